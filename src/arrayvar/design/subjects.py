"""Columns of the sheet that name subjects or batches, found by their shape and by the arrays."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from arrayvar.io.sheet.labels import UNKNOWN
from arrayvar.types import Floats

_BATCH = re.compile(
    r"(?i)(?<![a-z])(batch|date|lot|plate|slide|chip|beadchip|sentrix|barcode|operator|run"
    r"|hyb\w*[\W_]day|scan[\W_]?da(te|y))(?![a-z])"
)
_NO_BATCH = re.compile(r"(?i)birth|death|diagnos|surgery|follow|position|antibody")
_DATE = re.compile(
    r"(?i)(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){1,2}"
    r"|\d\d?[- ][a-z]{3}[- ](?:\d\d){1,2}|[a-z]{3} \d\d?,? \d{4})(?:[ T]\d\d?:.*)?"
)
_MOST_FEATURES = 5000
_FEWEST_FEATURES = 10
# Weaker correlation than this hardly changes a test.
_LEAST_CORRELATION = 0.05
_LEVEL = 0.01


@dataclass(frozen=True)
class Likeness:
    """The correlation of arrays that share a label, beyond their groups, and its one-sided p."""

    correlation: float
    p: float

    @property
    def alike(self) -> bool:
        return self.p < _LEVEL and self.correlation > _LEAST_CORRELATION


def known_labels(labels: Sequence[str]) -> list[str]:
    """Empty the labels that stand for a missing value."""
    return ["" if UNKNOWN.fullmatch(label.strip()) else label for label in labels]


def has_subject_shape(labels: Sequence[str], groups: Sequence[Hashable]) -> bool:
    """Tell whether labels recur across groups, but seldom within one, as subjects do."""
    cells = Counter(cell for cell in zip(labels, groups, strict=True) if cell[0])
    spans = Counter(label for label, _ in cells)
    recurring = sum(count > 1 for count in spans.values())
    # A subject may give two samples of a kind, but a factor of few levels always does.
    once = sum(count == 1 for count in cells.values()) >= 0.75 * len(cells)
    few = len(spans) >= 4 and cells.total() <= 2 * len(cells)
    return recurring >= 2 and cells.total() >= len(labels) / 2 and (once or few)


def batch_labels(column: str, labels: Sequence[str]) -> list[str] | None:
    """Return the batches of a column of dates, or of one that is named like a batch."""
    dates = [_DATE.fullmatch(label) for label in labels if label]
    if _NO_BATCH.search(column) or not dates or not (all(dates) or _BATCH.search(column)):
        return None
    days = [day[1] if (day := _DATE.fullmatch(label)) else label for label in labels]
    return days if 1 < len(set(days) - {""}) <= 2 * len(dates) / 3 else None


def is_confounded(labels: Sequence[str], groups: Sequence[Hashable]) -> bool:
    """Tell whether some groups share no batch with the rest, even by way of other groups."""
    cells = set(zip(labels, groups, strict=True))
    reached = {groups[0]}
    while True:
        batches = {label for label, group in cells if group in reached}
        further = {group for label, group in cells if label in batches}
        if further == reached:
            return reached != set(groups)
        reached = further


def residual_products(values: Floats, groups: Sequence[Hashable]) -> Floats | None:
    """Return the arrays' mean products of standardised residuals from their groups' means."""
    values = values[:, np.isfinite(values).all(axis=0)]
    values = values[:, :: -(-values.shape[1] // _MOST_FEATURES) or 1]
    maker = _residual_maker(groups)
    residuals = maker @ values[:, values.std(axis=0) > 0]
    if residuals.shape[1] < _FEWEST_FEATURES:
        return None
    residuals = maker @ (residuals - np.median(residuals, axis=1, keepdims=True))
    variances = (residuals**2).mean(axis=0)
    if np.median(variances) < 1e-18:
        return None
    residuals /= np.sqrt(variances + np.median(variances))
    return np.asarray(residuals @ residuals.T / residuals.shape[1])


def likeness(
    products: Floats, groups: Sequence[Hashable], labels: Sequence[str]
) -> Likeness | None:
    """Test whether arrays that share a label are more alike than other arrays.

    This is Haseman-Elston regression: `residual_products` are regressed on whether two arrays
    share a label, with a variance for each array. The error is the scatter among pairs of arrays,
    so genes need not be independent.
    """
    maker, names = _residual_maker(groups), np.array(list(labels))
    same = (names[:, None] == names) & (names != "") & ~np.eye(len(names), dtype=bool)
    shared = maker @ same @ maker
    inverse = np.linalg.pinv(maker**2, hermitian=True, rtol=1e-9)

    def beyond_variances(matrix: Floats) -> Floats:
        return np.asarray(matrix - (maker * (inverse @ np.diag(matrix))) @ maker)

    x, y = beyond_variances(shared), beyond_variances(products)
    dimension = round(np.trace(maker))
    df = dimension * (dimension + 1) // 2 - round(np.trace(inverse @ maker**2)) - 1
    if df < 1 or (x**2).sum() < 1e-9:
        return None
    covariance = (x * y).sum() / (x**2).sum()
    error = np.sqrt(((y - covariance * x) ** 2).sum() / df / (x**2).sum())
    variance = (np.trace(products) - covariance * np.trace(shared)) / dimension
    p = stdtr(df, -covariance / max(error, 1e-12))
    return Likeness(float(np.clip(covariance / variance, -1, 1)), float(p))


def _residual_maker(groups: Sequence[Hashable]) -> Floats:
    codes = pd.factorize(pd.Series(list(groups), dtype=object))[0]
    same = codes[:, None] == codes
    return np.asarray(np.eye(len(codes)) - same / same.sum(axis=1))
