"""The arrays beside each other: principal components, distances and hidden factors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from arrayvar.design.summary import HiddenFactor
from arrayvar.quality.assessment import Assessment
from arrayvar.quality.covariates import SheetColumn
from arrayvar.report.figure import GREY, PALETTE, CaptionedFigure, new_figure
from arrayvar.report.figures.drawing import FLAGGED, label_points, limits_of, short, short_names
from arrayvar.report.figures.heat_map import ClusteredMap, ColourScale, Tree, draw_map
from arrayvar.report.marks import ComponentScores, Marks
from arrayvar.report.palette import INK, MISSING, QUANTITIES, colours_of
from arrayvar.types import Floats

_MARKERS = "os^Dv"
_MOST_IN_A_LEGEND = 12
_MOST_LABELLED = 12


def components(assessment: Assessment, associations: pd.DataFrame) -> CaptionedFigure:
    """Plot the first two components by group, and by the other column that best explains them."""
    columns, flagged = assessment.columns, assessment.flagged
    shown = [0, *_second_column(columns, associations)]
    figure = new_figure(8.4 if len(shown) > 1 else 6.4, 4.0)
    panels = figure.subplots(1, len(shown), squeeze=False)[0]
    x, y = assessment.similarity.components.T[:2]
    first, second = assessment.similarity.explained[:2]
    for axes, number in zip(panels, shown, strict=True):
        _scatter(axes, x, y, columns[number], number)
        ring: dict[str, Any] = {"ms": 11 if x.size < 60 else 8, "mfc": "none", "mec": FLAGGED}
        axes.plot(x[flagged], y[flagged], "o", **ring)
        axes.set(xlim=limits_of(x, margin=0.14), ylim=limits_of(y, margin=0.14))
        axes.set(xlabel=f"Component 1 ({first:.0%})", title=f"By {short(columns[number].name)}")
        axes.locator_params(nbins=5)
    panels[0].set_ylabel(f"Component 2 ({second:.0%})")
    everyone = x.size <= _MOST_LABELLED
    named = np.arange(x.size) if everyone else np.flatnonzero(flagged)[:_MOST_LABELLED]
    names = short_names(assessment.names)
    size = (3.4 if len(shown) > 1 else 5.4, 2.5)
    label_points(panels[0], x[named], y[named], [names[array] for array in named], size)
    caption = (
        "Each point is an array, and percentages are shares of the variance. Where groups differ "
        "in many genes, replicates lie together. If arrays gather by batch instead, the batch "
        "belongs in the model."
    )
    if flagged.any():
        caption += " Flagged arrays are ringed."
    marks = [Marks("array", axes, assessment.names, x, y) for axes in panels]
    found = assessment.similarity
    scores = ComponentScores(assessment.names, found.components, found.explained, flagged)
    return CaptionedFigure("components", "Principal components", caption, figure, [*marks, scores])


def _second_column(columns: list[SheetColumn], associations: pd.DataFrame) -> list[int]:
    """Pick, among the other columns that a legend can hold, the one with the smallest p-value."""
    p = associations[associations["component"] <= 2].groupby("column")["p"].min()
    others = [
        number
        for number, column in enumerate(columns[1:], start=1)
        if column.numbers is not None or len(set(column.labels)) <= _MOST_IN_A_LEGEND
    ]
    return sorted(others, key=lambda number: p.get(columns[number].name, 1.0))[:1]


def _scatter(axes: Axes, x: Floats, y: Floats, column: SheetColumn, number: int) -> None:
    size, labels = 6 if x.size < 60 else 4, np.asarray(column.labels)
    axes.plot(x[labels == ""], y[labels == ""], "o", color=MISSING, ms=size, mew=0)
    if column.numbers is not None:
        dots = axes.scatter(x, y, size**2, column.numbers, cmap=QUANTITIES, edgecolors=INK, lw=0.4)
        axes.figure.colorbar(dots, ax=axes, aspect=35)
        return
    colours = colours_of(column.labels, number)
    points = [
        axes.plot(x[labels == level], y[labels == level], marker, c=colour, ms=size, mew=0)[0]
        for (level, colour), marker in zip(colours.items(), _MARKERS * len(colours), strict=False)
    ]
    if len(colours) <= _MOST_IN_A_LEGEND:
        texts = [short(level) for level in colours]
        across = int(np.clip(42 // (max(map(len, texts)) + 5), 1, 6))
        below: dict[str, Any] = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, -0.16),
            "ncols": across,
        }
        axes.legend(points, texts, **below, handletextpad=0, columnspacing=0.8, fontsize=8)


def distances(assessment: Assessment) -> CaptionedFigure:
    """Draw the dendrogram of the arrays over the distances that it was made from."""
    matrix = assessment.similarity.distances.copy()
    tree = Tree.of(matrix)
    np.fill_diagonal(matrix, np.nan)
    low, high = np.round(limits_of(matrix, margin=0), 2)
    scale = ColourScale("Distance, in log2", "cividis", low, high)
    names = assessment.names
    content = ClusteredMap(
        matrix, scale, names, tree, assessment.columns, short_names(names, 26), assessment.flagged
    )
    caption = (
        "Arrays are clustered by average linkage on the root mean square difference between each "
        "pair. Dark blocks along the diagonal are sets of like arrays, and the bars above show "
        "what the sheet says of them. A bright stripe on a long branch is an outlier."
    )
    if assessment.flagged.any():
        caption += " The names of flagged arrays are orange."
    return CaptionedFigure("distances", "Dendrogram and distances", caption, *draw_map(content))


_MOST_PANELS, _MOST_NAMED_GROUPS = 3, 12


def hidden_factors(
    scores: pd.DataFrame,
    factors: Sequence[HiddenFactor],
    sheet: pd.DataFrame | None,
    log_ratios: bool,
) -> CaptionedFigure:
    """Draw the strongest factors, coloured by the column of `sheet` that each matches."""
    factors = factors[:_MOST_PANELS]
    place, groups = pd.factorize(scores["group"])
    # Samples are spread across their group's width in the sheet's order.
    order = scores.groupby("group").cumcount().to_numpy()
    x = place + 0.6 * ((order + 0.5) / np.bincount(place)[place] - 0.5)
    figure = new_figure(1.0 + 2.5 * len(factors), 3.1)
    panels, marks = figure.subplots(1, len(factors), squeeze=False)[0], []
    for number, (axes, factor) in enumerate(zip(panels, factors, strict=True), start=1):
        y = scores[f"factor_{number}"].to_numpy(float)
        axes.axhline(0, color=GREY, linewidth=0.6)
        labels = np.full(y.size, "")
        if sheet is not None and factor.column in sheet:
            days = 10 if factor.column_kind == "dates" else None
            labels = np.array([str(label)[:days] for label in sheet[factor.column]])
        if np.unique(labels).size > len(PALETTE):
            labels = np.full(y.size, "")
        lines = [
            axes.plot(x[labels == label], y[labels == label], "o", ms=4.5, color=colour)[0]
            for label, colour in zip(np.unique(labels), PALETTE, strict=False)
        ]
        if len(lines) > 1:
            names = [short(str(label), 12) for label in np.unique(labels)]
            axes.legend(
                lines, names, title=short(str(factor.column)), fontsize=7, title_fontsize=7,
                loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0, handletextpad=0,
            )  # fmt: skip
        named = range(len(groups) if len(groups) <= _MOST_NAMED_GROUPS else 0)
        turned = {"rotation": 40, "ha": "right"} if len(groups) > 2 else {}
        axes.set_xticks(named, [short(str(groups[index]), 14) for index in named], **turned)
        title = f"Factor {number}: {factor.share:.0%} of residuals"
        axes.set(xlim=(-0.5, len(groups) - 0.5), title=title, ylabel="Score" if number == 1 else "")
        marks.append(Marks("array", axes, list(scores["sample"]), x, y))
    caption = (
        "Each point is a sample, in the sheet's order within its group. Two clusters that cut "
        "across the groups suggest a batch. Groups that lie wholly apart suggest a real effect "
        "whose size varies, which is no fault."
    )
    if len(groups) == 1:
        caption = "Each point is a sample, in the sheet's order. Two clusters suggest a batch."
        if log_ratios:
            caption += " Any dye swaps are undone, and a mean far from zero can pass for a change."
    return CaptionedFigure("hidden-factors", "Hidden factors", caption, figure, marks)
