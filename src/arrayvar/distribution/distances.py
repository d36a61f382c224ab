"""The distances of Hart and Cañette (2011), in the location and location-scale models.

A distribution is a set of equally likely atoms, which once sorted are its quantiles. Each distance
takes a (distributions, atoms) array whose first row is the errors. With `published`, it has the
paper's own points, weights and smoothing.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from arrayvar.distribution.characteristic_function import (
    Complexes,
    Spectrum,
    pull_back,
    spectrum_of,
    spread,
    waves,
)
from arrayvar.distribution.subsets import MOST_SETS, Subsets, disjoint_differences, subsets_of
from arrayvar.types import Floats

# The gradient is deferred, so that a search that needs none does not pay for it.
Evaluation = tuple[float, Callable[[], Floats]]


@dataclass(frozen=True)
class Distance:
    """A squared distance from the data, as a function of the atoms."""

    evaluate: Callable[[Floats], Evaluation]
    bandwidth: float
    # Set where the distance alone leaves the quantiles ragged: the size of its sampling noise,
    # against which the gradient optimiser weighs a penalty on roughness.
    noise: float = 0.0


def paired_differences(
    triples: Subsets, bandwidth: float | None, published: bool = False
) -> Distance:
    """Match (X1 - X2, X1 - X3) to its characteristic function psi(s + t) psi(-s) psi(-t)."""
    orders = [order for order in permutations(range(3)) if order[1] < order[2] or not published]
    pivot, left, right = triples.values.T[np.array(orders).T]
    points = np.column_stack([(pivot - left).ravel(), (pivot - right).ravel()])
    spectrum = spectrum_of(points, np.tile(triples.gene, len(orders)), bandwidth, published)
    last = spectrum.frequencies[1].size - 1
    frequencies = np.arange(-last, 2 * last + 1) * spectrum.frequencies[1][1]

    def evaluate(atoms: Floats) -> Evaluation:
        atom_waves = waves(frequencies, atoms[0])
        psi = atom_waves.mean(axis=1)
        at_sum = sliding_window_view(psi, last + 1)
        at_minus_s, at_minus_t = psi[2 * last :: -1], psi[last::-1]
        outer = np.outer(at_minus_s, at_minus_t)
        value, slopes = spectrum.gap(at_sum * outer)

        def gradient() -> Floats:
            in_psi = _by_sum(slopes * outer)
            across = slopes * at_sum
            in_psi[2 * last :: -1] += across @ at_minus_t
            in_psi[last::-1] += at_minus_s @ across
            return pull_back(in_psi, frequencies, atom_waves)[None]

        return value, gradient

    return Distance(evaluate, spectrum.bandwidth)


def residuals(sets: Subsets, bandwidth: float | None, published: bool = False) -> Distance:
    """Match each value less the mean of the others in its set."""
    size = sets.values.shape[1]
    points = leave_one_out(sets.values).reshape(-1, 1)
    spectrum = spectrum_of(points, np.repeat(sets.gene, size), bandwidth, published)

    def evaluate(atoms: Floats) -> Evaluation:
        model, to_atoms = residual_transform(spectrum.frequencies[0], atoms[0], size)
        value, slopes = spectrum.gap(model)
        return value, lambda: to_atoms(slopes)[None]

    return Distance(evaluate, spectrum.bandwidth, spectrum.noise)


def simultaneous(sets: Subsets, bandwidth: float | None, published: bool = False) -> Distance:
    """Match pairs (X1, X2) by errors and means together. The means are the second row.

    A pair is taken as its difference and its average, each smoothed in proportion to its own
    spread: gene means vary far more than errors do, and one bandwidth cannot serve both.
    """
    first, second = sets.values.T[np.array(list(combinations(range(sets.values.shape[1]), 2))).T]
    if published:
        points = np.column_stack([first.ravel(), second.ravel()])
        return _pairs_as_measured(
            spectrum_of(points, np.tile(sets.gene, len(first)), bandwidth, True)
        )
    difference, average = (first - second).ravel(), (first + second).ravel() / 2
    points = np.column_stack([np.append(difference, -difference), np.tile(average, 2)])
    spectrum = spectrum_of(points, np.tile(sets.gene, 2 * len(first)), bandwidth)
    t, s = spectrum.frequencies

    def evaluate(atoms: Floats) -> Evaluation:
        errors, means = atoms
        by_t, by_s, mean_waves = waves(t, errors), waves(s / 2, errors), waves(s, means)
        # psi(s/2 + t), and by symmetry of t, psi(s/2 - t).
        plus = by_t @ by_s.T / errors.size
        minus, of_means = plus[::-1], mean_waves.mean(axis=1)
        value, slopes = spectrum.gap(plus * minus * of_means)

        def gradient() -> Floats:
            in_plus = (slopes + slopes[::-1]) * minus * of_means * np.add.outer(t, s / 2)
            in_errors = -np.sum(by_t * (in_plus @ by_s), axis=0).imag / errors.size
            in_means = pull_back(np.sum(slopes * plus * minus, axis=0), s, mean_waves)
            return np.stack([in_errors, in_means])

        return value, gradient

    return Distance(evaluate, spectrum.bandwidth, spectrum.noise)


def _pairs_as_measured(spectrum: Spectrum) -> Distance:
    """Match (X1, X2) to its characteristic function psi_means(s + t) psi(s) psi(t)."""
    s, t = spectrum.frequencies
    last = t.size - 1
    sums = np.arange(-last, 2 * last + 1) * t[1]

    def evaluate(atoms: Floats) -> Evaluation:
        error_waves, mean_waves = waves(s, atoms[0]), waves(sums, atoms[1])
        psi = error_waves.mean(axis=1)
        at_sum = sliding_window_view(mean_waves.mean(axis=1), last + 1)
        outer = np.outer(psi, psi[last:])
        value, slopes = spectrum.gap(at_sum * outer)

        def gradient() -> Floats:
            across = slopes * at_sum
            in_psi = across @ psi[last:]
            in_psi[last:] += psi @ across
            in_means = pull_back(_by_sum(slopes * outer), sums, mean_waves)
            return np.stack([pull_back(in_psi, s, error_waves), in_means])

        return value, gradient

    return Distance(evaluate, spectrum.bandwidth, spectrum.noise)


def _by_sum(terms: Complexes) -> Complexes:
    """Add up the terms on a lattice of (s, t) that have the same s + t."""
    diagonal = np.add.outer(*map(np.arange, terms.shape)).ravel()
    real, imaginary = (np.bincount(diagonal, part.ravel()) for part in (terms.real, terms.imag))
    return np.asarray(real + 1j * imaginary, dtype=complex)


def leave_one_out(values: Floats) -> Floats:
    size = values.shape[1]
    return np.asarray((values - values.mean(axis=1, keepdims=True)) * size / (size - 1))


def residual_transform(
    frequencies: Floats, errors: Floats, size: int
) -> tuple[Complexes, Callable[[Complexes], Floats]]:
    """Compute psi(t) psi(-t / k)^k for k other values, and its map of slopes to gradient."""
    others = size - 1
    back = -frequencies / others
    own_waves, other_waves = waves(frequencies, errors), waves(back, errors)
    own, other = own_waves.mean(axis=1), other_waves.mean(axis=1)

    def to_atoms(slopes: Complexes) -> Floats:
        in_own = pull_back(slopes * other**others, frequencies, own_waves)
        return in_own + pull_back(slopes * own * others * other ** (others - 1), back, other_waves)

    return own * other**others, to_atoms


# Random pairings of each gene's replicates. More would mostly repeat earlier ones.
_MOST_PAIRINGS = 16
_ROUNDING = 1e-12

# The density of a residual of unit errors is found out to this size, after smoothing by this SD.
_REACH = 16.0
_SMOOTHING = 0.06
_LOG_STEP = 0.01
_SMALLEST_LOG = -9.0


def log_differences(groups: list[Floats], rng: np.random.Generator) -> Subsets:
    """Draw (log|X1 - X2|, log|X3 - X4|), a location model whose means are the log scales.

    The two differences may come from different groups, since a gene has one scale in all.
    """
    rounds: list[Subsets] = []
    while len(rounds) < _MOST_PAIRINGS and sum(len(r.gene) for r in rounds) < MOST_SETS / 2:
        differences = np.hstack([disjoint_differences(values, rng) for values in groups])
        rounds.append(subsets_of([np.log(np.where(differences > 0, differences, np.nan))], 2, rng))
    return Subsets(np.vstack([r.values for r in rounds]), np.hstack([r.gene for r in rounds]))


def log_residuals(
    sets: Subsets, log_scales: Floats, bandwidth: float | None, published: bool = False
) -> Distance:
    """Match the logs of positive and of negative residuals: a log error plus a log scale."""
    size = sets.values.shape[1]
    residuals = leave_one_out(sets.values).ravel()
    # Rounded data have residuals of zero, which arithmetic leaves as specks with no meaning.
    residuals[np.abs(residuals) < _ROUNDING * np.abs(sets.values).ravel()] = 0
    gene = np.repeat(sets.gene, size)
    frequencies = np.arange(0, 4 / _SMOOTHING, np.pi / _REACH)
    sides = []
    for sign in (1, -1):
        here = sign * residuals > 0
        logs = np.log(np.abs(residuals[here]))
        spectrum = spectrum_of(logs[:, None], gene[here], bandwidth, published)
        t = spectrum.frequencies[0]
        share = here.sum() / np.count_nonzero(residuals)
        of_scales = waves(t, log_scales).mean(axis=1)
        to_logs = _to_logs(t, frequencies, sign) * of_scales[:, None] / share
        sides.append((spectrum, to_logs, share**2 / spread(logs)))

    def evaluate(atoms: Floats) -> Evaluation:
        transform, to_atoms = residual_transform(frequencies, atoms[0], size)
        parts = np.concatenate([transform.real, transform.imag])
        value, in_parts = 0.0, np.zeros(parts.size)
        for spectrum, to_logs, weight in sides:
            gap, slopes = spectrum.gap(to_logs @ parts)
            value += weight * gap
            in_parts += weight * (slopes @ to_logs).real
        in_real, in_imaginary = in_parts.reshape(2, -1)
        return value, lambda: to_atoms(in_real - 1j * in_imaginary)[None]

    noise = sum(weight * spectrum.noise for spectrum, _, weight in sides)
    return Distance(evaluate, float(np.mean([side[0].bandwidth for side in sides])), noise)


def _to_logs(t: Floats, frequencies: Floats, sign: int) -> Complexes:
    """Map the real and imaginary parts of r's transform to E(|r|^it; sign r > 0).

    The paper simulates this step. It is linear: Fourier inversion gives the density of r, and a
    sum over log|r| gives the expectation. So it has no noise, and has a gradient.
    """
    logs = np.arange(_SMALLEST_LOG, np.log(_REACH), _LOG_STEP)
    weights = np.exp(-((_SMOOTHING * frequencies) ** 2) / 2) / _REACH
    weights[0] /= 2
    inversion = waves(frequencies, sign * np.exp(logs)).T * weights
    density = np.hstack([inversion.real, inversion.imag])
    return np.asarray(waves(t, logs) * (np.exp(logs) * _LOG_STEP) @ density)
