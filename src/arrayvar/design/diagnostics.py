"""A review of a study's model: how each contrast is tested, and what the residuals still hold."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import scipy
from scipy.special import fdtrc

from arrayvar.design.column_space import column_space, independent_columns
from arrayvar.design.design_matrix import HIDDEN, design_of
from arrayvar.design.hidden_factors import residual_structure
from arrayvar.design.model import Contrast, Design
from arrayvar.design.nested_subjects import split_subjects
from arrayvar.design.summary import DesignSummary, DyeEffect, HiddenFactor, TestedContrast
from arrayvar.design.unused_columns import Candidate, candidates_in, unused_columns
from arrayvar.numerics.least_squares import fit_rows
from arrayvar.types import Floats

# A column matches a factor if it explains this share of it, and chance would do so this seldom
# among all the columns and factors tried.
_LEAST_EXPLAINED, _CHANCE = 0.5, 0.05
# A factor is one sample's if that sample's indicator explains this share of it.
_SHARE_OF_ONE_SAMPLE = 0.75


def review(
    values: Floats, design: Design, contrasts: Sequence[Contrast]
) -> tuple[DesignSummary, Floats]:
    """Summarise a design, and give the (samples, factors) hidden in its (genes, samples) values."""
    effects = design.fixed
    adjusted = HIDDEN in design.adjusted_for
    stated = design_of(effects.samples, effects.settings, design.log_ratios) if adjusted else design
    structure = residual_structure(values, stated, effects.hidden.shape[1] or None)
    factors = np.empty((len(design.matrix), 0)) if structure is None else structure.factors
    loadings = dict(_loadings(design, contrasts))
    compared = column_space(np.hstack([np.zeros((len(factors), 1)), *loadings.values()]))
    candidates = list(candidates_in(stated, compared))
    described, matched = [], set()
    if structure is not None and factors.size:
        bases = dict(_residual_parts(candidates, stated))
        for factor, part, share in zip(
            factors.T, structure.residual_parts.T, structure.shares, strict=True
        ):
            number, explained = _match(part, bases, stated, factors.shape[1])
            column = kind = None
            if number is not None:
                matched.add(number)
                column, kind = candidates[number].column, _kind(candidates[number])
            contrast, correlation = _nearest(factor, loadings)
            shape = _lone_sample(part, stated), *_two_clusters(factor, part, stated)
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
        dye=dye_effect_in(values, stated, loadings),
        terms=dict(_terms(stated)),
        unused_columns=unused_columns(values, stated, design, contrasts, candidates, matched),
        split_subjects=list(split_subjects(values, stated, contrasts, loadings)),
    )
    return summary, factors


def _terms(design: Design) -> Iterator[tuple[str, str]]:
    """Name each term of the model, and say how its column was read."""
    effects = design.fixed
    for term in (term for term in effects.terms if term.variables):
        variable, reading = term.variables[0], ""
        if len(term.variables) == 1 and variable.columns:
            levels, width = len(variable.levels), variable.coding.shape[1]
            noun = "RNA" if design.two_colour and variable.name == "group" else "level"
            reading = "a number" if width == 1 else f"a curve of {width} degrees of freedom"
            reading = f"{levels} {noun}{'s' * (levels > 1)}" if levels else reading
        yield term.name, reading
    if effects.subjects is not None:
        yield "pair", f"{len(effects.subjects.names)} subjects"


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


def _residual_parts(
    candidates: Sequence[Candidate], design: Design
) -> Iterator[tuple[int, Floats]]:
    """Number the candidates, and span what each adds to the model."""
    fitted = column_space(design.matrix)
    for number, candidate in enumerate(candidates):
        coding = candidate.coding
        rest = column_space(coding - fitted @ (fitted.T @ coding))
        if 0 < rest.shape[1] < design.residual_df:
            yield number, rest


def _kind(candidate: Candidate) -> str:
    if candidate.looks_like == "dates":
        return "dates"
    return "labels" if candidate.numbers is None else "numbers"


def _match(
    part: Floats, bases: dict[int, Floats], design: Design, factors: int
) -> tuple[int | None, float]:
    """Find the candidate that best explains the residual part of a factor, and the share."""
    best: tuple[int | None, float] = None, 0.0
    least_p = _CHANCE / max(len(bases) * factors, 1)
    for number, basis in bases.items():
        explained = min(float(np.sum((part @ basis) ** 2) / (part @ part)), 1 - 1e-12)
        df = basis.shape[1], design.residual_df - basis.shape[1]
        p = fdtrc(*df, explained / (1 - explained) * df[1] / df[0])
        if explained >= _LEAST_EXPLAINED and p < least_p:
            best, least_p = (number, explained), p
    return best


def _two_clusters(factor: Floats, part: Floats, design: Design) -> tuple[float, float]:
    """Cut a factor's scores in two. Give the share that this explains of its residual part.

    Also give the share of the whole factor, or 0 if the cut does not run through the groups.
    """
    above = factor[:, None] > np.sort(factor)[1:-2]
    if not above.size:
        return 0.0, 0.0
    sides, centred = above - above.mean(axis=0), factor - factor.mean()
    whole = (centred @ sides) ** 2 / np.maximum((centred @ centred) * (sides**2).sum(axis=0), 1e-9)
    cut, fitted = int(whole.argmax()), column_space(design.matrix)
    rest = sides[:, cut] - fitted @ (fitted.T @ sides[:, cut])
    explained = (part @ rest) ** 2 / (part @ part) / max(rest @ rest, 1e-6)
    parted = pd.Series(above[:, cut]).groupby(np.array(design.variance_groups)).nunique() > 1
    return float(explained), float(whole[cut]) * bool(parted.mean() > 0.5)


def _lone_sample(part: Floats, design: Design) -> str | None:
    free = 1 - (column_space(design.matrix) ** 2).sum(axis=1)
    explained = part**2 / (part @ part) / np.maximum(free, 1e-6)
    # With few degrees of freedom, any pattern is close to some sample's.
    alone = (explained > _SHARE_OF_ONE_SAMPLE).sum() == 1 and design.residual_df > 4
    return str(design.fixed.samples.index[explained.argmax()]) if alone else None


# A share of so many genes is good to about two points; one of the fewest, to ten.
_MOST_GENES, _FEWEST_GENES = 5000, 100
# A contrast is unbalanced if a dye effect passes into it this far. Two arrays and one swap: 0.33.
_UNBALANCED = 0.3


def dye_effect_in(
    values: Floats, design: Design, loadings: Mapping[str, Floats]
) -> DyeEffect | None:
    """Measure the dye effect that a model leaves out, or return None if it cannot be measured.

    `loadings` spans the samples' weights in each contrast, with orthonormal columns.
    """
    matrix = np.column_stack([design.matrix, np.ones(len(design.matrix))])
    if not design.two_colour or independent_columns(matrix).size < matrix.shape[1]:
        return None
    values = values[:: 1 + len(values) // _MOST_GENES]
    fits = fit_rows(values, matrix, None, np.eye(matrix.shape[1])[-1])
    used = (fits.residual_variance > 0) & np.isfinite(fits.estimates[:, 0])
    if used.sum() < _FEWEST_GENES:
        return None
    df = fits.df[used]
    f = (fits.estimates[:, 0] ** 2 / fits.unscaled_variances[:, 0])[used]
    f = f / fits.residual_variance[used]
    distinct, which = np.unique(df, return_inverse=True)
    # With no dye effect, half of the genes would lie below the median of F (Storey 2002).
    below = np.mean(f < scipy.special.fdtri(1, distinct, 0.5)[which])
    dye = np.full(len(matrix), len(matrix) ** -0.5)
    return DyeEffect(
        share_of_genes=max(1 - 2 * float(below), 0.0),
        variance_ratio=float(np.exp(np.log((df + f) / (df + 1)).mean())),
        unbalanced=[name for name, x in loadings.items() if np.linalg.norm(dye @ x) > _UNBALANCED],
    )
