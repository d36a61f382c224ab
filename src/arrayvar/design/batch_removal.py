"""Values with the model's nuisance terms, such as batches, taken out. They are for plots only."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import null_space, orth

from arrayvar.design.column_space import independent_columns
from arrayvar.design.model import Contrast, Design
from arrayvar.design.study import Study
from arrayvar.design.terms import Term
from arrayvar.numerics.least_squares import fit_batches
from arrayvar.types import Bools, Floats

# Of a column's length: less than this outside the span of others is rounding error.
_SPAN_TOLERANCE = 1e-8


def adjusted_values(study: Study, removed: Sequence[str]) -> Floats | None:
    """Subtract the fitted effects of the `removed` terms, or return None if they have none."""
    if not removed:
        return None
    design = study.design
    terms = [term.matrix for term in design.fixed.terms if term.name not in removed]
    kept = orth(np.hstack([design.matrix[:, :0], *terms]))
    nuisance = _nuisance(design, kept)
    if not nuisance.size:
        return None
    whole = np.hstack([kept, nuisance])
    matrix, to_effects = _with_indicators(design, whole), np.linalg.pinv(whole)[kept.shape[1] :]
    hat, of_coefficients = whole @ np.linalg.pinv(whole), to_effects @ matrix
    effects = np.empty((len(study.values), nuisance.shape[1]))
    for batch in fit_batches(study.values, matrix, study.weights):
        effects[batch.rows] = batch.solution() @ of_coefficients.T
        absent = np.broadcast_to(batch.weights == 0, batch.values.shape)
        for row in np.flatnonzero(batch.df > (~absent).sum(axis=1) - matrix.shape[1]):
            gene = batch.rows[row]
            effects[gene] = _least_effects(effects[gene], absent[row], hat, to_effects)
    return np.asarray(study.values - effects @ nuisance.T)


def removed_terms(design: Design, contrasts: Sequence[Contrast]) -> list[str]:
    """Name the terms that the model only adjusts for. A covariate that is tested is not one."""
    tested = {term.name for term in design.fixed.terms if _is_tested(term, contrasts)}
    return [name for name in design.adjusted_for if name == "batch" or name not in tested]


def _is_tested(term: Term, contrasts: Sequence[Contrast]) -> bool:
    # A factor of two levels is tested as their difference.
    levels = [set(variable.levels) for variable in term.variables]
    return any(
        term.name in contrast.test.split(" + ") or levels == [{contrast.test, contrast.reference}]
        for contrast in contrasts
    )


def _nuisance(design: Design, kept: Floats) -> Floats:
    """Give columns that span the rest of the model, and that leave the groups' levels alone."""
    columns = np.empty((len(kept), 0))
    if design.subjects is not None and design.fixed.subjects is not None:
        subjects = orth(design.fixed.subjects.matrix)
        # Where whole subjects make up a group, the group's mean is no effect of theirs.
        outside = kept - subjects @ (subjects.T @ kept)
        _, lengths, axes = np.linalg.svd(outside, full_matrices=False)
        between = kept @ axes[lengths < _SPAN_TOLERANCE].T
        columns = subjects @ null_space(between.T @ subjects) if between.size else subjects
    basis = orth(np.hstack([kept, columns]))
    others = design.matrix - (0 if design.two_colour else design.matrix.mean(axis=0))
    for column, size in zip(others.T, np.linalg.norm(design.matrix, axis=0), strict=True):
        new = column - basis @ (basis.T @ column)
        if (length := np.linalg.norm(new)) > _SPAN_TOLERANCE * size:
            basis = np.column_stack([basis, new / length])
            columns = np.column_stack([columns, column])
    return columns


def _with_indicators(design: Design, whole: Floats) -> Floats:
    """Span `whole` with the model's own columns, as indicators of pairs are far quicker to fit."""
    span, subjects = np.linalg.qr(whole)[0], design.fixed.subjects
    own = np.hstack([design.matrix[:, :0] if subjects is None else subjects.matrix, design.matrix])
    outside = np.linalg.norm(own - span @ (span.T @ own), axis=0)
    columns = np.hstack([own[:, outside < _SPAN_TOLERANCE], span])
    return columns[:, independent_columns(columns)]


def _least_effects(effects: Floats, absent: Bools, hat: Floats, to_effects: Floats) -> Floats:
    """Shrink the effects of a gene that lacks a whole batch or pair to the smallest that fit it."""
    # The fit is free in those directions of the model that touch only the absent samples.
    leverages, directions = np.linalg.eigh(hat[np.ix_(absent, absent)])
    free = to_effects[:, absent] @ directions[:, leverages > 1 - _SPAN_TOLERANCE]
    axes, lengths, _ = np.linalg.svd(free, full_matrices=False)
    axes = axes[:, lengths > _SPAN_TOLERANCE]
    return np.asarray(effects - axes @ (axes.T @ effects))
