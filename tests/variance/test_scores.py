"""The held-out scores, and the choice of method that follows from them."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import digamma
from support.stages import run_stages

from arrayvar.storage.store import read_json, read_table
from arrayvar.variance.scores import FitOutcome, Score, choose_method

GENES, DF = 4000, 3


def variance(x):
    """Small, so that a gene's mean says where on the curve it lies."""
    return 0.001 + 0.025 * np.exp(-(((x - 10) / 1.5) ** 2))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A study whose variance has a hump, which a spline can follow and a constant CV cannot."""
    folder, rng = tmp_path_factory.mktemp("scores"), np.random.default_rng(1)
    x = rng.uniform(5, 15, (GENES, 1))
    values = pd.DataFrame(x + np.sqrt(variance(x)) * rng.normal(size=(GENES, 2 * (DF + 1))))
    values = values.add_prefix("s").add_prefix("gene", axis=0).rename_axis("feature")
    values.to_csv(folder / "matrix.tsv", sep="\t")
    sheet = pd.DataFrame({"sample": values.columns, "group": np.repeat(["a", "b"], DF + 1)})
    sheet.to_csv(folder / "samples.tsv", sep="\t", index=False)
    (folder / "config.yaml").write_text(
        "samples: samples.tsv\n"
        "data: {matrix: matrix.tsv, scale: log2}\n"
        "variance: {methods: [{method: naive, model: constant-cv}, spline]}\n"
        "contrasts: [{test: a, reference: b}]\n"
    )
    run_stages(folder / "config.yaml", folder / "out", "compare_variances")
    return folder / "out" / "variance"


def test_the_scores_are_the_deviances_that_theory_gives(run):
    scores = read_table(run / "scores.tsv").set_index("method")
    # The mean gamma deviance of a sample variance about its own expectation.
    least = DF * (np.log(DF / 2) - digamma(DF / 2))
    level = read_table(run / "naive" / "curve.tsv")["variance"].mean()
    ratio = variance(np.linspace(5, 15, 1001)) / level
    excess = DF * np.mean(ratio - 1 - np.log(ratio))
    assert scores.loc["spline", "score"] == pytest.approx(least, rel=0.05)
    assert scores.loc["spline", "se"] == pytest.approx(least * np.sqrt(2 / (2 * GENES)), rel=0.15)
    assert scores.loc["naive", "score"] == pytest.approx(least + excess, rel=0.06)
    assert list(scores["behind"]) == pytest.approx([0, excess], rel=0.06)
    assert list(scores["genes"]) == [GENES, GENES]


def test_a_run_uses_the_method_that_fits(run):
    assert read_json(run / "summary.json")["chosen"] == "spline"


def test_the_least_loss_wins_unless_it_did_not_converge_or_another_is_named():
    def choice(use="auto", converged=True):
        outcomes = {
            "unscored": FitOutcome(Score(left_out="too few")),
            "worst": FitOutcome(Score((5.0, 9.0))),
            "best": FitOutcome(Score((1.0, 3.0)), converged),
            "middle": FitOutcome(Score((2.0, 4.0))),
        }
        return choose_method(outcomes, use, {})

    summary, table = choice()
    assert summary.chosen == "best"
    assert list(table["method"]) == ["best", "middle", "worst", "unscored"]
    expected = [[2, 1, 0, 0], [3, 1, 1, 0], [7, 2, 5, 1]]
    np.testing.assert_allclose(table[["score", "se", "behind", "behind_se"]][:3], expected)
    assert choice(converged=False)[0].chosen == "middle"
    assert choice(use="worst")[0].chosen == "worst"


def test_scores_come_from_genes_that_the_fit_did_not_see(monkeypatch):
    from arrayvar.variance import registry, scores
    from arrayvar.variance.replicates import Replicates

    values = np.random.default_rng(2).normal(np.linspace(5, 15, 100)[:, None], 0.3, (100, 4))
    unseen, fit = [], registry.fit

    def spying(name, data, options, seed):
        unseen.append(~np.isin(values[:, 0], data.values[:, 0]))
        return fit(name, data, options, seed)

    monkeypatch.setattr(registry, "fit", spying)
    scores.held_out_score("spline", Replicates(values, np.zeros(4, int)), {}, 1)
    assert (np.sum(unseen, axis=0) == 1).all()
    assert np.sum(unseen, axis=1).tolist() == [20] * 5
