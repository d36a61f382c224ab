"""One weighted linear model for each row of a matrix, with missing values.

Columns of the design that mark disjoint sets of samples, such as groups or pairs, are absorbed by
taking means within each set. Only the few others need a matrix inverse for each gene, so a study
with hundreds of pairs costs no more than one with two groups.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from arrayvar.types import Bools, Floats, Ints

# A spread or an estimate this small beside the values is rounding error.
_ROUNDING = 1e-12
_RANK_TOLERANCE = 1e-11
_SPAN_TOLERANCE = 1e-7
# Batches this small stay in the processor's cache.
_NUMBERS_AT_ONCE, _FEWEST_GENES = 100_000, 8


@dataclass(frozen=True)
class RowFits:
    """Each array has one row a gene. What a gene's values cannot determine is NaN."""

    coefficients: Floats
    # Exactly 0 for a row that the model fits perfectly.
    residual_variance: Floats
    df: Ints
    # (genes, contrasts): the estimates, and their variances over the residual variance.
    estimates: Floats
    unscaled_variances: Floats


def fit_rows(
    values: Floats, matrix: Floats, weights: Floats | None = None, contrasts: Floats | None = None
) -> RowFits:
    """Fit `matrix` (samples, p), of full column rank, to each row of `values` (genes, samples).

    `weights` broadcast to `values`, and `contrasts` is (contrasts, p). A value that is not finite,
    or whose weight is not positive, is left out.
    """
    genes = len(values)
    contrasts = np.empty((0, matrix.shape[1])) if contrasts is None else np.atleast_2d(contrasts)
    coefficients = np.empty((genes, matrix.shape[1]))
    variance, df = np.empty(genes), np.empty(genes, dtype=int)
    estimates, unscaled = np.empty((2, genes, len(contrasts)))
    for batch in fit_batches(values, matrix, weights):
        coefficients[batch.rows] = batch.coefficients()
        variance[batch.rows], df[batch.rows] = batch.residual_variance, batch.df
        for index, contrast in enumerate(contrasts):
            loadings = batch.loadings(contrast)
            estimates[batch.rows, index] = batch.apply(loadings)
            unscaled[batch.rows, index] = (loadings**2 * batch.inverse_weights).sum(axis=1)
    return RowFits(coefficients, variance, df, estimates, unscaled)


def residual_variances(
    values: Floats, matrix: Floats, weights: Floats | None = None
) -> tuple[Floats, Ints]:
    """Give just the `residual_variance` and `df` of `fit_rows`, which is quicker."""
    variance, df = np.empty(len(values)), np.empty(len(values), dtype=int)
    for batch in fit_batches(values, matrix, weights):
        variance[batch.rows], df[batch.rows] = batch.residual_variance, batch.df
    return variance, df


