"""What earlier arrays of the same platform say of each gene's variance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from arrayvar.design.model import Design
from arrayvar.errors import InputError, warn
from arrayvar.select.linear_fit import effects_of
from arrayvar.select.measurements import Measurements
from arrayvar.select.moderation import moderate
from arrayvar.select.prior import fit_prior
from arrayvar.types import Bools, Floats, Ints

# Fewer shared genes than this can teach nothing, and mean another platform.
_FEWEST_SHARED = 10
# Two arrays are one if they are this much closer than the study's arrays are to their nearest.
# Normalising a copy afresh hardly changes the order of its genes.
_DISTANCE_OF_A_COPY = 0.1
_GENES_TO_COMPARE, _FEWEST_TO_COMPARE = 2000, 50


@dataclass(frozen=True)
class EarlierBatch:
    """Earlier arrays, with their own model and genes."""

    name: str
    data: Measurements
    design: Design
    # For each of the new study's genes, its row here, or -1.
    rows: Ints


def matching_rows(features: pd.Index, earlier: pd.Index) -> Ints:
    """Find each feature's row among the earlier ones, or -1 if it has none or several."""
    if features.equals(earlier):
        return np.arange(len(features))
    single = np.flatnonzero(~earlier.duplicated(keep=False))
    return np.append(single, -1)[earlier[single].get_indexer(features)]


def with_earlier(data: Measurements, batches: Sequence[EarlierBatch]) -> tuple[Measurements, int]:
    """Give each gene the log of its earlier variance, over that of equally bright genes.

    Also returns the number of earlier arrays that were used.
    """
    squares, df = np.zeros((2, len(data.values)))
    arrays = 0
    for batch in batches:
        earlier = _without_copies(_checked(batch), data.values)
        effects = effects_of(earlier, batch.design, [], [None])
        ratio = (effects.residual_variance / moderate(effects).scales)[batch.rows]
        known = (batch.rows >= 0) & (ratio > 0)
        if not known.any():
            warn(f"The earlier arrays of {batch.name} give no gene a variance, and were not used.")
            continue
        squares[known] += (ratio * effects.df[batch.rows])[known]
        df[known] += effects.df[batch.rows][known]
        arrays += int(np.isfinite(earlier.values).any(axis=0).sum())
    ratio = squares / np.where(df > 0, df, np.nan)
    if (prior := fit_prior(ratio, df)) is None:
        return data, 0
    # Shrinking puts variances on few and on many degrees of freedom on one footing.
    logs = np.log(prior.shrink(ratio, df, np.full(df.size, prior.scale))[0] / prior.scale)
    return replace(data, earlier=np.where(df > 0, logs, np.nan)), arrays


def _checked(batch: EarlierBatch) -> EarlierBatch:
    shared, genes = int((batch.rows >= 0).sum()), batch.rows.size
    counts = f"{shared:,} of this study's {genes:,} features are in {batch.name}"
    if shared < min(_FEWEST_SHARED, genes):
        raise InputError(f"Only {counts}. Earlier arrays need the same platform and identifiers.")
    if batch.design.residual_df < 1 and batch.data.sample_variances is None:
        raise InputError(f"The earlier arrays of {batch.name} have no replicates to learn from.")
    if shared < genes / 2:
        warn(f"Only {counts}, so the earlier arrays cannot help with the rest.")
    return batch


def _without_copies(batch: EarlierBatch, values: Floats) -> Measurements:
    """Blank the earlier arrays that are in the new study too, whose noise would count twice."""
    shared = np.flatnonzero(batch.rows >= 0)
    shared = shared[:: 1 + shared.size // _GENES_TO_COMPARE]
    copies = _are_copies(batch.data.values[batch.rows[shared]], values[shared])
    if not copies.any():
        return batch.data
    warn(
        f"Of the earlier arrays of {batch.name}, {copies.sum()} are in this study too. They were "
        "left out of the earlier ones, since no array may count twice."
    )
    return replace(batch.data, values=np.where(copies, np.nan, batch.data.values))


def _are_copies(earlier: Floats, new: Floats) -> Bools:
    """Tell for each earlier array whether it orders the genes just as a new one does."""
    count = new.shape[1]
    if len(new) < _FEWEST_TO_COMPARE or count < 2:
        return np.zeros(earlier.shape[1], dtype=bool)
    places = pd.DataFrame(np.hstack([new, earlier])).rank(pct=True).to_numpy(float) - 0.5
    present, places = np.isfinite(places) * 1.0, np.nan_to_num(places)
    # Each pair is compared on the genes that both have. A dye swap may have been undone.
    lengths = (places**2).T @ present[:, :count] * (present.T @ places[:, :count] ** 2)
    distance = 1 - np.abs(places.T @ places[:, :count]) / np.sqrt(np.maximum(lengths, 1e-12))
    np.fill_diagonal(distance, np.inf)
    nearest = distance.min(axis=1)
    return np.asarray(nearest[count:] < _DISTANCE_OF_A_COPY * np.median(nearest[:count]))
