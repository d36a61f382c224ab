"""The `simulated` study, from scanner files to results, against what was simulated."""

import numpy as np
import pytest

from arrayvar.storage.store import read_json, read_table


def test_the_variance_function_is_recovered(simulated_run):
    truth = read_table(simulated_run / "input/truth/variance.tsv")
    curve = read_table(simulated_run / "variance/genewise/curve.tsv")
    error = np.abs(np.interp(truth["x"], curve["x"], curve["variance"]) / truth["variance"] - 1)
    assert error.mean() < 0.05
    assert error.max() < 0.15
    # A level line must not pass.
    assert truth["variance"].max() > 2 * truth["variance"].min()


def test_the_normalisation_that_undoes_the_simulated_bias_is_chosen(simulated_run):
    assert read_json(simulated_run / "validation/choice.json")["best"] == "printtip-loess"
    tests = read_table(simulated_run / "validation/tests.tsv")
    assert tests["array"].nunique() == 8
    assert tests[["p_T1", "p_T2", "p_T3", "p_T4"]].notna().all(axis=None)


def test_the_correlation_is_recovered(simulated_run):
    truth = read_json(simulated_run / "input/truth/parameters.json")["correlation"]
    fit = read_json(simulated_run / "variance/genewise/fit.json")
    assert truth > 0.2
    assert fit["parameters"]["correlation"] == pytest.approx(truth, abs=0.03)


def test_changed_genes_are_found_with_few_false_ones(simulated_run):
    truth = read_table(simulated_run / "input/truth/genes.tsv").set_index("feature")["log2fc"]
    genes = read_table(simulated_run / "selection/treated_vs_control.tsv").set_index("feature")
    selected = genes.index[genes["q_moderated"] < 0.05]
    right = np.sign(truth.reindex(selected)) == np.sign(genes["log2fc"][selected])
    assert right.mean() > 0.88
    assert right.sum() > (truth != 0).sum() / 2
