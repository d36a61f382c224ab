"""The `distribution` section of the configuration."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class DistributionSettings:
    enabled: Literal["auto"] | bool
    model: str
    method: str
    quantiles: int
    bandwidth: Literal["auto"] | float
    optimiser: str
    calibrate_t: bool
    distance: str
