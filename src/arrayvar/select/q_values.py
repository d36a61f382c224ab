"""From estimates and standard errors to p-values, q-values and intervals."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import chdtrc, fdtrc, ndtr, stdtr, stdtrit

from arrayvar.types import Bools, Floats

# Smaller p-values underflow, and a p-value of 0 would break every logarithm downstream.
_SMALLEST_P = 1e-300


@dataclass(frozen=True)
class Statistic:
    """Each gene's estimate over its standard error: Student's t, or else the root of F."""

    estimate: Floats
    se: Floats
    # Infinite for z and chi-squared.
    df: Floats
    numerator_df: int = 1

    @property
    def ratio(self) -> Floats:
        return self.estimate / np.where(self.se > 0, self.se, np.nan)

    @cached_property
    def p(self) -> Floats:
        if self.numerator_df == 1:
            return two_sided(self.estimate, self.se, self.df)
        f, rows, known = self.ratio**2, self.numerator_df, np.isinf(self.df)
        p = np.where(
            known, chdtrc(rows, rows * f), fdtrc(rows, np.where(known, np.nan, self.df), f)
        )
        return np.clip(p, _SMALLEST_P, 1.0)


def two_sided(estimate: Floats, se: Floats, df: Floats | float, threshold: float = 0.0) -> Floats:
    """Compute p-values against a true size of at most `threshold` (McCarthy and Smyth 2009).

    Infinite `df` gives the z-test. A standard error of 0 is no evidence, and gives NaN.
    """
    size, se = np.abs(estimate), np.where(se > 0, se, np.nan)
    tail = ndtr if np.isinf(df).all() else lambda t: stdtr(df, t)
    nearer = tail((threshold - size) / se)
    further = tail((-threshold - size) / se) if threshold else nearer
    return np.asarray(np.clip(nearer + further, _SMALLEST_P, 1.0))


def half_width(se: Floats, df: Floats, coverage: float = 0.95) -> Floats:
    """Compute the distance from an estimate to each end of its interval."""
    return np.asarray(np.where(se > 0, se, np.nan) * _t_quantile(df, (1 + coverage) / 2))


def _t_quantile(df: Floats, level: float) -> Floats:
    """Interpolate Student's quantile, whose logarithm is smooth in 1/df, to 1e-12."""
    curve = Chebyshev.interpolate(lambda r: np.log(stdtrit(1 / r, level)), 24, domain=[0, 1])
    quantile = np.exp(curve(1 / np.maximum(df, 1)))
    quantile[df < 1] = stdtrit(df[df < 1], level)
    return np.asarray(quantile)


def by_family(adjust: Callable[[Floats], Floats], p: Floats, controls: Bools) -> Floats:
    """Adjust the genes' p-values and the controls' apart, so that neither helps the other."""
    adjusted = np.empty(p.shape)
    for family in (controls, ~controls):
        adjusted[family] = adjust(p[family])
    return adjusted


def local_fdr(p: Floats) -> Floats:
    """Estimate the share of unchanged genes near each p-value, if theirs are uniform.

    It is the share of unchanged genes over the density of the p-values, which is taken to be
    decreasing (Grenander's estimator). Gaps between sorted p-values estimate its reciprocal.
    """
    from scipy.optimize import isotonic_regression

    known = np.isfinite(p)
    chance = np.full(p.shape, np.nan)
    if known.any():
        distinct, place, ties = np.unique(p[known], return_inverse=True, return_counts=True)
        gaps = isotonic_regression(np.diff(distinct, prepend=0) / ties, weights=ties).x
        unchanged = min(known.sum(), 2 * (1 + (p > 0.5).sum()))
        chance[known] = np.minimum(unchanged * gaps, 1.0)[place]
    return chance
