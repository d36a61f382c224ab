"""Average precision of `rank` beside limma, on spike-in data and on simulations."""

from dataclasses import replace

import numpy as np
import pandas as pd
from gene_lists import average_precision, limma, patients, selection, variance_function
from harness import data_folder, show

from arrayvar.numerics.seeds import generator
from arrayvar.simulate.expression import Expression, draw_changes, draw_expression
from arrayvar.types import Bools, Floats

NOISES = {
    "little scatter": Expression(prior_df=50),
    "much scatter": Expression(prior_df=3),
    "outliers": Expression(prior_df=10, outliers=0.01, noisy_genes=0.02),
    "bias with intensity": Expression(prior_df=8, bias=0.25),
    "patients": None,
}
CHANGES = {
    "sparse": {"changed": 0.003, "effect": 1.2},
    "dense": {"changed": 0.4},
    "one-sided": {"changed": 0.12, "up": 1.0},
    "following the SD": {"effect_follows_sd": 1.0},
    "bright genes only": {"changed": 0.08, "unexpressed": 0.5},
}


def scores(studies: list[tuple[Floats, Bools]], method: str) -> list[dict[str, float]]:
    rows = []
    for (values, changed), peer in zip(studies, limma([v for v, _ in studies])[0], strict=True):
        genes = selection(values, variance_function(values, method))
        orders = {"t": genes.p_t, "z": genes.p_z, "moderated": genes.p_moderated}
        orders |= {"rank": genes.rank * 1.0, "limma trend": peer[0], "limma robust": peer[1]}
        rows.append({name: average_precision(order, changed) for name, order in orders.items()})
    return rows


def spike_ins() -> None:
    rows = {}
    for folder in sorted((data_folder() / "truth").iterdir()):
        matrix = pd.read_csv(folder / "matrix.tsv.gz", sep="\t", index_col=0)
        changed = matrix.index.isin(pd.read_csv(folder / "changed.tsv", sep="\t")["feature"])
        (rows[folder.name],) = scores([(matrix.to_numpy(), changed)], "auto")
    rows["mean"] = pd.DataFrame(rows).mean(axis=1).to_dict()
    show([{"data": name, **row} for name, row in rows.items()])


def simulations() -> None:
    rng, real = generator(1, "ranking"), patients()[: Expression.genes]
    studies, labels = [], []
    for noise, model in NOISES.items():
        for change, settings in CHANGES.items():
            wanted = replace(model or Expression(), **settings)  # type: ignore[arg-type]
            if model is None:
                values = real[:, rng.choice(real.shape[1], 6, replace=False)]
                log2fc = draw_changes(wanted, real.mean(axis=1), real.var(axis=1), rng)
                studies.append((values + np.outer(log2fc, np.repeat([-0.5, 0.5], 3)), log2fc != 0))
            else:
                study = draw_expression(wanted, rng)
                studies.append((study.values, study.changed))
            labels.append((noise, change))
    table = pd.DataFrame(scores(studies, "spline"), index=pd.MultiIndex.from_tuples(labels))
    means = [table.groupby(level=level, sort=False).mean() for level in (0, 1)]
    summary = pd.concat([*means, table.agg(["mean"])])
    show([{"simulations": name, **row} for name, row in summary.iterrows()])


if __name__ == "__main__":
    spike_ins()
    simulations()
