"""Image-analysis output, one file an array. Each vendor is a column map over this one reader."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from arrayvar.errors import CutShortError, InputError, warn
from arrayvar.io.annotation.controls import CONTROL_COLUMN
from arrayvar.io.annotation.features import features_from, is_named
from arrayvar.io.annotation.identifiers import PENDING_COLUMN
from arrayvar.io.decisions import Decision
from arrayvar.io.format import PLAIN_TABLE, Format, InputFile, scan_date
from arrayvar.io.format_traits import Traits
from arrayvar.io.formats.scanner.channels import channels_in, dye_of_image, given_columns, is_mapped
from arrayvar.io.formats.scanner.vendors import (
    ALWAYS_FLAGGED,
    ANY_TABLE,
    ARRAYEXPRESS,
    GENEPIX,
    GENEPIX_SIGNAL,
    VENDORS,
    Vendor,
)
from arrayvar.io.reading import Reading, named
from arrayvar.io.tables.cells import split_line
from arrayvar.io.tables.header import plain_table
from arrayvar.io.tables.table import Table, table_at
from arrayvar.settings import ColumnSettings, DataSettings
from arrayvar.types import Bools, Floats, Ints

_LONGEST_HEADER = 2000
_ANY_MARK = re.compile("|".join(re.escape(vendor.marks[0]) for vendor in VENDORS))
_ANNOTATION = (
    "Name",
    "GeneName",
    "SystematicName",
    "Description",
    "ControlType",
    "Gene Symbol",
    "Gene Name",
    "Locuslink ID",
    "Accession",
    "SEQ_ID",
)
# GenePix shows these words for its flags, and tables copied from it have them.
_FLAG_WORDS = {"yes": 1, "true": 1, "good": 100, "not found": -50, "absent": -75, "bad": -100}
_NO_COLUMNS = ColumnSettings(*[None] * len(fields(ColumnSettings)))
_DATE_LINE = re.compile(r'(?i)(?:^|\t)"?date(?:time)?[=\t]([^\t"]+)')


def is_scanner_file(file: InputFile) -> bool:
    """Tell whether a vendor's header is there, or `data.columns` says what the channels are."""
    return is_mapped(file.settings) or _find_header(file.lines, False)[0] is not ANY_TABLE


def read_scanner_file(file: InputFile) -> Reading:
    """Read the channels, flags and positions of one array's spots, or a GAL file's layout."""
    lines, name, settings = file.lines, file.name, file.settings
    mapped = is_mapped(settings)
    vendor, header = _find_header(lines, mapped)
    if vendor is GENEPIX and not GENEPIX_SIGNAL.search(lines[header]) and not mapped:
        table = table_at(lines, header, name, ragged=True)
        return Reading("gal", layout_from(table, settings.id_column or "ID"))
    table, head = _table_and_head(lines, header, name, vendor)
    if vendor is ARRAYEXPRESS:
        vendor, settings = _without_prefixes(table, settings)
    channels, decisions = channels_in(table, head, vendor, settings)
    flagged = not mapped or vendor.name in ALWAYS_FLAGGED
    flags = [column for column in vendor.flags if flagged and table.find(column) is not None]
    used = [*channels.values(), *flags, *settings.keep_if]
    optional = (*vendor.identifiers, *sum(vendor.positions, ()), *_ANNOTATION)
    table.load(
        [*map(table.require, used), *(n for c in optional if (n := table.find(c)) is not None)]
    )

    layers = {role: table.numbers(table.require(column))[None] for role, column in channels.items()}
    if "signal" in layers:
        layers["values"] = layers.pop("signal")
    layers["weight"] = _usable(table, vendor, flags, settings)[None].astype(float)
    arrays = named([name])
    if date := _scan_date(head):
        arrays["scan_date"] = date
    scale = "linear" if vendor.name in ALWAYS_FLAGGED or "red" in layers or not mapped else "auto"
    details = {}
    if settings.id_column and settings.annotation and table.find(settings.id_column) is None:
        details, settings = {PENDING_COLUMN: settings.id_column}, replace(settings, id_column=None)
    if vendor.name == "imagene" and "values" in layers and (dye := dye_of_image(head)):
        details["dye"] = dye
    features = _spots(table, vendor, settings)
    reading = Reading(vendor.name, features, arrays, layers, scale, one_array=True, details=details)
    if settings.keep_not_found and vendor.not_found and flags:
        reading = reading.noting(
            "Spots flagged only as not found are kept (`data.keep_not_found`)."
        )
    if flags:
        outcome = f"Spots flagged in {', '.join(f'`{column}`' for column in flags)} are left out"
        evidence = "The program marks faulty spots there."
        key = "data.keep_not_found" if vendor.not_found else "data.keep_if"
        decisions.append(Decision("Flags", outcome, "field", evidence, key))
    return reading.deciding(*decisions)


