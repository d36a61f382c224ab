"""The correlation of replicates within a unit: spots on an array, or arrays of a sample."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.linalg import qr

from arrayvar.aggregate.agreement import (
    adder,
    check_agreement,
    disagreeing,
    row_offsets,
    spot_variance,
    variance_of_levels,
)
from arrayvar.aggregate.grouping import Samples
from arrayvar.design.variables import is_two_colour, replicate_groups
from arrayvar.errors import warn
from arrayvar.numerics.least_squares import fit_rows
from arrayvar.types import Floats, Ints

if TYPE_CHECKING:
    from anndata import AnnData

# Also stands in for a correlation that cannot be estimated, so that replicates earn no credit.
_HIGHEST_CORRELATION = 0.99
# Correlations are estimated from about this many values at most, to bound the time and memory.
_ENOUGH_VALUES = 2_000_000
# An offset from this many arrays has a tenth of a spot's noise.
_ARRAYS_FOR_OFFSETS = 100
# Fewer spots do not show how far genes differ, which is what replicates are judged against.
FEWEST_TO_CHECK = 20


@dataclass(frozen=True)
class Correlations:
    # (spots,): what to take from each spot's values and intensities before they are pooled.
    offsets: Floats
    intensity_offsets: Floats
    # Between spots on one array, and between spots on two arrays of one sample.
    spot: float = 0.0
    technical: float = 0.0


def correlations_in(
    data: AnnData, feature: Ints, names: list[str], samples: Samples, remove_offsets: bool
) -> Correlations:
    """Estimate how alike replicates are. `feature` is each spot's place in `names`, or -1."""
    found = Correlations(np.zeros(data.n_vars), np.zeros(data.n_vars))
    replicated = np.flatnonzero(np.bincount(feature[feature >= 0]) > 1)
    if replicated.size:
        found = _of_spots(data, feature, replicated, names, samples, remove_offsets)
    if len(samples.table) == data.n_obs:
        return found
    spots, numbers = _some(feature, np.arange(len(names)), data.n_obs)
    values = data.X[:, spots].T - found.offsets[spots, None]
    technical = _usable(_of_arrays(values, numbers, samples, found.spot), "technical replicates")
    # Spots on one array also share their sample.
    return replace(found, spot=max(found.spot, technical), technical=technical)


def shared_effects(samples: pd.DataFrame) -> Floats:
    """Make a design matrix for all that the sheet says samples have in common."""
    if "group" not in samples and not is_two_colour(samples):
        samples = samples.assign(group="all")
    cells, signs = replicate_groups(samples)
    blocks = [np.eye(cells.max() + 1)[cells] * signs[:, None]]
    for column in ("pair", "batch"):
        if column in samples and not is_two_colour(samples):
            blocks.append(pd.get_dummies(samples[column].astype(str)).to_numpy(float))
    matrix = np.hstack(blocks)
    triangle, order = qr(matrix, mode="r", pivoting=True)
    return matrix[:, np.sort(order[: np.count_nonzero(np.abs(np.diag(triangle)) > 1e-8)])]


def nuisance_effects(samples: pd.DataFrame) -> Floats:
    """Make the part of that matrix which is no fold change: a constant, batches and pairs."""
    if is_two_colour(samples):
        return np.ones((len(samples), 1))
    return shared_effects(samples.assign(group="all"))


def intraclass_correlation(means: Floats, counts: Floats, within: float, effects: Floats) -> float:
    """Estimate a correlation by analysis of variance, pooled over genes, or give NaN.

    `means` and `counts` are (independent units, genes): the plain mean of each unit's replicates,
    and their number. `within` is the variance among them, and `effects` is (units, columns).
    """
    present = counts > 0
    fits = fit_rows(np.where(present, means, np.nan).T, effects)
    informative = fits.df > 0
    if np.isnan(within) or not informative.any():
        return np.nan
    # A mean of n replicates varies by the shared part, plus the within part over n.
    dilution = (present / np.maximum(counts, 1)).sum(axis=0) / np.maximum(present.sum(axis=0), 1)
    excess = fits.residual_variance - within * dilution
    shared = np.average(excess[informative], weights=fits.df[informative])
    return float(shared / (shared + within)) if shared + within > 0 else np.nan


