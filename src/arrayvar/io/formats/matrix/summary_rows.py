"""Rows of totals, weights or classes in a matrix, which are not features."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np

from arrayvar.errors import warn
from arrayvar.io.reading import Reading
from arrayvar.io.tables import vocabulary as words
from arrayvar.types import Floats

_MOST_AT_ONE_END = 12
# With fewer rows, a gene could equal the others' mean or sum, or be all 0 and 1, by chance.
_FEWEST_ROWS = 20
_MOST_CLASSES = 5
# Sorting a table by name moves these from its ends.
_SORTED_IN = [
    case(word)
    for word in ("total", "sum", "mean", "average")
    for case in (str.lower, str.title, str.upper)
]


def without_totals(reading: Reading, name: str) -> Reading:
    """Leave out the rows that describe the arrays, with a warning."""
    if "values" not in reading.layers or "row" in reading.features or len(reading.features) < 2:
        return reading
    labels, values = reading.features["feature"], reading.layers["values"]
    count, facts = len(labels), reading.kind == "arrays"
    reach = min(_MOST_AT_ONE_END, count - 1)
    top = _leading([str(label) for label in labels.iloc[:reach]], values, facts)
    reach = min(reach, count - top - 1)
    last = [str(label) for label in labels.iloc[count - reach :]]
    bottom = _leading(last[::-1], values[:, top:][:, ::-1], facts)
    kept = np.zeros(count, bool)
    kept[top : count - bottom] = True
    for place in np.flatnonzero(kept & labels.isin(_SORTED_IN).to_numpy())[:_MOST_AT_ONE_END]:
        kept[place] = False
        kept[place] = not _sums_up(values[:, place], values[:8, kept], extremes=False)
    if kept.all():
        return reading
    gone = list(labels[~kept])
    for label in gone:
        row = f"The row `{label}`" if label else "An unnamed row"
        warn(f"{row} of {name} is not a feature, and is left out.")
    return replace(
        reading,
        features=reading.features[kept].reset_index(drop=True),
        layers={key: layer.compress(kept, axis=1) for key, layer in reading.layers.items()},
    ).noting(set_aside=[f"row `{label}` (it describes the arrays)" for label in gone])


def _leading(labels: list[str], values: Floats, facts: bool) -> int:
    """Count the rows, from the first, that are not features. `values` is (arrays, rows).

    An assay has no `facts` of arrays, and its units may be called Treatment or Donor.
    """
    count = 0
    for row, label in enumerate(labels):
        own, rest = values[:, row], values[:, row + 1 :]
        if words.TOTAL_LABEL.fullmatch(label) or (facts and is_array_fact(label, own)):
            count = row + 1
        elif words.MAYBE_TOTAL_LABEL.fullmatch(label):
            count = row + 1 if count or _sums_up(own, rest, extremes=True) else 0
        elif (" " in label or not any(map(str.isdecimal, label))) and (
            _sums_up(own, rest, extremes=False) or _holds_classes(own, rest[:, :200])
        ):
            count = row + 1
        else:
            break
    return count


def is_array_fact(label: str, values: Floats) -> bool:
    """Tell a row of ages or batches from a gene such as AID, whose values all have decimals."""
    known = values[np.isfinite(values)]
    measured = len(set(known)) == len(known) > 1 and np.mean(np.round(known, 1) != known) > 0.5
    return bool((words.WEIGHT_LABEL if measured else words.ARRAY_FACT_LABEL).fullmatch(label))


def _sums_up(own: Floats, rest: Floats, extremes: bool) -> bool:
    """Say whether a row equals a statistic of the rest, to within rounding."""
    own, rest = own[:8], rest[:8]
    if len(own) < 3 or rest.shape[1] < _FEWEST_ROWS or not np.isfinite(own).all():
        return False
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        statistics = [np.nansum(rest, axis=1), np.nanmean(rest, axis=1)]
        statistics += [np.nanmedian(rest, axis=1)] if np.ptp(own) else []
        if extremes:
            statistics += [np.nanmin(rest, axis=1), np.nanmax(rest, axis=1)]
            statistics += [np.nanstd(rest, axis=1, ddof=1), np.isfinite(rest).sum(axis=1)]
    # Centred columns have means of zero, as a gene may too.
    return any(np.allclose(own, found, rtol=1e-4, atol=0.006) for found in statistics) and (
        extremes or bool(np.abs(own).min() > 1)
    )


def _holds_classes(own: Floats, rest: Floats) -> bool:
    """Recognise codes like 0 0 0 1 1 1, above rows that have decimals or are far larger."""
    if len(own) < 4 or rest.shape[1] < _FEWEST_ROWS or not (own % 1 == 0).all():
        return False
    small = bool(np.abs(own).max() < _MOST_CLASSES and np.mean(rest < 2 * _MOST_CLASSES) < 0.01)
    decimals = bool((rest % 1 > 0).any(axis=0).mean() > 0.9)
    return 1 < len(set(own)) <= len(own) / 2 and (decimals or small)
