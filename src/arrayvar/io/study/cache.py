"""Each array's file, parsed once, so that adding arrays to a study reads only the new ones."""

from __future__ import annotations

import hashlib
import json
import warnings
from dataclasses import asdict, fields, replace
from pathlib import Path

import pyarrow as pa
from pyarrow import feather

from arrayvar.errors import InputError, StudyWarning, warn
from arrayvar.io.decisions import Decision
from arrayvar.io.files.content import split_archive
from arrayvar.io.files.paths import Source
from arrayvar.io.format_traits import traits_of
from arrayvar.io.formats.affymetrix.library import layout_for
from arrayvar.io.formats.affymetrix.parsing import is_cel
from arrayvar.io.formats.affymetrix.reader import read_probes
from arrayvar.io.load import content_of, parse
from arrayvar.io.reading import Reading, named
from arrayvar.settings import DataSettings
from arrayvar.storage.store import atomic

_LAYER = "layer/"
# These settings bear on the study as a whole, after each file has been parsed.
_LATER_SETTINGS = (
    *("matrix", "archive", "controls", "control_profile", "scale", "ratios", "id_pattern"),
    *("layout", "blocks", "channel", "feature_noun"),
)
_TABLES = ("features", "arrays", "layers", "decisions")


def cache_path(source: Source, settings: DataSettings, folder: Path, library_hash: str) -> Path:
    """Name the cached array after all that its parsing depends on."""
    paths = [split_archive(Path(file))[0] for file in (source.path, *settings.annotation_files)]
    stamps = {str(path): path.stat() for path in paths}
    key = [
        # Unlike the time of modification, that of the last change cannot be set back.
        [(path, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for path, s in stamps.items()],
        asdict(replace(source, sample="")),
        {key: value for key, value in asdict(settings).items() if key not in _LATER_SETTINGS},
        library_hash,
    ]
    return folder / f"{hashlib.sha256(json.dumps(key).encode()).hexdigest()[:24]}.arrow"


def cached_array(source: Source, settings: DataSettings, path: Path) -> Reading:
    """Read an array, from `path` if it is there. The warnings of its first reading are repeated."""
    if path.exists():
        reading, messages = _load(path, settings)
    else:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", StudyWarning)
            reading = read_array(source, settings)
        messages = [str(found.message) for found in caught if found.category is StudyWarning]
        _save(reading, messages, path)
    for message in messages:
        warn(message)
    return reading


def read_array(source: Source, settings: DataSettings) -> Reading:
    """Read the file of one array, which takes the file's name."""
    content, name = content_of(Path(source.path), source.member)
    name = source.name or name
    if is_cel(content):
        return read_probes(content, name, settings)
    reading = parse(content, name, settings)
    if len(reading.arrays) != 1 or reading.kind != "arrays" or not reading.layers:
        raise InputError(
            f"{name} is in the sheet's `file` column, but is not the file of one array: it reads "
            f"as {reading.format}, with {len(reading.arrays)} columns of values. Name a whole "
            "study in `data.matrix`, or say which columns to use in `data.columns`."
        )
    return replace(reading, arrays=reading.arrays.set_axis(named([name]).index))


def _save(reading: Reading, messages: list[str], path: Path) -> None:
    # The probes of a CEL file are its layout's, and would take more room than its values.
    headings = [] if reading.traits.probe_level else reading.features.columns
    columns = {heading: reading.features[heading].to_numpy() for heading in headings}
    columns |= {_LAYER + key: layer[0] for key, layer in reading.layers.items()}
    about = {
        "fields": {
            f.name: getattr(reading, f.name) for f in fields(reading) if f.name not in _TABLES
        },
        "decisions": [asdict(decision) for decision in reading.decisions],
        "name": reading.arrays.index[0],
        "array": reading.arrays.iloc[0].to_dict(),
        "warnings": messages,
    }
    metadata = {"arrayvar": json.dumps(about, default=lambda value: value.tolist())}
    with atomic(path) as scratch:
        feather.write_feather(pa.table(columns, metadata=metadata), scratch)


def _load(path: Path, settings: DataSettings) -> tuple[Reading, list[str]]:
    table = feather.read_table(path, memory_map=False)
    about = json.loads(table.schema.metadata[b"arrayvar"])
    name, rest = about["name"], about["fields"]
    rest |= {key: tuple(value) for key, value in rest.items() if isinstance(value, list)}
    keys = [heading for heading in table.column_names if heading.startswith(_LAYER)]
    if traits_of(rest["format"]).probe_level:
        features = layout_for(rest["details"]["chip_type"], settings.annotation_files, name).probes
    else:
        features = table.drop_columns(keys).replace_schema_metadata().to_pandas()
    reading = Reading(
        features=features,
        arrays=named([name]).assign(**about["array"]),
        layers={key.removeprefix(_LAYER): table[key].to_numpy()[None] for key in keys},
        decisions=tuple(Decision(**decision) for decision in about["decisions"]),
        **rest,
    )
    return reading, about["warnings"]
