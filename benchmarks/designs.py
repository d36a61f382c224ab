"""The real share of false genes with subjects, array weights and hidden batches, in real noise.

Usage: designs.py [subjects] [weights] [hidden] [advice] [alarms]. Noise is random arrays of 42
patients of one class, at every third gene. Changes are added to 5% of the genes, and lists are
made at an FDR of 5%. design_peers.py has the designs that are set beside limma.
"""

import sys
import warnings
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from gene_lists import LARGE, large_study, subsample
from harness import data_folder, show

from arrayvar.config.schema import section
from arrayvar.design.advice import TRIAL_COLUMNS, models_to_try
from arrayvar.design.diagnostics import review
from arrayvar.design.study import design_and_contrasts
from arrayvar.quality.outliers import mislabelled, nearest_distances, outliers
from arrayvar.quality.similarity import similarity_of
from arrayvar.report.design_findings import findings_of
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.settings import ContrastEntry
from arrayvar.types import Bools, Floats

DRAWS = 100
Row = dict[str, object]
B_VS_A = [ContrastEntry("b", "a")]


def lists(
    values: Floats, sheet: pd.DataFrame, entries: list[ContrastEntry], **model: Any
) -> list[Bools]:
    data, contrasts = design_and_contrasts(sheet, section("model", **model), entries, values)
    found = select_genes(Measurements(values, None, data.weights), data.design, contrasts, None)
    return [selection.selected for selection in found]


def changes(genes: int, rng: np.random.Generator, share: float = 0.05) -> Floats:
    return (rng.random(genes) < share) * rng.gamma(2, 0.5, genes) * rng.choice([-1, 1], genes)


def scored(results: list[tuple[Bools, Floats]], **labels: object) -> Row:
    false = [(listed & (true == 0)).sum() / max(listed.sum(), 1) for listed, true in results]
    power = [listed[true != 0].mean() for listed, true in results if true.any()]
    error = np.std(false) / np.sqrt(len(false))
    return {
        **labels,
        "false share": np.mean(false),
        "error": error,
        "power": np.mean(power or [np.nan]),
    }


def two_groups(size: int) -> pd.DataFrame:
    return pd.DataFrame({"group": list("a" * size + "b" * size)})


