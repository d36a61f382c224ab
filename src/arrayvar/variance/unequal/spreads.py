"""One transformed measure of spread a unit, with its weight and its moments under normal errors.

The transformation T is the logarithm at power 0. Precision is on one footing for every power: the
variance of the log SD that T implies, which is Var T / (power E T)^2, or Var T for the logarithm.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cache
from itertools import combinations
from math import comb
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammaln, polygamma

from arrayvar.types import Bools, Floats, Ints

_SERIES_TERMS = 1000


def expected(power: float, count: ArrayLike) -> Floats:
    """Give E T(SD) for `count` replicates: the b of Davidian (1989)."""
    shape = (np.asarray(count, dtype=float) - 1) / 2
    if power == 0:
        return np.asarray((digamma(shape) - np.log(shape)) / 2)
    return np.asarray(np.exp(gammaln(shape + power / 2) - gammaln(shape)) / shape ** (power / 2))


def relative_variance(power: float, count: ArrayLike) -> Floats:
    """Give the relative variance of T(SD) for `count` normal replicates."""
    if power == 0:
        return np.asarray(polygamma(1, (np.asarray(count, dtype=float) - 1) / 2) / 4)
    return np.asarray((expected(2 * power, count) / expected(power, count) ** 2 - 1) / power**2)


@cache
def subset_variance(power: float, size: int, count: int) -> float:
    """Give the relative variance of T averaged over all subsets of `size` among `count`."""
    terms = (
        comb(size, shared) * comb(count - size, size - shared) * overlap(power, size, shared)
        for shared in range(1, size + 1)
    )
    return sum(terms) / comb(count, size)


@cache
def overlap(power: float, size: int, shared: int) -> float:
    """Give the relative covariance of T on two subsets with `shared` values in common.

    T is expanded in Laguerre polynomials of the sum of squares. The subsets' residuals have
    shared - 1 canonical correlations of 1 and one of 1 - shared / size, and the polynomials of one
    degree then have a covariance given by the series of prod (1 - correlation^2 z)^(-1/2).
    """
    if shared == size:
        return float(relative_variance(power, size))
    degree = np.arange(1, _SERIES_TERMS + 1)

    def binomial_series(exponent: float, ratio: float = 1.0) -> Floats:
        return np.cumprod([1.0, *(ratio * (exponent + degree - 1) / degree)])

    covariances = np.convolve(
        binomial_series((shared - 1) / 2), binomial_series(0.5, (1 - shared / size) ** 2)
    )[degree]
    coefficients = binomial_series(1 - power / 2)[:-1] / degree / 2
    norms = binomial_series((size - 1) / 2)[1:]
    return float(np.sum((coefficients / norms) ** 2 * covariances))


# Beyond this many subsets, each value enters a fixed number of them, so cost stays linear.
_ALL_SUBSETS = 500
_SHUFFLES = 16
_BLOCK_VALUES = 2**21
# A spread this small beside the mean is rounding error in a constant row.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Estimator:
    """One of Davidian's estimators. With a `subset_size` it is the U-statistic version."""

    power: float
    correction: Literal["none", "bias", "weighted"] = "weighted"
    subset_size: int | None = None


@dataclass(frozen=True)
class Spreads:
    """Measures of spread, one row a unit, which is a gene in one group."""

    gene: Ints
    mean: Floats
    count: Ints
    # Estimates SD^power, or log SD. NaN if that is the logarithm of zero.
    response: Floats
    weight: Floats
    # The response's relative variance under normal errors.
    variance: Floats
    tied: Bools

    def rows(self, keep: Bools) -> Spreads:
        return Spreads(*(getattr(self, field.name)[keep] for field in fields(self)))


def spreads_of(groups: list[Floats], estimator: Estimator, rng: np.random.Generator) -> Spreads:
    """Measure the spread of each row of each group, dropping rows with too few values."""
    parts = []
    for values in groups:
        present = np.isfinite(values)
        counts = present.sum(axis=1)
        for count in np.unique(counts[counts >= (estimator.subset_size or 2)]).tolist():
            genes = np.flatnonzero(counts == count)
            for block in np.array_split(genes, -(-genes.size * count // _BLOCK_VALUES)):
                complete = values[block][present[block]].reshape(-1, count)
                parts.append(_spreads(block, complete, estimator, rng))
    names = [field.name for field in fields(Spreads)]
    return Spreads(*(np.concatenate([getattr(p, name) for p in parts] or [[]]) for name in names))


def weighting(estimator: Estimator, count: int) -> tuple[float, float, float]:
    """Give the assumed E T, weight and relative variance of a unit of `count` replicates."""
    power, size = estimator.power, estimator.subset_size
    if size is not None:
        variance = subset_variance(power, size, count)
        return float(expected(power, size)), 1 / variance, variance
    variance = float(relative_variance(power, count))
    if estimator.correction == "none":
        return float(power != 0), 1.0, variance
    centre = float(expected(power, count))
    if estimator.correction == "bias":
        # Equal weights on T itself, which the response divides by its expectation.
        return centre, centre**2 if power else 1.0, variance
    return centre, 1 / variance, variance


def _spreads(gene: Ints, values: Floats, estimator: Estimator, rng: np.random.Generator) -> Spreads:
    units, count = values.shape
    power = estimator.power
    if estimator.subset_size is None:
        statistic = _transformed_sd(values, power)
    else:
        statistic = subset_mean(values, power, estimator.subset_size, rng)
    centre, weight, variance = weighting(estimator, count)
    mean = values.mean(axis=1)
    return Spreads(
        gene,
        mean,
        np.full(units, count),
        statistic / centre if power else statistic - centre,
        np.full(units, weight),
        np.full(units, variance),
        np.ptp(values, axis=1) <= _ROUNDING * np.abs(mean),
    )


def subset_mean(values: Floats, power: float, size: int, rng: np.random.Generator) -> Floats:
    """Average T(SD) over each row's subsets. The logarithm skips subsets of equal values."""
    count = values.shape[1]
    if size == 2 and power == 1:
        ranks = 2 * np.arange(count) - count + 1
        ordered = np.sort(values, axis=1)
        return np.asarray((ordered - ordered[:, :1]) @ ranks / comb(count, 2) / np.sqrt(2))
    subsets = _subsets(count, size, rng)
    total, used = np.zeros(len(values)), np.zeros(len(values))
    for block in np.array_split(subsets, -(-len(values) * subsets.size // _BLOCK_VALUES)):
        transformed = _transformed_sd(values[:, block], power)
        total += np.nansum(transformed, axis=1)
        used += np.isfinite(transformed).sum(axis=1)
    return total / np.where(used > 0, used, np.nan)


def _subsets(count: int, size: int, rng: np.random.Generator) -> Ints:
    if comb(count, size) <= _ALL_SUBSETS:
        return np.array(list(combinations(range(count), size)))
    # Runs round a shuffled circle use every value equally often, which loses least precision.
    runs = (np.arange(count)[:, None] + np.arange(size)) % count
    return np.concatenate([rng.permutation(count)[runs] for _ in range(_SHUFFLES)])


def _transformed_sd(values: Floats, power: float) -> Floats:
    sd = values.std(axis=-1, ddof=1)
    if power:
        return np.asarray(sd**power)
    return np.asarray(np.log(np.where(sd > _ROUNDING * np.abs(values[..., 0]), sd, np.nan)))
