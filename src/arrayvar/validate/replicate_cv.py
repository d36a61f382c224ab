"""How closely each array's replicate spots agree: their CV, and the spots that are discordant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from arrayvar.types import Floats, Ints

# A spot is discordant beyond this log2 distance from its replicates, which is twofold.
DISCORDANT = 1.0
_MOST_LISTED = 200


@dataclass(frozen=True)
class ArrayCV:
    """`cv` is the median over the features that have two or more `spots` on the array."""

    array: str
    cv: float | None
    spots: int
    discordant: int


@dataclass(frozen=True)
class DiscordantSpot:
    """`spot` counts the rows of normalised.h5ad from 1, and `difference` is in log2 units."""

    array: str
    feature: str
    spot: int
    difference: float


def replicate_cvs(
    logged: Floats, gene: Ints, arrays: Sequence[str], features: Sequence[str]
) -> tuple[list[ArrayCV], list[DiscordantSpot]]:
    """Summarise each array of `logged` (arrays, spots), and list the most discordant spots.

    `gene` numbers the replicates, and is -1 elsewhere. A spot is compared with the median of its
    feature's spots on the array, or of a duplicate with the other one.
    """
    rows = np.flatnonzero(gene >= 0)
    summaries, worst = [], []
    for array, values in zip(arrays, logged, strict=True):
        spots = pd.Series(values[rows], rows)
        by_gene = spots.groupby(gene[rows])
        copies = by_gene.transform("count").where(spots.notna(), 0)
        difference = (spots - by_gene.transform("median")) * np.where(copies == 2, 2, 1)
        unlogged = (2**spots).groupby(gene[rows])
        cv = (unlogged.std() / unlogged.mean()).dropna()
        sizes = difference.abs()[difference.abs() > DISCORDANT]
        median = float(cv.median()) if len(cv) else None
        summaries.append(ArrayCV(array, median, int((copies > 1).sum()), len(sizes)))
        worst += [
            DiscordantSpot(array, str(features[row]), row + 1, float(difference[row]))
            for row in sizes.nlargest(_MOST_LISTED).index.tolist()
        ]
    return summaries, sorted(worst, key=lambda spot: -abs(spot.difference))[:_MOST_LISTED]
