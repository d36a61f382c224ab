"""The estimators of Fan, Feng and Niu (2010), sections 2 and 3.2. Equation numbers are theirs.

Theorem 1 is Theorem 3 with no correlation. Both take a gene's intensities to be independent.
`sd` is sigma(x), `s1` and `s2` are the means of sigma and its square, and `size` is I.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb

import numpy as np

from arrayvar.numerics.local_linear import Windows
from arrayvar.types import Floats, Ints
from arrayvar.variance.genewise.smoothing import GenewiseFit, Responses, Smoother, smoother_for
from arrayvar.variance.genewise.units import Units
from arrayvar.variance.replicates import Summary


def synthetic_variance(sd: Floats, rho: float, s1: float, s2: float, size: int) -> Floats:
    """Give the variance of Z at x, averaged over the other spots: V1 less its kernel factor."""
    a, b, c = size - 1, size - 2, size - 3
    both = rho**2 + rho
    c2 = (4 * (1 + rho**2) * s2 + (4 * rho * b + 4 * rho**2 * (2 * size - 3)) * s1**2) / a
    c3 = -8 * (rho**2 * c * s1**3 + both * s1 * s2) / a
    c4 = (1 + rho**2) * s2**2 + 2 * both * c * s1**2 * s2 + c * (size - 4) * rho**2 * s1**4
    return np.asarray(np.polyval([2, -8 * rho * s1, c2, c3, 2 * c4 / (a * b)], sd))


def synthetic_covariance(sd: Floats, rho: float, s1: float, s2: float, size: int) -> Floats:
    """Give the covariance of two Z of one gene, both at x: V2 times the number of genes."""
    a, b, c = size - 1, size - 2, size - 3
    both = rho**2 + rho
    d0 = 2 * (rho**2 - 4 * rho / a + 2 * (1 + rho**2) / a**2)
    d1 = 8 * (2 * b * rho - (b**2 + 1) * rho**2) * s1 / a**2
    d2 = (c**2 * rho**2 + (b**2 + 1) * rho - 2 * b) * s2
    d2 += c * ((3 * b * c + 2) * rho**2 - 2 * b * rho) * s1**2
    d3 = -2 * c**2 * (both * s1 * s2 + (size - 4) * rho**2 * s1**3)
    d4 = (1 + rho**2) * comb(b, 2) * s2**2 + 6 * both * comb(b, 3) * s1**2 * s2
    d4 += 12 * rho**2 * comb(b, 4) * s1**4
    lower_terms = 4 / (a**2 * b) * np.array([d2, d3, d4 / b])
    return np.asarray(np.polyval([d0, d1, *lower_terms], sd))


def pair_variance(sd: Floats, rho: float, density: Floats) -> Floats:
    """Give the variance of a squared difference at x, if the other spot's x has `density`."""
    expected = sd[:, None] ** 2 + sd**2 - 2 * rho * sd[:, None] * sd
    return np.asarray(3 * expected**2 @ density - (expected @ density) ** 2)


# Z can be negative, and so can its smooth. The variance is kept above this share of the local
# mean of the sample variances.
_FLOOR = 0.05
_LARGEST_CORRELATION = 0.999
_ITERATIONS = 500
_TOLERANCE = 1e-6
_NORMAL_975 = 1.959964


@dataclass(frozen=True)
class Moments:
    """The correlation, and the means of sigma(X) and of its square."""

    rho: float
    s1: float
    s2: float
    converged: bool = True


@dataclass(frozen=True)
class UncorrectedCurve:
    """eta^2 on the smoother's grid, before any correction for correlation."""

    eta2: Floats
    mass: Floats
    floor: Floats
    near: Windows

    @property
    def density(self) -> Floats:
        return np.asarray(self.mass / self.mass.sum())


def synthetic(deviations: Floats) -> Floats:
    """Compute Z, whose expectation is sigma^2(x) for three or more independent replicates."""
    size = deviations.shape[1]
    squares = deviations**2
    total = squares.sum(axis=1, keepdims=True)
    return np.asarray((size * (size - 1) * squares - total) / ((size - 1) * (size - 2)))


