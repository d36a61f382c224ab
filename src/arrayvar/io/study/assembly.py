"""From files and a sheet to the raw data of a study."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.controls import controls_among
from arrayvar.io.annotation.features import describe_identifiers, warn_of_dates
from arrayvar.io.annotation.layout_join import joined
from arrayvar.io.decisions import Understanding
from arrayvar.io.files.paths import Source, array_sources
from arrayvar.io.formats.replicates import read_units
from arrayvar.io.load import read_file
from arrayvar.io.missing_values import without_codes
from arrayvar.io.reading import Reading, named
from arrayvar.io.scale.decision import Scale, assumption, on_scale, scale_of
from arrayvar.io.scale.distribution import row_treatment
from arrayvar.io.sheet.dyes import paired_channels
from arrayvar.io.sheet.sample_sheet import has_dyes, read_sheet, sheet_from
from arrayvar.io.study.annotation_files import annotated, with_control_profile
from arrayvar.io.study.array_checks import check_arrays
from arrayvar.io.study.cache import read_array
from arrayvar.io.tables.array_matching import among, columns_for, names_in
from arrayvar.names import listed
from arrayvar.settings.data import DataSettings
from arrayvar.storage.store import record_step

if TYPE_CHECKING:
    from anndata import AnnData

_SOURCES = {
    "settings": "as `data.scale` says",
    "file": "as the file says",
    "values": "by their look",
}
_ROW_WARNINGS = {
    "centred": "The rows of {name} are centred on zero, so a gene's level is lost. Differences "
    "between groups still hold, but variance cannot be related to intensity, and no group can be "
    "tested against zero. Use the values from before centring if you have them.",
    "standardised": "The rows of {name} are standardised (z-scored) to an SD of 1, so log2fc is in "
    "SDs, not a fold change, and genes cannot share what they show of variance. Use the values "
    "from before standardising if you have them.",
}


def read_study(
    sheet: Path | pd.DataFrame | None, settings: DataSettings, folder: Path | None = None
) -> AnnData:
    """Read a study in memory. `folder` is where the files that a DataFrame names are sought."""
    return raw_study(sheet, settings, lambda source: read_array(source, settings), folder)


def raw_study(
    sheet: Path | pd.DataFrame | None,
    settings: DataSettings,
    read_one: Callable[[Source], Reading],
    folder: Path | None = None,
) -> AnnData:
    """Read a study. `settings` has absolute paths, and `read_one` reads the file of one array."""
    keys = [key for key in ("matrix", "replicates", "summaries") if getattr(settings, key)]
    if len(keys) > 1:
        raise InputError(f"Set only one of `data.{keys[0]}` and `data.{keys[1]}`.")
    name = Path(getattr(settings, keys[0])).name if keys else "the arrays"
    if settings.replicates or settings.summaries:
        reading = without_codes(read_units(settings), settings.missing, name)
    else:
        if isinstance(sheet, Path):
            sheet, folder = sheet_for(sheet, settings), sheet.parent
        elif sheet is not None:
            sheet = sheet_from(sheet)
        reading = _arrays(sheet, settings, read_one, folder or Path.cwd())
        reading = without_codes(reading, settings.missing, name)
        check_arrays(reading)
    scale = scale_of(reading, settings, name, has_dyes(reading.arrays))
    if "red" in reading.layers and not has_dyes(reading.arrays):
        warn(
            "The arrays have two colours, but the sheet has no `cy3` and `cy5`. Each is taken as "
            "its group in Cy5 against a common reference in Cy3, with no dye swaps."
        )
    if rows := reading.details.get("rows"):
        warn(_ROW_WARNINGS[rows].format(name=name))
    reading = on_scale(reading, scale, name)
    return _described(_with_controls(annotated(reading, settings), settings), scale, name)


def sheet_for(path: Path, settings: DataSettings) -> pd.DataFrame:
    """Read a study's sheet, looking in its data for any sample whose name starts with #."""

    @cache
    def arrays() -> list[str]:
        names: tuple[str, ...] = ()
        # A comment that is read as a sample may make nonsense of the sheet.
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            names = names_in(read_sheet(path, settings.platform, lambda _: True))
        reading = read_file(Path(str(settings.matrix)), settings, samples=names)
        return [*reading.arrays.index, *reading.features["feature"].iloc[:1000]]

    def is_array(sample: str) -> bool:
        return among([sample], arrays())[0]

    return read_sheet(path, settings.platform, is_array if settings.matrix else None)


