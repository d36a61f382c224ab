"""GenePattern's GCT, RES and CLS."""

from __future__ import annotations

import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.features import features_from
from arrayvar.io.format import text_format
from arrayvar.io.format_traits import Traits
from arrayvar.io.reading import Reading, named
from arrayvar.io.tables.cells import is_blank, split_line
from arrayvar.io.tables.table import Table, table_at
from arrayvar.names import listed
from arrayvar.settings import DataSettings


def is_gct(lines: list[str]) -> bool:
    return split_line(lines[_start(lines)])[0] in ("#1.2", "#1.3")


def is_res(lines: list[str]) -> bool:
    return [cell.lower() for cell in split_line(lines[0])[:2]] == ["description", "accession"]


def is_cls(lines: list[str]) -> bool:
    counts = lines[0].split()
    return len(counts) == 3 and "".join(counts).isdecimal() and "".join(lines[1:2])[:1] == "#"


def read_gct(lines: list[str], name: str, settings: DataSettings) -> Reading:
    """Read a GCT file of version 1.2 or 1.3."""
    top = _start(lines)
    rows, columns, *extra = _counts(lines, top + 1, name, (2, 4))
    row_fields, column_fields = extra or (1, 0)
    names = split_line(lines[top + 2])[: 1 + row_fields + columns]
    about = [split_line(line) for line in lines[top + 3 : top + 3 + column_fields]]
    table = table_at(lines, top + 2 + column_fields, name, names=names)
    _check_counts(table, rows, 1 + row_fields + columns)
    first = 1 + row_fields
    arrays = named(names[first:])
    for cells in about:
        arrays[cells[0]] = (cells[first:] + [""] * columns)[:columns]
    identifier = table.require(settings.id_column) if settings.id_column else 0
    features = features_from(table, identifier, [n for n in range(first) if n != identifier])
    return Reading("gct", features, arrays, {"values": table.stacked([*range(first, len(names))])})


def read_res(lines: list[str], name: str, settings: DataSettings) -> Reading:
    """Read a RES file, less its calls."""
    (rows,) = _counts(lines, 2, name, (1,))
    arrays = [cell for cell in split_line(lines[0])[2::2] if cell]
    names = ["Description", "Accession", *(c for array in arrays for c in (array, "call"))]
    table = table_at(lines, 2, name, names=names)
    _check_counts(table, rows, len(names))
    values = table.stacked([*range(2, len(names), 2)])
    return Reading("res", features_from(table, 1, [0]), named(arrays), {"values": values})


def read_cls(lines: list[str], name: str, settings: DataSettings) -> Reading:
    """Read classes. Labels number them from 0, or else match them in order of first appearance."""
    count, classes = int(lines[0].split()[0]), lines[1][1:].split()
    labels = " ".join(line for line in lines[2:] if not is_blank(line)).split()
    distinct = list(dict.fromkeys(labels))
    if len(labels) != count or len(distinct) > len(classes):
        raise InputError(
            f"{name} should have {count} labels of {len(classes)} classes, but has {len(labels)} "
            f"of {len(distinct)}."
        )
    numbers = [str(number) for number in range(len(classes))]
    keys = next(keys for keys in (classes, numbers, distinct) if set(distinct) <= set(keys))
    groups = [classes[keys.index(label)] for label in labels]
    arrays = named([str(number + 1) for number in range(count)]).assign(group=groups)
    reading = Reading("cls", pd.DataFrame({"feature": []}), arrays)
    others = [classes[distinct.index(label)] for label in labels]
    if keys is not classes and others != groups:
        warn(
            f"{name} can be read in two ways. By their numbers, as GenePattern reads them and as "
            f"is done here, the arrays are {listed(groups, 12)}. By first appearance, as GSEA "
            f"reads them, they are {listed(others, 12)}. Confirm the groups in the sheet."
        )
        reading.details["other_groups"] = others
    return reading


def _start(lines: list[str]) -> int:
    return next((number for number, line in enumerate(lines) if not is_blank(line)), 0)


def _counts(lines: list[str], number: int, name: str, lengths: tuple[int, ...]) -> list[int]:
    cells = " ".join(split_line(lines[number])).split() if len(lines) > number + 2 else []
    if len(cells) not in lengths or not "".join(cells).isdecimal():
        raise InputError(
            f"Line {number + 1} of {name} should give the size of the table, and does not. The "
            "file may have been edited or cut short."
        )
    return [int(cell) for cell in cells]


def _check_counts(table: Table, rows: int, columns: int) -> None:
    if (len(table.rows), len(table.names)) != (rows, columns):
        raise InputError(
            f"{table.name} declares {rows:,} rows of {columns} cells, but has {len(table.rows):,} "
            f"of {len(table.names)}, ending at line {table.line_numbers[-1]}. It was cut or edited."
        )


FORMATS = (
    text_format(is_gct, read_gct),
    text_format(is_res, read_res),
    text_format(is_cls, read_cls),
)
TRAITS = {"gct": Traits(hand_made=True), "res": Traits(hand_made=True), "cls": Traits("classes")}
