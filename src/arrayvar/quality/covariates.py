"""The columns of the sample sheet that describe arrays, and the components that they go with."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from arrayvar.design.variables import is_two_colour, labels_of
from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.quality.similarity import Similarity
from arrayvar.types import Floats

DYES = "Cy5 / Cy3"
COLUMNS = ["column", "component", "component_share", "explained", "p", "q"]
_NOT_DESCRIPTIVE = {"sample", "file", "file_cy3", "file_cy5", "group", "cy3", "cy5"}
# Numbers that only name things.
_ALWAYS_LABELS = {"batch", "pair", "replicate_of"}
# Whole numbers with no more levels than this, such as sites or grades, are taken as labels.
_MOST_NUMBERED_LEVELS = 8


@dataclass(frozen=True)
class SheetColumn:
    """Each array's label, which is empty if unknown. `numbers` is set if they are quantities."""

    name: str
    labels: list[str]
    numbers: Floats | None = None


def sheet_columns(samples: pd.DataFrame) -> list[SheetColumn]:
    """List the group, and then each other column that sorts the arrays in a way of its own."""
    if is_two_colour(samples):
        dyes = zip(labels_of(samples, "cy5"), labels_of(samples, "cy3"), strict=True)
        found = [SheetColumn(DYES, [f"{red} / {green}" for red, green in dyes])]
    else:
        found = [SheetColumn("group", labels_of(samples, "group"))]
    seen = {tuple(pd.factorize(np.array(found[0].labels))[0])}
    for name in (str(name) for name in samples if name not in _NOT_DESCRIPTIVE):
        labels = ["" if pd.isna(label) else str(label) for label in samples[name]]
        known = [label for label in labels if label]
        levels, numbers = len(set(known)), _numbers(name, labels)
        partition = tuple(pd.factorize(np.array(labels))[0])
        if levels > 1 and (numbers is not None or (levels < len(known) and partition not in seen)):
            seen.add(partition)
            found.append(SheetColumn(name, labels, numbers))
    return found


def associations(similarity: Similarity, columns: list[SheetColumn]) -> pd.DataFrame:
    """Measure how much of each principal component each column explains, and test it.

    `explained` is the adjusted R-squared of a one-way analysis of variance, or for quantities of a
    straight line. `q` allows for the number of rows.
    """
    rows = []
    for column in columns:
        known = np.array([bool(label) for label in column.labels])
        if column.numbers is None:
            labels = np.array(column.labels)[known]
            matrix = (labels[:, None] == np.unique(labels)).astype(float)
        else:
            matrix = np.column_stack([np.ones(known.sum()), column.numbers[known]])
        df, residual_df = matrix.shape[1] - 1, len(matrix) - matrix.shape[1]
        if min(df, residual_df) < 1:
            continue
        scores = similarity.components[known]
        residual = ((scores - matrix @ np.linalg.lstsq(matrix, scores)[0]) ** 2).sum(axis=0)
        total = len(scores) * scores.var(axis=0)
        for number in np.flatnonzero((total > 0) & (similarity.explained > 1e-9)):
            left = np.clip(residual[number] / total[number], 1e-15, 1)
            p = fdtrc(df, residual_df, (1 / left - 1) * residual_df / df)
            explained = max(0.0, 1 - left * (df + residual_df) / residual_df)
            rows.append((column.name, number + 1, similarity.explained[number], explained, p))
    table = pd.DataFrame(rows, columns=COLUMNS[:-1])
    return table.assign(q=benjamini_hochberg(table["p"].to_numpy(float)))


def _numbers(name: str, labels: list[str]) -> Floats | None:
    numbers = pd.to_numeric(pd.Series(labels, dtype=object), errors="coerce").to_numpy(float)
    known = numbers[[bool(label) for label in labels]]
    if name in _ALWAYS_LABELS or not np.isfinite(known).all():
        return None
    levels = np.unique(known).size
    few = levels <= min(_MOST_NUMBERED_LEVELS, known.size // 2) and (known % 1 == 0).all()
    return None if few or levels < 3 else np.asarray(numbers)
