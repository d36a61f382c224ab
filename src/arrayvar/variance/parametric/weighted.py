"""Least squares weighted by the inverse square of a fitted variance, with SIMEX in closed form.

The normal equations are sum f(W) {S - g(W)} = 0, for each f(x) = x^p / pilot(x)^2. Noise in the
mean W also moves its weight, and weights that ignored this would bias the fit. By Stein's identity,
adding normal noise of variance zeta t turns W f into W f + zeta t f', and blurs f. Blurring only
changes the weights, so it is left out. Each average is then a quadratic in zeta, and at zeta = -1
the equations are unbiased for any smooth pilot.

Tables are (ROWS, 3 coefficients, units): for each power p, f times 1, W, W^2 and S.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arrayvar.types import Floats
from arrayvar.variance.parametric.blocks import ReplicateBlock, variance_near_zero
from arrayvar.variance.parametric.moments import square_factor

POWERS, RESPONSE = 3, 3
ROWS = POWERS * (RESPONSE + 1)

# Weights need only be roughly right, as any smooth ones leave the estimator consistent.
_PILOT_TOLERANCE = 1e-3
_MOST_PILOT_STEPS = 50
# A response counts for at most this many pilot variances, or one wild value beside dim replicates
# decides the fit. Normal errors pass it too rarely to bias the settings of the wang2009 study.
_LARGEST_RATIO = 50.0


@dataclass(frozen=True)
class WeightingVariance:
    """The variance alpha + beta x^2 that sets the weights. `alpha` is positive."""

    alpha: float
    beta: float

    def weight_functions(
        self, x: Floats, response: Floats
    ) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Yield x^p / variance^2 with its first two derivatives, for p = 0, 1 and 2.

        All are scaled down where the response is wild.
        """
        precision = 1 / (self.alpha + self.beta * x * x)
        log_slope = 2 * self.beta * x * precision
        f = precision * precision / np.maximum(response * precision / _LARGEST_RATIO, 1)
        slope, curvature = -2 * log_slope * f, (6 * log_slope**2 - 4 * self.beta * precision) * f
        for _ in range(POWERS):
            yield f, slope, curvature
            f, slope, curvature = x * f, f + x * slope, 2 * slope + x * curvature


def fit_pilot(blocks: list[ReplicateBlock]) -> WeightingVariance:
    """Fit sample variances to sample means by iteratively reweighted least squares.

    Alpha is held at or above the variance of the units nearest zero, so no weight is infinite.
    """
    square = np.concatenate([block.mean for block in blocks]) ** 2
    variance = np.concatenate([block.variance for block in blocks])
    df = np.concatenate([np.full(block.gene.size, block.size - 1.0) for block in blocks])
    floor = variance_near_zero(blocks)
    alpha, beta = floor, float(np.median(variance) / np.median(square[square > 0]))
    for _ in range(_MOST_PILOT_STEPS):
        before = alpha + beta * square
        weight = df / before**2
        centre, level = np.average(square, weights=weight), np.average(variance, weights=weight)
        centred = weight * (square - centre)
        slope = max(centred @ variance / (centred @ square or np.inf), 0.0)
        alpha = max(level - slope * centre, floor)
        beta = max((weight * square) @ (variance - alpha) / ((weight * square) @ square), 0.0)
        if np.abs((alpha + beta * square) / before - 1).max() < _PILOT_TOLERANCE:
            break
    return WeightingVariance(float(alpha), float(beta))


def naive(block: ReplicateBlock, pilot: WeightingVariance) -> Floats:
    """Tabulate the equations with sample means taken for true ones."""
    table = simex(block, pilot)
    table[:, 1:] = 0
    return table


def simex(block: ReplicateBlock, pilot: WeightingVariance) -> Floats:
    """Tabulate the equations with W and S from the same replicates."""
    table = np.zeros((POWERS, RESPONSE + 1, 3, block.gene.size))
    noise = block.variance / block.size
    noise_squared = square_factor(block.size) * noise * noise
    for rows, derivatives in zip(
        table, pilot.weight_functions(block.mean, block.variance), strict=True
    ):
        _add_powers(rows, block.mean, noise, noise_squared, *derivatives)
        rows[RESPONSE, 0] = block.variance * derivatives[0]
    return table.reshape(ROWS, 3, -1) * (block.size - 1)


def permutation(block: ReplicateBlock, pilot: WeightingVariance) -> Floats:
    """Tabulate the equations with W leaving out one replicate Y, and S = (Y - W)^2, for each Y."""
    table = np.zeros((POWERS, RESPONSE + 1, 3, block.gene.size))
    others = block.size - 1
    for deviation in block.values - block.mean:
        mean, gap = block.mean - deviation / others, deviation * (block.size / others)
        noise = (others * block.variance - deviation * gap) / (others * (others - 1))
        noise_squared = square_factor(others) * noise * noise
        for rows, (f, slope, curvature) in zip(
            table, pilot.weight_functions(mean, gap * gap), strict=True
        ):
            _add_powers(rows, mean, noise, noise_squared, f, slope, curvature)
            _add_square(rows[RESPONSE], -gap, noise, noise_squared, f, slope, curvature)
    return table.reshape(ROWS, 3, -1) * (others / block.size)


def _add_powers(
    rows: Floats,
    mean: Floats,
    noise: Floats,
    noise_squared: Floats,
    f: Floats,
    slope: Floats,
    curvature: Floats,
) -> None:
    """Add f, W f and W^2 f to the first three rows."""
    rows[0, 0] += f
    rows[1, 0] += mean * f
    rows[1, 1] += noise * slope
    _add_square(rows[2], mean, noise, noise_squared, f, slope, curvature)


def _add_square(
    row: Floats,
    base: Floats,
    noise: Floats,
    noise_squared: Floats,
    f: Floats,
    slope: Floats,
    curvature: Floats,
) -> None:
    """Add f times the square of `base`, which is W less a constant."""
    row[0] += base * base * f
    row[1] += noise * (f + 2 * base * slope)
    row[2] += noise_squared * curvature
