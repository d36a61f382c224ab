"""The range of the smoothing parameter, and minimising a criterion over it."""

from __future__ import annotations

import numpy as np

from arrayvar.types import Floats

_LOWEST, _HIGHEST = -10.0, 3.0


def log_penalties(total_weight: float, step: float) -> Floats:
    """The range of Liu et al., extended for big studies until it reaches a straight line."""
    highest = max(_HIGHEST, np.ceil(np.log10(total_weight)))
    return np.linspace(_LOWEST, highest, round((highest - _LOWEST) / step) + 1)


def lowest_point(grid: Floats, values: Floats) -> float:
    """The least of `values` on an even grid, refined by the parabola through its neighbours."""
    best = int(np.argmin(values))
    if 0 < best < grid.size - 1 and np.isfinite(values[best - 1 : best + 2]).all():
        before, after = values[best - 1] - values[best], values[best + 1] - values[best]
        return float(grid[best] + (grid[1] - grid[0]) * (before - after) / (2 * (before + after)))
    return float(grid[best])
