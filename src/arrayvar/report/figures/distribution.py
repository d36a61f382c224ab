"""Figures of the distribution of errors."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from arrayvar.distribution.rank_tests import RankTest
from arrayvar.distribution.summary import DistributionSummary
from arrayvar.report.figure import GREY, PALETTE, CaptionedFigure, new_figure
from arrayvar.storage.store import read_summary, read_table
from arrayvar.types import Floats


def figures(folder: Path) -> list[CaptionedFigure]:
    """Draw what the stage wrote in its folder, or nothing if it was left out."""
    summary = read_summary(DistributionSummary, folder / "summary.json")
    if summary.left_out:
        return []
    table = read_table(folder / "quantiles.tsv")
    probability = table["probability"].to_numpy()
    others = [name for name in ("scale", "mean") if table[name].notna().any()]
    tests = {when: test for when, test in summary.rank_tests.items() if test}
    count = 1 + len(others) + bool(tests)
    figure = new_figure(1.2 + 2.6 * count, 3.2)
    panels = iter(figure.subplots(1, count, squeeze=False)[0])
    _against_normal(next(panels), probability, table["error"].to_numpy())
    captions = [
        "Normal errors lie on the grey line. Ends that bend away from the middle mean heavy tails, "
        "and a bow means skew."
    ]
    if "scale" in others:
        _scales(next(panels), probability, table["scale"].to_numpy(), "after" in tests)
        captions.append("If genes shared one scale, the curve of scales would be nearly flat.")
    if "mean" in others:
        axes = next(panels)
        axes.plot(probability, table["mean"])
        axes.set(title="True means", xlabel="Share of genes", ylabel="Mean")
    if tests:
        _rank_tests(next(panels), tests)
        captions.append(
            "A rank correlation above its black mark rejects equal scales at the 5% level."
        )
    return [
        CaptionedFigure(
            "error-distribution", "The distribution of errors", " ".join(captions), figure
        )
    ]


def _against_normal(axes: Axes, probability: Floats, errors: Floats) -> None:
    normal = ndtri(probability)
    axes.plot(normal, normal / normal.std(), color=GREY, linewidth=1)
    axes.plot(normal, errors, ".", markersize=4, color=PALETTE[0])
    axes.set(title="Errors", xlabel="Normal quantile", ylabel="Estimated quantile (SDs)")


def _scales(axes: Axes, probability: Floats, scales: Floats, relative: bool) -> None:
    if relative:
        axes.axhline(1, color=GREY, linewidth=1)
    axes.plot(probability, scales, color=PALETTE[0])
    label = "Gene's SD / fitted SD" if relative else "Gene's SD"
    axes.set(title="Scales", xlabel="Share of genes", ylabel=label, ylim=(0, None))


def _rank_tests(axes: Axes, tests: dict[str, RankTest]) -> None:
    labels = {"before": "As measured", "after": "Divided by\nthe fitted SD"}
    position = np.arange(len(tests))
    heights = [test.correlation for test in tests.values()]
    axes.bar(position, heights, 0.6, color=PALETTE[0], tick_label=[labels[when] for when in tests])
    critical = [ndtri(0.95) * test.null_sd for test in tests.values()]
    axes.hlines(critical, position - 0.38, position + 0.38, color="black", linewidth=1)
    axes.set(title="Do genes differ in scale?", ylabel="Rank correlation within genes")
