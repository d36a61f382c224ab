"""What each column of a matrix is: identifiers, annotation, an array, or something to set aside."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.reading import Reading
from arrayvar.io.scale.distribution import BEYOND_MEASUREMENT
from arrayvar.io.tables import vocabulary as words
from arrayvar.io.tables.array_matching import among
from arrayvar.io.tables.table import FrameTable, Table
from arrayvar.types import Floats

ARRAY, ANNOTATION, DETECTION = "array", "annotation", "p-values"
_CALLS = frozenset({"P", "A", "M", "NC", "", "Present", "Absent", "Marginal", "No Call"})
_ROWS_TO_JUDGE_BY = 300
_MOST_USUAL_COPIES = 20
# With fewer rows, a column could look like p-values or like an average by chance.
_FEWEST_ROWS = 10
# Flags take a few values, such as 0, -50, -75 and -100.
_MOST_FLAG_VALUES = 8
# Averages are sought by value only in tables that a person could have made by hand.
_MOST_COLUMNS_TO_COMPARE = 60


def identifier_column(table: Table, samples: Collection[str]) -> int:
    """Find the identifiers: a probe's where there is a choice, and otherwise the first column."""
    illumina = any(map(words.ILLUMINA_SIGNAL.search, table.names))
    if illumina and (probe := table.find("PROBE_ID", "ProbeID")) is not None:
        return probe
    if (labelled := table.find("feature", "ID_REF")) is not None:
        return labelled
    heading, first = table.names[0], table.text(0)
    if not heading and len(table.names) > 2 and _counts_rows(first):
        # A column of chromosomes or the like has too few labels to identify anything.
        varied = len(set(table.text(1))) * _MOST_USUAL_COPIES >= len(first)
        named = words.IDENTIFIER_HEADING.fullmatch(table.names[1])
        if named or (varied and table.numeric_share(1) < 0.5):
            return probe_column(table, 1)
    if probe := probe_column(table, 0):
        return probe
    first = first[:_ROWS_TO_JUDGE_BY]
    decimals = sum(bool(re.fullmatch(r"-?\d+[.,]\d+", cell)) for cell in first) > 0.9 * len(first)
    if not decimals and not (among([heading], samples)[0] and table.numeric_share(0) > 0.5):
        return 0
    for known in (words.PROBE_HEADING, words.IDENTIFIER_HEADING):
        if found := [n for n, other in enumerate(table.names) if n and known.fullmatch(other)]:
            return found[0]
    raise InputError(
        f"The first column of {table.name}, `{heading}`, holds measurements. Put the "
        "features' identifiers first, or name their column in `data.id_column`."
    )


def probe_column(table: Table, first: int) -> int:
    """Find a column of probes that tells more rows apart than column `first`, or else keep that."""
    if words.PROBE_HEADING.fullmatch(table.names[first]):
        return first
    cells = table.text(first)
    distinct = 1 if not table.names[first] and _counts_rows(cells) else len(set(cells))
    for index, heading in enumerate(table.names):
        # Spots are numbered, but their replicates are known by the first column.
        numbered = "spot" in heading.lower() and table.numeric_share(index) == 1
        of_probes = words.PROBE_HEADING.fullmatch(heading) and not numbered
        if of_probes and len(set(table.text(index))) > distinct:
            return index
    return first


def _counts_rows(cells: list[str]) -> bool:
    return cells[:1] in (["0"], ["1"]) and all(
        cell == str(number) for number, cell in enumerate(cells, int(cells[0]))
    )


def array_called(heading: str) -> str:
    """Take an array's name from its column's heading."""
    return words.ILLUMINA_SIGNAL.sub("", heading)


