"""Tables with a row for each feature and a column for each array, or the other way round."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from arrayvar.errors import InputError
from arrayvar.io.annotation.features import features_from
from arrayvar.io.decisions import Decision
from arrayvar.io.files.limits import check_shape
from arrayvar.io.format import PLAIN_TABLE, Format, InputFile
from arrayvar.io.format_traits import Traits
from arrayvar.io.formats.matrix.array_names import Headings, arrays_are_rows, headings_of, turned
from arrayvar.io.formats.matrix.column_roles import (
    ANNOTATION,
    ARRAY,
    DETECTION,
    OTHER_QUANTITY,
    array_called,
    as_p_values,
    column_roles,
    detection_columns,
)
from arrayvar.io.formats.matrix.identifier import identifier_column, identifier_decision
from arrayvar.io.reading import Base, Reading, named
from arrayvar.io.scale.direction import DIRECTION, REVERSED
from arrayvar.io.scale.distribution import if_possible
from arrayvar.io.scale.statements import (
    base_in_headings,
    on_values,
    quoted,
    stated_base,
    stated_directions,
)
from arrayvar.io.tables import vocabulary as words
from arrayvar.io.tables.array_matching import array_name
from arrayvar.io.tables.header import plain_table
from arrayvar.io.tables.table import Table


def read_matrix(file: InputFile) -> Reading:
    """Read a plain table of text, or a worksheet."""
    table = plain_table(file.lines, file.name, samples=file.samples)
    reading = matrix_in_text(table, "matrix", file)
    # The header is the line above the first row.
    titles = (line.strip("\t") for line in file.lines[: table.line_numbers[0] - 2])
    if reading.layers and (title := on_values(t for t in titles if "\t" not in t)):
        evidence = f"A line above the table says {quoted(title)}."
        reading = _proposing(reading, stated_base(title), [title], evidence)
    return reading


def _proposing(reading: Reading, base: Base | None, texts: list[str], evidence: str) -> Reading:
    """Pass on what some words say of the scale and direction, if the values allow it."""
    if all(stated_directions(text) == {"cy3/cy5"} for text in texts):
        reading = reading.revising(Decision(DIRECTION, REVERSED, "default", evidence))
    if reading.base or base == "log":
        return reading
    return reading.stating(if_possible(base, reading.layers["values"]), "word", evidence)


def matrix_in_text(table: Table, format_name: str, file: InputFile) -> Reading:
    """Read a table that may be on its side, or have several rows of headings."""
    notes = []
    if arrays_are_rows(table, file.samples):
        table = turned(table, file.samples)
        notes.append(f"{file.name} has its arrays in rows, and was turned.")
    headings = headings_of(table, file.samples)
    return _reading(headings, format_name, file.settings.id_column, file.samples).noting(*notes)


def matrix_from(
    table: Table, format_name: str, id_column: str | None, samples: Collection[str] = ()
) -> Reading:
    """Tell a table's arrays from its identifiers, annotation, summaries and detection p-values."""
    return _reading(Headings(table), format_name, id_column, samples)


def _reading(
    headings: Headings, format_name: str, id_column: str | None, samples: Collection[str]
) -> Reading:
    table = headings.table
    check_shape(len(table.line_numbers), len(table.names) - 1, table.name)
    table.load(range(len(table.names)))
    identifier = table.require(id_column) if id_column else identifier_column(table, samples)
    skipped = {identifier, *headings.other_quantities}
    others = [n for n in range(len(table.names)) if n not in skipped]
    roles, which_arrays = column_roles(table, others, samples)
    roles |= dict.fromkeys(headings.other_quantities, OTHER_QUANTITY)
    arrays, annotation, candidates = (
        [n for n, role in roles.items() if role == wanted]
        for wanted in (ARRAY, ANNOTATION, DETECTION)
    )
    features = features_from(table, identifier, annotation)
    if not arrays:
        unused = [f"column `{table.names[n]}` ({role})" for n, role in roles.items()]
        return Reading("annotation", features, details={"columns": unused})
    names = [array_called(table.names[n]) for n in arrays]
    illumina = any(map(words.ILLUMINA_SIGNAL.search, table.names))
    if one_array := illumina and names == [""]:
        names = [array_name(table.name.partition(" in ")[0])]
    _check_names(names, arrays, table.name)
    layers = {"values": table.stacked(arrays)}
    if detection := detection_columns(table, arrays, candidates):
        layers["detection_p"] = as_p_values(table.stacked(detection), layers["values"])

    used = {*arrays, *annotation, *detection}
    unused = [
        f"column `{table.names[n]}` ({role})" if table.names[n] else f"column {n + 1} ({role})"
        for n, role in sorted(roles.items())
        if n not in used
    ]
    reading = Reading(
        "illumina" if illumina else format_name, features, named(names), layers, one_array=one_array
    )
    reading = reading.deciding(
        identifier_decision(table, identifier, bool(id_column)), which_arrays
    )
    notes = [f"Kept as annotation: {', '.join(table.names[n] for n in annotation)}."] * bool(
        annotation
    )
    notes += ["Each array has a column of detection p-values."] * bool(detection)
    return _with_facts(reading, headings, arrays).noting(
        *notes, set_aside=[*table.set_aside, *dict.fromkeys(unused)]
    )


def _with_facts(reading: Reading, headings: Headings, arrays: list[int]) -> Reading:
    """Add what the headings say of the arrays' groups and of the scale."""
    rows = {label: [cells[n] for n in arrays] for label, cells in headings.facts.items()}
    if classes := [cells for label, cells in rows.items() if words.CLASS_LABEL.fullmatch(label)]:
        reading = replace(reading, arrays=reading.arrays.assign(group=classes[0]))
    else:
        # `init` weighs these as it does a sheet's columns.
        described = {
            label: cells
            for label, cells in rows.items()
            if label and 1 < len(set(cells)) < len(cells)
        }
        reading = replace(reading, arrays=reading.arrays.assign(**described))
    for cells in (list(reading.arrays.index), *rows.values()):
        evidence = f"Every array has a heading like {quoted(cells[0])}."
        if (proposed := _proposing(reading, base_in_headings(cells), cells, evidence)).base:
            ratios = all(re.search(r"(?i)(?<![a-z])(log)?ratio", cell) for cell in cells)
            return replace(proposed, ratio=ratios or None)
        reading = proposed
    return reading


def _check_names(names: list[str], columns: list[int], file: str) -> None:
    if "" in names:
        raise InputError(
            f"Column {columns[names.index('')] + 1} of {file} holds numbers, but has no name in "
            "the header. Name it, or remove it."
        )
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{file} has more than one column named {repeated[0]!r}. Rename them.")


FORMATS = (Format(lambda file: True, read_matrix, PLAIN_TABLE),)
TRAITS = {
    "matrix": Traits("table", unmarked=True, unstated_direction=True),
    "annotation": Traits("table", unmarked=True),
}
