"""The study `wang2009`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from arrayvar.papers.comparison import Cell
from arrayvar.papers.study import Draws, Reproduction, SimulationStudy
from arrayvar.papers.wang2009 import constant_cv, data_based

_PUBLISHED = {setting.name: setting for setting in constant_cv.SETTINGS}
_UNGROUPED = {setting.ungrouped_name: setting for setting in constant_cv.SETTINGS}
_WEIGHTED = {setting.weighted_name: setting for setting in constant_cv.SETTINGS}


def _settings(quick: bool) -> dict[str, int]:
    published, ungrouped, weighted, leukaemia = (6, 10, 20, 2) if quick else (200, 500, 1000, 60)
    return {
        **dict.fromkeys(_PUBLISHED, published),
        **dict.fromkeys(_UNGROUPED, ungrouped),
        **dict.fromkeys(_WEIGHTED, weighted),
        **dict.fromkeys(data_based.SIZES, leukaemia),
    }


def _replicate(setting: str, rng: np.random.Generator) -> Mapping[str, ArrayLike]:
    if setting in _PUBLISHED:
        return constant_cv.published_estimators(_PUBLISHED[setting], rng)
    if setting in _UNGROUPED:
        return constant_cv.ungrouped_estimator(_UNGROUPED[setting], rng)
    if setting in _WEIGHTED:
        return constant_cv.weighted_estimators(_WEIGHTED[setting], rng)
    return data_based.replicate(data_based.SIZES[setting], rng)


def _summarise(draws: Draws) -> Reproduction:
    cells = constant_cv.table_cells(draws)
    ungrouped = constant_cv.ungrouped_table(draws)
    leukaemia = data_based.error_table(draws)
    weighted = constant_cv.weighting_table(draws)
    return Reproduction(
        title="Wang, Ma and Carroll (2009): parametric variance functions",
        findings=[*_findings(cells, ungrouped, leukaemia), _weighting_finding(weighted)],
        comparison=cells + data_based.table_cells(draws),
        tables={
            "ungrouped": ungrouped,
            "extrapolants": constant_cv.extrapolant_table(draws),
            "weighted": weighted,
            "table3": leukaemia,
        },
    )


def _findings(cells: list[Cell], ungrouped: pd.DataFrame, leukaemia: pd.DataFrame) -> list[str]:
    verdicts = Counter(cell.verdict for cell in cells)
    ratios = ungrouped["mse"] / ungrouped["best_published"]
    fewest = leukaemia[
        (leukaemia["m"] == leukaemia["m"].min()) & (leukaemia["parameter"] == "beta")
    ]
    by_error = fewest.sort_values("MSE")
    return [
        f"Of the {len(cells)} cells of Tables 1 and 2, {verdicts['agrees']} agree within Monte "
        f"Carlo error and {verdicts['differs']} differ.",
        f"Our ungrouped semiparametric estimator has {ratios.min():.2f} to {ratios.max():.2f} "
        "times the MSE of the paper's best estimator in each setting. Its 95% intervals cover "
        f"{ungrouped['coverage'].min():.1%} to {ungrouped['coverage'].max():.1%} of "
        f"{ungrouped['runs'].min()} runs.",
        f"With the leukaemia data's skewed errors and {by_error['m'].min()} replicates, the MSE of "
        "beta, times 100, is "
        + ", ".join(f"{row.MSE:.3f} for {row.estimator}" for row in by_error.itertuples())
        + ".",
    ]


def _weighting_finding(table: pd.DataFrame) -> str:
    rows = table[table["estimator"] == "PS-R"]
    ratios = rows["weighted_mse"] / rows["published_mse"]
    return (
        f"Our weighted permutation SIMEX has {ratios.min():.2f} to {ratios.max():.2f} times the "
        "MSE of the published form on the same data. It is the more biased, beyond Monte Carlo "
        f"error, in {rows['more_biased'].sum()} of {len(rows)} settings."
    )


STUDY = SimulationStudy(_settings, _replicate, _summarise, minutes=7)
