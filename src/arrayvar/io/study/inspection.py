"""Looking at files without a configuration, for `inspect` and `init`."""

from __future__ import annotations

import hashlib
import json
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from arrayvar.errors import CutShortError, InputError, warn
from arrayvar.io.annotation.controls import with_controls
from arrayvar.io.annotation.features import pooled_spots, warn_of_dates
from arrayvar.io.annotation.layout_join import joined
from arrayvar.io.decisions import Decision
from arrayvar.io.files.content import name_of
from arrayvar.io.files.paths import files_in
from arrayvar.io.formats.affymetrix.library import library_members
from arrayvar.io.formats.r.workspace import SeveralObjectsError
from arrayvar.io.load import read_file
from arrayvar.io.missing_values import without_codes
from arrayvar.io.reading import SCALE, Reading
from arrayvar.io.scale.decision import apparent_scale, unaided_scale, with_scale_decisions
from arrayvar.io.study.annotation_files import annotated
from arrayvar.io.study.blocks import pooled_blocks
from arrayvar.io.study.channels import chosen_channel
from arrayvar.settings import DataSettings


def look_at(path: Path, member: str, settings: DataSettings) -> tuple[Reading, str | None]:
    """Read a file, and say which object was taken if it has several."""
    try:
        reading, first = read_file(path, settings, member), None
    except SeveralObjectsError as several:
        first = several.choices[0]
        warn(f"{several} For now, `{first}` is read.")
        reading = read_file(path, replace(settings, object=first), member)
    return without_codes(reading, settings.missing, name_of(path, member)), first


def decisions_in(reading: Reading) -> tuple[Decision, ...]:
    """List a file's decisions, with its scale as far as that is settled with no configuration."""
    if scale := unaided_scale(reading):
        return with_scale_decisions(reading, scale).decisions
    return tuple(decision for decision in reading.decisions if decision.subject != SCALE)


def keys_to_write(reading: Reading) -> list[Decision]:
    """Pick the decisions that rest on a word and that a setting can state, one for each key."""
    stated = (d for d in decisions_in(reading) if d.basis == "word" and d.value is not None)
    return list({decision.key: decision for decision in stated if decision.key}.values())


def describe(path: Path, settings: DataSettings) -> dict[str, Any]:
    """Say what is read in a file, or in the arrays of a folder or archive."""
    files = files_in(path) or [(path, "")]
    if len(files) > 1 and (members := library_members(path)):
        files = [(path, member) for member in members]
    readings = _readable(files, settings)
    arrays = [reading for reading in readings if reading.one_array]
    reading = joined(arrays, len(arrays)) if len(arrays) > 1 else max(readings, key=_size)
    if left := len(files) - max(len(arrays), 1):
        warn(f"{path.name} holds {left} more files, which are not described here.")
    features, measured = reading.features, bool(reading.layers)
    control = pooled = np.zeros(len(features), bool)
    studied = reading
    if len(features) and not reading.traits.probe_level:
        warn_of_dates(features)
        studied = _as_in_a_run(reading, settings)
        control, pooled = studied.features["control"].to_numpy(), pooled_spots(studied.features)
    scale = unaided_scale(reading)
    assumed = bool(scale and scale.basis == "values" and scale.base != reading.base)
    return {
        "format": reading.format,
        "channels": reading.channels if measured else 0,
        "n_features": len(features),
        "n_arrays": len(reading.arrays) if measured else 0,
        "scale": (apparent_scale(reading) or "unclear") if measured else None,
        "values": f"{scale.words}{' (assumed)' * assumed}" if scale else None,
        "arrays": list(reading.arrays.index) if measured else [],
        "annotation": [column for column in features if column != "feature"],
        "controls": int(control.sum()),
        "replicated": studied.features["feature"][pooled].nunique(),
        "missing": sum(int(np.isnan(layer).sum()) for layer in reading.layers.values()),
        "set_aside": list(reading.set_aside),
        "notes": list(reading.notes),
        "digest": _digest(reading),
        "decisions": [asdict(decision) for decision in decisions_in(studied)],
    }


def _as_in_a_run(reading: Reading, settings: DataSettings) -> Reading:
    """Take the steps of a run that need no sheet and no other file."""
    try:
        # Their warnings are of what a study still lacks.
        with warnings.catch_warnings(action="ignore"):
            if reading.layers:
                reading = annotated(chosen_channel(reading, settings), settings)
            reading = with_controls(reading, settings)
            return pooled_blocks(reading, settings.blocks) if reading.one_array else reading
    except InputError as error:
        warn(str(error))
        return reading if "control" in reading.features else with_controls(reading, settings)


def _readable(files: list[tuple[Path, str]], settings: DataSettings) -> list[Reading]:
    """Read the files that can be read, and warn of the others. One must be, and none be cut."""
    readings, errors = [], []
    for file in files:
        try:
            readings.append(look_at(*file, settings)[0])
        except CutShortError:
            raise
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if errors:
        warn(f"{len(errors)} of the files cannot be read. The first: {errors[0]}")
    return readings


def _size(reading: Reading) -> tuple[int, int]:
    return len(reading.features) * len(reading.arrays), len(reading.features)


def _digest(reading: Reading) -> str:
    """Hash the names and values alone, so that every form of one table gives the same digest."""
    arrays = [] if reading.one_array else list(reading.arrays.index)
    digest = hashlib.sha256(json.dumps([list(reading.features["feature"]), arrays]).encode())
    for key in sorted(set(reading.layers) - {"detection_p"}):
        values = reading.layers[key]
        digest.update(np.where(np.isnan(values), np.nan, values + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()
