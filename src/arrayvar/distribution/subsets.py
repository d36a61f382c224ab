"""Small sets of one gene's replicates, from which every estimate here is made.

Sets of a fixed size put groups of any size, with or without missing values, on one footing, and a
limit on their number bounds the cost.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from arrayvar.settings import DistributionSettings
from arrayvar.types import Floats, Ints
from arrayvar.variance.method import Replication

# Sets of one gene overlap, so beyond this many the estimate gains little.
MOST_SETS = 50_000


@dataclass(frozen=True)
class Subsets:
    """Dependent sets of genes' replicates. `values` is (sets, size) and `gene` is (sets,)."""

    values: Floats
    gene: Ints


def subsets_of(groups: list[Floats], size: int, rng: np.random.Generator) -> Subsets:
    """List every subset of each row of each group, or a random sample if they are too many."""
    blocks = []
    for values in groups:
        present = np.isfinite(values)
        counts = present.sum(axis=1)
        for count in np.unique(counts[counts >= size]).tolist():
            genes = np.flatnonzero(counts == count)
            blocks.append((genes, values[genes][present[genes]].reshape(-1, count)))
    total = sum(len(rows) * comb(rows.shape[1], size) for _, rows in blocks)
    measured = sum(rows.size for _, rows in blocks)
    sets: list[Floats] = [np.empty((0, size))]
    owners: list[Ints] = [np.empty(0, dtype=int)]
    for genes, rows in blocks:
        if total <= MOST_SETS:
            columns = np.array(list(combinations(range(rows.shape[1]), size)))
            sets.append(rows[:, columns].reshape(-1, size))
            owners.append(np.repeat(genes, len(columns)))
        else:
            chosen, drawn = _sample(rows, size, round(MOST_SETS * rows.size / measured), rng)
            sets.append(drawn)
            owners.append(genes[chosen])
    return Subsets(np.concatenate(sets), np.concatenate(owners))


def _sample(rows: Floats, size: int, wanted: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Draw `size` different columns at random from each row in turn."""
    row = rng.permutation(len(rows))[np.arange(wanted) % len(rows)]
    columns = np.empty((wanted, 0), dtype=int)
    for taken in range(size):
        column = rng.integers(rows.shape[1] - taken, size=wanted)
        for earlier in np.sort(columns, axis=1).T:
            column += column >= earlier
        columns = np.column_stack([columns, column])
    return row, rows[row[:, None], columns]


def disjoint_differences(values: Floats, rng: np.random.Generator) -> Floats:
    """Pair each row's values at random, and give absolute differences, padded with NaN."""
    order = np.argsort(rng.random(values.shape) + np.isnan(values), axis=1)
    shuffled = np.take_along_axis(values, order, axis=1)
    return np.asarray(np.abs(shuffled[:, 1::2] - shuffled[:, :-1:2]))


def why_inapplicable(layout: Replication, settings: DistributionSettings) -> str | None:
    """Say why the stage cannot run, as a clause. None if it can."""
    if layout.largest_group < 3:
        return f"it needs a group of 3 replicates, and the largest has {layout.largest_group}"
    # A gene's scale shows only in two differences that share no value.
    differences = sum(size // 2 for size in layout.group_sizes)
    if settings.model == "location-scale" and differences < 2:
        return "the location-scale model needs a group of 4 replicates, or a second group"
    return None
