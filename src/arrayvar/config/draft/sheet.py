"""The drafted sample sheet: a row an array, described by whichever file knows the arrays."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.config.draft.descriptions import best_description, with_safe_headings
from arrayvar.config.draft.factors import grouping_of
from arrayvar.config.draft.files import Given
from arrayvar.config.draft.groups import (
    Evidence,
    Wishes,
    with_one_colour_groups,
)
from arrayvar.config.draft.partitions import count, explains
from arrayvar.config.draft.record import Draft
from arrayvar.config.draft.two_colour import with_two_colour_groups
from arrayvar.io.scale.distribution import LARGEST_LOG2
from arrayvar.io.tables.array_matching import (
    array_name,
)
from arrayvar.types import Ints

_FEWEST_ROWS_FOR_QUANTILES = 500
_FILE_COLUMNS = ("file", "file_cy3", "file_cy5")
_DYE_IN_NAME = {"cy3": r"(?i)cy3|(?<!\d)532(?!\d)", "cy5": r"(?i)cy5|(?<!\d)635(?!\d)"}


def draft_sheet(
    data: list[Given],
    files: list[Given],
    one_by_one: bool,
    folder: Path,
    wishes: Wishes,
    draft: Draft,
) -> tuple[pd.DataFrame, list[Given]]:
    """Return the sheet, and the files that described its arrays."""
    sheets = [file for file in files if file.sheet is not None]
    if one_by_one:
        sheet = _files_sheet(data, sheets, folder)
    else:
        sheet = with_safe_headings(data[0].reading.arrays)
    two_colour = data[0].channels == 2 or "file_cy3" in sheet
    arrays = sheet.index
    if description := best_description(sheet, data, files, one_by_one):
        file, described = description
        sheet, used = _joined(sheet, described, file, draft), [file]
    else:
        sheet, used = _with_classes(sheet, files, draft)
    rows = arrays.get_indexer(sheet.index) if arrays.is_unique else None
    if "sample" in sheet:
        # The user's own names are shorter than the files'.
        sheet = sheet.set_index("sample").rename_axis(None)
    if any(file.traits.accessions for file in used or data[:1]):
        # In GEO, `group` is one characteristic among others.
        sheet = sheet.rename(columns={"group": "stated group"})
    if not any(file.is_own_sheet or file.traits.holds == "classes" for file in used) and (
        ("group" in sheet and not wishes.group) or any(sheet.get("cy3", []))
    ):
        draft.left_to_do.append("Check the groups in samples.tsv.")
    if "cy3" in sheet or (two_colour and not (used and "group" in sheet)):
        return with_two_colour_groups(sheet, wishes, draft), used
    evidence = Evidence() if rows is None else _evidence(data, rows)
    return with_one_colour_groups(sheet, evidence, wishes, draft), used


def _evidence(data: list[Given], rows: Ints) -> Evidence:
    """Gather the dates of some arrays, and their values, logged and quantile-normalised."""
    tables = [file.reading.arrays for file in data]
    dates = [str(day) for own in tables for day in own.get("scan_date", [""] * len(own))]
    dates = [dates[row] for row in rows]
    parts = [file.values for file in data if file.values is not None]
    if len(parts) < len(data) or len({file.rows for file in data}) > 1:
        return Evidence(None, dates)
    values = np.vstack(parts)[rows]
    values = values[:, np.isfinite(values).all(axis=0)]
    if values.max(initial=0) > (0 if data[0].scale == "linear" else LARGEST_LOG2):
        values = np.log2(np.maximum(values, np.quantile(values[values > 0], 0.01)))
    if values.shape[1] >= _FEWEST_ROWS_FOR_QUANTILES:
        ranks = pd.DataFrame(values).rank(axis=1).to_numpy() - 1
        values = np.interp(ranks, np.arange(ranks.shape[1]), np.sort(values, axis=1).mean(axis=0))
    return Evidence(values, dates)


def _files_sheet(data: list[Given], sheets: list[Given], folder: Path) -> pd.DataFrame:
    if pairs := _channel_pairs(data, sheets):
        columns = {f"file_{dye}": [p[dye].written(folder) for p in pairs] for dye in _DYE_IN_NAME}
        stems = (array_name(re.sub(_DYE_IN_NAME["cy3"], "", p["cy3"].file_name)) for p in pairs)
        names = [re.sub(r"([\W_])[\W_]+", r"\1", stem).strip("._- ") for stem in stems]
    else:
        columns = {"file": [file.written(folder) for file in data]}
        names = [array_name(file.file_name) for file in data]
    usable = all(names) and len(set(names)) == len(names)
    return pd.DataFrame(columns, index=names if usable else next(iter(columns.values())))


def _channel_pairs(data: list[Given], sheets: list[Given]) -> list[dict[str, Given]]:
    """Pair files of one channel each, as a sheet does, or by the dyes in their names."""
    by_name = {file.file_name.casefold(): file for file in data}
    for own in (file.sheet for file in sheets if file.sheet is not None):
        if {"file_cy3", "file_cy5"} <= set(own):
            rows = own[["file_cy3", "file_cy5"]].map(lambda name: Path(name).name.casefold())
            listed = [row for row in rows.to_numpy() if set(row) <= set(by_name)]
            if listed:
                return [{"cy3": by_name[green], "cy5": by_name[red]} for green, red in listed]
    pairs: dict[str, dict[str, Given]] = {}
    for file in data if data[0].traits.file_per_channel and data[0].channels == 1 else ():
        for dye, pattern in _DYE_IN_NAME.items():
            if re.search(pattern, file.file_name):
                pairs.setdefault(re.sub(pattern, "*", file.file_name), {})[dye] = file
    complete = [pair for pair in pairs.values() if len(pair) == 2]
    return complete if 2 * len(complete) == len(data) else []


def _joined(sheet: pd.DataFrame, own: pd.DataFrame, file: Given, draft: Draft) -> pd.DataFrame:
    draft.found.append(f"Groups come from {file.name}.")
    for array in sheet.index.difference(own.index, sort=False):
        paths = [Path(sheet.loc[array, column]).name for column in _FILE_COLUMNS if column in sheet]
        draft.left_out.append(f"{' and '.join(paths) or array}, which {file.name} does not list.")
    listed = len(file.reading.arrays if file.sheet is None else file.sheet)
    if listed > len(own):
        draft.found.append(f"{listed - len(own)} more samples in {file.name} have no data here.")
    own = own.drop(columns=[*_FILE_COLUMNS, "scan"], errors="ignore")
    replaced = {column.casefold() for column in own}
    if "group" in own and "cy3" not in own:
        replaced |= {"cy3", "cy5"}
    kept = [column for column in sheet if column.casefold() not in replaced]
    joined = sheet.loc[own.index, kept].join(own)
    # A column that only stood in for `group` may be one factor of several.
    stood_in = file.sheet is not None and "group" in file.sheet.attrs.get("stand_ins", ())
    return joined.drop(columns="group") if stood_in and _says_more(joined) else joined


def _says_more(sheet: pd.DataFrame) -> bool:
    """Tell whether the sheet's other columns divide its groups further."""
    grouping = grouping_of(sheet.drop(columns="group"))
    cells, groups = grouping.cells(grouping.chosen), list(sheet["group"])
    return count(cells) > count(groups) and explains(cells, groups)


def _with_classes(
    sheet: pd.DataFrame, files: list[Given], draft: Draft
) -> tuple[pd.DataFrame, list[Given]]:
    for file in files:
        if file.traits.holds == "classes" and len(file.reading.arrays) == len(sheet):
            draft.found.append(f"Groups come from {file.name}, in the order of the columns.")
            sheet = sheet.assign(group=list(file.reading.arrays["group"]))
            if (other := file.reading.details.get("other_groups")) is not None:
                # Either reading gives plausible results, with opposite signs, so none may run.
                sheet = sheet.rename(columns={"group": "group_by_number"})
                sheet = sheet.assign(group_by_appearance=list(other))
                sheet.insert(0, "group", "")
                draft.left_to_do.append(
                    f"Confirm the groups: {file.name} can be read in two ways. In samples.tsv, "
                    "copy `group_by_number` or `group_by_appearance` into `group`."
                )
            return sheet, [file]
    return sheet, []
