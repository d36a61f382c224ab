"""A two-colour study as GenePix files, with the truth beside it.

The errors follow the model of Fan, Feng and Niu (2010): their variance is a function of intensity,
and the spots of a gene on one array are correlated.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.numerics.seeds import generator
from arrayvar.storage.store import write_json, write_table, write_text
from arrayvar.types import Floats

_ARRAYS = 8
_BLOCKS, _ROWS, _COLUMNS = 8, 32, 32
_GENES, _SPOTS_A_GENE = 2000, 4
_CORRELATION = 0.4
_CHANGED_GENES = 100
_FLAGGED_SHARE = 0.02
_DIMMEST, _BRIGHTEST = 7.0, 14.0
_SATURATED = 2**16 - 1
_HEADER = (
    "Type=GenePix Results 3",
    "Creator=arrayvar simulation",
    "Wavelengths=635\t532",
    "RatioFormulations=W1/W2 (635/532)",
)


def true_variance(intensity: Floats) -> Floats:
    """Give the variance of one spot's log-ratio, which falls tenfold from dim to bright."""
    return np.asarray(0.02 + 0.2 * np.exp(-(intensity - _DIMMEST) / 1.5))


def write_study(folder: Path, seed: int) -> None:
    """Write a .gpr file for each array, samples.tsv, and truth/."""
    rng = generator(seed, "scanner")
    genes = _genes(rng)
    slide = _slide(genes, rng)
    rows = []
    for number in range(1, _ARRAYS + 1):
        swapped = number % 2 == 0
        _write_genepix(_scan(slide, -1 if swapped else 1, rng), folder / f"slide{number}.gpr")
        dyes = ("treated", "control") if swapped else ("control", "treated")
        rows.append((f"slide{number}", f"slide{number}.gpr", *dyes))
    sheet = pd.DataFrame(rows, columns=["sample", "file", "cy3", "cy5"])
    write_table(sheet, folder / "samples.tsv")

    x = np.linspace(_DIMMEST, _BRIGHTEST, 141)
    truth = folder / "truth"
    write_table(genes, truth / "genes.tsv")
    write_table(pd.DataFrame({"x": x, "variance": true_variance(x)}), truth / "variance.tsv")
    write_json({"correlation": _CORRELATION, "seed": seed}, truth / "parameters.json")


def _genes(rng: np.random.Generator) -> pd.DataFrame:
    change = np.zeros(_GENES)
    changed = rng.choice(_GENES, _CHANGED_GENES, replace=False)
    change[changed] = rng.choice([-1, 1], changed.size) * rng.uniform(0.3, 2, changed.size)
    return pd.DataFrame(
        {
            "feature": [f"gene{number:04}" for number in range(1, _GENES + 1)],
            "intensity": rng.uniform(_DIMMEST, _BRIGHTEST, _GENES),
            "log2fc": change,
        }
    )


def _slide(genes: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Scatter each gene's spots at random, and fill what is left with control spots."""
    block, row, column = np.indices((_BLOCKS, _ROWS, _COLUMNS)).reshape(3, -1) + 1
    spare = block.size - _GENES * _SPOTS_A_GENE
    controls = pd.DataFrame(
        {"feature": "control", "intensity": np.linspace(_DIMMEST, _BRIGHTEST, spare), "log2fc": 0.0}
    )
    material = pd.concat([genes, controls], ignore_index=True)
    printed = np.concatenate([np.arange(_GENES).repeat(_SPOTS_A_GENE), _GENES + np.arange(spare)])
    spots = material.iloc[rng.permutation(printed)].reset_index(names="source")
    return spots.assign(Block=block, Row=row, Column=column)


def _scan(slide: pd.DataFrame, sign: int, rng: np.random.Generator) -> pd.DataFrame:
    spots, source = len(slide), slide["source"].to_numpy()
    intensity = slide["intensity"].to_numpy() + rng.normal(0, 0.15, spots) + rng.normal(0, 0.1)
    shared = np.sqrt(_CORRELATION) * rng.normal(size=spots)[source]
    own = np.sqrt(1 - _CORRELATION) * rng.normal(size=spots)
    error = np.sqrt(true_variance(intensity)) * (shared + own)
    curve = rng.normal(-0.3, 0.1) + rng.uniform(-0.8, -0.3) * np.exp(-(intensity - _DIMMEST) / 3)
    tip = rng.normal(0, 0.15, _BLOCKS)[slide["Block"] - 1]
    # Flagged spots are spoilt, so that using them would show.
    flagged = rng.random(spots) < _FLAGGED_SHARE
    dust = flagged * rng.normal(0, 2, spots)
    ratio = sign * slide["log2fc"].to_numpy() + curve + tip + error + dust

    table = slide[["Block", "Column", "Row"]].assign(Name=slide["feature"], ID=slide["feature"])
    for wavelength, signal in ((635, intensity + ratio / 2), (532, intensity - ratio / 2)):
        background = rng.poisson(60 + 3 * slide["Block"].to_numpy())
        foreground = np.minimum(np.rint(2**signal) + background, _SATURATED).astype(int)
        for statistic in ("Median", "Mean"):
            table[f"F{wavelength} {statistic}"] = foreground
            table[f"B{wavelength} {statistic}"] = background
    return table.assign(Flags=np.where(flagged, -100, 0))


def _write_genepix(table: pd.DataFrame, path: Path) -> None:
    lines = ["ATF\t1.0", f"{len(_HEADER)}\t{table.shape[1]}", *(f'"{line}"' for line in _HEADER)]
    write_text("\n".join([*lines, table.to_csv(sep="\t", index=False, lineterminator="\n")]), path)
