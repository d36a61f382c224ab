"""The settings of the paper's simulations, and one replicate of each."""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from arrayvar.numerics.lowess import lowess
from arrayvar.simulate.variance_models import (
    FUNCTIONS,
    draw_variances,
    even_positions,
    kullback_leibler,
)
from arrayvar.types import Floats
from arrayvar.variance.spline.fit import NORMAL_95
from arrayvar.variance.spline.least_squares import fit_logarithms
from arrayvar.variance.spline.likelihood import Likelihood
from arrayvar.variance.spline.smoothing import (
    DIRECT,
    INDIRECT,
    SmoothingCriteria,
    fit_direct,
    fit_indirect,
)
from arrayvar.variance.spline.space import SplineSpace

SIZES = (100, 200, 300, 400)
DFS = (1, 2, 3, 4)
METHODS = (*DIRECT, *INDIRECT, "log", "log-corrected", "lowess")
# Where Figure 1 draws the criteria, as log10(n lambda).
LOG_PENALTIES = np.linspace(-7, 1, 33)

_REPLICATES, _QUICK_REPLICATES = 100, 2
_LOWESS_SPAN = 0.3


class SplineSetting(NamedTuple):
    function: str
    size: int
    df: int

    @property
    def name(self) -> str:
        return f"{self.function} n={self.size} k={self.df}"

    @property
    def truth(self) -> Floats:
        return FUNCTIONS[self.function](even_positions(self.size))


SETTINGS = {s.name: s for s in map(SplineSetting._make, product(FUNCTIONS, SIZES, DFS))}
CRITERIA_SETTINGS = (SplineSetting("f5", 100, 1), SplineSetting("f5", 100, 2))


def settings(quick: bool) -> dict[str, int]:
    return dict.fromkeys(SETTINGS, _QUICK_REPLICATES if quick else _REPLICATES)


def replicate(name: str, rng: np.random.Generator) -> dict[str, ArrayLike]:
    """Fit every method to one simulated data set.

    `loss` and `converged` follow METHODS, and `coverage` follows DIRECT.
    """
    setting = SETTINGS[name]
    x, truth, space = even_positions(setting.size), setting.truth, _space(setting.size)
    df = np.full(setting.size, float(setting.df))
    variance = draw_variances(truth, df, rng)
    likelihood = Likelihood(space, variance, df)
    fits = fit_direct(likelihood, DIRECT)
    fits |= {method: fit_indirect(likelihood, rule) for method, rule in INDIRECT.items()}
    fits["log"] = fit_logarithms(space, variance, df, corrected=False)
    fits["log-corrected"] = fit_logarithms(space, variance, df)
    curves = {method: space.fitted(fit.coefficients) for method, fit in fits.items()}
    curves["lowess"] = lowess(x, np.log(variance), _LOWESS_SPAN).at(x)
    sds = [np.sqrt(space.site_variances(fits[method].covariance)) for method in DIRECT]
    errors = np.array([curves[method] - truth for method in METHODS])
    result: dict[str, ArrayLike] = {
        "loss": kullback_leibler(truth, truth + errors, setting.df),
        "converged": [method not in fits or fits[method].converged for method in METHODS],
        "coverage": (np.abs(errors[: len(DIRECT)]) <= NORMAL_95 * np.array(sds)).mean(axis=1),
    }
    if setting.size == SIZES[0]:
        result["curve"] = curves["gml"]
    if setting in CRITERIA_SETTINGS:
        path = likelihood.minimise(LOG_PENALTIES, likelihood.start())
        criteria = SmoothingCriteria(likelihood, path)
        result |= {method: criteria.of(method) for method in DIRECT}
        logs = space.fitted(path.coefficients)
        result["ckl"] = (np.exp(truth - logs) + logs).mean(axis=1)
    return result


@cache
def _space(size: int) -> SplineSpace:
    return SplineSpace(even_positions(size))
