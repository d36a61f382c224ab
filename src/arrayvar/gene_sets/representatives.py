"""The feature that stands for each gene, chosen without looking at any test, and gene tables."""

from __future__ import annotations

import numpy as np
import pandas as pd

from arrayvar.design.study import Study
from arrayvar.numerics.multiple_testing import benjamini_hochberg

# The columns that can name a gene, with the best first.
IDENTIFIERS = ("symbol", "entrez", "feature")
BETWEEN_GENES = "///"


class GeneIndex:
    """A study's genes under each kind of identifier.

    A gene's feature is one that is named for it alone, if there is any; then one with a value on
    over half of the samples; then the brightest on average. Controls stand for no gene.
    """

    def __init__(self, study: Study) -> None:
        self.features = study.data.var
        values, intensity = study.values, study.intensity
        present = np.isfinite(values)
        if study.weights is not None:
            present &= study.weights > 0
        counts = present.sum(axis=1)
        self._sparse = 2 * counts <= present.shape[1]
        # A log-ratio is the effect itself, so those without intensities go by completeness.
        self._brightness = counts.astype(float)
        if intensity is not None or not study.design.log_ratios:
            intensity = values if intensity is None else intensity
            known = present & np.isfinite(intensity)
            self._brightness = intensity.sum(axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
        self._genes: dict[str, pd.DataFrame] = {}

    @property
    def best_identifier(self) -> str:
        """The first kind of identifier that any gene has."""
        given = (kind for kind in IDENTIFIERS if kind in self.features)
        return next((kind for kind in given if len(self.genes(kind))), "feature")

    def genes(self, identifier: str) -> pd.DataFrame:
        """List the genes, by identifier: the `row` of each one's feature, and its `features`."""
        if identifier not in self._genes:
            self._genes[identifier] = self._choose(self._names(identifier))
        return self._genes[identifier]

    def labels(self, identifier: str) -> list[str]:
        """Name those genes for a reader: by symbol, where they have one."""
        genes, symbols = self.genes(identifier), self._names("symbol")
        return [first_gene(symbols[row]) or name for name, row in genes["row"].items()]

    def _names(self, identifier: str) -> list[str]:
        features = self.features
        if identifier not in features:
            return features.index.tolist() if identifier == "feature" else [""] * len(features)
        return [name if isinstance(name, str) else "" for name in features[identifier].tolist()]

    def _choose(self, names: list[str]) -> pd.DataFrame:
        genes = np.array(names, dtype=object)
        shared = np.array([BETWEEN_GENES in name for name in names], dtype=bool)
        genes[shared] = [first_gene(name) for name in genes[shared]]
        usable = genes != ""
        if "control" in self.features:
            usable &= ~self.features["control"].to_numpy(bool)
        order = np.lexsort([-self._brightness, self._sparse, shared])
        order = order[usable[order]]
        numbers, distinct = pd.factorize(genes[order])
        _, first, counts = np.unique(numbers, return_index=True, return_counts=True)
        table = pd.DataFrame({"row": order[first], "features": counts}, index=distinct)
        return table.sort_values("row")


def first_gene(name: str) -> str:
    """Give the first of the genes that a feature is named for."""
    return name.partition(BETWEEN_GENES)[0].strip()


def one_row_per_gene(
    table: pd.DataFrame, genes: pd.DataFrame, headline: str, fdr: float
) -> pd.DataFrame:
    """Keep the features that stand for `genes`, and work out q, the list and the ranks again.

    `table` has a row for each of the study's features, in the study's order.
    """
    kept = table.iloc[genes["row"]].drop(columns="local_fdr", errors="ignore")
    # Bright features have more than their share of weight, which would make the list too long.
    if (share := _mean_weight(kept) / _mean_weight(table)) > 1:
        kept["weight"] /= share
        kept["p_weighted"] = np.minimum(kept["p_moderated"] / kept["weight"], 1.0)
    # An annotation may have columns of any name, and the results start at log2fc.
    results = kept.columns[kept.columns.get_loc("log2fc") :]
    for test in (name[2:] for name in results if name.startswith("q_")):
        kept[f"q_{test}"] = benjamini_hochberg(kept[f"p_{test}"].to_numpy(float))
    kept["selected"] = kept[f"q_{headline}"] < fdr
    kept = kept.rename(columns={name: f"annotation_{name}" for name in ("gene", "features")})
    kept.insert(0, "gene", genes.index)
    kept.insert(1, "features", genes["features"].to_numpy())
    kept = kept.sort_values(["selected", "rank"], ascending=[False, True])
    return kept.assign(rank=np.arange(1, len(kept) + 1))


def _mean_weight(table: pd.DataFrame) -> float:
    control = table["control"].astype(str).eq("True") if "control" in table else False
    return float(table["weight"][table["p_moderated"].notna() & np.logical_not(control)].mean())
