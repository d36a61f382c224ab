"""Tables of units with no sample sheet: an assay's replicates, or means with SDs and counts."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.annotation.features import features_from
from arrayvar.io.files.content import content_of
from arrayvar.io.files.limits import check_shape
from arrayvar.io.format import InputFile, text_format
from arrayvar.io.formats.matrix.summary_rows import without_totals
from arrayvar.io.formats.r.unserialise import is_r_data
from arrayvar.io.formats.r.workspace import r_table
from arrayvar.io.reading import Reading, named
from arrayvar.io.tables import vocabulary as words
from arrayvar.io.tables.cells import NUMBER, split_line
from arrayvar.io.tables.header import plain_table
from arrayvar.io.tables.table import Table
from arrayvar.settings import DataSettings

_SUMMARY_COLUMNS = {
    "signal": ("Log2Rat", "mean"),
    "sd": ("Log2StdDev", "sd"),
    "count": ("NReplic", "count", "n"),
}


def read_units(settings: DataSettings) -> Reading:
    """Read `data.replicates` or `data.summaries`, as one group."""
    file = InputFile(*content_of(Path(str(settings.replicates or settings.summaries))), settings)
    if settings.replicates:
        reading = read_replicates(file)
    else:
        reading = read_summaries(file.lines, file.name, settings)
    return without_totals(replace(reading, arrays=reading.arrays.assign(group="all")), file.name)


def is_sproc(lines: list[str]) -> bool:
    """Recognise the output of SPROC, which summarises array CGH."""
    return {"Log2Rat", "Log2StdDev", "NReplic"} <= set(split_line(lines[0]))


def read_summaries(lines: list[str], name: str, settings: DataSettings) -> Reading:
    """Read a table with a mean, an SD and a count for each feature."""
    table = plain_table(lines, name, ragged=True)
    columns = [_column(table, settings, role, usual) for role, usual in _SUMMARY_COLUMNS.items()]
    mean, sd, count = table.stacked(columns)
    if (wrong := (sd < 0) | (count < 0) | (count % 1 > 0)).any():
        line = table.line_numbers[int(np.argmax(wrong))]
        raise InputError(
            f"Line {line} of {name} has a negative SD, or a count that is not a whole number of "
            "0 or more. Correct it, or name other columns in `data.columns`."
        )
    unusable = ~(count > 0)
    if (bad := table.find("Bad_P")) is not None:
        unusable |= table.numbers(bad) > 0
    mean[unusable] = sd[unusable] = np.nan
    identifier = table.require(settings.id_column) if settings.id_column else 0
    annotation = [n for n in range(len(table.names)) if n != identifier and n not in columns]
    layers = {"values": mean[None], "sd": sd[None], "count": np.nan_to_num(count)[None]}
    features = features_from(table, identifier, annotation)
    return Reading("summaries", features, named(["mean"]), layers, "log-ratio", "summaries")


def read_replicates(file: InputFile) -> Reading:
    """Read an assay: a column of units and one of values, or else one row a unit."""
    name, settings = file.name, file.settings
    if is_r_data(file.content):
        table = r_table(file.content, name, settings.object)
    else:
        table = plain_table(file.lines, name)
    unit = table.require(c) if (c := settings.id_column) else table.find("unit") or 0
    value = table.require(c) if (c := settings.columns.signal) else table.find("value")
    others = [index for index in range(len(table.names)) if index != unit]
    if value is None and len(others) == 1:
        value = others[0]
    _refuse_values_as_header(table, others if value is None else [value])
    summaries = [n for n in others if value is None and _is_no_replicate(table, n)]
    others = [n for n in others if n not in summaries or len(others) - len(summaries) < 2]
    labels = pd.Series(table.text(unit))
    if (labels == "").any():
        line = table.line_numbers[labels.tolist().index("")]
        raise InputError(
            f"Line {line} of {name} has an empty `{table.names[unit]}` cell. Fill it in, so that "
            "the line can be put with its replicates."
        )
    if value is None:
        if labels.duplicated().any():
            raise InputError(
                f"It is not clear which column of {name} holds the values. Name it in "
                "`data.columns.signal`."
            )
        units, values = labels, table.stacked(others)
    else:
        number, units = pd.factorize(labels)
        replicate = labels.groupby(number).cumcount().to_numpy()
        check_shape(len(units), replicate.max() + 1, name)
        values = np.full((replicate.max() + 1, len(units)), np.nan)
        values[replicate, number] = table.numbers(value)
    if len(values) < 2:
        raise InputError(
            f"No label in the `{table.names[unit]}` column of {name} occurs twice, so there are no "
            "replicates to measure a variance from. Give replicates the same label."
        )
    arrays = named([f"replicate {number + 1}" for number in range(len(values))])
    features = pd.DataFrame({"feature": list(units)})
    reading = Reading("replicates", features, arrays, {"values": values}, "linear", "replicates")
    unused = [f"column `{table.names[n]}` (not a replicate)" for n in summaries if n not in others]
    return reading.noting(set_aside=[*table.set_aside, *unused])


def _refuse_values_as_header(table: Table, columns: list[int]) -> None:
    headings = [table.names[n] for n in columns]
    repeated = table.names[0] in table.text(0) and all(map(NUMBER.fullmatch, headings))
    if headings and (repeated or all(re.fullmatch(r"-?\d+[.,]\d\d+", h) for h in headings)):
        raise InputError(
            f"The first row of {table.name}, `{table.names[0]}`, holds values like the rest. Add a "
            "header row, such as `unit` and `value`."
        )


def _is_no_replicate(table: Table, column: int) -> bool:
    heading = table.names[column]
    if table.numeric_share(column) == 0 or words.UNIT_HEADING.fullmatch(heading):
        return True
    # Replicates are often called A and B.
    maybe = words.MAYBE_SUMMARY.search(heading) and (len(heading) > 1 or heading in "nN")
    return bool(maybe or words.SUMMARY.search(heading))


def _column(table: Table, settings: DataSettings, role: str, usual: tuple[str, ...]) -> int:
    given = getattr(settings.columns, role)
    found = None if given else table.find(*usual)
    return table.require(given or usual[-1]) if found is None else found


FORMATS = (text_format(is_sproc, read_summaries),)