def _of_spots(
    data: AnnData,
    feature: Ints,
    replicated: Ints,
    names: list[str],
    samples: Samples,
    remove_offsets: bool,
) -> Correlations:
    every = np.flatnonzero(np.isin(feature, replicated))
    numbers = np.searchsorted(replicated, feature[every])
    layers = [data.X, *([data.layers["intensity"]] if "intensity" in data.layers else [])]
    some_arrays = slice(None, None, -(-data.n_obs // _ARRAYS_FOR_OFFSETS))
    fitted = [row_offsets(layer[some_arrays, every].T, numbers) for layer in layers]
    offsets = np.zeros((2, data.n_vars))
    if remove_offsets:
        offsets[:, every] = fitted[0].values, fitted[-1].values

    effects = shared_effects(samples.table)
    first_arrays = np.unique(samples.of_array, return_index=True)[1]
    spots, sampled = _some(feature, replicated, len(first_arrays))
    values = data.X[:, spots][first_arrays].T - offsets[0, spots, None]
    if data.uns.get("scale") != "linear" and data.n_vars >= FEWEST_TO_CHECK:
        apart = np.searchsorted(replicated, np.unique(feature[spots]))
        apart = apart[disagreeing(values, sampled, effects, nuisance_effects(samples.table))]
        identifiers = [names[number] for number in replicated]
        check_agreement(identifiers, numbers, fitted[-1], variance_of_levels(layers[-1]), apart)
    means, counts, within = _moments(values, sampled)
    if remove_offsets:
        within = spot_variance(values, sampled, effects)
    spot = _usable(intraclass_correlation(means.T, counts.T, within, effects), "replicate spots")
    return Correlations(offsets[0], offsets[1], spot)


def _of_arrays(values: Floats, feature: Ints, samples: Samples, spot: float) -> float:
    means, counts, _ = _moments(values, feature)
    if not counts.any():
        return np.nan
    oriented = (np.where(counts > 0, means, np.nan) * samples.signs).T
    effects = shared_effects(samples.table)
    of_means = intraclass_correlation(*_moments(oriented, samples.of_array), effects)
    # A mean of several spots varies less than one spot, which the correlation is to describe.
    return float(of_means * np.mean(spot + (1 - spot) / counts[counts > 0]))


def _some(feature: Ints, wanted: Ints, arrays: int) -> tuple[Ints, Ints]:
    """Pick the spots of an even sample of the features `wanted`, and number those features anew."""
    stride = -(-np.isin(feature, wanted).sum() * arrays // _ENOUGH_VALUES)
    spots = np.flatnonzero(np.isin(feature, wanted[::stride]))
    return spots, np.unique(feature[spots], return_inverse=True)[1]


def _moments(values: Floats, groups: Ints) -> tuple[Floats, Floats, float]:
    """Give the mean and count of each group of rows, and the pooled variance within groups."""
    add, present = adder(groups), np.isfinite(values)
    count = add @ present
    mean = add @ np.where(present, values, 0) / np.maximum(count, 1)
    squares = (np.where(present, values - mean[groups], 0) ** 2).sum()
    return mean, count, float(squares / (np.maximum(count - 1, 0).sum() or np.nan))


def _usable(correlation: float, replicates: str) -> float:
    if np.isnan(correlation):
        warn(
            f"The correlation of {replicates} cannot be estimated without two independent samples "
            "of one kind, so their mean counts for no more than one of them."
        )
        return _HIGHEST_CORRELATION
    return float(np.clip(correlation, 0, _HIGHEST_CORRELATION))
