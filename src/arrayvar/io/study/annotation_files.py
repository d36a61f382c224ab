"""Joining the files of `data.annotation` and `data.control_profile` to a study's features."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.features import features_from
from arrayvar.io.annotation.identifiers import PENDING_COLUMN, SUBMITTED_NAME, identified
from arrayvar.io.annotation.illumina_controls import with_control_rows, with_manifest
from arrayvar.io.annotation.layout_fit import check_orientation, fitted_layout
from arrayvar.io.annotation.layout_join import are_unnamed, has_position, refuse_shared_positions
from arrayvar.io.annotation.lookup import looked_up
from arrayvar.io.annotation.symbols import gene_columns, with_genes
from arrayvar.io.files.content import members_of
from arrayvar.io.files.downloads import why_unreachable
from arrayvar.io.format import PLAIN_TABLE, InputFile
from arrayvar.io.formats.affymetrix.library import is_layout_file
from arrayvar.io.formats.magetab import read_adf
from arrayvar.io.formats.matrix.identifier import annotation_key
from arrayvar.io.formats.r.reader import negative_controls_in
from arrayvar.io.formats.r.unserialise import is_r_data
from arrayvar.io.formats.scanner.reader import layout_from
from arrayvar.io.load import content_of, every_format, parse
from arrayvar.io.reading import POSITION, Reading
from arrayvar.io.tables.header import plain_table
from arrayvar.settings import ColumnSettings, DataSettings


def annotated(reading: Reading, settings: DataSettings) -> Reading:
    """Return the reading with the annotation among its features.

    For IDAT files, a manifest also decides which rows there are.
    """
    reading = replace(reading, features=with_genes(reading.features))
    if reading.one_array and has_position(reading.features) and _has_whole_places(reading.features):
        check_orientation(reading, settings.layout)
    tables, keyed, tested = [], PENDING_COLUMN not in reading.details, False
    for path in map(Path, settings.annotation_files):
        if reason := why_unreachable(path):
            warn(reason)
        elif not (reading.traits.probe_level and is_layout_file(path)):
            tables.append((path.name, annotation_in(path, settings, keyed)))
    # A layout or manifest gives features the identifiers by which other tables know them.
    tables.sort(key=lambda item: not (_is_manifest(item[1]) or has_position(item[1].features)))
    for name, table in tables:
        if _lacks_manifest(reading) and _is_manifest(table):
            reading = with_manifest(reading, table.features, name)
        elif has_position(table.features) and are_unnamed(reading.features):
            reading, tested = _named_by(reading, table.features, name, settings.layout), True
        else:
            reading = replace(reading, features=looked_up(reading.features, table.features, name))
    if _lacks_manifest(reading):
        warn(
            "IDAT files name no probes or controls, so bead types go by address and the background "
            "is not corrected. Name the chip's BGX manifest in `data.annotation`."
        )
    if goes_by_position(reading):
        warn(
            "These files name no genes, so spots go by position. Name the GAL in `data.annotation`."
        )
    reading = identified(reading, settings)
    if SUBMITTED_NAME in reading.features and SUBMITTED_NAME not in settings.control_if:
        reading = replace(reading, features=reading.features.drop(columns=SUBMITTED_NAME))
    return reading if tested else _with_tested_names(reading, settings.layout)


def goes_by_position(reading: Reading) -> bool:
    """Tell whether a scanner's spots are named only by their places, until a GAL names them."""
    return reading.one_array and are_unnamed(reading.features)


def _named_by(reading: Reading, layout: pd.DataFrame, name: str, setting: str) -> Reading:
    refuse_shared_positions(layout, name)
    rows, decisions = fitted_layout(reading, layout, name, setting)
    features = looked_up(reading.features, layout, name, rows)
    return replace(reading, features=features).deciding(*decisions)


def _with_tested_names(reading: Reading, setting: str) -> Reading:
    """Test the names that came with the spots, and move them if `data.layout` says so."""
    features = reading.features
    if not (has_position(features) and _has_whole_places(features)):
        if setting not in ("auto", "positions"):
            raise InputError("`data.layout` needs each spot's block, row and column.")
        return reading
    rows, decisions = fitted_layout(reading, features, None, setting)
    if (rows < 0).any():
        raise InputError(f"`data.layout: {setting}` leaves {(rows < 0).sum():,} spots unnamed.")
    places = {key: features[key].to_numpy() for key in POSITION}
    moved = features.iloc[rows].set_axis(features.index).assign(**places)
    return replace(reading, features=moved).deciding(*decisions)


def _has_whole_places(features: pd.DataFrame) -> bool:
    """Tell whether each spot has a place of its own. R objects and h5ad files may give less."""
    places = features[list(POSITION)]
    whole = all(kind.kind in "iu" for kind in places.dtypes)
    return whole and len(places) > 0 and not places.duplicated().any()


def with_control_profile(reading: Reading, settings: DataSettings) -> Reading:
    """Append the rows of `data.control_profile`, if set, to a matrix under its own array names."""
    if not settings.control_profile:
        return reading
    content, name = content_of(Path(settings.control_profile))
    if is_r_data(content):
        return with_control_rows(reading, negative_controls_in(content, name), name)
    return with_control_rows(reading, parse(content, name, _without_columns(settings)), name)


def annotation_in(path: Path, settings: DataSettings, keyed: bool = True) -> Reading:
    """Read a file for its features alone. Every column of a plain table is annotation.

    `keyed` says that the arrays' files have `data.id_column`, so that tables are joined by it.
    """
    content, name = content_of(path, _table_among_members(path))
    file = InputFile(content, name, _without_columns(settings))
    for form in every_format():
        if form.order < PLAIN_TABLE and form.recognises(file):
            # An ADF keeps only the columns that the settings ask for.
            reading = form.read(replace(file, settings=settings) if form.read is read_adf else file)
            if not len(reading.features):
                raise InputError(f"{name}, in `data.annotation`, describes no features.")
            return reading
    table = plain_table(file.lines, name, ragged=True)
    if all(table.find(heading) is not None for heading in ("Block", "Row", "Column", "ID")):
        return Reading("gal", layout_from(table, "ID"))
    named = table.find(*filter(None, [settings.id_column if keyed else None, "feature"]))
    identifier = annotation_key(table) if named is None else named
    others = [n for n in range(len(table.names)) if n != identifier]
    features = features_from(table, identifier, others)
    genes = gene_columns({table.names[n]: table.text(n) for n in others})
    return Reading("annotation", features.assign(**genes))


def _is_manifest(table: Reading) -> bool:
    return table.traits.holds == "manifest"


def _lacks_manifest(reading: Reading) -> bool:
    return reading.traits.needs_manifest and "Array_Address_Id" not in reading.features


def _without_columns(settings: DataSettings) -> DataSettings:
    """Drop the settings that describe the file of values."""
    usual = ColumnSettings(*[None] * len(vars(settings.columns)))
    return replace(settings, columns=usual, id_column=None, object=None, worksheet=None, keep_if={})


def _table_among_members(path: Path) -> str:
    """Name the one table in an archive that also has a README, as NetAffx's have."""
    members = (members_of(path) if path.is_file() else None) or []
    tables = [member for member in members if "readme" not in member.lower()]
    return tables[0] if len(tables) == 1 else ""
