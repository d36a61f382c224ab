"""The `spline` method, from replicates to a variance function."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from arrayvar.errors import warn
from arrayvar.types import Floats
from arrayvar.variance.function import WHOLE, Curve, VarianceFunction
from arrayvar.variance.replicates import Replicates, Summary
from arrayvar.variance.spline.direct import DIRECT, fit_direct
from arrayvar.variance.spline.indirect import INDIRECT, fit_indirect
from arrayvar.variance.spline.least_squares import fit_logarithms
from arrayvar.variance.spline.likelihood import Likelihood
from arrayvar.variance.spline.screen import capped, informative_units, running_median
from arrayvar.variance.spline.space import SplineFit, SplineSpace
from arrayvar.variance.spline.strata import Stratum, strata_to_smooth, with_level_curves

if TYPE_CHECKING:
    from arrayvar.variance.spline.methods import SplineOptions

NORMAL_95 = 1.959964
_MOST_PASSES = 4
# A pass is the last when it changes the dispersion and each capped variance by less than this.
_SETTLED = 0.1
# Dispersion counts only when it exceeds 1 by this many of its standard errors.
_EVIDENCE = 3.0

_CHOSEN_BY = {
    "gml": "generalised maximum likelihood",
    "ubr": "unbiased risk",
    "gacv1": "the first generalised approximate cross-validation",
    "gacv2": "the second generalised approximate cross-validation",
    "indirect-ubr": "unbiased risk at each Newton step",
    "indirect-gcv": "generalised cross-validation at each Newton step",
    "indirect-gml": "generalised maximum likelihood at each Newton step",
    "log": "generalised cross-validation of their logarithms, without bias correction",
    "log-corrected": "generalised cross-validation of their logarithms, with bias correction",
}


def smooth(space: SplineSpace, variance: Floats, df: Floats, smoothing: str) -> SplineFit:
    """One curve, as Liu et al. define it. Only the direct methods can take zero variances."""
    if smoothing in DIRECT:
        return fit_direct(Likelihood(space, variance, df), [smoothing])[smoothing]
    if smoothing in INDIRECT:
        return fit_indirect(Likelihood(space, variance, df), INDIRECT[smoothing])
    return fit_logarithms(space, variance, df, corrected=smoothing == "log-corrected")


def fit_spline(data: Replicates, options: SplineOptions) -> VarianceFunction:
    units, left_out = informative_units(data)
    strata = strata_to_smooth(data, units)
    spaces = {name: SplineSpace(part.position, options.knots) for name, part in strata.items()}

    def fit_all(variance: Floats, dispersion: float) -> dict[str, SplineFit]:
        # The logarithms' bias depends on the true degrees of freedom, and GCV needs no scale.
        df = units.df if options.smoothing.startswith("log") else units.df / dispersion
        return {
            name: smooth(spaces[name], variance[part.rows], df[part.rows], options.smoothing)
            for name, part in strata.items()
        }

    trend = running_median(units) if options.robust else units.variance
    variance, dispersion = capped(units, trend) if options.robust else units.variance, 1.0
    fits = fit_all(variance, dispersion)
    for _ in range(_MOST_PASSES - 1 if options.robust and fits else 0):
        for name, fit in fits.items():
            trend[strata[name].rows] = np.exp(spaces[name].fitted(fit.coefficients))
        tamed = capped(units, trend)
        excess = _dispersion(units, tamed / trend, sum(f.effective_df for f in fits.values()))
        if max(abs(excess / dispersion - 1), np.abs(tamed / variance - 1).max()) < _SETTLED:
            break
        variance, dispersion = tamed, excess
        fits = fit_all(variance, dispersion)

    converged = all(fit.converged for fit in fits.values())
    if not converged:
        warn(
            f"The spline with `smoothing: {options.smoothing}` did not converge, so its curve may "
            "be too rough or too smooth. The default, `gml`, is more reliable."
        )
    widen = np.sqrt(dispersion) if options.smoothing.startswith("log") else 1.0
    curves = {name: _curve(strata[name], spaces[name], fit, widen) for name, fit in fits.items()}
    return VarianceFunction(
        method="spline",
        scale=data.scale,
        covariate=data.covariate_name,
        curves=with_level_curves(curves, data, units, variance),
        parameters=_parameters(fits, dispersion),
        converged=converged,
        description=(
            f"Sample variances were smoothed against {data.covariate_name}"
            f"{'' if data.strata is None else ' within strata'} by a cubic spline, with the "
            f"smoothing chosen by {_CHOSEN_BY[options.smoothing]} (Liu, Tong and Wang 2007)."
        ),
        diagnostics={
            "variances_used": int(variance.size),
            "variances_left_out": left_out,
            "variances_capped": int((variance < units.variance).sum()),
            "effective_df": {name: fit.effective_df for name, fit in fits.items()},
        },
    )


def _dispersion(units: Summary, ratio: Floats, effective_df: float) -> float:
    """How many times more the variances scatter about the curve than chi-squares would.

    A gene's groups share its own variance, so their departures are summed before squaring.
    """
    shape = units.df / 2
    shapes = np.bincount(units.gene, shape)
    departures = np.bincount(units.gene, shape * (ratio - 1))
    spare = max(1 - effective_df / ratio.size, 0.1)
    dispersion = float(departures @ departures / shapes.sum() / spare)
    # The square of a centred gamma variable of shape a has variance 2a^2 + 6a.
    standard_error = np.sqrt((2 * shapes**2 + 6 * shapes).sum()) / shapes.sum()
    return dispersion if dispersion > 1 + _EVIDENCE * standard_error else 1.0


def _curve(stratum: Stratum, space: SplineSpace, fit: SplineFit, widen: float) -> Curve:
    positions, x = stratum.grid()
    logs, sd = space.evaluate(fit, positions)
    reach = np.minimum(NORMAL_95 * widen * sd, 100.0)
    return Curve(x, np.exp(logs), np.exp(logs - reach), np.exp(logs + reach))


def _parameters(fits: dict[str, SplineFit], dispersion: float) -> dict[str, Any]:
    parameters = {
        "effective_df": sum(fit.effective_df for fit in fits.values()),
        "dispersion": dispersion,
    }
    if WHOLE in fits:
        parameters["log10_penalty"] = fits[WHOLE].log_penalty
    return parameters
