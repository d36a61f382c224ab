"""Hypothesis weights, learnt on other genes than those they serve (Ignatiadis et al. 2016).

Genes fall into cells by two covariates that say nothing of an unchanged gene's p-value: mean
intensity, and variance beside that of equally bright genes. A cell's weight grows with its excess
of evidence in the other folds. The constants were chosen on subsamples of the four large
studies of benchmarks/true_genes.py, where the yield changes little about them.
"""

from __future__ import annotations

import numpy as np
from scipy.special import bdtrc

from arrayvar.numerics.trend import IntensityQuantiles
from arrayvar.types import Floats, Ints

_FOLDS = 5
# Cells along each covariate, and the SD of the smoothing kernel as a share of all genes.
_CELLS, _BANDWIDTH = 20, 0.1
# A gene's evidence is the log of this over its p-value, from 0 up to a cap. Correlated noise gives
# many p-values just below any cut-off, so a plain count of them would lead the weights astray.
_EVIDENT_P, _MOST_EVIDENCE = 0.02, 14.0
# A weight is the excess of evidence to one of these powers. Where the clearest changes would be
# found anyway, a low one does best.
_POWERS = np.array([0, 0.5, 1, 1.5, 2])
# Only p-values below this, which is near a typical list's cut-off, count as signs of a change.
_SMALL_P = 0.005
# The least weight, about, so that a clear change is selected at any intensity.
_LEAST_WEIGHT = 0.05
# Weights stay flat with fewer genes, or if chance gives as many small p-values this often.
_FEWEST_GENES, _CHANCE = 1000, 0.001
# Lists are compared at this rate whatever the user's is, so that q-values do not depend on that.
_FDR = 0.05


def hypothesis_weights(p: Floats, intensity: Floats, variance: Floats | None = None) -> Floats:
    """Weigh the genes, for Benjamini and Hochberg's procedure on `p / weight`.

    A covariate may be NaN. The weights' mean is 1 over the share of unchanged genes, which is
    estimated cautiously, from the small p-values alone (Storey et al. 2004).
    """
    weights, tested = np.ones(p.size), np.isfinite(p)
    if not _has_signal(p[tested]):
        return weights
    covariates = intensity, np.full(p.size, np.nan) if variance is None else variance
    positions = [IntensityQuantiles.among(each[tested]).of(each[tested]) for each in covariates]
    # Dealing the genes out in order keeps the folds alike, whatever the order of the rows.
    fold = np.empty(tested.sum(), dtype=int)
    fold[np.argsort(positions[0] + positions[1] * 1e-6, kind="stable")] = (
        np.arange(fold.size) % _FOLDS
    )
    small = p[tested] < _SMALL_P
    rows, columns = (np.minimum(each * _CELLS, _CELLS - 1).astype(int) for each in positions)
    evidence = np.clip(np.log(_EVIDENT_P / np.maximum(p[tested], 1e-300)), 0, _MOST_EVIDENCE)
    choices = _cross_weights(evidence, fold, rows * _CELLS + columns)
    relative = _best_in_other_folds(p[tested], choices, fold)
    unchanged = (relative[~small].sum() + relative.max()) / (small.size * (1 - _SMALL_P))
    weights[tested] = relative / min(unchanged, 1.0)
    return weights


def _has_signal(p: Floats) -> bool:
    """Tell whether there is enough to learn weights from."""
    if p.size < _FEWEST_GENES or not _list_length(p[p < _FDR], p.size):
        return False
    return bool(bdtrc((p < _SMALL_P).sum() - 1, p.size, _SMALL_P) < _CHANCE)


def _list_length(least: Floats, tests: int) -> int:
    """Count the genes that Benjamini and Hochberg select, given the least of so many p-values."""
    places = np.arange(1, least.size + 1)
    return int(places[np.sort(least) * tests < _FDR * places].max(initial=0))


def _best_in_other_folds(p: Floats, choices: Floats, fold: Ints) -> Floats:
    """Give each fold the row of `choices` that selects the most genes of the other folds."""
    lengths = np.empty((len(choices), _FOLDS))
    others = fold.size - np.bincount(fold)
    for row, weighted in enumerate(p / choices):
        least, folds = weighted[weighted < _FDR], fold[weighted < _FDR]
        lengths[row] = [_list_length(least[folds != k], others[k]) for k in range(_FOLDS)]
    return np.asarray(choices[lengths.argmax(axis=0)[fold], np.arange(fold.size)])


def _cross_weights(evidence: Floats, fold: Ints, cell: Ints) -> Floats:
    """Weigh each gene by its cell in the other folds, as (powers, genes) of mean 1 in each fold."""
    place, shape = fold * _CELLS**2 + cell, (_FOLDS, _CELLS, _CELLS)
    own = [
        np.bincount(place, each, _FOLDS * _CELLS**2).reshape(shape).astype(float)
        for each in (None, evidence, evidence**2)
    ]
    # Unchanged genes have a mean evidence of _EVIDENT_P. Adding the standard error of an eighth of
    # the genes keeps a chance excess from counting.
    excess = np.maximum(_smoothed(*(each.sum(axis=0) - each for each in own)) - _EVIDENT_P, 0)
    weights = (excess + np.sqrt(_EVIDENT_P * 8 / evidence.size)) ** _POWERS[:, None, None, None]
    weights = np.maximum(weights / _mean(weights, own[0]), _LEAST_WEIGHT)
    return np.asarray((weights / _mean(weights, own[0])).reshape(_POWERS.size, -1)[:, place])


def _smoothed(genes: Floats, sums: Floats, squares: Floats) -> Floats:
    """Estimate each cell's mean evidence. All are (folds, intensity cells, variance cells)."""
    steps = np.arange(_CELLS) / _CELLS
    kernel = np.exp(-0.5 * np.square((steps[:, None] - steps) / _BANDWIDTH))
    near_sums, near_genes = kernel @ sums @ kernel, kernel @ genes @ kernel
    means = near_sums / near_genes
    overall, square = _mean(means, genes), _mean(squares / np.maximum(genes, 1), genes)
    # Differences between cells count only as far as they exceed their noise (James and Stein).
    noise = square * _mean(kernel**2 @ genes @ kernel**2 / near_genes**2, genes)
    trust = np.maximum(1 - noise / np.maximum(_mean((means - overall) ** 2, genes), 1e-30), 0)
    # Where the prior fits poorly, small variances give false genes, so they are never favoured.
    return np.asarray(overall + trust * (_increasing(near_sums, near_genes) - overall))


def _increasing(sums: Floats, genes: Floats) -> Floats:
    """Fit means that never fall along the last axis: isotonic regression, as a max-min."""
    ordered = np.triu(np.ones((_CELLS, _CELLS), dtype=bool))
    # From each cell (rows) to each later one (columns).
    totals = [np.cumsum(each[..., None, :] * ordered, axis=-1) for each in (sums, genes)]
    means = np.where(ordered, totals[0] / np.where(ordered, totals[1], 1), np.inf)
    least = np.minimum.accumulate(means[..., ::-1], axis=-1)[..., ::-1]
    return np.asarray(np.where(ordered, least, 0).max(axis=-2))


def _mean(of_cells: Floats, genes: Floats) -> Floats:
    """Average over each fold's genes."""
    return np.asarray(
        (of_cells * genes).sum(axis=(-2, -1), keepdims=True) / genes.sum(axis=(1, 2), keepdims=True)
    )
