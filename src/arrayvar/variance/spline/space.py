"""The cubic splines on a covariate, and the search over their smoothing parameter."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arrayvar.numerics import bspline
from arrayvar.types import Floats, Ints

# Above the degrees of freedom that the bundled studies use, so the penalty does the smoothing.
KNOTS = 40
# The constant and the straight line, which have no roughness.
UNPENALISED = 2
# Fifteen sites to a knot, so that binning loses nothing that the spline could follow.
_MOST_SITES = 600
# On [0, 1]. Knots any closer make the penalty singular in floating point.
_RESOLUTION = 1e-5


@dataclass(frozen=True)
class SplineFit:
    """A log variance as coefficients in a SplineSpace, with their posterior covariance."""

    coefficients: Floats
    covariance: Floats
    # log10 of the multiplier of the roughness, which Liu et al. write as n times lambda.
    log_penalty: float
    effective_df: float
    converged: bool


class SplineSpace:
    """Splines on the range of `x`, mapped to [0, 1]. `x` needs three or more distinct values.

    Observations are gathered at sites: the distinct values of `x`, or the means of narrow bins if
    those are many. The likelihood depends on the data only through sums at each site.
    """

    def __init__(self, x: Floats, knots: int = KNOTS) -> None:
        self._low, self._width = x.min(), np.ptp(x)
        unit = (x - self._low) / self._width
        distinct = np.unique(unit)
        self.site = _site_of(unit, distinct)
        sites = self.sums(unit) / np.bincount(self.site)
        spaced = bspline.spread_knots(distinct, knots)
        self._knots = np.append(spaced[:-1][np.diff(spaced) > _RESOLUTION], 1.0)
        self.basis = self._basis(sites)
        self.size = self.basis.shape[1]
        self.roughness = np.zeros((self.size, self.size))
        self.roughness[UNPENALISED:, UNPENALISED:] = bspline.penalty(self._knots)[1:-1, 1:-1]
        # Most pairs of functions never overlap, so only the others are multiplied.
        self._pairs = np.nonzero(np.triu(self.basis.T @ self.basis))
        self._products = self.basis[:, self._pairs[0]] * self.basis[:, self._pairs[1]]

    def sums(self, values: Floats) -> Floats:
        """Sum observations at their sites."""
        return np.asarray(np.bincount(self.site, values), dtype=float)

    def gram(self, weights: Floats) -> Floats:
        """Compute B'WB for weights (..., sites), as (..., size, size)."""
        rows, columns = self._pairs
        matrix = np.zeros((*weights.shape[:-1], self.size, self.size))
        matrix[..., rows, columns] = matrix[..., columns, rows] = weights @ self._products
        return matrix

    def site_variances(self, covariance: Floats) -> Floats:
        """Compute the diagonal of BCB' for covariances (..., size, size), as (..., sites)."""
        rows, columns = self._pairs
        return np.asarray(
            (covariance[..., rows, columns] * (2 - (rows == columns))) @ self._products.T
        )

    def effective_df(self, covariance: Floats, log_penalty: Floats | float) -> Floats:
        """Compute the trace of the smoother, from the inverse of the penalised Hessian."""
        shrunk = 10.0**log_penalty * (covariance * self.roughness).sum(axis=(-2, -1))
        return np.asarray(self.size - shrunk)

    def fitted(self, coefficients: Floats) -> Floats:
        """Evaluate coefficients (..., size) at each observation."""
        return np.asarray((coefficients @ self.basis.T)[..., self.site])

    def evaluate(self, fit: SplineFit, x: Floats) -> tuple[Floats, Floats]:
        """Evaluate the log variance at `x`, and its posterior standard deviation."""
        basis = self._basis(np.clip((x - self._low) / self._width, 0, 1))
        return basis @ fit.coefficients, np.sqrt(((basis @ fit.covariance) * basis).sum(axis=1))

    def _basis(self, unit: Floats) -> Floats:
        # 1 and x stand in for the two end functions. The span is the same, and rounding error in
        # a heavy penalty can no longer bend a straight line.
        inner = bspline.basis(unit, self._knots)[:, 1:-1]
        return np.column_stack([np.ones_like(unit), unit, inner])


def _site_of(unit: Floats, distinct: Floats) -> Ints:
    if distinct.size <= _MOST_SITES:
        return np.searchsorted(distinct, unit)
    bins = np.searchsorted(bspline.spread_knots(distinct, _MOST_SITES)[1:], unit)
    return np.asarray((np.cumsum(np.bincount(bins) > 0) - 1)[bins])


# The range of log10(n lambda) that Liu et al. search.
_LOWEST, _HIGHEST = -10.0, 3.0


def log_penalties(total_weight: float, step: float) -> Floats:
    """Lay out the range of Liu et al., extended for big studies to reach a straight line."""
    highest = max(_HIGHEST, np.ceil(np.log10(total_weight)))
    return np.linspace(_LOWEST, highest, round((highest - _LOWEST) / step) + 1)


def lowest_point(grid: Floats, values: Floats) -> float:
    """Find where `values` is least on an even grid, by the parabola through three points."""
    best = int(np.argmin(values))
    if 0 < best < grid.size - 1 and np.isfinite(values[best - 1 : best + 2]).all():
        before, after = values[best - 1] - values[best], values[best + 1] - values[best]
        return float(grid[best] + (grid[1] - grid[0]) * (before - after) / (2 * (before + after)))
    return float(grid[best])
