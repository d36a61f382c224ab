"""ArrayExpress's MAGE-TAB files: data matrices, array designs (ADF) and SDRF."""

from __future__ import annotations

import re
from collections import Counter

import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.features import features_from
from arrayvar.io.annotation.identifiers import SUBMITTED_NAME
from arrayvar.io.annotation.symbols import gene_columns, is_gene_heading
from arrayvar.io.format import Format, InputFile
from arrayvar.io.format_traits import Traits
from arrayvar.io.reading import Reading, named
from arrayvar.io.scale.distribution import if_possible
from arrayvar.io.scale.statements import stated_base, stated_directions
from arrayvar.io.sheet.sdrf import is_sdrf, sdrf_platforms, sdrf_sheet
from arrayvar.io.tables.cells import is_blank, split_line
from arrayvar.io.tables.table import Table, table_at

_ARRAYS = re.compile(r"(?i)(hybridi[sz]ation|scan|assay|normali[sz]ation|sample|source) ?REF")
_FEATURES = re.compile(r"(?i)(reporter|composite ?(element|sequence)) ?(REF|identifier|name)")
# The kinds of column that hold an array's values, the best first, and those that never do.
_VALUES = ("log.*ratio", r"(^|:)M$", "ratio", "rma|normali[sz]ed|value", "signal|intensity")
_NO_VALUE = re.compile(r"(?i)p[\W_]?val|detection|call|flag|error|std|(?<![a-z])(sd|se)(?![a-z])")
_ADF_KEYS = ("Reporter Identifier", "Reporter Name", "Composite Element Name")
_BLANK_TYPE = re.compile(r"(?i)empty|buffer")
_IDF_FIELDS = {"investigation title", "sdrf file", "experimental design", "mage-tab version"}
_OPENING_LINES = 100


def is_data_matrix(file: InputFile) -> bool:
    first, second = ([split_line(file.lines[n])[0] for n in _filled(file)[:2]] + ["", ""])[:2]
    return bool(_ARRAYS.fullmatch(first) and _FEATURES.fullmatch(second))


def is_adf(file: InputFile) -> bool:
    return _adf_header(file) is not None


def is_idf(file: InputFile) -> bool:
    keys = {file.lines[n].partition("\t")[0].strip('" ').lower() for n in _filled(file)}
    return len(keys & _IDF_FIELDS) > 1


def read_data_matrix(file: InputFile) -> Reading:
    """Read one quantity for each array, of those that the second header row names."""
    first, second = _filled(file)[:2]
    table = table_at(file.lines, second, file.name)
    table.load(range(len(table.names)))
    names = split_line(file.lines[first]) + [""] * len(table.names)
    quantity = _quantity(table, file.settings.columns.signal)
    columns = [n for n, heading in enumerate(table.names) if n and quantity in (None, heading)]
    arrays = [names[n] for n in columns]
    if wrong := [name for name, count in Counter(arrays).items() if count > 1 or not name]:
        raise InputError(
            f"{file.name}, line {first + 1}: each column of {quantity or 'values'} needs a name "
            f"of its own, and {wrong[0]!r} is not one."
        )
    values, said = table.stacked(columns), quantity or ""
    if stated_directions(said) == {"cy3/cy5"} and file.dyes:
        warn(f"{file.name} holds `{said}`, so `cy5` in the sheet must name the RNA in Cy3.")
    others = dict.fromkeys(h for h in table.names[1:] if quantity not in (None, h))
    return Reading(
        "magetab",
        features_from(table, 0, []),
        named(arrays),
        {"values": values},
        ratio=True if re.search(r"(?i)(?<!concent)ratio(?!n)|(^|:)M$", said) else None,
        base=if_possible(stated_base(said), values),
        set_aside=tuple(f"columns `{other}` (the values are `{said}`)" for other in others),
    )


