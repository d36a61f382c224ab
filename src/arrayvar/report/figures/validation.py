"""T1 to T4 for each array."""

from __future__ import annotations

import numpy as np
import pandas as pd

from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.report.figures.drawing import FLAGGED, MOST_NAMED, label_rows, short_names
from arrayvar.report.marks import Marks
from arrayvar.report.palette import GREY, INK, MISSING
from arrayvar.validate.statistics import NAMES

# A second, stricter level, as a share of the first.
_STRICTER = 0.02


def figures(tests: pd.DataFrame, level: float) -> list[CaptionedFigure]:
    """Draw which tests reject each array, beside the size of its excess variance."""
    if tests.empty:
        return []
    versions = {
        name: rows.set_index("array") for name, rows in tests.groupby("calibration", sort=False)
    }
    calibrated = versions["calibrated"]
    worst = calibrated.sort_values(["p_T4", "variance_ratio"], ascending=[True, False]).index
    shown = calibrated[calibrated.index.isin(worst[:MOST_NAMED])]
    names, rows = list(shown.index), np.arange(len(shown))
    figure = new_figure(7.5, 1.3 + 0.14 * len(names))
    grid, ratios = figure.subplots(1, 2, width_ratios=(len(versions), 1.3))
    columns = [f"p_{test}" for test in NAMES]
    p = np.hstack([version.loc[names, columns].to_numpy(float) for version in versions.values()])
    places = np.arange(p.shape[1]) + np.arange(p.shape[1]) // len(NAMES)
    strict = _STRICTER * level
    for label, inside, colour, size in (
        (f"p of {level:g} or more", p >= level, MISSING, 4),
        (f"p < {level:g}", (p < level) & (p >= strict), FLAGGED, 5),
        (f"p < {strict:g}", p < strict, INK, 6.5),
    ):
        row, column = np.nonzero(inside)
        grid.plot(places[column], row, "o", color=colour, ms=size, mew=0, label=label)
    grid.set_xticks(places, NAMES * len(versions))
    grid.set(xlim=(-0.7, places[-1] + 0.7))
    above = grid.get_xaxis_transform()
    for name, middle in zip(versions, places.reshape(-1, len(NAMES)).mean(axis=1), strict=True):
        grid.text(middle, 1.02, str(name).capitalize(), transform=above, ha="center", va="bottom")
    label_rows(grid, short_names(names))
    figure.legend(loc="outside lower center", ncols=3, handletextpad=0, fontsize=8)
    ratios.axvline(1, color=GREY, linewidth=0.8)
    ratios.scatter(
        shown["variance_ratio"], rows, 18, np.where(shown["p_T4"] < level, FLAGGED, GREY)
    )
    ratios.set(title="Size of the excess", xlabel="Variance ratio", yticks=[])
    for axes in (grid, ratios):
        axes.set_ylim(len(names) - 0.4, -0.6)
    caption = (
        "Do an array's replicate spots agree as they should? Go by calibrated T4, as the published "
        "tests seldom reject when replicate spots are correlated. On the right, the arrays that it "
        "rejects are orange, and a ratio of 1 is the variance of the other arrays."
    )
    if len(names) < len(calibrated):
        caption += f" The worst {len(names)} of {len(calibrated):,} arrays are shown."
    marks = [Marks("array", axes, names, y=rows) for axes in (grid, ratios)]
    return [CaptionedFigure("validation", "Validation tests", caption, figure, marks)]
