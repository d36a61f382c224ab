"""AnnData files, written by arrayvar or by other tools."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.annotation.features import features_from
from arrayvar.io.files.limits import check_shape
from arrayvar.io.format import BINARY, Format, InputFile
from arrayvar.io.format_traits import Traits
from arrayvar.io.formats.matrix.identifier import probe_column
from arrayvar.io.formats.r.workspace import SeveralObjectsError
from arrayvar.io.reading import Base, Reading
from arrayvar.io.tables.table import FrameTable, sample_table
from arrayvar.types import Floats

_HDF5 = b"\x89HDF\r\n\x1a\n"
_OUR_SCALES = ("linear", "log2", "log-ratio")
_COMPANIONS = ("intensity", "weight")
_CHANNELS = ("red", "green", "red_background", "green_background", "weight")


def read_h5ad(file: InputFile) -> Reading:
    """Read X, or the layer that `data.object` names, or else the only layer."""
    import h5py

    with _damage_named(file.name), h5py.File(io.BytesIO(file.content)) as root:
        if not ("obs" in root and "var" in root):
            raise InputError(
                f"{file.name} is an HDF5 file, but not AnnData's: it lacks `obs` or `var`. "
                "Export the values as text or as h5ad."
            )
        matrices = _matrices(root, file)
        unused = [f"`{key}` (not read)" for key in _unread_parts(root)]
        scale = _our_scale(root)
        names = _layer_names(list(matrices), file, ours=bool(scale))
        for key in names:
            arrays, features = _shape(matrices[key])
            check_shape(features, arrays, file.name)
        layers = {layer: _dense(matrices[key]) for key, layer in names.items()}
        base = _log1p_base(root) if names.get("X") == "values" and not scale else None
        samples, annotation = _table(root["obs"]), _table(root["var"])
        if any(layer.shape != (len(samples), len(annotation)) for layer in layers.values()):
            raise ValueError("its matrix and its tables differ in size")
    if scale:
        described = annotation.drop(columns=["spots", "filtered"], errors="ignore")
    else:
        described = _features(annotation, file)
    others = [f"matrix `{key}` (`data.object` can name it)" for key in matrices if key not in names]
    return Reading(
        "h5ad",
        described.reset_index(drop=True),
        sample_table(samples, list(map(str, samples.index))),
        layers,
        scale or ("linear" if "red" in layers else "auto"),
        set_aside=(*others, *unused),
    ).stating(base, "field", "scanpy's record of `log1p` gives the base.")


def _matrices(root: Any, file: InputFile) -> dict[str, Any]:
    found = {"X": root.get("X"), **root.get("layers", {})}
    found = {
        key: item
        for key, item in found.items()
        if item is not None and item.attrs.get("encoding-type") != "null"
    }
    matrices = {key: item for key, item in found.items() if len(_shape(item)) == 2}
    wanted = file.settings.object or "X"
    if wanted in found and wanted not in matrices:
        raise InputError(
            f"`{wanted}` in {file.name} is not a matrix that arrayvar reads. Name a layer in "
            f"`data.object`: {', '.join(matrices) or 'there is none'}."
        )
    return matrices


def _unread_parts(root: Any) -> list[str]:
    slots = (
        f"{slot}/{key}" for slot in ("obsm", "varm", "obsp", "varp") for key in root.get(slot, ())
    )
    raw = hasattr(root.get("raw"), "keys") or "raw.X" in root
    return ["raw"] * raw + list(slots)


def _shape(item: Any) -> tuple[int, ...]:
    """Return the size that a dense or sparse matrix declares, without reading it."""
    sparse = item.attrs.get("shape", item.attrs.get("h5sparse_shape", ()))
    return tuple(map(int, getattr(item, "shape", None) or sparse))


def _our_scale(root: Any) -> str:
    """Return the scale of a file that arrayvar wrote. Other tools have a `format_version` too."""
    from anndata.io import read_elem

    if not all(path in root for path in ("uns/format_version", "uns/scale", "var/feature")):
        return ""
    scale = str(read_elem(root["uns/scale"]))
    return scale if scale in _OUR_SCALES else ""


def _log1p_base(root: Any) -> Base | None:
    """Return the base that scanpy's `log1p` records for X. With none, it took natural logs."""
    if (record := root.get("uns/log1p")) is None:
        return None
    base = record.get("base") if hasattr(record, "get") else None
    bases: dict[float, Base] = {2: "log2", 10: "log10"}
    return "ln" if base is None or base.shape != () else bases.get(base[()])


def _layer_names(matrices: list[str], file: InputFile, ours: bool) -> dict[str, str]:
    """Map the matrices that are to be read to the layers that they become."""
    wanted = file.settings.object
    if not matrices:
        raise InputError(f"{file.name} is an HDF5 file, but has no matrix X and no layer.")
    if "X" not in matrices and wanted not in matrices and {"red", "green"} <= set(matrices):
        return {key: key for key in _CHANNELS if key in matrices}
    if wanted not in matrices:
        if (wanted and not ours) or ("X" not in matrices and len(matrices) > 1):
            raise SeveralObjectsError(file.name, matrices)
        wanted = matrices[0]
    beside = {key: key for key in _COMPANIONS if ours and key in matrices}
    return beside | {str(wanted): "values"}


def _dense(item: Any) -> Floats:
    from anndata.io import read_elem, sparse_dataset

    if hasattr(item, "shape"):
        values = np.asarray(item[()], float)
    else:
        sparse = read_elem(item) if "encoding-type" in item.attrs else sparse_dataset(item)[:]
        sparse.check_format(full_check=True)
        values = sparse.astype(float).toarray(order="C")
    values[np.isinf(values)] = np.nan
    return values


def _table(item: Any) -> pd.DataFrame:
    from anndata.io import read_elem

    if not hasattr(item, "dtype"):
        return pd.DataFrame(read_elem(item))
    # Before anndata 0.7, a table was one array of records with the index first.
    table = pd.DataFrame(item[()]).map(lambda c: c.decode() if isinstance(c, bytes) else c)
    for heading in table:
        if (levels := item.file.get(f"uns/{heading}_categories")) is not None:
            table[heading] = pd.Categorical.from_codes(table[heading], levels.asstr()[()])
    return table.set_index(table.columns[0])


def _features(annotation: pd.DataFrame, file: InputFile) -> pd.DataFrame:
    table = FrameTable(annotation.rename_axis("").reset_index(allow_duplicates=True), file.name)
    identifier = (
        table.require(column) if (column := file.settings.id_column) else probe_column(table, 0)
    )
    others = [n for n in range(1, len(table.names)) if n != identifier]
    return features_from(table, identifier, others)


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # anndata remarks on each element of an older format.
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # h5py and anndata fail on damage with errors of every kind
        raise InputError(f"{name} is not a readable h5ad file ({error}).") from error


FORMATS = (Format(lambda file: file.content.startswith(_HDF5), read_h5ad, BINARY),)
TRAITS = {"h5ad": Traits(hand_made=True)}
