"""From estimates and standard errors to p-values, q-values and intervals."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import stdtr, stdtrit

from arrayvar.types import Floats

# Smaller p-values underflow, and a p-value of 0 would break every logarithm downstream.
_SMALLEST_P = 1e-300


def two_sided(estimate: Floats, se: Floats, df: Floats | float, threshold: float = 0.0) -> Floats:
    """P-values against a true size of at most `threshold` (McCarthy and Smyth 2009).

    Infinite `df` gives the z-test. A standard error of 0 is no evidence, and gives NaN.
    """
    size, se = np.abs(estimate), np.where(se > 0, se, np.nan)
    nearer = stdtr(df, (threshold - size) / se)
    further = stdtr(df, (-threshold - size) / se) if threshold else nearer
    return np.asarray(np.clip(nearer + further, _SMALLEST_P, 1.0))


def half_width(se: Floats, df: Floats, coverage: float = 0.95) -> Floats:
    return np.asarray(np.where(se > 0, se, np.nan) * _t_quantile(df, (1 + coverage) / 2))


def _t_quantile(df: Floats, level: float) -> Floats:
    """Its logarithm is so smooth in 1/df that a few quantiles give all the rest, to 1e-12."""
    curve = Chebyshev.interpolate(lambda r: np.log(stdtrit(1 / r, level)), 24, domain=[0, 1])
    quantile = np.exp(curve(1 / np.maximum(df, 1)))
    quantile[df < 1] = stdtrit(df[df < 1], level)
    return np.asarray(quantile)


def benjamini_hochberg(p: Floats) -> Floats:
    """Adjusted p-values. Genes without a p-value do not count as tests."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    scaled = p[order] * order.size / np.arange(1, order.size + 1)
    q = np.full(p.shape, np.nan)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q


def local_fdr(p: Floats) -> Floats:
    """The chance that a gene with this p-value is unchanged.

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
