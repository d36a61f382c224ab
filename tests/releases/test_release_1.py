"""Calls that worked in release 1, and the results that it wrote. Entries are only ever added."""

import json
import shutil
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from support.cases import CASES

import arrayvar

RESULTS = Path(__file__).parent / "1" / "results"
COLUMNS = [
    "log2fc", "ci_lower", "ci_upper", "mean_intensity", "p_t", "p_z", "p_moderated", "q_t", "q_z",
    "q_moderated", "local_fdr", "rank", "se_t", "df_t", "se_z", "se_moderated", "df_moderated",
]  # fmt: skip

_rng = np.random.default_rng(1)
VALUES = _rng.uniform(6, 14, (200, 1)) + _rng.normal(0, 0.3, (200, 6))
GROUPS, NAMES = list("aaabbb"), list("uvwxyz")
FRAME = pd.DataFrame(VALUES, [f"g{row}" for row in range(200)], NAMES)
LEVELS = pd.MultiIndex.from_arrays([GROUPS, [1, 2, 3] * 2], names=["group", "replicate"])
TUPLES = [("a", 1)] * 3 + [("b", 1)] * 3


def with_columns(columns):
    return FRAME.set_axis(columns, axis=1)


def annotated(**columns):
    return anndata.AnnData(FRAME.T, obs=pd.DataFrame(columns, NAMES))


def assert_is_students_test(genes):
    expected = stats.ttest_ind(VALUES[:, 3:], VALUES[:, :3], axis=1)
    found = np.sort(genes["log2fc"] / genes["se_t"])
    np.testing.assert_allclose(found, np.sort(expected.statistic), rtol=1e-6)
    assert [name for name in genes if name in COLUMNS] == COLUMNS


DATA = {
    "two levels of columns": (with_columns(LEVELS), GROUPS),
    "a level as the labels": (with_columns(LEVELS), LEVELS.get_level_values(0)),
    "labels by two levels": (with_columns(LEVELS), pd.Series(GROUPS, LEVELS)[::-1]),
    "two levels of rows": (FRAME.set_axis(pd.MultiIndex.from_arrays([FRAME.index] * 2)), GROUPS),
    "repeated columns": (with_columns(GROUPS), GROUPS),
    "numbered columns": (with_columns(range(1, 7)), GROUPS),
    "dates as columns": (with_columns(pd.date_range("2020", periods=6)), GROUPS),
    "repeated rows": (FRAME.set_axis(["g"] * 200), GROUPS),
    "lists": (VALUES.tolist(), GROUPS),
    "nullable numbers": (FRAME.astype("Float64"), pd.Categorical(GROUPS)),
    "a series called sample": (FRAME, pd.Series(GROUPS, name="sample")),
    "a series by name": (FRAME, pd.Series(GROUPS, NAMES)[::-1]),
    "obs as the sheet": (annotated(group=GROUPS, note=[np.nan] * 6), None),
    "a column of obs": (annotated(arm=GROUPS), "arm"),
    "a sparse matrix": (anndata.AnnData(sparse.csr_matrix(VALUES.T)), GROUPS),
}
LABELS = {
    "tuples": TUPLES,
    "a MultiIndex": pd.MultiIndex.from_tuples(TUPLES),
    "numbers": [0, 0, 0, 1, 1, 1],
    "truth values": np.array(GROUPS) == "b",
    "intervals": pd.cut([1, 1, 1, 9, 9, 9], [0, 5, 10]),
    "signs": ["a"] * 3 + ["a+b"] * 3,
    "NA": ["a"] * 3 + ["NA"] * 3,
}


@pytest.mark.parametrize("form", DATA)
def test_each_form_of_data(form):
    variance = arrayvar.fit_variance(*DATA[form])
    genes = arrayvar.select_genes(*DATA[form], test="b", reference="a", variance=variance)
    assert_is_students_test(genes)


@pytest.mark.parametrize("form", LABELS)
def test_each_form_of_labels(form):
    labels = list(LABELS[form])
    genes = arrayvar.select_genes(FRAME, LABELS[form], test=labels[3], reference=labels[0])
    assert_is_students_test(genes)


def test_a_file_with_two_rows_of_headings():
    path = CASES / "two-level-columns" / "matrix.tsv"
    table = pd.read_csv(path, sep="\t", header=[0, 1], index_col=0)
    genes = arrayvar.select_genes(table, GROUPS, test="b", reference="a")
    plain = arrayvar.select_genes(table.set_axis(NAMES, axis=1), GROUPS, test="b", reference="a")
    pd.testing.assert_frame_equal(genes, plain)
    assert set(genes.index[:4]) == {"g0", "g1", "g2", "g3"}


def test_log_ratios_against_zero():
    ratios = VALUES - VALUES.mean(axis=1, keepdims=True) + VALUES[::-1, :1] / 10 - 1
    genes = arrayvar.select_genes(ratios, test="all", scale="log-ratio").sort_index()
    np.testing.assert_allclose(genes["p_t"], stats.ttest_1samp(ratios, 0, axis=1).pvalue)


@pytest.mark.parametrize(("fdr", "expected"), [(0.05, []), (0.1, ["g15", "g31", "g16"])])
def test_its_results_open_with_the_list_that_it_reported(tmp_path, fdr, expected):
    folder = Path(shutil.copytree(RESULTS, tmp_path / "results"))
    summary = folder / "selection" / "summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"fdr": fdr}))
    results = arrayvar.open_results(folder)
    genes = results.genes("b_vs_a")
    assert genes.index[genes["selected"]].tolist() == expected
    assert list(genes)[2:] == [*COLUMNS, "selected"]
    assert "0 of 60 genes" in results.findings[3]
