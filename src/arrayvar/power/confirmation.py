"""How many of a list's first genes a new study would confirm: their predictive power.

A gene is confirmed if an ordinary t-test of the new samples alone gives p < 0.05 in the same
direction. Its chance of that is the test's power, averaged over what its true change may be.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import nctdtr, ndtri, stdtr, stdtrit

from arrayvar.power.planning import REPLICATES
from arrayvar.power.theory import Growth, Size
from arrayvar.select.shrinkage import shrink, signs_of_change
from arrayvar.types import Bools, Floats

LEVEL = 0.05
LIST_LENGTHS = 10, 20
MOST_REPLICATES = 100
# The distribution function fails far out, where the power is 1 anyway.
_LARGEST_SHIFT = 30.0
# The chance given to a study's having any change, if it has no excess of small p-values.
_LEAST_BELIEF = 0.3


@dataclass(frozen=True)
class Candidates:
    """The first genes by rank. `t` is the shrunken fold change's size over its standard error."""

    t: Floats
    false_sign: Floats
    residual_df: Floats
    selected: int


@dataclass(frozen=True)
class Confirmation:
    """The least study that is expected to confirm the target share of the first `genes`.

    If none does, `replicates` and `arrays` are None, and `expected` is that of the largest study.
    """

    contrast: str
    genes: int
    selected: int
    replicates: int | None
    arrays: int | None
    expected: float
    expected_at_present_size: float
    expected_at_most: float


def candidates_of(genes: pd.DataFrame, intensity: Floats, controls: Bools) -> Candidates:
    """Take the first genes of a gene table, with the posterior behind their shrunken changes."""
    columns = ["log2fc", "se_moderated", "df_moderated", "p_moderated", "df_t"]
    estimate, se, df, p, residual_df = genes[columns].to_numpy(float).T
    shrunken = shrink(estimate, se, df, intensity, apart=controls)
    tested = np.isfinite(shrunken.estimate) & ~controls
    rows = np.argsort(genes["rank"].to_numpy())
    rows = rows[tested[rows]][: max(LIST_LENGTHS)]
    selected = genes["selected"].to_numpy(bool)[rows]
    # The prior never rules out slight changes, but the study may have none at all.
    signs = signs_of_change(p, tested * 1.0) if rows.size else 0.0
    belief = np.where(selected, 1.0, max(signs, _LEAST_BELIEF))
    return Candidates(
        belief * np.abs(shrunken.estimate[rows]) / se[rows],
        1 - belief * (1 - shrunken.false_sign[rows]),
        np.nan_to_num(residual_df[rows]),
        int(selected.sum()),
    )


def chances_of_confirmation(genes: Candidates, size: Size) -> Floats:
    """Compute each gene's chance of being confirmed by a new study of this size."""
    real = np.maximum(1 - genes.false_sign, 1e-9)
    # The first genes owe part of their t to variances that came out too small. The normal deviate
    # of the same p-value discounts that, and predicts real follow-ups far better than t does.
    tail = stdtr(np.maximum(genes.residual_df, 2), -genes.t / real)
    deviate = -ndtri(np.maximum(tail, 1e-300))
    # The deviate has a standard error of 1, which adds to the new study's own noise.
    spread = np.sqrt(1 + 1 / size.variance)
    shift = np.minimum(deviate / np.sqrt(size.variance) / spread, _LARGEST_SHIFT)
    missed = nctdtr(size.df, shift, -stdtrit(size.df, LEVEL / 2) / spread)
    return np.asarray(real * (1 - np.nan_to_num(missed)) + (1 - real) * LEVEL / 2)


def plan_confirmation(
    contrast: str, genes: Candidates, growth: Growth, target: float
) -> tuple[list[tuple[str, int, float, int, float]], list[Confirmation]]:
    """Tabulate the expected number confirmed by list length and size, and find the least size."""
    sizes = [growth.to(n) for n in REPLICATES if n <= MOST_REPLICATES]
    sizes = [size for size in sizes if size.df >= 1]
    totals = np.cumsum([chances_of_confirmation(genes, s) for s in (growth.present, *sizes)], 1)
    rows, answers = [], []
    for length in sorted({min(length, genes.t.size) for length in LIST_LENGTHS} - {0}):
        now, *expected = totals[:, length - 1].tolist()
        curve = list(zip(sizes, expected, strict=True))
        rows += [(contrast, length, size.replicates, size.arrays, count) for size, count in curve]
        enough = ((int(s.replicates), s.arrays, n) for s, n in curve if n >= target * length)
        replicates, arrays, count = next(enough, (None, None, expected[-1]))
        selected = min(genes.selected, length)
        answers.append(
            Confirmation(contrast, length, selected, replicates, arrays, count, now, expected[-1])
        )
    return rows, answers
