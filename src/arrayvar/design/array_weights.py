"""Array weights and group variances: how much noisier some samples are than others.

A value's variance is its gene's times a factor, over its weight. The factor belongs to one array
(Ritchie et al. 2006) or to a whole group. The factors are fitted to many genes at once by REML,
with each gene's variance profiled out.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from arrayvar.design.model import Design
from arrayvar.errors import warn
from arrayvar.numerics.least_squares import fit_batches
from arrayvar.types import Floats, Ints

# Each array is credited with this many degrees of freedom of average variance. That settles what
# the design cannot: of two arrays that are alone in a group, which is the noisy one.
_PRIOR_DF = 10.0
# With so many residual degrees of freedom, an array may have twice the median variance and keep
# its full weight; with more, less. It keeps the false share near 5% in benchmarks/designs.py.
_DF_FOR_DOUBLE = 4
# The most values and the fewest genes to fit. They give each factor to within about 5%.
_SAMPLE_FOR_ARRAYS, _SAMPLE_FOR_GROUPS = (100_000, 2000), (40_000, 500)
# A factor must lie this many standard errors from 1 to be believed.
_STANDARD_ERRORS = 3.0
# A group with fewer residual degrees of freedom a gene has no variance of its own to measure.
_LEAST_DF = 0.4
# The SD of the log variances of replicate arrays in real studies. It counts as one more array.
_USUAL_SCATTER = 0.3
# In the log of a variance: less would change an interval by under 5%.
_NOTABLE = 0.1
_MOST_ARRAY_ROUNDS, _MOST_GROUP_ROUNDS, _MOST_REFITS = 200, 50, 4
# In the log of a factor: when to stop iterating, and when another refit would change nothing.
_ARRAY_TOLERANCE, _GROUP_TOLERANCE, _REFIT_TOLERANCE = 0.001, 0.002, 0.05


def cautious_weights(values: Floats, matrix: Floats, weights: Floats | None = None) -> Floats:
    """Weigh down only the samples that are clearly noisier than the median one.

    Real arrays are correlated, so two that happen to agree seem precise. Trusting them more than
    the rest trebles the share of false genes at 3 against 3.
    """
    precision = array_weights(values, matrix, weights)
    tolerated = 1 + _DF_FOR_DOUBLE / max(matrix.shape[0] - matrix.shape[1], 1)
    relative = np.minimum(tolerated * precision / np.median(precision), 1.0)
    # The variance function then describes an array of average variance.
    return np.asarray(relative * np.mean(1 / relative))


def array_weights(values: Floats, matrix: Floats, weights: Floats | None = None) -> Floats:
    """Estimate each sample's precision from (genes, samples), with a geometric mean of 1."""
    samples = values.shape[1]
    if samples - matrix.shape[1] < 2:
        warn(
            "Array weights need two residual degrees of freedom, and this design has fewer. "
            "Every array has the same weight."
        )
        return np.ones(samples)
    most_values, fewest_genes = _SAMPLE_FOR_ARRAYS
    step = max(1, len(values) // max(most_values // samples, fewest_genes))
    given = np.broadcast_to(1.0 if weights is None else weights, values.shape)[::step]
    log_weights = np.zeros(samples)
    for _ in range(_MOST_ARRAY_ROUNDS):
        squares, df = _sums_of_squares(values[::step], matrix, given * np.exp(log_weights))
        change = -np.log(_reml_step(squares, df, np.ones(samples), _PRIOR_DF, np.exp(log_weights)))
        change -= change.mean()
        log_weights += change
        if np.abs(change).max() < _ARRAY_TOLERANCE:
            break
    return np.exp(log_weights)


def group_factors(values: Floats, design: Design, weights: Floats | None) -> dict[str, float]:
    """Estimate the variance factor of each replicated group, if there are several.

    The factors lie about 1, and are all 1 unless they clearly differ.
    """
    names, members = _members(design)
    factors = _group_factors(values, design.matrix, weights, members)
    measured = np.isfinite(factors) & (np.isfinite(factors).sum() > 1)
    return dict(zip(names[measured].tolist(), factors[measured].tolist(), strict=True))


def is_noisier(design: Design, factors: Floats, contrast: Floats) -> bool:
    """Tell whether a contrast's arrays are notably noisier than the residuals are on average."""
    if design.residual_df < 2:
        return False
    squares, free = _shares(design, contrast)
    return bool(np.log(squares @ factors / (free @ factors)) > _NOTABLE)


def quieter_by(
    values: Floats, design: Design, weights: Floats | None, factors: Floats, contrast: Floats
) -> float:
    """Say how far, from 0 to 1, to believe that a contrast's arrays are quieter than the rest.

    `factors` has that of each sample's group. Real arrays differ in noise, so a few may be quiet
    by chance. The scatter among the arrays of one group says how large such a chance can be.
    """
    if design.residual_df < 2:
        return 0.0
    squares, free = _shares(design, contrast)
    log_ratio = np.log(squares @ factors / (free @ factors))
    if log_ratio > -_NOTABLE:
        return 0.0
    members = _members(design)[1]
    # The ratio follows a group's factor by its share of the estimate, less that of the residuals.
    slopes = (squares / (squares @ factors) - free / (free @ factors)) * factors @ members
    group_df = design.residual_df * free @ members
    measured = group_df > _LEAST_DF
    rows = _evenly_spaced(*values.shape)
    given = (1.0 if weights is None else weights[rows]) / factors
    scatter = _scatter_within_groups(values[rows], design.matrix, given, members)
    error = scatter * np.sqrt(np.sum(slopes[measured] ** 2 / group_df[measured]))
    # A smooth threshold, which leaves a clear ratio nearly whole.
    return float(max(1 - (_STANDARD_ERRORS * error / log_ratio) ** 4, 0.0))


def _shares(design: Design, contrast: Floats) -> tuple[Floats, Floats]:
    """Give each sample's share in a contrast's variance, and in the residual degrees of freedom."""
    inverse = np.linalg.pinv(design.matrix)
    squares, free = (contrast @ inverse) ** 2, 1 - np.einsum("ij,ji->i", design.matrix, inverse)
    return squares / squares.sum(), free / free.sum()


def _scatter_within_groups(
    values: Floats, matrix: Floats, weights: Floats, members: Floats
) -> float:
    """Estimate the SD of the log variances of the arrays in one group."""
    squares, df = _sums_of_squares(values, matrix, weights)
    observed = (df.sum(axis=1) / squares.sum(axis=1)) @ squares
    logs = np.log((observed + 1) / (df.sum(axis=0) + 1))
    # The two arrays of a group of two have the same residuals, and show no scatter.
    larger = members[:, members.sum(axis=0) > 2]
    deviations = logs[:, None] - logs @ larger / larger.sum(axis=0)
    total = (larger * deviations**2).sum() + _USUAL_SCATTER**2
    return float(np.sqrt(total / (larger.sum() - larger.shape[1] + 1)))


def _members(design: Design) -> tuple[NDArray[np.str_], Floats]:
    """Name the sets of samples that share a factor, and mark them as (samples, sets)."""
    names, groups = np.unique(design.variance_groups, return_inverse=True)
    return names, np.eye(names.size)[groups]


def _evenly_spaced(genes: int, samples: int) -> Ints:
    most_values, fewest_genes = _SAMPLE_FOR_GROUPS
    taken = min(genes, max(most_values // samples, fewest_genes))
    return np.arange(taken) * genes // max(taken, 1)


def _group_factors(
    values: Floats, matrix: Floats, weights: Floats | None, members: Floats
) -> Floats:
    """Estimate the factor of each group, with NaN where there is no replication."""
    factors = np.ones(members.shape[1])
    if factors.size < 2:
        return factors
    rows, groups = _evenly_spaced(*values.shape), members.argmax(axis=1)
    given = 1.0 if weights is None else weights[rows]
    # Terms that span groups, such as batch, mix their residuals until the weights are right.
    for _ in range(_MOST_REFITS):
        squares, df = _sums_of_squares(values[rows], matrix, given / factors[groups], members)
        measured = df.sum(axis=0) > _LEAST_DF * len(df)
        if measured.sum() < 2:
            return np.where(measured, 1.0, np.nan)
        change = _relative_variances(squares[:, measured], df[:, measured])
        factors[measured] *= change
        if np.abs(np.log(change)).max() < _REFIT_TOLERANCE:
            break
    information = df.sum(axis=0)[measured] / 2
    log_factors = np.log(factors[measured])
    log_factors -= np.average(log_factors, weights=information)
    # Profiling out the genes' variances costs about half of the information.
    clear = (np.abs(log_factors) * np.sqrt(information / 2) > _STANDARD_ERRORS).any()
    factors[measured], factors[~measured] = np.exp(log_factors * clear), np.nan
    return factors


def _relative_variances(squares: Floats, df: Floats) -> Floats:
    """Repeat the REML step without refitting the genes, until the factors settle."""
    factors = np.ones(df.shape[1])
    for _ in range(_MOST_GROUP_ROUNDS):
        # One imagined gene keeps the factor of a group of identical arrays above zero.
        change = _reml_step(squares, df, factors, 1.0, 1.0)
        factors *= change
        if np.abs(np.log(change)).max() < _GROUP_TOLERANCE:
            break
    return factors


def _reml_step(
    squares: Floats, df: Floats, factors: Floats, prior_df: float, prior_ratio: Floats | float
) -> Floats:
    """Find the multiple of each factor that gives it its due share of every gene's squares.

    Each is also credited with `prior_df` degrees of freedom that ask for `prior_ratio`.
    """
    precisions = df.sum(axis=1) / np.maximum(squares @ (1 / factors), np.finfo(float).tiny ** 0.5)
    observed = precisions @ squares / factors + prior_df * prior_ratio
    return np.asarray(observed / (df.sum(axis=0) + prior_df))


def _sums_of_squares(
    values: Floats, matrix: Floats, weights: Floats, members: Floats | None = None
) -> tuple[Floats, Floats]:
    """Split each gene's residual sum of squares and degrees of freedom by sample.

    With `members`, of (samples, groups), they are split by group.
    """
    squares, df = [], []
    for batch in fit_batches(values, matrix, weights):
        # With one degree of freedom, a gene's standardised residuals are fixed by the design.
        used = (batch.df >= 2) & (batch.residual_variance > 0)
        own = (batch.weights * batch.residuals**2)[used]
        free = (batch.weights > 0) - batch.leverage()
        if members is not None:
            own, free = own @ members, free @ members
        squares.append(own)
        df.append(np.broadcast_to(free, (used.size, free.shape[1]))[used])
    return np.concatenate(squares), np.concatenate(df)
