"""Which arrays stand out, and by how much. Each check maps array numbers to their faults."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.types import Bools, Floats

Kind = Literal["copy", "label", "dyes", "outlier", "spots", "probes", "missing", "drift", "blemish"]

FEWEST_ARRAYS = 4
# An array is flagged only if it is both unusual, in robust SDs, and far enough out to matter. These
# limits are judgements; docs/methods/quality.md gives the false alarms that they lead to.
_UNUSUAL = 3.0
_OUTLIER_RATIO, _VARIABLE_GROUP = 1.5, 1.25
_DRIFT_RATIO, _LEAST_DRIFT = 2.0, 0.1
_BLEMISH_RATIO, _LEAST_BLEMISH = 2.0, 0.3
_EXTRA_MISSING = 0.1
_SWAP_RATIO, _APART_RATIO = 0.75, 0.95
_CLEAR_CORRELATION = 0.2
# With half as much variance again, an array still counts for two thirds of a good one.
_SPOT_VARIANCE_RATIO = 1.5
# The usual warning line for a median NUSE.
_HIGH_NUSE = 1.05
# A group's mean gains by losing an array with over (2n - 1) / (n - 1) times the others' variance,
# which is 3 at most. Twice the distance is 7 times the variance: distances are the rougher guide.
_SEVERE: dict[Kind, float] = {"outlier": 2.0, "spots": 3.0, "probes": 1.1, "missing": 0.75}


@dataclass(frozen=True)
class Fault:
    """One way in which an array stands out. Each check says what its `size` measures."""

    kind: Kind
    size: float = 0.0
    # The array that it copies, or the group that it resembles.
    resembles: str = ""

    @property
    def severe(self) -> bool:
        """Whether the array has failed, or is so noisy that its group is better without it."""
        return self.size >= _SEVERE.get(self.kind, np.inf)


def nearest_distances(distances: Floats) -> Floats:
    """Find each array's distance to the nearest other one.

    That may have any label, so that a mislabelled array is no outlier.
    """
    others = np.where(np.eye(len(distances), dtype=bool), np.nan, distances)
    return np.asarray(np.fmin.reduce(others, axis=1))


def outliers(nearest: Floats, labels: Sequence[str]) -> dict[int, Fault]:
    """Find arrays that are far from all others. The size is a multiple of the usual distance.

    An array with no replicate may differ for good reason, and is not judged. Nor is it a fault if
    a whole group is more variable: the tests allow for that, and its arrays are held to its best.
    """
    _, group, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    judged = np.where(sizes[group] > 1, nearest, np.nan)
    ratios = _standing_out(judged, _OUTLIER_RATIO)
    for number in np.flatnonzero(sizes > 2):
        own = np.flatnonzero(group == number)
        least = np.fmin.reduce(judged[own]) / np.nanmedian(judged) if ratios else 1.0
        if least > _VARIABLE_GROUP:
            ratios |= {array: ratios[array] / least for array in ratios.keys() & set(own)}
    ratios = {array: ratio for array, ratio in ratios.items() if ratio > _OUTLIER_RATIO}
    return {array: Fault("outlier", ratio) for array, ratio in ratios.items()}


def noisy_spots(variance_ratio: Floats, p: Floats, level: float) -> dict[int, Fault]:
    """Find arrays whose replicate spots disagree both clearly and by much.

    `p` is calibrated T4's, and is adjusted here for the number of arrays. The size is the ratio.
    """
    clear = benjamini_hochberg(p) < level
    found = np.flatnonzero(clear & (variance_ratio >= _SPOT_VARIANCE_RATIO))
    return {int(array): Fault("spots", variance_ratio[array]) for array in found}


def noisy_probes(nuse: Floats) -> dict[int, Fault]:
    """Find Affymetrix arrays whose probes fit their probe sets poorly, by their median NUSE."""
    return {int(array): Fault("probes", nuse[array]) for array in np.flatnonzero(nuse > _HIGH_NUSE)}


def drifting(drift: Floats) -> dict[int, Fault]:
    """Find arrays whose values drift across the slide. The size is the drift's SD in log2."""
    floored = np.maximum(drift, _LEAST_DRIFT / _DRIFT_RATIO)
    return {array: Fault("drift", drift[array]) for array in _standing_out(floored, _DRIFT_RATIO)}


