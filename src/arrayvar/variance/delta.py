"""From a model of raw intensities to a curve on the scale of the analysis."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from arrayvar.types import Floats
from arrayvar.variance.function import Curve
from arrayvar.variance.replicates import Replicates, row_means

_GRID_POINTS = 400

# Raw means in; raw variances out, then the interval's lower and upper ends if there are any.
RawModel = Callable[[Floats], tuple[Floats, Floats | None, Floats | None]]


def curve_from_raw_model(data: Replicates, model: RawModel) -> Curve:
    """Tabulate `model` over the range of the data, by the delta method if they are logged."""
    means = np.concatenate([row_means(group.values) for group in data.each_group()])
    low, high = np.nanmin(means), np.nanmax(means)
    if data.scale == "linear":
        # Assay means span orders of magnitude, so half of the grid follows their quantiles.
        steps = np.linspace(0, 1, _GRID_POINTS // 2)
        x = np.unique([*np.linspace(low, high, steps.size), *np.nanquantile(means, steps)])
        return Curve(x, *model(x))
    x = np.linspace(low, high, _GRID_POINTS)
    variance, lower, upper = model(np.exp2(x) - data.log_offset)
    slope = 1 / (np.exp2(x) * np.log(2)) ** 2
    if lower is None or upper is None:
        return Curve(x, variance * slope)
    return Curve(x, variance * slope, lower * slope, upper * slope)