def subjects(level: Floats, noise: Floats, rng: np.random.Generator) -> Iterator[Row]:
    """Two tissues from each of ten subjects in two groups. A subject's effect is another array."""
    sheet = pd.DataFrame({"group": list("ab" * 5 + "cd" * 5), "pair": np.arange(20) // 2}).astype(
        str
    )
    entries = {
        "within": ContrastEntry("d", "c"),
        "interaction": ContrastEntry(expression="(d - c) - (b - a)"),
        "between": ContrastEntry(["c", "d"], ["a", "b"]),
        "between, one tissue": ContrastEntry("d", "b"),
        "across both": ContrastEntry("d", "a"),
        "F": ContrastEntry(term="group"),
    }
    for lost in (0, 3):
        results: dict[str, list[tuple[Bools, Floats]]] = {name: [] for name in entries}
        for _ in range(DRAWS):
            arrays, true = noise[:, rng.permutation(noise.shape[1])], changes(len(noise), rng)
            values = level + 0.7 * arrays[:, :20] + np.repeat(arrays[:, 20:30], 2, axis=1)
            values += np.outer(true, sheet["group"].map({"a": 0, "b": 0, "c": 0.5, "d": 1.5}))
            kept = np.sort(rng.permutation(20)[lost:])
            found = lists(values[:, kept], sheet.iloc[kept], list(entries.values()))
            for name, listed in zip(entries, found, strict=True):
                results[name].append((listed, true))
        yield from (scored(each, contrast=name, lost=lost) for name, each in results.items())


def weights(level: Floats, noise: Floats, rng: np.random.Generator) -> Iterator[Row]:
    """Three against three, with and without an array of three times the SD."""
    for sd in (1, 3):
        results: dict[bool, list[tuple[Bools, Floats]]] = {False: [], True: []}
        for _ in range(2 * DRAWS):
            true = changes(len(noise), rng)
            values = level + noise[:, rng.permutation(noise.shape[1])[:6]] * [sd, 1, 1, 1, 1, 1]
            values[:, 3:] += true[:, None]
            for used, each in results.items():
                (listed,) = lists(values, two_groups(3), B_VS_A, array_weights=used)
                each.append((listed, true))
        yield from (scored(each, worst_sd=sd, array_weights=used) for used, each in results.items())


def batch_finding(values: Floats, sheet: pd.DataFrame) -> str:
    """Give what the findings say of a hidden batch, if anything."""
    settings = section("model")
    data, contrasts = design_and_contrasts(sheet, settings, B_VS_A, values)
    summary, trials = review(values, data.design, contrasts)[0], []
    for setting, model in models_to_try(summary, settings):
        both = (lists(values, sheet, B_VS_A, hidden_factors=x) for x in (0, model.hidden_factors))
        trials.append((setting, contrasts[0].name, *(listed.sum() for (listed,) in both)))
    found = findings_of(summary, pd.DataFrame(trials, columns=TRIAL_COLUMNS))
    return next((each.sentence for each in found if each.topic == "Hidden batch"), "")


def hidden(level: Floats, noise: Floats, rng: np.random.Generator) -> Iterator[Row]:
    """Six against six. A batch split 5:1 against 1:5 moves 30% of the genes, with an SD of 0.7."""
    batch, sheet, entries = [1, 1, 1, 1, 1, 0, 1, 0, 0, 0, 0, 0], two_groups(6), B_VS_A
    for study, moved, changed in (("batch", 0.3, 0.05), ("no batch", 0, 0.05), ("null", 0, 0)):
        results: dict[object, list[tuple[Bools, Floats]]] = {0: [], 1: [], "auto": []}
        findings = []
        for _ in range(DRAWS):
            true = changes(len(noise), rng, changed)
            values = level + noise[:, rng.permutation(noise.shape[1])[:12]]
            values += np.outer(
                rng.normal(0, 0.7, len(noise)) * (rng.random(len(noise)) < moved), batch
            )
            values[:, 6:] += true[:, None]
            for count, each in results.items():
                each.append((lists(values, sheet, entries, hidden_factors=count)[0], true))
            findings.append(batch_finding(values, sheet))
        advised = ["hidden_factors" in finding for finding in findings]
        shares = {"pointed out": np.mean([bool(x) for x in findings]), "advised": np.mean(advised)}
        for count, each in results.items():
            yield scored(each, study=study, **shares, hidden_factors=count)
        for count in (0, "auto") if study == "batch" else ():
            some = [result for result, its in zip(results[count], advised, strict=True) if its]
            yield scored(some, study="batch, where advised", hidden_factors=count)


def advice(level: Floats, noise: Floats, rng: np.random.Generator) -> Iterator[Row]:
    """Real contrasts of six against six, with the genes that the arrays left out confirm."""
    sheet = two_groups(6)
    for name in LARGE:
        groups = [group[:: 1 + len(group) // 5000] for group in large_study(name)]
        advised, confirmed = 0, np.zeros(2)
        for _ in range(DRAWS // 2):
            values, later = subsample(groups, 6, rng)
            if "hidden_factors" in batch_finding(values, sheet):
                held = later * np.sign(values[:, 6:].mean(axis=1) - values[:, :6].mean(axis=1)) > 2
                both = [lists(values, sheet, B_VS_A, hidden_factors=x)[0] for x in (0, "auto")]
                advised, confirmed = advised + 1, confirmed + (both & held).sum(axis=1)
        before, after = confirmed / (advised or np.nan)
        yield {"study": name, "advised": advised / (DRAWS // 2), "confirmed": before, "then": after}


def alarms(level: Floats, noise: Floats, rng: np.random.Generator) -> Iterator[Row]:
    """How often an outlier or a swap is hinted: in sound studies, and with one wrong label."""
    studies = {"one class": [level + noise]} | {name: large_study(name) for name in LARGE}
    for (name, groups), size in product(studies.items(), (3, 5)):
        distances = similarity_of(np.hstack(groups).T).distances
        first, labels, found = groups[0].shape[1], list("a" * size + "b" * size), []
        for _ in range(5 * DRAWS):
            arrays = rng.permutation(first)[: 2 * size]
            if len(groups) > 1:
                arrays = np.r_[arrays[:size], first + rng.permutation(groups[1].shape[1])[:size]]
            own = distances[np.ix_(arrays, arrays)]
            outlier = bool(outliers(nearest_distances(own), labels))
            swap, mistaken = mislabelled(own, labels), mislabelled(own, ["b", *labels[1:]])
            found.append([outlier, bool(swap), 0 in mistaken])
        shares = dict(zip(["outlier", "swap", "wrong label"], np.mean(found, axis=0), strict=True))
        yield {"study": name, "size": size, **shares}


def main() -> None:
    warnings.filterwarnings("ignore", "Samples with no partner")
    path = data_folder() / "null/all-b-cell-neg.tsv.gz"
    values = pd.read_csv(path, sep="\t", index_col=0).to_numpy()[::3]
    level = values.mean(axis=1, keepdims=True)
    for part in (subjects, weights, hidden, advice, alarms):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            show(list(part(level, values - level, np.random.default_rng(1))))


if __name__ == "__main__":
    main()
