"""What a gene's variance within subjects says of that between them, and the reverse.

A gene that is noisy at one level tends to be so at the other. The other level's variance is thus a
covariate of the prior, and the data decide how far to trust it. If all genes have the same
correlation within subjects, that pools the two levels, as a mixed model with one correlation does.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from arrayvar.design.model import Contrast, Design
from arrayvar.select.linear_fit import residuals_of
from arrayvar.select.measurements import Measurements, intensity_covariate
from arrayvar.select.prior import fit_prior
from arrayvar.types import Floats

# With more degrees of freedom of its own, a variance has nothing to gain.
_MOST_DF = 30
# The regression of one level on the other needs this many genes for each degree of freedom.
_GENES_A_DF = 25


def with_other_level(
    own: Measurements, design: Design, study: Measurements, contrast: Contrast
) -> Measurements:
    """Add to the data of a contrast's own model each gene's variance outside that model."""
    both, model = contrast.both_levels, contrast.model
    if both is None:
        return own
    df = both.design.residual_df - design.residual_df
    if df < 1 or not 0 < design.residual_df <= _MOST_DF:
        return own
    weights = None if study.weights is None else study.weights[:, both.samples]
    whole = residuals_of(study.values[:, both.samples], both.design.matrix, weights)
    rest = _unexplained(whole, residuals_of(own.values, design.matrix, own.weights), design)
    if rest is None:
        return own
    present = np.isfinite(whole)
    dfs = df * present.mean(axis=1)
    variances = (rest**2).sum(axis=1) / np.where(dfs > 0, dfs, np.nan)
    intensity = intensity_covariate(own, design)
    prior = fit_prior(variances, dfs, intensity)
    if prior is None:
        return own
    scales = prior.scales(intensity)
    relative = np.log(prior.shrink(variances, dfs, scales)[0] / scales)
    # One array of a subject holds both levels, in shares that differ from gene to gene. No one
    # regression then frees the rest of it, so the rest counts for half.
    mixed = model is not None and model.averaging is None and contrast.level == "between"
    return replace(own, other_level=relative, other_level_df=df / 2 if mixed else df)


def _unexplained(whole: Floats, own: Floats, design: Design) -> Floats | None:
    """Regress the residuals of both levels on those of one, across genes, and give what is left.

    Where one tissue is noisier, a subject's sum and difference are correlated. The same noise
    would then count twice, and the prior would seem far better than it is.
    """
    squares = (own**2).sum(axis=1)
    used = np.isfinite(whole).all(axis=1) & (squares > 0)
    if used.sum() < _GENES_A_DF * design.residual_df:
        return None
    sds = np.sqrt(squares[used] + np.median(squares[used]))[:, None]
    slopes = np.linalg.lstsq(own[used] / sds, whole[used] / sds, rcond=1e-6)[0]
    return np.asarray(np.nan_to_num(whole - np.nan_to_num(own) @ slopes))
