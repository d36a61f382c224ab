"""The t, z and moderated statistics of each contrast, from the model that is its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arrayvar.design.model import Contrast, Design, Observations, observations_for
from arrayvar.design.strata import combine_parts
from arrayvar.select.linear_fit import LinearFit, effects_of, residuals_of
from arrayvar.select.measurements import Measurements
from arrayvar.select.moderation import Moderation, add_earlier, add_other_level, moderate
from arrayvar.select.q_values import Statistic
from arrayvar.select.subject_variances import with_other_level
from arrayvar.types import Bools, Floats
from arrayvar.variance.function import VarianceFunction

# With more prior degrees of freedom, genes hardly differ in variance. Rows may also have been
# scaled, and then a small variance is only the sign of a large chance difference.
_MOST_DF_TO_WEIGH_BY = 25


@dataclass(frozen=True)
class ContrastFit:
    """One contrast's statistics, and what is known of each gene apart from them."""

    contrast: Contrast
    t: Statistic
    # By each variance function. Empty if there is none that describes this contrast's error.
    z: tuple[Statistic, ...]
    moderated: Statistic
    moderation: Moderation
    # The moderated variance over that of equally bright genes; NaN where it must set no weights.
    relative_variance: Floats
    mean_intensity: Floats
    intensity: Floats
    controls: Bools
    standardised: bool
    group_variances: Mapping[str, float]
    inflation: Floats
    # The same fit as if there were no earlier arrays; None if the prior used none.
    without_earlier: ContrastFit | None = None


def fit_contrasts(
    data: Measurements,
    design: Design,
    contrasts: Sequence[Contrast],
    functions: Sequence[VarianceFunction],
) -> list[ContrastFit]:
    """Fit each distinct model once. The first of `functions` feeds the moderated test."""
    fits: dict[int, ContrastFit] = {}
    for members in by_model(contrasts):
        own_data, own_design = own_model(data, design, members[0])
        usable = functions if members[0].shares_variance else []
        fitted = fit_model(own_data, own_design, members, usable)
        fits.update(zip(map(id, members), fitted, strict=True))
    return [
        _combined(contrast, [fits[id(part)] for part in contrast.parts])
        if contrast.parts
        else fits[id(contrast)]
        for contrast in contrasts
    ]


def by_model(contrasts: Sequence[Contrast]) -> list[list[Contrast]]:
    """Group the contrasts, or their parts where they have any, by the model that they share."""
    members: dict[tuple[str, bool], list[Contrast]] = {}
    for contrast in contrasts:
        for part in contrast.parts or [contrast]:
            members.setdefault((part.model_key, part.both_levels is None), []).append(part)
    return list(members.values())


def own_model(
    data: Measurements, design: Design, contrast: Contrast
) -> tuple[Measurements, Design]:
    """Give the values and design that a contrast is tested in."""
    own = observations_for(
        contrast, Observations(design, data.values, data.intensity, data.weights)
    )
    own_data = replace(data, values=own.values, intensity=own.intensity, weights=own.weights)
    return with_other_level(own_data, own.design, data, contrast), own.design


def weighted_residuals(
    data: Measurements, design: Design, contrast: Contrast
) -> tuple[Floats, Design]:
    """Give the residuals of a contrast's own model, scaled to weight 1, and that model.

    They are (genes, rows of its matrix), and NaN where a value is missing.
    """
    data, design = own_model(data, design, replace(contrast, both_levels=None))
    return residuals_of(data.values, design.matrix, data.weights), design


def fit_model(
    data: Measurements,
    design: Design,
    contrasts: Sequence[Contrast],
    functions: Sequence[VarianceFunction],
    group_factors: Mapping[str, float] | None = None,
) -> list[ContrastFit]:
    """Fit one model, with its prior, and the contrasts of its coefficients."""
    effects = effects_of(data, design, contrasts, [*functions] or [None], group_factors)
    # A pooled variance follows the noisy groups, and so has fewer degrees of freedom than it seems.
    variances = {False: effects.residual_variance, True: effects.levelled_variance}
    fits = {
        unequal: _moderated_fits(effects, contrasts, len(functions), variances[unequal])
        for unequal in set(effects.unequal)
    }
    return [fits[unequal][index] for index, unequal in enumerate(effects.unequal)]


def _moderated_fits(
    effects: LinearFit, contrasts: Sequence[Contrast], functions: int, variances: Floats
) -> list[ContrastFit]:
    """Make each contrast's statistics, with `variances` as the ones that are moderated."""
    se_t, se_z, known = effects.se_t, effects.se_z, np.full(effects.df.shape, np.inf)
    effects = replace(effects, residual_variance=variances)
    plain = moderate(effects)
    without_earlier = add_other_level(effects, plain)
    moderation = add_earlier(effects, without_earlier)
    scattered = plain.prior is not None and plain.prior.df < _MOST_DF_TO_WEIGH_BY
    typical = plain.scales * effects.expected_variance[0] if scattered else np.nan

    def statistic(index: int, se: Floats, df: Floats) -> Statistic:
        return Statistic(effects.estimates[index], se, df, len(contrasts[index].rows))

    def fit(index: int, by: Moderation) -> ContrastFit:
        se = np.sqrt(effects.unscaled_variances[index] * effects.inflation[index] * by.variance)
        return ContrastFit(
            contrast=contrasts[index],
            t=statistic(index, se_t[index], effects.df),
            z=tuple(statistic(index, se[index], known) for se in se_z[:functions]),
            moderated=statistic(index, se, np.where(np.isnan(se), np.nan, by.df)),
            moderation=by,
            relative_variance=by.variance / typical,
            mean_intensity=effects.mean_intensity,
            intensity=effects.intensity,
            controls=effects.controls,
            standardised=effects.standardised,
            group_variances=effects.group_variances,
            inflation=effects.inflation[index],
            without_earlier=None if by is without_earlier else fit(index, without_earlier),
        )

    return [fit(index, moderation) for index in range(len(contrasts))]


def _combined(contrast: Contrast, parts: list[ContrastFit]) -> ContrastFit:
    """Put together the parts of a contrast that lies both within and between subjects."""

    def combine(statistics: Sequence[Statistic], correlated: bool = False) -> Statistic:
        stacked = np.array([[each.estimate, each.se, each.df] for each in statistics])
        whole = combine_parts(contrast, stacked[:, 0], stacked[:, 1], stacked[:, 2], correlated)
        if (rows := len(contrast.rows)) == 1:
            return Statistic(whole.estimate, whole.se, whole.df)
        return Statistic(np.sqrt(whole.f), np.ones(whole.f.shape), whole.df, rows)

    without = [part.without_earlier or part for part in parts]
    used_earlier = any(part.without_earlier for part in parts)
    return replace(
        parts[0],
        contrast=contrast,
        t=combine([part.t for part in parts]),
        z=tuple(map(combine, zip(*(part.z for part in parts), strict=False))),
        moderated=combine([part.moderated for part in parts], correlated=True),
        relative_variance=np.full(parts[0].intensity.shape, np.nan),
        without_earlier=_combined(contrast, without) if used_earlier else None,
    )
