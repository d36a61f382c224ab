"""Normalising on references, which are control spots or housekeeping genes, and checking them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.code_classes import (
    HOUSEKEEPING,
    NEGATIVE,
    POSITIVE,
    probe_roles,
)
from arrayvar.io.annotation.controls import control_kinds
from arrayvar.names import listed, suggestion
from arrayvar.normalise import ncounter
from arrayvar.normalise.levels import (
    LEAST_DIFFERENCE,
    group_difference,
    is_control,
    level_spots,
    logged_spots,
    relative_level,
    row_means,
    scale_arrays,
)
from arrayvar.settings import NormaliseSettings
from arrayvar.storage.store import record_step
from arrayvar.types import Bools, Floats, Ints

if TYPE_CHECKING:
    from anndata import AnnData

# A reference is unsteady if its log2 ratio to the others has a larger SD over the arrays.
_LARGEST_SD = 0.5
# Scanners count to 2^16. A reference is saturated if this share of its values come near that.
_CEILING, _SATURATED = (65_000, 65_535), 0.2
_MOST_ROUNDS = 100


def scale_to_references(data: AnnData, settings: NormaliseSettings) -> None:
    """Give every array the same level of references, or for log-ratios a level of zero."""
    lanes, positive = data.obsm.get("lanes"), np.flatnonzero(probe_roles(data.var) == POSITIVE)
    if lanes is not None and np.isfinite(level := row_means(logged_spots(data, positive))).all():
        lanes["positive_factor"] = _scaling_factors(level)
        scale_arrays(data, lanes["positive_factor"].to_numpy())
        record_step(data, "Each lane was scaled by the geometric mean of its positive controls.")

    spots, ratios = reference_spots(data, settings), data.uns["scale"] == "log-ratio"
    levels = _reference_levels(logged_spots(data, spots.index), spots, ratios)
    level = _array_levels(levels, data.obs_names)
    saturated = pd.Series(data.obsm.pop("saturated").mean(axis=0)).groupby(spots.to_numpy()).mean()
    data.uns["references"] = _steadiness(levels, saturated, data.obs)
    _warn_of_references(data.uns["references"])
    _warn_of_imposed_level(level, relative_level(data, level_spots(data)), data.obs)
    factors = 2**-level if ratios else _scaling_factors(level)
    scale_arrays(data, factors)
    how = "log-ratios were centred on the mean" if ratios else "was scaled by the geometric mean"
    whose = "Each array's" if ratios else "Each array"
    record_step(data, f"{whose} {how} of these references: {listed(levels.columns, 20)}.")
    if lanes is not None:
        lanes["housekeeping_factor"] = factors
        if settings.max_detection_p is None:
            ncounter.warn_of_background(data)


def reference_spots(data: AnnData, settings: NormaliseSettings) -> pd.Series:
    """Give the name of the reference on each spot that has one, by the spot's position."""
    if settings.references:
        return _spots_named(data.var, settings.references, "references")
    spots = _spots_of_kind(data.var, HOUSEKEEPING)
    names = data.var.get("feature", data.var_names)
    return pd.Series(np.asarray(names, dtype=object)[spots], spots, dtype=object)


def steady_spots(data: AnnData, settings: NormaliseSettings) -> Ints:
    """Find the spots that should not differ between groups: the references, or else controls."""
    named = settings.references or probe_roles(data.var) is not None
    spots = reference_spots(data, settings).index if named else pd.Index([])
    return spots.to_numpy() if len(spots) else level_spots(data, is_control(data))


def negative_spots(data: AnnData, settings: NormaliseSettings) -> Ints:
    """Find the spots that measure only background."""
    if settings.negatives:
        return _spots_named(data.var, settings.negatives, "negatives").index.to_numpy()
    return _spots_of_kind(data.var, NEGATIVE)


def _spots_of_kind(spots: pd.DataFrame, kind: str) -> Ints:
    kinds = probe_roles(spots)
    if kinds is None and "feature" in spots:
        kinds = control_kinds(spots)
    return np.flatnonzero(kinds == kind)


def _spots_named(spots: pd.DataFrame, patterns: Sequence[str], key: str) -> pd.Series:
    """Label the spots whose identifier, symbol or name matches a pattern, in any letter case.

    In a pattern, * stands for anything. The result is indexed by the spots' positions.
    """
    spots = spots if "feature" in spots else spots.assign(feature=spots.index)
    columns = [spots[c].astype(str) for c in ("feature", "symbol", "name") if c in spots]
    labels = np.full(len(spots), "", dtype=object)
    for pattern in patterns:
        expression = ".*".join(map(re.escape, str(pattern).split("*")))
        found = [column.str.fullmatch(expression, case=False).to_numpy(bool) for column in columns]
        if not np.any(found):
            known = pd.concat(columns).unique()
            hint = suggestion(str(pattern), known[:50_000])
            raise InputError(
                f"`normalise.{key}` lists {pattern!r}, but no spot has that identifier or name. "
                + (hint if hint.startswith("Did") else f"They are written like {listed(known, 3)}.")
            )
        for column, matches in zip(columns, found, strict=True):
            labels[matches] = column.to_numpy(object)[matches]
    return pd.Series(labels)[labels != ""]


