"""True genes found beside limma's trend test, with Monte Carlo errors.

The part `confirmed` subsamples the large studies. A gene is confirmed if the arrays left out give
it |t| > 2 in the same direction. The part `unseen` does the same for two studies that did not
tune the list. The part `earlier` adds changes to real noise, and `earlier-real` scores earlier
arrays on real contrasts.
"""

import sys
from dataclasses import replace

import numpy as np
from error_rates import changes
from gene_lists import (
    LARGE,
    large_study,
    limma,
    model,
    patients,
    plain_list,
    selection,
    subsample,
    t_statistics,
    with_error,
)
from harness import data_folder, show

import arrayvar
from arrayvar.locations import RESOURCES
from arrayvar.numerics.seeds import generator
from arrayvar.select.earlier_arrays import EarlierBatch, with_earlier
from arrayvar.select.hypothesis_weights import hypothesis_weights
from arrayvar.select.measurements import Measurements
from arrayvar.types import Floats

SUBSAMPLES, DRAWS, EARLIER_ARRAYS, RESAMPLES = 40, 40, 10, 1000
SIZES = 3, 3
TOOLS = (
    *("arrayvar", "arrayvar, plain list", "limma", "limma, brighter half"),
    *("limma, weighted by intensity", "limma, cut at our length"),
)


