"""The level at which a contrast is tested: within subjects, between them, or both.

A subject's own effect is error for a contrast between subjects, and cancels within them. Each level
has its own variance for every gene, so no correlation need be common to the genes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy

from arrayvar.design.column_space import (
    TOLERANCE,
    covariance,
    distinct_rows,
    independent_columns,
    is_estimable,
    is_zero,
    null_space,
    unit_rows,
)
from arrayvar.design.model import Contrast, Design, Submodel
from arrayvar.design.terms import Subjects
from arrayvar.errors import NotApplicableError
from arrayvar.types import Floats, Ints

# Incomplete subjects join a contrast within subjects if they hold this share of its information.
# Less would shorten its interval by under 5%, and would cost it its z-test.
_LEAST_SHARE_BETWEEN = 0.1


def at_its_level(contrast: Contrast, design: Design) -> Contrast:
    """Give a contrast of the fitted fixed effects the model, or the parts, that test it validly."""
    placed, subjects = _at_its_level(contrast, design), design.fixed.subjects
    if subjects is None or design.subjects is None:
        return placed
    fixed = design.matrix[:, : contrast.rows.shape[1]]
    # Plain pairs keep the paired test, in which differences between subjects have no say.
    if placed.level == "within" and null_space(subjects.within(fixed)).shape[1] < 2:
        return placed
    own = replace(design, matrix=fixed, columns=design.columns[: fixed.shape[1]], subjects=None)
    both = Submodel("both levels", own, np.arange(len(fixed)))
    parts = tuple(replace(part, both_levels=both) for part in placed.parts)
    return replace(placed, both_levels=both, parts=parts)


def _at_its_level(contrast: Contrast, design: Design) -> Contrast:
    subjects, rows = design.fixed.subjects, contrast.rows
    fixed = design.matrix[:, : rows.shape[1]]
    if subjects is None:
        return contrast
    if design.subjects is None:
        return _of_plain_means(contrast, design, subjects) or _refuse(contrast)
    within = _with_rows(contrast, np.pad(rows, ((0, 0), (0, len(design.columns) - rows.shape[1]))))
    within = replace(within, level="within")
    # The directions of the coefficients that no difference within a subject can show.
    between = null_space(subjects.within(fixed))
    if is_zero(unit_rows(rows) @ between):
        return _with_incomplete_subjects(contrast, within, design, subjects)

    between = _as_indicators(between, subjects.means(fixed))
    # Made orthogonal to those directions, the others have estimates independent of theirs.
    others = null_space((fixed @ between).T @ fixed / len(fixed))
    model = Submodel(
        "subjects",
        _design_of_means((subjects.means(fixed) @ between).round(12), design, subjects),
        np.arange(len(fixed)),
        shares_variance=False,
        averaging=np.hstack([subjects.matrix, fixed @ others]),
    )
    if model.design.residual_df < 1:
        _refuse(contrast)
    if is_zero(unit_rows(rows) @ others):
        return replace(_with_rows(contrast, rows @ between), level="between", model=model)
    if once := _of_one_array_a_subject(contrast, design, subjects):
        return once

    # Coefficients are `between @ a + others @ g`, and g can be had within subjects.
    to_g = np.linalg.inv(np.hstack([between, others]))[between.shape[1] :]
    of_within, of_between = rows @ others @ to_g, rows @ between
    turn = _uncorrelated(
        covariance(of_within, subjects.within(fixed)), covariance(of_between, model.design.matrix)
    )
    parts = []
    for row, (inner, outer) in enumerate(zip(turn @ of_within, turn @ of_between, strict=True)):
        small = TOLERANCE * max(np.abs(inner).max(), np.abs(outer).max())
        if np.abs(inner).max() > small:
            weights = np.pad(inner, (0, len(design.columns) - inner.size))
            parts.append(replace(within, weights=weights, row=row))
        if np.abs(outer).max() > small:
            parts.append(replace(contrast, weights=outer, level="between", model=model, row=row))
    parts.sort(key=lambda part: part.level != "within")
    return replace(within, level="both", parts=tuple(parts))


def _with_incomplete_subjects(
    contrast: Contrast, within: Contrast, design: Design, subjects: Subjects
) -> Contrast:
    """Add what the means of subjects that lack some groups say of a contrast (Yates 1940).

    The two estimates are weighted alike for all genes, so no gene's chance variance picks its own.
    """
    between = _of_plain_means(contrast, design, subjects) if len(contrast.rows) == 1 else None
    if between is None or between.model is None:
        return within
    sd = np.sqrt(design.subject_ratio + 1 / np.bincount(subjects.numbers))
    inner = covariance(within.rows, design.matrix).item()
    outer = covariance(between.rows, between.model.design.matrix / sd[:, None]).item()
    if (share := inner / (inner + outer)) < _LEAST_SHARE_BETWEEN:
        return within
    parts = (
        replace(within, weights=within.weights * (1 - share)),
        replace(between, weights=between.weights * share),
    )
    return replace(within, level="both", parts=parts)


def _of_plain_means(contrast: Contrast, design: Design, subjects: Subjects) -> Contrast | None:
    """Test a contrast on the subjects' plain means, if they can estimate it."""
    means = subjects.means(design.matrix[:, : contrast.rows.shape[1]])
    kept = independent_columns(means)
    if kept.size >= len(means) or not is_estimable(contrast.rows, means):
        return None
    own = _design_of_means(means[:, kept], design, subjects)
    model = Submodel(
        "subjects' plain means", own, np.arange(len(design.matrix)), False, subjects.matrix
    )
    return replace(_with_rows(contrast, contrast.rows[:, kept]), level="between", model=model)


