"""Combined runs beside the usual ways of combining, and the cost of many runs.

The part `false` adds changes to real noise. The part `confirmed` splits real contrasts into three
batches. The part `sites` stretches one site of MAQC. The part `cost` times the whole command.
"""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from error_rates import changes
from gene_lists import LARGE, large_study, patients, plain_list, selection, subsample, with_error
from harness import data_folder, show
from scipy import stats

import arrayvar
from arrayvar.config.schema import section
from arrayvar.io.load import read_file
from arrayvar.numerics.seeds import generator
from arrayvar.select.summary import ContrastSummary
from arrayvar.storage.store import save_arrays, write_json, write_table
from arrayvar.types import Bools, Floats

DRAWS, GENES, SUBSAMPLES = 100, 3000, 20
# The arrays a group in each batch. The 42 patients are enough for all of them.
BATCHES = (3, 3), (3, 14), (3, 3, 3), (2, 4, 12), (3,) * 6, (2, 2, 2, 3, 4, 8)
COLUMNS = "log2fc", "se_moderated", "df_moderated", "se_t", "df_t", "mean_intensity"


def gene_table(values: Floats) -> pd.DataFrame:
    """Test the second half of the arrays against the first."""
    size = values.shape[1] // 2
    genes = selection(values, (size, size))
    return pd.DataFrame({name: getattr(genes, name) for name in COLUMNS})


def lists_of(tables: list[pd.DataFrame]) -> dict[str, Bools]:
    """Select genes by each method. Fisher's takes one-sided p-values, in the better direction."""
    y, se, df = (np.array([table[name] for table in tables]) for name in COLUMNS[:3])
    up, down, runs = stats.t.sf(y / se, df), stats.t.cdf(y / se, df), len(tables)
    fisher = 2 * np.minimum(*(stats.chi2.sf(-2 * np.log(p).sum(0), 2 * runs) for p in (up, down)))
    z = np.sign(y) * stats.norm.isf(np.minimum(up, down))
    w = se**-2
    q = (w * (y - np.average(y, 0, w)) ** 2).sum(0)
    w = 1 / (se**2 + np.maximum(q - runs + 1, 0) / (w.sum(0) - (w**2).sum(0) / w.sum(0)))
    return {
        "arrayvar": arrayvar.combine_genes(tables)["selected"].sort_index().to_numpy(),
        "Fisher": plain_list(np.minimum(fisher, 1)),
        "Stouffer": plain_list(2 * stats.norm.sf(np.abs(z.sum(0)) / runs**0.5)),
        "DerSimonian-Laird": plain_list(
            2 * stats.norm.sf(np.abs((w * y).sum(0)) / w.sum(0) ** 0.5)
        ),
    }


def false_shares() -> None:
    """Give each gene in each batch a further difference, of 0 to 1 times its SD."""
    rng, rows = generator(1, "combining"), list[dict[str, object]]()
    for sizes in BATCHES:
        found: dict[float, list[pd.DataFrame]] = {0: [], 0.5: [], 1: []}
        for _ in range(DRAWS):
            noise = rng.permutation(rng.permutation(patients())[:GENES], axis=1)
            # A change that is split between the groups moves no mean and no residual.
            null = [*map(gene_table, np.split(noise, 2 * np.cumsum(sizes), axis=1)[: len(sizes)])]
            for spread, scores in found.items():
                change, sd = changes(GENES, rng), spread * noise.std(axis=1, ddof=1)
                tables = [t.assign(log2fc=t["log2fc"] + rng.normal(change, sd)) for t in null]
                lists = pd.DataFrame(lists_of(tables))
                false = lists[change == 0].sum() / lists.sum().clip(lower=1)
                scores.append(pd.DataFrame({"false": false, "power": lists[change != 0].mean()}))
        for spread, scores in found.items():
            each = pd.concat(scores)
            row: dict[str, object] = {"arrays a group": sizes, "spread": spread}
            row |= {name: with_error(s) for name, s in each["false"].groupby(level=0, sort=False)}
            rows.append(row | {"our power": each.loc["arrayvar", "power"].mean()})
    show(rows)


