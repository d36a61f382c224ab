"""The worksheets of an xlsx workbook, as lines of tab-separated cells."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

from arrayvar.errors import InputError
from arrayvar.io.files.limits import check_bytes, check_memory, check_shape, unpacked_limit
from arrayvar.names import suggestion

WORKBOOK = b"PK\x03\x04"
Worksheets = dict[str, list[str]]


def worksheets_of(content: bytes, name: str, wanted: str | None = None) -> Worksheets:
    """Read the worksheet `wanted`, or else all visible ones with content, by title."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            size = sum(entry.file_size for entry in archive.infolist())
            check_bytes(size, unpacked_limit(len(content)), f"Unpacked, {name}")
            check_memory(size, name)
            # openpyxl remarks on styles and extensions, which hold no values.
            warnings.simplefilter("ignore", UserWarning)
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            found = {sheet.title: _lines(sheet, name) for sheet in _asked(book, wanted, name)}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets its parsers' errors of every kind through
        raise InputError(f"{name} is not a readable xlsx workbook ({error}).") from error
    if not any(found.values()):
        raise InputError(f"{f'The worksheet {wanted} of ' if wanted else ''}{name} is empty.")
    return {title: lines for title, lines in found.items() if lines}


def choose_worksheet(
    sheets: Worksheets, name: str, remedy: str, *tests: Callable[[list[str]], bool]
) -> str:
    """Give the title of the one worksheet that is left by each test that any of them passes."""
    titles = list(sheets)
    for test in tests:
        if len(titles) > 1:
            titles = [title for title in titles if test(sheets[title])] or titles
    if len(titles) > 1:
        raise InputError(
            f"{name} has {len(titles)} worksheets that could be meant ({', '.join(titles)}). "
            + remedy
        )
    return titles[0]


def _asked(book: Any, wanted: str | None, name: str) -> list[Any]:
    if not wanted:
        return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    titled = [s for s in book.worksheets if s.title.strip().casefold() == wanted.casefold()]
    if not titled:
        raise InputError(
            f"{name} has no worksheet `{wanted}`. {suggestion(wanted, book.sheetnames)}"
        )
    return titled


def _lines(sheet: Any, name: str) -> list[str]:
    """Read a worksheet as far as its values go. Cells that are only formatted count for nothing."""
    sheet.reset_dimensions()
    rows = ["\t".join(map(_text, row)).rstrip("\t ") for row in sheet.iter_rows(values_only=True)]
    while rows and not rows[-1]:
        rows.pop()
    if not rows:
        return []
    width = max(row.count("\t") for row in rows)
    check_shape(sum(map(bool, rows)), width, name)
    return [*(row and row + "\t" * (width - row.count("\t")) for row in rows), ""]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return re.sub("[\t\r\n]", " ", value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else str(value)
