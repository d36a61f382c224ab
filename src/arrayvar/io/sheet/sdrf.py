"""ArrayExpress's SDRF as a sample sheet. It has a row for each labelled extract on each array."""

from __future__ import annotations

import re
import shlex

import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.sheet.dyes import channel_groups, dye_of, one_spelling, residual_df
from arrayvar.io.sheet.labels import INBORN, UNKNOWN, is_renumbered
from arrayvar.io.tables.cells import is_blank, split_line

# Headings are compared in lower case, without spaces. The best come first.
_ARRAY_NAMES = ("assayname", "hybridizationname", "hybridisationname", "scanname", "arraydatafile")
_MATERIALS = ("sourcename", "samplename", "extractname", "labeledextractname")
_FILES = ("arraydatafile", "derivedarraydatafile")
_OPENING_LINES = 20
_DESIGN = "arraydesignref"
_PROPERTY = re.compile(r"(?i)(factor\s*value|characteristics?)\s*\[(.*?)\]\s*(?:\((.*)\))?")
SUBJECT = re.compile(r"(?i)(individual|patient|subject|donor|participant|pair)([\W_]*(id|no))?")
_NO_CONDITION = re.compile(r"(?i)batch|block|(\w+[\W_])?replicate")
# The column that names the sample opposite a common reference.
SOURCE = "sdrf_source"
# The sheet's own columns.
_RESERVED = ("sample", "file", "group", "cy3", "cy5", "scan", "replicate_of")


def is_sdrf(lines: list[str]) -> bool:
    """Tell an SDRF from a sheet, by its names for materials and arrays."""
    return _header(lines) is not None


def sdrf_platforms(lines: list[str], name: str) -> dict[str, int]:
    """Count the arrays of each array design, the commonest first."""
    nodes = _parsed(lines, name)[0]
    designs = nodes.drop_duplicates(["array", _DESIGN])[_DESIGN]
    return {str(design): int(count) for design, count in designs.value_counts().items() if design}


def sdrf_sheet(lines: list[str], name: str, platform: str | None = None) -> pd.DataFrame:
    """Return a row an array, with its file, and `group` or else `cy3` and `cy5`."""
    nodes, factors, traits = _parsed(lines, name)
    kept = _on_platform(nodes[_DESIGN], platform, name)
    nodes, factors, traits = nodes[kept], factors[kept], traits[kept]
    arrays, dyes = nodes["array"], nodes["label"].map(dye_of)
    order = pd.Index(arrays.unique(), dtype=object)
    two_colour = dyes.groupby(arrays).nunique() == 2
    if two_colour.any():
        if not two_colour.all():
            raise InputError(
                f"{name} gives some arrays both a Cy3 and a Cy5 row, but not "
                f"{two_colour.idxmin()}. Add its missing row, or remove that array."
            )
        sheet = _two_colour(nodes.assign(dye=dyes), factors, traits, order, name)
    else:
        named, varied, known = (_by_array(t, arrays, order) for t in (nodes, factors, traits))
        sheet = _one_colour(named, varied, known, name)
    files = _files(nodes, dyes if two_colour.any() else None, order, name)
    return files.join(sheet).astype(object)


def _squeezed(heading: str) -> str:
    return "".join(heading.lower().split())


def _header(lines: list[str]) -> int | None:
    for number, line in enumerate(lines[:_OPENING_LINES]):
        if re.search(r"(?i)(assay|ation|scan)\s*name", line):
            headings = set(map(_squeezed, split_line(line)))
            if headings & set(_MATERIALS) and headings & set(_ARRAY_NAMES[:-1]):
                return None if {"group", "cy3", "sample"} & headings else number
    return None


def _parsed(lines: list[str], name: str) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return the rows' names and files, their factor values, and their characteristics."""
    header = _header(lines) or 0
    headings = split_line(lines[header])
    rows = {
        number + 1: (split_line(line) + [""] * len(headings))[: len(headings)]
        for number, line in enumerate(lines)
        if number > header and not is_blank(line) and not (line[0] in "#`" and "\t" not in line)
    }
    if not rows:
        raise InputError(f"{name} lists no samples.")
    cells = pd.DataFrame(list(rows.values()), index=list(rows), dtype=object)
    squeezed = [*map(_squeezed, headings), ""]

    def first_filled(*keys: str) -> pd.Series:
        columns = (cells[n] for key in keys for n, found in enumerate(squeezed) if found == key)
        return next((c for c in columns if c.any()), pd.Series("", cells.index, dtype=object))

    nodes = pd.DataFrame({key: first_filled(key) for key in (*_MATERIALS, _DESIGN, "label")})
    nodes["array"], nodes["file"] = first_filled(*_ARRAY_NAMES), first_filled(*_FILES)
    nodes["scan"] = first_filled("scanname", "normalizationname")
    if (unnamed := nodes["array"] == "").any():
        raise InputError(
            f"Line {unnamed.idxmax()} of {name} does not name its array. Fill in its `Assay Name` "
            "or `Hybridization Name`, or remove the line."
        )
    factors, traits = pd.DataFrame(index=cells.index), pd.DataFrame(index=cells.index)
    for number, heading in enumerate(headings):
        if found := _PROPERTY.fullmatch(heading):
            values = cells[number]
            if squeezed[number + 1].startswith("unit["):
                values = (values + " " + cells[number + 1]).str.strip().where(values != "", "")
            table = factors if found[1].lower().startswith("f") else traits
            key = (found[3] or found[2]).strip().replace("/", "_")
            table[key + "_" * (key.lower() in _RESERVED)] = one_spelling(values)
    return nodes, factors, traits


