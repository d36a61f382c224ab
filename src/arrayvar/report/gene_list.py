"""A contrast's genes as the page and its figures show them, and what several lists share."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.io.annotation.features import names_one_thing
from arrayvar.io.annotation.symbols import SEPARATOR
from arrayvar.select.summary import ContrastSummary
from arrayvar.storage.tables import columns_of, read_genes
from arrayvar.types import Bools, Floats, Ints

SMALLEST_P = 1e-300
_NOT_NAMES = {"feature", "control", "control_type", "block", "row", "column", "spots", "filtered"}
_DESCRIPTIVE = re.compile("title|description|definition|^name$|gene.?name", re.IGNORECASE)
# templates/genes.js labels genes by the same rule.
LABEL_COLUMNS = ("symbol", "name")
_AFTER_FIRST_NAME = re.compile(rf"({SEPARATOR}| \().*")
_LONGEST_LABEL = 20
SHRUNKEN = ("log2fc_shrunk", "shrunk_lower", "shrunk_upper")
_DETAILS = ("ci_lower", "ci_upper", *SHRUNKEN)
INTENSITY = "Mean log2 intensity"


@dataclass(frozen=True)
class RunEstimates:
    """The runs' own changes and standard errors as (features, runs), divided by their `scales`."""

    scales: Mapping[str, float]
    change: Floats
    se: Floats


@dataclass(frozen=True)
class GeneList:
    """Each array has an entry for every feature, in order of rank."""

    contrast: ContrastSummary
    features: list[str]
    # The symbol, if there is one, and the columns that best describe a gene.
    annotation: dict[str, list[str]]
    # The log2 fold change; for an F-test, the largest difference between the groups' means.
    change: Floats
    intensity: Floats
    p: Floats
    q: Floats
    selected: Bools
    controls: Bools
    # The test whose p and q these are, if the table has several.
    headline: str = ""
    # Further columns of numbers, by their names in the table: intervals and shrunken changes.
    details: Mapping[str, Floats] = field(default_factory=dict)
    # Columns that the table does not show, but by which a pasted name can be found.
    other_names: Mapping[str, Sequence[str]] = field(default_factory=dict)
    intensity_name: str = INTENSITY
    # Only for a list that combines runs.
    runs: RunEstimates | None = None

    @property
    def file(self) -> str:
        return f"selection/{self.contrast.stem}.tsv"

    @cached_property
    def column_names(self) -> dict[str, str]:
        """Map the page's name for each column that has any numbers to its name in the table."""
        test = f"_{self.headline}" if self.headline else ""
        columns = [
            ("change", "log2fc" if self.has_direction else "range_of_means", self.change),
            *((name, name, values) for name, values in self.details.items()),
            ("intensity", "mean_intensity", self.intensity),
            ("p", f"p{test}", self.p),
            ("q", f"q{test}", self.q),
        ]
        filled = {ours: name for ours, name, values in columns if np.isfinite(values).any()}
        return {**filled, "rank": "rank"}

    @property
    def has_direction(self) -> bool:
        return self.contrast.numerator_df == 1

    @property
    def change_name(self) -> str:
        if not self.has_direction:
            return "Range of means, log2"
        return "Slope, log2 a unit" if self.contrast.kind == "slope" else "log2 fold change"

    @property
    def decimals(self) -> int:
        """The decimal places of a change: two, or more for a slope on a variable in small units."""
        largest = np.nanmax(np.abs(self.change), initial=0)
        small = self.contrast.kind == "slope" and 0 < largest < 1
        return 2 - int(np.floor(np.log10(largest))) if small else 2

    @property
    def directions(self) -> tuple[str, str]:
        """Say what a positive and a negative change mean, as in "higher in ko"."""
        given, test = self.contrast.directions, self.contrast.test
        return (given[0], given[1]) if any(given) else (f"higher in {test}", f"lower in {test}")

    @cached_property
    def evidence(self) -> Floats:
        return evidence_of(self.p)

    @cached_property
    def leading_controls(self) -> Bools:
        """Mark the controls with more evidence than every gene, as positive controls may have."""
        if not self.selected.any():
            return np.zeros(self.controls.size, bool)
        return np.asarray(self.controls & (self.p < np.nanmin(self.p[self.selected])))

    def label(self, row: int) -> str:
        """Name a gene by its symbol, or failing that by a short name or its identifier."""
        for column in (column for column in LABEL_COLUMNS if column in self.annotation):
            name = _AFTER_FIRST_NAME.sub("", self.annotation[column][row])
            if len(name) <= _LONGEST_LABEL and names_one_thing(name):
                return name
        return self.features[row]

    def best(self, among: Bools, most: int) -> Ints:
        """Pick the best rows, passing over further probes of a gene that is already there."""
        rows: dict[str, int] = {}
        for row in np.flatnonzero(among).tolist():
            if len(rows) == most:
                break
            rows.setdefault(self.label(row), row)
        return np.array(list(rows.values()), dtype=int)


