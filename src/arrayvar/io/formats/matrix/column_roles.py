"""What each column of a matrix is: identifiers, annotation, an array, or something to set aside."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.formats.matrix.array_columns import FEWEST_ROWS, Columns
from arrayvar.io.reading import Reading
from arrayvar.io.tables import vocabulary as words
from arrayvar.io.tables.array_matching import among
from arrayvar.io.tables.table import FrameTable, Table
from arrayvar.names import listed
from arrayvar.types import Floats

ARRAY, ANNOTATION, DETECTION = "array", "annotation", "p-values"
OTHER_QUANTITY = "another quantity of an array"
_WORD_FIRST = re.compile(r"(?P<word>[a-z][a-z\d]*)[\W_]+(?P<own>.+)")
_WORD_LAST = re.compile(r"(?P<own>.+?)[\W_]+(?P<word>[a-z][a-z\d]*)")
_AVERAGE, _SUMMARY = "an average of other columns", "a fold change or other summary"
_CALLS = frozenset({"P", "A", "M", "NC", "", "Present", "Absent", "Marginal", "No Call"})
_ROWS_TO_JUDGE_BY = 300
# Flags take a few values, such as 0, -50, -75 and -100.
_MOST_FLAG_VALUES = 8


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

    @property
    def is_numeric(self) -> bool:
        """Say whether it holds numbers alone, as a column of chromosomes with X and Y does not."""
        with suppress(InputError):
            return self.table.numeric_share(self.index) > 0.5 and bool(self.sample.size)
        return False

    @property
    def probabilities(self) -> bool:
        """Say whether the values lie between 0 and 1, but for rows such as totals."""
        return bool(self.values.size and np.mean((self.values >= 0) & (self.values <= 1)) > 0.85)

    @property
    def whole(self) -> bool:
        return not (self.values % 1).any()

    @cached_property
    def levels(self) -> int:
        """Count the different values."""
        return int(np.unique(self.values).size)

    @property
    def flags(self) -> bool:
        return self.whole and self.levels <= _MOST_FLAG_VALUES


def column_roles(
    table: Table, others: list[int], samples: Collection[str]
) -> tuple[dict[int, str], Decision]:
    """Give each of `others` its role: ARRAY, ANNOTATION, DETECTION or why it is set aside.

    A column that the sheet names is always an array. Of the rest, a heading proposes and the values
    decide.
    """
    columns = {index: _Column(table, index) for index in others}
    illumina = any(map(words.ILLUMINA_SIGNAL.search, table.names))
    roles = {index: _role(column, illumina) for index, column in columns.items()}
    names = {index: array_called(table.names[index]) for index in others}
    # A sample called `start` or `Name` takes over that column only if no array has its name.
    arrays = [names[n] for n in others if roles[n] == ARRAY]
    exact, found = set(table.names) - set(arrays), among(list(samples), arrays)
    unclaimed = [s for s, known in zip(samples, found, strict=True) if s in exact or not known]
    taken = zip(
        others, among([*names.values()], samples), among([*names.values()], unclaimed), strict=True
    )
    named = {n for n, known, free in taken if free or (known and roles[n] == ARRAY)}
    roles |= dict.fromkeys(named, ARRAY)
    numeric = {
        n: columns[n] for n in others if roles[n] == ARRAY or (names[n] and columns[n].is_numeric)
    }
    if illumina or len(named) == len(numeric):
        return roles, _decision(roles, {}, names, len(named))
    for index, role in (_unmeasured(numeric) | _unnormalised(numeric)).items():
        if index not in named and roles[index] == ARRAY:
            roles[index] = role
            del numeric[index]
    proposed = _proposed(numeric, roles, named)
    if len(table.line_numbers) < FEWEST_ROWS:
        # Where every array is headed like "wt1 mean", the word says how a spot was measured.
        sure = {n: role for n, role in proposed.items() if role not in (_SUMMARY, OTHER_QUANTITY)}
        enough = sum(role == ARRAY for role in (roles | sure).values()) > 1
        roles |= sure if enough else {}
        return roles, _decision(roles, proposed, names, len(named), tested=False)
    roles |= _by_values(numeric, proposed, named)
    return roles, _decision(roles, proposed, names, len(named))


def _decision(
    roles: dict[int, str],
    proposed: dict[int, str],
    names: dict[int, str],
    named: int,
    tested: bool = True,
) -> Decision:
    count = sum(role == ARRAY for role in roles.values())
    kept = [
        f"`{names[n]}`" for n in proposed if roles[n] == ARRAY and proposed[n] != OTHER_QUANTITY
    ]
    summaries = [f"`{names[n]}`" for n, role in roles.items() if role in (_AVERAGE, _SUMMARY)]
    basis: Basis = "setting" if named == count else "word" if summaries and not tested else "values"
    evidence = "The sheet names them." if named == count else "They hold numbers."
    if kept and tested:
        evidence += f" Despite their headings, {listed(kept)} have values like the other arrays'."
    if summaries:
        why = "their values show" if tested else "their headings suggest"
        evidence += f" As {why}, these are summaries: {listed(summaries)}."
    return Decision(
        "Columns of arrays", f"{count:,} columns are arrays", basis, evidence, "samples"
    )


def without_averages(reading: Reading, samples: Collection[str]) -> Reading:
    """Set aside the averages and fold changes among the arrays of a matrix of numbers alone."""
    names = list(map(str, reading.arrays.index))
    if "values" not in reading.layers or all(among(names, samples)):
        return reading
    values = reading.layers["values"]
    some = values[:, :: max(1, values.shape[1] // _ROWS_TO_JUDGE_BY)]
    table = FrameTable(pd.DataFrame(some.T, columns=names), "")
    # Other odd columns may be arrays on another scale, which is checked later.
    roles = column_roles(table, [*range(len(names))], samples)[0]
    roles = {n: role for n, role in roles.items() if role in (_AVERAGE, _SUMMARY)}
    if not roles:
        return reading
    kept = [n for n in range(len(names)) if n not in roles]
    layers = {key: layer[kept] for key, layer in reading.layers.items()}
    return replace(reading, arrays=reading.arrays.iloc[kept], layers=layers).noting(
        set_aside=[f"column `{names[n]}` ({role})" for n, role in roles.items()]
    )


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


def _unmeasured(columns: dict[int, _Column]) -> dict[int, str]:
    """Find the flags and weights beside measurements: they take a few values, over and over."""
    if sum(column.levels > 3 * _MOST_FLAG_VALUES for column in columns.values()) < 2:
        return {}
    return {
        index: "flags or weights" if column.probabilities else ANNOTATION
        for index, column in columns.items()
        # An array that all the others are relative to has one value.
        if 1 < column.levels <= min(_MOST_FLAG_VALUES, column.values.size / 3)
        and (column.probabilities or column.whole)
    }


def _unnormalised(columns: dict[int, _Column]) -> dict[int, str]:
    """Find the raw copy of each array, in a table that also has its normalised values."""
    raw, normalised = (
        {
            words.bare(word.sub("", c.heading)): n
            for n, c in columns.items()
            if word.search(c.heading)
        }
        for word in (words.RAW, words.NORMALISED)
    )
    twice = len(raw) > 1 and set(raw) == set(normalised)
    return dict.fromkeys(raw.values(), "raw, beside the normalised values") if twice else {}


def _proposed(
    columns: dict[int, _Column], roles: dict[int, str], named: set[int]
) -> dict[int, str]:
    """List the columns of numbers whose headings suggest that they are no arrays."""
    headings = {words.bare(column.heading) for column in columns.values()} - {""}
    proposed, quantities = {}, _other_quantities(columns)
    for index in (n for n in columns if n not in named):
        heading = columns[index].heading
        owner = words.ERROR.sub("", heading)
        if roles[index] != ARRAY:
            proposed[index] = roles[index]
        elif words.SUMMARY.search(heading) or (owner != heading and words.bare(owner) in headings):
            proposed[index] = _AVERAGE
        elif words.MAYBE_SUMMARY.search(heading):
            proposed[index] = _SUMMARY
        elif index in quantities:
            proposed[index] = OTHER_QUANTITY
    return proposed


def _other_quantities(columns: dict[int, _Column]) -> set[int]:
    """Find the columns headed by another's heading and one word, as in `a1 beads`, `a2 beads`."""
    headings = {words.bare(column.heading) for column in columns.values()}
    families: dict[str, set[int]] = {}
    for index, column in columns.items():
        for pattern in (_WORD_FIRST, _WORD_LAST):
            if (parts := pattern.fullmatch(words.bare(column.heading))) and parts[
                "own"
            ] in headings:
                families.setdefault(parts["word"], set()).add(index)
    return {index for family in families.values() if len(family) > 1 for index in family}


