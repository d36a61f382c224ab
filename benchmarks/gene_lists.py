"""Two equal groups, analysed by arrayvar's defaults and by limma, for the selection benchmarks."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from harness import data_folder, run_peer

from arrayvar.config.methods import plan_methods
from arrayvar.config.schema import section
from arrayvar.errors import StudyWarning
from arrayvar.select.effects import Measurements
from arrayvar.select.genes import Selection, select_genes
from arrayvar.simulate.expression import two_groups
from arrayvar.types import Bools, Floats
from arrayvar.variance import registry
from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.method import Layout
from arrayvar.variance.replicates import Replicates
from arrayvar.variance.scores import held_out_score, score_table


def variance_function(values: Floats, method: str = "auto") -> VarianceFunction:
    """`auto` is the pipeline's choice: the usual method that does best on held-out genes."""
    data = Replicates(values, np.repeat([0, 1], values.shape[1] // 2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StudyWarning)
        if method == "auto":
            usual, _ = plan_methods(section("variance"), Layout("log2", data.group_sizes))
            scores = {name: held_out_score(name, data, {}, seed=1) for name in usual}
            method = score_table(scores)["method"].iloc[0]
        return registry.fit(method, data)


def selection(values: Floats, function: VarianceFunction) -> Selection:
    design, contrast = two_groups(values.shape[1] // 2, values.shape[1] // 2)
    return select_genes(Measurements(values), design, [contrast], function)[0]


def limma(studies: list[Floats]) -> tuple[Floats, float]:
    """P-values as (studies, plain or robust trend, genes), and the seconds of one robust fit."""
    with tempfile.TemporaryDirectory() as folder:
        given, returned = Path(folder, "values"), Path(folder, "p")
        np.stack([values.T for values in studies]).astype(float).tofile(given)
        figures = run_peer("two_groups.R", given, returned, *studies[0].shape, len(studies))
        return np.fromfile(returned).reshape(len(studies), 2, -1), figures["seconds"]


def average_precision(order: Floats, changed: Bools) -> float:
    """The lowest `order` is the best candidate."""
    hits = changed[np.argsort(order, kind="stable")]
    return float((np.cumsum(hits) / np.arange(1, hits.size + 1))[hits].mean())


def patients() -> Floats:
    """42 patients of one class."""
    path = data_folder() / "null/all-b-cell-neg.tsv.gz"
    return np.asarray(pd.read_csv(path, sep="\t", index_col=0), dtype=float)
