"""A finished run's files, each read when it is first needed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from anndata.io import read_elem

from arrayvar.design.study import Study, study_of
from arrayvar.design.variables import is_two_colour, labels_of
from arrayvar.gene_sets.analysis import GeneSetSummary, SetCounts
from arrayvar.io.formats.gmt import read_gmt
from arrayvar.normalise.recipe import BETWEEN
from arrayvar.report.gene_list import INTENSITY, GeneList, read_gene_list
from arrayvar.report.wording import Wording
from arrayvar.select.summary import SelectionSummary
from arrayvar.settings import Configuration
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


def read_expression(
    path: Path, references: Sequence[str], features: pd.Index | None = None
) -> SampleValues:
    """Read the matrix and the sheet, without the layers and annotation that take longer."""
    with h5py.File(path) as file:
        features = pd.Index(_index_of(file["var"])) if features is None else features
        ratios = read_elem(file["uns/scale"]) == "log-ratio"
        return SampleValues(file["X"][()], read_elem(file["obs"]), features, ratios, references)


def _index_of(frame: h5py.Group) -> list[str]:
    return list(read_elem(frame[frame.attrs["_index"]]))


# A greater share of negative logarithms means that the values came centred or rescaled.
_FEW_NEGATIVE = 0.1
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
        return read_expression(self.folder / "data" / "aggregated.h5ad", references, self.features)

    @cached_property
    def features(self) -> pd.Index:
        with self._aggregated() as file:
            return pd.Index(_index_of(file["var"]), dtype=object)

    @cached_property
    def selection(self) -> SelectionSummary:
        return read_summary(SelectionSummary, self.folder / "selection" / "summary.json")

    @cached_property
    def variance(self) -> VarianceSummary:
        return read_summary(VarianceSummary, self.folder / "variance" / "summary.json")

    @cached_property
    def gene_lists(self) -> list[GeneList]:
        folder, headline = self.folder / "selection", self.selection.headline or ""
        lists = [
            read_gene_list(folder / f"{contrast.stem}.tsv", contrast, headline)
            for contrast in self.selection.contrasts
        ]
        return [replace(genes, intensity_name=self._intensity_name(genes)) for genes in lists]

    @cached_property
    def sheet(self) -> pd.DataFrame:
        """The sample sheet, with a row for each array."""
        with h5py.File(self.folder / "data" / "normalised.h5ad") as file:
            return read_elem(file["obs"])

    @cached_property
    def noun(self) -> str:
        """The word for a feature, such as "gene" or "protein"."""
        return str(self._stored("feature_noun", "gene"))

    @cached_property
    def wording(self) -> Wording:
        """The study's word for a feature, with the text of its sheet, features and contrasts."""
        with self._aggregated() as file:
            names = [*_index_of(file["obs"]), *self.features.tolist()]
        names += [*self.sheet.index, *self.sheet.columns, *self.sheet.to_numpy(object).ravel()]
        if self.settings.contrasts != "auto":
            names += [contrast.name for contrast in self.settings.contrasts if contrast.name]
        return Wording(self.noun, [name for name in names if isinstance(name, str)])

    def _aggregated(self) -> h5py.File:
        return h5py.File(self.folder / "data" / "aggregated.h5ad")

    def _stored(self, key: str, default: Any) -> Any:
        with self._aggregated() as file:
            return read_elem(file["uns"][key]) if key in file["uns"] else default

    def _intensity_name(self, genes: GeneList) -> str:
        """Name `mean_intensity`, which is no scanner's intensity once values are rescaled."""
        if BETWEEN["median-iqr"] in list(self._stored("steps", [])):
            return "Mean log2 standardised intensity"
        return "Mean log2 value" if (genes.intensity < 0).mean() > _FEW_NEGATIVE else INTENSITY

    @cached_property
    def set_members(self) -> dict[tuple[str, str], Sequence[str]]:
        """Each gene set's members as its file lists them, by the collection and the set."""
        paths = dict.fromkeys(self.settings.gene_sets.files)
        return {
            (collection.file, each.name): each.genes
            for path, collection in zip(paths, summary_of(self).collections, strict=True)
            for each in read_gmt(Path(path))
        }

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


def members_of(results: RunFiles, sets: pd.DataFrame) -> tuple[list[Sequence[str]], list[str]]:
    """Give the members of each of a table's sets, and the kind of name that matched them."""
    keys = list(zip(sets["collection"], sets["set"], strict=True))
    kinds = {each.file: each.identifier for each in summary_of(results).collections}
    return [results.set_members.get(key, ()) for key in keys], [kinds[file] for file, _ in keys]


def meaning_of(contrast: SetCounts, direction: str) -> str:
    """Put `up` or `down` into the study's words, such as "higher in ko"."""
    return contrast.directions[direction == "down"]
