"""The simulation step of SIMEX in closed form.

The estimators see the data only through averages of W, W^2, W^3, W^4, S, SW, SW^2 and S^2, where W
stands for a unit's true mean and S for its variance. SIMEX adds sqrt(zeta / k) u to the mean of k
values, with u a random contrast of them. If their sample variance is V, then E u^2 = V,
E u^4 = 3 V^2 (k - 1) / (k + 1), and odd moments vanish. So each average is a quadratic in zeta.

Each function here returns those quadratics for one block, as (MOMENTS, 3 coefficients, units).
"""

from __future__ import annotations

import numpy as np

from arrayvar.types import Floats
from arrayvar.variance.parametric.blocks import ReplicateBlock

# Rows 0 to 4 are W^p, rows 5 to 7 are S W^p, and the last is S^2 scaled to estimate g^2.
COUNT, W1, W2, W3, W4, S, SW, SW2, G2 = range(9)
MOMENTS = 9


def at(polynomials: Floats, zeta: Floats | float) -> Floats:
    """Evaluate summed polynomials (..., MOMENTS, 3) as averages (..., zeta, MOMENTS)."""
    powers = np.atleast_1d(zeta)[:, None] ** np.arange(3)
    sums = powers @ np.swapaxes(polynomials, -1, -2)
    return np.asarray(sums / sums[..., :1])


def square_factor(size: int) -> float:
    """Give the factor that makes a normal sample's squared variance unbiased for g^2."""
    return (size - 1) / (size + 1)


def given_means(block: ReplicateBlock, mean: Floats) -> Floats:
    """Tabulate the moments with no noise added. True means give the ideal estimator."""
    square, s = mean * mean, block.variance
    rows: list[Floats | float] = [1, mean, square, square * mean, square * square]
    rows += [s, s * mean, s * square, square_factor(block.size) * s * s]
    return _table(block, [(row,) for row in rows])


def naive(block: ReplicateBlock) -> Floats:
    return given_means(block, block.mean)


def simex(block: ReplicateBlock) -> Floats:
    """Tabulate the moments with W and S from the same replicates (section 3 of the paper)."""
    mean, s = block.mean, block.variance
    noise = s / block.size
    table = naive(block)
    table[W2, 1] = noise
    table[W3, 1] = 3 * mean * noise
    table[W4, 1] = 6 * mean * mean * noise
    table[W4, 2] = 3 * square_factor(block.size) * noise * noise
    table[SW2, 1] = s * noise
    return table


def corrected(block: ReplicateBlock) -> Floats:
    """Tabulate unbiased estimates of every moment under normal errors, constant in zeta."""
    table = simex(block)
    # SIMEX takes S^2 for g^2 in this one moment, which is why its regression is inconsistent.
    table[SW2, 1] *= square_factor(block.size)
    table[:, 0] += table[:, 2] - table[:, 1]
    table[:, 1:] = 0
    return table


def permutation(block: ReplicateBlock) -> Floats:
    """Tabulate the moments with W leaving out a replicate Y and S = (Y - W)^2, over all Y.

    With r = Y - mean, the others have mean a = mean - r / k, Y - a = lever r, and the added noise
    has variance zeta t, where t = level - slope r^2. All follows from the central moments of r.
    """
    m, y = block.size, block.mean
    k = m - 1
    c2, c3, c4 = _central_moments(block)
    level, slope, lever = c2 * (m / (k * (k - 1))), m / (k * k * (k - 1)), m / k
    t, rt, rrt = level - slope * c2, -slope * c3, level * c2 - slope * c4
    fourth = 3 * square_factor(k) * (level * t - slope * rrt)
    yy = y * y
    a_t = y * t - rt / k
    art = y * rt - rrt / k
    aat = y * a_t - art / k
    arr = y * c2 - c3 / k
    aarr = y * arr - (y * c3 - c4 / k) / k
    return _table(
        block,
        [
            (1,),
            (y,),
            (yy + c2 / k**2, t),
            (yy * y + (2 * y * c2 + arr) / k**2, 3 * a_t),
            (yy * yy + (3 * yy * c2 + 2 * y * arr + aarr) / k**2, 6 * aat, fourth),
            (lever**2 * c2, t),
            (lever**2 * arr, a_t - 2 * lever * rt),
            (lever**2 * aarr, lever**2 * rrt - 4 * lever * art + aat, fourth),
            (lever**4 / 3 * c4, 2 * lever**2 * rrt, fourth / 3),
        ],
    )


def split_sizes(size: int) -> tuple[int, int]:
    """Say how many replicates give S, and how many give W."""
    return size // 2, size - size // 2


def split(block: ReplicateBlock) -> Floats:
    """Tabulate the moments with S from one part and W from the other, over all splits.

    That average is a U-statistic. So it is the moment's expectation, written in cumulants, with
    each product of cumulants replaced by its unbiased estimate: k21 for kappa_2 kappa_1, and so on.
    """
    m, y, k2 = block.size, block.mean, block.variance
    p, k = split_sizes(m)
    c2, c3, c4 = _central_moments(block)
    k3 = m * m * c3 / ((m - 1) * (m - 2))
    k4 = m * m * ((m + 1) * c4 - 3 * (m - 1) * c2 * c2) / ((m - 1) * (m - 2) * (m - 3))
    k22 = (k2 * k2 - k4 / m) * square_factor(m)
    k21, k31 = y * k2 - k3 / m, y * k3 - k4 / m
    k211 = y * y * k2 - (k22 + 2 * k31) / m - k4 / m**2
    # Powers of the mean of k values differ from those of the mean of m by these weights.
    d1, d2, d3 = (1 / k**n - 1 / m**n for n in (1, 2, 3))
    return _table(
        block,
        [
            (1,),
            (y,),
            (y * y + d1 * k2, k2 / k),
            (y**3 + 3 * d1 * k21 + d2 * k3, 3 * (k21 + k3 / k) / k),
            (
                y**4 + 6 * d1 * k211 + d2 * (4 * k31 + 3 * k22) + d3 * k4,
                6 * (k211 + (k22 + 2 * k31) / k + k4 / k**2) / k,
                3 * (k22 + square_factor(k) * k4 / k) / k**2,
            ),
            (k2,),
            (k21,),
            (k211 + k22 / k, k22 / k),
            (k22 + square_factor(p) * k4 / p,),
        ],
    )


def _central_moments(block: ReplicateBlock) -> tuple[Floats, Floats, Floats]:
    deviations = block.values - block.mean
    squares = deviations * deviations
    return (
        squares.mean(axis=0),
        np.einsum("ji,ji->i", squares, deviations) / block.size,
        np.einsum("ji,ji->i", squares, squares) / block.size,
    )


def _table(block: ReplicateBlock, rows: list[tuple[Floats | float, ...]]) -> Floats:
    table = np.zeros((MOMENTS, 3, block.gene.size))
    for moment, coefficients in enumerate(rows):
        for power, coefficient in enumerate(coefficients):
            table[moment, power] = coefficient
    return table
