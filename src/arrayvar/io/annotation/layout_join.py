"""Joining files of one array each, and annotation, without trusting the order of their rows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.features import free_heading, is_named
from arrayvar.io.decisions import Decision
from arrayvar.io.files.limits import check_shape
from arrayvar.io.reading import POSITION, Reading
from arrayvar.types import Floats, Ints

_LEAST_SHARED = 0.5
# The subject of the decision on which of a file's columns hold its intensities.
COLUMNS = "Intensities"


def joined(readings: Iterable[Reading], count: int) -> Reading:
    """Join the readings of `count` arrays. A spot that an array lacks is missing there."""
    layers: dict[str, Floats] = {}
    arrays: list[pd.DataFrame] = []
    sizes = {}
    notes: dict[str, None] = {}
    set_aside: dict[str, None] = {}
    decisions: dict[tuple[str, str], tuple[Decision, str]] = {}
    for index, reading in enumerate(readings):
        name = str(reading.arrays.index[0])
        if index == 0:
            first, features = reading, reading.features
            check_shape(len(features), count, "The study")
            layers = {key: np.full((count, len(features)), np.nan) for key in reading.layers}
        if (set(reading.layers), reading.format) != (set(layers), first.format):
            raise InputError(
                f"{name} ({reading.format}, {reading.channels} channels) is not the same kind of "
                f"file as {first.arrays.index[0]} ({first.format}, {first.channels} channels)."
            )
        if reading.base and first.base and reading.base != first.base:
            raise InputError(
                f"{name} says that its values are {reading.base}, and {first.arrays.index[0]} that "
                f"they are {first.base}. Export all of the arrays on one scale."
            )
        notes |= dict.fromkeys(reading.notes)
        set_aside |= dict.fromkeys(reading.set_aside)
        for decision in reading.decisions:
            # The files have one scale, though each may word it in its own way.
            outcome = "" if decision.subject == "Scale" else decision.outcome
            decisions.setdefault((decision.subject, outcome), (decision, name))
        rows = _rows_in(features, reading.features, name, str(first.arrays.index[0]))
        if (new := rows < 0).any():
            rows[new] = len(features) + np.arange(new.sum())
            features = pd.concat([features, reading.features[new]], ignore_index=True)
            padding = ((0, 0), (0, new.sum()))
            layers = {k: np.pad(v, padding, constant_values=np.nan) for k, v in layers.items()}
        for key, values in reading.layers.items():
            layers[key][index, rows] = values[0]
        arrays.append(reading.arrays)
        sizes[name] = len(rows)
    if short := [f"{name} ({size:,})" for name, size in sizes.items() if size < len(features)]:
        warn(
            f"Some arrays have fewer than the study's {len(features):,} spots, and the rest are "
            f"missing there. Check that no file was cut short: {', '.join(short[:10])}."
        )
    if "weight" in layers:
        layers["weight"] = np.nan_to_num(layers["weight"], nan=1.0, copy=False)
    text = [column for column in features if features[column].dtype.kind == "O"]
    features = features.fillna(dict.fromkeys(text, ""))
    whole = replace(first, features=features, arrays=pd.concat(arrays), layers=layers)
    columns = [f"{name}: {d.outcome}" for d, name in decisions.values() if d.subject == COLUMNS]
    if len(columns) > 1:
        warn(
            f"The files do not all have the same columns ({'; '.join(columns)}), which may make "
            "arrays differ. Name columns that all of them have in `data.columns`."
        )
    made = tuple(decision for decision, _ in decisions.values())
    return replace(whole, notes=tuple(notes), set_aside=tuple(set_aside), decisions=made)


def are_unnamed(features: pd.DataFrame) -> bool:
    """Tell whether spots go only by their places, as they do until a layout names them."""
    return has_position(features) and bool(features["feature"].str.fullmatch(r"\d+-\d+-\d+").all())


def with_annotation(
    features: pd.DataFrame, annotation: pd.DataFrame, name: str, rows: Ints | None = None
) -> pd.DataFrame:
    """Add annotation to features: by position on the slide if both have it, else by identifier.

    `rows` gives each spot's row in a layout, or -1, where that is already known.
    """
    by_position = has_position(features) and has_position(annotation)
    if by_position:
        refuse_shared_positions(annotation, name)
        if rows is None:
            rows = _keys(annotation, True).get_indexer(_keys(features, True))
    else:
        annotation = annotation.drop_duplicates("feature")
        wanted = _spelt_as(features["feature"], annotation["feature"])
        rows = pd.Index(annotation["feature"]).get_indexer(wanted)
    if (rows >= 0).mean() < (0.95 if by_position else 0.05):
        raise InputError(
            f"{name} describes only {(rows >= 0).sum():,} of the {len(rows):,} features, such as "
            f"{features['feature'].iloc[0]!r}. It seems to be for another platform, or cut short."
        )
    if (rows < 0).any():
        warn(f"{name} has no entry for {(rows < 0).sum():,} of the {len(rows):,} features.")
    added = annotation.drop(columns=list(POSITION), errors="ignore").reset_index(drop=True)
    added = added.reindex(rows).fillna("").set_axis(features.index)
    features = features.copy()
    identifiers = added.pop("feature").where((rows >= 0) & by_position, features["feature"])
    if by_position and not are_unnamed(features):
        own = features["feature"]
        # `data.id_column` may have chosen another of the layout's columns.
        if any((added[column] == own)[rows >= 0].all() for column in added):
            identifiers = own
        named = is_named(own)
        _check_identifiers(identifiers[named], own[named], name, "the arrays")
    features["feature"] = identifiers
    for heading in added:
        features[heading if heading == "name" else free_heading(heading, features)] = added[heading]
    return features


def _rows_in(known: pd.DataFrame, spots: pd.DataFrame, name: str, first: str) -> Ints:
    """Find each of `spots` in `known`, or give -1."""
    by_position = has_position(known) and has_position(spots)
    columns = ["feature", *(POSITION if by_position else ())]
    if len(known) == len(spots) and all(np.array_equal(known[c], spots[c]) for c in columns):
        return np.arange(len(known))
    if by_position:
        refuse_shared_positions(known, first)
        refuse_shared_positions(spots, name)
    else:
        spots = spots.assign(feature=_spelt_as(spots["feature"], known["feature"]))
    rows: Ints = _keys(known, by_position).get_indexer(_keys(spots, by_position))
    shared = rows >= 0
    if shared.sum() < _LEAST_SHARED * max(len(known), len(spots)):
        raise InputError(
            f"{name} ({len(spots):,} spots) shares only {shared.sum():,} with {first} "
            f"({len(known):,}). It is from another platform, or one of them was cut short."
        )
    _check_identifiers(spots["feature"][shared], known["feature"].iloc[rows[shared]], name, first)
    return rows


def _spelt_as(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    """Give identifiers the other file's letter case, where only one of its own can be meant."""
    unknown = ~ours.isin(theirs)
    if not unknown.any():
        return ours
    distinct = theirs.drop_duplicates()
    folded = distinct.str.casefold()
    certain = ~folded.duplicated(keep=False)
    # Beside its twin, an identifier in another case is another thing, as fly genes b and B are.
    own = ours.drop_duplicates().str.casefold()
    certain &= ~folded.isin(own[own.duplicated()])
    spelling = dict(zip(folded[certain], distinct[certain], strict=True))
    return ours.where(~unknown, [spelling.get(text.casefold(), text) for text in ours])


def _check_identifiers(ours: pd.Series, theirs: pd.Series, name: str, other: str) -> None:
    if (differ := ours.str.casefold().to_numpy() != theirs.str.casefold().to_numpy()).any():
        row = int(np.argmax(differ))
        raise InputError(
            f"{name} is from another platform than {other}: {differ.sum():,} positions hold other "
            f"features, such as {ours.iloc[row]!r} in place of {theirs.iloc[row]!r}."
        )


def refuse_shared_positions(features: pd.DataFrame, name: str) -> None:
    """Refuse a file that has two spots in one place."""
    if (twice := features.duplicated(list(POSITION))).any():
        place = ", ".join(f"{key} {features[key][twice].iloc[0]}" for key in POSITION)
        raise InputError(f"{name} has two spots at {place}.")


def has_position(features: pd.DataFrame) -> bool:
    """Tell whether the features have a block, row and column."""
    return set(POSITION) <= set(features)


def _keys(features: pd.DataFrame, by_position: bool) -> pd.MultiIndex:
    if by_position:
        return pd.MultiIndex.from_frame(features[list(POSITION)])
    return pd.MultiIndex.from_arrays([features["feature"], features.groupby("feature").cumcount()])
