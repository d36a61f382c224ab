"""A contrast's tests side by side, and whether they keep their levels."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from arrayvar.report.figure import GREY, CaptionedFigure, new_figure
from arrayvar.report.figures.drawing import TEST_COLOURS, cloud, limits_of
from arrayvar.report.gene_list import evidence_of
from arrayvar.report.palette import PALETTE
from arrayvar.report.run_files import RunFiles

TESTS = ("moderated", "z", "t")


def compared_tests(genes: pd.DataFrame, name: str, stem: str) -> list[CaptionedFigure]:
    """Draw the p-values of whichever of `TESTS` the contrast has."""
    tests = [test for test in TESTS if genes[f"p_{test}"].notna().any()]
    if not tests:
        return []
    both = {"t", "z"} <= set(tests)
    figure = new_figure(8.0 if both else 5.0, 3.0)
    panels = figure.subplots(1, 1 + both, squeeze=False)[0]
    for test, width in zip(tests, (2.4, 1.5, 1.0), strict=False):
        counts, edges = np.histogram(genes[f"p_{test}"].dropna(), 20, (0, 1))
        panels[0].stairs(counts, edges, color=TEST_COLOURS[test], linewidth=width, label=test)
    panels[0].set(xlabel="p-value", ylabel="Genes", xticks=[0, 0.5, 1], title="Histograms")
    panels[0].locator_params("y", nbins=4)
    panels[0].legend(loc="upper right", ncols=3, columnspacing=1, handlelength=1.2, fontsize=8)
    panels[0].set_ylim(0, 1.12 * panels[0].get_ylim()[1])
    caption = (
        "Where no gene changes a histogram is flat, and changed genes pile up towards zero. A hump "
        "or a rise to the right suggests a batch that the model lacks, or variances that are too "
        "large."
    )
    if both:
        _t_against_z(panels[1], genes)
        caption += (
            " The orange line is where t and z agree. A gene above it gains from z, which is sound "
            "only if the variance function is not too small for it. P-values stop at 1e-300."
        )
    return [CaptionedFigure(f"selection-{stem}", f"Tests of {name}", caption, figure)]


def _t_against_z(axes: Axes, genes: pd.DataFrame) -> None:
    """Draw the two on square-root axes, because z reaches p-values that t never can."""
    t, z = (np.sqrt(evidence_of(genes[f"p_{test}"].to_numpy(float))) for test in "tz")
    limits = (0, limits_of(t)[1]), (0, limits_of(z)[1])
    cloud(axes, t, z, *limits)
    axes.axline((0, 0), slope=1, color=PALETTE[1], linewidth=0.8)
    ticks = np.array([0, 1, 3, 10, 30, 100, 300])
    for axis, (_, high) in zip((axes.xaxis, axes.yaxis), limits, strict=True):
        spaced = ticks[(ticks <= high**2) & ((ticks == 0) | (ticks > high**2 / 100))]
        axis.set_ticks(np.sqrt(spaced), map(str, spaced))
    axes.set(xlabel="-log10 p, t", ylabel="-log10 p, z", title="t against z")


def figures(results: RunFiles) -> list[CaptionedFigure]:
    """Draw each test's real false-positive rate against its nominal one."""
    rates = results.table("selection/calibration")
    rates = rates[(rates["real"] > 0) & rates["test"].isin(["t", "z", "moderated", "weighted"])]
    if rates.empty:
        return []
    figure = new_figure(5.0, 3.4)
    axes = figure.subplots()
    ends = [rates["nominal"].min(), rates["nominal"].max()]
    axes.plot(ends, ends, color=GREY, linewidth=0.8)
    for test, rows in rates.groupby("test", sort=False):
        plain, style = ("moderated", "--") if test == "weighted" else (test, "-")
        label = "moderated, with the list's weights" if test == "weighted" else test
        axes.plot(rows["nominal"], rows["real"], style, color=TEST_COLOURS[plain], label=label)
    axes.set(xscale="log", yscale="log", xlabel="Nominal level", ylabel="Real false-positive rate")
    axes.legend()
    caption = (
        "How often each test calls a gene that does not truly differ. A test that can be trusted "
        "follows the grey diagonal. One above it gives more false positives than it claims."
    )
    return [CaptionedFigure("calibration", "Calibration of the tests", caption, figure)]
