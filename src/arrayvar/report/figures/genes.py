"""A contrast's volcano and MA plot, and the overlap between contrasts as an UpSet plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.report.figures.drawing import label_points, label_rows, limits_of, short
from arrayvar.report.gene_list import GeneList, memberships
from arrayvar.report.marks import GeneCloud, Marks
from arrayvar.report.palette import GREY, HIGHER, INK, LOWER, MISSING, PALETTE
from arrayvar.report.phrases import capitalised
from arrayvar.types import Bools, Floats, Ints

_LABELS_A_SIDE = 6
_UNSELECTED = "#BCC4CC"
# Of points that share a cell of this grid, half a marker wide, one is drawn. The rest add nothing.
_CELLS = 170


def volcano_and_ma(genes: GeneList, fdr: float) -> list[CaptionedFigure]:
    """Draw whichever of the two plots the contrast has p-values and intensities for."""
    tested, lit = np.isfinite(genes.evidence).any(), np.isfinite(genes.intensity).any()
    if not np.isfinite(genes.change).any() or not (tested or lit):
        return []
    count = int(tested) + int(lit)
    figure = new_figure(8.4 if count == 2 else 6.0, 4.2)
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    size = (3.45 if count == 2 else 5.3, 3.0)
    reach = max(np.abs(limits_of(genes.change, margin=0.08)))
    changes = (-reach * genes.has_direction, reach)
    classes, named, stem = _classes(genes), _named(genes), genes.contrast.stem
    marks: list[Marks | GeneCloud] = []
    titles, captions = [], []
    if tested:
        axes, top = panels[0], max(1.12 * np.nanmax(genes.evidence), 1)
        axes.set(xlim=changes, ylim=(0, top), xlabel=genes.change_name, ylabel="-log10 p-value")
        marks += _draw(axes, genes, genes.change, genes.evidence, classes, named, size)
        marks.append(GeneCloud(axes, stem, "change", "evidence"))
        titles.append("Volcano")
        captions.append("In the volcano, large changes lie far from zero and sure ones high up.")
    if lit:
        axes, levels = panels[-1], limits_of(genes.intensity, margin=0.05)
        axes.set(xlim=levels, ylim=changes, xlabel=genes.intensity_name, ylabel=genes.change_name)
        marks += _draw(axes, genes, genes.intensity, genes.change, classes, named, size)
        marks.append(GeneCloud(axes, stem, "intensity", "change"))
        axes.axhline(0, color=GREY, linewidth=0.6)
        titles.append("MA")
        captions.append("The MA plot shows the same changes from dim genes to bright ones.")
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(f"{title} plot")
        axes.locator_params(nbins=6)
    keys = [Line2D([], [], ls="", ms=5, mew=0.8, **style) for _, _, style in classes[::-1]]
    texts = [f"{label} ({inside.sum():,})" for label, inside, _ in classes[::-1]]
    across = 2 if sum(map(len, texts)) > 45 * count else 4
    figure.legend(
        keys, texts, loc="outside lower center", ncols=across, handletextpad=0, fontsize=8
    )
    if genes.selected.any():
        captions.append(
            f"Coloured genes are selected at a false discovery rate of {100 * fdr:g}%, and the "
            "best of them are named."
        )
    else:
        captions.append("No gene is selected; those named only come first in the ranking.")
    title = f"{' and '.join(titles)} plot{'s' * (count > 1)}"
    return [CaptionedFigure(f"volcano-{stem}", title, " ".join(captions), figure, marks)]


_Class = tuple[str, Bools, dict[str, Any]]


def _classes(genes: GeneList) -> list[_Class]:
    """Sort the genes by how they are drawn, from the back to the front."""
    chosen, known = genes.selected, np.isfinite(genes.change)
    higher, lower = (short(capitalised(words), 40) for words in genes.directions)
    found = [
        ("Controls", genes.controls & known, "x", "#7B8794"),
        ("Not selected", ~chosen & ~genes.controls & known, "o", _UNSELECTED),
        (lower, chosen & (genes.change < 0), "o", LOWER),
        (higher if genes.has_direction else "Selected", chosen & (genes.change >= 0), "o", HIGHER),
    ]
    return [(label, rows, {"marker": m, "color": c}) for label, rows, m, c in found if rows.any()]


def _named(genes: GeneList) -> Ints:
    """Pick the best genes in each direction."""
    among = genes.selected if genes.selected.any() else ~genes.controls
    most = _LABELS_A_SIDE if genes.selected.any() else _LABELS_A_SIDE // 2
    sides = [among & (genes.change > 0), among & (genes.change < 0)]
    most *= 1 + (not all(side.any() for side in sides))
    best = np.sort(np.concatenate([genes.best(side, most) for side in sides]))
    return np.concatenate([best, genes.best(genes.leading_controls, 2)])


def _draw(
    axes: Axes,
    genes: GeneList,
    x: Floats,
    y: Floats,
    classes: list[_Class],
    named: Ints,
    size: tuple[float, float],
) -> list[Marks]:
    """Draw the points and the labels, and return both as things to click."""
    for _, inside, style in classes:
        rows = _apart(axes, x, y, inside)
        edge = 0.5 if style["marker"] == "x" else 0
        axes.plot(x[rows], y[rows], ls="", ms=2.6 if x.size > 2000 else 3.4, mew=edge, **style)
    named = named[np.isfinite(x + y)[named]]
    axes.plot(x[named], y[named], "o", ms=4, mfc="none", mec=INK, mew=0.6)
    centres = label_points(
        axes, x[named], y[named], [short(genes.label(r), 20) for r in named], size
    )
    features = [genes.features[row] for row in named]
    return [
        Marks("gene", axes, features, x[named], y[named]),
        Marks("gene", axes, features, *centres.T),
    ]


def _apart(axes: Axes, x: Floats, y: Floats, inside: Bools) -> Ints:
    """Thin the points to one in each cell of a fine grid."""
    rows = np.flatnonzero(inside & np.isfinite(x + y))
    column, row = (
        (_CELLS * (values[rows] - low) / (high - low)).astype(int)
        for values, (low, high) in ((x, axes.get_xlim()), (y, axes.get_ylim()))
    )
    return np.asarray(rows[np.unique(row * (_CELLS + 1) + column, return_index=True)[1]])


_MOST_LISTS, _MOST_BARS = 10, 14
# The tallest bar, in rows of dots.
_BAR_ROWS = 7


def overlap(every_list: Sequence[GeneList]) -> list[CaptionedFigure]:
    """Draw a bar for each combination of the lists that hold a gene, if there are two or more."""
    filled = [genes for genes in every_list if genes.selected.any()]
    lists = filled[:_MOST_LISTS]
    if len(lists) < 2:
        return []
    found = memberships(lists)
    sets, counts = zip(*found[:_MOST_BARS], strict=True)
    figure = new_figure(min(8.4, 3.2 + 0.5 * len(sets)), 0.23 * (len(lists) + _BAR_ROWS + 1.5))
    axes, places = figure.subplots(), np.arange(len(sets))
    heights = _BAR_ROWS * np.array(counts) / counts[0]
    axes.bar(places, -heights, 0.7, bottom=-0.7, color=PALETTE[0])
    axes.plot(*np.indices((len(sets), len(lists))).reshape(2, -1), "o", color=MISSING, ms=7)
    for place, members, count, height in zip(places.tolist(), sets, counts, heights, strict=True):
        axes.plot([place] * len(members), members, "o-", color=INK, ms=7)
        axes.text(place, -0.85 - height, f"{count:,}", ha="center", va="bottom", size=8)
    label_rows(axes, [f"{short(g.contrast.name, 30)} ({g.selected.sum():,})" for g in lists])
    axes.set(xticks=[], xlim=(-0.6, len(sets) - 0.4), ylim=(len(lists) - 0.5, -_BAR_ROWS - 1.8))
    axes.spines[:].set_visible(False)
    caption = (
        "Each bar counts the genes that are in exactly the lists dotted below it. A gene that one "
        "list has and another lacks need not differ between the two: test that with a contrast of "
        "its own. Contrasts that share a group also share that group's noise."
    )
    if len(found) > len(sets):
        caption += f" The largest {len(sets)} of {len(found)} combinations are shown."
    if len(filled) > len(lists):
        caption += f" Only the first {len(lists)} of {len(filled)} lists are counted."
    return [CaptionedFigure("overlap", "Genes that the lists share", caption, figure)]
