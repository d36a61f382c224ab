"""Which spots are replicates of one feature, and which arrays of one sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from arrayvar.design.variables import is_two_colour
from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.features import pooled_spots
from arrayvar.names import refuse_near_twins
from arrayvar.types import Bools, Floats, Ints


def features_of(spots: pd.DataFrame, pool: bool = True, apart: Bools | None = None) -> pd.DataFrame:
    """Make one row a feature, with the annotation of its first spot and its number of `spots`.

    The spots marked in `apart` are not pooled with their replicates.
    """
    kept, names = _kept(spots), _names(spots, pool)
    names = (names if apart is None else names.where(~apart, _names(spots, pool=False)))[kept]
    first = ~names.duplicated()
    features = spots[kept][first].drop(columns="filtered", errors="ignore").set_axis(names[first])
    return features.assign(spots=np.bincount(pd.factorize(names)[0], minlength=len(features)))


def feature_of_spot(normalised_var: pd.DataFrame, aggregated_var: pd.DataFrame) -> Ints:
    """Find each spot's row in `aggregated_var`, or -1 for a spot that was filtered out."""
    features = aggregated_var.index
    rows = features.get_indexer(_names(normalised_var, pool=False))
    pooled = (rows < 0) & pooled_spots(normalised_var)
    rows[pooled] = features.get_indexer(normalised_var["feature"][pooled].astype(str))
    return np.where(_kept(normalised_var), rows, -1)


def _kept(spots: pd.DataFrame) -> Bools:
    return ~spots["filtered"].to_numpy(bool) if "filtered" in spots else np.ones(len(spots), bool)


def _names(spots: pd.DataFrame, pool: bool) -> pd.Index:
    """Name each spot by its identifier, and its number if it shares that with no replicates."""
    names = spots["feature"].astype(str).to_numpy(object, copy=True)
    alone = ~pooled_spots(spots) if pool else np.ones(len(spots), bool)
    taken = set(names)
    for spot in np.flatnonzero((alone & pd.Index(names).duplicated(keep=False)) | (names == "")):
        name = f"{names[spot]}#{spot + 1}"
        while name in taken:
            name += "#"
        names[spot] = name
    return pd.Index(names)


_MUST_AGREE = ("group", "pair")


@dataclass(frozen=True)
class Samples:
    """The independent samples, one a row of `table`. `of_array` and `signs` are (arrays,).

    The sign is -1 for an array whose dyes are the other way round from its sample's first array.
    """

    table: pd.DataFrame
    of_array: Ints
    signs: Floats


def independent_samples(sheet: pd.DataFrame) -> pd.DataFrame:
    """Make one row for each independent sample, from a sheet that is indexed by array name."""
    return samples_of(sheet).table


def samples_of(sheet: pd.DataFrame) -> Samples:
    """Gather the arrays that `replicate_of` makes technical replicates of one sample."""
    signs = np.ones(len(sheet))
    if "replicate_of" not in sheet:
        return Samples(sheet.copy(), np.arange(len(sheet)), signs)
    text = sheet.astype(object).fillna("").astype(str)
    of_array, roots = pd.factorize(pd.Series(_roots(text)))
    names, rows = [], []
    for number, root in enumerate(roots):
        arrays = text[of_array == number]
        signs[of_array == number] = _orientation(arrays)
        names.append(root if len(arrays) > 1 else arrays.index[0])
        rows.append(_merged(arrays))
    table = pd.DataFrame(rows, index=pd.Index(names, name=sheet.index.name))
    return Samples(table, of_array, signs)


def _roots(sheet: pd.DataFrame) -> list[str]:
    """Find, for each array, the label or array at the end of its chain of `replicate_of`."""
    files = sheet.get("file", sheet.index)
    array_named = dict(zip([*files, *sheet.index], [*sheet.index] * 2, strict=True))
    labels = sheet["replicate_of"]
    refuse_near_twins(labels[labels != ""], "replicate_of")
    parent: dict[str, str] = {}

    def root(name: str) -> str:
        while name in parent:
            name = parent[name]
        return name

    for array, label in labels[labels != ""].items():
        if root(array) != (target := root(array_named.get(label, label))):
            parent[root(array)] = target
    # Where every row has a label, a label used once is simply a sample without a replicate.
    stray = [label for label in labels.drop_duplicates(keep=False) if label not in array_named]
    if (stray := [label for label in stray if label]) and labels.eq("").any():
        warn(
            f"In the `replicate_of` column, {', '.join(map(repr, stray[:5]))} is neither the name "
            "of an array nor shared with another row. Such arrays count as independent samples."
        )
    return [root(array) for array in sheet.index]


def _orientation(arrays: pd.DataFrame) -> Floats:
    if not is_two_colour(arrays):
        return np.ones(len(arrays))
    dyes = arrays[["cy3", "cy5"]].to_numpy()
    same, swapped = (dyes == dyes[0]).all(axis=1), (dyes == dyes[0, ::-1]).all(axis=1)
    if not (same | swapped).all():
        raise _conflict(arrays, "the RNAs in `cy3` and `cy5`")
    return np.where(same, 1.0, -1.0)


def _merged(arrays: pd.DataFrame) -> dict[str, str]:
    """Merge a sample's rows. Values that differ are joined, so two batches make a third."""
    row = {}
    for column, values in arrays.items():
        distinct = sorted(set(values) - {""})
        if column in _MUST_AGREE and len(distinct) > 1:
            raise _conflict(arrays, f"`{column}` ({', '.join(distinct)})")
        row[str(column)] = values.iloc[0] if column in ("cy3", "cy5") else " + ".join(distinct)
    return row


def _conflict(arrays: pd.DataFrame, what: str) -> InputError:
    return InputError(
        f"The `replicate_of` column makes {', '.join(arrays.index)} technical replicates of one "
        f"sample, but they differ in {what}. Correct the sheet. Different samples from one "
        "subject belong in the `pair` column."
    )
