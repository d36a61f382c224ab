"""Where the table is in a file that does not say: under titles and comments, or in a section."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from itertools import islice

from arrayvar.errors import InputError, warn
from arrayvar.io.tables.array_matching import among
from arrayvar.io.tables.cells import (
    MISSING,
    NUMBER,
    extent_of,
    has_numbers,
    indent_of,
    is_blank,
    numbers_in,
    sections_of,
    split_line,
    spread,
)
from arrayvar.io.tables.rows import lines_called
from arrayvar.io.tables.table import Table, table_at
from arrayvar.io.tables.vocabulary import IDENTIFIER_HEADING

_LINES_TO_JUDGE_BY = 200
# In judging a table's width, a row of numbers outweighs this many lines of other text.
_WEIGHT_OF_NUMBERS = 30
# More rows of text than this are the table's body, not its headings.
_MOST_HEADING_ROWS = 60
# A first cell like #1 is a name.
_COMMENT = re.compile(r'\t*"?#(?!\d+"?\t)')


def plain_table(
    lines: list[str], name: str, ragged: bool = False, samples: Collection[str] = ()
) -> Table:
    """Find the table under any titles, comments and blank lines, and read it.

    A row near the top that bears the names of the sheet's `samples` is its header.
    """
    span, unused = _main_section(lines, name)
    some = _some_rows(lines, span)
    if not some:
        raise InputError(
            f"{name} is in no format that arrayvar reads: it has no columns separated by tabs, "
            "commas or semicolons. docs/inputs.md lists the formats."
        )
    widths: Counter[int] = Counter()
    for line in some:
        widths[extent_of(line)] += _WEIGHT_OF_NUMBERS if numbers_in(line) > 1 else 1
    width = max(widths, key=lambda extent: (widths[extent], extent))
    if margin := min(indent_of(line) for line in some if extent_of(line) >= width - 1):
        lines = [line.removeprefix("\t" * margin) for line in lines]
        width -= margin
    candidates = _heading_lines(lines, span, width, not ragged and has_numbers(some))
    if not candidates:
        raise InputError(f"{name} has no header: add a row that names the columns.")
    header = min(candidates, key=lambda number: _rank_as_header(lines[number], width))
    named = _row_of_samples(lines, range(span.start, header + 3), width, samples)
    header = header if named is None else named
    table = table_at(lines, header, name, span.stop, ragged=ragged)
    first = min(header, *candidates)
    # Cells that were merged in a spreadsheet leave a sparse row above the others.
    if first > span.start and "\t" in lines[first - 1].strip("\t") and lines[first - 1][0] != "#":
        first -= 1
    table.above = {number + 1: split_line(lines[number]) for number in range(first, header)}
    before = [number + 1 for number in range(span.start, first) if not is_blank(lines[number])]
    table.set_aside[:0] = [f"{lines_called(before)} (above the table)"] if before else []
    table.set_aside += unused
    return table


def _main_section(lines: list[str], name: str) -> tuple[range, list[str]]:
    """Choose among sections like `[Data]` the longest with numbers, and name the others."""
    sections = sections_of(lines)
    if not sections:
        return range(len(lines)), []
    opening = range(min(span.start for span in sections.values()) - 1)

    def size(span: range) -> tuple[bool, int]:
        rows = _some_rows(lines, span)
        return has_numbers(rows), len(span) * bool(rows)

    main = max([*sections.values(), opening], key=size)
    others = {title: span for title, span in sections.items() if span != main}
    for title, span in others.items():
        if size(span)[0] and len(span) > len(main) / 10:
            warn(f"{name} has another table of numbers under [{title}], which is not read.")
    return main, [f"section [{title}]" for title in others]


def _some_rows(lines: list[str], span: range) -> list[str]:
    """Sample the lines that have several cells, passing over comments where there are others."""
    some = [lines[number] for number in spread(span, _LINES_TO_JUDGE_BY)]
    some = [line for line in some if "\t" in line.strip('\t "')]
    return [line for line in some if not _COMMENT.match(line)] or some


def _heading_lines(lines: list[str], span: range, width: int, numeric: bool) -> list[int]:
    """List the lines that could be the header: the last run of text above the first numbers."""
    wide = (number for number in span if _is_wide(lines[number], width))
    run: list[int] = []
    first = None
    for number in wide:
        cells = split_line(lines[number])
        if _COMMENT.match(lines[number]) and not _may_head(lines, number, span):
            continue
        first = number if first is None else first
        if not numeric or len(run) > _MOST_HEADING_ROWS:
            return [first]
        if IDENTIFIER_HEADING.fullmatch(cells[0]) or not _has_values(cells):
            run = [*run, number] if number - 1 in run else [number]
        elif extent_of(lines[number]) >= width or (
            number - 1 in run and extent_of(lines[run[0]]) >= width
        ):
            return run or [number if number == first or numbers_in(lines[first]) < 2 else first]
    return run[:1] or ([] if first is None else [first])


def _row_of_samples(
    lines: list[str], span: range, width: int, samples: Collection[str]
) -> int | None:
    """Find, among the last few lines of `span`, the first that names the most samples."""
    counts = {
        number: sum(among(list(set(split_line(lines[number]))), samples))
        for number in (span[-8:] if samples else ())
        if number < len(lines) and _is_wide(lines[number], width)
    }
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best is not None and counts[best] > max(1, len(samples) / 4) else None


def _is_wide(line: str, width: int) -> bool:
    extent = extent_of(line)
    return extent >= max(2, width - 1) and sum(map(bool, split_line(line))) >= (extent - 1) / 2


def _has_values(cells: list[str]) -> bool:
    return any(NUMBER.fullmatch(cell) for cell in cells[1:]) or all(
        cell.lower() in MISSING for cell in cells[1:]
    )


def _may_head(lines: list[str], number: int, span: range) -> bool:
    """Tell a header that starts with # from a comment that is as wide as the table."""
    if re.match(r'"?#\w', lines[number]) and IDENTIFIER_HEADING.fullmatch(
        split_line(lines[number])[0]
    ):
        return True
    below = (lines[n] for n in range(number + 1, span.stop))
    following = list(islice((line for line in below if not is_blank(line)), 1))
    return not following or (numbers_in(following[0]) > 0 and not following[0].startswith("#"))


def _rank_as_header(line: str, width: int) -> tuple[bool, bool, bool]:
    """Rank a row of headings: distinct names first, then a heading for identifiers, then width."""
    cells = split_line(line)
    names = [cell for cell in cells if cell]
    return (
        len(set(names)) < len(names),
        not IDENTIFIER_HEADING.fullmatch(cells[0]) or "symbol" in cells[0].lower(),
        extent_of(line) < width,
    )
