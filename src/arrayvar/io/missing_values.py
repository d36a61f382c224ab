"""Numbers that stand for a missing value, such as -999."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from arrayvar.errors import warn
from arrayvar.io.reading import Reading
from arrayvar.io.scale.distribution import (
    BEYOND_MEASUREMENT,
    FEWEST_VALUES,
    LARGEST_LOG2,
    some_features,
)
from arrayvar.types import Floats

_NINES = [
    round(10.0**digits - 10.0**-places, places) for digits in range(2, 10) for places in range(5)
]
_LARGE_CODES = np.array([*_NINES, *(-code for code in _NINES), *(-(10.0 ** np.arange(2, 10)))])
_SMALL_NINES = (9, 9.9, 9.99, 9.999)
# A gap of this much, on the scale of logarithms, sets a number apart from the other values.
_GAP = 2
_FEWEST_REPEATS = 3
_LEAST_SPIKE_SHARE = 0.005
_ROWS_TO_JUDGE_BY = 5000
# A value is a spike if it is this many times commoner than all of its neighbours together.
_SPIKE = 5
_MEASUREMENTS = ("values", "red", "green", "background", "red_background", "green_background")


def without_codes(reading: Reading, stated: str | list[float], name: str) -> Reading:
    """Make missing the numbers in `data.missing`, or with `auto` those that can only be codes."""
    raw = reading.scale == "linear" and reading.kind == "arrays"
    if isinstance(stated, list):
        codes = stated
    elif raw or "values" not in reading.layers:
        return reading
    else:
        codes = _large_codes(reading.layers["values"])
    reading = _without(reading, codes, name, announce=stated == "auto")
    if stated == "auto" and reading.kind == "arrays":
        reading = _without(reading, _strewn_codes(reading.layers["values"], name), name, True)
    return reading


def _without(reading: Reading, codes: list[float], name: str, announce: bool) -> Reading:
    if not codes:
        return reading
    layers, count = dict(reading.layers), 0
    for key in set(_MEASUREMENTS) & set(layers):
        coded = np.isin(layers[key], codes)
        layers[key], count = np.where(coded, np.nan, layers[key]), count + int(coded.sum())
    if not count:
        return reading
    numbers = " and ".join(f"{code:.10g}" for code in codes)
    sentence = f"In {name}, {numbers} is taken to mean a missing value ({count:,} in all)."
    if announce:
        warn(f"{sentence} If it is a measurement, set `data.missing: []`.")
    return replace(reading, layers=layers).noting(sentence)


def _large_codes(values: Floats) -> list[float]:
    extremes = np.array([np.fmin.reduce(values, None), np.fmax.reduce(values, None)])
    if not np.abs(extremes).max() >= 99:
        return []
    some = some_features(values)
    some = np.concatenate([some[np.isfinite(some)], extremes])
    suspect = np.isin(some, _LARGE_CODES) | (np.abs(some) > BEYOND_MEASUREMENT)
    rest = some[~suspect]
    if rest.size < FEWEST_VALUES:
        return []
    codes = []
    for code, count in zip(*np.unique(some[suspect], return_counts=True), strict=True):
        apart = abs(code) > 3 * np.abs(rest).max() or code < min(3 * rest.min(), 0)
        neighbours = np.count_nonzero(np.abs(rest - code) <= max(2, abs(code) / 100))
        spike = count > _SPIKE * (neighbours + 1)
        if (apart and (code < 0 or count > 2 or np.abs(rest).max() <= LARGEST_LOG2)) or (
            spike and code < 0
        ):
            codes.append(float(code))
    return codes


def _strewn_codes(values: Floats, name: str) -> list[float]:
    """Find any other round number that stands apart, or is far too common, in rows of every level.

    A floor or a ceiling looks alike, but lies in the faint or the bright genes.
    """
    some = values[:40, :: max(1, values.shape[1] // _ROWS_TO_JUDGE_BY)]
    distinct, counts = np.unique(some[np.isfinite(some)], return_counts=True)
    if len(distinct) < FEWEST_VALUES:
        return []
    mode = int(np.argmax(counts))
    # The least and the greatest value may be common too, as a floor and a ceiling.
    rival = np.delete(counts, [0, mode, -1]).max()
    spike = counts[mode] > max(_SPIKE * (rival + 1), _LEAST_SPIKE_SHARE * counts.sum())
    ends = [extreme.reduce(values, None) for extreme in (np.fmin, np.fmax)]
    codes = []
    for code in dict.fromkeys(map(float, [*ends, *[distinct[mode]] * bool(spike)])):
        if round(code, 6) % 1 and abs(code) not in _SMALL_NINES:
            continue
        coded = values == code
        others = ~coded & np.isfinite(values)
        low, high = (
            values.min(where=others, initial=np.inf),
            values.max(where=others, initial=-np.inf),
        )
        size, gap = max(-low, high), max(low - code, code - high)
        logs, repeated = size <= LARGEST_LOG2, np.count_nonzero(coded) >= _FEWEST_REPEATS
        if logs:
            apart = gap > _GAP + (0 if repeated else high - low) or (code < -1 and gap > 2 * _GAP)
        else:
            apart = repeated and (abs(code) > 3 * size or code <= 0 < low or code < 3 * low < 0)
        # Noisy values reach a floor even in bright genes, and no one writes 20 or 100 for missing.
        floor = 1 < code < low
        if not apart and (floor or not (spike and code == distinct[mode])):
            continue
        strewn = _falls_at_random(
            values, code, _levels(some, code), np.sign(code - low) * (gap > 0)
        )
        impossible = -code in _SMALL_NINES or (repeated and abs(code) > max(3 * size, LARGEST_LOG2))
        if apart and (strewn or impossible):
            codes.append(code)
        elif strewn or (apart and logs):
            _warn_of_spike(values, code, name)
    return codes


def _levels(values: Floats, code: float) -> Floats:
    """Average each row's other values, for the rows that have any."""
    others = np.isfinite(values) & (values != code)
    counts = others.sum(axis=0)
    return np.asarray(values.sum(axis=0, where=others)[counts > 0] / counts[counts > 0])


