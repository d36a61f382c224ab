"""The contents of distribution/summary.json, and a run's estimate read back."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from arrayvar.distribution.calibration import Shape
from arrayvar.distribution.rank_tests import RankTest
from arrayvar.errors import warn
from arrayvar.storage.store import read_summary, read_table
from arrayvar.types import Floats


@dataclass(frozen=True)
class DistributionSummary:
    """The estimate of the errors in brief. If `left_out` gives a reason, the rest is empty."""

    left_out: str | None = None
    model: str | None = None
    # The label of the variance function that the values were divided by, if they were.
    variance_function: str | None = None
    # Under "before" and "after" that division.
    rank_tests: dict[str, RankTest | None] = field(default_factory=dict)
    shape: Shape | None = None
    bandwidth: float | None = None
    distance: float | None = None
    converged: bool | None = None
    sets_used: int | None = None
    sets_left_out: int | None = None
    findings: list[str] = field(default_factory=list)
    description: str = ""


def error_quantiles(folder: Path) -> Floats | None:
    """Read the quantiles that calibrate t-tests. None, with a warning, if there are none."""
    if reason := read_summary(DistributionSummary, folder / "summary.json").left_out:
        warn(
            "The calibrated t-test's columns are empty. The distribution of errors was left out "
            f"because {reason}."
        )
        return None
    return np.asarray(read_table(folder / "quantiles.tsv")["error"], dtype=float)
