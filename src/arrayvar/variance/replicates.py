"""Replicated measurements: what every variance estimator takes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from arrayvar.types import Bools, Floats, Ints

Scale = Literal["log2", "log-ratio", "linear"]

# A spread this small beside the mean is rounding error in a constant row.
_ROUNDING = 1e-12
# So many stay in the processor's cache.
_VALUES_AT_ONCE = 50_000


@dataclass(frozen=True)
class Summary:
    """Sample variances, one row a unit: a gene in one group, or a gene under a linear model.

    Every array has shape (units,), and every unit has df >= 1. Variances may be exactly zero.
    """

    gene: Ints
    x: Floats
    variance: Floats
    df: Floats
    stratum: NDArray[Any] | None = None

    def rows(self, keep: Bools) -> Summary:
        stratum = None if self.stratum is None else self.stratum[keep]
        return Summary(self.gene[keep], self.x[keep], self.variance[keep], self.df[keep], stratum)


@dataclass(frozen=True)
class Spots:
    """The spots of genes that are printed more than once.

    `values` and `intensity` are (spots, arrays), as hybridised, with NaN where a spot is unusable.
    `gene` is (spots,). `groups` and `signs` are (arrays,): arrays of one group measure the same
    thing once multiplied by their sign, which is -1 for a dye swap.
    """

    values: Floats
    intensity: Floats
    gene: Ints
    groups: Ints
    signs: Floats


@dataclass(frozen=True)
class Group:
    """Columns that measure the same thing. All are (genes, replicates), with NaN for missing."""

    values: Floats
    # The covariate of each measurement. With one colour it is the row mean, repeated, because a
    # value's own size is correlated with its error.
    x: Floats


@dataclass(frozen=True)
class Replicates:
    """Measurements of genes on independent samples, with dye swaps already undone.

    `values`, `intensity` and `weights` are (genes, samples); `groups` is (samples,); `covariate`
    and `strata` are (genes,). A value's variance is the variance function over its weight.
    """

    values: Floats
    groups: Ints
    scale: Scale = "log2"
    intensity: Floats | None = None
    weights: Floats | None = None
    # A numeric annotation to use in place of intensity.
    covariate: Floats | None = None
    covariate_name: str = "intensity"
    strata: NDArray[Any] | None = None
    # log2 values are log2(raw + log_offset).
    log_offset: float = 0.0
    # Residual variances, when the model is more than group means or only SDs were supplied.
    residuals: Summary | None = None
    spots: Spots | None = None

    @property
    def group_sizes(self) -> tuple[int, ...]:
        return tuple(np.unique(self.groups, return_counts=True)[1].tolist())

    def each_group(self) -> Iterator[Group]:
        """Yield the groups of two or more columns, rescaled so that each value has weight 1."""
        for label in np.unique(self.groups):
            columns = np.flatnonzero(self.groups == label)
            if columns.size < 2:
                continue
            values = self.values[:, columns]
            if self.weights is not None:
                weights = self.weights[:, columns]
                rows = (weights != 1).any(axis=1)
                values = values.astype(float, copy=False)
                values[rows] = _with_unit_weights(values[rows], weights[rows])
            if self.covariate is not None:
                x = self.covariate[:, None]
            elif self.intensity is not None:
                x = self.intensity[:, columns]
            else:
                x = row_means(values)[:, None]
            yield Group(values, np.where(np.isnan(values), np.nan, x))

    def raw_groups(self) -> list[Floats]:
        """Give the same groups as raw intensities, for methods that model those."""
        if self.scale == "linear":
            return [group.values for group in self.each_group()]
        return [np.exp2(group.values) - self.log_offset for group in self.each_group()]

    def summary(self) -> Summary:
        """Compute sample variances with their degrees of freedom and covariate."""
        units = self.residuals if self.residuals is not None else self._group_summary()
        if self.covariate is not None:
            units = replace(units, x=self.covariate[units.gene])
        if self.strata is not None:
            units = replace(units, stratum=self.strata[units.gene])
        return units.rows((units.df >= 1) & np.isfinite(units.x) & np.isfinite(units.variance))

    def genes(self, keep: Bools) -> Replicates:
        """Keep the same measurements for some of the genes, which are numbered afresh."""
        number = np.cumsum(keep) - 1
        per_gene = ("values", "intensity", "weights", "covariate", "strata")
        parts = {n: getattr(self, n)[keep] for n in per_gene if getattr(self, n) is not None}
        if self.residuals is not None:
            units = self.residuals.rows(keep[self.residuals.gene])
            parts["residuals"] = replace(units, gene=number[units.gene])
        if self.spots is not None:
            rows = keep[self.spots.gene]
            parts["spots"] = replace(
                self.spots,
                values=self.spots.values[rows],
                intensity=self.spots.intensity[rows],
                gene=number[self.spots.gene[rows]],
            )
        return replace(self, **parts)

    def _group_summary(self) -> Summary:
        columns = [np.empty((3, 0))]
        for group in self.each_group():
            df = np.isfinite(group.values).sum(axis=1) - 1.0
            mean = row_means(group.values)
            variance = np.nansum((group.values - mean[:, None]) ** 2, axis=1) / np.maximum(df, 1)
            variance[variance <= (_ROUNDING * mean) ** 2] = 0.0
            columns.append(np.stack([row_means(group.x), variance, df]))
        x, variance, df = np.concatenate(columns, axis=1)
        return Summary(np.tile(np.arange(len(self.values)), len(columns) - 1), x, variance, df)


def row_means(values: Floats) -> Floats:
    """Average each row, skipping NaN. An empty row gives NaN without a warning."""
    means: Floats = values.sum(axis=1) / (values.shape[1] or np.nan)
    gappy, step = np.flatnonzero(np.isnan(means)), 1 + _VALUES_AT_ONCE // (values.shape[1] or 1)
    for some in np.split(gappy, range(step, gappy.size, step)):
        rows = values[some]
        count = np.isfinite(rows).sum(axis=1)
        rows[np.isnan(rows)] = 0.0
        means[some] = rows.sum(axis=1) / np.where(count > 0, count, np.nan)
    return means


def _with_unit_weights(values: Floats, weights: Floats) -> Floats:
    """Make rows whose plain mean and variance equal the weighted ones of `values`.

    Scaled residuals are orthogonal to sqrt(weights). Rotating that direction onto the constant
    one leaves residuals distributed as those of an unweighted sample.
    """
    present = np.isfinite(values) & (weights > 0)
    weights = np.where(present, weights, 0.0)
    filled = np.where(present, values, 0.0)
    total = np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    mean = (weights * filled).sum(axis=1, keepdims=True) / total
    residuals = np.sqrt(weights) * (filled - mean)
    axis = np.sqrt(weights / total) + present / np.sqrt(np.maximum(present.sum(1), 1))[:, None]
    length = np.maximum((axis**2).sum(axis=1, keepdims=True), 1.0)
    residuals -= 2 * axis * (axis * residuals).sum(axis=1, keepdims=True) / length
    return np.where(present, mean + residuals, np.nan)
