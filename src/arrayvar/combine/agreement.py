"""Checking runs against each other: whether they agree, run opposite ways, or share arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from arrayvar.combine.random_effects import Estimates
from arrayvar.types import Floats

Verdict = Literal["agrees", "opposite", "unrelated"]

# A run's best genes are this share of them, within these numbers.
_BEST_SHARE, _FEWEST_BEST, _MOST_BEST = 0.05, 5, 50
# Genes move together, so between unrelated runs the best genes' mean z has an SD of about 0.5.
_CLEAR_MEAN_Z = 1.0
# The mean of a small panel's few best genes must also be this many standard errors from zero.
_CLEAR_SUM_Z = 3.5
# Pairs of runs are compared on a sample of genes, so that their number costs little.
_SAMPLE = 2000
# Independent runs' t differ with a variance of 2 or more. Copies show under this share of that.
_LEAST_VARIANCE, _COPY_CORRELATION, _FEWEST_FOR_COPIES = 0.1, 0.9, 20
_MEDIAN_OF_SQUARED_Z = 0.455
# An array is in two runs if it is this much nearer to an array there than to any in its own run.
_NEARER = 0.25


@dataclass(frozen=True)
class Pair:
    """Two runs, by their places, side by side."""

    first: int
    second: int
    genes: int
    # Of the log fold changes.
    correlation: float
    # What each run's best genes do in the other: the share that keeps its sign, and their mean z.
    same_direction: float
    mean_z: float
    # Whether that is too far from zero for chance.
    related: bool
    # Whether the tests are too alike to come from different arrays.
    copies: bool


def pairs_of(runs: Estimates) -> list[Pair]:
    """Compare every two runs that share genes."""
    z, present = runs.z, np.isfinite(runs.z)
    best = [
        np.argsort(-np.abs(row), kind="stable")[:n]
        for row, n in zip(z, present.sum(1), strict=True)
    ]
    pairs = []
    for first, second in combinations(range(len(z)), 2):
        shared = np.flatnonzero(present[first] & present[second])
        if shared.size < 2:
            continue
        count = int(np.clip(_BEST_SHARE * shared.size, _FEWEST_BEST, _MOST_BEST))
        found = []
        for one, other in ((first, second), (second, first)):
            genes = best[one][present[other][best[one]]][:count]
            found.append(np.sign(z[one, genes]) * z[other, genes])
        sample = np.ix_(np.array([first, second]), shared[:: -(-shared.size // _SAMPLE)])
        pairs.append(
            Pair(
                first,
                second,
                shared.size,
                _correlation(runs.log2fc[sample]),
                float(np.mean(np.greater(found, 0))),
                float(np.mean(found)),
                bool(abs(np.mean(found)) > max(_CLEAR_MEAN_Z, _CLEAR_SUM_Z / np.sqrt(count))),
                _are_copies(runs.log2fc[sample] / runs.se[sample]),
            )
        )
    return pairs


def verdicts(pairs: list[Pair], runs: int) -> list[Verdict]:
    """Say of each run whether most of those that it clearly relates to go its way."""
    votes, related = np.zeros((2, runs))
    for pair in pairs:
        if pair.related:
            votes[[pair.first, pair.second]] += np.sign(pair.mean_z)
            related[[pair.first, pair.second]] += 1
    return [
        "unrelated" if not count else "opposite" if vote < 0 else "agrees"
        for vote, count in zip(votes, related, strict=True)
    ]


def shared_arrays(
    values: Mapping[str, pd.DataFrame],
) -> dict[tuple[str, str], list[tuple[str, str]]]:
    """Find the samples that two runs have in common, by their values and whatever their names.

    Each frame is (features, samples). Ranks are compared, which a normalisation hardly changes.
    """
    found = {}
    for (first, one), (second, other) in combinations(values.items(), 2):
        rows = one.index.intersection(other.index)
        if len(rows) < _FEWEST_FOR_COPIES or min(one.shape[1], other.shape[1]) < 2:
            continue
        ranks = pd.concat([one.loc[rows], other.loc[rows]], axis=1).rank().to_numpy()
        distance = 1 - np.nan_to_num(_correlations(ranks.T))
        np.fill_diagonal(distance, np.inf)
        n = one.shape[1]
        usual = min(np.median(block.min(axis=1)) for block in (distance[:n, :n], distance[n:, n:]))
        if (twins := np.argwhere(distance[:n, n:] < _NEARER * usual)).size:
            found[first, second] = [(one.columns[i], other.columns[j]) for i, j in twins]
    return found


def _are_copies(t: Floats) -> bool:
    correlation = _correlation(t)
    if t.shape[1] < _FEWEST_FOR_COPIES or not abs(correlation) > _COPY_CORRELATION:
        return False
    variance = np.median((t[0] - np.sign(correlation) * t[1]) ** 2) / _MEDIAN_OF_SQUARED_Z
    return bool(variance < 2 * _LEAST_VARIANCE)


def _correlation(rows: Floats) -> float:
    return float(_correlations(rows)[0, 1])


def _correlations(rows: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(np.corrcoef(rows))
