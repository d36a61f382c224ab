"""The rows under a header: where they end, and that each has the right number of cells."""

from __future__ import annotations

import re
from itertools import chain, islice

from arrayvar.errors import CutShortError, InputError, warn
from arrayvar.io.files.limits import check_shape
from arrayvar.io.tables.cells import (
    extent_of,
    is_blank,
    numbers_in,
    split_line,
    split_record,
    unquoted,
)
from arrayvar.io.tables.vocabulary import IDENTIFIER_HEADING

_END_MARKER = re.compile(
    r'"?(!\w*_end|end[ _](of[ _])?(raw[ _])?(data|file|table|report)|\[[^]\t]+\])"?\s*',
    re.IGNORECASE,
)
# Any of these could be an identifier, so they count only on the last lines.
_LAST_WORD = re.compile(r'"?(\W*(end|eof)\W*|//|[-=*_`]{3,}|\*)"?\s*', re.IGNORECASE)
# A line that starts otherwise, and has the right number of cells, is a row with no more ado.
_SPECIAL_STARTS = '\t "#![Ee'
_ROWS_TO_JUDGE_BY = 50


def column_names(lines: list[str], header: int, end: int, name: str) -> list[str]:
    """Read a header, with an empty name for row names that have no heading, as R writes them."""
    names = [unquoted(cell) for cell in split_record(lines, header, "\t")]
    below = (lines[number] for number in range(header + 1, end))
    rows = list(islice((line for line in below if "\t" in line.strip("\t")), _ROWS_TO_JUDGE_BY))
    reach = max(map(extent_of, rows), default=0)
    while len(names) > max(1, reach) and not names[-1]:
        names.pop()
    longer = [row for row in rows if extent_of(row) == len(names) + 1]
    if not longer or sum(row.count("\t") >= len(names) for row in rows) < 0.8 * len(rows):
        return names
    measured = sum(bool(re.fullmatch(r"-?\d+[.,]\d+", split_line(row)[1])) for row in longer)
    if IDENTIFIER_HEADING.fullmatch(names[0]) and measured > len(longer) / 2:
        raise InputError(
            f"{name}, line {header + 1}: the header has {len(names)} cells, and the rows have "
            f"{len(names) + 1}. Add the name that is missing."
        )
    return ["", *names]


def rows_under(
    lines: list[str], header: int, end: int, width: int, name: str, ragged: bool
) -> tuple[list[str], list[int], list[str]]:
    """Collect rows of `width` cells, their line numbers, and a note of any lines after them."""
    rows: list[str] = []
    numbers, tabs, heading = [], width - 1, lines[header]
    stop = _before_last_words(lines, header, end)
    for number in range(header + 1, stop):
        line = lines[number]
        if line.count("\t") != tabs or line[:1] in _SPECIAL_STARTS or line == heading:
            title = extent_of(line) == 1 and not is_blank(line) and not ragged
            if rows and (
                _ends_at(lines, number, end, width, ragged)
                or (title and _starts_again(lines, number + 1, rows[0]))
            ):
                stop = number
                break
            if line == heading and rows and _starts_again(lines, number, rows[0]):
                warn(
                    f"In {name}, the header and the identifiers start again on line {number + 1}. "
                    "Those rows are read as replicate spots. If they are not, remove them."
                )
            if is_blank(line) or _is_comment(line, tabs) or line == heading:
                continue
            if line.count("\t") != tabs:
                line = _mended(lines, number, width, name, ragged)
        rows.append(line)
        numbers.append(number + 1)
    if not rows:
        raise InputError(f"{name} has no rows of data under its header on line {header + 1}.")
    check_shape(max(len(rows), width), min(len(rows), width), name)
    if numbers[-1] == len(lines) and not ragged and _looks_cut(rows):
        warn(
            f"{name} ends without a line break, in a value shorter than those above it. Check that "
            f"line {numbers[-1]} is whole, and that the file was not cut short."
        )
    rest = [n + 1 for n in range(stop, end) if not is_blank(lines[n])]
    if more := [n for n in rest if extent_of(lines[n - 1]) == width and numbers_in(lines[n - 1])]:
        warn(
            f"The table of {name} ends at line {stop}, and the rows like its own on "
            f"{lines_called(more)} are not read. If they belong to it, remove line {stop + 1}."
        )
    return rows, numbers, [f"{lines_called(rest)} (after the end of the table)"] if rest else []


def lines_called(numbers: list[int]) -> str:
    """Name a run of lines, as in "lines 3 to 8"."""
    return f"lines {numbers[0]} to {numbers[-1]}" if len(numbers) > 1 else f"line {numbers[0]}"


def _before_last_words(lines: list[str], header: int, end: int) -> int:
    """Step back over a closing word or sentences. A row that was cut short is neither."""
    some = lines[header + 1 : min(end, header + _ROWS_TO_JUDGE_BY)]
    wordy = any(" " in split_line(line)[0] for line in some if extent_of(line) > 1)
    stop = end
    for number in range(end - 1, header + 1, -1):
        line = lines[number]
        if is_blank(line):
            continue
        sentence = not wordy and extent_of(line) == 1 and len(line.split()) > 1
        if not (sentence or _LAST_WORD.fullmatch(line)):
            break
        stop = number
    return stop


def _ends_at(lines: list[str], number: int, end: int, width: int, ragged: bool) -> bool:
    """Recognise an end marker, or a blank line after which come only notes and other tables."""
    if not is_blank(lines[number]):
        return bool(_END_MARKER.fullmatch(lines[number]))
    rest = (lines[n] for n in range(number + 1, end) if not is_blank(lines[n]))
    first = next(rest, "")
    if ragged or len(first.split()) < 2 or (numbers_in(first) and extent_of(first) > 2):
        return False
    if numbers_in(first) and " " not in split_line(first)[0].replace(":", " "):
        return False
    return all(extent_of(line) != width for line in chain([first], rest))


def _starts_again(lines: list[str], header: int, first_row: str) -> bool:
    """Say whether this line is a header, over the identifier that opened the table."""
    following = [split_line(line)[0] for line in lines[header + 1 : header + 2]]
    return following == split_line(first_row)[:1] and not numbers_in(lines[header])


def _is_comment(line: str, tabs: int) -> bool:
    """Recognise a comment. A row of data may start with # too, but has its other cells."""
    if not line.lstrip('" ').startswith("#") or not tabs:
        return False
    return extent_of(line) == 1 or (line.count("\t") != tabs and not numbers_in(line))


def _looks_cut(rows: list[str]) -> bool:
    lengths = [len(row.rpartition("\t")[2]) for row in rows[-200:]]
    return len(lengths) > 2 and lengths[-1] < min(lengths[:-1])


def _mended(lines: list[str], number: int, width: int, name: str, ragged: bool) -> str:
    cells = split_record(lines, number, "\t")
    while len(cells) > width and not cells[-1].strip():
        cells.pop()
    if len(cells) < width and ragged and number + 1 < len(lines):
        cells += [""] * (width - len(cells))
    if len(cells) != width:
        cut = len(cells) < width and all(map(is_blank, lines[number + 1 :]))
        cause = "The file seems to be cut short." if cut else "Mend or remove that line."
        raise (CutShortError if cut else InputError)(
            f"{name}, line {number + 1}: there are {len(cells)} cells, and the header has {width}. "
            + cause
        )
    return "\t".join(cells)
