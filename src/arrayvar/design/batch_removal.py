"""Values with the model's nuisance terms, such as batches, taken out. They are for plots only."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import null_space, orth

from arrayvar.design.model import Contrast, Design
from arrayvar.design.study import Study
from arrayvar.design.terms import Term
from arrayvar.numerics.least_squares import fit_rows
from arrayvar.types import Floats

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
    values, weights = study.values, study.weights
    effects = fit_rows(values, np.hstack([kept, nuisance]), weights).coefficients
    effects = effects[:, kept.shape[1] :]
    for gene in np.flatnonzero(np.isnan(effects).any(axis=1)):
        own = np.ones(len(kept)) if weights is None else weights[gene]
        effects[gene] = _least_effects(values[gene], own, kept, nuisance)
    return np.asarray(values - effects @ nuisance.T)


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


def _least_effects(values: Floats, weights: Floats, kept: Floats, nuisance: Floats) -> Floats:
    """Fit a gene that lacks a whole batch or pair, with the smallest nuisance effects that do."""
    present = np.isfinite(values) & (weights > 0)
    if not present.any():
        return np.zeros(nuisance.shape[1])
    root = np.sqrt(weights[present])[:, None]
    basis = orth(kept[present] * root, rcond=_SPAN_TOLERANCE)
    whole = np.column_stack([nuisance[present], values[present]]) * root
    rest = whole - basis @ (basis.T @ whole)
    left, lengths, axes = np.linalg.svd(rest[:, :-1], full_matrices=False)
    known = lengths > _SPAN_TOLERANCE * root.max()
    return np.asarray(axes[known].T @ (left[:, known].T @ rest[:, -1] / lengths[known]))
