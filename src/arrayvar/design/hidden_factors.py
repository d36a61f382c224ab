"""Unrecorded batches and gradients, from the residuals of many genes (Leek and Storey 2007).

The residuals' principal components say how the arrays of one group differ, and which genes follow
that. How much the groups differ in the same genes then gives the part of each factor that lies
along the comparisons, where residuals cannot show it (Wang et al. 2017).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arrayvar.design.column_space import column_space, null_space
from arrayvar.design.model import Design
from arrayvar.errors import warn
from arrayvar.numerics.least_squares import fit_rows
from arrayvar.types import Floats

# More genes sharpen the factors no further, and fewer cannot show any.
_MOST_GENES, _MOST_VALUES, _FEWEST_GENES = 6000, 400_000, 100
# A factor stands out if it holds this multiple of the variance of the average later component,
# and this multiple of the next one's. The gap keeps a merely noisier group from counting.
_STRENGTH, _GAP = 1.5, 1.2
# A factor uses up a degree of freedom, and one is taken for at most every so many.
_DF_A_FACTOR, _MOST_FACTORS = 3, 5
# Genes further than this many SDs from what the factors predict have changes of their own.
_OUTLYING = 3.5
_ROUNDS = 4
# Each gene's variance is averaged with the median gene's, as if that had so many df.
_PRIOR_DF = 4.0
# Of a weak factor's scores, at least this share is taken to be signal, which bounds its estimate.
_LEAST_SIGNAL = 0.3


@dataclass(frozen=True)
class Structure:
    """The leading components of a model's residuals, strongest first."""

    # (samples, factors), each with a mean square of 1; and their parts that the model leaves over.
    factors: Floats
    residual_parts: Floats
    # Each factor's share of the standardised residual variance.
    shares: Floats


def hidden_factors(values: Floats, design: Design, count: int | None) -> Floats | None:
    """Give (samples, factors) to adjust for: `count` of them, or those that stand out."""
    structure = residual_structure(values, design, count)
    if structure is None:
        warn(
            f"Hidden factors need two residual degrees of freedom and {_FEWEST_GENES} genes with "
            "few missing values. This study has fewer, so none was adjusted for."
        )
        return None
    if count and (found := structure.factors.shape[1]) < count:
        warn(
            f"`model.hidden_factors` is {count}, but the design has room for only {found}, which "
            "leave one degree of freedom for the tests. Ask for fewer."
        )
    return structure.factors


def residual_structure(
    values: Floats, design: Design, count: int | None = None
) -> Structure | None:
    """Estimate `count` factors, or those that stand out. None if the study is too small for any."""
    if design.residual_df < 2:
        return None
    fitted_space = column_space(design.matrix)
    values = _complete_genes(values, design.matrix)
    residual_space = null_space(fitted_space.T)
    residuals = values @ residual_space
    varying = (residuals**2).sum(axis=1) > 1e-12
    if varying.sum() < _FEWEST_GENES:
        return None
    values, residuals = values[varying], residuals[varying]
    compared, sds = _compared_space(design), _sds(residuals)
    variances, axes = _components(residuals / sds, values @ compared / sds)
    count = _standing_out(variances, len(values)) if count is None else count
    count = min(count, design.residual_df - 1)
    shares = ((residuals / sds @ axes[:, :count]) ** 2).sum(axis=0) / ((residuals / sds) ** 2).sum()
    if not count:
        nothing = np.empty((len(design.matrix), 0))
        return Structure(nothing, nothing, shares)

    # A gene's noise is what the factors leave, so genes that follow them are not scaled down.
    sds = _sds(residuals @ axes[:, count:])
    scores = residuals @ axes[:, :count] / sds
    along = _slopes(values @ compared / sds, scores, _noise(residuals @ axes[:, count:], sds))
    parts = residual_space @ axes[:, :count]
    factors = parts + compared @ along.T
    # Signs are arbitrary, and are fixed so that every machine gives the same ones.
    signs = np.sign(factors[np.abs(factors).argmax(axis=0), range(count)])
    scale = signs / np.sqrt(np.mean(factors**2, axis=0))
    return Structure(factors * scale, parts * scale, shares)