def corrected(eta2: Floats, moments: Moments, floor: Floats) -> Floats:
    """Solve (12) for sigma^2. An eta^2 that noise puts below its least value takes that value."""
    shift = moments.rho * moments.s1
    sd = shift + np.sqrt(np.maximum(shift**2 - shift * moments.s1 + eta2, 0))
    return np.asarray(np.maximum(np.maximum(sd, 0) ** 2, floor))


def solve_moments(smooth: UncorrectedCurve, rho0: float) -> Moments:
    """Iterate (15) and (12), with steps shortened whenever they start to swing."""

    def moments_of(variance: Floats) -> Floats:
        return np.array([smooth.density @ np.sqrt(variance), smooth.density @ variance])

    current = moments_of(np.maximum(smooth.eta2, smooth.floor))
    length, previous = 1.0, np.zeros(2)
    for _ in range(_ITERATIONS):
        s1, s2 = current.tolist()
        rho = float(np.clip(rho0 * s2 / s1**2, -_LARGEST_CORRELATION, _LARGEST_CORRELATION))
        step = moments_of(corrected(smooth.eta2, Moments(rho, s1, s2), smooth.floor)) - current
        if np.abs(step / current).max() < _TOLERANCE:
            return Moments(rho, s1, s2)
        length = length / 2 if step[0] * previous[0] < 0 else min(1.0, 1.2 * length)
        current, previous = current + length * step, step
    return Moments(rho, s1, s2, converged=False)


def smooth_synthetic(
    units: Units, smoother: Smoother, bandwidth: float, replicate: int | None = None
) -> UncorrectedCurve:
    """Smooth the synthetic responses by (10), or by (5) for one replicate of each unit."""
    mass, sums = smoother.bin(_responses(units, replicate)).totals()
    near = smoother.windows(mass, bandwidth)
    typical = near.mean(*smoother.bin(_sample_variances(units, replicate)).totals())
    return UncorrectedCurve(near.linear_weights(mass) @ sums, mass, _FLOOR * typical, near)


def published_estimate(
    units: Units,
    rho0: float = 0.0,
    bandwidth: float | None = None,
    *,
    per_replicate: bool = False,
    intervals: bool = True,
) -> GenewiseFit:
    """Fit the aggregated estimator (16), or (17), which is (6) when `rho0` of (13) is zero."""
    smoother = smoother_for(units)
    if bandwidth is None:
        bandwidth = smoother.choose_bandwidth(smoother.bin(_responses(units)), log_link=False)
    smooth = smooth_synthetic(units, smoother, bandwidth)
    moments = solve_moments(smooth, rho0)
    variance, converged = corrected(smooth.eta2, moments, smooth.floor), moments.converged
    interval: tuple[Floats, ...] = ()
    if intervals:
        margin = _NORMAL_975 * np.sqrt(eta2_variance(units, smoother, smooth, moments))
        ends = (smooth.eta2 - margin, smooth.eta2 + margin)
        interval = tuple(corrected(end, moments, smooth.floor) for end in ends)
    if per_replicate and units.blocks:
        aggregated = variance
        variance, converged = _mean_over_replicates(units, smoother, bandwidth, rho0)
        # The two estimators have the same asymptotic variance (Remark 1).
        interval = tuple(end * variance / aggregated for end in interval)
    parameters = {"sigma_1": moments.s1, "sigma_2": moments.s2}
    if rho0:
        parameters["correlation"] = moments.rho
    return GenewiseFit(smoother.curve(variance, *interval), bandwidth, converged, parameters)


def eta2_variance(
    units: Units, smoother: Smoother, smooth: UncorrectedCurve, moments: Moments
) -> Floats:
    """Compute V* of Theorem 3, summed over unit sizes.

    The fit's own squared weights stand for d_K / (N h f), which is too small near the ends.
    """
    sd = np.sqrt(corrected(smooth.eta2, moments, smooth.floor))
    squared_weights = smooth.near.linear_weights(smooth.mass) ** 2
    shared = units.shared
    amount = smoother.grid.locate(shared.x).bin(2 * (shared.df + 1) ** 2 / shared.df)[0]
    variance = np.maximum(smooth.eta2, smooth.floor) ** 2 * (squared_weights @ amount)
    for size in {block.size for block in units.blocks}:
        xs = (block.x for block in units.blocks if block.size == size)
        count = np.sum([smoother.grid.locate(x).bin(1.0)[0] for x in xs], axis=0)
        if size == 2:
            own = pair_variance(sd, moments.rho, smooth.density)
            other: Floats = 8 * (1 - moments.rho) ** 2 * sd**4
        else:
            model = (sd, moments.rho, moments.s1, moments.s2, size)
            own = synthetic_variance(*model)
            other = synthetic_covariance(*model)
        pairs = (size - 1) * count.sum() / smooth.mass.sum() ** 2
        variance += np.maximum(own * (squared_weights @ count) + other * pairs, 0)
    return np.asarray(variance)


