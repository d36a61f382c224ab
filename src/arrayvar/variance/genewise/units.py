"""Replicates arranged in units: the measurements that share one unknown mean.

A unit is a gene's spots on one array, or a gene or spot on the arrays of one group.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from arrayvar.types import Floats, Ints
from arrayvar.variance.replicates import Replicates, Spots, Summary, row_means

# Values handled at once, which bounds the memory of every pass.
_CHUNK = 250_000
# A spread this small beside the mean is rounding error in a constant row.
_ROUNDING = 1e-12

# The gene of each row, then values and x as (rows, replicates), with NaN for missing.
Rows = tuple[Ints, Floats, Floats]


@dataclass(frozen=True)
class UnitsOfOneSize:
    """Units of one size. `x` and `deviations` from the unit's mean are (units, size)."""

    gene: Ints
    x: Floats
    deviations: Floats

    @property
    def size(self) -> int:
        return int(self.x.shape[1])


@dataclass(frozen=True)
class Units:
    """A data set's units, in blocks of one size."""

    blocks: list[UnitsOfOneSize]
    # Units whose replicates have one x between them, for which the sample variance says it all.
    shared: Summary
    # Units left out because their values are identical, as at a floor or a ceiling.
    constant: int

    def covariates(self) -> list[tuple[Ints, Floats]]:
        """List genes with their x, as (units, replicates), for the blocks and the shared units."""
        pairs = [(block.gene, block.x) for block in self.blocks]
        return [*pairs, (self.shared.gene, self.shared.x[:, None])]

    def extent(self) -> tuple[float, float]:
        """Give the least and greatest x."""
        xs = [x for _, x in self.covariates()]
        low = min(float(x.min(initial=np.inf)) for x in xs)
        return low, max(float(x.max(initial=-np.inf)) for x in xs)

    def on_log2_axis(self) -> Units:
        blocks = [replace(block, x=np.log2(block.x)) for block in self.blocks]
        return Units(blocks, replace(self.shared, x=np.log2(self.shared.x)), self.constant)


def units_of(parts: Iterable[Rows]) -> Units:
    """Sort rows into blocks by their number of values, leaving out constant rows."""
    blocks, constant = [], 0
    shared = [np.empty((4, 0))]
    for gene, values, x in _complete_rows(parts):
        mean = values.mean(axis=1)
        deviations = values - mean[:, None]
        df = values.shape[1] - 1
        variance = np.einsum("ij,ij->i", deviations, deviations) / df
        varies = variance > (_ROUNDING * mean) ** 2
        constant += int((~varies).sum())
        if np.all(x == x[:, :1]):
            shared.append(np.stack([gene, x[:, 0], variance, np.full(len(x), df)])[:, varies])
        elif varies.any():
            blocks.append(UnitsOfOneSize(gene[varies], x[varies], deviations[varies]))
    genes, *columns = np.concatenate(shared, axis=1)
    return Units(blocks, Summary(genes.astype(int), *columns[:3]), constant)


def features_across_arrays(data: Replicates) -> Units:
    """Make units from groups of samples, or from the residuals of a larger model."""
    if data.residuals is None:
        return units_of(_group_rows(data))
    summary = data.summary()
    varies = summary.variance > (_ROUNDING * summary.x) ** 2
    return Units([], summary.rows(varies), int((~varies).sum()))


def spots_across_arrays(spots: Spots, one_colour: bool) -> Units:
    """Make a unit of each spot in each group, as arrays are independent whatever spots are."""

    def rows(group: int) -> Rows:
        arrays = spots.groups == group
        x = spots.intensity[:, arrays]
        if one_colour:
            # An array's own intensity holds the very error whose variance is wanted.
            x = np.broadcast_to(row_means(x)[:, None], x.shape)
        return spots.gene, spots.values[:, arrays] * spots.signs[arrays], x

    return units_of(rows(group) for group in np.unique(spots.groups))


def spots_within_arrays(spots: Spots) -> Units:
    """Make a unit of each gene's spots on each array."""
    order = np.argsort(spots.gene, kind="stable")
    genes, first, counts = np.unique(spots.gene[order], return_index=True, return_counts=True)

    def rows(count: int) -> Rows:
        index = order[first[counts == count, None] + np.arange(count)]
        values, x = (m.T[:, index].reshape(-1, count) for m in (spots.values, spots.intensity))
        return np.tile(genes[counts == count], spots.values.shape[1]), values, x

    return units_of(rows(count) for count in np.unique(counts))


def _group_rows(data: Replicates) -> Iterator[Rows]:
    genes, samples = data.values.shape
    chunk = np.arange(genes) // max(4 * _CHUNK // samples, 1)
    without_spots = replace(data, spots=None)
    for number in np.unique(chunk):
        for group in without_spots.genes(chunk == number).each_group():
            yield np.flatnonzero(chunk == number), group.values, group.x


def _complete_rows(parts: Iterable[Rows]) -> Iterator[Rows]:
    """Close up the gaps, and sort rows by how many values they have. One value is of no use."""
    for gene, values, x in parts:
        present = np.isfinite(values) & np.isfinite(x)
        counts = present.sum(axis=1)
        for count in np.unique(counts[counts > 1]):
            matching = np.flatnonzero(counts == count)
            for rows in np.array_split(matching, 1 + (matching.size - 1) * count // _CHUNK):
                keep = present[rows]
                shape = (rows.size, count)
                yield gene[rows], values[rows][keep].reshape(shape), x[rows][keep].reshape(shape)
