"""Making arrays comparable. Each function changes an (arrays, spots) matrix in place."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arrayvar.errors import InputError
from arrayvar.types import Floats, Ints


def equalise_quantiles(arrays: Sequence[Floats] | Floats) -> None:
    """Give every array the mean of their distributions (Bolstad et al. 2003).

    Tied values take the quantile at their mean rank. An array with missing values is stretched
    over the whole distribution, which supposes that they are missing at random.
    """
    size = len(arrays[0])
    ranks = np.arange(size, dtype=float)
    total, used, orders = np.zeros(size), [], []
    for values in arrays:
        # NaN sorts last, but sends numpy to a slower algorithm.
        missing = np.isnan(values)
        order: Ints = np.argsort(np.where(missing, np.inf, values))[: size - missing.sum()]
        if order.size < 2:
            continue
        ordered = values[order]
        if order.size < size:
            ordered = np.interp(ranks, np.linspace(0, size - 1, order.size), ordered)
        total += ordered
        used.append(values)
        orders.append(order.astype(np.int32))
    target = total / max(len(used), 1)
    for values, order in zip(used, orders, strict=True):
        ordered = values[order]
        edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
        position = (edges[:-1] + edges[1:] - 1) / 2 * ((size - 1) / (order.size - 1))
        values[order] = np.repeat(np.interp(position, ranks, target), np.diff(edges))


def equalise_medians(logged: Floats) -> None:
    """Shift log intensities to the mean of their medians."""
    medians = array_medians(logged)
    logged -= (medians - np.nanmean(medians))[:, None]


def median_ratios(logged: Floats) -> Floats:
    """Return each array's median log-ratio to the mean array (Anders and Huber 2010)."""
    present = np.isfinite(logged)
    mean = np.where(present, logged, 0).sum(axis=0) / np.maximum(present.sum(axis=0), 1)
    return np.nan_to_num(array_medians(logged - mean))


def equalise_sizes(values: Floats, names: Sequence[str], absolute: bool) -> None:
    """Scale each array to the geometric mean of their medians, or median absolute values."""
    sizes = np.array([median(np.abs(row) if absolute else row) for row in values])
    if (sizes <= 0).any():
        raise InputError(
            f"Array {names[int(np.nanargmin(sizes))]} cannot be scaled, since its median is not "
            "positive. Choose another `normalise.method`."
        )
    values *= (np.exp(np.nanmean(np.log(sizes))) / sizes)[:, None]


def standardise(values: Floats, names: Sequence[str]) -> None:
    """Scale to median 0 and IQR 1, then move the least value to 0 (Wang, Ma and Carroll 2009)."""
    for row, name in zip(values, names, strict=True):
        low, middle, high = np.nanquantile(row, [0.25, 0.5, 0.75])
        if not high > low:
            raise InputError(
                f"Array {name} has an interquartile range of zero, so `median-iqr` cannot "
                "standardise it. Choose another `normalise.method`."
            )
        row[:] = (row - middle) / (high - low)
    values -= np.nanmin(values)


def short_medians(values: Floats) -> Floats:
    """Return medians along the last axis. On short rows a sort is far quicker than `np.median`."""
    ordered, size = np.array(values, order="C"), values.shape[-1]
    ordered.sort()
    return np.asarray((ordered[..., (size - 1) // 2] + ordered[..., size // 2]) / 2)


def array_medians(values: Floats) -> Floats:
    return np.array([median(row) for row in values])


def median(values: Floats) -> float:
    """Return the median of the values that are present, and NaN if none is."""
    present = values[~np.isnan(values)]
    return float(np.median(present, overwrite_input=True)) if present.size else np.nan
