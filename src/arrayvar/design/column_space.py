"""What the columns of a design matrix can and cannot determine."""

from __future__ import annotations

import numpy as np

from arrayvar.types import Floats, Ints

# Columns are scaled to about 1, so anything smaller than this is rounding error.
TOLERANCE = 1e-8


def independent_columns(matrix: Floats) -> Ints:
    """List the columns that add something to those before them."""
    basis = np.empty((min(matrix.shape), len(matrix)))
    kept: list[int] = []
    for index, column in enumerate(matrix.T):
        known = basis[: len(kept)]
        # Projecting twice keeps the basis orthogonal where columns nearly coincide.
        for _ in range(2):
            column = column - (known @ column) @ known
        if (length := np.linalg.norm(column)) > TOLERANCE:
            basis[len(kept)] = column / length
            kept.append(index)
    return np.array(kept, dtype=int)


def null_space(matrix: Floats) -> Floats:
    """Find orthonormal columns that span every `x` for which `matrix @ x` is zero."""
    if not matrix.size:
        return np.eye(matrix.shape[1])
    _, sizes, axes = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    return np.asarray(axes[(sizes > TOLERANCE).sum() :].T)


def column_space(matrix: Floats) -> Floats:
    """Find orthonormal columns with the span of `matrix`."""
    return np.asarray(np.linalg.qr(matrix[:, independent_columns(matrix)])[0])


def is_estimable(rows: Floats, matrix: Floats) -> bool:
    """Tell whether a model determines every one of some combinations of its coefficients."""
    return is_zero(unit_rows(rows) @ null_space(matrix))


def estimable_part(rows: Floats, matrix: Floats) -> Floats:
    """Keep those combinations of independent `rows` that the model determines."""
    lost = unit_rows(rows) @ null_space(matrix)
    return rows if is_zero(lost) else null_space(lost.T).T @ unit_rows(rows)


def unit_rows(rows: Floats) -> Floats:
    """Scale each row to a length of 1, unless it is zero."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.asarray(rows / np.where(lengths > 0, lengths, 1.0))


def is_zero(numbers: Floats) -> bool:
    """Tell whether all the numbers are rounding error."""
    return bool(np.abs(numbers).max(initial=0.0) < TOLERANCE)


def covariance(rows: Floats, matrix: Floats) -> Floats:
    """Compute the covariance of estimable combinations, for errors with a variance of 1."""
    loadings = rows @ np.linalg.pinv(matrix, rcond=TOLERANCE**1.5)
    return np.asarray(loadings @ loadings.T)


def distinct_rows(matrix: Floats, signed: bool = False) -> tuple[Ints, Floats]:
    """Number the distinct rows. If `signed`, a row's negative shares its number, with sign -1."""
    first_seen: dict[tuple[float, ...], int] = {}
    numbers, signs = [], []
    for row in matrix.round(10):
        swapped = signed and row.any() and tuple(-row) in first_seen
        numbers.append(first_seen.setdefault(tuple(-row if swapped else row), len(first_seen)))
        signs.append(-1.0 if swapped else 1.0)
    return np.array(numbers), np.array(signs)