@dataclass(frozen=True)
class _Column:
    table: Table
    index: int

    @property
    def heading(self) -> str:
        return self.table.names[self.index]

    @cached_property
    def sample(self) -> Floats:
        """Read evenly spaced values."""
        values = self.table.numbers(self.index)
        return values[:: max(1, len(values) // _ROWS_TO_JUDGE_BY)].copy()

    @cached_property
    def values(self) -> Floats:
        return np.asarray(self.sample[~np.isnan(self.sample)])

    @cached_property
    def median(self) -> float:
        return float(np.median(self.values)) if self.values.size else np.nan

    @property
    def probabilities(self) -> bool:
        """Say whether the values lie between 0 and 1, but for rows such as totals."""
        return bool(self.values.size and np.mean((self.values >= 0) & (self.values <= 1)) > 0.85)

    @property
    def flags(self) -> bool:
        return np.unique(self.values).size <= _MOST_FLAG_VALUES and not (self.values % 1).any()


def column_roles(table: Table, others: list[int], samples: Collection[str]) -> dict[int, str]:
    """Give each of `others` its role: ARRAY, ANNOTATION, DETECTION or why it is set aside.

    A column that the sheet names is always an array.
    """
    columns = {index: _Column(table, index) for index in others}
    listed = among([array_called(table.names[index]) for index in others], samples)
    illumina = any(map(words.ILLUMINA_SIGNAL.search, table.names))
    roles = {index: _role(column, illumina) for index, column in columns.items()}
    doubtful = [n for n, named in zip(others, listed, strict=True) if not named]
    # A sample called `start` or `Name` takes over that column only if no array has its name.
    taken = among([array_called(table.names[n]) for n in others], _unclaimed(table, roles, samples))
    roles |= {index: ARRAY for index, named in zip(others, taken, strict=True) if named}
    arrays = {index: columns[index] for index, role in roles.items() if role == ARRAY}
    if not illumina and (doubtful := [index for index in doubtful if index in arrays]):
        roles |= _not_arrays(arrays, doubtful)
    return roles


def without_averages(reading: Reading, samples: Collection[str]) -> Reading:
    """Set aside the averages and fold changes among the arrays of a matrix of numbers alone."""
    names = list(map(str, reading.arrays.index))
    doubtful = [n for n, named in enumerate(among(names, samples)) if not named]
    if "values" not in reading.layers or not doubtful or len(names) > _MOST_COLUMNS_TO_COMPARE:
        return reading
    values = reading.layers["values"]
    some = values[:, :: max(1, values.shape[1] // _ROWS_TO_JUDGE_BY)]
    table = FrameTable(pd.DataFrame(some.T, columns=names), "")
    roles = _not_arrays({n: _Column(table, n) for n in range(len(names))}, doubtful)
    # Unlabelled values between 0 and 1 may be an array on another scale, which is checked later.
    roles = {n: role for n, role in sorted(roles.items()) if role != DETECTION}
    if not roles:
        return reading
    kept = [n for n in range(len(names)) if n not in roles]
    layers = {key: layer[kept] for key, layer in reading.layers.items()}
    return replace(reading, arrays=reading.arrays.iloc[kept], layers=layers).noting(
        set_aside=[f"column `{names[n]}` ({role})" for n, role in roles.items()]
    )


def _unclaimed(table: Table, roles: dict[int, str], samples: Collection[str]) -> list[str]:
    arrays = [array_called(table.names[n]) for n, role in roles.items() if role == ARRAY]
    exact = set(table.names) - set(arrays)
    found = among(list(samples), arrays)
    return [name for name, known in zip(samples, found, strict=True) if name in exact or not known]


def _role(column: _Column, illumina: bool) -> str:
    heading, share = column.heading, column.table.numeric_share(column.index)
    if not heading and (column.index == 0 or not share > 0.5):
        return "no heading"
    if words.BEAD_STATISTIC.search(heading):
        return "a statistic of the beads"
    if share <= 0.5:
        calls = words.CALL.search(heading) or words.DETECTION.search(heading)
        return "calls" if calls or set(column.table.text(column.index)) <= _CALLS else ANNOTATION
    if illumina and words.ILLUMINA_SIGNAL.search(heading):
        return ARRAY
    if words.DETECTION.search(heading) and (column.probabilities or not column.values.size):
        return DETECTION
    if words.CALL.search(heading) and column.flags:
        return "flags"
    return ANNOTATION if illumina or words.ANNOTATION_HEADING.fullmatch(heading) else ARRAY


def _not_arrays(columns: dict[int, _Column], doubtful: list[int]) -> dict[int, str]:
    """Find the averages, fold changes and unlabelled p-values among the columns of numbers."""
    summaries = {n for n in doubtful if words.SUMMARY.search(columns[n].heading)}
    # Where every array is headed like "wt1 mean", the word says how a spot was measured.
    if len(columns) - len(summaries) < 2:
        summaries = set()
    headings = {_bare(column.heading) for column in columns.values()}
    for index in doubtful:
        heading = columns[index].heading
        if (owner := words.ERROR.sub("", heading)) != heading and _bare(owner) in headings - {""}:
            summaries.add(index)
    roles = dict.fromkeys(summaries, "an average or other summary")
    rest = {n: column for n, column in columns.items() if n not in summaries}
    if len(next(iter(rest.values())).table.line_numbers) < _FEWEST_ROWS:
        return roles
    plain = [c for c in rest.values() if not words.MAYBE_SUMMARY.search(c.heading)]
    bright = [column.median for column in plain if column.median > 2]
    if len(bright) < 2 or len(bright) < len(rest) / 3:
        return roles | _averages(rest, doubtful)
    usual = np.median(bright)
    for index in (n for n in doubtful if n in rest):
        column = rest[index]
        if column.probabilities and np.unique(column.values).size > 2:
            roles[index] = DETECTION
        elif words.MAYBE_SUMMARY.search(column.heading) and not 0.4 < column.median / usual < 2.5:
            roles[index] = "a fold change or other summary"
    return roles | _averages({n: c for n, c in rest.items() if n not in roles}, doubtful)


def _bare(heading: str) -> str:
    return heading.strip(" ._-:()[]").casefold()


def _averages(columns: dict[int, _Column], doubtful: list[int]) -> dict[int, str]:
    """Find the columns that equal the mean of some run of other columns, whatever their heading."""
    if not 2 < len(columns) <= _MOST_COLUMNS_TO_COMPARE:
        return {}
    values = np.array([column.sample for column in columns.values()])
    values = values[:, (np.abs(values) < BEYOND_MEASUREMENT).all(axis=0)][:, :40]
    noise = np.median(values.std(axis=0)) if values.shape[1] >= _FEWEST_ROWS else 0
    if not noise:
        return {}
    sums = np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0)])
    start, stop = np.triu_indices(len(sums), 2)
    means = (sums[stop] - sums[start]) / (stop - start)[:, None]
    found = {}
    for place, index in enumerate(columns):
        # Rounding leaves an average far nearer to its mean than any array is to the others'.
        near = np.abs(means[stop <= place] - values[place]).max(axis=1) < 0.05 * noise
        if index in doubtful and _varies(values, start[stop <= place][near], noise):
            found[index] = "an average of other columns"
    return found


def _varies(values: Floats, starts: Collection[int], noise: float) -> bool:
    """Say whether any of these runs opens with columns that differ, as copies of one do not."""
    return any(np.abs(values[n] - values[n + 1]).max() > 0.5 * noise for n in starts)


def detection_columns(table: Table, arrays: list[int], candidates: list[int]) -> list[int]:
    """Give each array its column of detection p-values: by name, or else by place. Or none."""

    def stem(heading: str) -> str:
        for word in (words.DETECTION, words.SIGNAL):
            heading = word.sub("", heading)
        return _bare(heading)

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
