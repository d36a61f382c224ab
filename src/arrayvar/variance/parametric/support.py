"""The working distribution of the true means, on a grid of support points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from arrayvar.errors import NotApplicableError
from arrayvar.types import Floats
from arrayvar.variance.parametric.model import ALPHA, BETA

# A log density up to a constant. The estimator is consistent whichever is used.
LogDensity = Callable[[Floats], Floats]

# The share of a flat distribution mixed in, so that no gene is far from all of the weight.
_FLAT_SHARE = 1e-3
# A point of an even grid with less weight than this would make the equations singular.
_LEAST_WEIGHT = 1e-12
# The kernel density is of this many quantiles, so its cost does not grow with the genes.
_QUANTILES = 256


@dataclass(frozen=True)
class Span:
    """Where the sample means lie. `small` is the size below which there are very few."""

    low: float
    high: float
    small: float

    @classmethod
    def of(cls, means: Floats) -> Span:
        small = np.quantile(np.abs(means[means != 0]), 0.005)
        return cls(float(means.min()), float(means.max()), float(small))


@dataclass(frozen=True)
class SupportPoints:
    """Support points and their weights. With a `spacing`, each stands for an interval that wide."""

    points: Floats
    weights: Floats
    spacing: Floats | None = None


def even_support(means: Floats, count: int, working: LogDensity | None) -> SupportPoints:
    """Take the midpoints of equal bins of the means, as a plain reading of section 5.2.

    Without a working density the weights are the bins' shares of the means. Empty bins are dropped.
    """
    counts, edges = np.histogram(means, count)
    points, weights = (edges[:-1] + edges[1:]) / 2, counts.astype(float)
    if working is not None:
        weights = np.exp(working(points) - working(points).max())
    used = weights > _LEAST_WEIGHT * weights.sum()
    return SupportPoints(points[used], weights[used] / weights[used].sum())


def adaptive_support(
    span: Span, coefficients: Floats, working: LogDensity, count: int
) -> SupportPoints:
    """Lay out points evenly in units of the model's SD, with their spacings and weights."""
    alpha, beta = coefficients[ALPHA], coefficients[BETA]
    if alpha == 0:
        # The variance vanishes at zero, so true means are taken to be positive.
        position, step = _padded(np.log(span.small / 2), np.log(span.high), count)
        points = np.exp(position)
        spacing = step * points
    else:
        largest = max(-span.low, span.high)
        knee = 1 / np.sqrt(beta / alpha + 1 / largest**2)
        position, step = _padded(np.arcsinh(span.low / knee), np.arcsinh(span.high / knee), count)
        points, spacing = knee * np.sinh(position), step * knee * np.cosh(position)
    log_weights = working(points) + np.log(spacing)
    weights = np.exp(log_weights - log_weights.max())
    return SupportPoints(points, weights / weights.sum() + _FLAT_SHARE / count, spacing)


def normal(mean: float, variance: float) -> LogDensity:
    return lambda x: -((x - mean) ** 2) / (2 * variance)


def working_distribution(name: str, means: Floats) -> LogDensity:
    """Fit a normal, a gamma or a kernel density to the sample means."""
    mean, variance = float(means.mean()), float(means.var())
    if name == "normal":
        return normal(mean, variance)
    if name == "gamma":
        if mean <= 0:
            raise NotApplicableError("a gamma working distribution needs positive means")
        return _gamma(mean**2 / variance, mean / variance)
    return _kernel_density(means)


def _padded(first: float, last: float, count: int) -> tuple[Floats, float]:
    """Lay out an even grid with two points beyond each end, where true means may still lie."""
    step = (last - first) / (count - 5)
    return first + step * np.arange(-2, count - 2), step


def _gamma(shape: float, rate: float) -> LogDensity:
    # Rounding off the density at zero keeps the score smooth as support points cross it.
    softness = 0.05 * shape / rate

    def log_density(x: Floats) -> Floats:
        positive = (x + np.hypot(x, softness)) / 2
        below_zero = np.logaddexp(0, -4 * x / softness)
        return np.asarray((shape - 1) * np.log(positive) - rate * positive - below_zero)

    return log_density


def _kernel_density(means: Floats) -> LogDensity:
    """Smooth the means on an arcsinh scale, because intensities span orders of magnitude."""
    knee = np.quantile(np.abs(means[means != 0]), 0.1)
    centres = np.quantile(np.arcsinh(means / knee), (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    width = max(1.06 * centres.std() * _QUANTILES**-0.2, 1e-3)

    def log_density(x: Floats) -> Floats:
        distances = (np.arcsinh(x / knee)[:, None] - centres) / width
        return np.asarray(
            np.logaddexp.reduce(-0.5 * distances**2, axis=1) - np.log(np.hypot(x, knee))
        )

    return log_density