def _without_prefixes(table: Table, settings: DataSettings) -> tuple[Vendor, DataSettings]:
    """Take the program's name off each heading of an ArrayExpress file, and find the program."""

    def bare(heading: str) -> str:
        return heading.partition(":")[2] or heading

    table.names = list(map(bare, table.names))
    columns = {role: bare(column) for role, column in given_columns(settings).items()}
    settings = replace(
        settings,
        columns=replace(settings.columns, **columns),
        keep_if={bare(column): value for column, value in settings.keep_if.items()},
        id_column=settings.id_column and bare(settings.id_column),
    )
    for vendor in VENDORS:
        with suppress(InputError):
            channels_in(table, [], vendor, replace(settings, columns=_NO_COLUMNS))
            own = {key: getattr(ARRAYEXPRESS, key) for key in ("identifiers", "positions")}
            return replace(vendor, **own), settings
    return ARRAYEXPRESS, settings


def layout_from(table: Table, id_column: str) -> pd.DataFrame:
    """Read the features of a table with `Block`, `Row` and `Column`, as a GAL file has."""
    identifier = table.require(id_column)
    skipped = {identifier, *map(table.require, GENEPIX.positions[0])}
    others = [index for index in range(len(table.names)) if index not in skipped]
    return features_from(table, identifier, others).assign(**_position(table, GENEPIX))


def _find_header(lines: list[str], mapped: bool) -> tuple[Vendor, int]:
    atf = lines[0].lstrip('"').startswith("ATF")
    start = 0
    # QuantArray first lists each spot's ratios, in a table as long as that of its intensities.
    if any(_words(line[:40]) == "begin measurements" for line in lines[:_LONGEST_HEADER]):
        start = next((n for n, line in enumerate(lines) if _words(line[:40]) == "begin data"), 0)
    for number, line in enumerate(lines[start : start + _LONGEST_HEADER], start):
        if _ANY_MARK.search(line[:4000].lower()):
            headings = {cell.lower() for cell in split_line(line)}
            for vendor in VENDORS:
                if headings.issuperset(vendor.marks) and _is_vendors(vendor, headings, atf):
                    return vendor, number
        # An export may leave out the positions. With `data.columns`, it is read as any table is.
        if atf and not mapped and any(map(GENEPIX_SIGNAL.fullmatch, split_line(line))):
            return GENEPIX, number
    return ANY_TABLE, 0


def _is_vendors(vendor: Vendor, headings: set[str], atf: bool) -> bool:
    """Tell a vendor's header from a matrix that has columns of the same names."""
    if vendor is ARRAYEXPRESS:
        # An array design has the same first columns, and no program's name before the others.
        return any(":" in heading for heading in headings)
    if vendor.name == "agilent":
        return bool({"featurenum", "probename"} & headings)
    if vendor.name == "genepix":
        layout_only = headings <= {"block", "row", "column", "id", "name", ""}
        return atf or layout_only or any(map(GENEPIX_SIGNAL.match, headings))
    if vendor.name in ("imagene", "scanarray"):
        return any(heading.startswith(("signal me", "ch1 me", "ch2 me")) for heading in headings)
    return True


def _table_and_head(
    lines: list[str], header: int, name: str, vendor: Vendor
) -> tuple[Table, list[str]]:
    """Return the table of spots, and the lines that describe the scan."""
    if vendor is ANY_TABLE:
        return plain_table(lines, name), []
    head, end = lines[:header], None
    if vendor.name == "scanalyze":
        head = [line for line in lines if _words(line[:40]) == "remark"]
        lines = ["" if _words(line[:40]) == "remark" else line for line in lines]
    if vendor.end:
        closing = (n for n in range(header, len(lines)) if _words(lines[n][:40]) == vendor.end)
        end = next(closing, None)
        opening = vendor.end.replace("end", "begin")
        if end is None and any(_words(line) == opening for line in head):
            raise CutShortError(
                f"{name} is cut short: its table has no closing `{vendor.end.title()}` by line "
                f"{len(lines)}."
            )
    return table_at(lines, header, name, end, ragged=vendor.name == "smd"), head


def _words(line: str) -> str:
    """Return the first filled cell of a line, in lower case and singly spaced."""
    return " ".join(line.lstrip("\t").partition("\t")[0].strip(' "').lower().split())


