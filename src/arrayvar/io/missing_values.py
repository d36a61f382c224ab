"""Numbers that stand for a missing value, such as -999."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.errors import warn
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.reading import Reading
from arrayvar.io.scale.distribution import (
    BEYOND_MEASUREMENT,
    FEWEST_VALUES,
    LARGEST_LOG2,
    some_features,
)
from arrayvar.types import Bools, Floats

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
    if stated != "auto" or reading.kind != "arrays":
        return reading
    values = reading.layers["values"]
    least = float(np.fmin.reduce(values, None))
    floor = _filling_groups(values == least, reading.arrays) if least in (0, 1) else None
    codes = _strewn_codes(values if floor is None else np.where(floor, np.nan, values), name)
    reading = _without(reading, codes, name, True, floor)
    return reading if floor is None else reading.deciding(_floor_decision(least, floor, name))


def _without(
    reading: Reading, codes: list[float], name: str, announce: bool, floor: Bools | None = None
) -> Reading:
    if not codes:
        return reading
    layers, count = dict(reading.layers), 0
    for key in set(_MEASUREMENTS) & set(layers):
        coded = np.isin(layers[key], codes) & (True if floor is None else ~floor)
        layers[key], count = np.where(coded, np.nan, layers[key]), count + int(coded.sum())
    if not count:
        return reading
    numbers = " and ".join(f"{code:.10g}" for code in codes)
    evidence = "`data.missing` says so."
    if announce:
        evidence = "It lies apart from the other values, in bright and faint genes alike."
        warn(
            f"In {name}, {numbers} is taken to mean a missing value ({count:,} in all). If it is a "
            "measurement, set `data.missing: []`."
        )
    outcome = f"{numbers} is taken to mean a missing value ({count:,} in all)"
    basis: Basis = "values" if announce else "setting"
    decision = Decision("Missing values", outcome, basis, evidence, "data.missing", codes)
    return replace(reading, layers=layers).deciding(decision)


def _filling_groups(lowest: Bools, arrays: pd.DataFrame) -> Bools | None:
    """Mark the lowest values that fill a whole group, if far more do so than chance would give.

    Those are genes that are off in that group. With no groups, a set of arrays that recurs is one.
    """
    rows = np.flatnonzero(lowest.any(axis=0) & ~lowest.all(axis=0))
    if len(lowest) < 4 or not rows.size:
        return None
    some, counts = lowest[:, rows], lowest[:, rows].sum(axis=0)
    if "group" in arrays:
        groups = [(arrays["group"] == label).to_numpy() for label in arrays["group"].unique()]
    else:
        patterns, times = np.unique(
            some[:, counts > 1][:, :_ROWS_TO_JUDGE_BY], axis=1, return_counts=True
        )
        groups = [
            patterns[:, n] for n in np.argsort(-times)[:10] if times[n] >= 2 * _FEWEST_REPEATS
        ]
    floor, seen, expected = np.zeros_like(lowest), 0, 0.0
    for group in (group for group in groups if group.sum() > 1):
        full = some[group].all(axis=0)
        floor[np.ix_(group, rows[full])] = True
        # Values go missing more often in some rows, and more often on some arrays.
        steps = np.arange(group.sum())[:, None]
        by_rows = (np.maximum(counts - steps, 0) / (len(lowest) - steps)).prod(axis=0).sum()
        by_arrays = lowest.shape[1] * lowest[group].mean(axis=1).prod()
        seen, expected = seen + full.sum(), expected + max(by_rows, by_arrays)
    return floor if seen > expected + 3 * np.sqrt(expected) + 1 else None


def _floor_decision(least: float, floor: Bools, name: str) -> Decision:
    rows = np.count_nonzero(floor.any(axis=0))
    evidence = f"In {rows:,} rows of {name}, {least:g} fills a whole group of arrays."
    doubt = (
        f"{evidence} It is taken to mean undetected there, so those fold changes show a direction "
        f"and not a size. If it means missing, set `data.missing: [{least:g}]`."
    )
    outcome = f"{least:g} is a floor, and is used as a measurement"
    return Decision("Floor", outcome, "values", evidence, "data.missing", [], doubt)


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
