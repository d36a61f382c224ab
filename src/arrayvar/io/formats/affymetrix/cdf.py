"""CDF files, text and binary: which cells of a chip are the perfect matches of each probe set."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrayvar.errors import InputError
from arrayvar.io.formats.affymetrix.layout import ChipLayout
from arrayvar.io.formats.affymetrix.parsing import (
    OTHER_SOFTWARE,
    Cursor,
    DamagedError,
    cell_numbers,
    cell_table,
    naming,
    refuse_zero_bytes,
    tag,
    whole_number,
)

# The two formats number the kinds of unit differently.
_EXPRESSION_IN_TEXT, _EXPRESSION_IN_BINARY = 3, 1
_NAME_BYTES = 64
_BINARY_CELL = np.dtype(
    [("atom", "<i4"), ("X", "<u2"), ("Y", "<u2"), ("at", "<i4"), ("PBASE", "S1"), ("TBASE", "S1")]
)
_TEXT_CELL = {"X": "i8", "Y": "i8", "PBASE": "str", "TBASE": "str"}
_COMPLEMENTS = [b"AT", b"TA", b"CG", b"GC"]


@dataclass(frozen=True)
class _Blocks:
    """The expression blocks as listed: `sizes` counts each one's rows in `cells`."""

    chip_type: str
    columns: int
    rows: int
    names: list[str]
    sizes: list[int]
    cells: Any


def read_cdf(content: bytes, name: str) -> ChipLayout:
    """Read a text or binary CDF. Only the first names its chip."""
    with naming(name, "CDF"):
        blocks = _binary(content) if content.startswith(b"C\0\0\0") else _text(content)
        if blocks is None:
            raise InputError(
                f"{name} does not describe an expression array: it may be for genotyping or "
                f"resequencing. {OTHER_SOFTWARE}"
            )
        x, y = (np.asarray(blocks.cells[axis]) for axis in "XY")
        cell = cell_numbers(x, y, blocks.columns, blocks.rows)
        if cell.size != sum(blocks.sizes):
            raise DamagedError("its blocks do not have as many cells as they declare")
        # A perfect match has the complement of the target's base, and a mismatch the base itself.
        pairs = np.char.add(_bases(blocks.cells["PBASE"]), _bases(blocks.cells["TBASE"]))
        perfect = np.isin(pairs, _COMPLEMENTS)
        if not perfect.any():
            raise DamagedError("it has no perfect-match probe")
    block = np.repeat(np.arange(len(blocks.names)), blocks.sizes)
    used, probe_set = np.unique(block[perfect], return_inverse=True)
    names = [blocks.names[number] for number in used]
    chip_types = (blocks.chip_type,) if blocks.chip_type else ()
    return ChipLayout(
        name, chip_types, (blocks.columns, blocks.rows), names, probe_set, cell[perfect]
    )


def _bases(column: Any) -> NDArray[np.bytes_]:
    try:
        letters = np.array(column, dtype="S1").view(np.uint8)
    except UnicodeEncodeError:
        raise DamagedError("one of its bases is not a letter") from None
    return (letters & ~np.uint8(ord("a") - ord("A"))).view("S1")


def _text(content: bytes) -> _Blocks | None:
    refuse_zero_bytes(content)
    header, *sections = content.split(b"\n[Unit")
    names, sizes, lines, cell_headers = [], [], [], set()
    units = blocks_due = 0
    expression = False
    for section in sections:
        if b"_Block" not in section[: section.find(b"]")]:
            units += 1
            blocks_due += whole_number(section, "NumberBlocks")
            expression = whole_number(section, "UnitType") == _EXPRESSION_IN_TEXT
            continue
        blocks_due -= 1
        if expression:
            names.append(tag(section, "Name"))
            sizes.append(whole_number(section, "NumCells"))
            cell_headers.add(tag(section, "CellHeader"))
            cells = section.partition(b"\nCellHeader=")[2].partition(b"\n")[2]
            lines.append(re.sub(rb"\nCell\d+=", b"\n", b"\n" + cells))
    if units != (declared := whole_number(header, "NumberOfUnits")) or blocks_due:
        raise DamagedError(f"it declares {declared:,} units, and stops in or after unit {units:,}")
    if not names:
        return None
    if len(cell_headers) > 1:
        raise DamagedError("its blocks have different `CellHeader` lines")
    table = cell_table(b"".join(lines), cell_headers.pop(), _TEXT_CELL)
    if table["TBASE"].eq("").any():
        raise DamagedError("a line of cells is cut short")
    grid = whole_number(header, "Cols"), whole_number(header, "Rows")
    return _Blocks(tag(header, "Name"), *grid, names, sizes, table)


def _binary(content: bytes) -> _Blocks | None:
    cursor = Cursor(content, "<")
    _magic, version, columns, rows = cursor.numbers("iiHH")
    # Later versions add fields for genotyping arrays.
    if version != 1:
        return None
    units, quality_units = cursor.count(), cursor.count()
    _reference_sequence = cursor.string()
    unit_names = cursor.records(f"S{_NAME_BYTES}", units).tolist()
    cursor.take(4 * quality_units)
    names, sizes, cells = [], [], []
    for position, unit_name in sorted(
        zip(cursor.records("<i4", units).tolist(), unit_names, strict=True)
    ):
        if position < cursor.position:
            raise DamagedError("its units overlap")
        cursor.position = position
        kind, _direction, _atoms, blocks, due, *_ = cursor.numbers("HBiiiiB")
        for _ in range(blocks):
            _atoms, size, *_, block_name = cursor.numbers(f"iiBBii{_NAME_BYTES}s")
            block = cursor.take(size * _BINARY_CELL.itemsize)
            due -= size
            if kind == _EXPRESSION_IN_BINARY:
                own, listed = (text.partition(b"\0")[0] for text in (block_name, unit_name))
                if blocks == 1 and own != listed and listed.startswith(own):
                    raise DamagedError(f"a name is cut short at byte {cursor.position:,}")
                names.append(own.decode("latin-1"))
                sizes.append(size)
                cells.append(block)
        # A zeroed unit has no blocks.
        if not blocks or (due and kind == _EXPRESSION_IN_BINARY):
            raise DamagedError(
                f"the unit at byte {position:,} is zeroed, or lacks some of its cells"
            )
    if not names:
        return None
    table = np.frombuffer(b"".join(cells), _BINARY_CELL)
    if not (all(names) and (table["PBASE"] != b"").all() and (table["TBASE"] != b"").all()):
        raise DamagedError("some of its names or cells are zero bytes")
    return _Blocks("", columns, rows, names, sizes, table)
