"""GEO's series matrix and SOFT files: data sets, series families, samples and platforms."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.features import features_from
from arrayvar.io.annotation.layout_join import joined
from arrayvar.io.annotation.lookup import looked_up
from arrayvar.io.annotation.symbols import genes_in
from arrayvar.io.format import Format, InputFile
from arrayvar.io.format_traits import Traits
from arrayvar.io.formats.geo.entities import (
    Entity,
    first_cell,
    matrix_entities,
    soft_entities,
    table_span,
)
from arrayvar.io.formats.geo.intensities import agreement_with_intensities
from arrayvar.io.formats.geo.samples import (
    described,
    is_two_channel,
    on_one_platform,
    platform_choices,
)
from arrayvar.io.formats.geo.values import understood
from arrayvar.io.reading import Reading, named
from arrayvar.io.scale.statements import stated_base
from arrayvar.io.tables.cells import is_blank, split_line
from arrayvar.io.tables.table import Table, table_at

# The columns of a platform that are kept. The rest are sequences, ontologies and alignments.
_ANNOTATION = (
    "gene symbol",
    "gene_symbol",
    "symbol",
    "gene title",
    "gene_name",
    "gene id",
    "orf",
    "entrez_gene_id",
    "identifier",
    "name",
    "control_type",
    "gb_acc",
    "array_address_id",
)
_OPENING_LINES = 20
_SOFT_OPENINGS = ("^DATABASE", "^DATASET", "^SERIES", "^SAMPLE", "^PLATFORM", "^ANNOT")


class NoValuesError(InputError):
    """A series has no tables. Its `reading` can still describe the samples of its raw files."""

    def __init__(self, name: str, series: Entity, samples: list[Entity]) -> None:
        super().__init__(
            f"{name} holds no values, as is usual for sequencing. If the series is of arrays, give "
            f"`arrayvar init` its supplementary files too: {series.name or 'GSE...'}_RAW."
        )
        features = pd.DataFrame({"feature": []}, dtype=object)
        details = _details(series, samples) if samples else {}
        self.reading = Reading("geo-series-matrix", features, described(samples), details=details)


def is_series_matrix(file: InputFile) -> bool:
    return _first_record(file).startswith(("!SERIES_", "!SAMPLE_"))


def is_soft(file: InputFile) -> bool:
    return _first_record(file).startswith(_SOFT_OPENINGS)


def is_platform_table(file: InputFile) -> bool:
    """Recognise what "Download full table" gives on a platform's page."""
    return _first_record(file).replace(" ", "").startswith("#ID=")


def read_series_matrix(file: InputFile) -> Reading:
    """Read the values and the descriptions of a series on one platform."""
    lines, name = file.lines, file.name
    begin = next((n for n, line in enumerate(lines) if "_table_begin" in line[:40].lower()), None)
    header, end = table_span(lines, len(lines) if begin is None else begin, name)
    series, samples = matrix_entities(lines[:begin], split_line(lines[header].rstrip())[1:])
    if all(map(is_blank, lines[header + 1 : end])):
        raise NoValuesError(name, series, samples)
    table = table_at(lines, header, name, end, ragged=True)
    choices = platform_choices(samples, {})
    if len(choices) == 1:
        on_one_platform(samples, choices, file)
    _check_row_counts([(sample, len(table.rows)) for sample in samples], name)
    values = table.stacked([*range(1, len(samples) + 1)])
    reading = Reading(
        "geo-series-matrix",
        features_from(table, 0, []),
        described(samples),
        {"values": values},
        details=_details(series, samples),
    )
    return understood(reading, samples, [None] * len(samples), file)


def read_soft(file: InputFile) -> Reading:
    """Read a data set, the samples of one platform, or else a platform's annotation."""
    entities = soft_entities(file.lines, file.name)
    if dataset := next((e for e in entities if e.kind == "dataset" and e.span), None):
        return _read_dataset(dataset, entities, file)
    platforms = {
        e.name or e.get("platform"): e for e in entities if e.kind in ("platform", "annotation")
    }
    series = next((e for e in entities if e.kind == "series"), Entity("series", ""))
    if samples := _samples_with_tables(entities, file.name):
        return _read_samples(series, samples, platforms, file)
    samples = [entity for entity in entities if entity.kind == "sample"]
    tables = [key for key, platform in platforms.items() if platform.span]
    if samples and not tables:
        raise NoValuesError(file.name, series, samples)
    if not tables:
        raise InputError(f"{file.name} holds no table of values or of annotation.")
    key = file.settings.platform if file.settings.platform in tables else tables[0]
    table = _table(platforms[str(key)], file)
    _check_row_counts([(platforms[str(key)], len(table.rows))], file.name)
    arrays = described([sample for sample in samples if sample.get("platform_id") == key])
    return Reading("geo-platform", _annotation(table), arrays, details={"platform": key})


def read_platform_table(file: InputFile) -> Reading:
    """Read a platform's table under the lines that describe its columns."""
    lines = file.lines
    header = next((n for n, line in enumerate(lines) if split_line(line)[0] == "ID"), None)
    if header is None:
        raise InputError(f"{file.name} describes a platform's columns, but has no table.")
    return Reading("geo-platform", _annotation(table_at(lines, header, file.name, ragged=True)))