def _complete_genes(values: Floats, matrix: Floats) -> Floats:
    """Take some of the genes with few missing values, and put fitted values in the gaps."""
    values = values[np.isfinite(values).mean(axis=1) >= 0.9]
    most = max(min(_MOST_GENES, _MOST_VALUES // len(matrix)), 10 * _FEWEST_GENES)
    values = values[:: 1 + len(values) // (most + 1)].copy()
    gaps = ~np.isfinite(values).all(axis=1)
    if gaps.any():
        fitted = fit_rows(values[gaps], matrix).coefficients @ matrix.T
        values[gaps] = np.where(np.isfinite(values[gaps]), values[gaps], fitted)
    return values[np.isfinite(values).all(axis=1)]


def _sds(residuals: Floats) -> Floats:
    """Estimate each gene's SD, as a column, from its own residuals and the median gene's."""
    df, variances = residuals.shape[1], np.mean(residuals**2, axis=1, keepdims=True)
    shrunk = (df * variances + _PRIOR_DF * np.median(variances)) / (df + _PRIOR_DF)
    return np.asarray(np.sqrt(shrunk + 1e-12))


def _noise(residuals: Floats, sds: Floats) -> float:
    """Measure the variance of a residual over an SD to which it has not itself contributed."""
    squares, df = residuals**2, residuals.shape[1] + _PRIOR_DF
    return float(np.mean(squares * (df - 1) / (df * sds**2 - squares)))


def _components(residuals: Floats, effects: Floats) -> tuple[Floats, Floats]:
    """Find the directions that explain most of the residuals and of the effects, strongest first.

    The effects count as much as all the residuals together, since it is a factor along them that
    gives false genes. Real changes follow no residual, and so add nothing.
    """
    genes, df = residuals.shape
    moments = residuals.T @ residuals / genes
    if effects.size:
        limit = _OUTLYING * _robust_sd(effects) + 1e-12
        effects = np.clip(effects / limit, -1, 1)
        shared = residuals.T @ (effects / np.sqrt(np.mean(effects**2, axis=0) + 1e-12)) / genes
        moments += shared @ shared.T * df / effects.shape[1]
    variances, axes = np.linalg.eigh(moments)
    return np.maximum(variances[::-1], 1e-12), axes[:, ::-1]


def _standing_out(variances: Floats, genes: int) -> int:
    """Count the components up to the last that is clearly above the rest."""
    df = variances.size
    # The largest that independent noise would give (Marchenko and Pastur 1967), with a margin.
    needed = max(_STRENGTH, 1.1 * (1 + np.sqrt(df / genes)) ** 2)
    return max(
        (
            count
            for count in range(1, min(df // _DF_A_FACTOR, _MOST_FACTORS) + 1)
            if variances[count - 1]
            > max(needed * variances[count:].mean(), _GAP * variances[count])
        ),
        default=0,
    )


def _compared_space(design: Design) -> Floats:
    """Span the model's effects, less the genes' own levels and all that subjects differ in."""
    effects = design.fixed
    if design.subjects is not None and effects.subjects is not None:
        return column_space(effects.subjects.within(effects.matrix))
    matrix = effects.matrix
    return column_space(matrix if design.log_ratios else matrix - matrix.mean(axis=0))


def _slopes(effects: Floats, scores: Floats, noise: float) -> Floats:
    """Regress (genes, effects) on (genes, factors), whose noise would flatten the slopes."""
    kept, slopes = np.ones(len(scores), bool), np.zeros((scores.shape[1], effects.shape[1]))
    for _ in range(_ROUNDS if effects.size else 0):
        sizes, axes = np.linalg.eigh(scores[kept].T @ scores[kept] / kept.sum())
        signal = np.maximum(sizes - noise, _LEAST_SIGNAL * sizes)
        slopes = (axes / signal) @ axes.T @ scores[kept].T @ effects[kept] / kept.sum()
        left = effects - scores @ slopes
        kept = (np.abs(left) <= _OUTLYING * _robust_sd(left)).all(axis=1)
    return slopes


def _robust_sd(columns: Floats) -> Floats:
    # The median size of a normal value is 0.6745 SDs.
    return np.asarray(np.median(np.abs(columns), axis=0) / 0.6745)
