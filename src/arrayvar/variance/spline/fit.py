"""The `spline` method, from replicates to a variance function."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arrayvar.errors import warn
from arrayvar.types import Floats
from arrayvar.variance.function import WHOLE, Curve, VarianceFunction
from arrayvar.variance.replicates import Replicates, Summary
from arrayvar.variance.spline.least_squares import fit_logarithms
from arrayvar.variance.spline.likelihood import Likelihood
from arrayvar.variance.spline.options import SplineOptions
from arrayvar.variance.spline.screen import (
    capped,
    informative_units,
    left_out_clause,
    running_median,
)
from arrayvar.variance.spline.smoothing import DIRECT, INDIRECT, fit_direct, fit_indirect
from arrayvar.variance.spline.space import SplineFit, SplineSpace
from arrayvar.variance.spline.strata import Stratum, axis_of, strata_to_smooth, with_level_curves

NORMAL_95 = 1.959964
# On the log scale. It keeps the ends finite across a long stretch with no genes.
_WIDEST_BAND = 50.0
_MOST_REFITS = 3
# No refit is needed if the dispersion and each capped variance have changed by less than this.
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


def fit_spline(data: Replicates, options: SplineOptions) -> VarianceFunction:
    """Smooth the sample variances against the covariate by a cubic spline in each stratum."""
    published = not options.robust
    units, left_out = informative_units(
        data, keep_zeros=published and options.smoothing in DIRECT, keep_squeezed=published
    )
    smoother = _Smoother(units, strata_to_smooth(data, units), options)
    result = smoother.fit(units.variance, 1.0) if published else smoother.fit_robustly()
    converged = all(fit.converged for fit in result.fits.values())
    if not converged:
        advice = "`smoothing: gml` with `robust: true`, the default, is the most reliable."
        warn(f"The spline did not converge, so it may be too rough or too smooth. {advice}")
    return VarianceFunction(
        method="spline",
        scale=data.scale,
        covariate=data.covariate_name,
        curves=with_level_curves(smoother.curves(result), data, units, result.variance),
        parameters=_parameters(result),
        converged=converged,
        description=(
            f"Sample variances{left_out_clause(left_out)} were smoothed against {axis_of(data)} "
            f"by a cubic spline, with the smoothing chosen by {_CHOSEN_BY[options.smoothing]} "
            "(Liu, Tong and Wang 2007)."
        ),
        diagnostics={
            "variances_used": units.variance.size,
            "variances_left_out": left_out,
            "variances_capped": int((result.variance < units.variance).sum()),
            "effective_df": {name: fit.effective_df for name, fit in result.fits.items()},
        },
    )


@dataclass(frozen=True)
class _Result:
    """Each stratum's fit, with the variances and the dispersion that went into it."""

    fits: dict[str, SplineFit]
    variance: Floats
    dispersion: float

    @property
    def effective_df(self) -> float:
        return sum(fit.effective_df for fit in self.fits.values())


class _Smoother:
    """Fits all strata together, since they share one cap and one dispersion."""

    def __init__(self, units: Summary, strata: dict[str, Stratum], options: SplineOptions) -> None:
        self._units, self._strata, self._smoothing = units, strata, options.smoothing
        self._spaces = {name: SplineSpace(s.position, options.knots) for name, s in strata.items()}

    def fit(self, variance: Floats, dispersion: float) -> _Result:
        # The logarithms' bias depends on the true degrees of freedom, and GCV finds its own scale.
        df = self._units.df if self._smoothing.startswith("log") else self._units.df / dispersion
        fits = {
            name: _smooth(self._spaces[name], variance[s.rows], df[s.rows], self._smoothing)
            for name, s in self._strata.items()
        }
        return _Result(fits, variance, dispersion)

    def fit_robustly(self) -> _Result:
        """Cap against a running median at first, and then against the curve itself."""
        trend = running_median(self._units)
        result = self.fit(capped(self._units, trend), 1.0)
        for _ in range(_MOST_REFITS):
            for name, fit in result.fits.items():
                trend[self._strata[name].rows] = np.exp(self._spaces[name].fitted(fit.coefficients))
            variance = capped(self._units, trend)
            dispersion = _dispersion(self._units, variance / trend, result.effective_df)
            changes = np.append(variance / result.variance, dispersion / result.dispersion)
            if np.abs(changes - 1).max() < _SETTLED:
                break
            result = self.fit(variance, dispersion)
        return result

    def curves(self, result: _Result) -> dict[str, Curve]:
        curves = {}
        for name, fit in result.fits.items():
            positions, x = self._strata[name].grid()
            logs, sd = self._spaces[name].evaluate(fit, positions)
            reach = np.minimum(NORMAL_95 * sd, _WIDEST_BAND)
            curves[name] = Curve(x, np.exp(logs), np.exp(logs - reach), np.exp(logs + reach))
        return curves


def _smooth(space: SplineSpace, variance: Floats, df: Floats, smoothing: str) -> SplineFit:
    if smoothing in DIRECT:
        return fit_direct(Likelihood(space, variance, df), [smoothing])[smoothing]
    if smoothing in INDIRECT:
        return fit_indirect(Likelihood(space, variance, df), INDIRECT[smoothing])
    return fit_logarithms(space, variance, df, corrected=smoothing == "log-corrected")


def _dispersion(units: Summary, ratio: Floats, effective_df: float) -> float:
    """Estimate how many times more the variances scatter than chi-squares would.

    A gene's groups share its own variance, so their departures are summed before squaring.
    """
    shape = units.df / 2
    shapes = np.bincount(units.gene, shape)
    departures = np.bincount(units.gene, shape * (ratio / np.average(ratio, weights=shape) - 1))
    spare = max(1 - effective_df / ratio.size, 0.1)
    dispersion = float(departures @ departures / shapes.sum() / spare)
    # The square of a centred gamma variable of shape a has variance 2a^2 + 6a.
    standard_error = np.sqrt((2 * shapes**2 + 6 * shapes).sum()) / shapes.sum()
    return dispersion if dispersion > 1 + _EVIDENCE * standard_error else 1.0


def _parameters(result: _Result) -> dict[str, float]:
    parameters = {"effective_df": result.effective_df, "dispersion": result.dispersion}
    if WHOLE in result.fits:
        parameters["log10_penalty"] = result.fits[WHOLE].log_penalty
    return parameters
