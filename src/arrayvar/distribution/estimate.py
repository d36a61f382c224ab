"""Minimum-distance estimates of the distribution of errors (Hart and Cañette 2011)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from arrayvar.distribution import distances
from arrayvar.distribution.calibration import midpoints
from arrayvar.distribution.characteristic_function import spread, winsorised
from arrayvar.distribution.optimise import Minimum, descend, random_search
from arrayvar.distribution.subsets import Subsets, subsets_of
from arrayvar.errors import NotApplicableError
from arrayvar.types import Floats
from arrayvar.variance.replicates import row_means

# With fewer, the estimate is little more than its starting point.
FEWEST_GENES = 100

LOCATION_DISTANCES = {
    "paired-differences": distances.paired_differences,
    "residuals": distances.residuals,
    "simultaneous": distances.simultaneous,
}


@dataclass(frozen=True)
class Search:
    """How many quantiles to estimate, and how to search for them."""

    quantiles: int = 100
    # None cross-validates it.
    bandwidth: float | None = None
    optimiser: str = "gradient"
    # Whether the distance has the paper's own weights and smoothing.
    published: bool = False

    @property
    def probabilities(self) -> Floats:
        return midpoints(self.quantiles)

    def run(self, distance: distances.Distance, start: Floats, rng: np.random.Generator) -> Minimum:
        """Minimise a distance from `start`, or for the published search from a uniform like it."""
        if self.optimiser == "gradient":
            return descend(distance, start)
        uniform = np.sqrt(3) * (2 * self.probabilities - 1)
        flat = start.mean(axis=1, keepdims=True) + start.std(axis=1, keepdims=True) * uniform
        return random_search(distance, flat, rng)


@dataclass(frozen=True)
class ErrorDistribution:
    """Estimated quantiles at `midpoints`. Errors have mean 0.

    In the location model they are in the units of the data. In the location-scale model they have
    variance 1, and the scales carry the units.
    """

    errors: Floats
    distance: float
    bandwidth: float
    converged: bool
    means: Floats | None = None
    scales: Floats | None = None
    # The mean that the search left the errors with, and that was taken off. No distance fixes it.
    shift: float = 0.0


def location_model(
    groups: list[Floats], method: str, search: Search, rng: np.random.Generator
) -> ErrorDistribution:
    """Estimate the distribution of errors, taking all genes to have one scale.

    Each group is (genes, replicates), with NaN for missing values.
    """
    triples = _enough(subsets_of(groups, 3, rng))
    distance = LOCATION_DISTANCES[method](triples, search.bandwidth, search.published)
    residuals = distances.leave_one_out(triples.values)
    sd = (residuals.std() if search.published else spread(residuals)) / np.sqrt(1.5)
    start = [sd * ndtri(search.probabilities)]
    if method == "simultaneous":
        start.append(_starting_means(triples, search))
    best = search.run(distance, np.array(start), rng)
    shift = best.atoms[0].mean()
    means = best.atoms[1] + shift if method == "simultaneous" else None
    return ErrorDistribution(
        best.atoms[0] - shift,
        best.distance,
        distance.bandwidth,
        best.converged,
        means,
        shift=float(shift),
    )


def location_scale_model(
    groups: list[Floats], search: Search, rng: np.random.Generator
) -> ErrorDistribution:
    """Estimate the distribution of scales, and then that of the errors given it."""
    sets = subsets_of(groups, 4, rng)
    if _varying_genes(sets) < FEWEST_GENES:
        sets = _enough(subsets_of(groups, 3, rng))
    logs = _enough(distances.log_differences(groups, rng))
    # Normal errors give this shape to the log of a difference.
    shape = np.log(ndtri((1 + search.probabilities) / 2))
    start = np.array([shape - shape.mean(), _starting_means(logs, search)])
    first = search.run(distances.simultaneous(logs, search.bandwidth, search.published), start, rng)
    # The scales are known up to a factor, which the errors take up. This choice gives normal
    # errors variance 1 and, unlike the paper's (4.1), is not moved by a few wild genes.
    log_scales = first.atoms[1] - first.atoms[1].mean() + logs.values.mean() + np.euler_gamma / 2
    distance = distances.log_residuals(sets, log_scales, search.bandwidth, search.published)
    second = search.run(distance, ndtri(search.probabilities)[None], rng)
    errors = second.atoms[0] - second.atoms[0].mean()
    return ErrorDistribution(
        errors / errors.std(),
        second.distance,
        distance.bandwidth,
        first.converged and second.converged,
        scales=np.exp(log_scales) * errors.std(),
    )


def _varying_genes(sets: Subsets) -> int:
    return int(np.unique(sets.gene[np.ptp(sets.values, axis=1) > 0]).size)


def _enough(sets: Subsets) -> Subsets:
    if (genes := _varying_genes(sets)) < FEWEST_GENES:
        raise NotApplicableError(
            f"it needs {FEWEST_GENES} genes with enough replicates that differ, and has {genes}"
        )
    return sets


def _starting_means(sets: Subsets, search: Search) -> Floats:
    """Shrink the sets' averages by their noise, and mix in a normal so that none are tied."""
    averages = sets.values.mean(axis=1)
    quantiles = np.quantile(averages, search.probabilities)
    noise = np.mean(winsorised(sets.values.std(axis=1, ddof=1)) ** 2) / sets.values.shape[1]
    variance = max(quantiles.var(), 0.01 * noise)
    sd = np.sqrt(max(variance - noise, 0.01 * noise))
    observed = (quantiles - quantiles.mean()) / np.sqrt(variance)
    reliability = min(sd**2 / (sd**2 + noise), 0.99) ** 2
    shape = reliability * observed + (1 - reliability) * ndtri(search.probabilities)
    return np.asarray(quantiles.mean() + sd * shape)


# Standard errors allowed for chance, generously, since the largest of many pairs is taken.
_ALLOWANCE = 4


def directions(values: Floats) -> Floats:
    """Scale each gene's residuals to unit length, so that none dominates. Missing is 0."""
    residuals = np.nan_to_num(values - row_means(values)[:, None])
    length = np.linalg.norm(residuals, axis=1)
    return np.asarray(residuals[length > 0] / length[length > 0, None])


def excess_correlation(groups: list[Floats]) -> float:
    """Find the most that two arrays' residuals agree beyond independence and chance, or 0."""
    largest = 0.0
    for values in groups:
        seen = values[:, np.isfinite(values).sum(axis=0) >= FEWEST_GENES]
        unit = directions(seen) if seen.shape[1] >= 3 else seen[:0]
        if len(unit) >= FEWEST_GENES and unit.std(axis=0).all():
            correlation = np.max(np.corrcoef(unit.T) - 2 * np.eye(unit.shape[1]))
            expected = -1 / (unit.shape[1] - 1) + _ALLOWANCE / np.sqrt(len(unit))
            largest = max(largest, float(correlation - expected))
    return largest
