"""What selection/summary.json holds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

Verdict = Literal["safe", "unsafe", "unknown"]
# The test behind `selected`. Its columns are p_<headline> and q_<headline>.
Headline = Literal["weighted", "moderated", "threshold", "z"]


@dataclass(frozen=True)
class ListCheck:
    """How one contrast's reported list fared with shuffled labels."""

    verdict: Verdict
    # Why nothing was tried, as a clause; else None.
    left_out: str | None = None
    draws: int = 0
    # The draws whose list was not empty, and the mean length of a list.
    draws_with_genes: int = 0
    false_genes: float = 0.0
    # The real false-positive rate of the list's test at p < 0.001.
    rate: float | None = None
    # The null genes that pass the real list's cut-off in a draw, over the length of that list.
    false_share: float | None = None


@dataclass(frozen=True)
class ContrastSummary:
    """One contrast's counts. Controls are in none of them but those that name them."""

    name: str
    stem: str
    test: str
    reference: str | None
    tested: int
    # The genes that each test selects at the false discovery rate, by the suffix of its q column.
    selected: dict[str, int]
    # Of the reported list. An F-test has no direction, and both are 0.
    up: int
    down: int
    # Above 1 for an F-test, whose `log2fc`, intervals and standard errors are empty.
    numerator_df: int = 1
    controls_tested: int = 0
    controls_selected: int = 0
    # Each group's variance, as a multiple of the least variable group's.
    group_variances: dict[str, float] = field(default_factory=dict)
    # By how much those differences multiplied the typical gene's squared standard error.
    variance_inflation: float = 1.0
    # The length that the reported list would have had with no earlier arrays, if there were any.
    selected_without_earlier: int | None = None
    check: ListCheck | None = None
    # As in the Contrast: its kind, a noun phrase for it, and what each sign says of a gene.
    kind: str = "difference"
    meaning: str = ""
    directions: list[str] = field(default_factory=list)
    # Of the controls, those that hold no probe or match nothing in the sample.
    blanks_tested: int = 0
    blanks_selected: int = 0


@dataclass(frozen=True)
class PriorSummary:
    """The scatter of the genes' variances about the variance function."""

    df: float
    scale: float
    scatter: float
    # Stored summaries may give the share of a second, wider kind of gene. The prior has none.
    outlier_share: float = 0.0


@dataclass(frozen=True)
class EarlierSummary:
    """What earlier arrays added to the prior."""

    arrays: int
    genes: int
    # Of a gene's log variance on its earlier one: near 1 if they agree, and 0 if they do not.
    slope: float
    prior_df_without: float


@dataclass(frozen=True)
class CalibrationSummary:
    """The calibration check over all contrasts. `verdict` and `sentence` are about the z-test."""

    verdict: Verdict
    sentence: str
    source: str | None = None
    draws: int = 0
    # For each test, its real false-positive rate at some nominal levels.
    rates: dict[str, dict[str, float]] = field(default_factory=dict)
    # The mean number of genes that each test selects in one null contrast.
    false_genes: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class SelectionSummary:
    """The outcome of gene selection, or the reason why it was `left_out`."""

    fdr: float
    min_fold_change: float
    calibration: CalibrationSummary
    left_out: str | None = None
    variance_method: str | None = None
    headline: Headline | None = None
    description: str = ""
    contrasts: list[ContrastSummary] = field(default_factory=list)
    prior: PriorSummary | None = None
    earlier: EarlierSummary | None = None
