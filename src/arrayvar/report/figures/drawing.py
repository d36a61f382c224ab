"""Marks that several figures share, and names placed so that they do not overlap."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.transforms import offset_copy

from arrayvar.report.figure import INK, PALETTE
from arrayvar.types import Bools, Floats, Ints

TEST_COLOURS = {"moderated": PALETTE[0], "z": PALETTE[1], "t": PALETTE[2]}
FLAGGED = PALETTE[1]
Limits = tuple[float, float]

_SHADES = LinearSegmentedColormap.from_list("density", ["#CBD2D9", "#1F2933"])
_FEW_POINTS = 1000
_FEWEST_IN_A_RUN = 8


def short(name: str, length: int = 22) -> str:
    """Shorten a name in the middle, since names often differ only at one end."""
    name = " ".join(name.split())
    half = (length - 1) // 2
    return name if len(name) <= length else f"{name[:half]}…{name[-half:]}"


def limits_of(values: Floats, tail: float = 0.0, margin: float = 0.03) -> Limits:
    """Find the range of the finite values but for a share at each end, with a margin."""
    finite = values[np.isfinite(values)]
    low, high = np.quantile(finite, [tail, 1 - tail]) if finite.size else (0, 0)
    room = margin * (high - low) if high > low else 0.5
    return float(low - room), float(high + room)


def cloud(
    axes: Axes, x: Floats, y: Floats, x_limits: Limits, y_limits: Limits, bins: int = 110
) -> None:
    """Draw points shaded by their density, so that any number of them stays readable and small."""
    inside = (x >= x_limits[0]) & (x < x_limits[1]) & (y >= y_limits[0]) & (y < y_limits[1])
    if inside.sum() < _FEW_POINTS:
        axes.plot(x[inside], y[inside], ".", color="#7B8794", markersize=3, markeredgewidth=0)
    else:
        column, row = (
            np.minimum((v[inside] - low) * (bins / (high - low)), bins - 1).astype(int)
            for v, (low, high) in ((x, x_limits), (y, y_limits))
        )
        counts = np.bincount(row * bins + column, minlength=bins * bins).reshape(bins, bins)
        axes.imshow(
            np.ma.masked_equal(counts, 0),
            cmap=_SHADES,
            norm=LogNorm(1, max(counts.max(), 10)),
            extent=(*x_limits, *y_limits),
            origin="lower",
            aspect="auto",
            interpolation="none",
        )
    axes.set(xlim=x_limits, ylim=y_limits)


def runs_along(x: Floats, y: Floats, bins: int) -> list[Ints]:
    """Split the finite pairs' rows into runs of increasing x, wider where points are sparse."""
    finite = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    order = finite[np.argsort(x[finite])]
    if not order.size:
        return []
    place = np.linspace(0, 1, order.size) + (x[order] - x[order[0]]) / (np.ptp(x[order]) or 1)
    count = int(np.clip(order.size // 20, 1, bins))
    runs = np.split(order, np.searchsorted(place, np.linspace(0, 2, count + 1)[1:-1]))
    return [rows for rows in runs if rows.size >= min(_FEWEST_IN_A_RUN, order.size)]


SMALL = 7.5
# More names than this do not fit along the side of a figure.
MOST_NAMED = 50
# In inches: the height of a named row, and of all rows together where they have no names.
LINE, UNNAMED_ROWS = 0.12, 4.4
# The font's widths for capitals and for other characters, in ems.
_CAPITAL, _OTHER = 0.70, 0.61
# Where a label may go: how far from its point in inches, and in which directions.
_REACHES = (0.05, 0.16, 0.28, 0.42, 0.58, 0.76)
_ANGLES = np.radians([0, 35, -35, 90, -90, 65, -65, 180, 145, -145, 115, -115])
# In inches: the size of a marker, and how much further a label goes rather than cover one, or than
# have a label and a line cross.
_CELL, _COST_OF_COVERING, _COST_OF_CROSSING = 0.04, 0.3, 1.0


def width_of(text: str, size: float = SMALL) -> float:
    """Estimate a text's width in inches, which is far quicker than measuring it."""
    ems = sum(
        1.0 if unicodedata.east_asian_width(c) in "WF" else _CAPITAL if c.isupper() else _OTHER
        for c in text
    )
    return ems * size / 72


def short_names(names: Sequence[str], length: int = 20) -> list[str]:
    """Shorten arrays' names, first by what all of them start or end with."""
    if len(names) > 1 and max(map(len, names)) > length:
        start = _shared_start(names)
        end = _shared_start([name[start:][::-1] for name in names])
        start, end = (shared if shared > 3 else 0 for shared in (start, end))
        names = ["…" * bool(start) + n[start : len(n) - end] + "…" * bool(end) for n in names]
    return [short(name, length) for name in names]


def _shared_start(names: Sequence[str]) -> int:
    differing = (n for n, letters in enumerate(zip(*names, strict=False)) if len(set(letters)) > 1)
    return next(differing, 0)


def height_of(rows: int, least: float) -> float:
    """Give the inches that so many rows take."""
    return max(LINE * rows, least) if rows <= MOST_NAMED else UNNAMED_ROWS


def rows_to_name(places: Floats, marked: Bools) -> list[int]:
    """Choose all rows if they fit, or else the marked ones that keep a line's height apart."""
    if places.size <= MOST_NAMED:
        return list(range(places.size))
    chosen: list[int] = []
    for row in np.flatnonzero(marked).tolist():
        if not chosen or places[row] - places[chosen[-1]] >= LINE:
            chosen.append(row)
    return chosen


def label_rows(axes: Axes, names: Sequence[str], colours: Sequence[str] | None = None) -> None:
    """Name the rows 0, 1, ... on the left. Plain text draws in a third of the time of ticks."""
    axes.set_yticks([])
    root = axes.get_figure(root=True)
    beside = offset_copy(axes.get_yaxis_transform(), root, x=-4, units="points")
    for row, name in ((row, name) for row, name in enumerate(names) if name):
        colour = colours[row] if colours else INK
        axes.text(0, row, name, transform=beside, ha="right", va="center", size=SMALL, c=colour)


def label_points(
    axes: Axes, x: Floats, y: Floats, names: Sequence[str], inches: tuple[float, float]
) -> Floats:
    """Write names beside points, earlier ones first, and leave out any that finds no room.

    Names keep clear of each other, and as far as they can of all that the panel has plotted. Its
    limits must be set, and `inches` is the least size that it will have. Returns each label's
    centre as (names, 2), with NaN for those left out.
    """
    limits = np.column_stack([axes.get_xlim(), axes.get_ylim()])
    per_inch = (limits[1] - limits[0]) / inches
    points = (np.column_stack([x, y]) - limits[0]) / per_inch
    # Boxes that are taken, as centres and half sizes: the points, and then each label.
    taken, halves = points, np.full(points.shape, 0.03)
    drawn = np.vstack(
        [points, *((line.get_xydata() - limits[0]) / per_inch for line in axes.lines)]
    )
    covered_by = _ink_counter(drawn, inches)
    on_lines = np.empty((0, 2))
    centres, leaders = np.full(points.shape, np.nan), []
    for number, (point, name) in enumerate(zip(points, names, strict=True)):
        half = np.array([width_of(name) / 2 + 0.02, SMALL / 72 * 0.58])
        outward = 1 if point[0] > inches[0] / 2 else -1
        ways = np.column_stack([outward * np.cos(_ANGLES), np.sin(_ANGLES)])
        ends = point + np.concatenate([reach * ways for reach in _REACHES])
        places = ends + np.tile(np.sign(ways.round(6)) * half, (len(_REACHES), 1))
        free = ((places >= half) & (places + half <= inches)).all(axis=1)
        free &= (np.abs(places[:, None] - taken) >= half + halves).any(axis=2).all(axis=1)
        along = point + np.linspace(0.15, 1, 8)[:, None, None] * (ends - point)
        crossed = np.abs(along[:, :, None] - taken[len(points) :]) < halves[len(points) :]
        crossing = crossed.all(axis=3).any(axis=(0, 2))
        crossing |= (np.abs(places[:, None] - on_lines) < half).all(axis=2).any(axis=1)
        if not free.any():
            continue
        covered = covered_by(places - half, places + half)
        cost = np.repeat(_REACHES, _ANGLES.size) + _COST_OF_COVERING * np.sqrt(covered)
        best = int(np.where(free, cost + _COST_OF_CROSSING * crossing, np.inf).argmin())
        taken, halves = np.vstack([taken, places[best]]), np.vstack([halves, half])
        on_lines = np.vstack([on_lines, along[:, best]])
        centres[number] = limits[0] + places[best] * per_inch
        leaders.append(limits[0] + np.array([point, ends[best]]) * per_inch)
        text = axes.text(
            centres[number, 0], centres[number, 1], name, ha="center", va="center", size=SMALL
        )
        text.set_in_layout(False)
        if covered[best] > 1:
            text.set_bbox({"fc": "white", "lw": 0, "alpha": 0.75, "pad": 0.6})
    lines = LineCollection(leaders, colors=INK, linewidths=0.4, zorder=2.5)
    axes.add_collection(lines, autolim=False)
    return centres


def _ink_counter(points: Floats, inches: tuple[float, float]) -> Callable[[Floats, Floats], Ints]:
    """Make a function that counts the cells holding a point, in boxes given by their corners."""
    shape = (np.array(inches) / _CELL).astype(int) + 2
    grid = np.zeros(shape, int)

    def cells(places: Floats) -> Ints:
        return np.asarray(np.clip(places / _CELL, 0, shape - 2).astype(int).T)

    grid[tuple(cells(points[np.isfinite(points).all(axis=1)]) + 1)] = 1
    sums = grid.cumsum(axis=0).cumsum(axis=1)

    def count(low: Floats, high: Floats) -> Ints:
        (left, bottom), (right, top) = cells(low), cells(high) + 1
        return np.asarray(
            sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]
        )

    return count
