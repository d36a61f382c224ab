"""From files and a sheet to the raw data of a study."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.controls import with_controls
from arrayvar.io.annotation.features import warn_of_dates, with_feature_noun
from arrayvar.io.annotation.layout_join import joined
from arrayvar.io.files.paths import Source, sources_of_rows
from arrayvar.io.files.wells import has_wells
from arrayvar.io.formats.assay_tables import read_units
from arrayvar.io.formats.ncounter import with_lane_attributes
from arrayvar.io.load import read_file
from arrayvar.io.missing_values import without_codes
from arrayvar.io.reading import Reading
from arrayvar.io.sheet.dyes import paired_channels, with_checked_dye
from arrayvar.io.sheet.sample_sheet import has_dyes, read_sheet, sheet_from
from arrayvar.io.study.annotation_files import annotated
from arrayvar.io.study.array_checks import check_arrays
from arrayvar.io.study.blocks import cut_into_samples, pooled_blocks
from arrayvar.io.study.cache import read_array
from arrayvar.io.study.channels import chosen_channel
from arrayvar.io.study.matrix import matrix_for
from arrayvar.io.study.record import on_settled_scale, with_record
from arrayvar.io.tables.array_matching import among, names_in
from arrayvar.settings import DataSettings

if TYPE_CHECKING:
    from anndata import AnnData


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
        reading = _with_features(reading, settings)
    else:
        if isinstance(sheet, Path):
            sheet, folder = sheet_for(sheet, settings), sheet.parent
        elif sheet is not None:
            sheet = sheet_from(sheet)
        reading = _arrays(sheet, settings, read_one, folder or Path.cwd())
        reading = without_codes(reading, settings.missing, name)
        check_arrays(reading)
    reading, scale = on_settled_scale(reading, settings, name)
    if "red" in reading.layers and not has_dyes(reading.arrays) and settings.channel != "both":
        warn(
            "The arrays have two colours, but the sheet has no `cy3` and `cy5`. Each is taken as "
            "its group in Cy5 against a common reference in Cy3, with no dye swaps. To analyse "
            "one channel alone, set `data.channel` to `red` or `green`, or name its column in "
            "`data.columns.signal`."
        )
    return with_record(with_feature_noun(reading, settings.feature_noun), scale, name)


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


def described_features(reading: Reading, settings: DataSettings) -> pd.DataFrame:
    """Give a reading's features their annotation, and mark the controls."""
    return _with_features(reading, settings).features


def _arrays(
    sheet: pd.DataFrame | None,
    settings: DataSettings,
    read_one: Callable[[Source], Reading],
    folder: Path,
) -> Reading:
    dyes = sheet is not None and has_dyes(sheet)
    if settings.matrix:
        reading = chosen_channel(matrix_for(sheet, settings), settings, dyes)
        reading = _with_features(reading, settings)
    elif sheet is None:
        raise InputError("There are no data. Give a matrix, or a sheet with a `file` column.")
    else:
        sources, slides = sources_of_rows(sheet, folder, settings)
        reading = joined((with_checked_dye(read_one(s), s.dye) for s in sources), len(sources))
        paired = bool(sources[0].dye)
        reading = paired_channels(reading) if paired else reading
        reading = _with_features(chosen_channel(reading, settings, dyes or paired), settings)
        if has_wells(sheet, settings.blocks):
            reading = cut_into_samples(reading, sheet, slides)
        else:
            reading = pooled_blocks(reading, settings.blocks)
    if sheet is None:
        return reading
    reading = with_lane_attributes(reading, sheet.index)
    notes, sheet.attrs = sheet.attrs.get("notes", ()), {}
    # The sheet takes the place of what the files say of the arrays, but for scan dates.
    if "scan_date" in reading.arrays and "scan_date" not in sheet:
        sheet = sheet.assign(scan_date=reading.arrays["scan_date"].fillna("").to_numpy())
    return replace(reading, arrays=sheet).noting(*notes)


def _with_features(reading: Reading, settings: DataSettings) -> Reading:
    """Name the features from their annotation, and mark the controls."""
    reading = annotated(reading, settings)
    if reading.traits.probe_level:
        return reading
    if reading.kind == "replicates":
        return replace(reading, features=reading.features.assign(control=False))
    warn_of_dates(reading.features)
    return with_controls(reading, settings)