def _by_values(
    columns: dict[int, _Column], proposed: dict[int, str], named: set[int]
) -> dict[int, str]:
    """Find which columns of numbers are like the arrays, and have noise of their own."""
    indices = list(columns)
    trusted = [place for place, index in enumerate(indices) if index not in proposed]
    # In a table of annotation alone, starts and ends are as alike as arrays are.
    plain = (c.whole or c.probabilities for c in columns.values())
    if not trusted and all(plain) and not {_AVERAGE, _SUMMARY} & set(proposed.values()):
        return {}
    numbers = Columns(np.array([column.sample for column in columns.values()]), trusted)
    roles = {}
    for place in trusted:
        if indices[place] not in named and not numbers.has_their_range(place):
            column = columns[indices[place]]
            if column.probabilities and not column.flags and numbers.are_intensities:
                roles[column.index] = DETECTION
            elif column.whole and numbers.follows_them(place) is False:
                roles[column.index] = ANNOTATION
    arrays = [place for place in trusted if indices[place] not in roles]
    # A difference of arrays explains each of them as well as they explain it. Replicates go first.
    stems = {n: re.sub(r"\d+", "", columns[n].heading) for n in proposed}
    counts = Counter(stems.values())
    for index in sorted(proposed, key=lambda n: -counts[stems[n]]):
        place = indices.index(index)
        roles[index] = _tested(proposed[index], columns[index], numbers, place, arrays)
        if roles[index] == ARRAY:
            arrays.append(place)
    means = (indices[place] for place in numbers.means_of_runs(sorted(arrays)))
    return roles | {index: _AVERAGE for index in means if index not in named}


def _tested(role: str, column: _Column, numbers: Columns, place: int, arrays: list[int]) -> str:
    """Test the role that a heading proposes, for the column at `place` among `numbers`."""
    summary, alike = role in (_AVERAGE, _SUMMARY), numbers.is_like_an_array(place)
    if role == OTHER_QUANTITY:
        # Log-ratios of a treatment may well spread more widely than those of its control.
        return role if numbers.are_intensities and not alike else ARRAY
    if not alike:
        return _SUMMARY if summary else role
    if not summary and not numbers.follows_them(place) and (column.whole or column.probabilities):
        return role
    if numbers.is_an_average(place):
        return _AVERAGE
    return _SUMMARY if numbers.is_computed_from(place, arrays) or numbers.is_an_sd(place) else ARRAY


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
