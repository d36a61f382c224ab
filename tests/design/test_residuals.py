"""What is learnt from the residuals: array weights, hidden batches and dye effects."""

import numpy as np
import pandas as pd
import pytest
from support.designs import build, design_findings, selection, sheet
from support.runs import small_study
from support.stages import run_stages

from arrayvar.config.load import read_configuration
from arrayvar.config.plan import make_plan
from arrayvar.config.schema import section
from arrayvar.design.array_weights import array_weights
from arrayvar.design.diagnostics import dye_effect_in
from arrayvar.design.hidden_factors import hidden_factors
from arrayvar.design.study import observations_of
from arrayvar.errors import StudyWarning
from arrayvar.report.galleries import design_gallery
from arrayvar.report.run_files import RunFiles

SIX = sheet(group="aaaaaabbbbbb")
BATCH = np.array([1, 1, 1, 1, 1, 0, 1, 0, 0, 0, 0, 0])
B_VS_A = {"test": "b", "reference": "a"}


def noise(arrays, seed=1, genes=3000):
    rng = np.random.default_rng(seed)
    sd = 0.3 * np.sqrt(6 / rng.chisquare(6, (genes, 1)))
    return rng.uniform(5, 12, (genes, 1)) + sd * rng.normal(size=(genes, arrays))


def with_batch(values, batch, seed=1):
    rng = np.random.default_rng([seed, 1])
    return values + np.outer(
        rng.normal(0, 0.7, len(values)) * (rng.random(len(values)) < 0.3), batch
    )


def findings(values, samples, **model):
    return [f for f in design_findings(values, samples, **model).values() if f.topic != "Model"]


def test_array_precisions_are_recovered():
    sd = np.array([1, 1, 2, 1, 0.5, 1, 1, 1])
    values = np.random.default_rng(1).normal(size=(3000, 8)) * sd
    weights = array_weights(values, build(sheet(group="aaaabbbb")).matrix)
    assert weights / np.median(weights) == pytest.approx(1 / sd**2, rel=0.15)


def test_a_noisy_array_counts_for_less_and_a_quiet_one_for_no_more():
    values = np.random.default_rng(1).normal(size=(3000, 6)) * [4, 1, 1, 1, 1, 0.5]
    model = section("model", array_weights=True)
    weights = observations_of(sheet(group="aaabbb"), model, values).weights[0]
    assert weights[0] / weights[1] == pytest.approx(2 / 16, rel=0.25)
    assert weights[1:] == pytest.approx(weights[1])


def test_one_degree_of_freedom_gives_equal_weights():
    with pytest.warns(StudyWarning, match="two residual degrees"):
        assert (array_weights(np.eye(3), build(sheet(group="aab")).matrix) == 1).all()


@pytest.mark.parametrize("factors", [1, "auto"])
def test_adjusting_for_a_hidden_batch_restores_the_error_rate(factors):
    false = {0: [], factors: []}
    for seed in range(3):
        values = with_batch(noise(12, seed), BATCH, seed)
        values[:150, 6:] += 1.5
        values[::7, seed] = np.nan
        for setting, shares in false.items():
            selected = selection(values, SIX, B_VS_A, hidden_factors=setting).selected
            assert selected[:150].mean() > 0.8
            shares.append(selected[150:].sum() / selected.sum())
    assert np.mean(false[0]) > 0.2
    assert np.mean(false[factors]) < 0.08


def test_a_weak_batch_is_recovered_with_all_of_its_lean():
    values = np.random.default_rng(2).normal(size=(6000, 12))
    values += np.outer(np.random.default_rng(3).normal(0, 0.8, 6000), BATCH)
    factor = hidden_factors(values, build(SIX), 1)[:, 0]
    assert abs(np.corrcoef(factor, SIX.group == "b")[0, 1]) == pytest.approx(2 / 3, abs=0.04)


