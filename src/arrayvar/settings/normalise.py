"""The `normalise` section of the configuration."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class NormaliseSettings:
    method: str
    background: str
    offset: Literal["auto"] | float
    span: float
    between: str
    floor: float | None
    use_flags: bool
    controls: str
    min_intensity: float | None
    max_detection_p: float | None
    min_arrays: int
    references: list[str] = field(default_factory=list)
    negatives: list[str] = field(default_factory=list)
