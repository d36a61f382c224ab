"""Figures 1 and 2, and the same view of the default estimator."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.figure import Figure

from arrayvar.papers.fan2010.experiments import (
    GRID,
    MAQC_CORRELATION,
    NARROW,
    correlation_name,
    default_name,
    effect_name,
)
from arrayvar.papers.fan2010.tables import TRUTH, median_curve
from arrayvar.papers.study import Draws
from arrayvar.report.figure import CaptionedFigure, new_figure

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
