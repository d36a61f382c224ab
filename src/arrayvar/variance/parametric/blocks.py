"""Groups of unequal size with missing values, rearranged into complete matrices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arrayvar.types import Floats, Ints

# A spread this small beside the mean is rounding error in a constant row.
_ROUNDING = 1e-12
# The share of units that stand for a mean of zero: few enough to be local, enough to be steady.
_NEAREST_ZERO = 0.05


@dataclass(frozen=True)
class ReplicateBlock:
    """Units of one group that have the same number of replicates. No gene occurs twice.

    `values` is (replicates, units): sums over a few long rows are much faster than over many
    short ones.
    """

    gene: Ints
    values: Floats

    @property
    def size(self) -> int:
        return len(self.values)

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(self.values.mean(axis=0))

    @cached_property
    def variance(self) -> Floats:
        deviations = self.values - self.mean
        return np.asarray(np.einsum("ji,ji->i", deviations, deviations) / (self.size - 1))


def blocks_of(groups: Iterable[Floats], fewest: int = 2) -> list[ReplicateBlock]:
    """Gather from (genes, replicates) matrices the units that have at least `fewest` values.

    Constant units are left out. They come from a floor or a ceiling, never from the model.
    """
    blocks = []
    for group in groups:
        present = np.isfinite(group)
        counts = present.sum(axis=1)
        for size in np.flatnonzero(np.bincount(counts)):
            if size < fewest:
                continue
            gene = np.flatnonzero(counts == size)
            rows = group if gene.size == len(group) else group[gene]
            if size < group.shape[1]:
                rows = rows[present[gene]].reshape(-1, size)
            block = ReplicateBlock(gene, np.ascontiguousarray(rows.T))
            varies = block.variance > (_ROUNDING * block.mean) ** 2
            if varies.all():
                blocks.append(block)
            elif varies.any():
                blocks.append(ReplicateBlock(gene[varies], block.values[:, varies]))
    return blocks


def variance_near_zero(blocks: list[ReplicateBlock]) -> float:
    """Average the sample variances of the units whose means are nearest to zero."""
    distance = np.abs(np.concatenate([block.mean for block in blocks]))
    variance = np.concatenate([block.variance for block in blocks])
    return float(variance[distance <= np.quantile(distance, _NEAREST_ZERO)].mean())


def sum_by_gene(blocks: list[ReplicateBlock], terms: Iterable[Floats]) -> Floats:
    """Add up each block's (..., units) terms into (..., genes used).

    A gene has much the same mean in every group, so its units are not independent.
    """
    genes = np.unique(np.concatenate([block.gene for block in blocks]))
    total = None
    for block, term in zip(blocks, terms, strict=True):
        if total is None:
            total = np.zeros((*term.shape[:-1], genes.size))
        total[..., np.searchsorted(genes, block.gene)] += term
    return np.asarray(total)
