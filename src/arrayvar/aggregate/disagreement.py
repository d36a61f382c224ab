"""Rows that share an identifier but disagree with its other rows, and so are not averaged in."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from arrayvar.aggregate.agreement import disagreeing
from arrayvar.aggregate.correlation import FEWEST_TO_CHECK, nuisance_effects, shared_effects
from arrayvar.aggregate.grouping import Samples
from arrayvar.types import Bools, Floats, Ints

if TYPE_CHECKING:
    from anndata import AnnData

# A spot has failed if, over the arrays, it is this much dimmer (log2) than its replicates, and by
# this many times the distance that is usual between replicates in the study.
_DIM, _TIMES_USUAL = 1.5, 6
_FEWEST_FOR_USUAL = 5
# Most scanners count to 2^16. Background correction and normalising move that ceiling a little.
_CEILING = (15.6, 16.4)
_ENOUGH_ARRAYS = 100
_BLOCK = 2_000_000


def disagreeing_spots(data: AnnData, feature: Ints, samples: Samples) -> Bools:
    """Mark the spots that are dim or saturated beside their replicates, or change differently.

    `feature` numbers each spot's identifier, or is -1. One spot of each is always left unmarked.
    """
    apart = np.zeros(data.n_vars, bool)
    if data.uns.get("scale") == "linear" or data.n_vars < FEWEST_TO_CHECK:
        return apart
    spots, groups = _replicated(feature)
    if not spots.size:
        return apart
    # Of two spots that disagree, the one with the higher merit keeps the identifier.
    merit = np.zeros(data.n_vars)
    if "intensity" in data.layers or data.uns.get("scale") != "log-ratio":
        some = slice(None, None, -(-data.n_obs // _ENOUGH_ARRAYS))
        levels = data.layers.get("intensity", data.X)[some][:, spots].T
        distance = _distance(levels, groups)
        dim, saturated = _dim(distance, groups), _saturated(levels, groups)
        merit[spots] = np.where(saturated, -np.inf, distance)
        # A sound spot only looks dim beside replicates that are all saturated.
        outshone = (np.bincount(groups, ~dim & ~saturated) == 0) & (np.bincount(groups, dim) > 0)
        apart[spots] = np.where(outshone[groups], ~dim, dim)

    spots, groups = _replicated(np.where(apart, -1, feature))
    arrays = np.unique(samples.of_array, return_index=True)[1]
    effects, nuisance = shared_effects(samples.table), nuisance_effects(samples.table)
    parts = -(-len(spots) * len(arrays) // _BLOCK)
    for part in range(parts):
        rows, numbers = spots[groups % parts == part], groups[groups % parts == part] // parts
        values = data.X[:, rows][arrays].T
        for number in disagreeing(values, numbers, effects, nuisance) if rows.size else ():
            own = numbers == number
            apart[rows[own]] = _strays(values[own], merit[rows[own]], effects, nuisance)
    return apart


def _replicated(feature: Ints) -> tuple[Ints, Ints]:
    """List the spots that have replicates, and number their features from 0."""
    spots = np.flatnonzero((feature >= 0) & (np.bincount(feature + 1)[feature + 1] > 1))
    return spots, np.unique(feature[spots], return_inverse=True)[1]


def _distance(levels: Floats, groups: Ints) -> Floats:
    """Give each spot's median distance, over the arrays, from the median of its feature's spots."""
    table = pd.DataFrame(levels)
    by_feature = table.groupby(groups)
    apart = (table - by_feature.transform("median")).where(by_feature.transform("count") > 1)
    return np.asarray(apart.median(axis=1).fillna(0), float)


def _dim(distance: Floats, groups: Ints) -> Bools:
    sizes = np.bincount(groups)
    # The median of a pair lies halfway between them.
    gap = distance * np.where(sizes[groups] == 2, 2, 1)
    widest = pd.Series(-gap).groupby(groups).max()
    usual = widest.median() if len(sizes) >= _FEWEST_FOR_USUAL else 0
    dim = gap < -max(_DIM, _TIMES_USUAL * usual)
    return np.asarray(dim & (np.bincount(groups, ~dim) > 0)[groups])


def _saturated(levels: Floats, groups: Ints) -> Bools:
    """Mark the spots at a scanner's ceiling that have a replicate with clear signal below it."""
    upper = pd.DataFrame(levels).quantile(0.75, axis=1)
    saturated = upper.between(*_CEILING).to_numpy()
    sound = ~saturated & (upper > upper.quantile(0.1)).to_numpy()
    return np.asarray(saturated & (np.bincount(groups, sound) > 0)[groups])


def _strays(values: Floats, merit: Floats, effects: Floats, nuisance: Floats) -> Bools:
    """Choose which of a feature's spots to keep apart, given that they do not all change alike."""
    table = pd.DataFrame(values)
    centred = table.sub(table.mean(axis=1), axis=0)
    if len(values) == 2:
        return np.asarray(np.arange(2) != np.argmax(merit))
    deviations = (centred - centred.median()).fillna(0).to_numpy()
    full, rest = (m @ np.linalg.lstsq(m, deviations.T)[0] for m in (effects, nuisance))
    explained = np.square(full - rest).sum(axis=0)
    return np.asarray(
        (explained > explained.max() / 4) & (np.arange(len(merit)) != explained.argmin())
    )
