"""The parts of a figure that the page names under the pointer, or opens on a click."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from arrayvar.types import Bools, Floats, Ints

# Places are whole numbers of this part of the picture's width and height, from its top left.
_PARTS = 10_000


@dataclass(frozen=True)
class Marks:
    """Named points of a panel. The names of genes are their features, and a click opens them.

    A mark with no `x` is a whole row, and one with no `y` a whole column: of the panel, or of the
    part of it between two opposite `corners`.
    """

    kind: Literal["array", "gene"]
    axes: Axes
    names: Sequence[str]
    x: ArrayLike | None = None
    y: ArrayLike | None = None
    corners: ArrayLike | None = None

    def on_picture(self) -> dict[str, Any]:
        given = [np.zeros(len(self.names)) if v is None else v for v in (self.x, self.y)]
        x, y = _placed(self.axes, np.column_stack(given))
        return {
            "kind": self.kind,
            "panel": _box(self.axes, self.corners),
            "names": list(self.names),
            "x": None if self.x is None else x,
            "y": None if self.y is None else y,
        }


@dataclass(frozen=True)
class GeneCloud:
    """A panel with a point for each gene of a contrast, which the page places from its own data."""

    axes: Axes
    stem: str
    x: Literal["change", "intensity"]
    y: Literal["change", "evidence"]

    def on_picture(self) -> dict[str, Any]:
        return {
            "kind": "cloud",
            "panel": _box(self.axes, None),
            "stem": self.stem,
            "x": [self.x, *self.axes.get_xlim()],
            "y": [self.y, *self.axes.get_ylim()],
        }


@dataclass(frozen=True)
class ComponentScores:
    """The arrays' principal components as (arrays, components), for the page to draw afresh."""

    names: Sequence[str]
    scores: Floats
    shares: Floats
    flagged: Bools

    def on_picture(self) -> dict[str, Any]:
        components = [
            {"share": round(share, 4), "scores": [float(f"{score:.4g}") for score in scores]}
            for share, scores in zip(self.shares.tolist(), self.scores.T.tolist(), strict=True)
            # A few arrays have fewer components than are stored.
            if share > 1e-9
        ]
        return {
            "kind": "components",
            "names": list(self.names),
            "flagged": self.flagged.tolist(),
            "components": components,
        }


def _placed(axes: Axes, points: ArrayLike) -> Ints:
    """Convert (points, 2) in the panel's units into a row of x and a row of y on the picture."""
    size = axes.get_figure(root=True).bbox.size  # type: ignore[union-attr]
    x, y = (axes.transData.transform(np.asarray(points, dtype=float)) / size).T
    return np.asarray(np.rint(_PARTS * np.nan_to_num([x, 1 - y], nan=-1)), dtype=int)


def _box(axes: Axes, corners: ArrayLike | None) -> list[int]:
    """Give the left, top, right and bottom on the picture."""
    whole = np.column_stack([axes.get_xlim(), axes.get_ylim()])
    x, y = _placed(axes, whole if corners is None else corners)
    return [x.min(), y.min(), x.max(), y.max()]
