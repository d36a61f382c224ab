"""The overall level of each array, and whether a level that was removed follows the groups."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from arrayvar.design.variables import is_two_colour, text_of
from arrayvar.errors import warn
from arrayvar.types import Bools, Floats, Ints

if TYPE_CHECKING:
    from anndata import AnnData

# A difference counts from this size, in log2 units, and below this p-value. The p-value cannot
# be much stricter if three arrays against three are to show anything.
LEAST_DIFFERENCE, _LEVEL = 0.5, 0.02
# An array's level is well known from this many spots.
_MOST_SPOTS = 5000


@dataclass(frozen=True)
class GroupDifference:
    """The groups' means of one number an array, and the p-value of their F-test."""

    means: pd.Series
    p: float

    @property
    def size(self) -> float:
        return float(self.means.max() - self.means.min())

    @property
    def is_clear(self) -> bool:
        return self.size >= LEAST_DIFFERENCE and self.p < _LEVEL

    @property
    def words(self) -> str:
        return f"{self.size:.2g} log2 higher in {self.means.idxmax()} than in {self.means.idxmin()}"

    def along(self, other: GroupDifference) -> float:
        """Give the difference between the groups that are highest and lowest in `other`."""
        return float(self.means[other.means.idxmax()] - self.means[other.means.idxmin()])


def group_difference(values: Floats, sheet: pd.DataFrame) -> GroupDifference | None:
    """Compare the groups by analysis of variance, allowing for dyes, pairs or batches.

    Technical replicates are averaged first. Returns None if there is nothing to test.
    """
    if is_two_colour(sheet):
        group, signs = _compared(text_of(sheet, "cy5"), text_of(sheet, "cy3"))
    elif "group" in sheet:
        group, signs = text_of(sheet, "group"), np.ones(len(sheet))
    else:
        return None
    table = pd.DataFrame({"value": values * signs, "group": group, "dye": signs})
    for column in ("replicate_of", "pair", "batch"):
        table[column] = text_of(sheet, column) if column in sheet else ""
    names = sheet.index.to_series().astype(str)
    table["sample"] = table["replicate_of"].where(table["replicate_of"] != "", names)
    rules = {"value": "mean", "dye": "mean", "pair": "first", "batch": "first"}
    table = table.dropna().groupby(["group", "sample"], sort=False).agg(rules).reset_index()
    # Blocks that cannot be told from the groups are passed over.
    blocks = [table[column] for column in ("dye", "pair", "batch") if table[column].nunique() > 1]
    tests = (_f_test(table["value"].to_numpy(), table["group"], b) for b in [*blocks, None])
    return next(filter(None, tests), None)


def _compared(cy5: pd.Series, cy3: pd.Series) -> tuple[pd.Series, Floats]:
    """Give each two-colour array a group, and the factor that puts its log-ratio on their scale."""
    everywhere = [rna for rna in (cy3.iloc[0], cy5.iloc[0]) if (cy3.eq(rna) | cy5.eq(rna)).all()]
    if len(everywhere) == 1:
        # How much of a common reference was used says nothing of the groups.
        swapped = cy5.eq(everywhere[0])
        return cy5.mask(swapped, cy3), np.where(swapped, -1.0, 1.0)
    if everywhere:
        # A dye swap of two RNAs shows their difference twice.
        return cy5, np.full(len(cy5), 0.5)
    return cy5 + " / " + cy3, np.ones(len(cy5))


def _f_test(values: Floats, group: pd.Series, block: pd.Series | None) -> GroupDifference | None:
    groups = pd.get_dummies(group, dtype=float)
    null = np.ones((len(values), 1)) if block is None else pd.get_dummies(block).to_numpy(float)
    if (tested := groups.shape[1] - 1) < 1:
        return None
    full = np.hstack([groups, null])
    effects, _, rank, _ = np.linalg.lstsq(full, values)
    if rank - null.shape[1] < tested or (df := len(values) - rank) < 1:
        return None
    residual = np.sum((values - full @ effects) ** 2)
    explained = np.sum((values - null @ np.linalg.lstsq(null, values)[0]) ** 2) - residual
    p = fdtrc(tested, df, max(explained, 0) / tested / max(residual / df, 1e-12))
    return GroupDifference(pd.Series(effects[: tested + 1], groups.columns), float(p))


def logged_spots(data: AnnData, spots: Ints | pd.Index) -> Floats:
    """Copy some spots' values on the log2 scale, without those that are flagged."""
    values = data.X[:, spots]
    if "weight" in data.layers:
        values = np.where(data.layers["weight"][:, spots] > 0, values, np.nan)
    if data.uns["scale"] == "linear":
        values = np.log2(np.where(values > 0, values, np.nan))
    return np.array(values)


def relative_level(data: AnnData, spots: Ints | pd.Index) -> Floats:
    """Give each array's mean log2 distance from the mean array, over some spots."""
    logged = logged_spots(data, spots)
    return row_means(logged - row_means(logged.T))


def scale_arrays(data: AnnData, factors: Floats) -> None:
    """Multiply each array's intensities by its factor, on whichever scale they are held."""
    if data.uns["scale"] == "linear":
        data.X *= factors[:, None]
    else:
        data.X += np.log2(factors)[:, None]


def level_spots(data: AnnData, wanted: Bools | None = None) -> Ints:
    """Pick evenly spaced spots among those `wanted`, which by default are all but the controls."""
    spots = np.flatnonzero(~is_control(data) if wanted is None else wanted)
    return spots[:: max(1, spots.size // _MOST_SPOTS)]


def is_control(data: AnnData) -> Bools:
    if "control" not in data.var:
        return np.zeros(data.n_vars, bool)
    return np.asarray(data.var["control"].to_numpy(bool))


def row_means(values: Floats) -> Floats:
    """Average the values that each row has, and give NaN for a row with none."""
    present = np.isfinite(values)
    counts = present.sum(axis=1)
    return np.asarray(np.where(present, values, 0).sum(axis=1) / np.where(counts, counts, np.nan))


def warn_of_removed_level(removed: Floats, controls: Floats | None, sheet: pd.DataFrame) -> None:
    """Warn if the levels that were `removed` from the arrays follow the groups.

    Arrays also differ in brightness by chance, which hides such a difference. The level of
    their `controls` shares that brightness, so the difference is sought against them too.
    """
    if (found := group_difference(removed, sheet)) is None:
        return
    evidence = found.words
    if not found.is_clear:
        relative = None if controls is None else group_difference(removed - controls, sheet)
        if (
            relative is None
            or not relative.is_clear
            or not relative.means.index.equals(found.means.index)
        ):
            return
        if found.along(relative) < LEAST_DIFFERENCE / 2:
            return
        found, evidence = relative, f"{relative.words}, measured against the control spots"
    warn(
        "Normalisation removed a difference in overall level that follows the groups. Before it, "
        f"the average feature was {evidence} (p = {found.p:.1g}). Normalisation assumes that most "
        "features do not change. If this difference is real, the fold changes are off by about as "
        "much: name steady controls in `normalise.references`, and set `normalise.method: "
        "controls`. If it is technical, check that the groups were not processed apart."
    )
