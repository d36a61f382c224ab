"""The study `fan2010`: Tables 1-3 and Figures 1-2, with our estimator and tests beside them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from arrayvar.papers.fan2010.experiments import (
    EXCESS,
    GRID,
    MAQC_CORRELATION,
    NARROW,
    SETTINGS,
    correlation_name,
    default_name,
    effect_name,
)
from arrayvar.papers.fan2010.tables import (
    READING,
    TRUTH,
    WEIGHTS,
    accuracy,
    comparison_cells,
    median_curve,
)
from arrayvar.papers.study import Draws, Reproduction, SimulationStudy
from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.types import Floats

_LEVEL = 0.05


def summarise(draws: Draws) -> Reproduction:
    """Compare the draws with Tables 1-3, and our estimator and tests with the paper's."""
    cells, estimators, tests = comparison_cells(draws), _estimators(draws), _tests(draws)
    verdicts = Counter(cell.verdict for cell in cells)
    corrected = [cell for cell in cells if cell.cell.endswith(" corrected, mse")]
    agreeing = sum(cell.verdict == "agrees" for cell in corrected)
    shared = estimators.set_index(["intensities", "correlation", "estimator"])["mise"]["shared"]
    shared = shared[MAQC_CORRELATION]
    calibrated = tests[tests["test"] == "calibrated"]
    published = tests[(tests["test"] == "published") & (tests["correlation"] > 0)]
    normal = calibrated[calibrated["errors"] == "normal"]
    findings = [
        f"Of the {len(cells)} cells of Tables 1-3, {verdicts['agrees']} agree within Monte Carlo "
        f"error and {verdicts['differs']} differ, when {READING}.",
        f"The corrected estimator's MISE agrees with the print at {agreeing} of "
        f"{len(corrected)} correlations.",
        f"When a gene's spots share their intensity and correlate at {MAQC_CORRELATION}, MISE x "
        f"1000 is {shared['reml']:.2f} by default and {shared['aggregated']:.2f} as published.",
        f"At level {_LEVEL:.0%}, calibrated T4 rejects {calibrated['good_rejected'].min():.1%} to "
        f"{calibrated['good_rejected'].max():.1%} of good arrays. With normal errors it catches "
        f"at least {normal['bad_rejected'].min():.0%} of those with {EXCESS - 1:.0%} excess "
        f"variance; as published, with correlated spots, at most "
        f"{published['bad_rejected'].max():.0%}.",
    ]
    tables = {"estimators": estimators, "validation": tests}
    return Reproduction("Fan, Feng and Niu (2010)", findings, cells, tables, figures(draws))


def _estimators(draws: Draws) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "intensities": setting.label,
            "correlation": setting.design.correlation,
            "estimator": estimator,
            "mise": accuracy(draws[name][estimator] - TRUTH, 1e3)["mse"].value,
            "coverage": draws[name][f"{estimator} covers"].mean(axis=0) @ WEIGHTS,
        }
        for name, setting in SETTINGS.items()
        for estimator in ("reml", "aggregated")
        if "reml" in draws[name]
    )


def _tests(draws: Draws) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "errors": setting.label,
            "correlation": setting.design.correlation,
            "test": test,
            "good_rejected": (draws[name][f"{test} good"] < _LEVEL).mean(),
            "bad_rejected": (draws[name][f"{test} bad"] < _LEVEL).mean(),
        }
        for name, setting in SETTINGS.items()
        for test in ("calibrated", "published", "pooled")
        if "calibrated good" in draws[name]
    )


_TYPICAL = "Each curve is the simulation with the median integrated squared error."


def figures(draws: Draws) -> list[CaptionedFigure]:
    """Draw the typical estimates of each setting beside the truth."""
    effects = {f"{e.capitalize()} gene effect": effect_name(e) for e in ("smooth", "sparse")}
    correlations = {f"Correlation {rho:g}": correlation_name(rho) for rho in (-0.4, 0, 0.6, 0.8)}
    intensities = {
        "Independent intensities, correlation 0.8": default_name("independent", 0.8),
        f"Shared intensities, correlation {MAQC_CORRELATION}": default_name(
            "shared", MAQC_CORRELATION
        ),
    }
    return [
        CaptionedFigure(
            "figure1",
            "Figure 1: the naive estimator",
            "The naive estimator takes gene effects for noise unless they are smooth in intensity. "
            f"The two-way estimator is biased only where they are. {_TYPICAL}",
            _panels(draws, effects, {f"naive{NARROW}": "Naive", f"uncorrected{NARROW}": "Two-way"}),
        ),
        CaptionedFigure(
            "figure2",
            "Figure 2: the correction for correlation",
            "Uncorrected, the estimate is too high for a negative correlation and too low for a "
            f"positive one. {_TYPICAL}",
            _panels(
                draws,
                correlations,
                {f"uncorrected{NARROW}": "Uncorrected", f"corrected{NARROW}": "Corrected"},
            ),
        ),
        CaptionedFigure(
            "shared-intensities",
            "When a gene's spots share their intensity",
            "On real arrays they do, and the published correction then gives a curve that is too "
            f"flat. {_TYPICAL}",
            _panels(draws, intensities, {"aggregated": "As published", "reml": "Default"}),
        ),
    ]


def _panels(draws: Draws, settings: Mapping[str, str], estimators: Mapping[str, str]) -> Figure:
    rows = len(settings) // 2
    figure = new_figure(7.0, 0.6 + 2.5 * rows)
    axes = figure.subplots(rows, 2, sharex=True, sharey=True, squeeze=False).ravel()
    for ax, (title, setting) in zip(axes, settings.items(), strict=True):
        ax.plot(GRID, TRUTH, color="black", linewidth=1, label="Truth")
        for (name, label), style in zip(estimators.items(), (":", "--"), strict=True):
            ax.plot(GRID, median_curve(draws[setting][name]), style, linewidth=1.8, label=label)
        ax.set(title=title, xlabel="Log2 intensity", ylabel="Variance")
        ax.label_outer()
    axes[0].set_ylim(bottom=0)
    axes[0].legend()
    return figure


def _runs(quick: bool) -> dict[str, int]:
    return {name: s.quick_replicates if quick else s.replicates for name, s in SETTINGS.items()}


def _replicate(name: str, rng: np.random.Generator) -> dict[str, Floats]:
    return SETTINGS[name].experiment(SETTINGS[name].design, rng)


STUDY = SimulationStudy(_runs, _replicate, summarise, minutes=4)
