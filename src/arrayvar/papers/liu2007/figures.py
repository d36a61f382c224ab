"""Figures 1-5."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from arrayvar.papers.liu2007.design import (
    CRITERIA_SETTINGS,
    LOG_PENALTIES,
    METHODS,
    SplineSetting,
)
from arrayvar.papers.study import Draws
from arrayvar.report.figure import PALETTE, CaptionedFigure, new_figure
from arrayvar.simulate.variance_models import even_positions
from arrayvar.variance.spline.smoothing import DIRECT

_BOXED = ("gml", "ubr", "gacv2", "indirect-ubr", "indirect-gcv", "indirect-gml", "log")
_DFS = (1, 2, 3)
_BOXES = "Kullback-Leibler loss of the fits that converged, at n = 200. Lower is better."


def figures(draws: Draws) -> list[CaptionedFigure]:
    """Draw Figures 1 to 5."""
    criteria = (
        "Each criterion above its own minimum, for the data set of median loss. A good one has its "
        "minimum, the cross, near that of the true loss. GML is divided by nk/2 to share the axis."
    )
    pairs = "One point a data set, for f6 at n = 100. Points above the line favour direct GML."
    fits = "The 5th, 50th and 95th percentile of fits by loss, at n = 100, against the truth."
    return [
        CaptionedFigure("figure1", "Figure 1: the criteria", criteria, _criteria(draws)),
        CaptionedFigure(
            "figure2", "Figure 2: loss for f1-f3", _BOXES, _boxes(draws, ("f1", "f2", "f3"))
        ),
        CaptionedFigure(
            "figure3", "Figure 3: loss for f4-f7", _BOXES, _boxes(draws, ("f4", "f5", "f6", "f7"))
        ),
        CaptionedFigure("figure4", "Figure 4: loss beside GML's", pairs, _against_gml(draws)),
        CaptionedFigure("figure5", "Figure 5: good and poor GML fits", fits, _fits(draws)),
    ]


def _at_percentile(draws: Draws, setting: SplineSetting, percentile: int) -> int:
    order = np.argsort(draws[setting.name]["loss"][:, METHODS.index("gml")])
    return int(order[percentile * order.size // 100])


def _criteria(draws: Draws) -> Figure:
    figure = new_figure(7.0, 3.2)
    for ax, setting in zip(figure.subplots(1, 2, sharey=True), CRITERIA_SETTINGS, strict=True):
        typical = _at_percentile(draws, setting, 50)
        for name, colour in zip(("ckl", *DIRECT), ("black", *PALETTE), strict=False):
            values = draws[setting.name][name][typical]
            values = np.where(np.isfinite(values), values - values.min(), np.nan)
            values /= setting.size * setting.df / 2 if name == "gml" else 1
            ax.plot(
                LOG_PENALTIES, values, color=colour, label="true loss" if name == "ckl" else name
            )
            ax.plot(LOG_PENALTIES[np.nanargmin(values)], 0, "x", color=colour)
        ax.set(title=setting.name, xlabel="log10(n lambda)", ylim=(-0.02, 0.4))
    figure.axes[0].set_ylabel("Criterion above its minimum")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def _boxes(draws: Draws, functions: Sequence[str]) -> Figure:
    figure = new_figure(7.0, 1.0 + 1.5 * len(functions))
    axes = figure.subplots(len(functions), len(_DFS), sharex=True, sharey=True)
    for (row, column), ax in np.ndenumerate(axes):
        setting = SplineSetting(functions[row], 200, _DFS[column])
        loss, converged = (draws[setting.name][key] for key in ("loss", "converged"))
        columns = [loss[converged[:, n] > 0, n] for n in map(METHODS.index, _BOXED)]
        ax.boxplot(list(map(np.log10, columns)), flierprops={"markersize": 2})
        ax.set_xticks(range(1, len(_BOXED) + 1), _BOXED, rotation=90)
        ax.set(title=f"{setting.function}, k = {setting.df}", ylabel="log10 loss")
        ax.label_outer()
    return figure


def _against_gml(draws: Draws) -> Figure:
    figure = new_figure(7.0, 3.4)
    for ax, df in zip(figure.subplots(1, 2), (1, 3), strict=True):
        drawn = draws[SplineSetting("f6", 100, df).name]
        loss = np.where(drawn["converged"] > 0, np.log10(drawn["loss"]), np.nan)
        for method, marker in (("indirect-ubr", "+"), ("indirect-gml", "^"), ("ubr", "x")):
            own, gml = loss[:, METHODS.index(method)], loss[:, METHODS.index("gml")]
            ax.plot(gml, own, marker, markersize=4, fillstyle="none", label=method)
        ax.axline((-1.5, -1.5), slope=1, color="black", linewidth=0.8)
        ax.set(title=f"k = {df}", xlabel="log10 loss of GML", ylabel="log10 loss")
    figure.axes[1].legend()
    return figure


def _fits(draws: Draws) -> Figure:
    figure = new_figure(7.0, 7.0)
    for (row, column), ax in np.ndenumerate(
        figure.subplots(4, len(_DFS), sharex=True, sharey="row")
    ):
        setting = SplineSetting(f"f{row + 1}", 100, _DFS[column])
        x = even_positions(setting.size)
        ax.plot(x, setting.truth, color="black", linewidth=1, label="truth")
        for percentile, style in ((5, ":"), (50, "-."), (95, "--")):
            curve = draws[setting.name]["curve"][_at_percentile(draws, setting, percentile)]
            ax.plot(x, curve, style, label=f"{percentile}th")
        ax.set(title=f"{setting.function}, k = {setting.df}", xlabel="x", ylabel="log variance")
        ax.label_outer()
    figure.legend(handles=figure.axes[0].lines, loc="outside lower center", ncols=4)
    return figure
