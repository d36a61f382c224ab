"""How far the errors are from normal, and t-test p-values under their estimated distribution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from arrayvar.design.model import Design
from arrayvar.numerics.least_squares import fit_rows
from arrayvar.types import Bools, Floats, Ints


@dataclass(frozen=True)
class Shape:
    """Moments of the quantiles, and their mean distance in SDs from normal and uniform ones."""

    skewness: float
    # In excess of that of as many normal quantiles, which lack the far tails too.
    excess_kurtosis: float
    gap_to_normal: float
    gap_to_uniform: float


def midpoints(count: int) -> Floats:
    """Give the probabilities of `count` equally likely quantiles."""
    return (np.arange(count) + 0.5) / count


def standardised(quantiles: Floats) -> Floats:
    """Shift and scale to mean 0 and variance 1."""
    return np.asarray((quantiles - quantiles.mean()) / quantiles.std())


def shape_of(errors: Floats) -> Shape:
    """Describe quantiles that have mean 0 and variance 1."""
    probabilities = midpoints(errors.size)
    normal, uniform = standardised(ndtri(probabilities)), standardised(probabilities)
    return Shape(
        skewness=float(np.mean(errors**3)),
        excess_kurtosis=float(np.mean(errors**4) - np.mean(normal**4)),
        gap_to_normal=float(np.abs(errors - normal).mean()),
        gap_to_uniform=float(np.abs(errors - uniform).mean()),
    )


# Patterns of missing values share a budget of simulated values, by their numbers of genes.
_MOST_PATTERNS = 32
_VALUES = 20_000_000
_FEWEST_DRAWS = 20_000
_MOST_DRAWS = 1_000_000
_VALUES_AT_ONCE = 1_000_000
_TABLE_SIZE = 2**16


@dataclass(frozen=True)
class CalibratedPValues:
    """For each gene, the two-sided p-value and the least that its simulation could have given."""

    p: Floats
    resolution: Floats

    @property
    def description(self) -> str:
        steps = self.resolution[np.isfinite(self.resolution)]
        if not steps.size:
            return "No gene had a t statistic to calibrate."
        finest, coarsest = f"{steps.min():.1e}", f"{steps.max():.1e}"
        rest = "" if finest == coarsest else f", or up to {coarsest} with missing values"
        return (
            "Calibrated t-test p-values were simulated under the estimated distribution of errors "
            f"(Hart and Cañette 2011), with a Monte Carlo resolution of {finest}{rest}."
        )


def calibrate_t(
    quantiles: Floats,
    design: Design,
    contrast: Floats,
    t: Floats,
    present: Bools,
    rng: np.random.Generator,
) -> CalibratedPValues:
    """Simulate twice the smaller tail of each signed `t`. `present` is (genes, samples).

    The commonest patterns of missing values are simulated. A gene with a rarer one borrows from
    the nearest, at the same normal-theory p-value.
    """
    p, resolution = np.full((2, t.size), np.nan)
    tested = np.flatnonzero(~np.isnan(t))
    if not tested.size:
        return CalibratedPValues(p, resolution)
    # The errors were estimated with dye swaps undone.
    matrix = design.matrix * design.signs[:, None]
    table = _fine_quantiles(quantiles)
    present = present[tested]
    df = fit_rows(np.where(present, np.float32(0), np.float32(np.nan)), matrix).df
    examples, nearest = _common_patterns(present, design.cells)
    for index, example in enumerate(examples):
        own = nearest == index
        draws = int(np.clip(_VALUES * own.mean() / len(matrix), _FEWEST_DRAWS, _MOST_DRAWS))
        null = _null_statistics(table, matrix, contrast, present[example], draws, rng)
        observed = _on_other_df(t[tested[own]], df[own], df[example])
        below = np.searchsorted(null, observed, side="right")
        above = draws - np.searchsorted(null, observed, side="left")
        resolution[tested[own]] = 2 / (draws + 1)
        p[tested[own]] = np.minimum(2 * (1 + np.minimum(below, above)) / (draws + 1), 1)
    return CalibratedPValues(p, resolution)


def _fine_quantiles(quantiles: Floats) -> Floats:
    """Interpolate in normal scores, continuing each tail at the slope of its last 5%."""
    known, wanted = ndtri(midpoints(quantiles.size)), ndtri(midpoints(_TABLE_SIZE))
    reach = max(quantiles.size // 20, 1)
    fine = np.interp(wanted, known, quantiles)
    for end, inner, beyond in ((0, reach, wanted < known[0]), (-1, -1 - reach, wanted > known[-1])):
        slope = (quantiles[end] - quantiles[inner]) / (known[end] - known[inner])
        fine[beyond] += slope * (wanted[beyond] - known[end])
    return np.asarray(fine - fine.mean())


def _common_patterns(present: Bools, cells: Ints) -> tuple[Ints, Ints]:
    """Find a gene with each common pattern, and each gene's nearest among those patterns."""
    counts = np.column_stack([present[:, cells == cell].sum(axis=1) for cell in np.unique(cells)])
    patterns, first, pattern, genes = np.unique(
        counts, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    common = np.argsort(-genes, kind="stable")[:_MOST_PATTERNS]
    apart = [np.abs(patterns - patterns[index]).sum(axis=1) for index in common]
    return first[common], np.argmin(apart, axis=0)[pattern.ravel()]


def _null_statistics(
    table: Floats,
    matrix: Floats,
    contrast: Floats,
    present: Bools,
    draws: int,
    rng: np.random.Generator,
) -> Floats:
    """Simulate sorted t statistics of errors alone."""
    left, singular, right = np.linalg.svd(matrix[present], full_matrices=False)
    rank = np.linalg.matrix_rank(np.diag(singular))
    basis, direction = left[:, :rank], right[:rank] @ contrast / singular[:rank]
    direction /= np.linalg.norm(direction)
    samples = len(basis)
    step = max(_VALUES_AT_ONCE // samples, 1)
    statistics = []
    for done in range(0, draws, step):
        errors = table[rng.integers(table.size, size=(min(step, draws - done), samples))]
        fitted = errors @ basis
        squares = np.einsum("ij,ij->i", errors, errors) - np.einsum("ij,ij->i", fitted, fitted)
        variance = np.maximum(squares, np.finfo(float).tiny) / (samples - rank)
        statistics.append(fitted @ direction / np.sqrt(variance))
    return np.sort(np.concatenate(statistics))


def _on_other_df(t: Floats, df: Ints, other: int) -> Floats:
    tail = np.maximum(stdtr(df, -np.abs(t)), 1e-100)
    return np.where(df == other, t, -np.sign(t) * stdtrit(other, tail))