def _on_platform(designs: pd.Series, platform: str | None, name: str) -> pd.Series:
    choices = [design for design in designs.unique() if design]
    listed = ", ".join(choices)
    if platform and choices:
        if not (kept := designs.str.casefold() == platform.casefold()).any():
            raise InputError(f"`data.platform` is {platform}, but {name} has only {listed}.")
        return kept
    if len(choices) > 1:
        raise InputError(
            f"{name} has arrays of several designs: {listed}. A run takes one: name it in "
            "`data.platform`."
        )
    return pd.Series(True, designs.index)


def _by_array(table: pd.DataFrame, arrays: pd.Series, order: pd.Index) -> pd.DataFrame:
    """Make one row of an array's rows, which differ where several sources were pooled."""
    merged: dict[str, list[set[str]]] = {array: [set() for _ in table] for array in order}
    for array, row in zip(arrays[table.index], table.to_numpy(), strict=True):
        for values, cell in zip(merged[array], row, strict=True):
            values.add(cell)
    rows = [[" + ".join(sorted(values - {""})) for values in row] for row in merged.values()]
    return pd.DataFrame(rows, order, table.columns, dtype=object)


def _conditions(properties: pd.DataFrame) -> pd.Series:
    """Join the properties that divide the rows further into one label, or else give nothing."""
    labels = pd.Series("", properties.index, dtype=object)
    for column in properties:
        if not (SUBJECT.fullmatch(column) or _NO_CONDITION.fullmatch(column)):
            joined = (labels + "_" + properties[column]).str.strip("_")
            labels = joined if joined.nunique() > labels.nunique() else labels
    return labels.where((labels != "") | (labels.nunique() == 1), "none")


def _two_colour(
    nodes: pd.DataFrame, factors: pd.DataFrame, traits: pd.DataFrame, order: pd.Index, name: str
) -> pd.DataFrame:
    def channels(table: pd.DataFrame) -> list[pd.DataFrame]:
        return [_by_array(table[nodes["dye"] == d], nodes["array"], order) for d in ("cy3", "cy5")]

    sources, conditions = nodes["sourcename"], _conditions(factors)
    reference = sources == _common_reference(nodes)
    if not conditions.any():
        warn(
            f"No Factor Value in {name} varies, so the RNA in each channel is named from "
            "its characteristics. Check that these are the groups."
        )
    if conditions[reference].nunique() > 1:
        # Older SDRFs give the factor values to the array, and so repeat them for its reference.
        about = conditions.mask(reference, sources).to_frame()
    else:
        about = pd.concat([conditions, factors, traits, sources], axis=1, ignore_index=True)
    cy3, cy5 = channel_groups(*channels(about))
    sheet = pd.DataFrame({"cy3": cy3, "cy5": cy5}, order)
    green, red = (side["extractname"] for side in channels(nodes[["extractname"]]))
    sheet = _with_repeated_pairs(sheet, green, red, name)
    if not reference.any():
        return sheet
    varied, known, named = (
        _by_array(table[~reference], nodes["array"], order)
        for table in (factors, traits, sources.to_frame(SOURCE))
    )
    # These describe the sample alone, and must not become the arrays' `batch` or `pair`.
    properties = _properties(varied, known).rename(
        columns=lambda column: column + "_" * (column.lower() in ("batch", "pair"))
    )
    return pd.concat([sheet, properties, named], axis=1)


def _common_reference(nodes: pd.DataFrame) -> str | None:
    """Find the source that is in one channel of every array, if there is just one."""
    channels = nodes.groupby(["sourcename", "array"])["dye"].nunique()
    arrays = channels.eq(1).groupby("sourcename").sum()
    common = arrays.index[(arrays == nodes["array"].nunique()) & (arrays.index != "")]
    return str(common[0]) if len(common) == 1 else None


