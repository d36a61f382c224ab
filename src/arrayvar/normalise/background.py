"""Background correction of one channel of one array."""

from __future__ import annotations

import numpy as np

from arrayvar.normalise.normexp import fit_normexp
from arrayvar.types import Bools, Floats


def corrected(foreground: Floats, background: Floats | None, method: str, fitted: Bools) -> Floats:
    """A new array of intensities. Only the spots in `fitted` inform a model."""
    values = np.array(foreground, dtype=float)
    if method != "none" and background is not None:
        values -= background
    values[np.isinf(values)] = np.nan
    if method == "normexp":
        return fit_normexp(values[fitted]).signal(values)
    if method == "rma":
        from arrayvar.normalise.rma import fit_rma_background

        return fit_rma_background(values[fitted]).signal(values)
    return values


def log2_of_positive(values: Floats) -> Floats:
    """NaN where there is no logarithm."""
    return np.asarray(np.log2(np.where(values > 0, values, np.nan)))
