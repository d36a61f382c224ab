"""Subjects that a formula nests in groups, as `~ disease + disease:patient + disease:time` does.

That is a usual way to compare times within patients. But the formula holds each patient's effect
fixed, so it would test the diseases against the noise within patients.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from arrayvar.design.column_space import column_space
from arrayvar.design.design_matrix import design_of, with_groups
from arrayvar.design.formula import terms_in
from arrayvar.design.model import Contrast, Design
from arrayvar.design.summary import SplitSubjects
from arrayvar.design.terms import FixedEffects, Term
from arrayvar.design.variables import SUBJECT_HEADING, Variable, is_numbering, text_of
from arrayvar.types import Floats

# A contrast is questioned if it varies this many times more from subject to subject than the
# residuals allow, in the median gene.
_EXCESS = 2.5
_MOST_GENES, _FEWEST_GENES = 2000, 20


@dataclass(frozen=True)
class NestedSubjects:
    """The term that gives each subject an effect, and the model with those subjects as `pair`."""

    term: str
    column: str
    design: Design


def nested_subjects(design: Design) -> NestedSubjects | None:
    """Find subjects that a formula nests in other factors, if the model has none of its own."""
    effects = design.fixed
    one_rna_an_array = len(effects.channels.table) == len(effects.samples)
    if not design.formula or effects.subjects is not None or not one_rna_an_array:
        return None
    for term in effects.terms:
        if len(term.variables) > 1 and all(variable.levels for variable in term.variables):
            for variable in term.variables:
                if _names_subjects(variable, term, effects):
                    paired = _as_pairs(variable, term, design)
                    return NestedSubjects(term.name, variable.columns[0], paired)
    return None


def _names_subjects(variable: Variable, term: Term, effects: FixedEffects) -> bool:
    """Tell subjects from a nested treatment, by the heading or by the lack of any replicate."""
    sizes = np.unique(_labels(term), return_counts=True)[1]
    if sizes.max() < 2 or len(variable.levels) < 2:
        return False
    headed = [v for v in effects.studied if v.levels and SUBJECT_HEADING.search(v.columns[0])]
    if headed:
        return variable.name == headed[0].name
    # Labels that each occur in only one group cannot be a treatment that the groups share.
    if sizes.size == len(variable.levels):
        return True
    nested = sum(variable.name in other.names for other in effects.terms) == 1
    cells = np.unique(np.hstack([v.coding for v in effects.studied]), axis=0)
    # Of two factors that are nested alike, the subjects are the one with more levels.
    rest = term.names - {variable.name}
    rivals = (other for other in effects.terms if rest < other.names)
    most = sizes.size >= max(_possible_subjects(other, effects) for other in rivals)
    return nested and most and len(cells) == len(effects.samples)


def _possible_subjects(term: Term, effects: FixedEffects) -> int:
    """Count a term's effects, or its cells if it nests a number that may be a subject's."""
    for variable in (v for v in term.variables if not v.levels and len(v.columns) == 1):
        alone = any(other.names == {variable.name} for other in effects.terms)
        if not alone and is_numbering(text_of(effects.channels.table, variable.columns[0])):
            return len(np.unique(term.matrix, axis=0))
    return int(term.matrix.any(axis=0).sum())


def _labels(term: Term) -> list[str]:
    return [" ".join(each) for each in zip(*(v.labels for v in term.variables), strict=True)]


def _as_pairs(subject: Variable, term: Term, design: Design) -> Design:
    """Build the model with a term's cells as its subjects, and without that term."""
    effects = design.fixed
    stated = effects.terms[: len(terms_in(design.formula or ""))]
    kept = [other.variables for other in stated if subject.name not in other.names]
    # The groups that hold the subjects stay, even if the formula left them implicit.
    outer = tuple(variable for variable in term.variables if variable is not subject)
    written = dict.fromkeys(_written(variables) for variables in [outer, *kept] if variables)
    factors = effects.settings.factors
    settings = replace(
        effects.settings,
        formula=f"~ {' + '.join(written)}",
        factors=factors if factors == "auto" else [*factors, "pair"],
    )
    samples = effects.samples
    if "group" not in effects.columns and not design.two_colour:
        bare = samples.drop(columns="group")
        made_up = with_groups(bare, effects.settings)["group"].equals(samples["group"])
        samples = bare if made_up else samples
    numbers = np.unique(_labels(term), return_inverse=True)[1].astype(str)
    return design_of(samples.assign(pair=numbers), settings, design.log_ratios, effects.hidden)


def _written(variables: tuple[Variable, ...]) -> str:
    return ":".join(f"`{v.name}`" if v.columns == (v.name,) else v.name for v in variables)


def split_subjects(
    values: Floats, design: Design, contrasts: Sequence[Contrast], loadings: Mapping[str, Floats]
) -> Iterator[SplitSubjects]:
    """Find contrasts within subjects whose sides behave like different subjects.

    That happens where patients are numbered afresh in each group. It shows as an interaction of
    subject and contrast, which can be measured if a subject has several arrays on one side.
    """
    effects = design.fixed
    blocks = {
        v.columns[0]: v.coding - v.codes.min(axis=0)
        for v in effects.variables.values()
        if v.codes is not None and not design.two_colour and SUBJECT_HEADING.search(v.columns[0])
    }
    if effects.subjects is not None:
        blocks = {"pair": effects.subjects.matrix}
    values = values[:: 1 + len(values) // _MOST_GENES]
    values = values[np.isfinite(values).all(axis=1)] if blocks else values[:0]
    if len(values) < _FEWEST_GENES:
        return
    fitted = column_space(design.matrix)
    residuals = values - values @ fitted @ fitted.T
    total = np.square(residuals).sum(axis=1)
    for contrast in contrasts:
        if len(contrast.rows) > 1 or contrast.level in ("between", "both"):
            continue
        for column, subjects in blocks.items():
            crossed = subjects * loadings[contrast.name]
            extra = column_space(crossed - fitted @ (fitted.T @ crossed))
            df = extra.shape[1], design.residual_df - extra.shape[1]
            if min(df) < 2:
                continue
            squares = np.square(residuals @ extra).sum(axis=1)
            f = np.median(squares / np.maximum(total - squares, 1e-12)) * df[1] / df[0]
            if f > _EXCESS * scipy.special.fdtri(*df, 0.5):
                yield SplitSubjects(column, contrast.name)
