"""A study's matrix, turned upright and cut to the arrays that the sheet names."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.decisions import Decision
from arrayvar.io.load import read_file
from arrayvar.io.reading import Reading, named
from arrayvar.io.sheet.sample_sheet import has_dyes
from arrayvar.io.study.annotation_files import with_control_profile
from arrayvar.io.tables.array_matching import among, columns_for, names_in
from arrayvar.names import listed
from arrayvar.numerics.centring import row_treatment
from arrayvar.settings import DataSettings


def matrix_for(sheet: pd.DataFrame | None, settings: DataSettings) -> Reading:
    """Read `data.matrix`, and keep the arrays that the sheet names, in its order."""
    path = Path(str(settings.matrix))
    samples, dyes = ((), None) if sheet is None else (names_in(sheet), has_dyes(sheet))
    reading = read_file(path, settings, samples=samples, dyes=dyes)
    if not reading.layers or reading.kind != "arrays" or reading.traits.probe_level:
        columns = reading.details.get("columns")
        raise InputError(
            f"`data.matrix` names {path.name}, which reads as {reading.format}, not as a matrix "
            "with a column of numbers for each array."
            + (f" It has {listed(columns, 8)}." if columns else "")
        )
    reading = with_control_profile(_upright(reading, samples, path.name), settings)
    rows = _row_treatment(reading)
    if sheet is not None:
        reading = _named_arrays(reading, sheet, path.name)
    if rows := rows or _row_treatment(reading):
        reading = replace(reading, details=reading.details | {"rows": rows})
    return reading


def _row_treatment(reading: Reading) -> str | None:
    scanned = reading.scale == "linear" or "values" not in reading.layers
    return None if scanned else row_treatment(reading.layers["values"].T)


def _upright(reading: Reading, samples: tuple[str, ...], name: str) -> Reading:
    """Turn a matrix whose rows, and not its columns, bear the sheet's names."""
    arrays, features = list(reading.arrays.index), reading.features["feature"]
    if len(features) > len(arrays) or any(among(arrays, samples)):
        return reading
    if sum(among(list(features), samples)) < 2:
        return reading
    return replace(
        reading,
        features=pd.DataFrame({"feature": arrays}),
        arrays=named(list(features)),
        layers={key: np.ascontiguousarray(layer.T) for key, layer in reading.layers.items()},
    ).noting(f"{name} has its arrays in rows, and was turned.")


def _named_arrays(reading: Reading, sheet: pd.DataFrame, name: str) -> Reading:
    names = list(reading.arrays.index)
    if not any(among(names, names_in(sheet))):
        _refuse_names_in_a_column(reading.features, sheet, name)
        fitting = [c for c in sheet if sheet[c].is_unique and all(among(list(sheet[c]), names))]
        # Two columns of running numbers may each fit, in different orders.
        if len({tuple(sheet[column]) for column in fitting}) == 1:
            sheet = sheet.assign(scan=sheet[fitting[0]])
            outcome = f"Arrays are found in {name} by the sheet's `{fitting[0]}`"
            evidence = "That column holds the arrays' names, and the sample names do not."
            doubt = f"{outcome}. {evidence} Check that it pairs each sample with the right array."
            decision = Decision("Sample names", outcome, "values", evidence, "samples", None, doubt)
            reading = reading.deciding(decision)
    columns = columns_for(sheet, names, name)
    left_out = [names[index] for index in sorted(set(range(len(names))) - set(columns))]
    if left_out:
        warn(
            f"The sheet does not name {len(left_out)} of the {len(names)} arrays in {name}, "
            f"which are left out: {listed(left_out)}."
        )
    if columns != list(range(len(names))):
        layers = {key: layer[columns] for key, layer in reading.layers.items()}
        reading = replace(reading, layers=layers, arrays=reading.arrays.iloc[columns])
    details = reading.details | {"arrays_left_out": np.array(left_out, dtype=object)}
    unused = [f"array `{array}` (not in the sheet)" for array in left_out]
    return replace(reading, details=details).noting(set_aside=unused)


def _refuse_names_in_a_column(features: pd.DataFrame, sheet: pd.DataFrame, name: str) -> None:
    for column in features:
        labels = list(map(str, features[column].drop_duplicates()))
        if len(labels) <= 3 * len(sheet) and all(among(list(sheet.index), labels)):
            raise InputError(
                f"{name} has the sheet's samples down one column, not along its header. Give it a "
                "row for each feature and a column for each array, or a row for each array with "
                "its name first."
            )
