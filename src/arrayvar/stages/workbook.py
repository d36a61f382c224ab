"""The main tables as a workbook, in which no gene symbol becomes a date or a formula."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from arrayvar.io.store import atomic
from arrayvar.report.results import Results

_TABLES = {
    "Arrays": "quality/arrays",
    "Validation": "validation/tests",
    "Variance scores": "variance/scores",
    "Counts": "selection/counts",
    "Power": "power/power",
    "Planning": "power/planning",
}
# Excel's limits.
_LONGEST_TITLE = 31
_MOST_ROWS = 1_048_575
_NOT_IN_TITLES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")


def workbook(run: Path) -> None:
    """Write results.xlsx: a sheet for each contrast, and then the other tables that have rows."""
    results, book = Results(run), Workbook(write_only=True)
    taken = {title.casefold() for title in (*_TABLES, "History")}
    for contrast in results.summary("selection")["contrasts"]:
        genes = results.genes(contrast["stem"])
        # Standard errors and degrees of freedom are for programs, which read the TSV.
        working = genes.filter(regex=r"^(se|df)_(t|z|moderated)$").columns
        _add_sheet(book, _title(contrast["name"], taken), genes.drop(columns=working))
    for title, name in _TABLES.items():
        if not (table := results.table(name)).empty:
            _add_sheet(book, title, table)
    with atomic(run / "results.xlsx") as path:
        book.save(path)


def _title(name: str, taken: set[str]) -> str:
    title = plain = _NOT_IN_TITLES.sub("_", name)[:_LONGEST_TITLE]
    number = 1
    while title.casefold() in taken:
        number += 1
        title = f"{plain[: _LONGEST_TITLE - 4]} {number}"
    taken.add(title.casefold())
    return title


def _add_sheet(book: Workbook, title: str, table: pd.DataFrame) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    for number, name in enumerate(table.columns, 1):
        width = 24 if table[name].dtype == object else max(12, len(name) + 3)
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.auto_filter.ref = (
        f"A1:{get_column_letter(table.shape[1])}{min(len(table), _MOST_ROWS) + 1}"
    )

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value if math.isfinite(value) else None
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type, text.number_format = "s", "@"
        return text

    headings = [cell(name) for name in table.columns]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in table.head(_MOST_ROWS).itertuples(index=False):
        sheet.append([cell(value) for value in row])
