"""How the genes' true variances scatter about the variance function.

A gene's variance is the function times a factor of its own. Most factors follow a scaled inverse
chi-squared distribution, whose scale and degrees of freedom may drift with intensity. The rest,
from genes that are far noisier than their neighbours, follow a much wider one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, digamma, expit, log_expit, polygamma, stdtr

from arrayvar.numerics.ascent import Normal, Scored, maximise
from arrayvar.select.trend import Positions, cell_means, hat_basis, roughness
from arrayvar.types import Floats

_FEWEST_GENES = 10
_KNOTS = 6
_OUTLIER_DF = 3.0
_OUTLIER_SCALE = 4.0

# Bins of intensity, log variance ratio and log df, in which genes are pooled for the fit.
_BINS_PER_UNIT = 19.999, 8.0, 8.0


@dataclass(frozen=True)
class Prior:
    """`log_scales` and `log_dfs` are the heights of broken lines over the intensity quantiles."""

    positions: Positions
    log_scales: Floats
    log_dfs: Floats
    outlier_share: float

    @property
    def df(self) -> float:
        """At a typical intensity, as is `scale`."""
        return float(np.exp(np.median(self.log_dfs)))

    @property
    def scale(self) -> float:
        return float(np.exp(np.median(self.log_scales)))

    @property
    def scatter(self) -> float:
        """The SD of the natural logarithm of the factors, outliers aside."""
        return float(np.sqrt(polygamma(1, self.df / 2)))

    def at(self, intensity: Floats) -> tuple[Floats, Floats]:
        """The scale and degrees of freedom of ordinary genes."""
        basis = hat_basis(self.positions.of(intensity), _KNOTS)
        return np.exp(basis @ self.log_scales), np.exp(basis @ self.log_dfs)

    def posterior(self, ratio: Floats, df: Floats, intensity: Floats) -> tuple[Floats, Floats]:
        """Each gene's factor given its own variance ratio, and that factor's degrees of freedom.

        The posterior is a mixture of two. It is replaced by the one inverse chi-squared with the
        same mean and harmonic mean, so that the test is a t-test that anyone can recompute.
        """
        # A variance of 0 comes from a floor, a ceiling or rounding: it says nothing of the noise.
        informative = (ratio > 0) & (df > 0)
        df, ratio = np.where(informative, df, 0.0), np.where(informative, ratio, 1.0)
        scale, prior_df = self.at(intensity)
        kinds = (scale, prior_df), (scale * _OUTLIER_SCALE, _OUTLIER_DF)
        ordinary, outlying = (_log_density(ratio, np.maximum(df, 1e-9), *kind) for kind in kinds)
        odds = np.log(self.outlier_share / (1 - self.outlier_share)) + outlying - ordinary
        shares = expit(np.stack([-odds, odds]))
        dfs = np.stack([df + kind_df for _, kind_df in kinds])
        squares = np.stack([df * ratio + kind_df * kind_scale for kind_scale, kind_df in kinds])
        precision = (shares * dfs / squares).sum(axis=0)
        # With 2 degrees of freedom or fewer there is no mean to match.
        spread = precision * (shares * squares / np.maximum(dfs - 2, 1e-9)).sum(axis=0)
        return 1 / precision, np.where(dfs[0] > 2, 2 * spread / (spread - 1), dfs[0])

    def z_tail(self, z: float, intensity: Floats) -> float:
        """The share of unchanged genes whose z-statistic would exceed `z` in size."""
        scale, df = self.at(intensity)
        ordinary = stdtr(df, -z / np.sqrt(scale)).mean()
        outlying = stdtr(_OUTLIER_DF, -z / np.sqrt(scale * _OUTLIER_SCALE)).mean()
        return float(2 * (ordinary + self.outlier_share * (outlying - ordinary)))

    def draw(self, intensity: Floats, rng: np.random.Generator) -> Floats:
        """A factor for each of some imagined genes."""
        scale, df = self.at(intensity)
        outlying = rng.random(scale.shape) < self.outlier_share
        df = np.where(outlying, _OUTLIER_DF, df)
        return np.asarray(scale * np.where(outlying, _OUTLIER_SCALE, 1) * df / rng.chisquare(df))


def fit_prior(ratio: Floats, df: Floats, intensity: Floats | None = None) -> Prior | None:
    """Maximise the marginal likelihood of residual variances over the variance function.

    There is no prior if too few genes have a variance.
    """
    used = np.isfinite(ratio) & (ratio > 0) & (df > 0)
    if used.sum() < _FEWEST_GENES:
        return None
    intensity = np.full(used.sum(), np.nan) if intensity is None else intensity[used]
    positions = Positions.among(intensity)
    axes = [positions.of(intensity), np.log(ratio[used]), np.log(df[used])]
    bins = [axis * per_unit for axis, per_unit in zip(axes, _BINS_PER_UNIT, strict=True)]
    counts, (position, log_ratio, log_df) = cell_means(bins, axes)
    basis, cell_ratio, cell_df = hat_basis(position, _KNOTS), np.exp(log_ratio), np.exp(log_df)

    def score(parameters: Floats) -> Scored:
        scale = np.exp(basis @ parameters[:_KNOTS])
        prior_df = np.exp(basis @ parameters[_KNOTS:-1])
        logit = parameters[-1]
        kinds = (scale, prior_df), (scale * _OUTLIER_SCALE, _OUTLIER_DF)
        ordinary = log_expit(-logit) + _log_density(cell_ratio, cell_df, *kinds[0])
        outlying = log_expit(logit) + _log_density(cell_ratio, cell_df, *kinds[1])
        share = expit(outlying - ordinary)
        by_scale = [_scale_slope(cell_ratio, cell_df, *kind) for kind in kinds]
        by_df = (1 - share) * _df_slope(cell_ratio, cell_df, scale, prior_df)
        slopes = [
            basis * (by_scale[0] + share * (by_scale[1] - by_scale[0]))[:, None],
            basis * by_df[:, None],
            share - expit(logit),
        ]
        return np.logaddexp(ordinary, outlying), np.column_stack(slopes)

    best = maximise(score, _hyperpriors(float(np.median(axes[1]))), counts)
    return Prior(positions, best[:_KNOTS], best[_KNOTS:-1], float(expit(best[-1])))


def _hyperpriors(log_scale: float) -> list[Normal]:
    """Weak, but enough to keep the fit finite when there is no scatter or outlier to measure."""
    return [
        (log_scale, roughness(_KNOTS, step_sd=0.15)),
        (np.log(4.0), roughness(_KNOTS, step_sd=0.3, level_sd=2.0)),
        (-6.0, np.eye(1) / 2.0**2),
    ]


def _log_density(ratio: Floats, df: Floats, scale: Floats, prior_df: Floats | float) -> Floats:
    """Of the log ratio, where ratio / scale has an F distribution."""
    odds = df * ratio / (prior_df * scale)
    kernel = df * np.log(odds) - (df + prior_df) * np.log1p(odds)
    return np.asarray(kernel / 2 - betaln(df / 2, prior_df / 2))


def _scale_slope(ratio: Floats, df: Floats, scale: Floats, prior_df: Floats | float) -> Floats:
    """The derivative of the log density by log scale."""
    return np.asarray(df * prior_df * (ratio - scale) / (2 * (df * ratio + prior_df * scale)))


def _df_slope(ratio: Floats, df: Floats, scale: Floats, prior_df: Floats) -> Floats:
    """The derivative of the log density by log prior_df."""
    gammas = digamma((df + prior_df) / 2) - digamma(prior_df / 2)
    shape = prior_df / 2 * (gammas - np.log1p(df * ratio / (prior_df * scale)))
    return np.asarray(shape + _scale_slope(ratio, df, scale, prior_df))
