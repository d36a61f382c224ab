"""Spotted slides with a known layout, and the ways in which a layout goes wrong."""

import numpy as np
import pandas as pd

from arrayvar.io.reading import POSITION, Reading, named


def printed_slides(seed=0, blocks=4, rows=8, columns=10, arrays=3):
    """Make unnamed one-colour arrays and their layout, with blanks and scattered duplicates."""
    rng = np.random.default_rng(seed)
    places = np.indices((blocks, rows, columns)).reshape(3, -1) + 1
    count = places.shape[1]
    gene = rng.permutation(count) // 2
    blank = gene < count // 20
    level = np.where(blank, 5.0, rng.normal(10, 1.5, count)[gene])
    layout = pd.DataFrame(dict(zip(POSITION, places, strict=True)))
    layout["feature"] = np.where(blank, "blank", [f"g{n}" for n in gene]).astype(object)
    spots = layout.assign(feature=[f"{b}-{r}-{c}" for b, r, c in places.T])
    values = 2 ** (level + rng.normal(0, 0.3, (arrays, count)))
    names = named([f"a{n}" for n in range(arrays)])
    return Reading("spot", spots, names, {"values": values}, "linear", one_array=True), layout


def write_gal(layout, path):
    table = layout.rename(columns={"feature": "ID"}).rename(
        columns={column: column.title() for column in (*POSITION, "name")}
    )
    path.write_text("ATF\t1.0\n0\t5\n" + table.to_csv(sep="\t", index=False))
    return str(path)


def _cube(move):
    """Move the names about a (blocks, rows, columns) grid, whose places stay."""

    def spoil(layout):
        layout = layout.sort_values(list(POSITION)).reset_index(drop=True)
        order = move(np.arange(len(layout)).reshape(layout[list(POSITION)].max())).ravel()
        return layout.iloc[order].assign(**{key: layout[key].to_numpy() for key in POSITION})

    return spoil


def _turned_places(layout):
    return layout.assign(**{key: layout[key].max() + 1 - layout[key] for key in POSITION})


def _by_column(cube):
    across = 4 if len(cube) > 4 else 2
    return cube.reshape(-1, across, *cube.shape[1:]).swapaxes(0, 1)


def _back_and_forth(cube):
    cube = cube.copy()
    cube[:, 1::2] = cube[:, 1::2, ::-1]
    return cube


FAULTS = {
    "turned": _cube(lambda cube: cube[::-1, ::-1, ::-1]),
    "places turned": _turned_places,
    "blocks turned": _cube(lambda cube: cube[:, ::-1, ::-1]),
    "mirrored": _cube(lambda cube: cube[:, :, ::-1]),
    "even rows mirrored": _cube(_back_and_forth),
    "flipped": _cube(lambda cube: cube[:, ::-1]),
    "transposed": _cube(lambda cube: cube.swapaxes(1, 2)),
    "headings exchanged": lambda layout: layout.assign(row=layout["column"], column=layout["row"]),
    "blocks transposed": _cube(_by_column),
    "blocks reversed": _cube(lambda cube: cube[::-1]),
    "a line down": _cube(lambda cube: np.roll(cube, 1)),
    "a line up": _cube(lambda cube: np.roll(cube, -1)),
    "a row down": _cube(lambda cube: np.roll(cube, cube.shape[2])),
    "a row up": _cube(lambda cube: np.roll(cube, -cube.shape[2])),
    "a row down in each block": _cube(lambda cube: np.roll(cube, 1, axis=1)),
    "a row up in each block": _cube(lambda cube: np.roll(cube, -1, axis=1)),
    "three rows down": _cube(lambda cube: np.roll(cube, 3 * cube.shape[2])),
    "rows numbered from 2": lambda layout: layout.assign(row=layout["row"] + 1),
    "shuffled": _cube(lambda cube: np.random.default_rng(1).permutation(cube.ravel())),
}
