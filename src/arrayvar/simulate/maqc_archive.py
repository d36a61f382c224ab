"""A zip of two-colour Feature Extraction files, laid out like the MAQC archive of GEO."""

from __future__ import annotations

import zipfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.numerics.seeds import generator
from arrayvar.storage.store import atomic
from arrayvar.types import Floats, Ints

SPOT_CORRELATION = 0.6
REPLICATED_GENES = 19
_SPOTS = 10
_CONTROLS = 30
_COLUMNS_ON_SLIDE = 50
_BACKGROUND = 40
# log2(Cy5/Cy3) as a multiple of log2(brain/universal). A and B are self-self hybridisations.
_ORIENTATIONS = {"A": 0, "B": 0, "C": 1, "D": -1}
_SITE_NOISE = {1: 1.0, 2: 1.5, 3: 1.2}


@dataclass(frozen=True)
class SimulatedSlide:
    """The truth of each gene, and the gene at each spot. The last gene is the negative control."""

    log2fc: Floats
    intensity: Floats
    gene: Ints

    @property
    def probes(self) -> list[str]:
        return [f"A_23_P{number}" for number in range(self.log2fc.size - 1)] + ["(-)3xSLv1"]


def true_variance(intensity: Floats, site: int) -> Floats:
    """Give the variance of one spot's log-ratio."""
    return np.asarray(_SITE_NOISE[site] ** 2 * (0.01 + 0.08 * np.exp2((6 - intensity) / 1.5)))


def write_archive(
    path: Path, seed: int, genes: int = 2000, spoiled: str | None = None
) -> SimulatedSlide:
    """Write 60 arrays, `AGL_<site>_<A-D><1-5>.txt`. The `spoiled` one gets a spatial gradient."""
    rng = generator(seed, "maqc", "slide")
    intensity = np.append(5 + rng.gamma(4, 1, genes), 4.0)
    intensity[:REPLICATED_GENES] = rng.uniform(8, 13, REPLICATED_GENES)
    log2fc = np.append(rng.laplace(0, 1, genes) * (rng.random(genes) < 0.7), 0.0)
    copies = np.append(np.where(np.arange(genes) < REPLICATED_GENES, _SPOTS, 1), _CONTROLS)
    slide = SimulatedSlide(
        log2fc, intensity, rng.permutation(np.repeat(np.arange(genes + 1), copies))
    )
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        for site, letter, number in product(_SITE_NOISE, _ORIENTATIONS, range(1, 6)):
            name = f"AGL_{site}_{letter}{number}"
            array_rng = generator(seed, "maqc", name)
            features = _features(slide, site, _ORIENTATIONS[letter], name == spoiled, array_rng)
            archive.writestr(f"{name}.txt", _file_text(features))
    return slide


def _features(
    slide: SimulatedSlide, site: int, orientation: int, spoiled: bool, rng: np.random.Generator
) -> pd.DataFrame:
    gene = slide.gene
    row, column = np.divmod(np.arange(gene.size), _COLUMNS_ON_SLIDE)
    intensity = (slide.intensity + rng.normal(0, 0.2, slide.intensity.size))[gene]
    shared, own = rng.standard_normal(slide.log2fc.size)[gene], rng.standard_normal(gene.size)
    error = np.sqrt(SPOT_CORRELATION) * shared + np.sqrt(1 - SPOT_CORRELATION) * own
    ratio = orientation * slide.log2fc[gene] + np.sqrt(true_variance(intensity, site)) * error
    if spoiled:
        ratio += 0.3 * (column - column.mean()) / column.std()
    probes = np.array(slide.probes)[gene]
    features = {
        "FeatureNum": np.arange(gene.size) + 1,
        "Row": row + 1,
        "Col": column + 1,
        "ControlType": np.where(gene == slide.log2fc.size - 1, -1, 0),
        "ProbeName": probes,
        "GeneName": probes,
    }
    for channel, sign in (("g", -1), ("r", 1)):
        signal = np.exp2(intensity + sign * ratio / 2)
        # Only the processed signal is free of dye bias, as in real files.
        scanned = np.round(signal * 1.5**sign + _BACKGROUND)
        features |= {
            f"{channel}ProcessedSignal": signal,
            f"{channel}MeanSignal": scanned,
            f"{channel}MedianSignal": scanned,
            f"{channel}BGMedianSignal": np.full(gene.size, _BACKGROUND),
            f"{channel}IsFeatNonUnifOL": (rng.random(gene.size) < 0.001).astype(int),
        }
    return pd.DataFrame(features)


def _file_text(features: pd.DataFrame) -> str:
    kinds = {"i": "integer", "f": "float", "O": "text"}
    header = [
        ["TYPE", "text", "integer"],
        ["FEPARAMS", "Protocol_Name", "Scan_NumChannels"],
        ["DATA", "simulated", "2"],
        ["*"],
        ["TYPE", "integer"],
        ["STATS", "TotalNumFeatures"],
        ["DATA", str(len(features))],
        ["*"],
        ["TYPE", *(kinds[dtype.kind] for dtype in features.dtypes)],
    ]
    table = features.set_axis(pd.Index(["DATA"] * len(features), name="FEATURES"))
    body: str = table.to_csv(sep="\t", float_format="%.6e", lineterminator="\r\n")
    return "".join("\t".join(line) + "\r\n" for line in header) + body