def _reference_levels(logged: Floats, labels: pd.Series, ratios: bool = False) -> pd.DataFrame:
    """Give each reference's log2 level on each array, from values of (arrays, its spots).

    A reference counts once, by the median of its spots. Each spot's usual distance from its
    array's level is taken off, so that a missing one leaves the level as it is. The levels' mean
    is that of the values. Log-ratios have no usual distance, since a dye swap would reverse it.
    """
    spots = pd.DataFrame(logged.T)
    usual: Floats = np.zeros(len(labels))
    before: Floats = np.full(len(logged), np.nan)
    for _ in range(_MOST_ROUNDS):
        levels = spots.sub(usual, axis=0).groupby(labels.to_numpy(), sort=False).median().T
        level = row_means(levels.to_numpy())
        if ratios or np.allclose(level, before, rtol=0, atol=1e-10):
            break
        usual, before = row_means(logged.T - level), level
        usual -= np.nanmean(usual)
    return levels


def _array_levels(levels: pd.DataFrame, arrays: pd.Index) -> Floats:
    """Average the references on each array, and refuse an array that has none."""
    level = row_means(levels.to_numpy())
    if np.isnan(level).any():
        raise InputError(
            f"These arrays have no usable value for any reference ({listed(levels.columns)}): "
            f"{listed(arrays[np.isnan(level)])}. Name more in `normalise.references`, or remove "
            "those arrays from the sample sheet."
        )
    return level


def _scaling_factors(level: Floats) -> Floats:
    """Divide the mean of the arrays' geometric means by each one, as NanoString does."""
    return np.asarray(np.mean(2**level) / 2**level)


def saturated_spots(raw: AnnData, spots: pd.Index) -> Bools:
    """Mark the values, as (arrays, spots), that are at a scanner's ceiling in either channel."""
    channels = [raw.layers[c] for c in ("red", "green")] if "red" in raw.layers else [raw.X]
    values = np.array([channel[:, spots] for channel in channels])
    return np.asarray(((values >= _CEILING[0]) & (values <= _CEILING[1])).any(axis=0))


def _steadiness(levels: pd.DataFrame, saturated: pd.Series, sheet: pd.DataFrame) -> pd.DataFrame:
    """Compare each reference with the others. `saturated` is the share of its values that are."""
    rows = []
    for name in levels:
        others = levels.drop(columns=name).dropna(how="all").median(axis=1)
        ratio = levels[name] - others.reindex(levels.index)
        found = group_difference(ratio.to_numpy(float), sheet)
        sd = float(ratio.std())
        if saturated[name] >= _SATURATED:
            verdict = "saturated"
        elif found and found.is_clear:
            verdict = "follows the groups"
        else:
            verdict = "unknown" if np.isnan(sd) else "unsteady" if sd > _LARGEST_SD else "steady"
        rows.append((name, sd, *((found.size, found.p) if found else (np.nan, np.nan)), verdict))
    table = pd.DataFrame(rows, columns=["reference", "sd", "group_difference", "p", "verdict"])
    return table.rename(index=str)


def _warn_of_references(table: pd.DataFrame) -> None:
    faulty = table[~table["verdict"].isin(("steady", "unknown"))]
    if len(faulty):
        names = listed(faulty["reference"] + " (" + faulty["verdict"] + ")")
        warn(
            f"The arrays were normalised on references that are not steady: {names}. Their "
            "errors pass into every fold change. Name only steady ones in `normalise.references`."
        )


def _warn_of_imposed_level(level: Floats, features: Floats, sheet: pd.DataFrame) -> None:
    """Warn if the references' `level` follows the groups, and the level of the `features` does not.

    Where both move together, the groups differ in the amount of sample, as references should show.
    """
    found, own = group_difference(level, sheet), group_difference(features, sheet)
    if not found or not own or not found.is_clear or len(own.means) != len(found.means):
        return
    if found.size - own.along(found) >= LEAST_DIFFERENCE:
        warn(
            f"The references were {found.words} (p = {found.p:.1g}), where the average feature "
            f"differed by {own.along(found):.2g}. Normalising on them moved every fold change by "
            "the references' difference. Check that they do not respond to what is studied."
        )