def read_adf(file: InputFile) -> Reading:
    """Read each reporter's genes, and whether it is a control."""
    table = table_at(file.lines, _adf_header(file) or 0, file.name, ragged=True)
    identifier, *others = (n for key in _ADF_KEYS if (n := table.find(key)) is not None)
    genes = [n for n, heading in enumerate(table.names) if is_gene_heading(heading)]
    if (submitted := table.find(SUBMITTED_NAME, SUBMITTED_NAME.replace("[", " ["))) is not None:
        table.names[submitted] = SUBMITTED_NAME
    asked = filter(None, (SUBMITTED_NAME, file.settings.id_column, *file.settings.control_if))
    found = (n for heading in asked if (n := table.find(heading)) not in (None, identifier))
    others = [n for n in dict.fromkeys([*others, *found]) if n is not None]
    table.load([identifier, *others, *genes])
    features = features_from(table, identifier, others)
    features = features.assign(**gene_columns({table.names[n]: table.text(n) for n in genes}))
    if (role := table.find("Reporter Group [role]", "Reporter Group[role]")) is not None:
        roles = [cell.lower() for cell in table.text(role)]
        kinds = roles if (types := table.find("Control Type")) is None else table.text(types)
        features["control_type"] = [
            "" if role != "control" else "blank" if _BLANK_TYPE.search(kind) else role
            for role, kind in zip(roles, kinds, strict=True)
        ]
    return Reading("adf", features[features["feature"] != ""].reset_index(drop=True))


def read_sdrf(file: InputFile) -> Reading:
    """Read the arrays of one array design: that of `data.platform`, or else the commonest."""
    counts = sdrf_platforms(file.lines, file.name)
    platform = file.settings.platform or next(iter(counts), None)
    details: dict[str, object] = {"platform": platform} if platform else {}
    if len(counts) > 1:
        details["platforms"] = {design: f"{count} arrays" for design, count in counts.items()}
        if not file.settings.platform:
            warn(f"{file.name} has arrays of {', '.join(counts)}. This is {platform}.")
    sheet = sdrf_sheet(file.lines, file.name, platform)
    return Reading("sdrf", pd.DataFrame({"feature": []}, dtype=object), sheet, details=details)


def refuse_idf(file: InputFile) -> Reading:
    """Say what an IDF is, and which files to use."""
    raise InputError(
        f"{file.name} is a MAGE-TAB IDF, which describes an investigation and holds no values. "
        "Use its SDRF as the sample sheet, with the raw files or a data matrix."
    )


def _filled(file: InputFile) -> list[int]:
    opening = enumerate(file.lines[:_OPENING_LINES])
    return [number for number, line in opening if not is_blank(line) and line[0] != "#"]


def _adf_header(file: InputFile) -> int | None:
    for number, line in enumerate(file.lines[:_OPENING_LINES]):
        if re.search(r"(?i)(Reporter|Composite ?Element) ?(Database Entry|Group|Sequence)", line):
            headings = {cell.lower() for cell in split_line(line)}
            if headings & {key.lower() for key in _ADF_KEYS}:
                return number
        elif split_line(line[:40])[0].lower() == "[main]":
            following = (n for n in _filled(file) if n > number)
            return next((n for n in following if "name" in file.lines[n].lower()), None)
    return None


def _quantity(table: Table, wanted: str | None) -> str | None:
    """Choose the heading of the columns to read, or None if each column has its own."""
    kinds = list(dict.fromkeys(table.names[1:]))
    if wanted:
        return table.names[table.require(wanted)]
    if len(kinds) == len(table.names) - 1 > 1 and not any(map(_NO_VALUE.search, kinds)):
        return None
    numeric = [
        kind
        for kind in kinds
        if not _NO_VALUE.search(kind) and table.numeric_share(table.names.index(kind, 1)) > 0.5
    ]
    for pattern in (*_VALUES, ""):
        if found := [kind for kind in numeric if re.search(pattern, kind, re.IGNORECASE)]:
            if len(found) == 1:
                return found[0]
            break
    raise InputError(
        f"{table.name} has these columns for each array: {', '.join(kinds[:20])}. Name the one "
        "that holds the values in `data.columns.signal`."
    )


FORMATS = (
    Format(is_data_matrix, read_data_matrix),
    Format(is_adf, read_adf),
    Format(lambda file: is_sdrf(file.lines), read_sdrf),
    Format(is_idf, refuse_idf),
)
TRAITS = {
    "magetab": Traits(unstated_direction=True),
    "adf": Traits("annotation"),
    "sdrf": Traits("sheet", record=True),
}
