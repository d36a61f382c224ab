"""What a file format declares, and the file that it is asked to recognise and read."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from arrayvar.io.reading import Reading
from arrayvar.io.tables.cells import has_columns, has_numbers, lines_of, without_margin
from arrayvar.io.tables.xlsx import WORKBOOK, choose_worksheet, worksheets_of
from arrayvar.settings import DataSettings

# Formats are tried in rising order. Those that look at bytes come before any that asks for lines.
BINARY, TEXT, PLAIN_TABLE = 0, 100, 200


@dataclass(frozen=True)
class InputFile:
    """The unpacked content of one file, with all that may bear on how it is read."""

    content: bytes
    # For messages.
    name: str
    settings: DataSettings
    # The sheet's sample and file names. Empty where there is no sheet, as in `inspect`.
    samples: tuple[str, ...] = ()
    # Whether the sheet has `cy3` and `cy5`. None where there is no sheet.
    dyes: bool | None = None
    # Once `lines` has been asked for: the worksheet that was read, and those that were not.
    worksheets: list[str] = field(default_factory=list)

    @cached_property
    def lines(self) -> list[str]:
        """Return the text or worksheet as lines of tab-separated cells."""
        if not self.content.startswith(WORKBOOK):
            return lines_of(self.content, self.name)
        sheets = worksheets_of(self.content, self.name, self.settings.worksheet)
        remedy = "Name one in `data.worksheet`, or after `--worksheet` for `inspect`."
        tests = (has_columns, has_numbers, self._has_samples)
        title = choose_worksheet(sheets, self.name, remedy, *tests)
        self.worksheets.extend(dict.fromkeys([title, *sheets]))
        return without_margin(sheets[title])

    def _has_samples(self, lines: list[str]) -> bool:
        """Say whether one of the first lines has several of the sheet's samples."""
        return any(len(set(self.samples) & set(line.split("\t"))) > 1 for line in lines[:100])


@dataclass(frozen=True)
class Format:
    """A module of io/formats lists those that it reads in `FORMATS`."""

    recognises: Callable[[InputFile], bool]
    read: Callable[[InputFile], Reading]
    order: int = TEXT


def text_format(
    recognises: Callable[[list[str]], bool],
    read: Callable[[list[str], str, DataSettings], Reading],
    order: int = TEXT,
) -> Format:
    """Declare a format whose functions take the file's lines."""
    return Format(
        lambda file: recognises(file.lines),
        lambda file: read(file.lines, file.name, file.settings),
        order,
    )


# With the year last, these programs all write the month first.
_FORMS = {
    r"\d{4}[/-]\d\d?[/-]\d\d?": "%Y %m %d",
    r"\d\d?[/.-]\d\d?[/.-]\d{4}": "%m %d %Y",
    r"[A-Z][a-z]{2} +\d\d? .*\d{4}$": "%b %d %Y",
}


def scan_date(text: str) -> str:
    """Return the date as YYYY-MM-DD, or nothing if it is in no known form."""
    for pattern, form in _FORMS.items():
        if found := re.search(pattern, text.strip()):
            parts = re.split(r"[/. -]+", found[0])
            try:
                return datetime.strptime(" ".join([*parts[:2], parts[-1]]), form).date().isoformat()
            except ValueError:
                return ""
    return ""
