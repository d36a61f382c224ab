"""Each gene's variance, shrunk towards what genes like it have."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from arrayvar.numerics.trend import IntensityQuantiles, hat_basis
from arrayvar.select.linear_fit import LinearFit
from arrayvar.select.prior import Prior, fit_prior
from arrayvar.types import Bools, Floats

# Controls are unlike genes, and shape the prior only where the genes are fewer than this.
_FEWEST_GENES = 15
# Earlier variances say more of bright genes than of dim ones, so their slope has a few knots.
_EARLIER_KNOTS = 3
# Below this slope they explain under 1% of the scatter, and are set aside as unrelated.
LEAST_EARLIER_SLOPE = 0.1


@dataclass(frozen=True)
class Moderation:
    """The moderated variance of a value of weight 1, and its degrees of freedom, for each gene."""

    prior: Prior | None
    variance: Floats
    df: Floats
    # The prior's scale, as a multiple of the variance function.
    scales: Floats
    # The mean slope of log variance on earlier log variance, if there were earlier arrays.
    earlier_slope: float | None = None


def moderate(effects: LinearFit) -> Moderation:
    """Shrink each gene's variance towards the first variance function of `effects`."""
    own = effects.residual_variance > 0
    variance, df = np.where(own, [effects.residual_variance, effects.df], np.nan)
    plain = Moderation(None, variance, df, np.full(own.size, np.nan))
    # In a standardised row, the residual variance is only what the effect leaves of the total.
    if effects.standardised:
        return plain
    # A gene that the function does not cover has nothing to borrow, and keeps its t-test.
    covered = np.isfinite(effects.expected_variance[0])
    return _shrink(effects, covered, np.empty((0, covered.size)), plain)


def add_other_level(effects: LinearFit, plain: Moderation) -> Moderation:
    """Moderate afresh, with each gene's variance at the subjects' other level as a covariate."""
    if effects.other_level is None or plain.prior is None:
        return plain
    known = np.isfinite(effects.other_level + effects.expected_variance[0])
    # No covariate can be worth more than the degrees of freedom that it was measured on.
    most_df = plain.prior.df + effects.other_level_df
    return _shrink(effects, known, effects.other_level[None], plain, most_df)


def add_earlier(effects: LinearFit, without: Moderation) -> Moderation:
    """Moderate afresh the genes that have an earlier variance, with that as a covariate."""
    if effects.earlier is None or without.prior is None:
        return without
    known = np.isfinite(effects.earlier + effects.expected_variance[0])
    basis = hat_basis(
        IntensityQuantiles.among(effects.intensity).of(effects.intensity), _EARLIER_KNOTS
    )
    covariates = basis.T * effects.earlier
    if effects.other_level is not None:
        covariates = np.vstack([np.nan_to_num(effects.other_level), covariates])
    informed = _shrink(effects, known, covariates, without)
    if informed is without or informed.prior is None:
        return without
    slope = float(np.mean(basis[known] @ informed.prior.coefficients[-_EARLIER_KNOTS:]))
    return replace(informed if slope > LEAST_EARLIER_SLOPE else without, earlier_slope=slope)


def _shrink(
    effects: LinearFit, rows: Bools, covariates: Floats, others: Moderation, most_df: float = np.inf
) -> Moderation:
    """Fit a prior to `rows` and moderate them. `covariates` is (columns, genes)."""
    if not rows.any():
        return others
    expected = effects.expected_variance[0, rows]
    # With the function's own logarithm as a covariate, the data can overrule a shape that is wrong.
    columns = np.vstack([np.log(expected / np.median(expected)), covariates[:, rows]]).T
    ratio, df = effects.residual_variance[rows] / expected, effects.df[rows]
    intensity, genes = effects.intensity[rows], ~effects.controls[rows]
    learnt_from = np.where(genes | (genes.sum() < _FEWEST_GENES), ratio, np.nan)
    prior = fit_prior(learnt_from, df, intensity, columns)
    if prior is None:
        return others
    if effects.counts and np.isfinite(intensity).any():
        # Low counts all have the noise of counting, which hides how much bright genes differ.
        bright = np.where(intensity > np.nanmedian(intensity), learnt_from, np.nan)
        most_df = min(most_df, (fit_prior(bright, df, intensity, columns) or prior).df)
    prior = replace(prior, df=min(prior.df, most_df))
    variance, total_df, scales = np.array([others.variance, others.df, others.scales])
    scales[rows] = prior.scales(intensity, columns)
    factor, total_df[rows] = prior.shrink(ratio, df, scales[rows])
    variance[rows] = factor * expected
    return Moderation(prior, variance, total_df, scales)