def matrix_for(sheet: pd.DataFrame | None, settings: DataSettings) -> Reading:
    """Read `data.matrix`, and keep the arrays that the sheet names, in its order."""
    path = Path(str(settings.matrix))
    samples, dyes = ((), None) if sheet is None else (names_in(sheet), has_dyes(sheet))
    reading = read_file(path, settings, samples=samples, dyes=dyes)
    if not reading.layers or reading.kind != "arrays" or reading.format == "cel":
        raise InputError(
            f"`data.matrix` names {path.name}, which reads as {reading.format}, not as a matrix "
            "with a column of numbers for each array."
        )
    reading = with_control_profile(_upright(reading, samples, path.name), settings)
    rows = _row_treatment(reading)
    if sheet is not None:
        reading = _named_arrays(reading, sheet, path.name)
    if rows := rows or _row_treatment(reading):
        reading = replace(reading, details=reading.details | {"rows": rows})
    return reading


def described_features(reading: Reading, settings: DataSettings) -> pd.DataFrame:
    """Give a reading's features their annotation, and mark the controls."""
    return _with_controls(annotated(reading, settings), settings).features


def _arrays(
    sheet: pd.DataFrame | None,
    settings: DataSettings,
    read_one: Callable[[Source], Reading],
    folder: Path,
) -> Reading:
    if settings.matrix:
        reading = matrix_for(sheet, settings)
    elif sheet is None:
        raise InputError("There are no data. Give a matrix, or a sheet with a `file` column.")
    else:
        sources = array_sources(sheet, folder, settings)
        reading = joined(map(read_one, sources), len(sources))
        reading = paired_channels(reading) if sources[0].dye else reading
    if sheet is None:
        return reading
    notes, sheet.attrs = sheet.attrs.get("notes", ()), {}
    # The sheet takes the place of what the files say of the arrays, but for scan dates.
    if "scan_date" in reading.arrays and "scan_date" not in sheet:
        sheet = sheet.assign(scan_date=reading.arrays["scan_date"].fillna("").to_numpy())
    return replace(reading, arrays=sheet).noting(*notes)


def _row_treatment(reading: Reading) -> str | None:
    scanned = reading.scale == "linear" or "values" not in reading.layers
    return None if scanned else row_treatment(reading.layers["values"])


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


def _with_controls(reading: Reading, settings: DataSettings) -> Reading:
    features = reading.features
    if reading.format == "cel":
        return reading
    if reading.kind == "replicates":
        return replace(reading, features=features.assign(control=False))
    warn_of_dates(features)
    control = controls_among(features, settings.controls)
    return replace(reading, features=features.assign(control=control))


def _described(reading: Reading, scale: Scale, name: str) -> AnnData:
    """Make the AnnData, with the record of how it was read."""
    data = reading.to_anndata()
    data.uns.setdefault("arrays_left_out", np.array([], dtype=object))
    what = "arrays" if reading.kind == "arrays" else "columns"
    size = f"{data.n_obs:,} {what} of {data.n_vars:,} rows"
    changed = scale.base != "log2" and scale.analysed_as != "linear"
    converted = " They were converted to log2." * changed
    record_step(data, f"{size} were read as {scale.words} (format: {reading.format}).{converted}")
    notes = [
        f"{size} were read from {'their own files' if name == 'the arrays' else name} (format: "
        f"{reading.format}). They hold {scale.words}, {_SOURCES[scale.source]}.{converted}"
    ]
    if "rows" in reading.details:
        notes.append(f"Each row had been {reading.details['rows']}.")
    if reading.kind == "arrays" and reading.format != "cel":
        notes += describe_identifiers(reading.features)
    data.uns["reading"] = Understanding(
        tuple(dict.fromkeys([*notes, *reading.notes])),
        tuple(dict.fromkeys(reading.set_aside)),
        assumption(scale),
        doubtful=scale.source == "values" and scale.ratio,
        decisions=reading.decisions,
    ).stored()
    return data
