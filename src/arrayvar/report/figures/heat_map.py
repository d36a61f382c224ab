"""Clustered heat maps with the sheet's columns above them, such as that of the best genes.

One panel holds it all, since each further panel costs as much as the map itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import leaves_list, linkage

from arrayvar.quality.covariates import SheetColumn, sheet_columns
from arrayvar.quality.similarity import similarity_of
from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.report.figures.drawing import (
    FLAGGED,
    LINE,
    MOST_NAMED,
    SMALL,
    height_of,
    limits_of,
    rows_to_name,
    short,
    short_names,
    width_of,
)
from arrayvar.report.gene_list import GeneList
from arrayvar.report.marks import Marks
from arrayvar.report.palette import INK, MISSING, QUANTITIES, colours_of
from arrayvar.report.run_files import SampleValues
from arrayvar.types import Bools, Floats, Ints

MOST_BARS = 5
_WIDTH, _MARGIN, _TREE = 8.4, 0.08, 0.55
# A map of few arrays is narrower, but leaves room for the keys.
_WIDEST_CELL, _NARROWEST = 0.5, 5.0
_MOST_IN_A_KEY = 14


@dataclass(frozen=True)
class Tree:
    """An average-linkage dendrogram: its leaves in order, and scipy's table of joins."""

    order: Ints
    joins: Floats

    @classmethod
    def of(cls, distances: Floats) -> Tree:
        """Cluster by a square matrix of distances. An unknown one counts as the largest."""
        if len(distances) < 2:
            return cls(np.arange(len(distances)), np.empty((0, 4)))
        pairs = distances[np.triu_indices(len(distances), 1)]
        joins = linkage(np.nan_to_num(pairs, nan=float(np.nanmax(pairs, initial=0))), "average")
        return cls(leaves_list(joins), joins)

    def branches(self) -> Floats:
        """Trace each join as (joins, 4, 2): along the leaves and up to the root, both 0 to 1."""
        place = list((np.argsort(self.order) + 0.5) / self.order.size)
        height, traces = [0.0] * self.order.size, []
        for first, second, top, _ in self.joins.tolist():
            a, b = int(first), int(second)
            traces.append([(place[a], height[a]), (place[a], top)])
            traces[-1] += [(place[b], top), (place[b], height[b])]
            place.append((place[a] + place[b]) / 2)
            height.append(top)
        return np.array(traces).reshape(-1, 4, 2) / (1, max(height) or 1)


@dataclass(frozen=True)
class ColourScale:
    label: str
    colours: str
    low: float
    high: float


@dataclass(frozen=True)
class ClusteredMap:
    """`values` is (rows, arrays). With no `row_tree`, the rows are the arrays too."""

    values: Floats
    scale: ColourScale
    arrays: Sequence[str]
    array_tree: Tree
    bars: Sequence[SheetColumn]
    # What is written beside each row, and the rows whose names stand out.
    row_labels: Sequence[str]
    flagged: Bools
    row_tree: Tree | None = None
    features: Sequence[str] = ()


def draw_map(content: ClusteredMap) -> tuple[Figure, list[Marks]]:
    """Draw the dendrograms, the bars, the map, the names and the keys, from the top down."""
    rows, columns = (content.row_tree or content.array_tree).order, content.array_tree.order
    bars, left = content.bars[:MOST_BARS], _MARGIN + _TREE * (content.row_tree is not None)
    top = _MARGIN + _TREE * (1 if content.row_tree else 1.6) + LINE * len(bars) + 0.06
    bottom = top + height_of(rows.size, min(1.5, 0.3 * rows.size))
    down = top + (np.arange(rows.size) + 0.5) * (bottom - top) / rows.size
    named = {rows[place]: down[place] for place in rows_to_name(down, content.flagged[rows])}
    beside = [*(short(bar.name) for bar in bars), *(content.row_labels[row] for row in named)]
    margin = max(map(width_of, beside)) + 3 * _MARGIN
    right = min(_WIDTH - margin, left + max(_WIDEST_CELL * columns.size, 3.0))
    width = max(right + margin, _NARROWEST)
    across = left + (np.arange(columns.size) + 0.5) * (right - left) / columns.size

    figure = new_figure(layout=None)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    foot = top - 0.06 - LINE * len(bars)
    branches = content.array_tree.branches() * (right - left, _MARGIN - foot) + (left, foot - 0.02)
    if content.row_tree:
        sideways = content.row_tree.branches()[..., ::-1] * (-_TREE, bottom - top)
        branches = np.concatenate([branches, sideways + np.array([left - 0.02, top])])
    axes.add_collection(LineCollection(list(branches), colors="#52606D", lw=0.6), autolim=False)
    for number, bar in enumerate(bars):
        y = foot + LINE * number
        _image(axes, _bar_colours(bar, number)[None, columns], left, right, y, y + 0.85 * LINE)
        _write(axes, right + _MARGIN, y + 0.45 * LINE, short(bar.name), "#52606D")
    _image(axes, _shades(content.values[rows][:, columns], content.scale), left, right, top, bottom)
    for row, y in named.items():
        colour = FLAGGED if content.flagged[row] else INK
        _write(axes, right + _MARGIN, y, content.row_labels[row], colour)
    end = bottom + 0.05
    if content.row_tree and columns.size <= MOST_NAMED:
        names = short_names(content.arrays)
        for x, column in zip(across, columns, strict=True):
            axes.text(x, end, names[column], rotation=90, ha="center", va="top", size=SMALL)
        end += max(map(width_of, names))
    height = _draw_keys(axes, content.scale, bars, (left, width), end + 0.2)
    figure.set_size_inches(width, height)
    axes.set(xlim=(0, width), ylim=(height, 0))

    of_rows = [(content.features or content.arrays)[row] for row in rows]
    row_box, column_box = [(left, top), (width, bottom)], [(left, foot), (right, end)]
    return figure, [
        Marks("gene" if content.features else "array", axes, of_rows, y=down, corners=row_box),
        Marks("array", axes, [content.arrays[c] for c in columns], x=across, corners=column_box),
    ]


