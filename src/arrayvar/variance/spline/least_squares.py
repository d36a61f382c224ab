"""The penalised least-squares spline, diagonalised so that any penalty costs almost nothing."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.special import digamma, zeta

from arrayvar.types import Floats
from arrayvar.variance.spline.space import (
    UNPENALISED,
    SplineFit,
    SplineSpace,
    log_penalties,
    lowest_point,
)

Rule = Literal["ubr", "gcv", "gml"]

_STEP = 0.25
_FINE_OFFSETS = np.linspace(-_STEP, _STEP, 21)
# A mid-range penalty for unit total weight, at which neither matrix swamps the other.
_BALANCE = 1e-6


class LeastSquares:
    """Minimises sum(weights * (response - f)^2) + penalty * roughness(f).

    `dispersion` is the variance of an observation of weight 1, and only UBR uses it.
    """

    def __init__(
        self, space: SplineSpace, response: Floats, weights: Floats, dispersion: float = 1.0
    ) -> None:
        self._count, self._dispersion = response.size, dispersion
        self._total_weight = float(weights.sum())
        gram = space.gram(space.sums(weights))
        balance = _BALANCE * self._total_weight
        whiten = np.linalg.inv(np.linalg.cholesky(gram + balance * space.roughness))
        shares, axes = np.linalg.eigh(whiten @ gram @ whiten.T)
        # Along each axis the data weigh `_data` and the roughness `_rough`. Lines come last.
        self._axes = whiten.T @ axes
        self._data = np.clip(shares, 0, 1)
        self._rough = np.maximum(1 - self._data, np.finfo(float).eps) / balance
        self._rough[-UNPENALISED:] = 0.0
        self._scores = space.sums(weights * response) @ space.basis @ self._axes
        self._squares = float(weights @ response**2)

    def criterion(self, rule: Rule, log_penalty: Floats) -> Floats:
        """Evaluate 3.3, 3.4 or the logarithm of 3.5 of Liu et al., the last less a constant."""
        penalty = 10.0 ** log_penalty[:, None] * self._rough
        inverse = 1 / (self._data + penalty)
        # Rounding can take these just below zero when the spline passes through every point.
        least = np.finfo(float).eps * self._squares + np.finfo(float).tiny
        minimum = np.maximum(self._squares - inverse @ self._scores**2, least)
        if rule == "gml":
            log_determinant = np.log((penalty * inverse)[:, :-UNPENALISED]).sum(axis=1)
            return np.asarray(np.log(minimum) - log_determinant / (self._count - UNPENALISED))
        residual = np.maximum(minimum - (penalty * inverse**2) @ self._scores**2, least)
        used = inverse @ self._data / self._count
        if rule == "ubr":
            return np.asarray(residual / self._count + 2 * self._dispersion * used)
        return np.asarray(residual / self._count / np.maximum(1 - used, 1e-12) ** 2)

    def choose(self, rule: Rule) -> float:
        """Find the log penalty that minimises a criterion."""
        grid = log_penalties(self._total_weight, _STEP)
        best = lowest_point(grid, self.criterion(rule, grid))
        if grid[0] < best < grid[-1]:
            best = lowest_point(best + _FINE_OFFSETS, self.criterion(rule, best + _FINE_OFFSETS))
        return best

    def fit(self, log_penalty: float) -> SplineFit:
        """Fit at one penalty. The covariance takes the weights to be reciprocal variances."""
        inverse = 1 / (self._data + 10.0**log_penalty * self._rough)
        scaled = self._axes * inverse
        effective_df = float(inverse @ self._data)
        return SplineFit(
            scaled @ self._scores, scaled @ self._axes.T, log_penalty, effective_df, True
        )


def log_bias(df: Floats) -> Floats:
    """Give the mean of log(sample variance / variance), which is negative."""
    return np.asarray(digamma(df / 2) - np.log(df / 2))


def fit_logarithms(
    space: SplineSpace, variance: Floats, df: Floats, *, corrected: bool = True
) -> SplineFit:
    """Smooth the logs of positive variances by GCV, which is the transformation method."""
    levels, level = np.unique(df, return_inverse=True)
    response = np.log(variance) - (log_bias(levels)[level] if corrected else 0.0)
    # zeta(2, a) is the trigamma function, the variance of a log gamma variable.
    weights = 1 / zeta(2, levels / 2)[level]
    smoother = LeastSquares(space, response, weights)
    fit = smoother.fit(smoother.choose("gcv"))
    residuals = response - space.fitted(fit.coefficients)
    dispersion = weights @ residuals**2 / max(df.size - fit.effective_df, 1)
    return replace(fit, covariance=fit.covariance * max(dispersion, 1))
