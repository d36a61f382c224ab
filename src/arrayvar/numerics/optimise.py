"""Penalised maximum likelihood from first derivatives alone."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from arrayvar.types import Floats

# Each observation's log likelihood, and its derivatives as (observations, parameters).
Scored = tuple[Floats, Floats]
# The prior of a run of parameters: their common centre, and their precision matrix.
Normal = tuple[float, Floats]

_MOST_STEPS = 60
_MOST_HALVINGS = 12
_LONGEST_STEP = 1.5
# In log likelihood, where 0.5 is one standard error.
_TOLERANCE = 0.02


def maximise(
    score: Callable[[Floats], Scored], priors: list[Normal], counts: Floats | None = None
) -> Floats:
    """Find the posterior mode, from the priors' centres. Observations recur `counts` times.

    The outer product of the derivatives stands in for the Hessian (Berndt et al. 1974), so a few
    steps do the work of a hundred of L-BFGS. Parameters should be logs or logits, of order 1.
    """
    centre = np.concatenate([np.full(len(block), middle) for middle, block in priors])
    precision, start = np.zeros((centre.size, centre.size)), 0
    for _, block in priors:
        precision[start : start + len(block), start : start + len(block)] = block
        start += len(block)

    def evaluate(parameters: Floats) -> tuple[float, Floats]:
        log_likelihoods, slopes = score(parameters)
        away = parameters - centre
        total = log_likelihoods.sum() if counts is None else counts @ log_likelihoods
        return float(total - away @ precision @ away / 2), slopes

    parameters = centre
    height, slopes = evaluate(parameters)
    for _ in range(_MOST_STEPS):
        counted = slopes.T if counts is None else slopes.T * counts
        gradient = counted.sum(axis=1) - precision @ (parameters - centre)
        curvature = counted @ slopes + precision + 1e-6 * np.eye(centre.size)
        step = np.linalg.solve(curvature, gradient)
        if gradient @ step < _TOLERANCE:
            break
        step /= max(1.0, np.abs(step).max() / _LONGEST_STEP)
        for _ in range(_MOST_HALVINGS):
            new_height, new_slopes = evaluate(parameters + step)
            if new_height > height:
                break
            step /= 2
        else:
            break
        parameters, height, slopes = parameters + step, new_height, new_slopes
    return parameters
