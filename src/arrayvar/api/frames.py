"""From the arrays, DataFrames and AnnData that a notebook has to the pipeline's model."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from anndata import AnnData

from arrayvar.api.arguments import LARGEST_LOG2
from arrayvar.config.schema import section
from arrayvar.design.study import Study, study_of
from arrayvar.errors import InputError
from arrayvar.names import suggestion
from arrayvar.select.earlier_arrays import EarlierBatch, matching_rows
from arrayvar.select.study import measurements_of
from arrayvar.settings import ModelSettings
from arrayvar.types import Bools, Floats

Labels: TypeAlias = str | Iterable[Any] | None
Groups: TypeAlias = pd.DataFrame | Labels

# Columns that enter the model unasked.
_IMPLIED = ("cy3", "cy5", "batch", "pair")


def model_of(
    data: Any, groups: Groups, scale: str | None, settings: ModelSettings, pair: Labels = None
) -> Study:
    """Build the study. Its `uns["features"]` holds the genes' labels as they were given."""
    ours = isinstance(data, AnnData) and "format_version" in data.uns
    if ours and ("spots" not in data.var or data.uns.get("kind", "arrays") != "arrays"):
        raise InputError(
            "Pass the result of `pool_replicates`, or a run's data/aggregated.h5ad, from a study "
            "of arrays."
        )
    if scale not in (None, "log2", "log-ratio"):
        raise InputError(f"`scale` must be 'log2' or 'log-ratio', not {scale!r}.")
    table = data.to_df().T if isinstance(data, AnnData) else pd.DataFrame(data)
    obs = data.obs if isinstance(data, AnnData) else None
    sheet = _sheet(obs, table.columns, groups, bool(settings.formula or settings.numeric))
    if pair is not None:
        known = sheet if obs is None else obs.assign(**{n: sheet[n].to_numpy() for n in sheet})
        sheet = sheet.assign(pair=_labels(pair, "pair", known, table.columns))
    sheet = sheet.astype(str).where(sheet.notna(), "").rename(columns=str)
    sheet.index = pd.Index(list(map(str, sheet.index)), dtype=object)
    arrays = AnnData(_numbers(table).T, obs=sheet.set_axis(list(map(str, range(len(sheet))))))
    if sheet.index.is_unique:
        arrays.obs_names = sheet.index
    if ours:
        arrays.layers.update(data.layers)
        arrays.uns.update(data.uns)
        if "control" in data.var:
            arrays.var["control"] = data.var["control"].to_numpy(bool)
    arrays.uns["scale"] = scale or arrays.uns.get("scale", "log2")
    arrays.uns["features"] = table.index

    study = study_of(arrays, settings)
    if study.design.log_ratios:
        arrays.uns["scale"] = "log-ratio"
    if study.design.residual_df < 1:
        raise InputError("The data have no replication: at least one group needs two arrays.")
    return study


def earlier_batch(study: Study, earlier: Any, groups: Groups) -> EarlierBatch:
    """Build the model of earlier arrays, and match their genes to the study's."""
    scale = None if isinstance(earlier, AnnData) else study.data.uns["scale"]
    try:
        batch = model_of(earlier, groups, scale, section("model"))
    except InputError as error:
        raise InputError(f"`earlier` cannot be used: {error}") from error
    features, theirs = study.data.uns["features"], batch.data.uns["features"]
    if not any(map(_is_numbered, (features, theirs))):
        rows = matching_rows(features.astype(str), theirs.astype(str))
    elif len(features) == len(theirs):
        rows = np.arange(len(features))
    else:
        raise InputError(
            f"`earlier` has {len(theirs):,} genes and the data have {len(features):,}. Give the "
            "same rows in the same order, or index both by feature."
        )
    return EarlierBatch("`earlier`", measurements_of(batch), batch.design, rows)


def controls_of(controls: Iterable[Any], features: pd.Index) -> Bools:
    """Turn one flag a gene into an array, matching a Series by its index."""
    if isinstance(controls, pd.Series) and not controls.index.equals(features):
        named = not any(map(_is_numbered, (controls.index, features)))
        controls = controls.reindex(features) if named and controls.index.is_unique else controls
    flags = np.array(list(controls))
    if flags.dtype != bool or flags.shape != features.shape:
        raise InputError(f"`controls` must be True or False for each of {len(features):,} genes.")
    return flags


def _numbers(table: pd.DataFrame) -> Floats:
    try:
        values: Floats = table.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The data must hold numbers only: {error}.") from error
    if np.isinf(values).any():
        raise InputError("The data hold infinite values, as log2(0) is. Use NaN for missing ones.")
    if (np.abs(values) > LARGEST_LOG2).any():
        raise InputError(
            f"Values reach {np.nanmax(np.abs(values)):g}, so they are not on the log2 scale. "
            "Normalise them and take log2 first."
        )
    return values


def _sheet(
    obs: pd.DataFrame | None, arrays: pd.Index, groups: Groups, names_columns: bool
) -> pd.DataFrame:
    """Make the sample sheet. `names_columns` is whether the model asks for columns by name."""
    if isinstance(groups, pd.DataFrame):
        return _in_order(groups, "groups", arrays)
    if groups is None:
        if obs is not None and (names_columns or {"group", "cy3"} & set(obs)):
            return obs
        groups = ["all"] * len(arrays)
    labels = _labels(groups, "groups", obs, arrays)
    if obs is None or not isinstance(groups, str):
        return pd.DataFrame({"group": labels}, index=arrays)
    unwanted = [name for name in obs if name in _IMPLIED and name in ("cy3", "cy5", groups)]
    return obs.drop(columns=unwanted).assign(group=labels)


def _labels(
    given: str | Iterable[Any], argument: str, sheet: pd.DataFrame | None, arrays: pd.Index
) -> list[Any]:
    """List one label an array, from a column's name or from the labels themselves."""
    if not isinstance(given, str):
        series = given if isinstance(given, pd.Series) else pd.Series(list(given), dtype=object)
        return list(_in_order(series.to_frame("label"), argument, arrays)["label"])
    if sheet is None:
        raise InputError(f"`{argument}` can name a column only of an AnnData. List the labels.")
    if given not in sheet:
        raise InputError(
            f"The samples have no column {given!r}. {suggestion(given, sheet.columns)}"
        )
    return list(sheet[given])


def _in_order(sheet: pd.DataFrame, argument: str, arrays: pd.Index) -> pd.DataFrame:
    """Match rows to arrays by name where both have names, and else by position."""
    if _is_numbered(sheet.index) and "sample" in sheet:
        sheet = sheet.set_index("sample")
    if not (sheet.index.equals(arrays) or any(map(_is_numbered, (sheet.index, arrays)))):
        if missing := [name for name in arrays if name not in sheet.index]:
            raise InputError(f"`{argument}` has no label for the array {missing[0]!r}.")
        sheet = sheet.loc[arrays]
    if len(sheet) != len(arrays):
        raise InputError(
            f"There are {len(sheet)} {argument.removesuffix('s')} labels for {len(arrays)} arrays. "
            "Arrays are the columns of a matrix or DataFrame, and the rows of an AnnData."
        )
    return sheet.set_axis(arrays)


def _is_numbered(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))