def counts(groups: list[Floats], rng: np.random.Generator) -> Floats:
    """Count the genes selected and confirmed, as (subsamples, tools, 2)."""
    draws = [subsample(groups, SIZES[0], rng) for _ in range(SUBSAMPLES)]
    studies = [values for values, _ in draws]
    brighter = [np.argsort(values.mean(axis=1))[len(values) // 2 :] for values in studies]
    halves = limma([values[rows] for values, rows in zip(studies, brighter, strict=True)], SIZES)
    found = []
    for (values, t), p, rows, half in zip(
        draws, limma(studies, SIZES), brighter, halves, strict=True
    ):
        genes, filtered = selection(values, SIZES), np.full(p.size, np.nan)
        filtered[rows] = half
        # limma has no such weights, so its p-values get ours, learnt from intensity alone.
        weighted = p / hypothesis_weights(p, values.mean(axis=1))
        as_long = np.argsort(np.argsort(p)) < genes.selected.sum()
        tests = genes.p_moderated, p, filtered, weighted
        lists = genes.selected, *map(plain_list, tests), as_long
        found.append([[m.sum(), (t * np.sign(genes.log2fc) > 2)[m].sum()] for m in lists])
    return np.array(found, dtype=float)


def unseen_studies() -> dict[str, list[Floats]]:
    """Read the leukaemia and kidney studies with the default settings, each as its two groups."""
    leukaemia, designs = RESOURCES / "leukaemia", data_folder() / "designs"
    sources = {
        "leukaemia": (leukaemia / "samples.tsv", leukaemia / "expression.tsv.gz", "group"),
        "GSE6344": (designs / "GSE6344-samples.tsv", designs / "GSE6344.soft.gz", "tissue"),
    }
    studies = {}
    for name, (sheet, matrix, column) in sources.items():
        data = arrayvar.normalise_arrays(arrayvar.read_arrays(sheet, matrix=matrix))
        studies[name] = [data.X[rows].T for rows in data.obs.groupby(column).indices.values()]
    return studies


def confirmed(studies: dict[str, list[Floats]]) -> None:
    """Compare the lists of each study, and their geometric mean over studies."""
    rng = generator(1, "confirmed genes")
    found = np.array([counts(groups, rng) for groups in studies.values()])
    show(
        [
            {
                "study": name,
                "tool": tool,
                "confirmed": with_error(each[:, 1], 0),
                "share confirmed": each[:, 1].sum() / each[:, 0].sum(),
            }
            for name, study in zip(studies, found, strict=True)
            for tool, each in zip(TOOLS, study.swapaxes(0, 1), strict=True)
        ]
    )

    def beside_limma(totals: Floats) -> Floats:
        genes, share = np.log(totals[..., 1]), totals[..., 1] / totals[..., 0]
        ratio, points = (x.mean(axis=0) - x[:, TOOLS.index("limma")].mean() for x in (genes, share))
        return np.array([np.exp(ratio), 100 * points])

    resamples = rng.integers(SUBSAMPLES, size=(RESAMPLES, SUBSAMPLES))
    errors = np.std([beside_limma(found[:, rows].sum(axis=1)) for rows in resamples], axis=0)
    ratios, points = beside_limma(found.sum(axis=1))
    show(
        [
            {
                "tool": tool,
                "confirmed over limma's": f"{ratios[index]:.2f} ({errors[0, index]:.2f})",
                "share less limma's, points": f"{points[index]:.1f} ({errors[1, index]:.1f})",
            }
            for index, tool in enumerate(TOOLS)
        ]
    )


def covariate(values: Floats, earlier: Floats) -> Floats | None:
    """Measure each gene's variance on earlier arrays of one group."""
    design = replace(model((0, earlier.shape[1]))[0], log_ratios=False)
    batch = EarlierBatch("earlier", Measurements(earlier), design, np.arange(len(values)))
    return with_earlier(Measurements(values), [batch])[0].earlier


def earlier_arrays() -> None:
    """Compare power with no earlier arrays, with ten, and with ten whose genes are shuffled."""
    rng, noise = generator(1, "earlier arrays"), patients()
    rows: list[dict[str, object]] = []
    for size in (2, 3):
        studies, changed, lists = [], [], []
        for _ in range(DRAWS):
            arrays, change = noise[:, rng.permutation(noise.shape[1])], changes(len(noise), rng)
            values = arrays[:, : 2 * size] + np.outer(change, np.repeat([-0.5, 0.5], size))
            old = arrays[:, -EARLIER_ARRAYS:]
            informed, shuffled = (
                selection(values, (size, size), covariate(values, each))
                for each in (old, rng.permutation(old))
            )
            without = informed.without_earlier() or informed
            lists.append([each.selected for each in (without, informed, shuffled)])
            studies.append(values)
            changed.append(change != 0)
        peers, truth = [plain_list(p) for p in limma(studies, (size, size))], np.array(changed)
        names = "limma", "no earlier arrays", "ten earlier arrays", "ten, shuffled"
        for name, m in zip(names, [np.array(peers), *np.swapaxes(lists, 0, 1)], strict=True):
            rows.append(
                {
                    "arrays": f"{size} v {size}",
                    "list": name,
                    "power": with_error((m & truth).sum(axis=1) / truth.sum(axis=1), 4),
                    "false share": with_error((m & ~truth).sum(1) / np.maximum(m.sum(1), 1)),
                }
            )
    show(rows)


def earlier_on_real_contrasts() -> None:
    """Count confirmed genes with and without ten other arrays of the larger group."""
    rng = generator(1, "earlier arrays, real contrasts")
    rows: list[dict[str, object]] = []
    for name in LARGE:
        found = []
        for _ in range(SUBSAMPLES // 2):
            groups = sorted(large_study(name), key=np.size)
            small, large = (rng.permutation(group, axis=1) for group in groups)
            values, old = np.hstack([small[:, :3], large[:, :3]]), large[:, -EARLIER_ARRAYS:]
            t = t_statistics(small[:, 3:], large[:, 3:-EARLIER_ARRAYS])
            informed = selection(values, SIZES, covariate(values, old))
            lists = (informed.without_earlier() or informed).selected, informed.selected
            found.append([(t * np.sign(informed.log2fc) > 2)[each].sum() for each in lists])
        without, informed_counts = np.transpose(found)
        gain = with_error(informed_counts - without, 0)
        rows.append({"study": name, "confirmed without": without.mean(), "gain": gain})
    show(rows)


if __name__ == "__main__":
    parts = {
        "confirmed": lambda: confirmed({name: large_study(name) for name in LARGE}),
        "unseen": lambda: confirmed(unseen_studies()),
        "earlier": earlier_arrays,
        "earlier-real": earlier_on_real_contrasts,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
