"""Which of the files that `init` is given are sample sheets, and which describes the arrays."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.config.draft.files import Given
from arrayvar.errors import InputError
from arrayvar.io.files.content import read_bytes
from arrayvar.io.files.paths import is_named_for
from arrayvar.io.sheet.sample_sheet import sheet_from
from arrayvar.io.tables.array_matching import among, columns_for, names_in, samples_named
from arrayvar.io.tables.cells import is_blank, lines_of, split_line

_OWN_COLUMNS = ("group", "cy3", "cy5", "batch", "pair")
# The sheet would take these headings of a sample table for names of arrays or files.
_NAMING = re.compile(r"(?i)sample|(array[\W_]*data[\W_]*)?file[\W_]*(names?|s)?|names")


def as_sheet_or_data(file: Given, files: list[Given]) -> Given:
    """Take a table for a sheet if it has groups, or if its rows name another file's arrays."""
    if not file.traits.unmarked:
        return file
    others = [other for other in files if other is not file and other.channels]
    names = [name for f in others for name in (f.file_name, *f.reading.arrays.index)]
    own = file.sheet
    if own is None or not any(among(names, names_in(own))):
        grouped = own is not None and {"group", "cy3"} & set(own)
        fallback = own if grouped and others and file.rows <= 10 * len(names) else None
        own = fallback if (found := _table_of_arrays(file, others)) is None else found
    if own is None:
        return replace(file, sheet=None)
    return Given.of_sheet(file.path, file.member, own)


def _table_of_arrays(file: Given, others: list[Given]) -> pd.DataFrame | None:
    """Read a short table as a sheet, if any column, or else its header, names the arrays."""
    arrays = [name for other in others for name in other.reading.arrays.index]
    # Annotation may number its rows as a matrix numbers its arrays.
    if file.member or file.rows > 10 * len(arrays) or any(file.rows == f.rows for f in others):
        return None
    with suppress(InputError, ValueError), warnings.catch_warnings(action="ignore"):
        lines = lines_of(read_bytes(file.path), file.name)
        rows = pd.DataFrame([split_line(line) for line in lines if not is_blank(line)]).fillna("")
        # A second matrix of the same arrays has them in its header too.
        for table in (rows,) if file.channels else (rows, rows.T):
            cells = table.iloc[1:].set_axis(table.iloc[0], axis=1)
            matches = [sum(among(arrays, list(column))) for _, column in cells.items()]
            if 2 * max(matches) > len(arrays):
                best = matches.index(max(matches))
                rest = with_safe_headings(cells.iloc[:, np.arange(len(matches)) != best])
                rest.insert(0, "sample", cells.iloc[:, best])
                return sheet_from(rest)
    return None


def with_safe_headings(table: pd.DataFrame) -> pd.DataFrame:
    """Rename a sample table's columns so that it reads back as a sheet."""
    table = table.fillna("").astype(str)
    headings: dict[str, str] = {}
    for column in (c for c in table if table[c].any()):
        heading = " ".join(str(column).replace("/", "_").split())
        heading = heading.lower() if heading.lower() in _OWN_COLUMNS else heading
        while _NAMING.fullmatch(heading) or heading.casefold() in map(
            str.casefold, headings.values()
        ):
            heading = f"original {heading}"
        headings[column] = heading
    return table[list(headings)].rename(columns=headings).replace(r"[\t\r\n]", " ", regex=True)


def best_description(
    sheet: pd.DataFrame, data: list[Given], files: list[Given], one_by_one: bool
) -> tuple[Given, pd.DataFrame] | None:
    """Find the table that describes these arrays: the user's own, or else the fullest."""
    paths = sheet.get("file", sheet.get("file_cy3")) if one_by_one else None
    names = list(sheet.index if paths is None else paths)
    found = []
    for file in files:
        if file.sheet is not None:
            own = file.sheet
            own = own.assign(file=own["file_cy3"]) if "file_cy3" in own else own
            rows = _rows_by_name(own, names, file.name)
        elif one_by_one and file.traits.accessions:
            own = with_safe_headings(file.reading.arrays)
            rows = {
                array: row
                for array, name in enumerate(names)
                for row, sample in enumerate(own.index)
                if is_named_for(sample, name)
            }
        elif file.traits.accessions and file not in data:
            own = with_safe_headings(file.reading.arrays)
            rows = samples_named(own, names)
            own = own.assign(accession=own.index)
        else:
            continue
        if rows:
            arrays = sorted(rows)
            described = own.iloc[[rows[n] for n in arrays]].set_axis(sheet.index[arrays])
            if one_by_one and file.is_own_sheet:
                described["sample"] = own.index[[rows[n] for n in arrays]]
            elif "replicate_of" in described:
                # It may name an array by the sheet's name for it, which the draft does not keep.
                renamed = {own.index[row]: sheet.index[array] for array, row in rows.items()}
                described["replicate_of"] = [renamed.get(n, n) for n in described["replicate_of"]]
            found.append((file, described))
    return min(found, key=lambda item: (not item[0].is_own_sheet, -len(item[1])), default=None)


def _rows_by_name(own: pd.DataFrame, names: list[str], name: str) -> dict[int, int]:
    """Map each array that a sheet lists to its row there."""
    listed = [n for n in range(len(own)) if any(among(names_in(own.iloc[[n]]), names))]
    try:
        return dict(zip(columns_for(own.iloc[listed], names, name), listed, strict=True))
    except InputError:
        return {}
