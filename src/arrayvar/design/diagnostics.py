"""A review of a study's model: how each contrast is tested, and what the residuals still hold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from arrayvar.design.column_space import column_space
from arrayvar.design.design_matrix import HIDDEN, design_of
from arrayvar.design.dye_effects import dye_effect_in
from arrayvar.design.hidden_factors import residual_structure
from arrayvar.design.model import Contrast, Design
from arrayvar.design.summary import DesignSummary, HiddenFactor, TestedContrast
from arrayvar.design.variables import parsed, text_of
from arrayvar.types import Floats

# A column matches a factor if it explains this share of it, and chance would do so this seldom
# among all the columns and factors tried.
_LEAST_EXPLAINED, _CHANCE = 0.5, 0.05
# A factor is one sample's if that sample's indicator explains this share of it.
_SHARE_OF_ONE_SAMPLE = 0.75
_NOT_CANDIDATES = ("sample", "file", "replicate_of", "cy3", "cy5")


def review(
    values: Floats, design: Design, contrasts: Sequence[Contrast]
) -> tuple[DesignSummary, Floats]:
    """Summarise a design, and give the (samples, factors) hidden in its (genes, samples) values."""
    effects = design.fixed
    adjusted = HIDDEN in design.adjusted_for
    stated = design_of(effects.samples, effects.settings, design.log_ratios) if adjusted else design
    structure = residual_structure(values, stated, effects.hidden.shape[1] or None)
    factors = np.empty((len(design.matrix), 0)) if structure is None else structure.factors
    described = []
    if structure is not None and factors.size:
        candidates = list(_candidates(stated))
        loadings = dict(_loadings(design, contrasts))
        for factor, part, share in zip(
            factors.T, structure.residual_parts.T, structure.shares, strict=True
        ):
            contrast, correlation = _nearest(factor, loadings)
            column, kind, explained = _match(part, candidates, stated, factors.shape[1])
            shape = _lone_sample(part, stated), _two_clusters(factor, part, stated)
            described.append(
                HiddenFactor(float(share), contrast, correlation, column, explained, kind, *shape)
            )
    summary = DesignSummary(
        formula=design.formula,
        adjusted_for=list(design.adjusted_for),
        residual_df=stated.residual_df,
        contrasts=[_tested(contrast, design) for contrast in contrasts],
        searched=structure is not None,
        hidden_factors=described,
        hidden_factors_adjusted=adjusted,
        dye=dye_effect_in(values, stated),
    )
    return summary, factors


def _tested(contrast: Contrast, design: Design) -> TestedContrast:
    units = len((contrast.model.design if contrast.model else design).matrix)
    described = contrast.name, contrast.kind, contrast.meaning, contrast.level
    return TestedContrast(*described, units, contrast.shares_variance)


def _loadings(design: Design, contrasts: Sequence[Contrast]) -> Iterator[tuple[str, Floats]]:
    """Span, for each contrast that is not between subjects, the samples' weights in it."""
    for contrast in contrasts:
        part = next(iter(contrast.parts), contrast)
        if part.level == "between":
            continue
        own = part.model.design if part.model else design
        # Hidden factors are left out, since the question is what they would do unadjusted.
        stated = [not name.startswith(HIDDEN) for name in own.columns]
        loadings = np.zeros((len(design.matrix), len(part.rows)))
        samples = part.model.samples if part.model else slice(None)
        loadings[samples] = (part.rows[:, stated] @ np.linalg.pinv(own.matrix[:, stated])).T
        yield contrast.name, column_space(loadings / np.abs(loadings).max(initial=1e-300))


def _nearest(factor: Floats, loadings: dict[str, Floats]) -> tuple[str | None, float]:
    sizes = {name: np.linalg.norm(factor @ basis) for name, basis in loadings.items()}
    name = max(sizes, key=lambda name: float(sizes[name]), default=None)
    return name, 0.0 if name is None else float(sizes[name] / np.linalg.norm(factor))


def _candidates(design: Design) -> Iterator[tuple[str, str, Floats]]:
    """Code each column that the model lacks as labels or numbers, less what it explains."""
    samples, fitted = design.fixed.samples, column_space(design.matrix)
    modelled = {column for v in design.fixed.variables.values() for column in v.columns}
    for column in (str(name) for name in samples if name not in {*_NOT_CANDIDATES, *modelled}):
        labels = text_of(samples, column)
        numbers, kind = parsed(labels), "labels"
        if column == "scan_date":
            days = pd.to_datetime(labels, errors="coerce", format="mixed", utc=True).dt.floor("D")
            if days.notna().all():
                labels, numbers = days.astype(str), (days - days.min()).dt.days.to_numpy(float)
            kind = "dates"
        codes, levels = pd.factorize(labels)
        codings = [(kind, np.eye(len(levels))[codes])] if 2 * len(levels) <= len(labels) else []
        if np.isfinite(numbers).all() and np.unique(numbers).size > 2:
            scores = ((numbers - numbers.mean()) / numbers.std())[:, None]
            codings.append(("numbers" if kind == "labels" else kind, scores))
        for coded_as, coding in codings:
            rest = column_space(coding - fitted @ (fitted.T @ coding))
            if 0 < rest.shape[1] < design.residual_df:
                yield column, coded_as, rest


def _match(
    part: Floats, candidates: list[tuple[str, str, Floats]], design: Design, factors: int
) -> tuple[str | None, str | None, float]:
    """Find the column that best explains the residual part of a factor, with its kind and share."""
    best: tuple[str | None, str | None, float] = None, None, 0.0
    least_p = _CHANCE / max(len(candidates) * factors, 1)
    for column, kind, basis in candidates:
        explained = min(float(np.sum((part @ basis) ** 2) / (part @ part)), 1 - 1e-12)
        df = basis.shape[1], design.residual_df - basis.shape[1]
        p = fdtrc(*df, explained / (1 - explained) * df[1] / df[0])
        if explained >= _LEAST_EXPLAINED and p < least_p:
            best, least_p = (column, kind, explained), p
    return best


def _two_clusters(factor: Floats, part: Floats, design: Design) -> float:
    """Find the largest share of a factor's residual part that one cut of its scores explains."""
    fitted = column_space(design.matrix)
    sides = (factor[:, None] > np.sort(factor)[1:-2]) - 0.5
    rest = sides - fitted @ (fitted.T @ sides)
    explained = (part @ rest) ** 2 / (part @ part) / np.maximum((rest**2).sum(axis=0), 1e-6)
    return float(explained.max(initial=0.0))


def _lone_sample(part: Floats, design: Design) -> str | None:
    free = 1 - (column_space(design.matrix) ** 2).sum(axis=1)
    explained = part**2 / (part @ part) / np.maximum(free, 1e-6)
    # With few degrees of freedom, any pattern is close to some sample's.
    alone = (explained > _SHARE_OF_ONE_SAMPLE).sum() == 1 and design.residual_df > 4
    return str(design.fixed.samples.index[explained.argmax()]) if alone else None
