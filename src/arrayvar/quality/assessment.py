"""All the evidence on each array, and the contents of quality/summary.json."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arrayvar.design.formula import mentions
from arrayvar.design.subjects import batch_labels
from arrayvar.design.variables import is_two_colour, labels_of, replicate_groups, text_of
from arrayvar.quality import outliers
from arrayvar.quality.covariates import SheetColumn, sheet_columns
from arrayvar.quality.outliers import Fault
from arrayvar.quality.similarity import (
    LogValues,
    Similarity,
    log_values,
    similarity_of,
    spot_medians,
    usable_spots,
)
from arrayvar.quality.spatial import Slide
from arrayvar.types import Bools, Floats, Ints

if TYPE_CHECKING:
    from anndata import AnnData


@dataclass(frozen=True)
class FlaggedArray:
    """An array to check. `action` is one of `assessment.Action`, and `advice` says it in words."""

    array: str
    reason: str
    action: str = "keep"
    advice: str = ""


@dataclass(frozen=True)
class QualitySummary:
    """The arrays that stand out, most urgent first, or the reason why none were checked."""

    left_out: str | None = None
    arrays: int = 0
    # Whether there are enough arrays to tell an outlier.
    judged: bool = False
    flagged: list[FlaggedArray] = field(default_factory=list)


# From the most urgent. `repeat` is for an array that should go, but that its group cannot spare.
Action = Literal[
    "remove_copy", "leave_out", "check_dyes", "check_label", "repeat", "weight", "keep"
]

# Enough arrays to make a median one from.
_MOST_IN_MEDIAN = 25
_MEDIAN, _QUARTILES = 2, [1, 3]
_NOT_CONDITIONS = ["batch", "pair"]


class SlideResiduals:
    """What is left of each array on the slide once the genes' usual levels are taken away."""

    def __init__(self, data: AnnData, spots: Ints, slide: Slide) -> None:
        self.slide, self._values, self._spots = slide, data.X, spots
        self._usual: Floats | float = 0.0
        if data.uns["scale"] != "log-ratio":
            some = data.X[:: 1 + data.n_obs // _MOST_IN_MEDIAN]
            self._usual = spot_medians(np.asarray(some, dtype=float)[:, spots])

    @classmethod
    def of(cls, data: AnnData, spots: Ints) -> SlideResiduals | None:
        """Place the spots on the slide, or return None if the files do not say where they are."""
        place = data.var.reindex(columns=["block", "row", "column"]).iloc[spots]
        place = place.apply(pd.to_numeric, errors="coerce").astype(float).fillna({"block": 1})
        if place.isna().any(axis=None) or place[["row", "column"]].nunique().min() < 2:
            return None
        return cls(data, spots, Slide.of(*place.to_numpy(int).T))

    def __getitem__(self, array: int) -> Floats:
        return np.asarray(self._values[array, self._spots] - self._usual)


@dataclass(frozen=True)
class Assessment:
    """Each array's measures and faults, and what they were worked out from."""

    names: list[str]
    # The first is the group.
    columns: list[SheetColumn]
    values: LogValues
    similarity: Similarity
    residuals: SlideResiduals | None
    # One row an array.
    measures: pd.DataFrame
    faults: list[list[Fault]]
    # None for an array with no fault.
    actions: list[Action | None]

    @property
    def flagged(self) -> Bools:
        return np.array([bool(faults) for faults in self.faults])


def assess_arrays(
    data: AnnData, t4: pd.DataFrame, level: float, formula: str | None = None
) -> Assessment:
    """Judge each array of normalised data.

    `t4` has the `array`, `variance_ratio` and `p_T4` of those that calibrated T4 has tested.
    """
    names, columns, spots = list(data.obs_names), sheet_columns(data.obs), usable_spots(data)
    values, residuals = log_values(data), SlideResiduals.of(data, spots)
    similarity, labels = similarity_of(values.values), columns[0].labels
    measures = _measures(data, spots, similarity, residuals, t4)
    hints = _mislabelled(similarity.distances, labels, data.obs, formula)
    if is_two_colour(data.obs):
        dyes = labels_of(data.obs, "cy3"), labels_of(data.obs, "cy5")
        hints |= outliers.dye_swapped(similarity.correlations, *dyes)
    found = [
        outliers.duplicated(similarity.distances, names),
        hints,
        outliers.outliers(measures["nearest_distance"], labels),
        outliers.noisy_spots(measures["variance_ratio"], measures["p_T4"], level),
        outliers.noisy_probes(measures.get("nuse_median", np.empty(0))),
        outliers.incomplete(measures["missing"]),
        outliers.drifting(measures["spatial_sd"]),
        outliers.blemished(measures["worst_patch"]),
    ]
    faults = [[check[array] for check in found if array in check] for array in range(data.n_obs)]
    actions = actions_for(faults, replicate_groups(data.obs)[0])
    table = pd.DataFrame(measures)
    return Assessment(names, columns, values, similarity, residuals, table, faults, actions)


def actions_for(faults: list[list[Fault]], groups: Ints) -> list[Action | None]:
    """Decide what to do with each array, from its faults alone and never from the gene list."""
    severe = np.array([any(fault.severe for fault in own) for own in faults])
    sound = np.bincount(groups, ~severe)

    def action(array: int) -> Action | None:
        kinds = {fault.kind for fault in faults[array]}
        if "copy" in kinds:
            return "remove_copy"
        if "dyes" in kinds:
            return "check_dyes"
        if severe[array]:
            return "leave_out" if sound[groups[array]] >= 2 else "repeat"
        if "label" in kinds:
            return "check_label"
        if kinds & {"outlier", "spots", "probes"}:
            return "weight"
        return "keep" if kinds else None

    return [action(array) for array in range(len(faults))]


def _mislabelled(
    distances: Floats, labels: Sequence[str], sheet: pd.DataFrame, formula: str | None
) -> dict[int, Fault]:
    """Compare only arrays that are alike in the formula's other columns, such as their dose.

    Treated arrays at a dose of zero may well look like the controls.
    """
    groups = np.array(labels)
    strata = np.zeros(groups.size, int)
    for name in sheet.columns.difference(_NOT_CONDITIONS):
        if mentions(formula, str(name)):
            column = text_of(sheet, name)
            if column.groupby(groups).nunique().max() > 1:
                strata = pd.factorize(strata * groups.size + pd.factorize(column)[0])[0]
    hints: dict[int, Fault] = {}
    for arrays in (np.flatnonzero(strata == stratum) for stratum in np.unique(strata)):
        found = outliers.mislabelled(distances[np.ix_(arrays, arrays)], groups[arrays].tolist())
        hints |= {int(arrays[array]): fault for array, fault in found.items()}
    batches = (
        [batch_labels(str(name), list(text_of(sheet, name))) for name in sheet] if hints else []
    )
    return {
        array: fault
        for array, fault in hints.items()
        if not any(
            _shares_batch(array, np.array(batch), groups, fault.resembles)
            for batch in batches
            if batch
        )
    }


def _shares_batch(
    array: int, batches: NDArray[np.str_], groups: NDArray[np.str_], other: str
) -> bool:
    """Tell whether an array was done with the group that it resembles, and not with its own."""
    same = batches == batches[array]
    return bool(same[groups == other].mean() > 0.5 >= same[groups == groups[array]].mean())


def _measures(
    data: AnnData,
    spots: Ints,
    similarity: Similarity,
    residuals: SlideResiduals | None,
    t4: pd.DataFrame,
) -> dict[str, Floats]:
    drift, blemish = np.full((2, data.n_obs), np.nan)
    if residuals is not None:
        for array in range(data.n_obs):
            values, slide = residuals[array], residuals.slide
            drift[array], blemish[array] = slide.drift(values), slide.blemish(values)
    tests = t4.set_index("array").reindex(data.obs_names)
    measures = {
        "nearest_distance": outliers.nearest_distances(similarity.distances),
        "spatial_sd": drift,
        "worst_patch": blemish,
        "missing": np.array([np.isnan(row[spots]).mean() for row in data.X]),
        **{name: tests[name].to_numpy(float) for name in ("variance_ratio", "p_T4")},
    }
    for name in (name for name in ("rle", "nuse") if name in data.obsm):
        points = np.asarray(data.obsm[name], dtype=float)
        measures[f"{name}_median"] = points[:, _MEDIAN]
        measures[f"{name}_iqr"] = np.ptp(points[:, _QUARTILES], axis=1)
    return measures
