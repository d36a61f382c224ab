"""A table's columns as text or as numbers, from a file's cells or from a data frame."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from arrayvar.errors import InputError
from arrayvar.io.tables.cells import MISSING, NUMBER, spread, unquoted
from arrayvar.io.tables.rows import column_names, rows_under
from arrayvar.types import Floats

_PLAIN_MISSING = pa.array(["", "NA", "null"])
_PLAIN_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_THOUSANDS = r"^[-+]?[1-9]\d{0,2},\d{3}$"
_THOUSANDS_POINT = r"^[-+\x{2212}]?[1-9]\d{0,2}\.\d{3}$"
_DECIMAL_COMMA = re.compile(r'(^|\t)"?-?0,\d+"?(\t|$)')
# Fewer distinct whole numbers among decimals could be a floor and a ceiling.
_FEWEST_WHOLE_NUMBERS = 3


@dataclass
class Table:
    """A table whose `rows` are lines with exactly one cell for each name."""

    name: str
    names: list[str]
    rows: list[str]
    line_numbers: list[int]
    _columns: dict[int, pa.ChunkedArray] = field(default_factory=dict)
    _commas_are_decimal: bool | None = None
    # Further rows of headings above `names`, by line number.
    above: dict[int, list[str]] = field(default_factory=dict)
    # What else the file holds, in the form of `Reading.set_aside`.
    set_aside: list[str] = field(default_factory=list)

    def find(self, *candidates: str) -> int | None:
        """Find the first of these columns that exists, in any letter case."""
        folded = [name.casefold() for name in self.names]
        wanted = (candidate.casefold() for candidate in candidates)
        return next((folded.index(name) for name in wanted if name in folded), None)

    def require(self, column: str) -> int:
        """Find a column, or refuse the table."""
        if (index := self.find(column)) is None:
            raise InputError(
                f"{self.name} has no column `{column}`. Its columns are: {', '.join(self.names)}."
            )
        return index

    def load(self, indices: Iterable[int]) -> None:
        """Parse these columns in one pass, which is far faster than one by one."""
        wanted = sorted(set(indices) - set(self._columns))
        if not wanted:
            return
        labels = [str(index) for index in wanted]
        body = "\n".join([*self.rows, ""]).encode()
        parsed = csv.read_csv(
            io.BytesIO(body),
            csv.ReadOptions(
                column_names=[str(index) for index in range(len(self.names))],
                use_threads=False,
                block_size=min(len(body) + 1, 2**26),
            ),
            csv.ParseOptions(delimiter="\t", quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(
                include_columns=labels, column_types=dict.fromkeys(labels, pa.string())
            ),
        )
        self._columns.update(zip(wanted, parsed.columns, strict=True))

    def text(self, index: int) -> list[str]:
        """Read a column as it is written, less quotes and padding."""
        self.load([index])
        cells = pc.utf8_trim_whitespace(self._columns[index])
        if pc.any(pc.starts_with(cells, '"')).as_py():
            return [unquoted(cell) for cell in cells.to_pylist()]
        return list(cells.to_pylist())

    def numbers(self, index: int) -> Floats:
        """Read a column, with NaN where a value is missing. Any other text is an error."""
        self.load([index])
        cells = self._columns[index]
        try:
            # The usual marks of a missing value need none of the slow tidying.
            cells = pc.if_else(pc.is_in(cells, _PLAIN_MISSING), None, cells)
            values = pc.cast(cells, pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            values = self._untidy_numbers(index)
        values = np.where(np.isfinite(values), values, np.nan)
        if np.fmax.reduce(np.abs(values)) < 1000:
            self._refuse_thousands_points([index], values[None])
        return values

    def stacked(self, indices: list[int]) -> Floats:
        """Read these columns as the rows of a matrix."""
        self.load(indices)
        values = np.empty((len(indices), len(self.line_numbers)))
        for row, index in enumerate(indices):
            values[row] = self.numbers(index)
        # Beside decimal commas, a column of 1.234 means thousands.
        for index in indices if self._commas_are_decimal else ():
            self._untidy_numbers(index)
        # In a short table, no one column may show its thousands separators.
        if 0 < len(self.rows) < 1000 and np.fmax.reduce(np.abs(values), None, initial=0) < 1000:
            self._refuse_thousands_points(indices, values)
        return values

    def numeric_share(self, index: int) -> float:
        """Give the share of numbers among a column's filled cells, or NaN if it has none."""
        self.load([index])
        step = max(1, len(self.rows) // 200)
        cells = self._columns[index].take(np.arange(0, len(self.rows), step)).to_pylist()
        filled = [cell for cell in map(unquoted, cells) if cell.lower() not in MISSING]
        filled = filled or [cell for cell in self.text(index) if cell.lower() not in MISSING]
        return sum(bool(NUMBER.fullmatch(cell)) for cell in filled) / (len(filled) or np.nan)

    def _untidy_numbers(self, index: int) -> Floats:
        cells = pc.utf8_lower(pc.utf8_trim(self._columns[index], ' "\xa0'))
        cells = pc.if_else(pc.is_in(cells, pa.array(MISSING)), None, cells)
        cells = pc.replace_substring(cells, "\u2212", "-")
        if self._commas_are_decimal or (
            pc.any(pc.match_substring(cells, ",")).as_py() and self._has_decimal_commas()
        ):
            # A point beside decimal commas separates thousands, and is left to be refused.
            cells = pc.replace_substring(pc.replace_substring(cells, ".", "_"), ",", ".")
        wrong = pc.index(pc.match_substring_regex(cells, _PLAIN_NUMBER), False).as_py()
        if wrong >= 0:
            raise InputError(
                f"{self.name}, line {self.line_numbers[wrong]}: {self.text(index)[wrong]!r} in "
                f"column `{self.names[index]}` is not a plain number. Write numbers with one kind "
                "of decimal mark and no thousands separator, and missing values as NA."
            )
        return np.asarray(pc.cast(cells, pa.float64()).to_numpy())

    def _refuse_thousands_points(self, indices: list[int], values: Floats) -> None:
        """Refuse 15.091 among 214 and 876, or beside 0,5, where it probably means 15091."""
        # Scanners' row numbers and ordinary logarithms come here, and must leave quickly.
        if not self._commas_in_sight and not (np.abs(values) >= 100).any():
            return
        whole: set[float] = set()
        example = None
        for index, column in zip(indices, values, strict=True):
            cells = pc.utf8_trim(self._columns[index], ' "')
            pointed = pc.match_substring(cells, ".").to_numpy() & ~np.isnan(column)
            if pointed.any():
                if not pc.match_substring_regex(cells, _THOUSANDS_POINT).to_numpy()[pointed].all():
                    return
                example = example or (index, int(np.argmax(pointed)))
            whole.update(np.unique(column[~pointed & ~np.isnan(column)]).tolist())
        among_whole = len(whole) >= _FEWEST_WHOLE_NUMBERS and max(whole) >= 100
        if example and (among_whole or self._commas_in_sight):
            index, row = example
            cause = "has whole numbers below 1000" if among_whole else "writes decimals with commas"
            raise InputError(
                f"{self.name}, line {self.line_numbers[row]}: the point in "
                f"{self.text(index)[row]!r} seems to separate thousands, since the table otherwise "
                f"{cause}. Save the file with no thousands separator."
            )

    @cached_property
    def _commas_in_sight(self) -> bool:
        """Say whether any column, read or not, has numbers like 0,5."""
        some = (self.rows[row] for row in spread(range(len(self.rows)), 40))
        return sum("0," in line and bool(_DECIMAL_COMMA.search(line)) for line in some) > 1

    def _has_decimal_commas(self) -> bool:
        """Look for a comma that can only be a decimal mark: 1,234 alone might be a thousand."""
        if self._commas_are_decimal is None:
            trimmed = (pc.utf8_trim(column, ' "') for column in self._columns.values())
            self._commas_are_decimal = any(
                pc.any(
                    pc.and_not(
                        pc.match_substring_regex(cells, r"^[-+]?\d*,\d+([eE][-+]?\d+)?$"),
                        pc.match_substring_regex(cells, _THOUSANDS),
                    )
                ).as_py()
                for cells in trimmed
            )
        return self._commas_are_decimal


def table_at(
    lines: list[str],
    header: int,
    name: str,
    end: int | None = None,
    names: list[str] | None = None,
    ragged: bool = False,
) -> Table:
    """Read the table under line `header` (from 0). With `ragged`, rows may omit empty last cells.

    It runs to line `end`, an end marker or a footer. Row names need no heading.
    """
    end = len(lines) if end is None else end
    names = names or column_names(lines, header, end, name)
    rows, numbers, set_aside = rows_under(lines, header, end, len(names), name, ragged)
    return Table(name, names, rows, numbers, set_aside=set_aside)


class FrameTable(Table):
    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        super().__init__(name, list(map(str, frame.columns)), [], [*range(1, len(frame) + 1)])
        self._frame = frame

    def load(self, indices: Iterable[int]) -> None:
        """Do nothing, since the columns are already in memory."""

    def text(self, index: int) -> list[str]:
        return texts(self._frame.iloc[:, index])

    def numbers(self, index: int) -> Floats:
        if not self.numeric_share(index):
            raise InputError(f"Column `{self.names[index]}` of {self.name} does not hold numbers.")
        values = self._frame.iloc[:, index].to_numpy(float, na_value=np.nan)
        return np.where(np.isfinite(values), values, np.nan)

    def numeric_share(self, index: int) -> float:
        return float(self._frame.dtypes.iloc[index].kind in "iuf")


def texts(column: pd.Series) -> list[str]:
    """Return the cells as text: whole numbers with no decimals, and missing values empty."""
    cells = column.astype(object).where(column.notna(), "").tolist()
    return [str(int(c) if isinstance(c, float) and c.is_integer() else c) for c in cells]


def sample_table(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return a table of samples as text, indexed by `names`. A repeated heading is used once."""
    columns: dict[str, list[str]] = {}
    for index, heading in enumerate(frame.columns if len(frame) == len(names) else ()):
        columns.setdefault(str(heading).replace("/", "_") or "unnamed", texts(frame.iloc[:, index]))
    return pd.DataFrame(columns, index=pd.Index(names, dtype=object))