def blemished(blemish: Floats) -> dict[int, Fault]:
    """Find arrays with a patch that is off. The size is in log2.

    A patch that most arrays share may be a block of like genes, and is not flagged.
    """
    known = blemish[np.isfinite(blemish)]
    if known.size < FEWEST_ARRAYS:
        return {}
    limit = max(_LEAST_BLEMISH, _BLEMISH_RATIO * float(np.median(known)))
    found = np.flatnonzero(blemish > limit)
    return {int(array): Fault("blemish", blemish[array]) for array in found}


def incomplete(missing: Floats) -> dict[int, Fault]:
    """Find arrays with far more missing values than is usual. The size is the share missing."""
    usual = np.median(missing)
    found = np.flatnonzero(missing > min(max(2 * usual, usual + _EXTRA_MISSING), (1 + usual) / 2))
    return {int(array): Fault("missing", missing[array]) for array in found}


def duplicated(distances: Floats, names: Sequence[str]) -> dict[int, Fault]:
    """Find arrays that have the same values as an earlier one."""
    first, second = np.nonzero(np.triu(distances < 1e-5, k=1))
    pairs = zip(first.tolist(), second.tolist(), strict=True)
    return {copy: Fault("copy", resembles=names[original]) for original, copy in pairs}


def mislabelled(distances: Floats, labels: Sequence[str]) -> dict[int, Fault]:
    """Find arrays that are clearly closer to another group than to their own."""
    # A noisy array is far from everything, which would push its good replicates to another group.
    nearest = nearest_distances(distances) ** 2
    known = nearest[np.isfinite(nearest)]
    if known.size:
        excess = np.fmax(nearest - np.median(known), 0)
        distances = np.sqrt(np.maximum(distances**2 - excess, 0))
    names, group = np.unique(labels, return_inverse=True)
    members = [np.flatnonzero(group == number) for number in range(names.size)]
    replicated = [number for number, arrays in enumerate(members) if arrays.size > 1]
    hints = {}
    for array, own in enumerate(group):
        if own not in replicated:
            continue
        to_group = {
            number: np.median(distances[array, members[number][members[number] != array]])
            for number in replicated
        }
        closest = min(to_group, key=lambda number: to_group[number])
        if to_group[closest] < _SWAP_RATIO * to_group[own]:
            hints[array] = Fault("label", resembles=str(names[closest]))
    # When many arrays look like another group, a batch or a subtype is the likelier cause.
    if len(hints) > max(2, len(labels) // 5):
        return {}
    mended = np.array([hints[a].resembles if a in hints else x for a, x in enumerate(labels)])
    return {
        array: fault
        for array, fault in hints.items()
        if _differ(distances, mended == labels[array], mended == fault.resembles)
    }


def _differ(distances: Floats, first: Bools, second: Bools) -> bool:
    """Tell whether two groups lie apart: nearly every array is clearly nearer to its own."""
    ratios = []
    for own, other in (first, second), (second, first):
        for array in np.flatnonzero(own):
            replicates = own & (np.arange(own.size) != array)
            if replicates.any() and other.any():
                near, far = (np.median(distances[array, each]) for each in (replicates, other))
                ratios.append(near / max(far, 1e-12))
    return bool(ratios) and bool(np.quantile(ratios, 0.9, method="higher") < _APART_RATIO)


def dye_swapped(correlations: Floats, cy3: Sequence[str], cy5: Sequence[str]) -> dict[int, Fault]:
    """Find arrays whose log-ratios oppose those of the same labels, and follow the reverse.

    Both are needed, since a gene's dye effect is the same whichever way round the RNAs are.
    """
    green, red = np.asarray(cy3), np.asarray(cy5)
    hints = {}
    for array, row in enumerate(correlations):
        others = (np.arange(row.size) != array) & np.isfinite(row)
        same = row[others & (green == green[array]) & (red == red[array])]
        reverse = row[others & (green == red[array]) & (red == green[array])]
        if not same.size or same.size + reverse.size < 2:
            continue
        follows_reverse = not reverse.size or np.median(reverse) > _CLEAR_CORRELATION
        if np.median(same) < -_CLEAR_CORRELATION and follows_reverse:
            hints[array] = Fault("dyes")
    return hints


def _standing_out(values: Floats, least_ratio: float) -> dict[int, float]:
    """Give the ratio to the median of each value that is both unusual and large."""
    known = values[values > 0]
    if known.size < FEWEST_ARRAYS:
        return {}
    usual = np.median(known)
    spread = 1.4826 * np.median(np.abs(np.log(known / usual)))
    limit = usual * max(least_ratio, np.exp(_UNUSUAL * spread))
    return {int(array): float(values[array] / usual) for array in np.flatnonzero(values > limit)}
