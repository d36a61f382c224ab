"""Which arrays stand out, and why. Each check gives a reason for each array number that fails."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arrayvar.types import Floats

FEWEST_ARRAYS = 4
# An array is flagged only if it is both unusual, in robust SDs, and far enough out to matter.
_UNUSUAL = 3.0
_OUTLIER_RATIO = 1.5
_DRIFT_RATIO, _LEAST_DRIFT = 2.0, 0.1
_BLEMISH_RATIO, _LEAST_BLEMISH = 2.0, 0.3
_EXTRA_MISSING = 0.1
_SWAP_RATIO = 0.75
_CLEAR_CORRELATION = 0.2


def nearest_distances(distances: Floats) -> Floats:
    """To the nearest other array, whatever its label, so that a mislabelled array is no outlier."""
    others = np.where(np.eye(len(distances), dtype=bool), np.nan, distances)
    return np.asarray(np.fmin.reduce(others, axis=1))


def outliers(nearest: Floats, labels: Sequence[str]) -> dict[int, str]:
    """An array with no replicate may differ for good reason, and is not judged."""
    _, group, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    judged = np.where(sizes[group] > 1, nearest, np.nan)
    return {
        array: f"it is {ratio:.1f} times as far from its nearest array as is usual"
        for array, ratio in _standing_out(judged, _OUTLIER_RATIO).items()
    }


def drifting(drift: Floats) -> dict[int, str]:
    floored = np.maximum(drift, _LEAST_DRIFT / _DRIFT_RATIO)
    return {
        array: f"its values drift across the slide, with an SD of {drift[array]:.2f} in log2"
        for array in _standing_out(floored, _DRIFT_RATIO)
    }


def blemished(blemish: Floats) -> dict[int, str]:
    """A patch that most arrays share may be a block of like genes, and is not flagged."""
    known = blemish[np.isfinite(blemish)]
    if known.size < FEWEST_ARRAYS:
        return {}
    limit = max(_LEAST_BLEMISH, _BLEMISH_RATIO * float(np.median(known)))
    return {
        int(array): f"a patch of the slide is off by at least {blemish[array]:.2f} in log2"
        for array in np.flatnonzero(blemish > limit)
    }


def incomplete(missing: Floats) -> dict[int, str]:
    usual = np.median(missing)
    return {
        int(array): f"{missing[array]:.0%} of its values are missing, where {usual:.0%} is usual"
        for array in np.flatnonzero(missing > max(2 * usual, usual + _EXTRA_MISSING))
    }


def duplicated(distances: Floats, names: Sequence[str]) -> dict[int, str]:
    first, second = np.nonzero(np.triu(distances < 1e-5, k=1))
    return {
        copy: f"it has the same values as {names[original]}"
        for original, copy in zip(first.tolist(), second.tolist(), strict=True)
    }


def mislabelled(distances: Floats, labels: Sequence[str]) -> dict[int, str]:
    """Arrays that are clearly closer to another group than to their own."""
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
            hints[array] = f"it is labelled {names[own]} but looks like {names[closest]}"
    # When many arrays look like another group, a batch or a subtype is the likelier cause.
    return hints if len(hints) <= max(2, len(labels) // 5) else {}


def dye_swapped(correlations: Floats, cy3: Sequence[str], cy5: Sequence[str]) -> dict[int, str]:
    """Log-ratios that oppose those of the same labels, and follow those of the reverse.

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
            hints[array] = "its log-ratios oppose its replicates', as if its dyes were swapped"
    return hints


def _standing_out(values: Floats, least_ratio: float) -> dict[int, float]:
    known = values[values > 0]
    if known.size < FEWEST_ARRAYS:
        return {}
    usual = np.median(known)
    spread = 1.4826 * np.median(np.abs(np.log(known / usual)))
    limit = usual * max(least_ratio, np.exp(_UNUSUAL * spread))
    return {int(array): float(values[array] / usual) for array in np.flatnonzero(values > limit)}
