"""Whether values are intensities, logarithms or log-ratios, so that none is logged twice."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from arrayvar.errors import InputError
from arrayvar.io.reading import Reading
from arrayvar.types import Floats

# Scanners stop at 2**20, and scaled sums not far beyond.
_LARGEST_LOG2 = 30
_SURELY_LINEAR = 100
# Logs of intensities to base 10 stay below this, and those to base 2 pass it.
_LEAST_TOP_OF_LOG2 = 6.5
_TO_LOG2 = {"log10": np.log2(10), "ln": np.log2(np.e)}


def apparent_scale(reading: Reading) -> str | None:
    """None if the values leave it unclear."""
    if reading.scale != "auto":
        return reading.scale
    values = _sample(reading.layers["values"])
    if not values.size:
        return None
    median, high, top = np.quantile(values, [0.5, 0.99, 1])
    if high > _SURELY_LINEAR or (high > _LARGEST_LOG2 and top > _SURELY_LINEAR):
        return "linear"
    if top > _LARGEST_LOG2:
        return None
    if 0.25 < np.mean(values < 0) < 0.75 and abs(median) < 1:
        return "log-ratio"
    return "log2" if top > _LEAST_TOP_OF_LOG2 and median > top / 8 else None


def on_known_scale(reading: Reading, stated: str, name: str) -> Reading:
    """`stated` is `data.scale`. Logarithms to other bases are converted to base 2."""
    if "red" in reading.layers:
        if stated not in ("auto", "linear"):
            raise InputError(f"{name} holds two channels of raw intensities: remove `data.scale`.")
        return reading
    values = _sample(reading.layers["values"])
    if not values.size:
        raise InputError(f"{name} has no values: all are missing.")
    span = f"The values of {name} run from {values.min():.3g} to {values.max():.3g}"
    scale = apparent_scale(reading) if stated == "auto" else stated
    if scale is None:
        raise InputError(
            f"{span}, which does not show whether they are logged. Set `data.scale` to linear, "
            "log2, log10, ln or log-ratio."
        )
    if scale != "linear" and np.abs(values).max() > _SURELY_LINEAR:
        raise InputError(f"{span}, so they cannot be {scale}. Correct `data.scale`, or the file.")
    if scale in _TO_LOG2:
        factors = {key: _TO_LOG2[scale] if key in ("values", "sd") else 1 for key in reading.layers}
        layers = {key: layer * factors[key] for key, layer in reading.layers.items()}
        scale = "log-ratio" if reading.scale == "log-ratio" else "log2"
        return replace(reading, layers=layers, scale=scale)
    return replace(reading, scale=scale)


def _sample(values: Floats) -> Floats:
    some = values[:: max(1, values.size // 5_000_000)]
    return np.asarray(some[np.isfinite(some)])