def fit_batches(values: Floats, matrix: Floats, weights: Floats | None = None) -> Iterator[Batch]:
    """Make the same fits a few genes at a time, for those who need more than `fit_rows` keeps."""
    basis = _basis_of(np.ascontiguousarray(matrix, dtype=float).tobytes(), np.shape(matrix))
    every_weight = np.broadcast_to(1.0 if weights is None else weights, values.shape)
    step = max(_FEWEST_GENES, _NUMBERS_AT_ONCE // (len(matrix) * (1 + basis.rest.shape[1])))
    for start in range(0, len(values), step):
        y = np.ascontiguousarray(values[start : start + step], dtype=float)
        w = every_weight[start : start + step]
        present = np.isfinite(y) & (w > 0)
        y, w = np.where(present, y, 0.0), np.where(present, w, 0.0)
        # Genes with the same weights, which is usually most of them, share one decomposition.
        usual = w[np.argmax(present.all(axis=1))]
        alike = (w == usual).all(axis=1)
        yield Batch(basis, start + np.flatnonzero(alike), y[alike], usual[None])
        if not alike.all():
            yield Batch(basis, start + np.flatnonzero(~alike), y[~alike], w[~alike])


class Batch:
    """The fits of the genes numbered `rows`.

    Matrices are (genes, samples) and 0 where a value is missing. Those that depend only on the
    weights have a single row when the genes share their weights.
    """

    def __init__(self, basis: _Basis, rows: Ints, values: Floats, weights: Floats) -> None:
        self.rows, self.values, self.weights = rows, values, weights
        self._basis = basis
        totals = basis.sums(weights)
        self._empty: Bools = totals == 0
        self._share = weights * basis.spread(_reciprocal(totals))
        # Both are (genes, other columns, sets or samples).
        self._rest_means = basis.sums(self._share[:, None] * basis.rest.T)
        self._centred = basis.rest.T - basis.spread(self._rest_means)
        weighted = self._centred * weights[:, None]
        scales, axes = np.linalg.eigh(weighted @ self._centred.mT)
        kept = scales > _RANK_TOLERANCE * weights.max(axis=1, keepdims=True)
        self._lost_axes = axes * ~kept[:, None]
        self._solver = (axes * _reciprocal(scales * kept)[:, None]) @ axes.mT @ weighted

        self._levels, self._slopes, self.fitted = self._fit(values)
        self.residuals = values - self.fitted
        df = (weights > 0).sum(axis=1) - (~self._empty).sum(axis=1) - kept.sum(axis=1)
        self.df: Ints = np.broadcast_to(df, rows.shape)
        self._rounding = _ROUNDING * np.abs(values).max(axis=1)
        squares = np.vecdot(weights, self.residuals**2)
        squares[squares <= self._rounding**2 * weights.sum(axis=1)] = 0.0
        self.residual_variance: Floats = squares / np.where(df > 0, df, np.nan)

    @cached_property
    def inverse_weights(self) -> Floats:
        return _reciprocal(self.weights)

    def leverage(self) -> Floats:
        """Compute the diagonal of each gene's hat matrix."""
        return np.asarray(self._share + (self._centred * self._solver).sum(axis=1))

    def loadings(self, contrast: Floats) -> Floats:
        """Find each value's multiple in the contrast's estimate; a row of NaN if there is none."""
        of_sets, of_rest = self._basis.translate(contrast[None])
        remainder = of_rest[:, 0] - self._rest_means @ of_sets[:, 0]
        loadings = self._share * self._basis.spread(of_sets.T) + _times(remainder, self._solver)
        return np.where(self._estimable(of_sets, of_rest), loadings, np.nan)

    def apply(self, loadings: Floats) -> Floats:
        """Combine each gene's values, giving exactly 0 where the sum is rounding error."""
        estimates = np.vecdot(loadings, self.values)
        return np.where(np.abs(estimates) <= self._rounding, 0.0, estimates)

    def coefficients(self) -> Floats:
        """Compute each gene's coefficients, with NaN for those that it cannot determine."""
        return np.where(self._estimable(*self._basis.of_coefficients), self.solution(), np.nan)

    def solution(self) -> Floats:
        """Give coefficients that fit best, with arbitrary values where they are undetermined."""
        of_sets, of_rest = self._basis.of_coefficients
        return np.asarray(self._levels @ of_sets + self._slopes @ of_rest)

    def _fit(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Fit the sets' levels, the other columns' slopes, and the fitted values."""
        basis = self._basis
        means = basis.sums(self._share * values)
        slopes = _times(values - basis.spread(means), self._solver.mT)
        levels = means - _times(slopes, self._rest_means)
        return levels, slopes, (basis.spread(levels) + slopes @ basis.rest.T) * (self.weights > 0)

    def _estimable(self, of_sets: Floats, of_rest: Floats) -> Bools:
        """Tell, as (genes, combinations), which avoid every direction that a gene has lost."""
        estimable = np.ones((len(self.weights), of_sets.shape[1]), dtype=bool)
        short = self._empty.any(axis=1) | self._lost_axes.any(axis=(1, 2))
        if short.any():
            remainder = of_rest - self._rest_means[short] @ of_sets
            lost = self._empty[short] @ np.abs(of_sets)
            lost += np.abs(self._lost_axes[short].mT @ remainder).sum(axis=1)
            size = np.abs(np.vstack([of_sets, of_rest])).max(axis=0)
            estimable[short] = lost <= _SPAN_TOLERANCE * size
        return estimable


class _Basis:
    """The design's span as indicators of disjoint sets, and orthonormal columns for the rest."""

    def __init__(self, matrix: Floats) -> None:
        span, triangle = np.linalg.qr(matrix)
        indicators = _disjoint_sets(matrix, span)
        sets = indicators.shape[1]
        self.rest = span @ np.linalg.qr(span.T @ indicators, mode="complete")[0][:, sets:]
        change = np.linalg.solve(triangle, span.T @ np.hstack([indicators, self.rest])).T
        self.of_coefficients = change[:sets], change[sets:]
        set_numbers, self._members = np.nonzero(indicators.T)
        self._starts = np.searchsorted(set_numbers, np.arange(sets))
        self._set_of = np.full(len(matrix), sets)
        self._set_of[self._members] = set_numbers
        self._in_pairs = sets > 0 and bool((indicators.sum(axis=0) == 2).all())
        self._covers_all = len(self._members) == len(matrix)

    def translate(self, contrasts: Floats) -> tuple[Floats, Floats]:
        """Express contrasts as combinations of the sets' levels and the other columns."""
        of_sets, of_rest = self.of_coefficients
        return of_sets @ contrasts.T, of_rest @ contrasts.T

    def sums(self, of_samples: Floats) -> Floats:
        """Sum the last axis from samples to sets."""
        members = of_samples.take(self._members, axis=-1)
        if self._in_pairs:
            return members[..., ::2] + members[..., 1::2]
        return np.add.reduceat(members, self._starts, axis=-1) if members.shape[-1] else members

    def spread(self, of_sets: Floats) -> Floats:
        """Spread the last axis from sets to samples. A sample in no set gets 0."""
        if not self._covers_all:
            of_sets = np.concatenate([of_sets, np.zeros((*of_sets.shape[:-1], 1))], axis=-1)
        return of_sets.take(self._set_of, axis=-1)


@lru_cache(maxsize=4)
def _basis_of(matrix: bytes, shape: tuple[int, ...]) -> _Basis:
    """Keep the last few, as simulations fit one design again and again."""
    return _Basis(np.frombuffer(matrix).reshape(shape))


def _disjoint_sets(matrix: Floats, span: Floats) -> Floats:
    """Find indicators (samples, sets) in the span. Small sets go first, so there are many."""
    candidates = []
    for column in matrix.T:
        levels, counts = np.unique(column, return_counts=True)
        if levels.size == 2:
            candidates.append(column == levels[np.argmin(counts)])
    free = np.ones(len(matrix), dtype=bool)
    chosen = []
    # `free` shrinks in place, so the last candidate is whatever no other set has taken.
    for members in [*sorted(candidates, key=np.sum), free]:
        outside = members - span @ span[members].sum(axis=0)
        if members.any() and free[members].all() and np.abs(outside).max() < _RANK_TOLERANCE:
            chosen.append(members.astype(float))
            free &= ~members
    return np.array(chosen).reshape(len(chosen), len(matrix)).T


def _times(vectors: Floats, matrices: Floats) -> Floats:
    """Multiply each gene's row vector by its own matrix, or by the one that all share."""
    return vectors @ matrices[0] if len(matrices) == 1 else (vectors[:, None] @ matrices)[:, 0]


def _reciprocal(numbers: Floats) -> Floats:
    return np.asarray(np.divide(1.0, numbers, out=np.zeros(numbers.shape), where=numbers > 0))
