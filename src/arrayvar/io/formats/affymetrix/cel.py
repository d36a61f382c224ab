"""CEL files (text, binary and Command Console), and their join to the layout of their chip."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrayvar.errors import InputError, warn
from arrayvar.io.formats.affymetrix.layout import ChipLayout
from arrayvar.io.formats.affymetrix.parsing import (
    BINARY_CEL,
    COMMAND_CONSOLE,
    Cursor,
    DamagedError,
    cell_numbers,
    cell_table,
    naming,
    refuse_zero_bytes,
    tag,
    whole_number,
)
from arrayvar.types import Floats

_BINARY_CELL = np.dtype([("mean", "<f4"), ("sd", "<f4"), ("pixels", "<i2")])
_FLOAT_COLUMN = (6, 4)
_LONGEST_HEADER = 100_000
# Scanners count in 16 bits, and even an empty cell has some background.
_FAINTEST, _BRIGHTEST = 1e-3, 2**16
_FEWEST_ZEROS_IN_A_ROW = 4
_DATES = (
    (rb"affymetrix-scan-date.{0,2}?(\d{4}-\d\d-\d\d)", "%Y-%m-%d"),
    (rb"CLS=.{0,200}?(\d\d/\d\d/\d\d) +\d\d?:\d\d", "%m/%d/%y"),
)


@dataclass(frozen=True)
class Cel:
    """Cell (x, y) has `intensity[x + columns * y]`. The chip type is empty if it is not given.

    Masks and outlier marks are not applied, as is usual for RMA.
    """

    version: str
    chip_type: str
    columns: int
    rows: int
    intensity: Floats
    # As YYYY-MM-DD, or empty.
    scan_date: str = ""


def read_cel(content: bytes, name: str) -> Cel:
    with naming(name, "CEL"):
        if content.startswith(BINARY_CEL):
            cel = _binary(content)
        elif content.startswith(COMMAND_CONSOLE):
            cel = _command_console(content)
        else:
            cel = _text(content)
        if not (cel.columns > 0 and cel.rows > 0 and cel.intensity.size == cel.columns * cel.rows):
            raise DamagedError(f"{cel.intensity.size:,} cells are not {cel.columns} x {cel.rows}")
        if not (np.isfinite(cel.intensity) & (cel.intensity >= 0)).all():
            raise DamagedError("some of its intensities are negative or not numbers")
        _refuse_impossible(cel.intensity)
        return cel


def _refuse_impossible(intensity: Floats) -> None:
    """Refuse what no scanner gives, but changed or zeroed bytes do."""
    if (odd := (intensity > _BRIGHTEST) | ((intensity > 0) & (intensity < _FAINTEST))).any():
        cell = int(np.argmax(odd))
        raise DamagedError(f"cell {cell:,} is {intensity[cell]:.3g}, which no scanner gives")
    zeros = np.flatnonzero(intensity == 0)
    step = _FEWEST_ZEROS_IN_A_ROW - 1
    if (in_a_row := zeros[step:] - zeros[:-step] == step).any():
        raise DamagedError(
            f"a stretch of its cells is all zero, from cell {zeros[:-step][in_a_row][0]:,}"
        )


def _text(content: bytes) -> Cel:
    refuse_zero_bytes(content)
    header, _, rest = content.partition(b"\n[INTENSITY]")
    section, closed, _ = rest.partition(b"\n[")
    columns, rows = whole_number(header, "Cols"), whole_number(header, "Rows")
    if not closed:
        last = content.count(b"\n") + 1
        raise DamagedError(f"it stops at line {last:,}, before the end of its intensities")
    lines = section.partition(b"\nCellHeader=")[2].partition(b"\n")[2]
    table = cell_table(lines, tag(section, "CellHeader"), {"X": "i8", "Y": "i8", "MEAN": "f8"})
    cells = cell_numbers(table["X"].to_numpy(), table["Y"].to_numpy(), columns, rows)
    if cells.size != columns * rows or np.bincount(cells).max() > 1:
        raise DamagedError(f"it does not list each of its {columns} x {rows} cells once")
    intensity = np.empty(cells.size)
    intensity[cells] = table["MEAN"]
    return Cel("text", _chip_type(header), columns, rows, intensity, _scan_date(header))


def _binary(content: bytes) -> Cel:
    cursor = Cursor(content, "<")
    cursor.take(len(BINARY_CEL))
    *sides, cells = (cursor.count() for _ in range(3))
    header = b"\n" + cursor.string()
    # Writers disagree on which side comes first, and the header names them.
    columns, rows = whole_number(header, "Cols"), whole_number(header, "Rows")
    if sorted(sides) != sorted([columns, rows]):
        raise DamagedError("it gives two different sizes for its grid")
    _algorithm, _parameters = cursor.string(), cursor.string()
    _margin, outliers, masked, _subgrids = cursor.numbers("iIIi")
    records = cursor.records(_BINARY_CELL, cells)
    intensity = _widened(records["mean"])
    # Some programs write no counts of pixels at all.
    empty = (records["pixels"] == 0) & (intensity == 0)
    if empty.any() and records["pixels"].any():
        raise DamagedError(f"a stretch of its cells is all zero, from cell {np.argmax(empty):,}")
    cursor.take(4 * (outliers + masked))
    return Cel("binary", _chip_type(header), columns, rows, intensity, _scan_date(header))


def _command_console(content: bytes) -> Cel:
    cursor = Cursor(content, ">")
    *_, first_group = cursor.numbers("BBiI")
    _kind, _identifier = cursor.string(), cursor.string()
    _created, _locale = cursor.wide_string(), cursor.wide_string()
    parameters = _parameters(cursor)
    try:
        columns, rows = (
            int.from_bytes(parameters[f"affymetrix-cel-{side}"][:4]) for side in ("cols", "rows")
        )
    except KeyError:
        raise DamagedError("its header does not give the size of its grid") from None
    chip_type = parameters.get("affymetrix-array-type", b"").decode("utf-16-be", "replace")

    cursor.position = first_group
    _next_group, cursor.position, data_sets = cursor.numbers("IIi")
    intensity = None
    for _ in range(data_sets):
        first_row, next_set = cursor.numbers("II")
        set_name = cursor.wide_string()
        _parameters(cursor)
        layout = [(cursor.wide_string(), *cursor.numbers("bi"))[1:] for _ in range(cursor.count())]
        size = cursor.count() * sum(width for _, width in layout)
        # Every set is visited, so that a file cut short after its intensities is noticed.
        header_end, cursor.position = cursor.position, first_row
        values = cursor.take(size)
        if first_row < header_end or next_set < cursor.position:
            raise DamagedError("its data sets overlap")
        if set_name == "Intensity" and layout == [_FLOAT_COLUMN]:
            intensity = _widened(np.frombuffer(values, ">f4"))
        cursor.position = next_set
    if intensity is None:
        raise DamagedError("it has no intensities")
    # The date is in the header of a parent file, in UTF-16.
    date = _scan_date(content[: min(first_group, _LONGEST_HEADER)].replace(b"\0", b""))
    return Cel("Command Console", chip_type.partition("\0")[0], columns, rows, intensity, date)


def _parameters(cursor: Cursor) -> dict[str, bytes]:
    found = {}
    for _ in range(cursor.count()):
        name, value, _type = cursor.wide_string(), cursor.string(), cursor.wide_string()
        found[name] = value
    return found


def _widened(values: NDArray[Any]) -> Floats:
    # Damaged bytes may spell a signalling NaN, which is refused later.
    with np.errstate(invalid="ignore"):
        return values.astype(float)


def _chip_type(header: bytes) -> str:
    """Find the chip's library file, such as `HG-U133A.1sq`, in the scanner's header."""
    found = re.search(rb"([^\s\x14]{1,100})\.1sq", header[:_LONGEST_HEADER])
    return found[1].decode("latin-1") if found else ""


def _scan_date(header: bytes) -> str:
    """Find the day of the scan. The scanner's own header has the month first."""
    for pattern, form in _DATES:
        if found := re.search(pattern, header[:_LONGEST_HEADER], re.DOTALL):
            with suppress(ValueError):
                return datetime.strptime(found[1].decode(), form).date().isoformat()
    return ""


