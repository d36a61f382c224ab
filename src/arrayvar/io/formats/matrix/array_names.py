"""What names a matrix's arrays: one row of headings, several, none, or its first column."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.formats.matrix.summary_rows import is_array_fact
from arrayvar.io.tables import vocabulary as words
from arrayvar.io.tables.array_matching import among
from arrayvar.io.tables.cells import MISSING, NUMBER, split_line, spread, unquoted
from arrayvar.io.tables.table import Table

# A table with this many columns, and ten times as many as rows, has its arrays in rows.
_SURELY_FEATURES = 500
_MOST_FACT_ROWS = 60
_DECIMAL = re.compile(r"-?\d+[.,]\d+")
_TWO_DECIMALS = re.compile(r"-?\d+[.,]\d{2,}")


@dataclass(frozen=True)
class Headings:
    """A table under one row of names, with what its other rows of headings said."""

    table: Table
    # By label, with a cell for each column.
    facts: dict[str, list[str]] = field(default_factory=dict)
    # Columns that hold some other quantity of an array than its values.
    other_quantities: frozenset[int] = frozenset()


def arrays_are_rows(table: Table, samples: Collection[str]) -> bool:
    """Say whether the arrays are rows: by where the sheet's names are, or else by the shape."""
    rows, columns = len(table.rows), len(table.names)
    if samples:
        across = sum(among(table.names, samples))
        if across > 1 or rows > 100 * columns:
            return False
        down = sum(among([row.partition("\t")[0].strip('" ') for row in table.rows], samples))
        # Samples and features may both be numbered 1, 2, 3.
        if down > 1:
            return rows <= columns or down > rows / 2
    headed = bool(words.SAMPLE_HEADING.fullmatch(table.names[0]))
    return columns > (2 * rows if headed else max(_SURELY_FEATURES, 10 * rows))


def turned(table: Table, samples: Collection[str]) -> Table:
    """Swap rows and columns. Arrays that have no names are numbered."""
    rows = list(zip(table.names, *(row.split("\t") for row in table.rows), strict=True))
    names = rows.pop(0) if _opens_with_names(table, samples) else map(str, range(len(rows[0])))
    # Columns that describe the arrays may stand anywhere. As rows, they go with the headings.
    numbered = sorted(enumerate(rows, start=2), key=lambda item: not _describes_arrays(*item[1]))
    return Table(
        f"{table.name} (with columns counted as lines)",
        ["", *split_line("\t".join(names))[1:]],
        ["\t".join(row) for _, row in numbered],
        [number for number, _ in numbered],
        set_aside=table.set_aside,
    )


def _opens_with_names(table: Table, samples: Collection[str]) -> bool:
    """Tell a first column of names from one of classes or of a gene's values."""
    heading, cells = table.names[0], table.text(0)
    if not heading or words.SAMPLE_HEADING.fullmatch(heading):
        return True
    if 2 * sum(among(cells, samples)) > len(cells):
        return True
    classes = 2 * len(set(cells)) <= len(cells)
    measured = sum(bool(_TWO_DECIMALS.fullmatch(cell)) for cell in cells) > len(cells) / 2
    first, *others = (re.sub(r"\d+", "0", name) for name in table.names)
    whole = all(map(NUMBER.fullmatch, cells)) and not _count_arrays(cells)
    return not (classes or measured or (whole and first in others))


def _describes_arrays(heading: str, *cells: str) -> bool:
    filled = (cell for cell in map(unquoted, cells) if cell.lower() not in MISSING)
    some = [cell.lstrip("<>= ") for cell in islice(filled, 5)]
    text = bool(some) and not any(map(NUMBER.fullmatch, some))
    return text or bool(words.CLASS_LABEL.fullmatch(heading) and 2 * len(set(cells)) <= len(cells))


def headings_of(table: Table, samples: Collection[str]) -> Headings:
    """Take rows of classes, units and weights off a table, and settle its names."""
    some = [split_line(table.rows[row]) for row in spread(range(len(table.rows)), 12)]
    numeric = [n for n in range(1, len(table.names)) if _is_numeric([cells[n] for cells in some])]
    if not any(among(table.names, samples)):
        _refuse_data_as_header(table, some, numeric)
    count = _fact_rows(table, numeric)
    width = len(table.names)
    others = {line: (cells + [""] * width)[:width] for line, cells in table.above.items()}
    others |= dict(zip(table.line_numbers, map(split_line, table.rows[:count]), strict=False))
    end = _end_of_features(table, numeric, count)
    others |= dict(zip(table.line_numbers[end:], map(split_line, table.rows[end:]), strict=True))
    if not others:
        return Headings(table)
    names, other_quantities = _names([table.names, *others.values()], numeric, samples)
    set_aside = [
        f"line {n}, `{_label(cells)}` (it describes the arrays)" for n, cells in others.items()
    ]
    for line, cells in others.items():
        if line not in table.above and any(NUMBER.fullmatch(cells[n]) for n in numeric):
            warn(f"The row `{cells[0]}` of {table.name} is not a feature, and is left out.")
    table = replace(
        table,
        names=names,
        rows=table.rows[count:end],
        line_numbers=table.line_numbers[count:end],
        _columns={},
        set_aside=[*table.set_aside, *set_aside],
    )
    return Headings(table, {cells[0]: cells for cells in others.values()}, other_quantities)


