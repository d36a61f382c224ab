"""What each test gains over t, and the power of a larger or smaller study."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes

from arrayvar.power.analysis import PowerSummary
from arrayvar.report.figure import GREY, PALETTE, CaptionedFigure, new_figure
from arrayvar.report.figures.drawing import TEST_COLOURS


def figures(
    power: pd.DataFrame, planning: pd.DataFrame, name: str, stem: str, summary: PowerSummary
) -> list[CaptionedFigure]:
    """Draw one contrast's rows of power.tsv and planning.tsv, if it has any."""
    gains = power[(power["test"] != "t") & power["empirical_gain"].notna()]
    count = (not gains.empty) + (not planning.empty)
    if not count:
        return []
    figure = new_figure(0.6 + 3.7 * count, 3.9)
    panels = iter(figure.subplots(1, count, squeeze=False)[0])
    captions = []
    if not gains.empty:
        _gains(next(panels), gains)
        captions.append(
            "Gain: the genes that a test selects beyond t. A gain that vanishes at equal real "
            "false-positive rates was made of false positives."
        )
    if not planning.empty:
        _planning(next(panels), planning, summary)
        captions.append(
            "Planning: the share of changed genes that a study of each size would find. Solid "
            "lines are the reported list and dotted ones t; grey is the target of "
            f"{summary.target_power:.0%}."
        )
        if not _unsafe(planning, summary).empty:
            captions.append("A cross marks a size whose error rate may not hold.")
    return [CaptionedFigure(f"power-{stem}", f"Power for {name}", " ".join(captions), figure)]


def _gains(axes: Axes, gains: pd.DataFrame) -> None:
    axes.axhline(0, color=GREY, linewidth=0.8)
    for (test, basis), rows in gains.groupby(["test", "basis"]):
        style, label = ("o-", "real") if basis == "real" else ("o--", "nominal")
        face = None if basis == "real" else "white"
        axes.plot(
            rows["level"],
            rows["empirical_gain"],
            style,
            color=TEST_COLOURS[test],
            ms=4,
            mfc=face,
            label=f"{test}, {label}",
        )
    axes.set(
        xscale="log", xlabel="False-positive rate", ylabel="Gain over t, % of genes", title="Gain"
    )
    _legend_below(axes, 2)


def _planning(axes: Axes, planning: pd.DataFrame, summary: PowerSummary) -> None:
    axes.axhline(100 * summary.target_power, color=GREY, linewidth=0.8)
    for number, (fold_change, tests) in enumerate(planning.groupby("fold_change")):
        colour = PALETTE[(number + 3) % len(PALETTE)]
        for test, style in (("t", ":"), (summary.list_test, ".-")):
            rows = tests[tests["test"] == test]
            label = f"{fold_change:g}-fold" if test != "t" else None
            axes.plot(
                rows["replicates"], 100 * rows["power"], style, color=colour, ms=4, label=label
            )
        unsafe = _unsafe(tests, summary)
        axes.plot(unsafe["replicates"], 100 * unsafe["power"], "x", color=colour)
    axes.set(
        xscale="log",
        xlabel="Arrays"
        if planning["arrays"].equals(planning["replicates"])
        else "Replicates a group",
        ylabel="Power, %",
        ylim=(0, 103),
        title="Planning",
    )
    _legend_below(axes, 3)


def _unsafe(planning: pd.DataFrame, summary: PowerSummary) -> pd.DataFrame:
    powerful = (planning["test"] == summary.list_test) & (planning["power"] >= summary.target_power)
    return planning[powerful & ~planning["enough"]]


def _legend_below(axes: Axes, columns: int) -> None:
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=columns, columnspacing=1)
