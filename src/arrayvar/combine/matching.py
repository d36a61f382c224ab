"""Matching the rows of several runs' gene tables, without looking at any test."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.gene_sets.representatives import BETWEEN_GENES, first_gene
from arrayvar.names import listed

# Runs are of one platform if this share of the smaller one's features is in the other.
_LEAST_SHARED = 0.5
# Features of one name are one probe if this share has one symbol, or if their intensities have this
# rank correlation. Many platforms number their probes from 1, so the names alone prove nothing.
_LEAST_SAME_SYMBOL, _LEAST_CORRELATION, _FEWEST_TO_JUDGE = 0.5, 0.2, 100
# Entrez numbers outlive symbols, so they are used unless symbols match this many times more genes.
_SYMBOL_GAIN = 1.1
WORDS = {"feature": "feature", "entrez": "Entrez number", "symbol": "gene symbol"}


@dataclass(frozen=True)
class Match:
    """The genes that two runs or more have, and each run's rows for them."""

    # `feature`, `entrez` or `symbol`.
    by: str
    genes: pd.Index
    # Indexed by `genes`, with NaN where the run lacks the gene, and with its own `feature`.
    tables: dict[str, pd.DataFrame]


def match_runs(tables: Mapping[str, pd.DataFrame], by: str = "auto") -> Match:
    """Match tables that have a column `feature` and hold only tested genes."""
    if by == "auto" and _are_one_platform(list(tables.values())):
        by = "feature"
    kinds = ["entrez", "symbol"] if by == "auto" else [by]
    keyed = {kind: {run: _by_key(table, kind) for run, table in tables.items()} for kind in kinds}
    shared = {kind: _in_two_runs(keyed[kind]) for kind in kinds}
    found = {
        kind: np.array([table.index.isin(shared[kind]).sum() for table in keyed[kind].values()])
        for kind in kinds
    }
    kind = max(
        kinds,
        key=lambda k: (
            (found[k] > 0).sum(),
            found[k].sum() * (_SYMBOL_GAIN if k == "entrez" else 1),
        ),
    )
    if unmatched := [run for run, genes in zip(tables, found[kind], strict=True) if not genes]:
        tried = "are of different platforms, and no Entrez number or gene symbol"
        tried = tried if by == "auto" else f"were to be matched by {WORDS[by]}, but none"
        raise InputError(
            f"The runs {tried} of {listed(unmatched)} is in another run. Give each run the "
            "annotation of its platform in `data.annotation`, and check that the species is the "
            "same. `combine.match` says what to match by."
        )
    genes = shared[kind]
    return Match(kind, genes, {run: table.reindex(genes) for run, table in keyed[kind].items()})


def _in_two_runs(tables: Mapping[str, pd.DataFrame]) -> pd.Index:
    keys = pd.Series(np.concatenate([table.index.to_numpy(object) for table in tables.values()]))
    return pd.Index(keys[keys.duplicated()].unique(), dtype=object).sort_values()


def _are_one_platform(tables: list[pd.DataFrame]) -> bool:
    """Compare each run's features with those of the run that has the most."""
    indexed = [_by_key(table, "feature") for table in tables]
    largest = max(indexed, key=len)
    return all(_are_the_same_probes(table, largest) for table in indexed if table is not largest)


def _are_the_same_probes(table: pd.DataFrame, other: pd.DataFrame) -> bool:
    shared = table.index.intersection(other.index)
    if len(shared) < _LEAST_SHARED * len(table):
        return False
    for column in ("entrez", "symbol", "mean_intensity"):
        if column in table and column in other:
            both = pd.DataFrame({0: table[column][shared], 1: other[column][shared]}).dropna()
            if column != "mean_intensity" and len(both):
                return bool((both[0] == both[1]).mean() >= _LEAST_SAME_SYMBOL)
            if len(both) >= _FEWEST_TO_JUDGE and both.nunique().min() > 1:
                return bool(both.rank().corr().iloc[0, 1] >= _LEAST_CORRELATION)
    return True


def _by_key(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Keep one row for each identifier.

    It is a probe of that gene alone if there is one, and then the brightest. A table comes sorted
    by its test, so ties go by the feature's name and never by the order of the rows.
    """
    given = kind in table and table[kind].notna().any()
    names = table[kind if given else "feature"].astype("string").fillna("").astype(object)
    if kind == "feature" and names.is_unique:
        return table.set_axis(pd.Index(names, dtype=object))
    if not given:
        # A matrix may have symbols as its features. Numbers could be those of probes.
        names = names.where(~names.str.isdigit() & (kind == "symbol"), "")
    order = pd.DataFrame(
        {
            "shared": names.str.contains(BETWEEN_GENES, regex=False),
            "dimness": -table["mean_intensity"] if "mean_intensity" in table else 0.0,
            "feature": table["feature"],
            "key": list(map(first_gene, names)),
        }
    )
    chosen = order[order["key"] != ""].sort_values(["shared", "dimness", "feature"])
    chosen = chosen.drop_duplicates("key")
    return table.loc[chosen.index].set_axis(pd.Index(chosen["key"], dtype=object))
