"""The ways in which a layout may lie on a slide: as stated, turned, transposed or shifted."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from arrayvar.io.reading import POSITION
from arrayvar.types import Ints

# The values of `data.layout`.
_READINGS = {
    "positions": "by block, row and column",
    "row-order": "in the order of the rows",
    "turned": "with the slide turned by 180 degrees",
    "transposed": "with rows and columns exchanged in each block",
}

# The block, row and column of some spots, as (3, spots).
Places = Ints


@dataclass(frozen=True)
class Way:
    """A way to read a layout. `spots` finds the spot, or -1, for some of the layout's rows."""

    words: str
    spots: Callable[[Ints], Ints]
    # The value of `data.layout`. Without one, the layout itself must be corrected.
    setting: str = ""


def _places(features: pd.DataFrame) -> Places:
    return features[list(POSITION)].to_numpy(np.int64).T


def ways_to_read(features: pd.DataFrame, table: pd.DataFrame, own: bool) -> Iterator[Way]:
    """List the ways to lay `table` on the spots, with the one by position first.

    `own` says that the table is the spots' own, so that its rows have no other order.
    """
    spots, layout = _places(features), _places(table)
    known = pd.Index(_keys(spots))
    low, high = spots.min(axis=1), spots.max(axis=1)

    def at(places: Places) -> Ints:
        return np.asarray(known.get_indexer(_keys(places)))

    def to(places: Places) -> Callable[[Ints], Ints]:
        return lambda rows: at(places[:, rows])

    yield Way(_READINGS["positions"], to(layout), "positions")
    if not own and len(known) == layout.shape[1]:
        yield Way(_READINGS["row-order"], lambda rows: rows, "row-order")

    block, row, column = layout - layout.min(axis=1, keepdims=True)
    blocks, height, width = (int(size) for size in high - low + 1)

    def moved(order: _Order, move: _Move) -> Callable[[Ints], Ints]:
        return lambda rows: at(
            np.array([order(block[rows]), *move(row[rows], column[rows])]) + low[:, None]
        )

    named = {("turned by 180 degrees", "reversed" if blocks > 1 else ""): "turned"}
    named["transposed", ""] = "transposed"
    moves, orders = _moves(height, width), _block_orders(blocks)
    for within, between in product(moves, orders):
        parts = [f"each block {within}" * bool(within), f"the blocks {between}" * bool(between)]
        if within or between:
            setting = named.get((within, between), "")
            words = _READINGS.get(setting) or f"with {' and '.join(filter(None, parts))}"
            yield Way(words, moved(orders[between], moves[within]), setting)

    # Some printers go back along every second row.
    for first in (0, 1):
        mirrored = np.where(row % 2 == first, width - 1 - column, column)
        places = np.array([block, row, mirrored]) + low[:, None]
        yield Way(f"with the {('odd', 'even')[first]} rows of each block mirrored", to(places))
    for step, (what, down, across) in product((1, -1), (("row", 1, 0), ("column", 0, 1))):
        move = _rolled(step * down, step * across, height, width)
        yield Way(f"with each block shifted by a {what}", moved(orders[""], move))
    order = np.argsort(_keys(layout))
    rank = np.argsort(order)

    def slipped(by: int) -> Callable[[Ints], Ints]:
        return lambda rows: at(layout[:, order[(rank[rows] + by) % len(order)]])

    for size, sign in product(
        sorted({1, 2, 3, width, 2 * width, 3 * width, width * height}), (1, -1)
    ):
        words = f"with the names moved {'down' if sign > 0 else 'up'} by {size:,} in the list"
        yield Way(words, slipped(sign * size))


def _keys(places: Places) -> Ints:
    """Number each place. Readers keep rows and columns below 2^20."""
    return np.asarray((places[0] << 42) + (places[1] << 21) + places[2])


_Move = Callable[[Ints, Ints], tuple[Ints, Ints]]
_Order = Callable[[Ints], Ints]


def _moves(height: int, width: int) -> dict[str, _Move]:
    """Give the ways to misread a block, as functions of its rows and columns, counted from 0."""
    bottom, right = height - 1, width - 1
    return {
        "": lambda row, column: (row, column),
        "turned by 180 degrees": lambda row, column: (bottom - row, right - column),
        "transposed": lambda row, column: (column, row),
        "mirrored from left to right": lambda row, column: (row, right - column),
        "mirrored from top to bottom": lambda row, column: (bottom - row, column),
        "turned to the right": lambda row, column: (column, right - row),
        "turned to the left": lambda row, column: (bottom - column, row),
        "transposed and turned": lambda row, column: (bottom - column, right - row),
        "filled by column": lambda row, column: np.divmod(row * width + column, height)[::-1],
        "listed by column": lambda row, column: np.divmod(column * height + row, width),
    }


def _rolled(down: int, across: int, height: int, width: int) -> _Move:
    return lambda row, column: ((row + down) % height, (column + across) % width)


def _block_orders(blocks: int) -> dict[str, _Order]:
    """Give the ways to misnumber blocks. Most print heads are four pins wide, or else two."""
    orders: dict[str, _Order] = {"": lambda block: block}
    if blocks > 1:
        orders["reversed"] = lambda block: blocks - 1 - block
    if across := next((n for n in (4, 3, 2) if blocks % n == 0 and blocks > n), 0):
        down = blocks // across
        orders |= {
            "numbered by column": lambda block: block % across * down + block // across,
            "listed by column": lambda block: block % down * across + block // down,
            "mirrored from left to right": lambda block: block + across - 1 - 2 * (block % across),
            "mirrored from top to bottom": lambda b: (down - 1 - b // across) * across + b % across,
        }
    return orders
