"""The figure of how combined runs agree."""

from __future__ import annotations

import numpy as np

from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.report.figures.drawing import short
from arrayvar.report.gene_list import GeneList
from arrayvar.report.palette import GREY, HIGHER, INK, LOWER

_MOST_POINTS, _MOST_ACROSS, _LONGEST_NAME = 3000, 4, 28


def runs_against_the_rest(genes: GeneList) -> CaptionedFigure:
    """Draw each run's fold changes against the mean of the other runs'."""
    assert genes.runs is not None
    names = [short(name, _LONGEST_NAME) for name in genes.runs.scales]
    # The rows are in order of rank, and the best are drawn last.
    rows = np.arange(len(genes.features))[:: -(-len(genes.features) // _MOST_POINTS)][::-1]
    own = genes.runs.change[rows]
    known = np.isfinite(own)
    others = np.nansum(own, axis=1, keepdims=True) - own
    others /= known.sum(axis=1, keepdims=True) - 1
    ways = np.where(genes.change[rows] > 0, HIGHER, LOWER)
    colours = np.where(genes.selected[rows], ways, GREY)

    drawn = range(len(names)) if len(names) > 2 else [1]
    across = min(len(drawn), _MOST_ACROSS)
    down = -(-len(drawn) // across)
    side = 4.0 if across == 1 else min(2.8, 8.4 / across)
    figure = new_figure(side * across, side * down + 0.2)
    panels = figure.subplots(down, across, squeeze=False).ravel()
    reach = 1.05 * np.nanmax(np.abs(own))
    for axes, run in zip(panels, drawn, strict=False):
        axes.axline((0, 0), slope=1, color=INK, linewidth=0.6)
        axes.scatter(others[:, run], own[:, run], 5, colours, linewidths=0, rasterized=True)
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), ylabel=names[run])
        axes.set_xlabel("Mean of the other runs" if len(names) > 2 else names[0])
    for axes in panels[len(drawn) :]:
        axes.remove()
    sample = (
        f" One gene in {rows[0] - rows[1]} is drawn." if len(rows) < len(genes.features) else ""
    )
    return CaptionedFigure(
        f"agreement-{genes.contrast.stem}",
        f"Fold changes between runs: {genes.contrast.name}",
        "Log2 fold changes, on the common scale, with the selected genes in colour. Runs that "
        "agree lie along the line. A cloud that slopes the other way means reversed groups or "
        f"dyes, and a flat one means that the run does not show these changes.{sample}",
        figure,
    )
