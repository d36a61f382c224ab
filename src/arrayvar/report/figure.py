"""A figure with its caption, and the one style that all figures share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from arrayvar.report.fonts import family
from arrayvar.report.marks import ComponentScores, GeneCloud, Marks
from arrayvar.report.palette import GREY, INK, PALETTE
from arrayvar.report.wording import Wording

__all__ = ["GREY", "INK", "PALETTE", "CaptionedFigure", "new_figure"]

_STYLE: dict[Any, Any] = {
    "axes.edgecolor": "#52606D",
    "axes.labelcolor": INK,
    "axes.linewidth": 0.7,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    # A fixed height spares a search for one at every drawing.
    "axes.titley": 1.0,
    # The font has no true minus sign.
    "axes.unicode_minus": False,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "font.size": 9,
    # Each image keeps its own cells in a PDF, where merging them would resample them.
    "image.composite_image": False,
    "legend.frameon": False,
    "pdf.compression": 3,
    "text.color": INK,
    "text.hinting": "none",
    # Users' names may hold dollar signs, which must not be read as mathematics.
    "text.parse_math": False,
    **{f"{axis}tick.color": "#52606D" for axis in "xy"},
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
    **{f"{axis}tick.major.size": 3 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.7 for axis in "xy"},
}


@dataclass(frozen=True)
class CaptionedFigure:
    """A figure whose `name` is its file stem, and whose `caption` says what to look for."""

    name: str
    title: str
    caption: str
    figure: Figure
    marks: Sequence[Marks | GeneCloud | ComponentScores] = ()

    def reworded(self, wording: Wording) -> CaptionedFigure:
        """Put the study's word for a gene into the title, the caption and the panels' labels."""
        for axes in self.figure.axes:
            # A name that was cut short can no longer be told from our words.
            for label in (axes.title, axes.xaxis.label, axes.yaxis.label):
                if "…" not in label.get_text():
                    label.set_text(wording.reworded(label.get_text()))
        title, caption = map(wording.reworded, (self.title, self.caption))
        return replace(self, title=title, caption=caption)


def new_figure(
    width: float = 7.0, height: float = 4.0, layout: Literal["constrained"] | None = "constrained"
) -> Figure:
    """Make an empty figure, sized in inches, without pyplot, so that no window is kept."""
    mpl.rcParams.update({**_STYLE, "font.family": family()})
    return Figure(figsize=(width, height), layout=layout)