def confirmed() -> None:
    """Compare three batches of 3 against 3 with one unweighted test of the same 18 arrays."""
    rng, rows = generator(1, "combining real contrasts"), list[dict[str, object]]()
    for name in LARGE:
        groups, counts = large_study(name), []
        if min(group.shape[1] for group in groups) < 15:
            continue
        for _ in range(SUBSAMPLES):
            values, t = subsample(groups, 9, rng)
            batches = [gene_table(values[:, start::3]) for start in range(3)]
            ours, whole = arrayvar.combine_genes(batches).sort_index(), selection(values, (9, 9))
            lists = (
                (ours["selected"], ours["log2fc"]),
                (plain_list(whole.p_moderated), whole.log2fc),
            )
            counts.append([[m.sum(), (t * np.sign(change) > 2)[m].sum()] for m, change in lists])
        (listed, held), (listed_whole, held_whole) = np.mean(counts, axis=0)
        rows.append(
            {
                "study": name,
                "confirmed, combined": held,
                "confirmed, one test": held_whole,
                "ratio": held / held_whole,
                "share, combined": held / listed,
                "share, one test": held_whole / listed_whole,
            }
        )
    show(rows)


def sites() -> None:
    """Multiply the log values of MAQC's third site by 1.75."""
    data = read_file(data_folder() / "maqc/MAQC.AG1.rda", section("data"))
    values = pd.DataFrame(data.layers["values"].T, data.features["feature"], data.arrays.index)

    def site(number: int, factor: float = 1.0) -> pd.DataFrame:
        own = factor * values.filter(regex=f"AG1_{number}_[AB]")
        return arrayvar.select_genes(own, [name[6] for name in own], test="B", reference="A")

    def listed(table: pd.DataFrame) -> set[str]:
        return set(table.index[table["selected"]])

    three = [site(number) for number in (1, 2, 3)]
    plain = listed(arrayvar.combine_genes(three))
    changed = plain ^ listed(arrayvar.combine_genes([*three[:2], site(3, 1.75)]))
    in_all = set.intersection(*map(listed, three))
    show([{"combined": len(plain), "in all three": len(in_all), "changed": len(changed)}])


def _write_run(folder: Path, change: Floats, rng: np.random.Generator) -> None:
    """Write as much of a finished run of six arrays as a combination reads."""
    values = rng.normal(np.linspace(4, 14, change.size)[:, None], 0.3, (change.size, 6))
    values[:, 3:] += change[:, None]
    features = [f"probe{number}" for number in range(change.size)]
    table = gene_table(values)
    table.insert(0, "feature", features)
    write_table(table, folder / "selection" / "b_vs_a.tsv")
    sheet = pd.DataFrame({"group": list("aaabbb")}, list("uvwxyz"))
    save_arrays(
        AnnData(values.T, sheet, pd.DataFrame(index=features)), folder / "data/aggregated.h5ad"
    )
    contrast = ContrastSummary("b_vs_a", "b_vs_a", "b", "a", change.size, {}, 0, 0)
    write_json({"contrasts": [contrast]}, folder / "selection" / "summary.json")
    write_json({"findings": [], "warnings": []}, folder / "summary.json")


def cost() -> None:
    """Time `arrayvar combine` on runs of 55,000 features, with its report."""
    rng, rows = generator(1, "cost of combining"), list[dict[str, object]]()
    change = changes(55_000, rng)
    with tempfile.TemporaryDirectory() as scratch:
        runs = [Path(scratch, f"run{number}") for number in range(20)]
        for run in runs:
            _write_run(run, change, rng)
        for count in (5, 10, 20):
            command = ["-m", "arrayvar", "combine", *runs[:count], "--out", f"{scratch}/{count}"]
            start = time.perf_counter()
            # Jobs that are not forked are the command's own children, so their memory is counted.
            words = ["env", "ARRAYVAR_FORK=0", sys.executable, *map(str, command)]
            subprocess.run(words, check=True, capture_output=True)
            peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
            rows.append({"runs": count, "seconds": time.perf_counter() - start, "GB": peak})
    show(rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", arrayvar.StudyWarning)
    parts = {"false": false_shares, "confirmed": confirmed, "sites": sites, "cost": cost}
    for part in sys.argv[1:] or parts:
        parts[part]()
