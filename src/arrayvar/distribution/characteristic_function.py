"""Empirical characteristic functions on a lattice of frequencies, and their bandwidth.

The data are touched once, by binning and a fast Fourier transform. Everything after that costs the
same for any number of genes.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from arrayvar.types import Floats, Ints

Complexes = NDArray[np.complex128]

# Equally spaced frequencies see the data wrapped round a circle, here this many spreads long.
PERIOD = 16.0
_BINS = {1: 4096, 2: 256}
# Folds of genes, for cross-validation and for the sampling noise. Whole genes are left out, since
# a gene's own points would favour too narrow a kernel.
_FOLDS = 8
# The candidates, in spreads.
_BANDWIDTHS = np.geomspace(0.05, 1.0, 41)
# Frequencies stop where their weight falls to exp(-this).
_CUT_OFF = 7.0
# A size counts for at most this many medians, which normal errors never reach.
_WILD = 30


@dataclass(frozen=True)
class Spectrum:
    """An empirical characteristic function. By symmetry its last axis is not negative."""

    # One array an axis, in the reciprocal units of the data.
    frequencies: tuple[Floats, ...]
    values: Complexes
    weights: Floats
    bandwidth: float
    # The squared distance that sampling alone puts between `values` and the truth.
    noise: float

    def gap(self, model: Complexes) -> tuple[float, Complexes]:
        """Give the squared gap to `model`, and s such that it changes by Re sum(s * change)."""
        difference = model - self.values
        weighted = self.weights * difference
        return float(np.vdot(weighted, difference).real), 2 * weighted.conj()


def spread(values: Floats) -> float:
    """Estimate an SD from the mean absolute deviation, which a few wild values do not move."""
    return float(winsorised(np.abs(values - np.median(values))).mean() * np.sqrt(np.pi / 2))


def winsorised(sizes: Floats) -> Floats:
    """Cap values of zero or more far above the typical one."""
    positive = sizes[sizes > 0]
    return np.minimum(sizes, _WILD * np.median(positive)) if positive.size else sizes


def spectrum_of(
    points: Floats, gene: Ints, bandwidth: float | None, published: bool = False
) -> Spectrum:
    """Compute the empirical characteristic function of some points.

    `points` is (points, 1 or 2). `bandwidth` is in spreads; None cross-validates it.
    As `published`, both axes have one bandwidth b, cross-validation leaves out single points, and
    the weight is exp(-2 b^2 t^2), not exp(-b^2 t^2).
    """
    spreads = np.array([spread(points if published else axis) for axis in points.T])
    dimensions, bins = points.shape[1], _BINS[points.shape[1]]
    cells = np.rint(points / spreads * (bins / PERIOD)).astype(np.int64) % bins
    fold = np.unique(gene, return_inverse=True)[1] % _FOLDS
    sizes = np.bincount(fold, minlength=_FOLDS)
    shape = (_FOLDS, *[bins] * dimensions)
    counts = np.bincount(np.ravel_multi_index((fold, *cells.T), shape), minlength=np.prod(shape))
    transforms = np.fft.rfftn(counts.reshape(shape), axes=range(1, dimensions + 1)).conj()

    def lattice(width: float) -> tuple[list[Floats], Complexes, Floats]:
        last = min(int(np.sqrt(_CUT_OFF) / width * PERIOD / (2 * np.pi)), bins // 2 - 1)
        steps = [*[np.arange(-last, last + 1)] * (dimensions - 1), np.arange(last + 1)]
        binning = reduce(np.multiply.outer, [np.sinc(step / bins) for step in steps])
        sums = transforms[np.ix_(np.arange(_FOLDS), *steps)] / binning
        return [step * (2 * np.pi / PERIOD) for step in steps], sums, binning

    if bandwidth is None:
        axes, sums, binning = lattice(_BANDWIDTHS[0])
        # The sum of exp(it(x - y)) over the pairs of points left out together, and their number.
        if published:
            left_out = len(points) / binning**2, len(points)
        else:
            left_out = (np.abs(sums) ** 2).sum(axis=0), int(sizes @ sizes)
        bandwidth = _cross_validated(axes, sums.sum(axis=0), len(points), *left_out)
    width = bandwidth * np.sqrt(2) if published else bandwidth
    axes, sums, _ = lattice(width)
    frequencies = tuple(axis / size for axis, size in zip(axes, spreads, strict=True))
    weights = reduce(np.multiply.outer, _weights(axes, width))
    values = sums.sum(axis=0) / len(points)
    scatter = np.abs(sums - np.multiply.outer(sizes, values)) ** 2
    noise = np.sum(weights * scatter) / len(points) ** 2 * _FOLDS / (_FOLDS - 1)
    return Spectrum(frequencies, values, weights, bandwidth, float(noise))


def _weights(axes: list[Floats], bandwidth: float) -> list[Floats]:
    """Multiply the trapezoid rule by the squared transform of a normal kernel, axis by axis."""
    weights = [np.exp(-((bandwidth * axis) ** 2)) * (2 * np.pi / PERIOD) for axis in axes]
    weights[-1][1:] *= 2
    return weights


def _cross_validated(
    axes: list[Floats], transform: Complexes, points: int, left_out: Floats, pairs: int
) -> float:
    """Choose the bandwidth by least-squares cross-validation, with Parseval's formula."""
    total = np.abs(transform) ** 2
    own, others = total / points**2, (total - left_out) / (points**2 - pairs)

    def integral(values: Floats, width: float) -> float:
        return float(reduce(lambda left, w: w @ left, _weights(axes, width), values))

    scores = [integral(own, h) - 2 * integral(others, h / np.sqrt(2)) for h in _BANDWIDTHS]
    return float(_BANDWIDTHS[np.argmin(scores)])


def waves(frequencies: Floats, atoms: Floats) -> Complexes:
    """Compute exp(i t Q) as (frequencies, atoms) for evenly spaced t, by cheap products."""
    factors = np.empty((frequencies.size, atoms.size), dtype=complex)
    factors[0] = np.exp(1j * frequencies[0] * atoms)
    factors[1:] = np.exp(1j * (frequencies[1] - frequencies[0]) * atoms)
    return np.asarray(np.cumprod(factors, axis=0), dtype=complex)


def pull_back(slopes: Complexes, frequencies: Floats, atom_waves: Complexes) -> Floats:
    """Turn slopes in the atoms' characteristic function into the gradient in the atoms."""
    return np.asarray(-((slopes * frequencies) @ atom_waves).imag / atom_waves.shape[1])
