"""Text or a workbook as lines of tab-separated cells, whatever separator it came with."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence

from arrayvar.errors import InputError
from arrayvar.io.files.content import decode
from arrayvar.io.files.limits import MOST_FEATURES, check_memory
from arrayvar.io.files.unsupported import refuse_other_kind
from arrayvar.io.tables.xlsx import WORKBOOK, choose_worksheet, worksheets_of

MISSING: frozenset[str] = frozenset().union(
    ("", "na", "nan", "null", "n/a", "<na>", "none", "error", ".", "-", "?", "inf", "-inf", "\\n"),
    # Spreadsheets' errors. Excel takes R's -Inf for a formula, and shows #NAME?.
    ("#n/a", "#na", "#nv", "#value!", "#div/0!", "#num!", "#name?", "#ref!", "#null!"),
    # As programs for Windows print what is not a number.
    ("1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan", "1.#inf", "-1.#inf"),
)
NUMBER = re.compile(r"[-+\u2212]?(\d[\d.,' \xa0\u202f]*|[.,]\d+)([eE][-+]?\d+)?")
_SEPARATORS = ("\t", ";", ",", "|")
_QUOTED = re.compile(r'"[^"\n]*"')
_NUMBERS_IN_A_ROW = re.compile(r"\d[\t;,| ]-?\d")
_SECTION = re.compile(r'"?\[([^]\t]+)\]"?\s*')
_LONGEST_QUOTED_LINES = 20
# Parsing holds a text about five times over, and each line is an object with its number.
_COPIES_OF_TEXT, _BYTES_A_LINE = 5, 100
# Room for headers and comments above the most features.
_MOST_LINES = MOST_FEATURES + 100_000


def lines_of(content: bytes, name: str, worksheet: str | None = None) -> list[str]:
    """Split text or a workbook into lines of tab-separated cells, less any empty first columns.

    Line n of the file is item n - 1. The last item is empty if the file ends with a new line.
    """
    if content.startswith(WORKBOOK):
        sheets = worksheets_of(content, name, worksheet)
        remedy = "Save the one that is wanted as a file of its own."
        return without_margin(sheets[choose_worksheet(sheets, name, remedy, has_columns)])
    refuse_other_kind(content, name)
    _check_size(content, name)
    lines = decode(content, name).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        lines[0] = ""
    separator = declared[1] if declared else _separator(lines)
    if separator != "\t":
        for number, line in enumerate(lines):
            if separator != " " and '"' not in line and "\t" not in line:
                lines[number] = line.replace(separator, "\t")
            else:
                lines[number] = "\t".join(split_record(lines, number, separator))
    return without_margin(lines)


def without_margin(lines: list[str]) -> list[str]:
    """Take off the first columns, if they are empty on every line."""
    margin = None
    for line in lines:
        if not is_blank(line):
            margin = min(indent_of(line), len(line) if margin is None else margin)
            if not margin:
                return lines
    return [line[margin:] for line in lines]


def indent_of(line: str) -> int:
    """Count the empty cells at the start of a line."""
    return len(line) - len(line.lstrip("\t"))


def extent_of(line: str) -> int:
    """Count a line's cells up to the last that is filled."""
    return line.rstrip('\t "').count("\t") + 1


def numbers_in(line: str) -> int:
    """Count the numbers after a line's first cell. In a wide line, only its ends are looked at."""
    cells = line.strip("\t").split("\t")[1:]
    ends = cells if len(cells) <= 24 else cells[:12] + cells[-12:]
    return sum(bool(NUMBER.fullmatch(unquoted(cell))) for cell in ends)


