"""The t, z and moderated tests of each contrast, and the ranking."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from arrayvar.design.model import Contrast, Design
from arrayvar.select.effects import Effects, Measurements, effects_of
from arrayvar.select.prior import Prior, fit_prior
from arrayvar.select.ranking import merit_of
from arrayvar.select.significance import benjamini_hochberg, half_width, local_fdr, two_sided
from arrayvar.types import Floats, Ints
from arrayvar.variance.function import VarianceFunction


@dataclass(frozen=True)
class Selection:
    """One contrast. Arrays have an entry for each gene, which is NaN where it cannot be had."""

    contrast: Contrast
    prior: Prior | None
    log2fc: Floats
    # The 95% interval of the moderated test.
    ci_lower: Floats
    ci_upper: Floats
    mean_intensity: Floats
    p_t: Floats
    p_z: Floats
    p_moderated: Floats
    q_t: Floats
    q_z: Floats
    q_moderated: Floats
    # The moderated test against a minimum fold change, if one was given.
    p_threshold: Floats | None
    q_threshold: Floats | None
    local_fdr: Floats
    rank: Ints
    se_t: Floats
    df_t: Floats
    se_z: Floats
    se_moderated: Floats
    df_moderated: Floats

    def columns(self) -> dict[str, Floats | Ints]:
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}


@dataclass(frozen=True)
class Moderation:
    """The prior, and for each contrast and gene the moderated standard error."""

    prior: Prior | None
    se: Floats
    df: Floats


def select_genes(
    data: Measurements,
    design: Design,
    contrasts: Sequence[Contrast],
    function: VarianceFunction | None,
    min_fold_change: float = 1.0,
) -> list[Selection]:
    """Test every contrast. With no variance function there is no z-test."""
    effects = effects_of(data, design, contrasts, [function])
    return selections_of(effects, contrasts, function is not None, min_fold_change)


def moderate(effects: Effects) -> Moderation:
    """Shrink each gene's variance towards the first variance function of `effects`."""
    ratio = effects.residual_variance / effects.expected_variance[0]
    prior = fit_prior(ratio, effects.df, effects.mean_intensity)
    own_df = np.where(effects.residual_variance > 0, effects.df, np.nan)
    own_se = np.where(effects.residual_variance > 0, effects.se_t, np.nan)
    if prior is None:
        return Moderation(None, own_se, own_df)
    factor, df = prior.posterior(ratio, effects.df, effects.mean_intensity)
    # A gene that the function does not cover has nothing to borrow, and keeps its t-test.
    covered = np.isfinite(effects.expected_variance[0])
    se = np.where(covered, effects.se_z[0] * np.sqrt(factor), own_se)
    return Moderation(prior, se, np.where(covered, df, own_df))


def selections_of(
    effects: Effects, contrasts: Sequence[Contrast], has_function: bool, min_fold_change: float
) -> list[Selection]:
    moderation = moderate(effects)
    threshold = float(np.log2(min_fold_change))
    selections = []
    for index, contrast in enumerate(contrasts):
        estimate, se, df = effects.estimates[index], moderation.se[index], moderation.df
        se_z = effects.se_z[0, index] if has_function else np.full(estimate.shape, np.nan)
        p_t = two_sided(estimate, effects.se_t[index], effects.df)
        p_z = two_sided(estimate, se_z, np.inf)
        p_moderated = two_sided(estimate, se, df)
        p_threshold = two_sided(estimate, se, df, threshold) if threshold else None
        merit = merit_of(estimate, se, df, effects.mean_intensity, threshold)
        margin = half_width(se, df)
        selections.append(
            Selection(
                contrast=contrast,
                prior=moderation.prior,
                log2fc=estimate,
                ci_lower=estimate - margin,
                ci_upper=estimate + margin,
                mean_intensity=effects.mean_intensity,
                p_t=p_t,
                p_z=p_z,
                p_moderated=p_moderated,
                q_t=benjamini_hochberg(p_t),
                q_z=benjamini_hochberg(p_z),
                q_moderated=benjamini_hochberg(p_moderated),
                p_threshold=p_threshold,
                q_threshold=None if p_threshold is None else benjamini_hochberg(p_threshold),
                local_fdr=local_fdr(p_moderated if p_threshold is None else p_threshold),
                rank=_ranks(-merit, p_moderated, p_z, -np.abs(estimate)),
                se_t=effects.se_t[index],
                df_t=effects.df,
                se_z=se_z,
                se_moderated=se,
                df_moderated=np.where(np.isnan(se), np.nan, df),
            )
        )
    return selections


def _ranks(*keys: Floats) -> Ints:
    """From 1, by the first key. The others break its ties, and NaN comes last."""
    # Ties are few, so only they get the slow sort on every key.
    order = np.argsort(keys[0])
    rises = keys[0][order[1:]] > keys[0][order[:-1]]
    tied = np.flatnonzero(~(np.append(True, rises) & np.append(rises, True)))
    genes = np.sort(order[tied])
    order[tied] = genes[np.lexsort([key[genes] for key in reversed(keys)])]
    ranks = np.empty_like(order)
    ranks[order] = np.arange(1, order.size + 1)
    return ranks
