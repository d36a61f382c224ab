"""From estimates and standard errors to p-values, q-values and intervals."""

from __future__ import annotations

import numpy as np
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
    return np.asarray(np.where(se > 0, se, np.nan) * stdtrit(df, (1 + coverage) / 2))


def benjamini_hochberg(p: Floats) -> Floats:
    """Adjusted p-values. Genes without a p-value do not count as tests."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    scaled = p[order] * order.size / np.arange(1, order.size + 1)
    q = np.full(p.shape, np.nan)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q
