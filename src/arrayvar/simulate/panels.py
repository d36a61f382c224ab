"""Small panels with a known truth, as a reader would hand them on: slides and nCounter lanes."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from arrayvar.types import Floats

# The log2 SD of the arrays' brightness, of a typical feature between samples, and of one spot.
_BRIGHTNESS_SD, _SAMPLE_SD, _SPOT_SD = 0.3, 0.25, 0.15
# Features differ in variance as a scaled inverse chi-square with these degrees of freedom.
_PRIOR_DF = 6
_REFERENCES, _REFERENCE_SD = 6, 0.1
_GROUPS = np.repeat([0, 1], 3)


def draw_changes(features: int, share: float, raised: bool, rng: np.random.Generator) -> Floats:
    """Change a share of the features by 1 to 2 log2, upwards if `raised` and else either way."""
    signs = 1 if raised else rng.choice([-1, 1], features)
    changed = rng.permutation(features) < round(share * features)
    return np.asarray(changed * rng.uniform(1, 2, features) * signs)


def draw_slides(changes: Floats, rng: np.random.Generator) -> AnnData:
    """Draw three slides against three, with triplicate spots and six references named `ref*`."""
    names = [f"f{n}" for n in range(changes.size)] + [f"ref{n}" for n in range(_REFERENCES)]
    logged = np.repeat(_amounts(changes, (7, 13), (10, 13), rng), 3, axis=1)
    values = 2 ** rng.normal(logged, _SPOT_SD) + rng.normal(60, 15, logged.shape)
    spots = pd.DataFrame({"feature": np.repeat(names, 3)})
    return _study(values, spots.assign(control=spots["feature"].str.startswith("ref")))


def draw_lanes(changes: Floats, rng: np.random.Generator) -> AnnData:
    """Draw three nCounter lanes against three. A quarter of the genes count under about 20."""
    concentrations = 128 / 4.0 ** np.arange(6)
    expected = np.hstack(
        [
            2 ** _amounts(changes, (1, 12), (8, 12), rng),
            np.tile([*200 * concentrations, *[0] * 8], (_GROUPS.size, 1)),
        ]
    )
    efficiency = 2 ** rng.normal(0, 0.15, (_GROUPS.size, 1))
    probes = {
        "Endogenous": [f"f{n}" for n in range(changes.size)],
        "Housekeeping": [f"ref{n}" for n in range(_REFERENCES)],
        "Positive": [f"POS_{x}({c:g})" for x, c in zip("ABCDEF", concentrations, strict=True)],
        "Negative": [f"NEG_{x}(0)" for x in "ABCDEFGH"],
    }
    rows = [(name, kind) for kind, names in probes.items() for name in names]
    spots = pd.DataFrame(rows, columns=["feature", "CodeClass"])
    spots["control"] = spots["CodeClass"].isin(("Positive", "Negative"))
    return _study(rng.poisson((expected + 4) * efficiency).astype(float), spots, raw_counts=True)


def _amounts(
    changes: Floats, levels: tuple[int, int], references: tuple[int, int], rng: np.random.Generator
) -> Floats:
    """Draw the log2 amounts, as (arrays, the features and then the references)."""
    sd = _SAMPLE_SD * np.sqrt(_PRIOR_DF / rng.chisquare(_PRIOR_DF, changes.size))
    features = rng.normal(rng.uniform(*levels, changes.size) + np.outer(_GROUPS, changes), sd)
    steady = rng.normal(
        rng.uniform(*references, _REFERENCES), _REFERENCE_SD, (_GROUPS.size, _REFERENCES)
    )
    return np.hstack([features, steady]) + rng.normal(0, _BRIGHTNESS_SD, (_GROUPS.size, 1))


def _study(values: Floats, spots: pd.DataFrame, **details: bool) -> AnnData:
    groups = np.array(["a", "b"], dtype=object)[_GROUPS]
    sheet = pd.DataFrame({"group": groups}, index=[f"s{n}" for n in range(groups.size)])
    uns = {"scale": "linear", "kind": "arrays", **details}
    return AnnData(values, sheet, spots.rename(index=str), uns=uns)
