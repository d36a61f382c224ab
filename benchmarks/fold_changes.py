"""Shrunken fold changes and the plan of a confirmation, against the arrays left out.

Each study is subsampled at 2, 3 and 5 arrays a group. The last two studies were not used to tune
either method. A gene is confirmed if a t-test gives it p < 0.05 in the same direction.

Errors are given twice. Those against the arrays left out include these arrays' own noise. Those
against the true change have its variance subtracted, which is unbiased but less steady.
"""

import numpy as np
import pandas as pd
from gene_lists import LARGE, large_study, model, selection, t_statistics
from harness import show
from ranking import spike_ins
from scipy.special import stdtrit
from true_genes import unseen_studies

from arrayvar.numerics.seeds import generator
from arrayvar.power.confirmation import LEVEL, candidates_of, chances_of_confirmation
from arrayvar.power.theory import Growth, Size
from arrayvar.types import Floats

SUBSAMPLES, SIZES, FIRST, NEW_ARRAYS = 20, (2, 3, 5), 20, 5
_ERRORS = "shrunk error", "plain error", "noise"


def scores(groups: list[Floats], size: int, rng: np.random.Generator) -> dict[str, float]:
    """Score one subsample. Scores of selected genes are NaN if there are none."""
    shuffled = [rng.permutation(group, axis=1) for group in groups]
    genes = selection(np.hstack([group[:, :size] for group in shuffled]), (size, size))
    rest = [group[:, size:] for group in shuffled]
    later = rest[1].mean(axis=1) - rest[0].mean(axis=1)
    noise = sum(group.var(axis=1, ddof=1) / group.shape[1] for group in rest)
    table = pd.DataFrame(genes.columns() | genes.shrunken.columns())
    each = pd.DataFrame(
        {
            "plain error": (table["log2fc"] - later) ** 2,
            "shrunk error": (table["log2fc_shrunk"] - later) ** 2,
            "noise": noise,
            "plain cover": (table["ci_lower"] <= later) & (later <= table["ci_upper"]),
            "shrunk cover": (table["shrunk_lower"] <= later) & (later <= table["shrunk_upper"]),
            "plain size": table["log2fc"].abs(),
            "shrunk size": table["log2fc_shrunk"].abs(),
            "later size": later * np.sign(table["log2fc"]),
        }
    )
    found = {str(name): float(mean) for name, mean in each[genes.selected].mean().items()}
    found |= {f"{name}, all": each[name].mean() for name in _ERRORS}

    candidates = candidates_of(table, genes.fit.intensity, genes.fit.controls)
    first, present = genes.rank <= FIRST, Growth(*model((size, size))).present
    for name, most in ("rest", None), ("five", NEW_ARRAYS):
        new = [group[first, :most] for group in rest]
        counts = np.array([group.shape[1] for group in new])
        variance, df = (1 / counts).sum() * present.replicates / 2, counts.sum() - 2
        t = t_statistics(*new) * np.sign(genes.log2fc[first])
        found[f"confirmed, {name}"] = (t > -stdtrit(df, LEVEL / 2)).sum()
        chances = chances_of_confirmation(candidates, Size(0, counts.sum(), variance, df))
        found[f"expected, {name}"] = chances.sum()
    return found


def error_ratios(mean: pd.Series) -> dict[str, float]:
    """Give the shrunken squared error over the plain one, for selected genes and for all."""
    ratios = {}
    for genes, ending in ("selected", ""), ("all", ", all"):
        shrunk, plain, noise = (mean[name + ending] for name in _ERRORS)
        ratios[f"error, {genes}"] = shrunk / plain
        ratios[f"true error, {genes}"] = (shrunk - noise) / (plain - noise)
    return ratios


def real_contrasts() -> None:
    """Print each study's and size's figures, and their means."""
    others = unseen_studies()
    studies = {name: large_study(name) for name in ("all-b-t", "bladder", "gordon")}
    studies |= {"leukaemia": others["leukaemia"], "nakayama": large_study("nakayama")}
    rows = []
    for name, groups in (studies | {"GSE6344": others["GSE6344"]}).items():
        for size in SIZES:
            rng = generator(1, "fold changes", name, size)
            mean = pd.DataFrame([scores(groups, size, rng) for _ in range(SUBSAMPLES)]).mean()
            rows.append(
                {
                    "study": name,
                    "arrays": size,
                    **error_ratios(mean),
                    **mean.filter(like="cover"),
                    "later / plain": mean["later size"] / mean["plain size"],
                    "later / shrunk": mean["later size"] / mean["shrunk size"],
                    **mean.filter(regex="confirmed|expected"),
                }
            )
    table = pd.DataFrame(rows)
    figures = table.drop(columns=["study", "arrays"])
    means = {"four large": figures[table["study"].isin(LARGE)].mean(), "all": figures.mean()}
    for summary in (
        table,
        table.drop(columns="arrays").groupby("study", sort=False).mean().reset_index(),
        table.drop(columns="study").groupby("arrays").mean().reset_index(),
        pd.DataFrame(means).T.reset_index(names="studies"),
    ):
        print(summary.round(2).to_string(index=False), end="\n\n")


def spiked() -> None:
    """Print the share of their size that selected spike-ins keep."""
    rows: list[dict[str, object]] = []
    for name, ((values, truth),) in spike_ins():
        genes = selection(values, (3, 3))
        found = genes.selected & truth["known"]
        kept = np.abs(genes.shrunken.estimate[found]).sum() / np.abs(genes.log2fc[found]).sum()
        rows.append({"data": name, "selected spike-ins": found.sum(), "size kept": kept})
    show(rows)


if __name__ == "__main__":
    real_contrasts()
    spiked()
