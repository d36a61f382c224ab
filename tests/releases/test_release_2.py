"""Calls that release 2 added, and the columns that it wrote. Entries are only ever added."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import arrayvar
from arrayvar.simulate.scanner import write_study

HERE = Path(__file__).parent
TABLES = {
    name: columns
    for name, *columns in (
        line.split("\t") for line in (HERE / "2" / "columns.tsv").read_text().splitlines()
    )
}
pytestmark = pytest.mark.filterwarnings("ignore::arrayvar.StudyWarning")

_rng = np.random.default_rng(2)
VALUES = _rng.uniform(6, 14, (200, 1)) + _rng.normal(0, 0.3, (200, 8))
SHEET = pd.DataFrame(
    {
        "group": list("aabbccdd"),
        "genotype": list("wwwwkkkk"),
        "treatment": list("xxyyxxyy"),
        "dose": [0, 0, 1, 1, 2, 2, 3, 3],
    }
)
A, B, C, D = VALUES.reshape(200, 4, 2).mean(axis=2).T
CONTRASTS = {
    "a list of groups": ({"test": ["b", "c"], "reference": "a"}, (B + C) / 2 - A),
    "a tuple of groups": ({"test": ("b", "c"), "reference": "a"}, (B + C) / 2 - A),
    "an expression": ({"expression": "(d - c) - (b - a)"}, D - C - B + A),
    "a slope": (
        {"term": "dose", "formula": "~ dose"},
        np.polyfit(SHEET["dose"], VALUES.T, 1)[0],
    ),
    "criteria": (
        {"test": "b", "reference": "a", "fdr": 0.1, "min_fold_change": 1.5, "weighted": False},
        B - A,
    ),
    "earlier arrays": (
        {"test": "b", "reference": "a", "earlier": VALUES[:, 4:], "earlier_groups": list("ccdd")},
        B - A,
    ),
    "controls": ({"test": "b", "reference": "a", "controls": np.arange(200) < 5}, B - A),
}


@pytest.mark.parametrize("form", CONTRASTS)
def test_each_form_of_contrast(form):
    arguments, expected = CONTRASTS[form]
    genes = arrayvar.select_genes(VALUES, SHEET, **arguments).sort_index()
    np.testing.assert_allclose(genes["log2fc"], expected, atol=1e-9)


def test_pairs_and_an_f_test():
    groups, pairs = list("aaaabbbb"), [1, 2, 3, 4] * 2
    genes = arrayvar.select_genes(VALUES, groups, test="b", reference="a", pair=pairs)
    paired = stats.ttest_rel(VALUES[:, 4:], VALUES[:, :4], axis=1)
    np.testing.assert_allclose(genes["p_t"].sort_index(), paired.pvalue)

    genes = arrayvar.select_genes(VALUES, SHEET, term="group").sort_index()
    anova = stats.f_oneway(*np.split(VALUES, 4, axis=1), axis=1)
    np.testing.assert_allclose(genes["f_t"], anova.statistic)
    last = ["weight", "f_t", "f_moderated", "df_numerator", *(f"mean_{g}" for g in "abcd")]
    assert list(genes)[list(genes).index("weight") :][: len(last)] == last


def test_the_steps_in_memory(tmp_path):
    write_study(tmp_path, seed=1)
    raw = arrayvar.read_arrays(tmp_path / "samples.tsv")
    spots = arrayvar.normalise_arrays(raw, method="printtip-loess")
    assert {"array", "T4", "p_T4"} <= set(arrayvar.validate_arrays(spots).reset_index())
    pooled = arrayvar.pool_replicates(spots)
    assert pooled.n_vars < spots.n_vars
    genes = arrayvar.select_genes(pooled, test="treated", reference="control")
    released = TABLES["simulated/selection/treated_vs_control.tsv"]
    released = released[released.index("log2fc") :]
    assert list(genes)[: len(released)] == released
    assert genes["selected"].sum() > 20


@pytest.mark.parametrize("table", TABLES)
def test_new_columns_come_after_the_released_ones(study_run, table):
    study, name = table.split("/", 1)
    header = (study_run(study) / name).read_text(encoding="utf-8").partition("\n")[0]
    assert header.split("\t")[: len(TABLES[table])] == TABLES[table]
