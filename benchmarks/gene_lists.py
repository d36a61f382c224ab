"""What the benchmarks of gene selection share: data, arrayvar's defaults, limma, and scores.

If ARRAYVAR_BENCHMARK_CACHE names a folder, limma's results are kept there between runs.
"""

import hashlib
import os
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from harness import PEERS, data_folder, run_peer
from numpy.typing import ArrayLike

from arrayvar.design.model import Contrast, Design
from arrayvar.errors import StudyWarning
from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.select.gene_list import Selection, select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.simulate.expression import two_groups
from arrayvar.types import Bools, Floats
from arrayvar.variance import registry
from arrayvar.variance.from_study import replicates_under
from arrayvar.variance.function import VarianceFunction

FDR = 0.05
LARGE = ("all-b-t", "bladder", "gordon", "nakayama")
# The arrays of the reference group, which come first, and of the test group. With none of the
# first, the values are log-ratios to be tested against zero.
Sizes = tuple[int, int]


def model(sizes: Sizes) -> tuple[Design, Contrast]:
    """Build the design and the contrast."""
    design, contrast = two_groups(*sizes)
    if sizes[0]:
        return design, contrast
    ratios = replace(design, matrix=design.matrix[:, 1:], cells=design.cells * 0, log_ratios=True)
    return ratios, replace(contrast, weights=np.ones(1))


def variance_function(values: Floats, sizes: Sizes) -> VarianceFunction:
    """Fit the spline, as `select_genes` does by default."""
    scale = "log2" if sizes[0] else "log-ratio"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StudyWarning)
        return registry.fit("spline", replicates_under(model(sizes)[0], values, scale=scale))


def selection(values: Floats, sizes: Sizes, earlier: Floats | None = None) -> Selection:
    """Select genes with the default settings."""
    design, contrast = model(sizes)
    data = Measurements(values, earlier=earlier)
    return select_genes(data, design, [contrast], variance_function(values, sizes))[0]


def run_limma(studies: Sequence[Floats], sizes: Sizes, robust: bool) -> tuple[Floats, float]:
    """Run limma's trend test: p-values as (studies, genes), and the seconds for one study."""
    design = np.array([np.ones(sum(sizes)), np.repeat([0.0, 1.0], sizes)])[0 if sizes[0] else 1 :]
    with tempfile.TemporaryDirectory() as folder:
        given, returned = Path(folder, "values"), Path(folder, "p")
        np.concatenate([design.ravel(), *(values.T.ravel() for values in studies)]).tofile(given)
        shape = len(design), *studies[0].shape, len(studies)
        figures = run_peer("two_groups.R", given, returned, "robust" if robust else "plain", *shape)
        return np.fromfile(returned).reshape(len(studies), -1), figures["seconds"]


def limma(studies: Sequence[Floats], sizes: Sizes) -> Floats:
    """Give the p-values of limma's trend test, as (studies, genes)."""
    if "ARRAYVAR_BENCHMARK_CACHE" not in os.environ:
        return run_limma(studies, sizes, robust=False)[0]
    call = repr(sizes).encode() + (PEERS / "two_groups.R").read_bytes()
    key = hashlib.sha256(np.array(studies).tobytes() + call).hexdigest()
    path = Path(os.environ["ARRAYVAR_BENCHMARK_CACHE"], f"{key}.npy")
    if not path.exists():
        np.save(path, run_limma(studies, sizes, robust=False)[0])
    return np.asarray(np.load(path))


def plain_list(p: Floats) -> Bools:
    """Select by Benjamini and Hochberg's procedure."""
    return benjamini_hochberg(p) < FDR


def average_precision(order: Floats, changed: Bools) -> float:
    """Score an order, whose lowest value is the best candidate."""
    hits = changed[np.argsort(order, kind="stable")]
    return float((np.cumsum(hits) / np.arange(1, hits.size + 1))[hits].mean())


def with_error(draws: ArrayLike, digits: int = 3) -> str:
    """Write a mean with its Monte Carlo error."""
    values = np.asarray(draws, dtype=float)
    return f"{values.mean():.{digits}f} ({values.std(ddof=1) / values.size**0.5:.{digits}f})"


def t_statistics(reference: Floats, test: Floats) -> Floats:
    """Compute Student's t for each gene."""
    sizes = np.array([reference.shape[1], test.shape[1]])
    squares = sizes @ [reference.var(axis=1), test.var(axis=1)]
    variance = squares / (sizes.sum() - 2) * (1 / sizes).sum()
    return np.asarray((test.mean(axis=1) - reference.mean(axis=1)) / np.sqrt(variance + 1e-12))


def subsample(
    groups: Sequence[Floats], size: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw `size` arrays from each of two groups. Also returns t in the arrays left out."""
    shuffled = [group[:, rng.permutation(group.shape[1])] for group in groups]
    values = np.hstack([group[:, :size] for group in shuffled])
    return values, t_statistics(*(group[:, size:] for group in shuffled))


@cache
def patients() -> Floats:
    """Load 42 patients of one class."""
    path = data_folder() / "null/all-b-cell-neg.tsv.gz"
    return np.asarray(pd.read_csv(path, sep="\t", index_col=0), dtype=float)


@cache
def large_study(name: str) -> list[Floats]:
    """Load the two groups of a large study, each as (genes, arrays)."""
    folder = data_folder() / "large" / name
    matrix = pd.read_csv(folder / "matrix.tsv.gz", sep="\t", index_col=0)
    groups = pd.read_csv(folder / "samples.tsv", sep="\t", dtype=str).groupby("group")["sample"]
    return [np.asarray(matrix[list(samples)], dtype=float) for _, samples in groups]