def _first_record(file: InputFile) -> str:
    """Return the first line that opens as GEO's do, under any title that a user has added."""
    cells = (first_cell(line).upper() for line in file.lines[:_OPENING_LINES])
    return next((cell for cell in cells if cell.startswith(("!", "^", "#ID"))), "")


def _table(entity: Entity, file: InputFile) -> Table:
    header, end = entity.span or (0, 0)
    return table_at(file.lines, header, file.name, end, ragged=True)


def _samples_with_tables(entities: list[Entity], name: str) -> list[Entity]:
    samples = [entity for entity in entities if entity.kind == "sample"]
    listed = [sample for e in entities if e.kind == "series" for sample in e.every("sample_id")]
    with_table = [sample for sample in samples if sample.span]
    absent = sorted({*listed, *(s.name for s in samples)} - {s.name for s in with_table})
    if absent:
        warn(f"{name} has no table of values for {', '.join(absent)}, which are left out.")
    return with_table


def _read_samples(
    series: Entity, samples: list[Entity], platforms: dict[str, Entity], file: InputFile
) -> Reading:
    choices = platform_choices(samples, {key: e.get("title") for key, e in platforms.items()})
    samples = on_one_platform(samples, choices, file)
    readings, agreements, counts = [], [], []
    for sample in samples:
        table = _table(sample, file)
        identifier, value = table.find("ID_REF") or 0, table.require("VALUE")
        table.load([identifier, value])
        features, values = features_from(table, identifier, []), table.stacked([value])
        readings.append(Reading("geo-soft", features, named([sample.name]), {"values": values}))
        two = is_two_channel(sample)
        agreements.append(agreement_with_intensities(sample, table) if two else None)
        counts.append((sample, len(table.rows)))
    _check_row_counts(counts, file.name)
    chosen = samples[0].get("platform_id")
    others = {key: about for key, about in choices.items() if key != chosen}
    whole = replace(
        joined(readings, len(readings)),
        arrays=described(samples),
        details=_details(series, samples) | ({"platforms": choices} if others else {}),
        set_aside=tuple(f"platform {key} ({about})" for key, about in others.items()),
    )
    if (platform := platforms.get(chosen)) and platform.span:
        try:
            features = looked_up(whole.features, _annotation(_table(platform, file)), chosen)
            whole = replace(whole, features=features, details=whole.details | {"annotated": True})
        except InputError as error:
            warn(f"The platform's table in {file.name} is not used. {error}")
    return understood(whole, samples, agreements, file)


def _details(series: Entity, samples: list[Entity]) -> dict[str, object]:
    files = (url.rpartition("/")[2] for url in series.every("supplementary_file"))
    details = {
        "series": series.name,
        "platform": samples[0].get("platform_id") or series.get("platform_id"),
        "raw_files": next((f.removesuffix(".tar") for f in files if f.endswith("_RAW.tar")), ""),
    }
    return {key: value for key, value in details.items() if value}


def _check_row_counts(counts: list[tuple[Entity, int]], name: str) -> None:
    """Warn of tables that are shorter than they say, as those of GEO's "quick" view are."""
    short = [
        f"{entity.name} has {rows:,} of its {int(stated):,} rows"
        for entity, rows in counts
        if (stated := entity.get("data_row_count") or entity.get("feature_count")).isdecimal()
        and rows < int(stated)
    ]
    if short:
        warn(
            f"{name} holds only part of its data: {short[0]}"
            + f", and {len(short) - 1} more tables are short too" * (len(short) > 1)
            + ". The results cover only those rows. Download the full file from GEO."
        )


def _annotation(table: Table) -> pd.DataFrame:
    kept = [n for n, heading in enumerate(table.names) if n and heading.lower() in _ANNOTATION]
    return features_from(table, 0, kept).assign(**genes_in(table))


def _read_dataset(dataset: Entity, entities: list[Entity], file: InputFile) -> Reading:
    table = _table(dataset, file)
    columns = [n for n, heading in enumerate(table.names) if heading[:3].upper() == "GSM"]
    if not columns:
        raise InputError(f"{table.name} has no columns of samples.")
    _check_row_counts([(dataset, len(table.rows))], file.name)
    arrays = named([table.names[n] for n in columns])
    for subset in (entity for entity in entities if entity.kind == "subset"):
        members = arrays.index.isin(subset.get("sample_id").replace(" ", "").split(","))
        earlier = arrays.get(subset.get("type"), "")
        arrays[subset.get("type")] = np.where(members, subset.get("description"), earlier)
    stated = dataset.get("value_type").lower()
    details = {"platform": dataset.get("platform"), "series": dataset.get("reference_series")}
    return Reading(
        "geo-dataset",
        _annotation(table),
        arrays,
        {"values": table.stacked(columns)},
        "log-ratio" if stated == "log2 ratio" else "auto",
        ratio=True if "ratio" in stated else None,
        details={key: value for key, value in details.items() if value},
    ).stating(stated_base(stated), "field", f"The data set gives its values' type as `{stated}`.")


FORMATS = (
    Format(is_series_matrix, read_series_matrix),
    Format(is_soft, read_soft),
    Format(is_platform_table, read_platform_table),
)
_GEO = Traits(record=True, accessions=True)
TRAITS = {
    "geo-series-matrix": replace(_GEO, channel_columns="elsewhere"),
    "geo-soft": replace(_GEO, holds="table", channel_columns="here"),
    "geo-dataset": replace(_GEO, partial_annotation=True),
    "geo-platform": replace(_GEO, holds="annotation"),
}
