"""From a study's replicates to groups whose errors may be taken as alike."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from arrayvar.distribution.characteristic_function import spread, winsorised
from arrayvar.errors import NotApplicableError
from arrayvar.types import Bools, Floats
from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.replicates import Replicates, row_means

# Larger studies give a random sample of their genes: enough for the usual number of values, or the
# usual number of genes if that is more and within the most values. More only costs time.
_USUAL_VALUES, _USUAL_GENES, _MOST_VALUES = 150_000, 8500, 2_000_000
# An array's least or greatest value is a floor or ceiling if this many genes have it.
_GENES_AT_LIMIT = 5
# A gene with more of a group's values than this at a limit is left out of that group.
_SHARE_AT_LIMIT = 0.1
# Past this share of error in the variance of the genes' means, a function of them is not used.
_NOISE_IN_MEANS = 0.25
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Prepared:
    """The values to analyse: one (genes, replicates) array a group, NaN where not used."""

    observed: list[Floats]
    # The same means, with deviations rescaled so that the variance function would be `sd` squared.
    # None if there is no function that can be used.
    levelled: list[Floats] | None
    sd: float
    # Sets of replicates that were constant or at a limit, and those that were used.
    censored: int
    used: int
    # The mean size of what was added to undo rounding, over that of a difference of replicates.
    rounding: float


def prepare(
    data: Replicates, function: VarianceFunction | None, rng: np.random.Generator
) -> Prepared:
    """Sample the genes, drop censored values, undo rounding and divide by the fitted SD."""
    genes, samples = data.values.shape
    most = np.clip(_USUAL_GENES * samples, _USUAL_VALUES, _MOST_VALUES) / samples
    if genes > most:
        data = data.genes(rng.permutation(genes) < most)
    values, censored = _without_censored(data)
    data = replace(data, values=_unrounded(values, rng))
    groups = [group for group in data.each_group() if np.isfinite(group.values).any()]
    observed = [group.values for group in groups]
    used = sum(int((np.isfinite(part).sum(axis=1) >= 2).sum()) for part in observed)
    if not used:
        raise NotApplicableError("every gene is constant, or at a floor or ceiling")
    difference = np.nanmean([_mean_difference(part) for part in observed])
    rounding = float(np.nanmean(np.abs(data.values - values)) / difference)
    follows_means = data.intensity is None and data.covariate is None
    if function is None or (follows_means and _means_are_noise(observed)):
        return Prepared(observed, None, 1.0, censored, used, rounding)
    sds = [np.sqrt(function.predict(row_means(group.x), data.strata)) for group in groups]
    typical = float(np.nanmedian(sds))
    levelled = [_stretched(part, typical / sd) for part, sd in zip(observed, sds, strict=True)]
    return Prepared(observed, levelled, typical, censored, used, rounding)


def with_equal_spread(groups: list[Floats]) -> list[Floats]:
    """Rescale each group as a whole, so that a noisier group does not pass for heavy tails."""
    spreads = np.array([_mean_difference(values) for values in groups])
    return [
        _stretched(values, np.nanmean(spreads) / own)
        for values, own in zip(groups, spreads, strict=True)
        if own > 0
    ]


def _means_are_noise(groups: list[Floats]) -> bool:
    """Say whether the genes' means are largely error.

    As with bare log-ratios. A function of such means explains a gene by its own errors.
    """
    means = np.concatenate([row_means(values) for values in groups])
    # For normal errors, the mean difference squared is 4 / pi variances.
    noise = np.nanmean([_mean_difference(v) ** 2 * np.pi / 4 / v.shape[1] for v in groups])
    return bool(noise > _NOISE_IN_MEANS * spread(means[np.isfinite(means)]) ** 2)


def _mean_difference(values: Floats) -> float:
    """Compute Gini's mean difference, whose expectation is the same for any replication."""
    count = np.isfinite(values).sum(axis=1, keepdims=True)
    ranks = 2 * np.arange(values.shape[1]) - count + 1
    pairs = (count * (count - 1) / 2).ravel()
    if not pairs.any():
        return np.nan
    of_genes = np.nansum(np.sort(values, axis=1) * ranks, axis=1) / np.maximum(pairs, 1)
    return float(np.average(winsorised(of_genes), weights=pairs))


def _stretched(values: Floats, factor: Floats) -> Floats:
    means = row_means(values)[:, None]
    return np.asarray(means + (values - means) * np.reshape(factor, (-1, 1)))


def _without_censored(data: Replicates) -> tuple[Floats, int]:
    at_limit = _at_limit(data.values)
    values = np.where(at_limit, np.nan, data.values)
    censored = 0
    for label in np.unique(data.groups):
        columns = data.groups == label
        part = data.values[:, columns]
        count = np.isfinite(part).sum(axis=1)
        high, low = np.fmax.reduce(part, axis=1), np.fmin.reduce(part, axis=1)
        constant = high - low <= _ROUNDING * np.abs(high)
        spoilt = constant | (at_limit[:, columns].sum(axis=1) > _SHARE_AT_LIMIT * count)
        values[np.ix_(spoilt, columns)] = np.nan
        censored += int(np.sum(spoilt & (count >= 2)))
    return values, censored


def _at_limit(values: Floats) -> Bools:
    at_limit = np.zeros(values.shape, dtype=bool)
    for extreme in (np.fmin, np.fmax):
        there = values == extreme.reduce(values, axis=0)
        at_limit |= there & (there.sum(axis=0) >= _GENES_AT_LIMIT)
    return at_limit


def _unrounded(values: Floats, rng: np.random.Generator) -> Floats:
    """Spread repeated values over their rounding interval: ties would pass for tiny scales."""
    present = np.isfinite(values)
    levels, level, repeats = np.unique(values[present], return_inverse=True, return_counts=True)
    if levels.size < 2:
        return values
    gaps = np.diff(levels)
    width = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) * (repeats > 1)
    unrounded = values.copy()
    unrounded[present] += width[level] * rng.uniform(-0.5, 0.5, level.size)
    return unrounded
