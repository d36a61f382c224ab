"""Illumina's control probes, from a control profile or a manifest.

Normalisation estimates the background from those whose type is `negative`.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.reading import Reading

# A manifest and its own chip share nearly every address. Sibling chips share about half.
_LEAST_SHARED = 0.5
_USUALLY_SHARED = 0.95


def is_control_profile(reading: Reading) -> bool:
    """Tell GenomeStudio's control probe profile, most of whose rows are negative controls."""
    return bool(reading.layers) and (_control_types(reading.features) == "negative").mean() > 0.5


def with_control_rows(reading: Reading, controls: Reading, name: str) -> Reading:
    """Append the rows of a control profile, whose arrays are matched by name."""
    kinds = _control_types(controls.features)
    if "values" not in controls.layers or not (kinds == "negative").any():
        raise InputError(
            f"{name} has no negative controls. In GenomeStudio, export the Control Probe Profile "
            "with TargetID, ProbeID and AVG_Signal."
        )
    columns = controls.arrays.index.get_indexer(reading.arrays.index)
    if (columns < 0).all() and len(columns) == len(controls.arrays):
        warn(f"The arrays in {name} have other names than the study's, and are matched in order.")
        columns = np.arange(len(columns))
    if (columns < 0).any():
        raise InputError(
            f"The control probes in {name} have no column for the array "
            f"{reading.arrays.index[columns < 0][0]}. Their arrays are: "
            f"{', '.join(controls.arrays.index[:10])}."
        )
    added = pd.DataFrame({"feature": controls.features["feature"], "control_type": kinds})
    features = _controls_apart(pd.concat([reading.features, added], ignore_index=True))
    missing = np.full(controls.layers["values"].shape, np.nan)
    layers = {
        key: np.hstack([layer, controls.layers.get(key, missing)[columns]])
        for key, layer in reading.layers.items()
    }
    note = f"{name} gave {len(added):,} control probes, {(kinds == 'negative').sum():,} negative."
    return replace(reading, features=features, layers=layers, notes=(*reading.notes, note))


def with_manifest(reading: Reading, manifest: pd.DataFrame, name: str) -> Reading:
    """Turn the bead types of IDAT files into the manifest's probes and controls."""
    addresses = pd.Index(reading.features["feature"])
    rows = addresses.get_indexer(manifest["Array_Address_Id"])
    found = rows >= 0
    chip = reading.details.get("chip_type", "of unknown type")
    if found.mean() < _LEAST_SHARED:
        raise InputError(
            f"Only {found.sum():,} of the {len(rows):,} probes in {name} are in the IDAT files. It "
            f"is the manifest of another chip: theirs is {chip}."
        )
    covered = len(set(rows[found].tolist()))
    if min(found.mean(), covered / len(addresses)) < _USUALLY_SHARED:
        warn(
            f"{name} describes {covered:,} of the {len(addresses):,} bead types in the IDAT files, "
            f"and the rest are left out. Check that it is the manifest of their chip, {chip}."
        )
    note = (
        f"{name} names {found.sum():,} probes and controls. {(~found).sum():,} more of its rows "
        f"are not in the IDAT files, and {len(addresses) - covered:,} bead types are not in it."
    )
    return replace(
        reading,
        features=_controls_apart(manifest[found].reset_index(drop=True)),
        layers={key: layer[:, rows[found]] for key, layer in reading.layers.items()},
        notes=(*reading.notes, note),
    )


def _control_types(features: pd.DataFrame) -> pd.Series:
    """Return each row's type in lower case, from the column that has the most negative ones."""
    kinds = (features[column].astype(str).str.lower() for column in features)
    return max(kinds, key=lambda kind: int((kind == "negative").sum()))


def _controls_apart(features: pd.DataFrame) -> pd.DataFrame:
    """Put its type before the name of a control that is listed again, as housekeeping genes are."""
    features = features.fillna("")
    if "control_type" not in features:
        return features
    again = features["feature"].duplicated() & (features["control_type"] != "")
    typed = features["control_type"] + ":" + features["feature"]
    return features.assign(feature=features["feature"].where(~again, typed))
