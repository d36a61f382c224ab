"""The precision of each array, from the residuals of all genes (Ritchie et al. 2006).

A value's variance is its gene's times its array's, over its own weight. The arrays' factors
maximise the residual likelihood, with each gene's variance profiled out.
"""

from __future__ import annotations

import numpy as np

from arrayvar.errors import warn
from arrayvar.numerics.least_squares import fit_batches
from arrayvar.types import Floats

# Each array is credited with this many degrees of freedom of average variance. That settles what
# the design cannot: of two arrays that are alone in a group, which is the noisy one.
_PRIOR_DF = 10.0
_MOST_VALUES = 1_000_000
_FEWEST_GENES = 2000
_MOST_ROUNDS = 200
_TOLERANCE = 1e-5


def array_weights(values: Floats, matrix: Floats, weights: Floats | None = None) -> Floats:
    """One weight a sample, with a geometric mean of 1. `values` is (genes, samples)."""
    samples = values.shape[1]
    if samples - matrix.shape[1] < 2:
        warn(
            "Array weights need two residual degrees of freedom, and this design has fewer. "
            "Every array has the same weight."
        )
        return np.ones(samples)
    step = max(1, len(values) // max(_MOST_VALUES // samples, _FEWEST_GENES))
    given = np.broadcast_to(1.0 if weights is None else weights, values.shape)[::step]
    log_weights = np.zeros(samples)
    for _ in range(_MOST_ROUNDS):
        observed, expected = _squares(values[::step], matrix, given * np.exp(log_weights))
        change = np.log((expected + _PRIOR_DF) / (observed + _PRIOR_DF * np.exp(log_weights)))
        change -= change.mean()
        log_weights += change
        if np.abs(change).max() < _TOLERANCE:
            break
    return np.exp(log_weights)


def _squares(values: Floats, matrix: Floats, weights: Floats) -> Floats:
    """Each array's sum of squared standardised residuals: observed, and expected."""
    sums = np.zeros((2, values.shape[1]))
    for batch in fit_batches(values, matrix, weights):
        # With one degree of freedom, a gene's standardised residuals are fixed by the design.
        used = (batch.df >= 2) & (batch.residual_variance > 0)
        squares = (batch.weights * batch.residuals**2)[used] / batch.residual_variance[used, None]
        free = np.broadcast_to((batch.weights > 0) - batch.leverage(), batch.values.shape)
        sums += squares.sum(axis=0), free[used].sum(axis=0)
    return sums
