"""Each array before and after normalisation: densities, MA plots and images of the slide."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from arrayvar.quality.similarity import LogValues
from arrayvar.quality.spatial import Slide
from arrayvar.report.figure import PALETTE, CaptionedFigure, new_figure
from arrayvar.report.figures.drawing import FLAGGED, cloud, limits_of, runs_along, short_names
from arrayvar.types import Bools, Floats

_FEWEST_BINS, _MOST_BINS, _SPOTS_A_BIN = 20, 80, 25
_IMAGE_CELLS = 60


def densities(steps: Mapping[str, LogValues], flagged: Bools) -> CaptionedFigure:
    """Draw every array's density, in a panel for each step."""
    figure = new_figure(2.0 + 3.2 * len(steps), 2.6)
    panels = figure.subplots(1, len(steps), squeeze=False)[0]
    for axes, (title, stage) in zip(panels, steps.items(), strict=True):
        low, high = limits_of(stage.values[:, ::5], 0.002 if stage.log_ratios else 0)
        bins = int(np.clip(stage.values.shape[1] // _SPOTS_A_BIN, _FEWEST_BINS, _MOST_BINS))
        edges = np.linspace(low, high, bins + 1)
        counts = np.array([np.histogram(row, bins, (low, high))[0] for row in stage.values])
        smooth = np.array([np.convolve(row, [0.1, 0.25, 0.3, 0.25, 0.1], "same") for row in counts])
        heights = smooth / np.maximum(counts.sum(axis=1, keepdims=True), 1) / (edges[1] - edges[0])
        lines = np.stack(np.broadcast_arrays((edges[1:] + edges[:-1]) / 2, heights), axis=-1)
        faint = float(np.clip(6 / len(lines), 0.1, 0.8))
        axes.add_collection(
            LineCollection(list(lines[~flagged]), color=PALETTE[0], lw=0.8, alpha=faint)
        )
        axes.add_collection(LineCollection(list(lines[flagged]), color=FLAGGED, lw=1))
        axes.set(xlim=(low, high), ylim=(0, 1.05 * heights.max() or 1), title=title, yticks=[])
        axes.set(xlabel="log2 ratio" if stage.log_ratios else "log2 intensity", ylabel="Density")
    caption = (
        "One line an array. Once arrays are normalised the lines should be much alike, but for any "
        "spike at one end, which is a floor or a ceiling of the values."
    )
    if flagged.any():
        caption += " Flagged arrays are orange."
    return CaptionedFigure("densities", "Densities", caption, figure)


def ma_plots(
    steps: Mapping[str, LogValues], shown: Sequence[int], names: Sequence[str]
) -> list[CaptionedFigure]:
    """Draw an MA plot of each shown array at each step that has intensities."""
    rows = [(title, ma) for title, step in steps.items() if (ma := step.ma(shown)) is not None]
    if not rows:
        return []
    figure = new_figure(max(4.5, 1.0 + 1.85 * len(shown)), 0.6 + 1.8 * len(rows))
    panels = figure.subplots(len(rows), len(shown), squeeze=False)
    reach = max(max(np.abs(limits_of(m, 0.0005))) for _, (m, _) in rows)
    for row, (title, (m, a)) in zip(panels, rows, strict=True):
        levels = limits_of(a)
        for axes, ratio, level in zip(row, m, a, strict=True):
            cloud(axes, level, ratio, levels, (-reach, reach), bins=80)
            runs = runs_along(level, ratio, 25)
            trend = np.array([(level[rows].mean(), np.median(ratio[rows])) for rows in runs])
            axes.axhline(0, color=PALETTE[0], linewidth=0.8)
            axes.plot(*trend.reshape(-1, 2).T, color=FLAGGED, linewidth=1.3)
            axes.locator_params(nbins=4)
            if axes is not row[0]:
                axes.set_yticks([])
        row[0].set_ylabel(f"M, {title.lower()}")
    shortened = short_names(names, 24)
    for axes, array in zip(panels[0], shown, strict=True):
        axes.set_title(shortened[array], size=8)
    figure.supxlabel("A, mean log2 intensity", fontsize="medium")
    ratios = any(step.log_ratios for step in steps.values())
    subject = "the log2 ratio" if ratios else "the log2 difference from the median array"
    caption = (
        f"M is {subject}. After normalisation the orange running median should follow the blue "
        f"line; a bend is a bias that depends on intensity.{_which(shown, names, 'most outlying')}"
    )
    return [CaptionedFigure("ma", "MA plots of single arrays", caption, figure)]


def slide_images(
    slide: Slide, residuals: Floats, shown: Sequence[int], names: Sequence[str], log_ratios: bool
) -> CaptionedFigure:
    """Draw each shown array's row of `residuals` where its spots lie on the slide."""
    height, width = slide.row.max() + 1, slide.column.max() + 1
    spots_across = max(2, int(np.sqrt(height * width) / _IMAGE_CELLS))
    shape = max(1, height // spots_across), max(1, width // spots_across)
    images = np.array([slide.means(row, *shape)[0] for row in residuals])
    reach = max(np.abs(limits_of(images, 0.02)))
    figure = new_figure(
        max(4.5, 1.0 + 1.85 * len(shown)), 0.4 + 1.7 * np.clip(height / width, 1, 1.7)
    )
    axes, shortened = figure.subplots(), short_names(names, 24)
    for place, (image, array) in enumerate(zip(images, shown, strict=True)):
        extent = (place + 0.03, place + 0.97, 0, 1)
        limits = {"vmin": -reach, "vmax": reach, "extent": extent}
        drawn = axes.imshow(image, "RdBu_r", **limits, aspect="auto", interpolation="none")
        axes.text(place + 0.5, 1.02, shortened[array], ha="center", va="bottom", size=8)
    axes.set(xlim=(0, len(shown)), ylim=(0, 1))
    axes.set_axis_off()
    label = "log2 ratio" if log_ratios else "log2 difference"
    figure.colorbar(drawn, ax=axes, label=label, pad=0.01).locator = MaxNLocator(4, symmetric=True)
    caption = (
        "Normalised values where they lie on the slide"
        + ("" if log_ratios else ", less those of the median array")
        + ". Patches, stripes and gradients on one array are artefacts; a pattern on all of them "
        "may be like genes printed together. Print-tip "
        f"blocks, if any, are drawn four across.{_which(shown, names, 'most uneven')}"
    )
    return CaptionedFigure("spatial", "Images of the slides", caption, figure)


def _which(shown: Sequence[int], names: Sequence[str], worst: str) -> str:
    if len(shown) == len(names):
        return ""
    return f" Of the {len(names):,} arrays, these are the three {worst} and then a typical one."
