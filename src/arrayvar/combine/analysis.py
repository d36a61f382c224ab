"""From several runs' gene tables to one table, with the checks of the runs against each other."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import ndtri

from arrayvar.combine.agreement import Pair, Verdict, pairs_of, shared_arrays, verdicts
from arrayvar.combine.matching import Match, match_runs
from arrayvar.combine.random_effects import (
    Estimates,
    MeanEffect,
    fit_scales,
    mean_effect,
    without_each_run,
)
from arrayvar.combine.runs import Question, RunContrast
from arrayvar.errors import InputError
from arrayvar.names import listed
from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.select.gene_list import Criteria
from arrayvar.select.q_values import half_width, two_sided
from arrayvar.select.shrinkage import shrink
from arrayvar.storage.store import load_arrays, read_table
from arrayvar.storage.tables import columns_of, read_genes
from arrayvar.types import Bools, Floats

_NEEDED = ("log2fc", "se_moderated", "df_moderated")
_HELPFUL = ("se_t", "df_t", "mean_intensity")
_NAMES = ("symbol", "entrez")
# So many features are enough to know an array again.
_FEATURES_OF_AN_ARRAY = 2000
# A run that has less than this share of its genes matched is pointed out.
_FEW_MATCHED = 0.1


@dataclass(frozen=True)
class Combination:
    """One contrast, over all its runs."""

    # Sorted by rank.
    genes: pd.DataFrame
    # A row for each run that was used, indexed by its name, and one for each two of them.
    runs: pd.DataFrame
    pairs: pd.DataFrame
    matched_by: str
    # Sentences on runs that were left out, or that disagree.
    cautions: list[str] = field(default_factory=list)


def combine_runs(
    question: Question, criteria: Criteria, match: str = "auto", scaled: bool = True
) -> Combination:
    """Combine one contrast of finished runs. Of two runs that share arrays, the larger is used."""
    values = {p.run: _values_of(p) for p in question.parts if p.arrays.is_file()}
    left_out: dict[str, str] = {}
    for pair, samples in shared_arrays(values).items():
        kept, dropped = sorted(pair, key=lambda run: -values[run].shape[1])
        if left_out.keys().isdisjoint(pair):
            names = listed(a if a == b else f"{a} and {b}" for a, b in samples)
            left_out[dropped] = _counted_once(dropped, kept, f"have arrays in common ({names})")
    _check_enough(len(question.parts), left_out)
    tables = {p.run: _table_of(p) for p in question.parts if p.run not in left_out}
    return combine_tables(tables, criteria, match, scaled, also_left_out=left_out)


def combine_tables(
    tables: Mapping[str, pd.DataFrame],
    criteria: Criteria,
    match: str = "auto",
    scaled: bool = True,
    also_left_out: Mapping[str, str] | None = None,
) -> Combination:
    """Combine gene tables that have a column `feature`."""
    left_out = dict(also_left_out or {})
    tested = {run: _tested_genes(run, table) for run, table in tables.items()}
    matched = match_runs(tested, match)
    names, own = list(tested), _estimates(matched)
    pairs = pairs_of(own)
    why = "agree far more closely than different arrays could"
    twins = [(names[pair.second], names[pair.first]) for pair in reversed(pairs) if pair.copies]
    if copies := {dropped: _counted_once(dropped, kept, why) for dropped, kept in twins}:
        _check_enough(len(names), copies)
        others = {run: table for run, table in tables.items() if run not in copies}
        return combine_tables(others, criteria, match, scaled, left_out | copies)

    verdict = verdicts(pairs, len(names))
    scales, agreeing = np.ones(len(names)), np.equal(verdict, "agrees")
    # A run that found nothing must count against the others, not be scaled until it fits.
    if scaled and agreeing.sum() > 1:
        scales[agreeing] = fit_scales(own.of_runs(agreeing))
    common = own.divided_by(scales)
    mean = mean_effect(common)
    selected = _selected(mean, criteria)
    runs = pd.DataFrame(
        {
            "genes": [len(table) for table in tested.values()],
            "matched": np.isfinite(own.log2fc).sum(axis=1),
            "scale": scales,
            "verdict": verdict,
        },
        pd.Index(names, name="run"),
    ).join(_influence(names, common, selected, criteria))
    cautions = [*left_out.values(), *_disagreements(names, verdict), *_few_matched(runs)]
    genes = _gene_table(matched, own, mean, criteria)
    return Combination(genes, runs, _pair_table(names, pairs), matched.by, cautions)


def combine_gene_sets(question: Question, genes: Combination) -> pd.DataFrame | None:
    """Combine the runs' own competitive tests of gene sets, if two runs have any.

    Each of those has allowed for the correlation of its genes, which a combined gene table cannot
    tell. A set's z, times its run's typical standard error, stands in for a fold change.
    """
    tables = {}
    for part in question.parts:
        if part.run in genes.runs.index and part.set_table.is_file():
            sets = read_table(part.set_table, text=("set",)).dropna(subset="p")
            sets = sets[~sets["set"].duplicated(keep=False)]
            se = genes.genes[f"se_{part.run}"].median() / genes.runs["scale"][part.run]
            sign = np.where(sets["direction"].eq("up") != part.reversed, 1, -1)
            z = sign * -ndtri(sets["p"].to_numpy(float).clip(1e-300) / 2)
            columns = {"feature": sets["set"], "log2fc": z * se, "se_moderated": se, "z": z}
            tables[part.run] = pd.DataFrame(columns).assign(df_moderated=np.inf)
    every = pd.Series([name for table in tables.values() for name in table["feature"]])
    twice = set(every[every.duplicated()])
    tables = {run: table for run, table in tables.items() if table["feature"].isin(twice).any()}
    if not tables:
        return None
    matched = match_runs(tables, "feature")
    own = _estimates(matched)
    mean = mean_effect(own)
    p = two_sided(mean.log2fc, mean.se, mean.df)
    combined = {
        "set": matched.genes,
        "direction": np.where(mean.log2fc > 0, "up", "down"),
        "p": p,
        "q": benjamini_hochberg(p),
        "runs": np.isfinite(own.log2fc).sum(axis=0),
        "i2": mean.i2,
        **{f"z_{run}": table["z"].to_numpy() for run, table in matched.tables.items()},
    }
    return pd.DataFrame(combined).sort_values("p", kind="stable")


def _table_of(part: RunContrast) -> pd.DataFrame:
    annotation, results = columns_of(part.gene_table)
    wanted = ("feature", *_NAMES, "control", *_NEEDED, *_HELPFUL)
    columns = [name for name in wanted if name in (*annotation, *results)]
    table = read_genes(part.gene_table, columns, not_text=["control"])
    return table.assign(log2fc=-table["log2fc"]) if part.reversed else table


def _values_of(part: RunContrast) -> pd.DataFrame:
    """Read a sample of the features, for the arrays that the contrast compares."""
    data = load_arrays(part.arrays)
    sides = {part.contrast.test, part.contrast.reference}
    compared = data.obs["group"].isin(sides) if "group" in data.obs else None
    if compared is not None and sides <= set(data.obs["group"]):
        data = data[compared.to_numpy()]
    values = data.to_df().T.dropna()
    # The same features in every run, whatever their order.
    order = np.argsort([zlib.crc32(name.encode()) for name in values.index], kind="stable")
    return values.iloc[order[:_FEATURES_OF_AN_ARRAY]]


def _tested_genes(run: str, table: pd.DataFrame) -> pd.DataFrame:
    if missing := [name for name in _NEEDED if name not in table]:
        raise InputError(
            f"The table of {run} has no column `{missing[0]}`. Give the whole table of "
            "`select_genes` or of `Results.genes`."
        )
    numbers = table.reindex(columns=[*_NEEDED, *_HELPFUL]).astype(float)
    usable = np.isfinite(numbers["log2fc"] + numbers["se_moderated"])
    usable &= (numbers["se_moderated"] > 0) & (numbers["df_moderated"] > 0)
    if "control" in table:
        usable &= ~table["control"].eq(True)
    if not usable.any():
        raise InputError(
            f"No gene of {run} has a fold change with a moderated standard error, so it cannot be "
            "combined. An F-test has none, nor has a study without replicates."
        )
    names = table.filter(["feature", *_NAMES]).astype(object)
    return names.join(numbers)[usable].reset_index(drop=True)


def _estimates(matched: Match) -> Estimates:
    tables = (t.reindex(columns=[*_NEEDED, *_HELPFUL]) for t in matched.tables.values())
    ranked = (t.assign(mean_intensity=t["mean_intensity"].rank(pct=True)) for t in tables)
    return Estimates(*np.stack([table.to_numpy(float).T for table in ranked], axis=1))


def _p(effect: MeanEffect | Estimates, criteria: Criteria) -> Floats:
    return two_sided(effect.log2fc, effect.se, effect.df, float(np.log2(criteria.min_fold_change)))


def _selected(mean: MeanEffect, criteria: Criteria) -> Bools:
    return benjamini_hochberg(_p(mean, criteria)) < criteria.fdr


def _influence(
    names: Sequence[str], runs: Estimates, selected: Bools, criteria: Criteria
) -> pd.DataFrame:
    """Count the genes that each run selects alone, and how the list changes without it."""
    alone = [benjamini_hochberg(p) < criteria.fdr for p in _p(runs, criteria)]
    without = alone[::-1]
    if len(names) > 2:
        without = [_selected(mean, criteria) for mean in without_each_run(runs)]
    counts = [
        (own.sum(), rest.sum(), (selected & ~rest).sum(), (rest & ~selected).sum())
        for own, rest in zip(alone, without, strict=True)
    ]
    return pd.DataFrame(counts, names, ["selected_alone", "selected_without", "lost", "gained"])


def _gene_table(
    matched: Match, own: Estimates, mean: MeanEffect, criteria: Criteria
) -> pd.DataFrame:
    p, margin = _p(mean, criteria), half_width(mean.se, mean.df)
    q, shrunken = benjamini_hochberg(p), shrink(mean.log2fc, mean.se, mean.df, mean.intensity)
    columns = {"feature": matched.genes.to_numpy(), **_gene_names(matched)}
    if matched.by != "feature":
        columns |= {f"feature_{run}": t["feature"].to_numpy() for run, t in matched.tables.items()}
    columns |= {
        "log2fc": mean.log2fc,
        "ci_lower": mean.log2fc - margin,
        "ci_upper": mean.log2fc + margin,
        **shrunken.columns(),
        "p": p,
        "q": q,
        "selected": q < criteria.fdr,
        "rank": 0,
        "se": mean.se,
        "df": mean.df,
        "runs": np.isfinite(own.log2fc).sum(axis=0),
        "tau": mean.tau,
        "i2": mean.i2,
    }
    for number, run in enumerate(matched.tables):
        columns |= {f"log2fc_{run}": own.log2fc[number], f"se_{run}": own.se[number]}
    # How large the change surely is. The p-value alone favours runs that agree by chance.
    assured = np.maximum(shrunken.lower, -shrunken.upper).clip(0)
    order = np.lexsort([p, -assured, ~(q < criteria.fdr)])
    table = pd.DataFrame(columns).iloc[order].reset_index(drop=True)
    return table.assign(rank=np.arange(1, len(table) + 1))


def _gene_names(matched: Match) -> dict[str, np.ndarray]:
    """Take each gene's symbol and Entrez number from the first run that has them."""
    names = {}
    for kind in _NAMES:
        known = np.full(len(matched.genes), None, dtype=object)
        for table in reversed(matched.tables.values()):
            if kind in table:
                known = np.where(table[kind].notna(), table[kind], known)
        if kind == matched.by:
            names[kind] = matched.genes.to_numpy()
        elif pd.notna(known).any():
            names[kind] = known
    return names