def _shades(values: Floats, scale: ColourScale) -> Floats:
    colours = mpl.colormaps[scale.colours].with_extremes(bad=MISSING)
    return np.asarray(colours(Normalize(scale.low, scale.high)(np.ma.masked_invalid(values))))


def _scale_of(bar: SheetColumn, numbers: Floats) -> ColourScale:
    return ColourScale(short(bar.name), QUANTITIES, *limits_of(numbers, margin=0))


def _bar_colours(bar: SheetColumn, number: int) -> Floats:
    if bar.numbers is not None:
        return _shades(bar.numbers, _scale_of(bar, bar.numbers))
    colours = colours_of(bar.labels, number)
    return np.asarray(to_rgba_array([colours.get(label, MISSING) for label in bar.labels]))


def _image(axes: Axes, rgba: Floats, left: float, right: float, top: float, bottom: float) -> None:
    pixels = np.rint(255 * rgba).astype(np.uint8)
    axes.imshow(pixels, extent=(left, right, bottom, top), aspect="auto", interpolation="none")


def _write(axes: Axes, x: float, y: float, text: str, colour: str = INK) -> float:
    """Write a line from `x`, and return where the next thing may start."""
    axes.text(x, y, text, va="center_baseline", size=SMALL, color=colour)
    return x + width_of(text) + 0.06


def _draw_keys(
    axes: Axes, scale: ColourScale, bars: Sequence[SheetColumn], span: tuple[float, float], y: float
) -> float:
    """Draw the colour scale and a key for each bar, and return the figure's height."""
    left, right = span
    _draw_scale(axes, scale, left, y)
    swatches = []
    for number, bar in enumerate(bars):
        y += 0.19
        if bar.numbers is not None:
            _draw_scale(axes, _scale_of(bar, bar.numbers), left, y)
            continue
        x = start = _write(axes, left, y, f"{short(bar.name)}:", "#52606D")
        colours = colours_of(bar.labels, number)
        if len(colours) > _MOST_IN_A_KEY:
            _write(axes, x, y, f"{len(colours):,} values, too many to tell apart by colour")
            continue
        for label, colour in colours.items():
            if x + 0.15 + width_of(short(label, 30)) > right - _MARGIN:
                x, y = start, y + 0.16
            swatches.append((x + 0.06, y, colour))
            x = _write(axes, x + 0.15, y, short(label, 30)) + 0.05
    if swatches:
        across, down, fills = zip(*swatches, strict=True)
        axes.scatter(across, down, 45, fills, marker="s", linewidths=0)
    return y + 0.16


def _draw_scale(axes: Axes, scale: ColourScale, x: float, y: float) -> None:
    x = _write(axes, _write(axes, x, y, f"{scale.label}:", "#52606D"), y, f"{scale.low:.3g}")
    steps = np.linspace(scale.low, scale.high, 48)[None]
    _image(axes, _shades(steps, scale), x, x + 1.2, y - 0.05, y + 0.05)
    _write(axes, x + 1.26, y, f"{scale.high:.3g}")


_GENES = 40
_REACH_IN_SDS = 2.5


def heat_map(genes: GeneList, expression: SampleValues) -> list[CaptionedFigure]:
    """Draw the best selected genes. Others get no map, since picked noise would look real."""
    rows = genes.best(genes.selected, _GENES)
    if rows.size < 2 or len(expression.samples) < 2:
        return []
    features = [genes.features[row] for row in rows]
    values = expression.of(features)
    if expression.changes_within_arrays:
        reach = float(np.ceil(2 * np.nanquantile(np.abs(values), 0.98)) / 2) or 1
        scale = ColourScale("log2 ratio", "RdBu_r", -reach, reach)
        colours = "Colours are log2 ratios as measured"
        colours += ", so they flip with a dye swap." if (expression.signs < 0).any() else "."
    else:
        values = values * expression.signs
        values -= np.nanmean(values, axis=1, keepdims=True)
        values /= np.sqrt(np.nanmean(values**2, axis=1, keepdims=True)) + 1e-12
        scale = ColourScale("SDs from the row's mean", "RdBu_r", -_REACH_IN_SDS, _REACH_IN_SDS)
        colours = "Red is above a gene's mean and blue below, with no adjustment for batch or pair."
    content = ClusteredMap(
        values,
        scale,
        list(expression.samples.index),
        Tree.of(similarity_of(values.T).distances),
        sheet_columns(expression.samples),
        [short(genes.label(row), 24) for row in rows],
        np.zeros(rows.size, bool),
        Tree.of(similarity_of(values).distances),
        features,
    )
    shown = f"The {'best ' * (rows.size == _GENES)}{rows.size} selected genes in every sample"
    considered = genes.selected[: rows[-1] + 1] if rows.size == _GENES else genes.selected
    if rows.size < considered.sum():
        shown += ", each by its best feature"
    caption = (
        f"{shown}, clustered both ways by average linkage. {colours} These genes were chosen for "
        "their pattern, so a clean one is no further evidence: look for samples that break it."
    )
    name = f"heatmap-{genes.contrast.stem}"
    return [CaptionedFigure(name, "Heat map", caption, *draw_map(content))]
