"""R's matrices and data frames as those of numpy and pandas."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arrayvar.io.formats.r.containers import unpacked
from arrayvar.io.formats.r.stream import NA_INTEGER
from arrayvar.io.formats.r.unserialise import Node
from arrayvar.types import Floats

_NUMERIC = ("double", "integer", "logical")


def is_numeric(node: Node) -> bool:
    return node.kind in _NUMERIC and "factor" not in node.classes and len(node.value) > 0


def is_matrix(node: Node) -> bool:
    """Say whether the node is a matrix, of numbers or text, that is as large as it declares."""
    sides = node.attribute("dim").value
    plain = node.kind in (*_NUMERIC, "character") and len(sides) == 2
    return plain and min(sides) > 0 and int(sides[0]) * int(sides[1]) == len(node.value)


def is_frame(node: Node) -> bool:
    return node.kind == "list" and "data.frame" in node.classes


def numbers(node: Node) -> Floats:
    """Copy a numeric vector, with NaN for what is missing or infinite."""
    node = unpacked(node)
    values = np.array(node.value, dtype=float)
    # R's NA is a signalling NaN, so it too is replaced.
    values[~np.isfinite(values) if node.kind == "double" else node.value == NA_INTEGER] = np.nan
    return values


def by_column(node: Node) -> Floats:
    """Return a numeric matrix as (columns, rows). A vector is one column."""
    if is_frame(node):
        return frame(node).to_numpy(float).T.copy()
    return numbers(node).reshape(int(node.attribute("dim").value[1]) if is_matrix(node) else 1, -1)


def is_numeric_table(node: Node) -> bool:
    """Say whether `by_column` can read the node."""
    if is_frame(node):
        return len(node.value) > 0 and all(map(is_numeric, node.value))
    return is_numeric(node)


def length(node: Node) -> int:
    """Return the longer side of a matrix or data frame, or the length of a vector."""
    if is_frame(node):
        return max([len(node.value), *(len(column.value) for column in node.value[:1])])
    return int(max(node.attribute("dim").value)) if is_matrix(node) else len(node.value)


def labels(node: Node) -> list[str]:
    """Return a vector as text, with a factor's levels in the place of its codes."""
    node = unpacked(node)
    if "factor" not in node.classes or node.kind != "integer":
        return node.texts()
    levels = np.array(["", *node.attribute("levels").texts()], dtype=object)
    return list(levels[np.where((node.value > 0) & (node.value < len(levels)), node.value, 0)])


def row_names(node: Node) -> list[str]:
    """Return the row names of a matrix or data frame, or none if R merely counts its rows."""
    if is_matrix(node):
        return _dimension_names(node, 0)
    if node.kind in _NUMERIC:
        return node.attribute("names").texts()
    names = node.attribute("row.names") or node.attribute("rownames")
    if names.kind == "integer" and len(names.value) == 2 and names.value[0] == NA_INTEGER:
        return []
    return names.texts()


def column_names(node: Node) -> list[str]:
    return node.attribute("names").texts() if is_frame(node) else _dimension_names(node, 1)


def frame(node: Node) -> pd.DataFrame:
    """Convert a data frame, a Bioconductor DataFrame or a matrix, without its row names.

    Numbers become floats and all else text. Columns that are lists are left out.
    """
    if is_matrix(node):
        width = int(node.attribute("dim").value[1])
        headings = column_names(node) or [f"V{number + 1}" for number in range(width)]
        cells = _column(unpacked(node)).reshape(width, -1).T
        return pd.DataFrame(cells, columns=headings, dtype=cells.dtype)
    found = [part for heading, column in _columns(node) for part in _columns_in(heading, column)]
    size = min((len(cells) for _, cells in found), default=0)
    found = [(heading, cells) for heading, cells in found if len(cells) == size]
    columns = {n: pd.Series(cells, dtype=cells.dtype) for n, (_, cells) in enumerate(found)}
    return pd.DataFrame(columns).set_axis([heading for heading, _ in found], axis=1)


def unread_columns(node: Node) -> list[str]:
    """Name the columns that `frame` leaves out."""
    read = set(frame(node).columns)
    return [
        heading
        for heading, column in ([] if is_matrix(node) else _columns(node))
        if heading not in read and not (is_matrix(column) and read & {*column_names(column)})
    ]


def _columns(node: Node) -> list[tuple[str, Node]]:
    source = node.attribute("listData") or node
    headings = source.attribute("names").texts() if source.kind == "list" else []
    return list(zip(headings, map(unpacked, source.value), strict=False))


def _columns_in(heading: str, node: Node) -> list[tuple[str, NDArray[Any]]]:
    """Take apart a data frame's column, which may itself be a matrix with named columns."""
    if node.kind not in (*_NUMERIC, "character"):
        return []
    if is_matrix(node) and len(names := column_names(node)) > 1:
        return list(zip(names, _column(node).reshape(len(names), -1), strict=True))
    return [(heading, _column(node))]


def _column(node: Node) -> NDArray[Any]:
    if "Date" in node.classes and is_numeric(node):
        days = pd.to_datetime(numbers(node), unit="D", errors="coerce")
        return np.array(days.strftime("%Y-%m-%d").fillna(""), dtype=object)
    # A column of nothing but NA is logical, and may be an array with no values.
    if is_numeric(node) and (node.kind != "logical" or (node.value == NA_INTEGER).all()):
        return numbers(node)
    return np.array(labels(node), dtype=object)


def _dimension_names(node: Node, axis: int) -> list[str]:
    both = node.attribute("dimnames")
    names = both.value[axis].texts() if both.kind == "list" and len(both.value) == 2 else []
    return names if is_matrix(node) and len(names) == node.attribute("dim").value[axis] else []
