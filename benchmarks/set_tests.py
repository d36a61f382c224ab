"""Gene sets: false positives and power on splits of real studies, and time beside limma's camera.

Arguments choose among the parts `time`, `correlated` and `hallmark`. The default is all three.
"""

import sys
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
from arrayvar.io.formats.gmt import GeneSet, read_gmt
from arrayvar.numerics.seeds import generator
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.simulate.expression import two_groups
from arrayvar.types import Floats, Ints

# Each with its chip. The last was not used to tune the moderated test.
STUDIES = {"all-b-t": "hgu95av2", "bladder": "hgu133a", "gordon": "hgu95av2", "nakayama": "hgu133a"}
SPLITS, SETS, SIZES = 100, 200, (2, 3, 6)


def study_with(values: Floats, first: int) -> Study:
    features = pd.DataFrame(index=[str(gene) for gene in range(len(values))])
    design, _ = two_groups(first, values.shape[1] - first)
    return Study(anndata.AnnData(values.T, var=features), design, None)


def collection_with(sets: list[Ints], study: Study) -> Collection:
    named = [GeneSet(str(n), "", tuple(map(str, genes))) for n, genes in enumerate(sets)]
    return collection_of("sets", named, GeneIndex(study))


def gene_tests(values: Floats, first: int) -> GeneTests:
    design, contrast = two_groups(first, values.shape[1] - first)
    (genes,) = select_genes(Measurements(values), design, [contrast], None)
    return GeneTests(genes.log2fc, genes.se_t, genes.p("moderated"))


def set_table(
    study: Study, first: int, collection: Collection, tests: GeneTests, moderated: bool
) -> pd.DataFrame:
    contrast = two_groups(first, study.values.shape[1] - first)[1]
    return SetAnalysis(study, [collection], 5, 0.05, moderated).of(contrast, tests)[0].sort_index()


def tested(
    study: Study, first: int, collection: Collection, moderated: bool = True
) -> tuple[pd.DataFrame, Floats]:
    """Fit the genes and test the sets. Returns the sets in their own order, and each gene's z."""
    tests = gene_tests(study.values, first)
    table = set_table(study, first, collection, tests, moderated)
    return table, z_scores(tests.log2fc, tests.p_moderated)


def correlated_sets(values: Floats, rng: np.random.Generator) -> list[Ints]:
    """Make each set of the 10 to 200 genes that follow one random gene most closely."""
    centred = values - values.mean(axis=1, keepdims=True)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True)
    closest = np.argsort(-centred[rng.choice(len(values), SETS)] @ centred.T, axis=1)
    return [genes[: round(10 * 20 ** rng.random())] for genes in closest]


def largest_group(name: str) -> pd.DataFrame:
    folder = data_folder() / "large" / name
    sheet = pd.read_csv(folder / "samples.tsv", sep="\t", dtype=str)
    samples = sheet["sample"][sheet["group"] == sheet["group"].mode()[0]]
    return pd.read_csv(folder / "matrix.tsv.gz", sep="\t", index_col=0)[samples]


def hallmark(name: str, size: int) -> list[dict[str, object]]:
    """Test the Hallmark sets on null splits, and with half the genes of some moved by one SD."""
    folder, rng = data_folder() / "genesets", generator(1, "hallmark", name, size)
    chip = pd.read_csv(folder / f"{STUDIES[name]}-genes.tsv", sep="\t").drop_duplicates("feature")
    matrix = largest_group(name)
    symbols = chip.set_index("feature")["symbol"].reindex(matrix.index)
    matrix = matrix.loc[matrix.mean(axis=1).groupby(symbols).idxmax()]
    values, genes = matrix.to_numpy(), symbols[matrix.index]
    named = read_gmt(folder / "h.all.v7.0.symbols.gmt")
    sets: list[Ints] = [np.flatnonzero(genes.isin(each.genes)) for each in named]
    collection = collection_with(sets, study_with(values, size))
    sd, found = values.std(axis=1, ddof=1), np.empty((SPLITS, 3, 2))
    for split in range(SPLITS):
        noise = values[:, rng.permutation(values.shape[1])[: 2 * size]]
        for column, count in enumerate((0, 1, 5)):
            moved, changed = rng.permutation(len(sets))[:count], noise.copy()
            for rows in (rng.permutation(sets[k])[: len(sets[k]) // 2] for k in moved):
                changed[rows, size:] = noise[rows, size:] + sd[rows, None]
            study, tests = study_with(changed, size), gene_tests(changed, size)
            for moderated in (False, True):
                listed = set_table(study, size, collection, tests, moderated)["q"].to_numpy() < 0.05
                score = listed[moved].mean() if count else listed.any()
                found[split, column, int(moderated)] = score
    names = "splits with a false set", "power, one set moved", "power, five sets moved"
    return [
        {"study": name, "arrays": size, "test": test, **dict(zip(names, means, strict=True))}
        for test, means in zip(("plain", "moderated"), found.mean(axis=0).T, strict=True)
    ]


def null_rates(name: str) -> list[dict[str, object]]:
    """Split the study's largest group at random, and count the sets with p < 0.01."""
    values, rng = largest_group(name).to_numpy(), generator(1, "gene sets", name)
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
    table, _ = tested(study, first, collection, moderated=False)
    return {
        "arrays": arrays,
        "camera, s": peer["estimated"],
        "ours / camera": ours / peer["estimated"],
        "ours / camera with a fixed correlation": ours / peer["fixed"],
        "largest log10 ratio of plain p": np.abs(np.log10(table["p"] / p)).max(),
    }


if __name__ == "__main__":
    parts = {
        "time": lambda: [times(arrays) for arrays in (6, 40)],
        "correlated": lambda: [row for name in STUDIES for row in null_rates(name)],
        "hallmark": lambda: [r for n in SIZES for name in STUDIES for r in hallmark(name, n)],
    }
    for part in sys.argv[1:] or parts:
        show(parts[part]())
