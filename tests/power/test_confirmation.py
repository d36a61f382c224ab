"""The number of first genes that a new study is expected to confirm."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.runs import change_config, small_study
from support.stages import run_stages

from arrayvar.power.confirmation import Candidates, chances_of_confirmation
from arrayvar.power.theory import Growth
from arrayvar.simulate.expression import two_groups


@pytest.mark.parametrize("replicates", [2, 5, 30])
def test_the_chance_is_that_of_simulated_t_tests(replicates):
    """A pilot of 2 against 6, with a gene that has a 20% chance of being unchanged."""
    rng, draws = np.random.default_rng(1), 40_000
    deviate = stats.norm.isf(stats.t.sf(2.4 / 0.8, 6))
    change = rng.normal(deviate, 1, draws) * np.sqrt(1 / 2 + 1 / 6) * (rng.random(draws) < 0.8)
    a, b = rng.normal(size=(2, replicates, draws))
    test = stats.ttest_ind(b + change, a)
    gene = Candidates(np.array([2.4]), np.array([0.2]), np.array([6.0]), 1)
    (chance,) = chances_of_confirmation(gene, Growth(*two_groups(2, 6)).to(replicates))
    assert chance == pytest.approx(np.mean((test.pvalue < 0.05) & (test.statistic > 0)), abs=0.01)


def run(folder, change):
    rng = np.random.default_rng(2)
    values = rng.uniform(6, 14, (len(change), 1)) + rng.normal(0, 0.4, (len(change), 12))
    values[:, 1::2] += change[:, None]
    path = small_study(folder, "ab" * 6, len(values))
    matrix = pd.read_csv(folder / "matrix.tsv", sep="\t", index_col=0)
    pd.DataFrame(values, matrix.index, matrix.columns).to_csv(folder / "matrix.tsv", sep="\t")
    change_config(
        path, normalise={"method": "none", "between": "none"}, variance={"methods": ["spline"]}
    )
    run_stages(path, folder / "out", "power")
    table = pd.read_csv(folder / "out/power/confirmation.tsv", sep="\t")
    return table, json.loads((folder / "out/power/summary.json").read_text())


def test_the_answer_is_the_least_size_in_the_table_and_is_not_too_hopeful(tmp_path):
    table, summary = run(tmp_path, np.repeat([1.2, 0.0], [60, 1940]))
    assert [plan["genes"] for plan in summary["confirmations"]] == [10, 20]
    least = table.query("genes == 20 and expected_confirmed >= 16").iloc[0]
    assert f"with {least.replicates} replicates a group" in summary["confirmation_answer"]
    assert least.replicates <= 6
    assert "weak" not in summary["confirmation_answer"]
    df = 2 * least.replicates - 2
    power = stats.nct.sf(stats.t.isf(0.025, df), df, 3 * np.sqrt(least.replicates / 2))
    assert least.expected_confirmed <= 20 * power


def test_with_no_change_no_study_is_promised_to_confirm_the_genes(tmp_path):
    table, summary = run(tmp_path, np.zeros(2000))
    assert all(plan["arrays"] is None for plan in summary["confirmations"])
    assert "The list holds none of these genes" in summary["confirmation_answer"]
    assert (table.query("replicates <= 6").expected_confirmed < 6).all()
