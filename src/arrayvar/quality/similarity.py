"""The values that arrays are judged by, and how alike the arrays are.

Values are (arrays, spots), with NaN for missing.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from arrayvar.types import Floats, Ints

if TYPE_CHECKING:
    from anndata import AnnData


_COMPONENTS = 5


@dataclass(frozen=True)
class Similarity:
    """Root mean square `distances` and correlations of arrays, and their principal components.

    `components` is (arrays, 5), and `explained` is each one's share of the variance.
    """

    distances: Floats
    correlations: Floats
    components: Floats
    explained: Floats


def similarity_of(values: Floats) -> Similarity:
    """Compare each pair of arrays on the spots that both have."""
    present = np.isfinite(values).astype(float)
    filled = np.where(present > 0, values, 0.0)
    shared = present @ present.T
    shared[shared == 0] = np.nan
    mean, square = filled @ present.T / shared, filled**2 @ present.T / shared
    product = filled @ filled.T / shared
    distances = np.sqrt(np.maximum(square + square.T - 2 * product, 0))
    spread = (square - mean**2) * (square - mean**2).T
    correlations = (product - mean * mean.T) / np.sqrt(np.where(spread > 0, spread, np.nan))

    centred = present * (filled - filled.sum(axis=0) / np.maximum(present.sum(axis=0), 1))
    sizes, directions = np.linalg.eigh(centred @ centred.T)
    sizes = np.pad(np.maximum(sizes[::-1], 0), (0, _COMPONENTS))
    directions = np.pad(directions[:, ::-1], ((0, 0), (0, _COMPONENTS)))[:, :_COMPONENTS]
    components = directions * np.sqrt(sizes[:_COMPONENTS])
    explained = sizes[:_COMPONENTS] / (sizes.sum() or 1.0)
    return Similarity(distances, correlations, components / np.sqrt(values.shape[1]), explained)


def spot_medians(values: Floats) -> Floats:
    """Compute the median array, which is NaN without a warning where no array has a value."""
    ordered = np.sort(values, axis=0)
    count = np.count_nonzero(~np.isnan(values), axis=0)
    middle = np.stack([np.maximum(count - 1, 0) // 2, count // 2])
    return np.asarray(np.take_along_axis(ordered, middle, axis=0).mean(axis=0))


# With this many spots, a distance between arrays is known to about 1%.
_MOST_SPOTS = 15_000


@dataclass(frozen=True)
class LogValues:
    """Log2 values as (arrays, spots). Log-ratios may come with an `intensity`."""

    values: Floats
    log_ratios: bool
    intensity: Floats | None = None

    @cached_property
    def median_array(self) -> Floats:
        return spot_medians(self.values)

    def ma(self, arrays: Sequence[int]) -> tuple[Floats, Floats] | None:
        """Give M and A of some arrays, or None for log-ratios that have no intensity."""
        values = self.values[arrays]
        if self.log_ratios:
            return None if self.intensity is None else (values, self.intensity[arrays])
        return values - self.median_array, (values + self.median_array) / 2


def log_values(data: AnnData) -> LogValues:
    """Take evenly spaced spots of raw or normalised data, on a log scale."""
    spots = usable_spots(data)
    spots = spots[np.linspace(0, spots.size - 1, min(spots.size, _MOST_SPOTS)).astype(int)]
    if "red" in data.layers:
        red, green = (_log2(data.layers[colour][:, spots]) for colour in ("red", "green"))
        return LogValues(red - green, True, (red + green) / 2)
    values = np.asarray(data.X[:, spots], dtype=float)
    intensity = data.layers["intensity"][:, spots] if "intensity" in data.layers else None
    scale = data.uns["scale"]
    return LogValues(
        _log2(values) if scale == "linear" else values, scale == "log-ratio", intensity
    )


def box_points(values: Floats) -> Floats:
    """Find the 5, 25, 50, 75 and 95 percent points of each row's known values, as (rows, 5)."""
    last = np.maximum(np.count_nonzero(~np.isnan(values), axis=1) - 1, 0)
    places = np.rint(np.outer(last, (0.05, 0.25, 0.5, 0.75, 0.95))).astype(int)
    return np.take_along_axis(np.sort(values, axis=1), places, axis=1)


def usable_spots(data: AnnData) -> Ints:
    """List the spots that are not filtered out, nor controls, which differ by design."""
    kept = np.ones(data.n_vars, bool)
    if "filtered" in data.var:
        kept = ~data.var["filtered"].to_numpy(bool)
    genes = kept & ~data.var["control"].to_numpy(bool)
    return np.flatnonzero(genes if genes.any() else kept)


def _log2(values: Floats) -> Floats:
    return np.asarray(np.log2(np.where(values > 0, values, np.nan), dtype=float))