def test_neither_real_changes_nor_a_noisier_group_are_taken_for_a_batch():
    values = np.random.default_rng(1).normal(0, 0.3, (3000, 12)) * np.repeat([1, 2], 6) + 8
    values[:600, 6:] += 1.5
    assert not findings(values, SIX)
    assert (
        observations_of(SIX, section("model", hidden_factors="auto"), values).design.residual_df
        == 10
    )


def test_a_batch_is_pointed_out_but_a_small_study_is_not_told_to_adjust():
    (large,) = findings(with_batch(noise(12), BATCH), SIX)
    assert large.caution
    assert "b_vs_a" in large.sentence
    values = with_batch(noise(8), [1, 1, 1, 0, 1, 0, 0, 0])
    small = findings(values, sheet(group="aaaabbbb"))
    assert not any("hidden_factors" in finding.sentence for finding in small)


@pytest.mark.parametrize(
    ("column", "labels", "advice"),
    [
        ("site", np.where(BATCH, "north", "south"), "`model.factors: [site]`"),
        (
            "scan_date",
            [f"2004-03-0{1 + 6 * b}T10:{i:02}:00" for i, b in enumerate(BATCH)],
            "`batch`",
        ),
        ("rin", 5 + 3 * BATCH + np.arange(12) / 100, "`model.numeric: [rin]`"),
    ],
)
def test_the_column_that_matches_is_named(column, labels, advice):
    samples = sheet(group=SIX.group, sex="fm" * 6, **{column: labels})
    (finding,) = findings(with_batch(noise(12), BATCH), samples)
    assert f"`{column}`" in finding.sentence
    assert advice in finding.sentence


def test_a_batch_that_is_in_the_model_is_not_reported():
    assert not findings(with_batch(noise(12), BATCH), sheet(group=SIX.group, batch=BATCH))


def test_a_column_of_the_model_is_not_offered_as_a_batch():
    samples = sheet(dose=np.arange(12) % 4)
    values = with_batch(noise(12), np.arange(12) % 4 == 1)
    assert "`dose`" not in str(findings(values, samples, formula="~ dose"))


def test_a_run_tabulates_and_draws_a_hidden_batch(tmp_path):
    config = small_study(tmp_path, "aaaaaabbbbbb", sheet={"site": BATCH})
    matrix = pd.read_csv(tmp_path / "matrix.tsv", sep="\t", index_col=0)
    with_batch(matrix, 2 * BATCH).to_csv(tmp_path / "matrix.tsv", sep="\t")
    run_stages(config, tmp_path / "out", "design")
    scores = pd.read_csv(tmp_path / "out/design/hidden_factors.tsv", sep="\t")
    assert abs(np.corrcoef(scores.factor_1, BATCH)[0, 1]) > 0.98
    settings = make_plan(read_configuration(config), tmp_path).config
    (drawn,) = design_gallery(RunFiles(tmp_path / "out", settings))
    assert drawn.figure.axes[0].get_legend().get_title().get_text() == "site"


def test_a_dye_effect_is_reported_unless_it_is_in_the_model():
    swaps, rng = sheet(cy3="ababab", cy5="bababa"), np.random.default_rng(1)
    values = rng.normal(0, 0.2, (3000, 6))
    assert not findings(values, swaps)
    values[:1200] += rng.choice([-1, 1], (1200, 1))
    assert dye_effect_in(values, build(swaps), {}).share_of_genes == pytest.approx(0.4, abs=0.04)
    (finding,) = findings(values, swaps.assign(day=list("112233")))
    assert finding.topic == "Dye effect"
    assert not findings(values, swaps, dye_effect=True)
    assert dye_effect_in(values, build(sheet(cy3="aaaaaa", cy5="bbbbbb")), {}) is None


def test_arrays_of_a_small_group_are_not_taken_for_precise_ones():
    # Their residuals are small only because each has much say in its group's mean.
    values = np.random.default_rng(1).normal(size=(10_000, 10))
    weights = array_weights(values, build(sheet(group="aabbbbbbbb")).matrix)
    assert weights == pytest.approx(np.ones(10), rel=0.08)
