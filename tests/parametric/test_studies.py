import numpy as np
import pandas as pd
import pytest

from arrayvar.locations import RESOURCES
from arrayvar.papers.comparison import comparison_table, published_table
from arrayvar.papers.study import run_whole
from arrayvar.papers.wang2009.constant_cv import Errors
from arrayvar.papers.wang2009.simulation import STUDY


@pytest.mark.parametrize("number", [1, 2])
def test_printed_tables_add_up(number):
    table = published_table(f"wang2009-table{number}")
    assert len(table) == 40
    np.testing.assert_allclose(table["BSQ"] + table["VAR"], table["MSE"], atol=0.021)


@pytest.mark.parametrize("quantity", ["BSQ", "VAR", "MSE"])
def test_monte_carlo_errors_match_repeated_studies(quantity):
    studies = [Errors(row) for row in np.random.default_rng(1).normal(0.5, 1, (1000, 100))]
    spread = np.std([study.value(quantity) for study in studies])
    assert np.mean([s.standard_error(quantity) for s in studies]) == pytest.approx(spread, rel=0.1)


def test_the_study_gives_every_printed_cell():
    rng, draws = np.random.default_rng(1), {}
    for setting in STUDY.settings(True):
        draws[setting] = {k: np.array([v]) for k, v in STUDY.replicate(setting, rng).items()}
    table = comparison_table(STUDY.summarise(draws).comparison)
    assert table["table"].value_counts().to_dict() == {
        "Table 1": 144,
        "Table 2": 144,
        "Table 3": 120,
    }
    assert table["ours"].notna().all()


@pytest.mark.slow
def test_the_full_study_agrees_with_the_paper():
    result = STUDY.summarise(run_whole(STUDY, quick=False))
    verdicts = comparison_table(result.comparison).query("table != 'Table 3'")["verdict"]
    assert (verdicts == "agrees").mean() >= 0.9
    assert not result.tables["weighted"].query("estimator == 'PS-R'")["more_biased"].any()
    ungrouped = result.tables["ungrouped"]
    assert ungrouped["verdict"].isin(["agrees", "better"]).all()
    assert ungrouped["coverage"].between(0.92, 0.98).all()


def test_bundled_values_are_thresholded_intensities():
    table = pd.read_csv(RESOURCES / "leukaemia" / "expression.tsv.gz", sep="\t")
    samples = pd.read_csv(RESOURCES / "leukaemia" / "samples.tsv", sep="\t")
    values = table[samples["sample"]]
    assert values.shape == (3051, 38)
    assert (values.min() == 100).all()
    assert (values.max() == 16_000).all()
    assert samples["group"].tolist() == ["ALL"] * 27 + ["AML"] * 11


def test_the_leukaemia_study_has_figure_1(leukaemia_run):
    fits = pd.read_csv(leukaemia_run / "tables" / "figure1.tsv", sep="\t")
    for _, subset in fits.groupby("subset"):
        beta = subset.set_index("estimator")["beta"]
        assert beta["naive moment"] < beta["SIMEX moment"] < beta["semiparametric"]


def test_the_leukaemia_study_traces_the_printed_fit_to_a_coarse_grid(leukaemia_run):
    def table(name):
        return pd.read_csv(leukaemia_run / "tables" / f"{name}.tsv", sep="\t")

    printed = published_table("wang2009-leukaemia")["value"].to_numpy()
    coarse = table("figure1").query("support_points == 15 and hermite_nodes == 12")
    assert coarse[["alpha", "beta"]].to_numpy()[0] == pytest.approx(printed, rel=0.05)
    assert table("support_points").query("hermite_nodes.isna()")["alpha"].is_monotonic_decreasing
    runs = table("support_simulation").eval("ratio = alpha / true_alpha")
    assert runs.query("support == 'default'")["ratio"].between(0.6, 1.4).all()
    assert runs.query("support != 'default' and truth == 'ours'")["ratio"].min() > 10
