"""The gene sets that lead in each direction."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from arrayvar.gene_sets.analysis import SetCounts
from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.report.figures.drawing import short
from arrayvar.report.palette import HIGHER, INK, LOWER
from arrayvar.report.run_files import meaning_of

_SETS_A_SIDE = 8
_LONGEST_NAME = 62
_COLOURS = {"up": HIGHER, "down": LOWER}
_PALE = 0.4


def leading_sets(sets: pd.DataFrame, contrast: SetCounts, fdr: float) -> CaptionedFigure:
    """Draw a bar for each of the best sets of either direction. `sets` is sorted by p."""
    up, down = (sets[sets["direction"] == side].head(_SETS_A_SIDE) for side in _COLOURS)
    shown = pd.concat([up, down])
    figure = new_figure(7.5, 1.2 + 0.21 * len(shown))
    axes = figure.subplots()
    rows = np.arange(len(shown)) + 0.6 * (shown["direction"] == "down").to_numpy()
    colours = [
        (_COLOURS[row.direction], 1.0 if row.q < fdr else _PALE) for row in shown.itertuples()
    ]
    axes.barh(rows, -np.log10(shown["p"]), height=0.72, color=colours)
    names = (short(name.replace("_", " "), _LONGEST_NAME) for name in shown["set"])
    axes.set_yticks(rows, [f"{n} ({size})" for n, size in zip(names, shown["size"], strict=True)])
    axes.tick_params(axis="y", length=0, labelcolor=INK)
    axes.set(xlabel="-log10 p, competitive test", ylim=(rows[-1] + 0.7, rows[0] - 0.7))
    selected = (shown["q"] < fdr).to_numpy()
    key = [
        Patch(
            facecolor=(colour, 1.0 if selected.any() else _PALE),
            label=short(meaning_of(contrast, side), 40),
        )
        for side, colour in _COLOURS.items()
        if (shown["direction"] == side).any()
    ]
    figure.legend(handles=key, loc="outside upper right", ncols=2)

    rate = f"a false discovery rate of {100 * fdr:g}%"
    if selected.all():
        verdict = f"All of them pass at {rate}."
    elif selected.any():
        verdict = f"Dark bars pass at {rate}, and pale ones do not."
    else:
        verdict = f"None passes at {rate}, so take them as leads and not as results."
    return CaptionedFigure(
        f"sets-{contrast.stem}",
        f"Leading gene sets: {contrast.name}",
        "The sets that stand out most from the other genes in each direction, with their numbers "
        f"of genes in brackets. {verdict}",
        figure,
    )