def read_gene_list(path: Path, contrast: ContrastSummary, headline: str) -> GeneList:
    """Read the few columns of a contrast's table that are shown."""
    top = pd.read_csv(path, sep="\t", nrows=200, dtype=str, keep_default_na=False)
    annotation, results = columns_of(path)
    means = [n for n in results if re.match("(group_)*mean_", n) and n != "mean_intensity"]
    numbers = ["log2fc", "mean_intensity", f"p_{headline}", f"q_{headline}", *means]
    numbers += [name for name in _DETAILS if name in results]
    names = _describing(top[annotation])
    flags = list(top.columns.intersection(["control", "selected"]))
    entrez = ["entrez"] * ("entrez" in annotation)
    table = read_genes(path, ["feature", *names, *entrez, *numbers, *flags], not_text=flags)
    if contrast.numerator_df > 1:
        table["log2fc"] = table[means].max(axis=1) - table[means].min(axis=1)
    return _gene_list(table, contrast, names, headline, table.columns.intersection(numbers))


def gene_list_of(
    table: pd.DataFrame, contrast: ContrastSummary, scales: Mapping[str, float]
) -> GeneList:
    """Take a table that combines runs, in order of rank. `scales` gives each run's factor."""
    change, se = (
        table[[f"{column}_{run}" for run in scales]].to_numpy(float) / list(scales.values())
        for column in ("log2fc", "se")
    )
    names = ["symbol"] if "symbol" in table and any(_texts(table, "symbol")) else []
    genes = _gene_list(table, contrast, names, "", table.columns)
    details = {**genes.details, "runs": table["runs"].to_numpy(float)}
    return replace(genes, details=details, runs=RunEstimates(scales, change, se))


def _gene_list(
    table: pd.DataFrame,
    contrast: ContrastSummary,
    annotation: Sequence[str],
    headline: str,
    results: Collection[str],
) -> GeneList:
    def numbers(name: str) -> Floats:
        return table[name].to_numpy(float) if name in results else np.full(len(table), np.nan)

    test = f"_{headline}" if headline else ""
    entrez = _texts(table, "entrez") if "entrez" in table else []
    return GeneList(
        contrast,
        _texts(table, "feature"),
        {name: _texts(table, name) for name in annotation},
        change=numbers("log2fc"),
        intensity=numbers("mean_intensity"),
        p=numbers(f"p{test}"),
        q=numbers(f"q{test}"),
        selected=table["selected"].to_numpy(bool),
        controls=table["control"].to_numpy(bool)
        if "control" in table
        else np.zeros(len(table), bool),
        headline=headline,
        details={name: numbers(name) for name in _DETAILS if np.isfinite(numbers(name)).any()},
        other_names={"entrez": entrez} if any(entrez) else {},
    )


def _texts(table: pd.DataFrame, column: str) -> list[str]:
    return list(map(str, table[column].to_numpy(object, na_value="").tolist()))


def evidence_of(p: Floats) -> Floats:
    """Give -log10 p, which stays finite."""
    return np.asarray(-np.log10(np.clip(p, SMALLEST_P, 1)))


def _describing(top: pd.DataFrame) -> list[str]:
    """Choose two columns: the symbol, then descriptions, and none that repeats another."""
    chosen = ["symbol"] if "symbol" in top else []
    others = [name for name in top if name not in {*_NOT_NAMES, "symbol", "entrez"}]
    for name in sorted(others, key=lambda name: not _DESCRIPTIVE.search(name)):
        repeats = (top[name].eq(top[other]) | top[name].eq("") for other in ("feature", *chosen))
        if len(chosen) < 2 and all(same.mean() < 0.9 for same in repeats):
            chosen.append(name)
    return chosen


def memberships(lists: Sequence[GeneList]) -> list[tuple[tuple[int, ...], int]]:
    """Count the genes that are in exactly each combination of lists, the commonest first."""
    holders: dict[str, tuple[int, ...]] = {}
    for number, genes in enumerate(lists):
        for feature in _signs(genes):
            holders[feature] = (*holders.get(feature, ()), number)
    return Counter(holders.values()).most_common()


def pairwise_overlap(lists: Sequence[GeneList]) -> pd.DataFrame:
    """Count, for each pair of lists, the genes in one alone and in both, and which way they go."""
    rows = []
    for (a, first), (b, second) in combinations([(each, _signs(each)) for each in lists], 2):
        both = first.keys() & second.keys()
        same = sum(first[feature] == second[feature] for feature in both)
        ways = (same, len(both) - same) if a.has_direction and b.has_direction else (np.nan,) * 2
        alone = len(first) - len(both), len(second) - len(both)
        rows.append((a.contrast.name, b.contrast.name, *alone, len(both), *ways))
    names = ["first", "second", "first only", "second only", "both", "same sign", "opposite signs"]
    return pd.DataFrame(rows, columns=names)


def _signs(genes: GeneList) -> dict[str, bool]:
    return {genes.features[row]: genes.change[row] > 0 for row in np.flatnonzero(genes.selected)}
