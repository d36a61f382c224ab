"""Choosing the column, or the part of one, that says which spots are replicates."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.annotation.controls import controls_among
from arrayvar.io.annotation.features import column_named, free_heading, is_named, pooled_spots
from arrayvar.io.annotation.layout_evidence import (
    agreement,
    brightness_of,
    has_intensities,
    shared_labels,
)
from arrayvar.io.annotation.symbols import GENE_COLUMNS
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.reading import POSITION, Reading
from arrayvar.settings import DataSettings

# In `Reading.details`: a `data.id_column` that the arrays' files lack, for the annotation.
PENDING_COLUMN = "pending_id_column"
# ArrayExpress gave each spot a reporter of its own, and kept the submitter's name for it here.
SUBMITTED_NAME = "Comment[AEReporterName]"
# Printed replicates reach this. Different probes or clones of one gene stay below it.
_PRINTED_AGREEMENT = 0.85
_LEAST_REPLICATED, _FEWEST_GROUPS = 0.25, 5
_SEPARATORS = "~|;:_"


@dataclass(frozen=True)
class ReplicateColumn:
    """A column, less what `pattern` leaves out, whose equal cells mark spots that agree."""

    column: str
    pattern: str | None
    spots: int
    correlation: float

    @property
    def evidence(self) -> str:
        part = " without its last part" * bool(self.pattern)
        return (
            f"By `{_as_headed(self.column)}`{part}, {self.spots:,} spots have replicates, and "
            f"these correlate at {self.correlation:.2f}."
        )


def _as_headed(column: str) -> str:
    return "Name" if column == "name" else column


def identified(reading: Reading, settings: DataSettings) -> Reading:
    """Make `feature` what the settings say, or else a name, if it only numbers the spots."""
    details, features = dict(reading.details), reading.features
    column, pattern = details.pop(PENDING_COLUMN, None), settings.id_pattern
    basis: Basis = "setting"
    evidence = "The settings say so."
    if column:
        column = column_named(features, column, "data.id_column")
    elif not (settings.id_column or pattern):
        if not (choice := _instead_of_numbers(reading)):
            return reading
        basis, (column, pattern, evidence) = "values", choice
    elif not pattern:
        chosen = reading.one_array and str(settings.id_column).casefold() != "id"
        return replace(reading, features=_with_one_name(features)) if chosen else reading
    labels = _part_of(features[column or "feature"].astype(str), pattern)
    labels = labels.where(labels != "", features["feature"])
    # A name that marks a control still does, when it no longer identifies the spot.
    kept = {free_heading("spot_id", features): features["feature"]}
    features = features.assign(control=controls_among(features, []), feature=labels, **kept)
    features = _with_one_name(features)
    heading = settings.id_column or column
    outcome = f"Features go by {'part of ' * bool(pattern)}"
    outcome += f"`{_as_headed(heading)}`" if heading else "their identifiers"
    key, value = ("id_pattern", pattern) if pattern else ("id_column", heading)
    decision = Decision("Identifiers", outcome, basis, evidence, f"data.{key}", value)
    return replace(reading, features=features, details=details).deciding(decision)


def _with_one_name(features: pd.DataFrame) -> pd.DataFrame:
    """Name by their identifier the replicates whose names differ, which would keep them apart."""
    if "name" not in features:
        return features
    names = features["name"]
    several = names.groupby(features["feature"]).transform("nunique") > 1
    if not (several := several & is_named(features["feature"])).any():
        return features
    kept = {free_heading("spot_name", features): names}
    return features.assign(name=names.where(~several, features["feature"]), **kept)


def replicate_column(reading: Reading, columns: list[str] | None = None) -> ReplicateColumn | None:
    """Find the column, or the start of one, that groups the most spots into printed replicates."""
    features = reading.features.reset_index(drop=True)
    if columns is None:
        others = (c for c in features if c not in ("feature", "control", *POSITION, *GENE_COLUMNS))
        columns = [c for c in others if features[c].dtype.kind == "O"]
    if not (columns and has_intensities(reading)):
        return None
    brightness, control = brightness_of(reading), controls_among(features, [])
    found = []
    for column, pattern in _candidates(features, columns):
        labels = _part_of(features[column].astype(str), pattern)
        pooled = pooled_spots(pd.DataFrame({"feature": labels, "control": control}))
        rows, groups = shared_labels(labels[pooled])
        support = agreement(brightness[rows], groups)
        enough = support.count >= _FEWEST_GROUPS and pooled[~control].mean() >= _LEAST_REPLICATED
        if enough and support.value >= _PRINTED_AGREEMENT:
            found.append(ReplicateColumn(column, pattern, int(pooled.sum()), support.value))
    return max(found, key=lambda choice: choice.spots, default=None)


def _candidates(features: pd.DataFrame, columns: list[str]) -> Iterator[tuple[str, str | None]]:
    for column in columns:
        yield column, None
        for separator in _SEPARATORS:
            if features[column].str.contains(separator, regex=False).mean() > 0.5:
                yield column, f"(.+){'[|]' if separator == '|' else separator}"


def _instead_of_numbers(reading: Reading) -> tuple[str, str | None, str] | None:
    """Choose a column and pattern, and say why, where the identifiers only number the spots."""
    features = reading.features
    if not (reading.one_array and set(POSITION) <= set(features)):
        return None
    if SUBMITTED_NAME in features and features["feature"].is_unique:
        found = replicate_column(reading, [SUBMITTED_NAME])
        why = "Each spot has a reporter of its own."
        return (found.column, found.pattern, f"{why} {found.evidence}") if found else None
    if "name" not in features or is_named(features["name"]).mean() < 0.5:
        return None
    if not states_positions(features):
        return None
    why = f"The identifiers, such as {features['feature'].iloc[0]!r}, only give each spot's place."
    found = replicate_column(reading, ["name"])
    return ("name", found.pattern, f"{why} {found.evidence}") if found else ("name", None, why)


def states_positions(features: pd.DataFrame) -> bool:
    """Tell whether each identifier ends in its own block, row and column, as B01R02C03 does."""
    some = features.iloc[:: max(1, len(features) // 97)]
    places = some[list(POSITION)].to_numpy().tolist()
    numbers = (list(map(int, re.findall(r"\d{1,9}", str(text))[-3:])) for text in some["feature"])
    return all(sorted(own) == sorted(place) for own, place in zip(numbers, places, strict=True))


def _part_of(labels: pd.Series, pattern: str | None) -> pd.Series:
    """Keep the first bracket of a regular expression, or all that it matches, where it does."""
    if not pattern:
        return labels
    try:
        expression = re.compile(pattern)
    except re.error as error:
        raise InputError(f"`data.id_pattern` is not a regular expression: {error}.") from None
    matches = {label: expression.search(label) for label in labels.unique()}
    if not any(matches.values()):
        raise InputError(
            f"`data.id_pattern` matches none of the identifiers, such as {labels.iloc[0]!r}."
        )
    group = min(expression.groups, 1)
    parts = {label: (found and found[group]) or label for label, found in matches.items()}
    return pd.Series(np.array([parts[label] for label in labels], object), labels.index)