def _properties(factors: pd.DataFrame, traits: pd.DataFrame) -> pd.DataFrame:
    """Put the characteristics that vary after the factors, less those that repeat a factor."""
    known = {column.lower() for column in factors}
    varied = [c for c in traits if c.lower() not in known and traits[c].nunique() > 1]
    return pd.concat([factors, traits[varied]], axis=1)


def _one_colour(
    nodes: pd.DataFrame, factors: pd.DataFrame, traits: pd.DataFrame, name: str
) -> pd.DataFrame:
    groups = _conditions(factors)
    if not groups.any():
        # The finest property that leaves replicates often says all, as a cell type does an age.
        counts = traits.nunique()
        finest = counts[counts < len(traits)].sort_values(ascending=False, kind="stable").index
        groups = _conditions(traits[finest])
        if groups.any():
            warn(f"No Factor Value in {name} varies, so the groups come from its characteristics.")
    sheet = pd.concat([groups.rename("group"), _properties(factors, traits)], axis=1)
    sheet = sheet.rename(columns=lambda column: "batch" if column.lower() == "batch" else column)
    extracts = nodes["extractname"] + " " + groups
    if nodes["extractname"].all() and groups.nunique() < extracts.nunique() < len(extracts):
        warn(f"Arrays that share an extract in {name} are taken as technical replicates.")
        sheet["replicate_of"] = extracts.str.strip().where(extracts.duplicated(keep=False), "")
    for column in [c for c in sheet if SUBJECT.fullmatch(c) and "pair" not in sheet][:1]:
        sheet = _with_pairs(sheet, column, nodes["sourcename"], name)
    return sheet


def _with_pairs(sheet: pd.DataFrame, column: str, sources: pd.Series, name: str) -> pd.DataFrame:
    """Pair the arrays of one individual, unless each group may number its own afresh."""
    # An array of an unknown individual is its own.
    unknown = sheet[column].map(UNKNOWN.fullmatch).notna()
    subjects = sheet[column].mask(unknown, sheet.index.to_series())

    def varies(labels: pd.Series) -> bool:
        return bool((labels.groupby(subjects).nunique() > 1).any())

    if not varies(sheet["group"]):
        return sheet
    if not sources.all() or varies(sources):
        if any(varies(sheet[trait]) for trait in sheet if INBORN.fullmatch(trait)):
            return sheet
        if is_renumbered(list(sheet[column].mask(unknown, "")), list(sheet["group"])):
            warn(
                f"In {name}, `{column}` counts from the start in each group, so the arrays are "
                "taken as unpaired. If each label is one subject, draft a sheet with "
                f"`arrayvar init --pair {shlex.quote(column)}`.",
                init_asks=True,
            )
            return sheet
    warn(f"Arrays that have the same `{column}` in {name} are taken as paired.")
    return sheet.assign(pair=subjects)


def _with_repeated_pairs(
    sheet: pd.DataFrame, cy3: pd.Series, cy5: pd.Series, name: str
) -> pd.DataFrame:
    """Make technical replicates of the arrays that compare the same two extracts, in either dye."""
    sides = zip(cy3 + " " + sheet["cy3"], cy5 + " " + sheet["cy5"], strict=True)
    pairs = pd.Series([frozenset(pair) for pair in sides], sheet.index)
    first = sheet[~pairs.duplicated()]
    # Where that leaves no replication, the extracts are probably named for their groups.
    replicated = residual_df(list(first["cy3"]), list(first["cy5"])) > 0
    if not (cy3.all() and cy5.all() and replicated and len(first) < len(sheet)):
        return sheet
    warn(f"Arrays that share both extracts in {name} are taken as technical replicates.")
    repeats = pairs.map(dict(zip(pairs[first.index], first.index, strict=True)))
    return sheet.assign(replicate_of=repeats.where(pairs.duplicated(), ""))


def _files(nodes: pd.DataFrame, dyes: pd.Series | None, order: pd.Index, name: str) -> pd.DataFrame:
    def first(column: str, rows: pd.Series | slice = slice(None)) -> pd.Series:
        return nodes[rows].groupby("array")[column].first().reindex(order)

    columns = {"file": first("file"), "scan": first("scan")}
    if dyes is not None and (first("file", dyes == "cy3") != first("file", dyes == "cy5")).all():
        columns = {f"file_{dye}": first("file", dyes == dye) for dye in ("cy3", "cy5")}
    elif (several := nodes.groupby("array")["file"].nunique() > 1).any():
        warn(f"{name} gives {several.idxmax()} several files. Each array's first is used.")
    # A name that arrays share, as that of one matrix, tells none of them apart.
    usable = {key: cells for key, cells in columns.items() if cells.all() and cells.is_unique}
    return pd.DataFrame(usable, index=order)
