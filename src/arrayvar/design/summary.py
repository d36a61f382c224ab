"""What design/summary.json holds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from arrayvar.design.model import Kind, Level


@dataclass(frozen=True)
class TestedContrast:
    """How one contrast was tested. `units` are the samples or subjects of its own model."""

    name: str
    kind: Kind
    meaning: str
    level: Level
    units: int
    has_z: bool


@dataclass(frozen=True)
class HiddenFactor:
    """One pattern that many genes' residuals share."""

    # Of the standardised residual variance.
    share: float
    # The contrast that the factor follows most closely, and the size of their correlation.
    contrast: str | None = None
    correlation: float = 0.0
    # The sheet's column that matches it beyond chance, and the share of it that this explains.
    column: str | None = None
    explained: float = 0.0
    # Whether that column holds labels, numbers or dates.
    column_kind: str | None = None
    # The sample that makes up most of the factor, if one does.
    sample: str | None = None
    # The share of it that is explained by parting the samples in two, as a batch would.
    two_clusters: float = 0.0
    # The same of the whole factor, with its lean towards a group; 0 unless the two clusters cut
    # across the groups. A real effect whose size varies does not.
    across_groups: float = 0.0


@dataclass(frozen=True)
class UnusedColumn:
    """A column of the sheet that the model leaves out, and that may matter."""

    column: str
    looks_like: Literal["subjects", "batches", "dates", "covariate"]
    # Whether the arrays clearly follow it, beyond what the model explains.
    matters: bool
    # The contrast that it nearly coincides with, if any, and whether it does so wholly.
    contrast: str | None = None
    confounded: bool = False
    # To adjust for it: the column that the sheet needs first, if any, and the whole setting, if
    # one is needed. Both are None if it cannot be adjusted for.
    new_column: str | None = None
    setting: str | None = None
    # For dates that are best parted in two: the first day of the later period.
    first_day: str | None = None


@dataclass(frozen=True)
class SplitSubjects:
    """A contrast whose two sides differ within a subject by far more than the model allows."""

    column: str
    contrast: str


@dataclass(frozen=True)
class DyeEffect:
    """What dye swaps show of genes that favour one dye, where the model has no such term."""

    share_of_genes: float
    # The typical gene's residual variance without the term, over that with it.
    variance_ratio: float
    # The contrasts in which the dyes do not cancel.
    unbalanced: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class DesignSummary:
    """The model, its contrasts, and what its residuals show."""

    formula: str | None
    adjusted_for: list[str]
    # Before any hidden factor is adjusted for.
    residual_df: int
    contrasts: list[TestedContrast] = field(default_factory=list)
    # Whether the study is large enough to be searched for hidden factors.
    searched: bool = False
    hidden_factors: list[HiddenFactor] = field(default_factory=list)
    hidden_factors_adjusted: bool = False
    dye: DyeEffect | None = None
    # Each term of the model, with how it was read: "6 subjects", "2 levels", "a number" or "".
    terms: dict[str, str] = field(default_factory=dict)
    unused_columns: list[UnusedColumn] = field(default_factory=list)
    split_subjects: list[SplitSubjects] = field(default_factory=list)