def _falls_at_random(values: Floats, code: float, usual: Floats, side: float) -> bool:
    """Say whether a number falls singly, and in rows whose level does not lead to it.

    `side` is -1 if it lies below all other values, 1 if above them, and 0 if among them.
    """
    coded = values == code
    rows = np.flatnonzero(coded.any(axis=0))
    # Rows that were centred on their median, or scaled to their maximum, all have one such value.
    one_in_each = 0.9 * coded.shape[1] < len(rows) > np.count_nonzero(coded) / 1.5
    if len(rows) < _FEWEST_REPEATS or one_in_each:
        return False
    rows = rows[:: max(1, len(rows) // _ROWS_TO_JUDGE_BY)]
    if np.mean(coded[:, rows].sum(axis=0) <= max(1, (len(coded) - 1) // 2)) <= 0.5:
        return False
    levels = _levels(values[:, rows], code)
    # A code should have half of its rows in the far half of the levels, and a tenth in the far
    # tenth. Where most genes are absent, a floor reaches the first but not the second.
    beyond = [np.sum(-side * levels > np.quantile(-side * usual, 1 - part)) for part in (0.5, 0.1)]
    return not side or bool(beyond[0] > 0.25 * len(levels) and beyond[1] > 0.03 * len(levels) - 1)


def _warn_of_spike(values: Floats, code: float, name: str) -> None:
    warn(
        f"{np.count_nonzero(values == code):,} values in {name} are exactly {code:.10g}, unlike "
        f"those around it. They are used as measurements. If that number means missing, set "
        f"`data.missing: [{code:.10g}]`."
    )
