"""Two ways to minimise a distance over quantiles."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from arrayvar.distribution.characteristic_function import PERIOD
from arrayvar.distribution.distances import Distance
from arrayvar.types import Floats

_MOST_ITERATIONS = 1000
# Descent ends when a stretch of iterations gains less than this share of the distance.
_STRETCH = 10
_GAIN = 2e-3
_MEMORY = 20
# The change in the log gaps for a unit coefficient, which sets the length of the first step.
_FIRST_AMPLITUDE = 0.3
# The penalty on a unit coefficient of shape, as a share of the sampling noise.
_STIFFNESS = 0.005
# Keeps a wild trial step finite.
_LARGEST_GROWTH = 10.0

# The settings of the published simulation.
_GLOBAL_RUNS = 3
_GLOBAL_ITERATIONS = 200
_CYCLE_GAIN = 1e-3


@dataclass(frozen=True)
class Minimum:
    """The end of a search: sorted `atoms` (distributions, quantiles) and squared `distance`."""

    atoms: Floats
    distance: float
    converged: bool


def descend(distance: Distance, start: Floats) -> Minimum:
    """Minimise by L-BFGS on the logs of the gaps between quantiles, as cosine series.

    Quantiles then stay in order, and none can stray to where the data exert no pull. Smooth
    changes to the start come first. Each row of `start` must increase strictly.
    """
    rows, size = start.shape
    order = np.arange(size - 1)
    basis = np.cos(np.pi * np.outer(order, order + 0.5) / (size - 1))
    basis *= (_FIRST_AMPLITUDE / np.sqrt(1 + order / 2))[:, None]
    log_gaps, centre, unit = np.log(np.diff(start)), start.mean(axis=1), start.std(axis=1)
    # A row's coefficients are its centre, its overall spread, then its shape.
    penalty = _STIFFNESS * distance.noise * np.append([0, 0], 1 + order[1:] / 2)
    history: list[float] = []

    def atoms_and_gaps(coefficients: Floats) -> tuple[Floats, Floats]:
        gaps = np.exp(log_gaps + np.minimum(coefficients[:, 1:] @ basis, _LARGEST_GROWTH))
        atoms = np.zeros((rows, size))
        np.cumsum(gaps, axis=1, out=atoms[:, 1:])
        moved = centre + _FIRST_AMPLITUDE * unit * coefficients[:, 0]
        return atoms + (moved - atoms.mean(axis=1))[:, None], gaps

    def objective(flat: Floats) -> tuple[float, Floats]:
        coefficients = flat.reshape(rows, size)
        atoms, gaps = atoms_and_gaps(coefficients)
        value, gradient = distance.evaluate(atoms)
        in_atoms = gradient()
        total = in_atoms.sum(axis=1)
        in_gaps = -np.cumsum(in_atoms - total[:, None] / size, axis=1)[:, :-1]
        slopes = 2 * penalty * coefficients
        slopes[:, 0] += _FIRST_AMPLITUDE * unit * total
        slopes[:, 1:] += (in_gaps * gaps) @ basis.T
        value += float(np.vdot(penalty * coefficients, coefficients))
        return np.log(value), slopes.ravel() / value

    def stop_when_level(intermediate_result: OptimizeResult) -> None:
        history.append(intermediate_result.fun)
        if len(history) > _STRETCH and history[-1 - _STRETCH] - history[-1] < _GAIN:
            raise StopIteration

    result = minimize(
        objective,
        np.zeros(start.size),
        jac=True,
        method="L-BFGS-B",
        callback=stop_when_level,
        options={"maxiter": _MOST_ITERATIONS, "maxcor": _MEMORY},
    )
    atoms = atoms_and_gaps(result.x.reshape(rows, size))[0]
    return Minimum(atoms, distance.evaluate(atoms)[0], result.nit < _MOST_ITERATIONS)


def random_search(distance: Distance, start: Floats, rng: np.random.Generator) -> Minimum:
    """Minimise as in section 3 of the paper: jitter all quantiles, then one at a time."""
    # The distance is periodic, so a quantile that strayed a whole period would seem to fit.
    centre, reach = start.mean(axis=1), PERIOD / 2 * start.std(axis=1)

    def jitter(best: Minimum, row: int, which: int | slice) -> Minimum:
        atoms = best.atoms.copy()
        atoms[row, which] += rng.normal(0, np.gradient(atoms[row])[which])
        atoms[row].sort()
        if max(centre[row] - atoms[row, 0], atoms[row, -1] - centre[row]) > reach[row]:
            return best
        value = distance.evaluate(atoms)[0]
        return Minimum(atoms, value, True) if value < best.distance else best

    runs = []
    for _ in range(_GLOBAL_RUNS):
        best = Minimum(start, distance.evaluate(start)[0], True)
        for _, row in np.ndindex(_GLOBAL_ITERATIONS, len(start)):
            best = jitter(best, row, slice(None))
        runs.append(best)
    best = min(runs, key=lambda run: run.distance)
    for _ in range(_MOST_ITERATIONS):
        before = best.distance
        for which, row in np.ndindex(start.shape[::-1]):
            best = jitter(best, row, which)
        if best.distance >= (1 - _CYCLE_GAIN) * before:
            return best
    return Minimum(best.atoms, best.distance, False)
