"""What the brightness of spots says of their names: blanks are dim, and replicates agree."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from arrayvar.io.reading import Reading
from arrayvar.types import Floats, Ints

# The pattern of bright and dim spots is much the same on every array.
_ENOUGH_ARRAYS = 12
_ENOUGH_SPOTS = 4000


@dataclass(frozen=True)
class Support:
    """How well the values bear something out: 0 as by chance, 1 perfectly."""

    value: float
    # The number of independent observations behind it.
    count: float


def net_signal(reading: Reading, layer: str, arrays: slice = slice(None)) -> Floats:
    """Give a layer less its local background, where the file has one."""
    background = reading.layers.get("background" if layer == "values" else f"{layer}_background")
    signal = reading.layers[layer][arrays]
    return signal if background is None else signal - background[arrays]


def has_intensities(reading: Reading) -> bool:
    """Tell whether the values are known to be intensities, and not ratios."""
    if "red" in reading.layers or "values" not in reading.layers:
        return "red" in reading.layers
    # A table whose columns `data.columns` names has no known scale, but logarithms stay small.
    large = reading.one_array and not reading.ratio and (reading.layers["values"][0] > 100).any()
    return reading.scale == "linear" or bool(large)


def brightness_of(reading: Reading) -> Floats:
    """Rank the spots from 0 to 1 by their mean rank on the arrays. Flags are not heeded."""
    some = slice(None, None, -(-len(reading.arrays) // _ENOUGH_ARRAYS))
    layers = ("red", "green") if "red" in reading.layers else ("values",)
    signals = np.vstack([net_signal(reading, layer, some) for layer in layers])
    ranks = _ranks(pd.DataFrame(np.transpose([*map(_ranks, signals)])).mean(axis=1).to_numpy())
    return (ranks - 0.5) / max(np.isfinite(ranks).sum(), 1)


def _ranks(values: Floats) -> Floats:
    """Rank the known values from 1, and ties by their mean, as pandas does more slowly."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.where(np.isnan(values), np.nan, (counts.cumsum() - (counts - 1) / 2)[level])


def share_without_signal(reading: Reading) -> float:
    """Give the share of spots that are hardly brighter than the dimmest, on the median array."""
    some = slice(None, None, -(-len(reading.arrays) // _ENOUGH_ARRAYS))
    signals = pd.DataFrame(reading.layers["red" if "red" in reading.layers else "values"][some].T)
    return float((signals <= 1.25 * signals.quantile(0.05)).mean().median())


def shared_labels(labels: pd.Series) -> tuple[Ints, Ints]:
    """List the rows that share their label, and number those labels. Of many, some are taken.

    `labels` is indexed by row.
    """
    shared = labels[labels.duplicated(keep=False)]
    groups = pd.factorize(shared.to_numpy(object))[0]
    taken = groups % max(1, len(shared) // _ENOUGH_SPOTS) == 0
    return shared.index.to_numpy(np.int64)[taken], pd.factorize(groups[taken])[0]


def agreement(brightness: Floats, groups: Ints) -> Support:
    """Give the intraclass correlation of spots within `groups`, each of which counts once."""
    present = np.isfinite(brightness)
    values, groups = brightness[present], groups[present]
    sizes = np.bincount(groups)
    if (used := sizes > 1).sum() < 2:
        return Support(0.0, 0)
    means = np.bincount(groups, values) / np.maximum(sizes, 1)
    squares = np.bincount(groups, (values - means[groups]) ** 2)
    within = np.mean(squares[used] / (sizes[used] - 1))
    total = np.var(means[used], ddof=1) + within * np.mean(1 - 1 / sizes[used])
    return Support(float(1 - within / total), int(used.sum())) if total > 0 else Support(0.0, 0)


def dimness(brightness: Floats, dim: float, copies: float) -> Support:
    """Say how nearly these spots all lie among the dimmest share `dim` of the slide.

    To be dimmer still earns nothing, since buffer may rightly outshine bare glass. `copies` spots
    count as one observation.
    """
    values = brightness[np.isfinite(brightness)]
    if not values.size:
        return Support(0.0, 0)
    excess = np.maximum(values - dim, 0).mean() / ((1 - dim) ** 2 / 2)
    return Support(float(1 - excess), values.size / copies * min(1, (1 - dim) / 0.7))
