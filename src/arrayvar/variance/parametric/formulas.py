"""Coefficients from averaged moments, by equations (4) to (7), and the extrapolation of SIMEX."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np

from arrayvar.types import Bools, Floats, Ints
from arrayvar.variance.parametric import weighted
from arrayvar.variance.parametric.model import ALPHA, BETA, GAMMA, QUADRATIC, Powers, without
from arrayvar.variance.parametric.moments import G2, W2, W4, S

Form = Literal["regression", "moment", "weighted"]


def coefficients_from(averages: Floats, form: Form, powers: Powers) -> Floats:
    """Solve averages (..., moments) for coefficients (..., 3) of any sign. NaN if undefined."""
    result = np.zeros((*averages.shape[:-1], 3))
    index = np.array(powers)
    if form == "regression":
        gram = averages[..., index[:, None] + index]
        result[..., index] = _solve(gram, averages[..., S + index])
    elif form == "weighted":
        equations = averages.reshape(*averages.shape[:-1], weighted.POWERS, -1)[..., index, :]
        result[..., index] = _solve(equations[..., index], equations[..., weighted.RESPONSE])
    elif powers == QUADRATIC:
        spread_of_g = np.maximum(averages[..., G2] - averages[..., S] ** 2, 0)
        spread_of_square = _positive(averages[..., W4] - averages[..., W2] ** 2)
        result[..., BETA] = np.sqrt(spread_of_g / spread_of_square)
        result[..., ALPHA] = averages[..., S] - result[..., BETA] * averages[..., W2]
    else:
        (power,) = powers
        result[..., power] = averages[..., S] / _positive(averages[..., power])
    return result


def constrained(
    estimate: Callable[[Powers, Ints], Floats], powers: Powers, rows: Ints
) -> tuple[Floats, Bools]:
    """Estimate `rows` of a batch, refitting without any term that leaves the parameter space.

    Returns the coefficients and which of them are active, both (rows, 3).
    """
    found = estimate(powers, rows)
    active = np.tile(np.isin(np.arange(3), powers), (rows.size, 1))
    if len(powers) == 1:
        return found, active
    alpha, gamma, beta = found.T
    outside = {
        BETA: beta <= 0,
        ALPHA: alpha <= 0,
        # A negative linear term is a background, so long as the variance stays above zero.
        GAMMA: (gamma < 0) & (gamma**2 >= 4 * alpha * beta),
    }
    pending = np.ones(rows.size, dtype=bool)
    for power, violated in outside.items():
        refit = pending & violated
        if power in powers and refit.any():
            found[refit], active[refit] = constrained(estimate, without(powers, power), rows[refit])
            # If that cost a second term, dropping the other offender first may save one.
            pending[refit] = active[refit].sum(axis=1) < len(powers) - 1
    return found, active


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _solve(gram: Floats, right: Floats) -> Floats:
    """Solve the normal equations, giving NaN where they have no minimum.

    Corrected moments need not be those of any distribution, and then there is no minimum.
    """
    scale = np.sqrt(_positive(np.diagonal(gram, axis1=-2, axis2=-1)))
    scaled = np.nan_to_num(gram / (scale[..., None] * scale[..., None, :]))
    usable = np.linalg.det(scaled) > 1e-12
    scaled[~usable] = np.eye(gram.shape[-1])
    solution = np.linalg.solve(scaled, (right / scale)[..., None])[..., 0] / scale
    return np.where(usable[..., None], solution, np.nan)


# The amounts of added noise at which the SIMEX curve is fitted.
ZETA = np.linspace(0, 2, 9)
DEGREES = {"linear": 1, "quadratic": 2, "quartic": 4}


def polynomial(curves: Floats, degree: int, where: Floats) -> Floats:
    """Fit curves (..., ZETA) by least squares, and return them at `where`, as (..., where)."""
    weights = np.vander(where, degree + 1) @ np.linalg.pinv(np.vander(ZETA, degree + 1))
    return curves @ weights.T


def rational(curves: Floats, where: Floats) -> Floats:
    """Extrapolate by (a + b zeta) / (1 + c zeta), fitted in linear form. NaN beyond a pole."""
    size = np.abs(curves).max(axis=-1, keepdims=True)
    y = np.nan_to_num(curves / np.where(size > 0, size, 1))
    design = np.stack(np.broadcast_arrays(1.0, ZETA, -ZETA * y), axis=-1)
    a, b, c = np.moveaxis(np.linalg.pinv(design, rcond=1e-10) @ y[..., None], -2, 0)
    below = 1 + c * where
    return np.asarray(size * (a + b * where) / np.where(below > 0, below, np.nan))
