"""The detection p-values that a matrix has beside its arrays."""

from __future__ import annotations

import numpy as np

from arrayvar.io.tables import vocabulary as words
from arrayvar.io.tables.table import Table
from arrayvar.types import Floats


def detection_columns(table: Table, arrays: list[int], candidates: list[int]) -> list[int]:
    """Give each array its column of detection p-values: by name, or else by place. Or none."""

    def stem(heading: str) -> str:
        for word in (words.DETECTION, words.SIGNAL):
            heading = word.sub("", heading)
        return words.bare(heading)

    by_name = {stem(table.names[index]): index for index in candidates}
    wanted = [stem(table.names[index]) for index in arrays]
    if len(set(wanted)) == len(wanted) and all(name in by_name for name in wanted):
        return [by_name[name] for name in wanted]
    if len(candidates) != len(arrays):
        return []
    # Headings that name other arrays than their neighbours rule out going by place.
    owners = [stem(table.names[index]) for index in candidates]
    if any(
        o in wanted and o != w and not o.isdecimal() for o, w in zip(owners, wanted, strict=True)
    ):
        return []
    for first, second in ((arrays, candidates), (candidates, arrays)):
        order = [index for pair in zip(first, second, strict=True) for index in pair]
        if order == sorted(order):
            return candidates
    return []


def as_p_values(detection: Floats, values: Floats) -> Floats:
    """Turn older BeadStudio's scores, which are high for bright probes, into p-values."""
    known = np.isfinite(values) & (detection <= 1)
    bright = known & (values > np.median(values[known])) if known.any() else known
    if bright.any() and detection[bright].mean() > detection[known].mean():
        return 1 - detection
    return detection
