"""How the genes' true variances scatter about the variance function.

A gene's variance is the function times a factor of its own. The factors follow a scaled inverse
chi-squared distribution (Smyth 2004), whose log scale is piecewise linear in intensity and linear
in any other covariates. All genes share its degrees of freedom: where they differ, they and not
the evidence decide the order of the strongest changes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, digamma, polygamma, stdtr

from arrayvar.numerics.optimise import Normal, Scored, maximise
from arrayvar.numerics.trend import IntensityQuantiles, hat_basis, roughness
from arrayvar.types import Floats

_FEWEST_GENES = 10
# The scale's trend has this many knots, and a prior SD for its step from each to the next. They
# let it stand in for a missing or ill-fitting function; 6 to 12 knots give the same lists.
_KNOTS, _STEP_SD = 8, 0.3
# The prior SD of a covariate's coefficient, which lies between -1 and 1 in any sensible fit.
_COEFFICIENT_SD = 0.5
# The prior of the degrees of freedom: the usual value on real arrays, and the SD of its logarithm.
_USUAL_DF, _LOG_DF_SD = 4.0, 2.0
# A prior that is learnt from n genes is itself uncertain, so this over n is added to 1 / df. It
# was set by simulation, and fades to nothing at the second number (benchmarks/panels.py).
_ESTIMATION_COST, _AMPLE_GENES = 4.0, 1000


@dataclass(frozen=True)
class Prior:
    """The distribution of the genes' factors. `scale` is that of the median gene."""

    positions: IntensityQuantiles
    # The log scale at each knot, and then the coefficient of each covariate.
    coefficients: Floats
    df: float
    scale: float

    @property
    def scatter(self) -> float:
        """The SD of the natural logarithm of the factors."""
        return float(np.sqrt(polygamma(1, self.df / 2)))

    def scales(self, intensity: Floats, covariates: Floats | None = None) -> Floats:
        """Compute each gene's scale. Without `covariates`, they are taken to be 0."""
        predictors = _predictors(self.positions.of(intensity), covariates)
        return np.exp(predictors @ self.coefficients[: predictors.shape[1]])

    def posterior(
        self, ratio: Floats, df: Floats, intensity: Floats, covariates: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Estimate each gene's factor from its variance ratio, with that factor's df."""
        return self.shrink(ratio, df, self.scales(intensity, covariates))

    def shrink(self, ratio: Floats, df: Floats, scales: Floats) -> tuple[Floats, Floats]:
        """Average each variance ratio with its scale, by their degrees of freedom."""
        # A variance of 0 comes from a floor, a ceiling or rounding: it says nothing of the noise.
        informative = (ratio > 0) & (df > 0)
        df, ratio = np.where(informative, df, 0.0), np.where(informative, ratio, 0.0)
        return (df * ratio + self.df * scales) / (df + self.df), df + self.df

    def z_tail(self, z: float, scales: Floats) -> float:
        """Compute the share of unchanged genes whose z-statistic would exceed `z` in size."""
        return float(2 * stdtr(self.df, -z / np.sqrt(scales)).mean())


def fit_prior(
    ratio: Floats, df: Floats, intensity: Floats | None = None, covariates: Floats | None = None
) -> Prior | None:
    """Maximise the marginal likelihood of the residual variances over the variance function.

    `covariates` is (genes, columns). There is no prior if too few genes have a variance.
    """
    used = np.isfinite(ratio) & (ratio > 0) & (df > 0)
    if used.sum() < _FEWEST_GENES:
        return None
    intensity = np.full(used.sum(), np.nan) if intensity is None else intensity[used]
    positions = IntensityQuantiles.among(intensity)
    covariates = None if covariates is None else covariates[used]
    predictors = _predictors(positions.of(intensity), covariates)
    df, squares = df[used], (df * ratio)[used]
    # Special functions are slow, and few degrees of freedom are distinct.
    distinct, which = np.unique(df, return_inverse=True)

    def score(parameters: Floats) -> Scored:
        """Compute the F density of each log ratio over its scale, and the density's slopes."""
        prior_df = np.exp(parameters[-1])
        odds = squares / (prior_df * np.exp(predictors @ parameters[:-1]))
        log_total, total_df = np.log1p(odds), df + prior_df
        beta = betaln(distinct / 2, prior_df / 2)[which]
        gammas = (digamma((distinct + prior_df) / 2) - digamma(prior_df / 2))[which]
        by_scale = (total_df * odds / (1 + odds) - df) / 2
        slopes = np.empty((parameters.size, df.size))
        np.multiply(predictors.T, by_scale, out=slopes[:-1])
        slopes[-1] = prior_df / 2 * (gammas - log_total) + by_scale
        return (df * np.log(odds) - total_df * log_total) / 2 - beta, slopes.T

    hyperpriors = _hyperpriors(float(np.log(np.median(ratio[used]))), predictors.shape[1] - _KNOTS)
    best = maximise(score, hyperpriors)
    scale = float(np.exp(np.median(predictors @ best[:-1])))
    uncertainty = _ESTIMATION_COST * max(1 / used.sum() - 1 / _AMPLE_GENES, 0)
    return Prior(positions, best[:-1], float(1 / (np.exp(-best[-1]) + uncertainty)), scale)


def _predictors(positions: Floats, covariates: Floats | None) -> Floats:
    basis = hat_basis(positions, _KNOTS)
    return basis if covariates is None else np.vstack([basis.T, covariates.T]).T


def _hyperpriors(log_scale: float, covariates: int) -> list[Normal]:
    """Keep the fit finite when there is no scatter to measure, and do little else."""
    return [
        (log_scale, roughness(_KNOTS, _STEP_SD)),
        (0.0, np.eye(covariates) / _COEFFICIENT_SD**2),
        (np.log(_USUAL_DF), np.eye(1) / _LOG_DF_SD**2),
    ]