def spread(items: Sequence[int], count: int) -> list[int]:
    """Pick about `count` items from the start, as many from all over, and some from the end."""
    return sorted({*items[:count], *items[:: max(1, len(items) // count)], *items[-count // 4 :]})


def has_columns(lines: list[str]) -> bool:
    """Tell a table from notes."""
    return sum("\t" in lines[n].strip("\t") for n in spread(range(len(lines)), 100)) > 2


def has_numbers(lines: list[str]) -> bool:
    """Tell a table of measurements from notes, a sheet or annotation."""
    filled = [lines[n] for n in spread(range(len(lines)), 100) if not is_blank(lines[n])]
    return sum(numbers_in(line) > 1 for line in filled) > max(2, len(filled) / 2)


def split_line(line: str) -> list[str]:
    """Split a line into its cells, without their quotes and padding."""
    return [unquoted(cell) for cell in line.split("\t")]


def unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return cell[1:-1].replace('""', '"').strip()
    return cell


def is_blank(line: str) -> bool:
    return not line.strip('\t "\xa0')


def sections_of(lines: list[str]) -> dict[str, range]:
    """Find the lines under each heading like `[Probes]`, by the heading in lower case."""
    starts = [
        (number, heading[1].strip().lower())
        for number, line in enumerate(lines)
        if line[:1] in '["' and (heading := _SECTION.fullmatch(line))
    ]
    ends = [*(number for number, _ in starts[1:]), len(lines)]
    return {title: range(start + 1, end) for (start, title), end in zip(starts, ends, strict=False)}


def split_record(lines: list[str], number: int, separator: str) -> list[str]:
    """Split the record that starts on a line, and empty any further lines that it takes up.

    Quotes count only if they are well formed, so that a stray one cannot swallow other rows.
    """
    line = lines[number]
    if '"' in line:
        last = number
        while line.count('"') % 2 and last + 1 < min(len(lines), number + _LONGEST_QUOTED_LINES):
            last += 1
            line = f"{line}\n{lines[last]}"
        reader = csv.reader([line], delimiter=separator, strict=True, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error:
            cells = []
        # A cell that runs over lines is prose. Full rows inside one mean that two quotes strayed.
        if cells and not any(
            "\n" in cell and cell.count(separator) >= len(cells) - 1 > 0 for cell in cells
        ):
            lines[number + 1 : last + 1] = [""] * (last - number)
            return [re.sub("[\t\n]", " ", cell) for cell in cells]
    line = lines[number].replace("\t", " ") if separator != "\t" else lines[number]
    return line.split() if separator == " " else line.split(separator)


def _separator(lines: list[str]) -> str:
    """Find the first separator that splits the lines evenly, as prose and decimals do not."""
    sample = [lines[number] for number in spread(range(len(lines)), 200)]
    sample = [line for line in sample if line.strip()]
    uncommented = [_QUOTED.sub("", line) for line in sample if line[0] != "#"]
    # Where the rows are samples named #1, #2 and so on, only titles and footnotes would be left.
    if any(map(_NUMBERS_IN_A_ROW.search, uncommented)) or not _rows_are_commented(sample):
        sample = uncommented or sample
    for part in (sample, sample[-20:]):
        if not part or sum("\t" in line for line in part) > len(part) / 2:
            return "\t"
    if any(line.startswith(("^", "!S", "!d")) for line in sample[:5]) and "\t" in "".join(sample):
        return "\t"
    shares = {}
    for separator in _SEPARATORS:
        counts = Counter(line.count(separator) for line in sample if separator in line)
        shares[separator] = max(counts.values(), default=0) / len(sample)
    best = max(shares.values())
    if best == 0:
        return " " if len({len(line.split()) for line in sample[1:]}) == 1 else "\t"
    return next(separator for separator in _SEPARATORS if shares[separator] >= 0.7 * best)


def _rows_are_commented(lines: list[str]) -> bool:
    return sum(line[0] == "#" and len(_NUMBERS_IN_A_ROW.findall(line)) > 10 for line in lines) > 1


def _check_size(content: bytes, name: str) -> None:
    if len(content) < _MOST_LINES:
        return
    count = content.count(b"\n") or content.count(b"\r")
    # GEO's family files have a line for each value, not for each feature.
    if count > _MOST_LINES and b"^" not in content[:16]:
        raise InputError(f"{name} has {count:,} lines, and the limit is {MOST_FEATURES:,} rows.")
    check_memory(_COPIES_OF_TEXT * len(content) + _BYTES_A_LINE * count, name)