def _pair_table(names: Sequence[str], pairs: Sequence[Pair]) -> pd.DataFrame:
    named = [vars(p) | {"first": names[p.first], "second": names[p.second]} for p in pairs]
    columns = ["first", "second", "genes", "correlation", "same_direction", "mean_z"]
    return pd.DataFrame(named, columns=columns)


def _counted_once(dropped: str, kept: str, why: str) -> str:
    return (
        f"{dropped} was left out: it and {kept} {why}, and no array may count twice. To use both, "
        "take the shared arrays out of one sheet, or put all the arrays in one sheet."
    )


def _check_enough(runs: int, left_out: Mapping[str, str]) -> None:
    if runs - len(left_out) < 2:
        raise InputError(f"Only one run is left to combine. {' '.join(left_out.values())}")


def _disagreements(names: Sequence[str], found: Sequence[Verdict]) -> list[str]:
    opposite, unrelated = (
        [name for name, verdict in zip(names, found, strict=True) if verdict == kind]
        for kind in ("opposite", "unrelated")
    )
    sentences = []
    mend = (
        "Check the sheet, and mend it or list the run under `reversed` in `combine.contrasts`. "
        "Until then, do not use this list."
    )
    if opposite and "agrees" in found:
        sentences.append(
            f"The changes of {listed(opposite, 20)} run the opposite way to the other runs', so "
            f"its groups or dyes are probably reversed. {mend}"
        )
    elif opposite:
        sentences.append(
            f"The changes of {listed(opposite, 20)} run opposite ways, so the groups or dyes are "
            f"probably reversed in one of them; the data cannot tell which. {mend}"
        )
    if len(unrelated) == len(names):
        sentences.append(
            "No two runs clearly agree, even on their best genes. The changes may be too small for "
            "these runs, or the runs may not ask the same question."
        )
    elif unrelated:
        sentences.append(
            f"The changes of {listed(unrelated, 20)} agree with no other run's. It may be weak, "
            "have wrong labels or names of genes, or ask another question. It still counts in the "
            "mean."
        )
    return sentences


def _few_matched(runs: pd.DataFrame) -> list[str]:
    few = runs[runs["matched"] < _FEW_MATCHED * runs["genes"].min()]
    return [
        f"Only {row.matched:,} of the {row.genes:,} features of {row.Index} matched another run's. "
        "Check its annotation and species."
        for row in few.itertuples()
    ]
