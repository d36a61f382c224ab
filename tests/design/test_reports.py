"""Designs crossed with other features, and what the tables and the report then say."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.designs import build, contrast_of, selection, selections, sheet
from support.runs import small_study
from support.stages import run_stages

from arrayvar.config.schema import section
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.model import Observations, group_means
from arrayvar.design.study import observations_of, with_fresh_factors
from arrayvar.errors import StudyWarning
from arrayvar.storage.store import read_table

QUICK = {"variance": {"methods": ["spline"]}, "normalise": {"method": "none"}}
DOSE = np.tile([0, 1, 2, 3, 4], 2)


def add(folder, genes, change):
    matrix = pd.read_csv(folder / "matrix.tsv", sep="\t", index_col=0)
    matrix.iloc[genes] += change
    matrix.to_csv(folder / "matrix.tsv", sep="\t")


@pytest.fixture(scope="module")
def doses(tmp_path_factory):
    """Only the treated follow the dose, and a fold change of 1.2 is asked for."""
    folder = tmp_path_factory.mktemp("doses")
    contrasts = [
        {"name": "slopes", "term": "group:dose"},
        {"name": "f", "term": "dose + group:dose"},
    ]
    settings = {"model": {"formula": "~ group * dose"}, "select": {"min_fold_change": 1.2}}
    config = small_study(
        folder, "c" * 5 + "t" * 5, sheet={"dose": DOSE}, contrasts=contrasts, **settings, **QUICK
    )
    add(folder, slice(60), DOSE * (np.arange(10) >= 5))
    run_stages(config, folder)
    return folder


def test_the_report_says_what_a_slope_and_an_f_test_were_tested_against(doses):
    page = (doses / "report.html").read_text()
    assert "The slope on dose in t, less the same in c" in page
    assert "slopes: the moderated test against a 1.2-fold change for each unit selects" in page
    assert "f: the moderated F-test, to which no minimum fold change applies, selects" in page
    assert "higher in" not in page
    assert "means above zero" not in page


def test_a_treated_array_at_no_dose_is_not_taken_for_a_control(doses):
    assert set(read_table(doses / "quality/arrays.tsv")["verdict"]) == {"ok"}


def test_the_plan_of_a_slope_has_the_lists_threshold(doses):
    # Over four units, the list asks for 1.2 ** 4 = 2.07-fold.
    plans = read_table(doses / "power/planning.tsv").query("test == 'threshold'")
    assert plans.groupby("fold_change")["enough"].any().to_dict() == {1.5: False, 2: False, 4: True}


@pytest.mark.parametrize(("groups", "prefixes"), [("a" * 10, [""]), ("aaaaabbbbb", ["a_", "b_"])])
def test_the_f_test_of_a_curve_tabulates_the_curve(groups, prefixes):
    samples = sheet(group=groups, dose=DOSE)
    model = {"formula": "~ group * poly(dose, 2)" if prefixes[1:] else "~ poly(dose, 2)"}
    truth = DOSE**2 * np.where(samples["group"] == "b", -1, 1)
    contrast = contrast_of(samples, {"term": "dose"}, **model)
    means = group_means(contrast, Observations(build(samples, **model), truth[None] * 1.0))
    curve = [means[f"{prefix}at_{dose}"][0] for prefix in prefixes for dose in range(5)]
    assert curve == pytest.approx(truth[: len(curve)], abs=1e-9)


def test_groups_can_be_compared_at_one_time_of_a_curve():
    samples = sheet(group="a" * 8 + "b" * 8, time="0126" * 4)
    values = np.random.default_rng(1).normal(size=(50, 16))
    entry = {"term": "group", "within": {"time": 6}}
    found = selection(values, samples, entry, formula="~ group * ns(time, df=2)")
    expected = stats.ttest_ind(values[:, [11, 15]], values[:, [3, 7]], axis=1)
    assert found.p_t == pytest.approx(expected.pvalue)
    assert found.contrast.meaning == "b against a, where time is 6"


def test_groups_that_are_doses_give_a_slope_and_their_own_contrasts():
    samples = sheet(group="aabbccdd", dose="00112244")
    values = np.random.default_rng(1).normal(size=(50, 8))
    entries = [{"term": "dose"}, {"term": "group"}, {"test": "d", "reference": "a"}]
    slope, among, ends = selections(values, samples, entries, numeric=["dose"])
    assert slope.log2fc == pytest.approx(np.polyfit(samples["dose"].astype(int), values.T, 1)[0])
    assert among.p_t == pytest.approx(stats.f_oneway(*np.split(values, 4, 1), axis=1).pvalue)
    assert ends.log2fc == pytest.approx(values[:, 6:].mean(axis=1) - values[:, :2].mean(axis=1))


def test_a_reference_that_is_on_both_sides_of_an_array_is_compared_with():
    design = build(sheet(cy3=["ref"] * 4, cy5=["ref", "b", "b", "c"]))
    assert [c.stem for c in contrasts_of(design, "auto")] == ["b_vs_ref", "c_vs_ref"]


@pytest.mark.parametrize(
    ("formula", "columns"), [("~ as.factor(class)", 5), ("~ splines::ns(class, 2)", 3)]
)
def test_formulas_as_an_r_user_spells_them(formula, columns):
    contrast = contrast_of(sheet(**{"class": DOSE}), {"term": "class"}, formula=formula)
    assert contrast.rows.shape == (columns - 1, columns)


def test_an_unused_pair_column_is_pointed_out():
    loop, values = sheet(cy3="abcbca", cy5="bcaabc", pair="112233"), np.zeros((1, 6))
    with pytest.warns(StudyWarning, match="`pair` column is not used"):
        observations_of(loop, section("model"), values)
    assert observations_of(loop.assign(pair=list("123456")), section("model"), values)


def test_a_factor_that_is_one_poor_sample_goes_with_that_sample():
    values = np.random.default_rng(1).normal(size=(600, 12))
    values[:, 0] *= 5
    model = section("model", hidden_factors="auto")
    design = observations_of(sheet(group="ab" * 6), model, values).design
    values[:, 0] = np.nan
    assert (design.residual_df, with_fresh_factors(design, values).residual_df) == (9, 10)


def test_the_list_without_an_array_still_has_the_earlier_arrays(tmp_path):
    variance = {"methods": ["spline"], "earlier": ["old.tsv"]}
    config = small_study(tmp_path, "aaaccc", 1500, **{**QUICK, "variance": variance})
    rng, path = np.random.default_rng(1), tmp_path / "matrix.tsv"
    matrix = pd.read_csv(path, sep="\t", index_col=0)
    level, sd = rng.uniform(6, 14, (1500, 1)), 0.15 * np.exp(rng.normal(0, 0.7, (1500, 1)))
    old = pd.DataFrame(level + sd * rng.normal(size=(1500, 20)), matrix.index).add_prefix("old")
    old.to_csv(tmp_path / "old.tsv", sep="\t")
    matrix[:] = level + sd * rng.normal(size=(1500, 6))
    matrix.iloc[:300, 3:] += 4 * sd[:300]
    matrix.iloc[rng.random(1500) < 0.3, 0] = np.nan
    matrix.to_csv(path, sep="\t")
    run_stages(config, tmp_path / "with", "influence")
    (estimate,) = read_table(tmp_path / "with/quality/influence.tsv")["selected_without"]

    matrix.drop(columns="s0").to_csv(path, sep="\t")
    samples = pd.read_csv(tmp_path / "samples.tsv", sep="\t")
    samples[1:].to_csv(tmp_path / "samples.tsv", sep="\t", index=False)
    run_stages(config, tmp_path / "without", "select")
    selected = read_table(tmp_path / "without/selection/c_vs_a.tsv")["selected"].sum()
    assert estimate == pytest.approx(selected, rel=0.04)
