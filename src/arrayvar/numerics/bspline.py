"""Cubic B-splines and their roughness penalty, without the cost of importing scipy.interpolate.

`knots` are distinct and increasing, and include both ends. There are `len(knots) + 2` functions.
"""

from __future__ import annotations

import numpy as np

from arrayvar.types import Floats

_DEGREE = 3


def spread_knots(distinct: Floats, count: int) -> Floats:
    """At most `count` knots for the sorted values `distinct`: all of them, if they are so few.

    Knots lie halfway between even spacing and quantiles, so that neither a crowded middle nor a
    long sparse tail goes short.
    """
    if distinct.size <= count:
        return distinct
    progress = np.linspace(0, 1, distinct.size) + (distinct - distinct[0]) / np.ptp(distinct)
    return np.asarray(np.interp(np.linspace(0, 2, count), progress, distinct))


def basis(x: Floats, knots: Floats) -> Floats:
    """The value of every function at each point: (points, functions). Level beyond the ends."""
    x = np.clip(x, knots[0], knots[-1])[:, None]
    interval = np.minimum(np.searchsorted(knots, x, side="right") - 1, knots.size - 2)
    padded = _padded(knots)
    # De Boor's recurrence, on only the functions that are not zero in each point's interval.
    values = np.ones_like(x)
    for degree in range(1, _DEGREE + 1):
        ends = interval + _DEGREE + 1 + np.arange(degree)
        left, right = padded[ends - degree], padded[ends]
        share = values / (right - left)
        values = np.zeros((len(x), degree + 1))
        values[:, :-1] = share * (right - x)
        values[:, 1:] += share * (x - left)
    matrix = np.zeros((len(x), knots.size + 2))
    np.put_along_axis(matrix, interval + np.arange(_DEGREE + 1), values, axis=1)
    return matrix


def penalty(knots: Floats) -> Floats:
    """The matrix P for which c'Pc is the integral of the squared second derivative."""
    padded = _padded(knots)
    curvature = np.eye(knots.size + 2)
    for order in (1, 2):
        degree = _DEGREE + 1 - order
        widths = padded[_DEGREE + 1 : -order] - padded[order : -_DEGREE - 1]
        curvature = degree * np.diff(curvature, axis=0) / widths[:, None]
    # The second derivative is linear between knots, so these integrals are exact.
    left, right = curvature[:-1], curvature[1:]
    gaps = np.diff(knots)[:, None]
    middle, rise = (left + right) / 2, right - left
    return np.asarray(middle.T @ (gaps * middle) + rise.T @ (gaps * rise) / 12)


def _padded(knots: Floats) -> Floats:
    return np.concatenate([[knots[0]] * _DEGREE, knots, [knots[-1]] * _DEGREE])
