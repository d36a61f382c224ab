"""The entities of a SOFT file or series matrix, each with its fields and its table."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import pandas as pd

from arrayvar.errors import CutShortError, InputError
from arrayvar.io.tables.cells import is_blank, split_line, unquoted


@dataclass
class Entity:
    """A series, sample, platform, data set or subset."""

    kind: str
    name: str
    # Keys are in lower case, without the kind: `title`, `label_ch1`. They may repeat.
    fields: list[tuple[str, str]] = field(default_factory=list)
    # What the submitter says of each column, by its heading in upper case.
    columns: dict[str, str] = field(default_factory=dict)
    # The lines of its table's header and end.
    span: tuple[int, int] | None = None

    def get(self, key: str) -> str:
        """Return the first value of a field, or nothing."""
        return next(iter(self.every(key)), "")

    def every(self, key: str) -> list[str]:
        """Return all the values of a field."""
        return [value for name, value in self.fields if name == key and value]


def soft_entities(lines: list[str], name: str) -> list[Entity]:
    """Split a SOFT file into entities. One that is opened twice, as a data set is, comes once."""
    entities: dict[tuple[str, str], Entity] = {}
    entity = Entity("", "")
    number = 0
    while number < len(lines):
        # A spreadsheet may have quoted the line, and padded it with empty cells.
        key, _, value = (part.strip() for part in first_cell(lines[number]).partition("="))
        if key.startswith("^"):
            kind = key[1:].lower()
            entity = entities.setdefault((kind, value), Entity(kind, value))
        elif key.startswith("!") and key.lower().endswith("_table_begin"):
            header, number = table_span(lines, number, name)
            if entity.span and entity.kind == "sample":
                raise InputError(
                    f"Line {header} of {name} starts a second table for {entity.name}, which can "
                    "have only one. Download the file again."
                )
            if not all(map(is_blank, lines[header + 1 : number])):
                entity.span = header, number
        elif key.startswith("!"):
            entity.fields.append((key.partition("_")[2].lower(), value))
        elif key.startswith("#"):
            entity.columns[key[1:].upper()] = value
        number += 1
    return list(entities.values())


def first_cell(line: str) -> str:
    """Return a line up to its first tab, without quotes."""
    return unquoted(line.partition("\t")[0])


def matrix_entities(head: list[str], accessions: list[str]) -> tuple[Entity, list[Entity]]:
    """Read the series and its samples from the lines above a series matrix's table."""
    rows = [split_line(line) for line in head if line.lstrip('"').startswith("!")]
    keyed = [(*row[0][1:].lower().partition("_")[::2], row[1:]) for row in rows]
    about = [(key, cells[0]) for kind, key, cells in keyed if kind == "series" and cells]
    by_sample = [(key, cells) for kind, key, cells in keyed if kind == "sample"]
    # The table's columns may have been cut or reordered since GEO wrote the lines above it.
    listed = next((cells for key, cells in by_sample if key == "geo_accession"), accessions)
    order = listed if set(accessions) <= set(listed) else accessions
    samples = [
        Entity("sample", accession, [(key, c[n]) for key, c in by_sample if n < len(c)])
        for accession, n in zip(accessions, map(order.index, accessions), strict=True)
    ]
    return Entity("series", dict(about).get("geo_accession", ""), about), samples


def sample_entities(table: pd.DataFrame) -> list[Entity]:
    """Read the samples from GEOquery's table, which numbers a repeated field as in `title.1`."""
    keys = [re.sub(r"\.\d+$", "", heading) for heading in table]
    return [
        Entity("sample", name, list(zip(keys, cells, strict=True)))
        for name, *cells in table.itertuples()
    ]


def table_span(lines: list[str], begin: int, name: str) -> tuple[int, int]:
    """Find the lines of the header and the end of the table that opens on line `begin`."""
    for number in range(begin + 1, len(lines)):
        opening = lines[number][:4].lstrip(' "')[:1]
        if opening == "!" and "_table_end" in lines[number].lower():
            return next(n for n in range(begin + 1, number + 1) if not is_blank(lines[n])), number
        if opening == "^":
            break
    raise CutShortError(f"{name} is cut short: it has no end of table by line {len(lines)}.")