def perfect_matches(cel: Cel, layout: ChipLayout, name: str) -> Floats:
    """Return the intensities of `layout.probes`. `name` is that of the CEL file."""
    cell = layout.cell if layout.row is None else layout.cell + cel.columns * layout.row
    too_wide = layout.row is not None and layout.cell.max() >= cel.columns
    other_grid = layout.grid not in (None, (cel.columns, cel.rows))
    if other_grid or too_wide or cell.max() >= cel.intensity.size:
        size = "{} x {}".format(*layout.grid) if layout.grid else "a larger chip"
        raise InputError(
            f"{name} is from chip type {cel.chip_type or 'unknown'} with {cel.columns} x "
            f"{cel.rows} cells, but {layout.file_name} describes {size}. One run takes one chip "
            "type, with its own layout."
        )
    # Different chips share a size, as HG-U133A and HG-U133B do.
    if not cel.chip_type:
        warn(
            f"{name} does not name its chip type, so only its size was checked against the layout."
        )
    elif not any(_names(label, cel.chip_type) for label in (*layout.chip_types, layout.file_name)):
        raise InputError(
            f"{name} is from chip type {cel.chip_type}, but {layout.file_name} is not named for "
            f"it. If that really is a layout of this chip, rename it to begin with "
            f"{cel.chip_type}_."
        )
    return cel.intensity[cell]


def _names(label: str, chip_type: str) -> bool:
    """Say whether a label starts with the chip type, as HGU133A_Hs_ENTREZG does with HG-U133A."""
    # Custom layouts leave the version out of names like HuGene-1_0-st-v1.
    forms = {chip_type, re.sub(r"(?<=-st)-v\d$", "", chip_type)}
    starts = set(accumulate(_words(PurePath(label).name)))
    return any("".join(_words(form)) in starts for form in forms)


def _words(label: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", label.lower())
