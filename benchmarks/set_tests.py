"""Gene sets: false positives on null splits of real studies, and time beside limma's camera."""

import tempfile
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
from harness import data_folder, run_peer, seconds, show
from scipy.stats import ttest_ind_from_stats

from arrayvar.design.study import Study
from arrayvar.gene_sets.analysis import Collection, GeneTests, SetAnalysis, collection_of
from arrayvar.gene_sets.representatives import GeneIndex
from arrayvar.gene_sets.statistics import z_scores
from arrayvar.io.formats.gmt import GeneSet
from arrayvar.numerics.seeds import generator
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.simulate.expression import two_groups
from arrayvar.types import Floats, Ints

STUDIES = ("all-b-t", "bladder", "gordon", "nakayama")
SPLITS, SETS = 100, 200


def study_with(values: Floats, first: int) -> Study:
    features = pd.DataFrame(index=[str(gene) for gene in range(len(values))])
    design, _ = two_groups(first, values.shape[1] - first)
    return Study(anndata.AnnData(values.T, var=features), design, None)


def collection_with(sets: list[Ints], study: Study) -> Collection:
    named = [GeneSet(str(n), "", tuple(map(str, genes))) for n, genes in enumerate(sets)]
    return collection_of("sets", named, GeneIndex(study))


def tested(study: Study, first: int, collection: Collection) -> tuple[pd.DataFrame, Floats]:
    """Fit the genes and test the sets. Returns the sets in their own order, and each gene's z."""
    values = study.values
    design, contrast = two_groups(first, values.shape[1] - first)
    (genes,) = select_genes(Measurements(values), design, [contrast], None)
    tests = GeneTests(genes.log2fc, genes.se_t, genes.p("moderated"))
    table, _ = SetAnalysis(study, [collection], 5, 0.05).of(contrast, tests)
    return table.sort_index(), z_scores(tests.log2fc, tests.p_moderated)


def correlated_sets(values: Floats, rng: np.random.Generator) -> list[Ints]:
    """Make each set of the 10 to 200 genes that follow one random gene most closely."""
    centred = values - values.mean(axis=1, keepdims=True)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True)
    closest = np.argsort(-centred[rng.choice(len(values), SETS)] @ centred.T, axis=1)
    return [genes[: round(10 * 20 ** rng.random())] for genes in closest]


def null_rates(name: str) -> list[dict[str, object]]:
    """Split the study's largest group at random, and count the sets with p < 0.01."""
    folder, rng = data_folder() / "large" / name, generator(1, "gene sets", name)
    sheet = pd.read_csv(folder / "samples.tsv", sep="\t", dtype=str)
    samples = sheet["sample"][sheet["group"] == sheet["group"].mode()[0]]
    values = pd.read_csv(folder / "matrix.tsv.gz", sep="\t", index_col=0)[samples].to_numpy()
    sets = correlated_sets(values, rng)
    collection = collection_with(sets, study_with(values, 3))
    members = collection.match.members
    sizes, rows = members.sum(axis=1), []
    for first, second in ((3, 3), (3, 9), (9, 9)):
        rates = []
        for _ in range(SPLITS):
            arrays = rng.permutation(values.shape[1])[: first + second]
            table, z = tested(study_with(values[:, arrays], first), first, collection)
            z = np.nan_to_num(z)
            blind = ttest_ind_from_stats(
                members @ z / sizes, z.std(), sizes, z.mean(), z.std(), z.size
            )
            p = table["p"], table["p_self_contained"], blind.pvalue
            rates.append([*(100 * np.mean(each < 0.01) for each in p), table["correlation"].mean()])
        names = "competitive, %", "self-contained, %", "ignoring correlation, %", "correlation"
        means = dict(zip(names, np.mean(rates, axis=0), strict=True))
        rows.append({"study": name, "arrays": f"{first} + {second}", **means})
    return rows


def times(arrays: int) -> dict[str, object]:
    """Time 5,000 sets on 20,000 genes. Both sides start from sets that are matched already."""
    rng, first = generator(1, "gene set speed"), arrays // 2
    values = 8 + rng.normal(size=(20_000, 1)) + rng.normal(size=(20_000, arrays)) * 0.3
    sets = [rng.choice(20_000, round(15 * 33 ** rng.random()), replace=False) for _ in range(5000)]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        values.T.tofile(folder / "values")
        np.savetxt(folder / "groups", np.arange(arrays) >= first)
        (folder / "sets").write_text("".join(" ".join(map(str, s + 1)) + "\n" for s in sets))
        peer, p = run_peer("camera.R", folder), np.fromfile(folder / "p")
    study = study_with(values, first)
    collection = collection_with(sets, study)
    ours = seconds(lambda: tested(study, first, collection))
    table, _ = tested(study, first, collection)
    return {
        "arrays": arrays,
        "camera, s": peer["estimated"],
        "ours / camera": ours / peer["estimated"],
        "ours / camera with a fixed correlation": ours / peer["fixed"],
        "largest log10 ratio of p": np.abs(np.log10(table["p"] / p)).max(),
    }


def main() -> None:
    show([times(arrays) for arrays in (6, 40)])
    show([row for name in STUDIES for row in null_rates(name)])


if __name__ == "__main__":
    main()