def _mean_over_replicates(
    units: Units, smoother: Smoother, bandwidth: float, rho0: float
) -> tuple[Floats, bool]:
    curves, counts, converged = [], [], True
    for replicate in range(max(block.size for block in units.blocks)):
        smooth = smooth_synthetic(units, smoother, bandwidth, replicate)
        moments = solve_moments(smooth, rho0)
        curves.append(corrected(smooth.eta2, moments, smooth.floor))
        counts.append(smooth.mass.sum())
        converged &= moments.converged
    return np.average(curves, axis=0, weights=counts), converged


def _responses(units: Units, replicate: int | None = None) -> Iterator[Responses]:
    """Yield responses whose regression on x is (9), whatever the size of their unit."""
    column = slice(None) if replicate is None else slice(replicate, replicate + 1)
    pairs = [block.deviations[:, 0] for block in units.blocks if block.size == 2]
    # A squared difference, less the mean sample variance, turns (18) into (9) and (19) into (12).
    pair_variance = 2 * np.mean(np.concatenate(pairs) ** 2) if pairs else 0.0
    for block in units.blocks:
        deviations = block.deviations
        z = 4 * deviations**2 - pair_variance if block.size == 2 else synthetic(deviations)
        yield block.gene, block.x[:, column], 1.0, z[:, column]
    yield _shared_responses(units, replicate)


def _sample_variances(units: Units, replicate: int | None) -> Iterator[Responses]:
    column = slice(None) if replicate is None else slice(replicate, replicate + 1)
    for block in units.blocks:
        squares = np.einsum("ij,ij->i", block.deviations, block.deviations)
        yield block.gene, block.x[:, column], 1.0, squares[:, None] / (block.size - 1)
    yield _shared_responses(units, replicate)


def _shared_responses(units: Units, replicate: int | None) -> Responses:
    """Give the responses of units with one x, whose Z average to their sample variance."""
    shared = units.shared
    count = shared.df + 1 if replicate is None else 1.0 * (shared.df >= replicate)
    return shared.gene, shared.x[:, None], count[:, None], (count * shared.variance)[:, None]


# A local line through squares can dip below zero, so it is kept above this share of their mean.


def naive_estimate(gene: Ints, values: Floats, x: Floats, bandwidth: float | None) -> GenewiseFit:
    """Smooth each array's log-ratios, then the squared residuals. Both are (spots, arrays)."""
    present = np.isfinite(values) & np.isfinite(x)
    genes = np.broadcast_to(gene[:, None], values.shape)[present]
    ones = np.ones(genes.size)
    smoother = smoother_for(Units([], Summary(genes, x[present], ones, ones), constant=0))
    squares = []
    for array in np.flatnonzero(present.any(axis=0)):
        rows = present[:, array]
        own_x, own_values = x[rows, array, None], values[rows, array, None]
        mass, sums = smoother.bin([(gene[rows], own_x, 1.0, own_values)]).totals()
        near = smoother.windows(mass, bandwidth or smoother.span / 10)
        trend = smoother.grid.locate(own_x).read(near.linear_weights(mass) @ sums)
        squares.append((gene[rows], own_x, 1.0, (own_values - trend) ** 2))
    binned = smoother.bin(squares)
    bandwidth = bandwidth or smoother.choose_bandwidth(binned, log_link=False)
    mass, sums = binned.totals()
    near = smoother.windows(mass, bandwidth)
    variance = np.maximum(near.linear_weights(mass) @ sums, _FLOOR * near.mean(mass, sums))
    return GenewiseFit(smoother.curve(variance), bandwidth)
