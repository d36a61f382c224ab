"""The figures of array quality, in the order of the page, and their box plots."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from arrayvar.quality.assessment import Assessment
from arrayvar.quality.similarity import LogValues, box_points
from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.report.figures import normalisation, similarity
from arrayvar.report.figures.drawing import (
    FLAGGED,
    height_of,
    label_rows,
    limits_of,
    rows_to_name,
    short,
    short_names,
)
from arrayvar.report.marks import Marks
from arrayvar.report.palette import GREY, INK, colours_of
from arrayvar.types import Floats

_MOST_IN_A_LEGEND = 14


def box_plots(
    assessment: Assessment, steps: Mapping[str, LogValues], probes: Mapping[str, Any]
) -> CaptionedFigure:
    """Draw a panel for each step, and RLE and NUSE from `probes` where RMA has left them there."""
    # Each is a title, the axis's label, the boxes' five points, and where a good array is centred.
    panels: list[tuple[str, str, Floats, float | None]] = [
        (title, "log2 ratio", box_points(step.values), 0)
        if step.log_ratios
        else (title, "log2 intensity", box_points(step.values), None)
        for title, step in steps.items()
    ]
    caption = "Boxes hold the middle half of an array's values, and whiskers the middle 90%."
    if not (values := assessment.values).log_ratios:
        rle = probes["rle"] if "rle" in probes else box_points(values.values - values.median_array)
        panels.append(("RLE", "log2 difference", np.asarray(rle), 0))
        caption += (
            " RLE, relative log expression, is the difference from the median array: a poor array "
            "is off centre, or wider than the rest."
        )
    if "nuse" in probes:
        panels.append(("NUSE", "Relative standard error", np.asarray(probes["nuse"]), 1))
        caption += " NUSE is how poorly probes fit their sets; a median above 1.05 is high."

    names, groups = assessment.names, assessment.columns[0].labels
    colours = colours_of(groups)
    order = np.argsort([list(colours).index(group) for group in groups], kind="stable")
    rows_inches = height_of(len(names), 0.9)
    figure = new_figure(8.4 if len(panels) > 1 else 6.0, 1.2 + rows_inches)
    every_axes = figure.subplots(1, len(panels), squeeze=False)[0]
    fills, thickness = [colours[groups[a]] for a in order], min(9, 52 * rows_inches / len(names))
    for axes, (title, label, points, centre) in zip(every_axes, panels, strict=True):
        _draw(axes, points[order], fills, thickness)
        axes.set(title=title, xlabel=label)
        if centre is not None:
            axes.axvline(centre, color=GREY, linewidth=0.6, zorder=0)
    shortened, flagged = short_names(names), assessment.flagged[order]
    named = set(rows_to_name(np.linspace(0, rows_inches, len(names)), flagged))
    labels = [shortened[array] * (row in named) for row, array in enumerate(order)]
    label_rows(every_axes[0], labels, [FLAGGED if each else INK for each in flagged])
    every_axes[0].set_ylabel("" if named else "Arrays")
    caption += " The names of flagged arrays are orange." * bool(flagged.any())
    if len(colours) <= _MOST_IN_A_LEGEND:
        keys = [Line2D([], [], color=colour, lw=5) for colour in colours.values()]
        figure.legend(keys, map(short, colours), loc="outside lower center", ncols=4, fontsize=8)
    ordered, rows = [names[array] for array in order], np.arange(len(names))
    marks = [Marks("array", axes, ordered, y=rows) for axes in every_axes]
    return CaptionedFigure("boxes", "Box plots", caption, figure, marks)


def _draw(axes: Axes, points: Floats, colours: list[str], thickness: float) -> None:
    rows = np.arange(len(points))
    axes.set(xlim=limits_of(points), ylim=(len(rows) - 0.4, -0.6), yticks=[])
    axes.hlines(rows, points[:, 0], points[:, 4], colours, lw=min(0.7, thickness), alpha=0.7)
    axes.hlines(rows, points[:, 1], points[:, 3], colours, lw=max(thickness, 0.5))
    axes.plot(points[:, 2], rows, "|", color=INK, ms=max(thickness, 0.8), mew=1.1)
    axes.locator_params("x", nbins=4)


_SHOWN = 4


def array_figures(
    assessment: Assessment,
    as_read: LogValues,
    associations: pd.DataFrame,
    probes: Mapping[str, Any],
) -> Iterator[CaptionedFigure]:
    """Draw the arrays side by side, and then the worst and some typical ones by themselves."""
    names, normalised = assessment.names, assessment.values
    steps = {"As read": as_read, "Normalised": normalised}
    if np.array_equal(as_read.values, normalised.values, equal_nan=True):
        del steps["Normalised"]
    if len(names) > 2:
        yield similarity.components(assessment, associations)
        yield similarity.distances(assessment)
    yield box_plots(assessment, steps, probes)
    yield normalisation.densities(steps, assessment.flagged)
    measures = assessment.measures
    yield from normalisation.ma_plots(
        steps, _worst_and_typical(measures["nearest_distance"]), names
    )
    if residuals := assessment.residuals:
        shown = _worst_and_typical(measures[["spatial_sd", "worst_patch"]].max(axis=1))
        values = np.array([residuals[array] for array in shown])
        slide = residuals.slide
        yield normalisation.slide_images(slide, values, shown, names, normalised.log_ratios)


def _worst_and_typical(measure: pd.Series) -> list[int]:
    """Pick the three arrays with the largest measure and the median one, or all of a few."""
    if len(measure) <= _SHOWN:
        return list(measure.index)
    ranked = list(measure.sort_values(ascending=False).index)
    return [*ranked[: _SHOWN - 1], ranked[max(_SHOWN - 1, len(ranked) // 2)]]
