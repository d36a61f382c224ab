"""Raw arrays made in memory, as the readers would hand them on."""

import numpy as np
import pandas as pd
from anndata import AnnData


def raw_arrays(values=None, scale="linear", var=None, uns=None, **layers):
    arrays, spots = np.shape(layers["red"] if values is None else values)
    features = {"feature": [f"g{number}" for number in range(spots)], "control": False}
    return AnnData(
        None if values is None else np.array(values, float),
        pd.DataFrame({"group": "a"}, index=[f"s{number}" for number in range(arrays)]),
        pd.DataFrame(features | (var or {})).rename(index=str),
        uns={"scale": scale, "kind": "arrays", **(uns or {})},
        layers=layers,
    )


def biased_slides(arrays=3, spots=1200, blocks=4):
    """Two colours with a curved dye bias, a shift for each block, and no real change."""
    rng = np.random.default_rng(8)
    block = np.arange(spots) * blocks // spots + 1
    level = rng.uniform(7, 14, (arrays, spots))
    ratio = 0.03 * (level - 11) ** 2 + 0.2 * block + rng.normal(0, 0.1, level.shape)
    layers = {}
    for colour, sign in (("red", 1), ("green", -1)):
        layers[f"{colour}_background"] = rng.normal(100, 8, level.shape).round()
        noise = rng.normal(100, 8, level.shape)
        layers[colour] = (2 ** (level + sign * ratio / 2) + noise).round()
    return raw_arrays(var={"block": block}, **layers)
