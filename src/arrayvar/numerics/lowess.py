"""Robust locally weighted regression (Cleveland 1979), with the conventions of R's `lowess`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arrayvar.types import Floats, Ints

# Lines are fitted at anchors this share of the range apart, and interpolated between them.
_ANCHOR_GAP = 0.01
# Weights are exactly 1 or 0 within this share of a kernel's centre or edge.
_EDGE = 0.001
# A window whose spread is below this share of the range gets a mean, not a line.
_LEAST_SPREAD = 0.001


@dataclass(frozen=True)
class Smooth:
    """A curve through its anchors: straight between them, and flat beyond."""

    x: Floats
    y: Floats

    def at(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self.x, self.y))


def lowess(
    x: Floats,
    y: Floats,
    span: float = 2 / 3,
    robust_iterations: int = 3,
    weights: Floats | None = None,
) -> Smooth:
    """Smooth y on x. Points that are not finite, or have no weight, are ignored.

    Each line is fitted to the nearest `span` of the points, or of their total weight.
    """
    usable = np.isfinite(x) & np.isfinite(y)
    if weights is not None:
        usable &= weights > 0
    if not usable.any():
        raise ValueError("lowess needs at least one finite point.")
    order = np.flatnonzero(usable)[np.argsort(x[usable])]
    x, y = np.asarray(x[order], dtype=float), np.asarray(y[order], dtype=float)
    prior = np.ones(x.size) if weights is None else weights[order] / weights[order].max()

    anchors = _anchors(x)
    radii = _radii(x, prior, x[anchors], span)
    kernels = [_kernel(x, x[anchor], radius) for anchor, radius in zip(anchors, radii, strict=True)]
    centred = x - x[x.size // 2]
    terms = np.stack([prior, prior * centred, prior * centred**2, prior * y, prior * centred * y])

    weighted = terms
    for remaining in range(robust_iterations, -1, -1):
        sums = np.array([weighted[:, window] @ kernel for window, kernel in kernels]).T
        fitted = _local_lines(sums, centred[anchors], x[-1] - x[0])
        smooth = Smooth(x[anchors], np.where(sums[0] > 0, fitted, y[anchors]))
        if remaining == 0 or (robustness := _robustness(y - smooth.at(x), prior)) is None:
            break
        weighted = terms * robustness
    return smooth


def weighted_median(values: Floats, weights: Floats) -> float:
    """With equal weights, the ordinary median."""
    if weights.min() == weights.max():
        return float(np.median(values))
    order = np.argsort(values)
    total = np.cumsum(weights[order])
    half = total[-1] / 2
    middle = [total.searchsorted(half, side="left"), total.searchsorted(half, side="right")]
    return float(values[order[middle]].mean())


def _anchors(x: Floats) -> Ints:
    """From each anchor, the furthest point within the gap, or else the next distinct one."""
    gap = _ANCHOR_GAP * (x[-1] - x[0])
    anchors = [0]
    while (here := x[anchors[-1]]) < x[-1]:
        distinct, beyond = x.searchsorted([here, here + gap], side="right")
        anchors.append(max(distinct, beyond - 1))
    return np.array(anchors)


def _radii(x: Floats, weights: Floats, centres: Floats, span: float) -> Floats:
    """The distance from each centre to the far end of the nearest run of enough points."""
    total = np.concatenate([[0.0], np.cumsum(weights)])
    if weights.min() == 1:
        size = min(max(int(span * x.size + 1e-7), 2), x.size)
        low, high = x[: x.size - size + 1], x[size - 1 :]
    else:
        ends = total.searchsorted(total[:-1] + min(span, 1) * total[-1])
        ends = ends[ends <= x.size]
        low, high = x[: ends.size], x[ends - 1]
    runs = np.clip(((low + high) / 2).searchsorted(centres) - np.array([[1], [0]]), 0, low.size - 1)
    return np.asarray(np.maximum(centres - low[runs], high[runs] - centres).min(axis=0))


def _kernel(x: Floats, centre: float, radius: float) -> tuple[slice, Floats]:
    """The points near a centre, and their tricube weights."""
    outer, inner = (1 - _EDGE) * radius, _EDGE * radius
    start, flat_start = x.searchsorted([centre - outer, centre - inner], side="left")
    stop, flat_stop = x.searchsorted([centre + outer, centre + inner], side="right")
    distance = np.abs(x[start:stop] - centre)
    distance *= 1 / radius if radius > 0 else 0
    base = 1 - distance * distance * distance
    kernel = base * base * base
    kernel[flat_start - start : flat_stop - start] = 1
    return slice(start, stop), kernel


def _local_lines(sums: Floats, centres: Floats, width: float) -> Floats:
    mean_x, mean_xx, mean_y, mean_xy = sums[1:] / np.where(sums[0] > 0, sums[0], 1)
    spread = mean_xx - mean_x**2
    sloped = spread > (_LEAST_SPREAD * width) ** 2
    slope = (mean_xy - mean_x * mean_y) / np.where(sloped, spread, np.inf)
    return np.asarray(mean_y + slope * (centres - mean_x))


def _robustness(residuals: Floats, weights: Floats) -> Floats | None:
    """Biweights, or None when most points are fitted exactly and there is no scale to use."""
    size = np.abs(residuals)
    cutoff = 6 * weighted_median(size, weights)
    if cutoff <= 1e-7 * size.mean():
        return None
    size /= cutoff
    biweight: Floats = (1 - size * size) ** 2
    biweight[size <= _EDGE] = 1
    biweight[size > 1 - _EDGE] = 0
    return biweight
