"""Classes that hold an ordinary vector or matrix in another form, such as integer64 and Rle."""

from __future__ import annotations

import numpy as np

from arrayvar.io.files.limits import MOST_FEATURES, check_shape
from arrayvar.io.formats.r.stream import NA_INTEGER
from arrayvar.io.formats.r.unserialise import Node

_NA_INTEGER64 = np.iinfo(np.int64).min


def unpacked(node: Node) -> Node:
    """Return the ordinary vector or matrix that a node holds, or else the node itself."""
    kind = "".join(node.classes[:1])
    if "integer64" in node.classes and node.kind == "double":
        return _integer64(node)
    if kind == "Rle":
        return _runs(node)
    # A seed that is not a plain matrix lies on disk, or stands for work that is yet to be done.
    if kind in ("DelayedMatrix", "DelayedArray") and (seed := unpacked(node["seed"])).attribute(
        "dim"
    ):
        return seed
    if kind in ("dgCMatrix", "dgeMatrix"):
        return _matrix(node)
    return node


def _integer64(node: Node) -> Node:
    """Read bit64's whole numbers, which it keeps in the bits of doubles."""
    whole = node.value.view(node.value.dtype.str.replace("f", "i")).astype(np.int64)
    attributes = {key: item for key, item in node.attributes.items() if key != "class"}
    missing = whole == _NA_INTEGER64
    if np.abs(whole[~missing]).max(initial=0) >= 10**15:
        # No measurement is so large, and an identifier would lose digits as a double.
        return Node("character", np.where(missing, "", whole.astype(str)).tolist(), attributes)
    return Node("double", np.where(missing, np.nan, whole), attributes)


def _runs(node: Node) -> Node:
    runs, lengths = node["values"], np.asarray(node["lengths"].value)
    sound = node["lengths"].kind in ("integer", "double") and len(lengths) == len(runs.value) > 0
    if not (sound and lengths.min() >= 0 and lengths.sum() <= MOST_FEATURES):
        return node
    places = np.repeat(np.arange(len(lengths)), lengths.astype(int))
    listed = isinstance(runs.value, list)
    cells = [runs.value[place] for place in places] if listed else runs.value[places]
    return Node(runs.kind, cells, runs.attributes)


def _matrix(node: Node) -> Node:
    """Write out a matrix of the package Matrix. The cells that a sparse one omits are zeros."""
    sides, values = node["Dim"], np.asarray(node["x"].value, float)
    attributes = {"dim": sides, "dimnames": node["Dimnames"]}
    if len(sides.value) != 2 or NA_INTEGER in sides.value or min(sides.value) < 1:
        return node
    if node["p"]:
        rows, columns = map(int, sides.value)
        check_shape(rows, columns, "A sparse matrix")
        row, counts = np.asarray(node["i"].value, int), np.diff(node["p"].value)
        fits = (
            len(counts) == columns and counts.min() >= 0 and counts.sum() == len(row) == len(values)
        )
        if not (fits and ((row >= 0) & (row < rows)).all()):
            return node
        filled, values = values, np.zeros(rows * columns)
        values[np.repeat(np.arange(columns), counts) * rows + row] = filled
    return Node("double", values, attributes)