def _is_numeric(cells: list[str]) -> bool:
    # Counted from the end, since rows of text may fill the top.
    filled = [cell for cell in cells[len(cells) // 2 :] if cell.lower() not in MISSING]
    return sum(bool(NUMBER.fullmatch(cell)) for cell in filled) > len(filled) / 2


def _label(cells: list[str]) -> str:
    return next(filter(None, cells), "")


def _fact_rows(table: Table, numeric: list[int]) -> int:
    """Count the first rows that describe the arrays. Any above a row of text is one of them."""
    count = 0
    for row, line in enumerate(table.rows[: min(_MOST_FACT_ROWS, len(table.rows) - 1)]):
        cells = split_line(line)
        filled = [cells[n] for n in numeric if cells[n].lower() not in MISSING]
        text = (filled or (numeric and not cells[0] and not row)) and not any(
            NUMBER.fullmatch(cell.lstrip("<>= ")) for cell in filled
        )
        numbers = pd.to_numeric(pd.Series(filled, dtype=object), errors="coerce").to_numpy(float)
        if text or (row == count and numeric and is_array_fact(cells[0], numbers)):
            count = row + 1
        elif not count:
            break
    return count


def _end_of_features(table: Table, numeric: list[int], start: int) -> int:
    """Step back over any last rows of text with labels like `class`."""
    end = len(table.rows)
    while numeric and end > start + 1:
        cells = split_line(table.rows[end - 1])
        text = not any(NUMBER.fullmatch(cells[n]) or cells[n].lower() in MISSING for n in numeric)
        if not (text and words.ARRAY_FACT_LABEL.fullmatch(cells[0])):
            break
        end -= 1
    return end


def _names(
    rows: list[list[str]], numeric: list[int], samples: Collection[str]
) -> tuple[list[str], frozenset[int]]:
    """Make one name for each column from several rows of headings, of which the header is first."""
    header = rows[0]
    quantities = next((row for row in rows if _lists_quantities(row, numeric)), None)
    options = [row for row in rows if row is not quantities and any(row[n] for n in numeric)]
    if not options:
        return header, frozenset()
    best = max(options, key=lambda row: sum(among([row[n] for n in numeric], samples)))
    if quantities:
        return _by_quantity(_filled_in(best), quantities, numeric)
    names = [best[n] if n in numeric else heading for n, heading in enumerate(header)]
    measured = [n for n in numeric if names[n] and not words.DETECTION.search(names[n])]
    if len({names[n] for n in measured}) < len(measured):
        # A group above or below the number of its replicate.
        for row in (_filled_in(row) for row in options if row is not best):
            if len({(row[n], names[n]) for n in measured}) == len(measured):
                joined = {n: f"{row[n]} {names[n]}" for n in measured}
                return [joined.get(n, name) for n, name in enumerate(names)], frozenset()
    return names, frozenset()


def _filled_in(cells: list[str]) -> list[str]:
    """Repeat each heading over the empty cells to its right, as a merged cell would show it."""
    filled = cells[:2]
    for cell in cells[2:]:
        filled.append(cell or filled[-1])
    return filled


def _lists_quantities(row: list[str], numeric: list[int]) -> bool:
    """Recognise a row like Signal, Call, Signal, Call."""
    cells = row[numeric[0] :] if numeric else []
    signals = [cell for cell in cells if words.SIGNAL.search(cell)]
    return 2 * len(set(signals)) <= len(signals) and bool(signals) and len(set(cells)) > 1


def _by_quantity(
    arrays: list[str], quantities: list[str], numeric: list[int]
) -> tuple[list[str], frozenset[int]]:
    def is_signal(quantity: str) -> bool:
        other = words.DETECTION.search(quantity) or words.BEAD_STATISTIC.search(quantity)
        return bool(words.SIGNAL.search(quantity)) and not other

    signals = {quantities[n] for n in numeric if is_signal(quantities[n])}
    names, others = [], set()
    for n, (array, quantity) in enumerate(zip(arrays, quantities, strict=True)):
        if not n or not array or not quantity or quantities.count(quantity) == 1:
            names.append(quantity or array)
        elif signals == {quantity}:
            names.append(array)
        else:
            names.append(f"{array} {quantity}")
            if quantity not in signals and not words.DETECTION.search(quantity):
                others.add(n)
    return names, frozenset(others)


def _refuse_data_as_header(table: Table, some: list[list[str]], numeric: list[int]) -> None:
    """Refuse a first row that is like the rows below. Arrays may be called 1, 2, 3 or 0.5, 1.5."""
    first, cells = table.names[0], [table.names[n] for n in numeric]
    cells = [cell for cell in cells if cell.lower() not in MISSING]
    if not first or not cells or not all(map(NUMBER.fullmatch, cells)):
        return
    headings = (words.IDENTIFIER_HEADING, words.LABEL_HEADING, words.SAMPLE_HEADING)
    if any(heading.fullmatch(first) for heading in headings):
        return
    if re.sub(r"\d+", "0", first) not in {re.sub(r"\d+", "0", row[0]) for row in some}:
        decimals_below = any(_DECIMAL.fullmatch(row[n]) for row in some for n in numeric)
        decimals = sum(bool(_DECIMAL.fullmatch(cell)) for cell in cells) > len(cells) / 2
        rising = all(a < b for a, b in pairwise((len(cell), cell) for cell in cells))
        padded = any(cell[0] == "0" for cell in cells)
        if not decimals and (decimals_below or rising or padded or _count_arrays(cells)):
            return
    raise InputError(
        f"The first row of {table.name}, `{first}`, holds values like the rest: add a header row "
        "that names the arrays. If these numbers are their names, head the first column `id`."
    )


def _count_arrays(cells: list[str]) -> bool:
    """Recognise the numbers of arrays in any order: all different, and with few gaps."""
    numbers = {int(cell) for cell in cells if cell.isdecimal()}
    return len(numbers) == len(cells) > 2 and max(numbers) - min(numbers) < 2 * len(numbers)
