"""A finished run's files, each read when it is first needed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from anndata.io import read_elem

from arrayvar.design.study import Study, study_of
from arrayvar.design.variables import is_two_colour, labels_of
from arrayvar.gene_sets.analysis import GeneSetSummary, SetCounts
from arrayvar.report.gene_list import GeneList, read_gene_list
from arrayvar.select.summary import SelectionSummary
from arrayvar.settings.configuration import Configuration
from arrayvar.storage.store import load_arrays, read_summary, read_table
from arrayvar.storage.tables import read_genes
from arrayvar.types import Floats
from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.saved import VarianceSummary, load_function


@dataclass(frozen=True)
class SampleValues:
    """`values` is (samples, features), as hybridised."""

    values: Floats
    samples: pd.DataFrame
    features: pd.Index
    log_ratios: bool
    # Of two RNAs that are on equally many arrays, these go underneath in a ratio.
    references: Sequence[str] = ()

    @cached_property
    def _ratios(self) -> list[tuple[str, str]]:
        """Pair each two-colour sample's RNAs, with the commoner one, or the reference, second."""
        cy5, cy3 = labels_of(self.samples, "cy5"), labels_of(self.samples, "cy3")
        counts = Counter([*cy3, *cy5])
        rank = {rna: (counts[rna], rna in self.references, -n) for n, rna in enumerate(counts)}
        pairs = zip(cy5, cy3, strict=True)
        return [(a, b) if rank[a] <= rank[b] else (b, a) for a, b in pairs]

    @cached_property
    def groups(self) -> list[str]:
        if not is_two_colour(self.samples):
            return labels_of(self.samples, "group")
        return [" / ".join(pair) for pair in self._ratios]

    @cached_property
    def signs(self) -> Floats:
        """Give -1 for each dye swap, whose log-ratios must be turned to match its group."""
        if not is_two_colour(self.samples):
            return np.ones(len(self.samples))
        above = np.array([pair[0] for pair in self._ratios])
        return np.where(above == np.array(labels_of(self.samples, "cy5")), 1.0, -1.0)

    @property
    def changes_within_arrays(self) -> bool:
        """Whether a change shows in the log-ratios themselves, so that centring would hide it."""
        direct = is_two_colour(self.samples) and len({pair[1] for pair in self._ratios}) > 1
        return self.log_ratios and (direct or len(set(self.groups)) == 1)

    def of(self, features: Sequence[str]) -> Floats:
        """Take some features' values as (features, samples), as hybridised."""
        return np.asarray(self.values[:, self.features.get_indexer(features)], dtype=float).T


def read_expression(path: Path, references: Sequence[str]) -> SampleValues:
    """Read the matrix and the sheet, without the layers and annotation that take longer."""
    with h5py.File(path) as file:
        features = pd.Index(read_elem(file["var"][file["var"].attrs["_index"]]))
        ratios = read_elem(file["uns/scale"]) == "log-ratio"
        return SampleValues(file["X"][()], read_elem(file["obs"]), features, ratios, references)


# The rest have their tables, but figures for each would make the page too long to read.
MOST_DRAWN = 6


@dataclass(frozen=True)
class RunFiles:
    folder: Path
    settings: Configuration

    @cached_property
    def study(self) -> Study:
        return study_of(load_arrays(self.folder / "data" / "aggregated.h5ad"), self.settings.model)

    @cached_property
    def expression(self) -> SampleValues:
        references = [contrast.reference or "" for contrast in self.selection.contrasts]
        return read_expression(self.folder / "data" / "aggregated.h5ad", references)

    @cached_property
    def selection(self) -> SelectionSummary:
        return read_summary(SelectionSummary, self.folder / "selection" / "summary.json")

    @cached_property
    def variance(self) -> VarianceSummary:
        return read_summary(VarianceSummary, self.folder / "variance" / "summary.json")

    @cached_property
    def gene_lists(self) -> list[GeneList]:
        folder, headline = self.folder / "selection", self.selection.headline or ""
        return [
            read_gene_list(folder / f"{contrast.stem}.tsv", contrast, headline)
            for contrast in self.selection.contrasts
        ]

    def table(self, name: str) -> pd.DataFrame:
        return read_table(self.folder / f"{name}.tsv", text=("group", "method", "set", "column"))

    def genes(self, stem: str) -> pd.DataFrame:
        """Read a contrast's whole table, with its annotation kept as written."""
        return read_genes(self.folder / "selection" / f"{stem}.tsv")

    @cached_property
    def functions(self) -> dict[str, VarianceFunction]:
        """The variance functions by label, with the one that feeds the tests first."""
        labels = sorted(self.variance.fitted, key=lambda label: label != self.variance.chosen)
        folder = self.folder / "variance"
        return {label: load_function(folder / label / "fit.json") for label in labels}


def summary_of(results: RunFiles) -> GeneSetSummary:
    """Read the summary, or give an empty one if the study names no gene sets."""
    settings = results.settings
    if not settings.gene_sets.files:
        return GeneSetSummary(settings.select.fdr, settings.gene_sets.min_size)
    return read_summary(GeneSetSummary, results.folder / "gene_sets" / "summary.json")


def sets_of(results: RunFiles, contrast: SetCounts) -> pd.DataFrame:
    """Read a contrast's sets, the best first."""
    text = ("set", "leading_genes", "collection", "description")
    table = read_table(results.folder / "gene_sets" / f"{contrast.stem}.tsv", text)
    return table.fillna(dict.fromkeys(text, ""))


def meaning_of(contrast: SetCounts, direction: str) -> str:
    """Put `up` or `down` into the study's words, such as "higher in ko"."""
    return contrast.directions[direction == "down"]