def _of_one_array_a_subject(
    contrast: Contrast, design: Design, subjects: Subjects
) -> Contrast | None:
    """Test a contrast on just the arrays that it uses, if no two of them share a subject."""
    fixed = design.matrix[:, : contrast.rows.shape[1]]
    loadings = unit_rows(contrast.rows @ np.linalg.pinv(fixed))
    used = np.flatnonzero(np.abs(loadings).max(axis=0) > TOLERANCE)
    kept = independent_columns(fixed[used])
    if np.unique(subjects.numbers[used]).size < used.size or kept.size >= used.size:
        return None
    matrix = fixed[np.ix_(used, kept)]
    own = Design(
        matrix,
        tuple(design.columns[index] for index in kept),
        {},
        *distinct_rows(matrix, design.two_colour),
        design.log_ratios,
        design.two_colour,
        groups=tuple(design.groups[index] for index in used),
    )
    model = Submodel(f"arrays {used.tolist()}", own, used, shares_variance=False)
    return replace(_with_rows(contrast, contrast.rows[:, kept]), level="between", model=model)


def _design_of_means(matrix: Floats, design: Design, subjects: Subjects) -> Design:
    """Describe a model of subjects' means. Groups that share subjects count as one."""
    linked = {group: {group} for group in design.groups}
    first: dict[int, str] = {}
    for subject, group in zip(subjects.numbers, design.groups, strict=True):
        merged = linked[group] | linked[first.setdefault(subject, group)]
        linked.update(dict.fromkeys(merged, merged))
    return Design(
        matrix,
        tuple(f"between subjects {index + 1}" for index in range(matrix.shape[1])),
        {},
        *distinct_rows(matrix),
        design.log_ratios,
        two_colour=False,
        groups=tuple("+".join(sorted(linked[first[s]])) for s in range(len(matrix))),
    )


def _as_indicators(directions: Floats, means: Floats) -> Floats:
    """Recombine directions so that, where subjects fall into groups, each marks one of them."""
    of_subjects = means @ directions
    pivots: Ints = independent_columns(of_subjects.T)
    return np.asarray(directions @ np.linalg.inv(of_subjects[pivots]))


def _uncorrelated(first: Floats, second: Floats) -> Floats:
    """Find combinations that both covariances leave uncorrelated. One row stays as it is."""
    if len(first) == 1:
        return np.ones((1, 1))
    whiten = np.linalg.inv(np.linalg.cholesky(first + second))
    return np.asarray(np.linalg.eigh(whiten @ second @ whiten.T)[1].T @ whiten)


def _with_rows(contrast: Contrast, rows: Floats) -> Contrast:
    return replace(contrast, weights=rows[0] if len(rows) == 1 else rows)


def _refuse(contrast: Contrast) -> Contrast:
    raise NotApplicableError(
        f"The contrast {contrast.name!r} cannot be tested: the `pair` column has too few subjects "
        "to measure how subjects vary. Several arrays of one subject do not replicate a "
        "comparison between subjects. Remove that contrast, or add subjects."
    )


# Stands in for infinite degrees of freedom, and for a p-value that underflows.
_LARGEST_DF, _SMALLEST_P = 1e9, 1e-300


@dataclass(frozen=True)
class Combined:
    """Each is (genes,). `f` has an F distribution on the contrast's rows and `df`.

    With one row it is the square of `estimate / se`. With several, those two are NaN.
    """

    estimate: Floats
    se: Floats
    f: Floats
    df: Floats


def combine_parts(
    contrast: Contrast, estimates: Floats, se: Floats, df: Floats, correlated: bool = False
) -> Combined:
    """Add up `contrast.parts`, given their results by any one test, each as (parts, genes).

    The degrees of freedom of a sum are Satterthwaite's (1946). Moderated variances of one gene are
    `correlated`: a gene that is noisier than its prior is so at both levels. Their errors then add
    up as SDs, so that the prior's degrees of freedom count only once.
    """
    row_of = np.array([part.row for part in contrast.parts])
    variances = np.where(se > 0, se, np.nan) ** 2
    spreads = variances**2 / np.where(df > 0, np.minimum(df, _LARGEST_DF), np.nan)
    power = 2 if correlated else 1
    estimate, variance, spread = (
        np.array([each[row_of == row].sum(axis=0) for row in range(len(contrast.rows))])
        for each in (estimates, variances, spreads ** (1 / power))
    )
    t, row_df = estimate / np.sqrt(variance), variance**2 / spread**power
    if len(t) == 1:
        return Combined(estimate[0], np.sqrt(variance[0]), t[0] ** 2, row_df[0])
    # The rows are uncorrelated. Each t is moved to common degrees of freedom at its own p-value,
    # so that a row with few cannot give F a heavier tail than it is judged by.
    common = row_df.mean(axis=0)
    matched = scipy.special.stdtrit(
        common, np.maximum(scipy.special.stdtr(row_df, -np.abs(t)), _SMALLEST_P)
    )
    nothing = np.full(common.shape, np.nan)
    return Combined(nothing, nothing, (matched**2).mean(axis=0), common)
