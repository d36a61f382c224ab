"""The `combine` section of the configuration."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class CombinedContrast:
    name: str
    of: dict[str, str] = field(default_factory=dict)
    reversed: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class CombineSettings:
    runs: list[str]
    names: list[str]
    contrasts: Literal["auto"] | list[CombinedContrast]
    match: str
    fit_scales: bool