def _usable(table: Table, vendor: Vendor, flags: list[str], settings: DataSettings) -> Bools:
    usable = np.ones(len(table.rows), bool)
    for column in flags:
        values = _flag_values(table, table.require(column))
        faint = np.isin(values, vendor.not_found if settings.keep_not_found else ())
        sound = faint | ~vendor.flags[column](values)
        if sound.any() or len(np.unique(values)) > 1:
            usable &= sound
        else:
            warn(
                f"In {table.name}, `{column}` is {values[0]:g} for every spot. That tells no spots "
                "apart, so none was left out for it. Check that the scan did not fail."
            )
    for column, value in settings.keep_if.items():
        usable &= table.numbers(table.require(column)) == value
    return usable


def _flag_values(table: Table, column: int) -> Floats:
    if table.numeric_share(column) == 0:
        return np.array([_FLAG_WORDS.get(cell.lower(), 0) for cell in table.text(column)], float)
    return table.numbers(column)


def _scan_date(head: list[str]) -> str:
    for number, line in enumerate(head):
        if line.startswith("FEPARAMS") and number + 1 < len(head):
            fields = dict(zip(split_line(line), split_line(head[number + 1]), strict=False))
            return scan_date(fields.get("Scan_Date", ""))
        if found := _DATE_LINE.search(line):
            return scan_date(found[1])
    return ""


def _spots(table: Table, vendor: Vendor, settings: DataSettings) -> pd.DataFrame:
    place = _position(table, vendor)
    if settings.id_column:
        identifier: int | None = table.require(settings.id_column)
    else:
        present = (n for c in vendor.identifiers if (n := table.find(c)) is not None)
        identifier = next((n for n in present if _names_any(table, n)), None)
    if identifier is None and vendor is not ANY_TABLE and place:
        # With no names in the file, the place stands in until a GAL file is given.
        labels = [f"{b}-{r}-{c}" for b, r, c in np.column_stack([*place.values()]).tolist()]
        return pd.DataFrame({"feature": labels, **place})
    identifier = identifier or 0
    typed = filter(CONTROL_COLUMN.fullmatch, table.names)
    found = dict.fromkeys(map(table.find, (*_ANNOTATION, *typed, *settings.control_if)))
    annotation = [n for n in found if n != identifier]
    features = features_from(table, identifier, [n for n in annotation if n is not None])
    if (container := table.find("GENE_EXPR_OPTION")) is not None:
        # NimbleGen's experimental probes are in BLOCK1 or the like.
        kinds = pd.Series(table.text(container)).str.lower()
        features["control_type"] = kinds.where(kinds.str.contains("random|control|ngs_"), "")
    return features.assign(**place)


def _names_any(table: Table, column: int) -> bool:
    """Tell whether a column names any spot. Without a layout, programs leave it blank."""
    cells = pd.Series(table.text(column))
    return bool(is_named(cells[:50]).any() or is_named(cells).any())


def _position(table: Table, vendor: Vendor) -> dict[str, Ints]:
    present = [p for p in vendor.positions if all(table.find(column) is not None for column in p)]
    place: dict[str, Ints] = {}
    for columns in present:
        place = _place(table, columns)
        if len(present) == 1 or not pd.DataFrame(place).duplicated().any():
            break
    return place


def _place(table: Table, columns: tuple[str, ...]) -> dict[str, Ints]:
    parts = np.array(
        [
            # ImaGene names its fields.
            pd.factorize(pd.Index(table.text(index)))[0] + 1
            if column == "Field"
            else table.numbers(index)
            for column, index in zip(columns, map(table.require, columns), strict=True)
        ]
    )
    if (wrong := ~((parts >= 0) & (parts < 2**20) & (parts % 1 == 0)).all(axis=0)).any():
        line = table.line_numbers[int(np.argmax(wrong))]
        raise InputError(
            f"{table.name}, line {line}: the spot's position is missing or damaged. The columns "
            f"{', '.join(f'`{column}`' for column in columns)} must hold whole numbers."
        )
    *grid, row, column = parts.astype(np.int64)
    block = np.ones_like(row)
    for number in grid:
        block = (block - 1) * number.max() + number
    return {"block": block, "row": row, "column": column}


FORMATS = (Format(is_scanner_file, read_scanner_file, PLAIN_TABLE - 1),)
TRAITS = {
    "gal": Traits("annotation"),
    "spot": Traits(steady_background=True),
    "imagene": Traits(file_per_channel=True),
    "nimblegen": Traits(file_per_channel=True),
}
