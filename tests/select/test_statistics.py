from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support.selection import function_of, selection_of, simulated

from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.select.calibration import check_calibration
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.select.prior import fit_prior
from arrayvar.select.q_values import half_width
from arrayvar.select.ranking import ranks
from arrayvar.simulate.expression import two_groups

DESIGN, CONTRAST = two_groups(3, 3)


def _average_precision(order, changed):
    hits = changed[np.argsort(order)]
    return (np.cumsum(hits) / np.arange(1, hits.size + 1))[hits].mean()


def test_z_takes_the_mean_variance_of_a_genes_spots_and_their_weights():
    rng = np.random.default_rng(1)
    values, intensity, weights = rng.uniform(1, 15, (3, 40, 6))
    data = Measurements(values, intensity, weights)
    (genes,) = select_genes(data, DESIGN, [CONTRAST], function_of(np.exp))
    shares = weights.reshape(40, 2, 3) / weights.reshape(40, 2, 3).sum(axis=2, keepdims=True)
    mean = np.average(np.exp(intensity), weights=weights, axis=1)
    variance = mean * (shares.reshape(40, 6) ** 2 / weights).sum(axis=1)
    assert_allclose(genes.p_z, 2 * stats.norm.sf(np.abs(genes.log2fc) / np.sqrt(variance)))


def test_q_values_are_scipys_and_skip_untested_genes():
    p = np.random.default_rng(1).random(200) ** 3
    q = benjamini_hochberg(np.insert(p, 0, np.nan))
    assert np.isnan(q[0])
    assert_allclose(q[1:], stats.false_discovery_control(p))


def test_intervals_use_students_quantile_at_any_degrees_of_freedom():
    df = np.append(np.geomspace(0.5, 1e9, 500), [np.inf, 0, np.nan])

    assert_allclose(half_width(np.full(df.size, 2.0), df), 2 * stats.t.ppf(0.975, df), rtol=1e-11)


@pytest.mark.parametrize("distinct", [3, 300, 10**9])
def test_later_keys_break_the_ties_of_a_ranking(distinct):
    rng = np.random.default_rng(1)
    keys = np.where(rng.random((3, 400)) < 0.1, np.nan, rng.integers(distinct, size=(3, 400)))

    assert_allclose(ranks(*keys, first=np.zeros(400, bool)), np.argsort(np.lexsort(keys[::-1])) + 1)


def test_the_prior_is_recovered():
    ratio = 0.7 * np.random.default_rng(1).f(4, 6, 40_000)
    prior = fit_prior(ratio, np.full(ratio.size, 4.0))
    assert_allclose([prior.df, prior.scale], [6, 0.7], rtol=0.1)


@pytest.mark.parametrize(
    "noise", [{}, {"prior_df": 4}, {"prior_df": 20, "noisy_genes": 0.02}, {"outliers": 0.01}]
)
def test_the_moderated_test_and_its_intervals_keep_their_level(noise):
    study = simulated(genes=60_000, **noise)
    genes = selection_of(study.values)
    table = genes.columns()
    null = genes.p_moderated[~study.changed]
    assert 0.04 < np.mean(null < 0.05) < 0.055 and np.mean(null < 0.001) < 0.0017
    assert (
        0.94
        < np.mean((table["ci_lower"] < study.log2fc) & (study.log2fc < table["ci_upper"]))
        < 0.96
    )


def test_local_fdr_is_the_share_of_unchanged_genes():
    study = simulated(genes=40_000, changed=0.1, effect=1.2, prior_df=6)
    chance = selection_of(study.values).columns()["local_fdr"]
    middling = (chance > 0.1) & (chance < 0.6)
    assert chance[middling].mean() == pytest.approx(1 - study.changed[middling].mean(), abs=0.06)


def test_the_threshold_test_keeps_its_level_at_the_threshold():
    values = simulated(changed=0, prior_df=6).values + np.repeat([-0.5, 0.5], 3)
    assert 0.035 < np.mean(selection_of(values, min_fold_change=2).p_threshold < 0.05) < 0.06


def test_degenerate_rows_get_no_false_certainty():
    values = simulated(genes=1000, prior_df=4).values
    values[:3] = [[7.0] * 6, [7, 7, 7, 7.1, 7.1, 7.1], [7, 8, 9, *[np.nan] * 3]]
    genes = selection_of(values)
    assert np.isnan(genes.p_t[:3]).all()
    assert genes.p_moderated[0] == 1 and genes.p_moderated[1] > 0.3 and genes.rank[2] == 1000


@pytest.mark.parametrize(
    ("settings", "gain"),
    [({"bias": 0.3}, -0.03), ({"up": 1, "changed": 0.12}, 0.02), ({"changed": 0.005}, -0.02)],
)
def test_rank_against_the_moderated_p_value(settings, gain):
    study = simulated(prior_df=8, **settings)
    genes = selection_of(study.values)
    ours, plain = (_average_precision(o, study.changed) for o in (genes.rank, genes.p_moderated))
    assert ours > plain + gain


@pytest.mark.parametrize("one_sample", [False, True])
@pytest.mark.parametrize(("prior_df", "verdict"), [(np.inf, "safe"), (4, "unsafe")])
def test_the_verdict_follows_the_scatter_and_not_the_changes(prior_df, verdict, one_sample):
    values = simulated(prior_df=prior_df, changed=0 if one_sample else 0.5).values
    design = DESIGN
    if one_sample:
        design = replace(design, matrix=np.ones((6, 1)), cells=np.zeros(6, int), log_ratios=True)
    contrast = replace(CONTRAST, weights=np.ones(1)) if one_sample else CONTRAST
    data, rng = Measurements(values, values), np.random.default_rng(1)
    genes = select_genes(data, design, [contrast], function_of())
    check = check_calibration(data, design, genes, function_of(), rng)
    assert check.verdict == verdict
    assert check.rate("moderated", 0.05) == pytest.approx(0.05, abs=0.005)


@pytest.mark.parametrize("genes", [1, 3, 12, 300])
@pytest.mark.parametrize("kind", ["plain", "constant", "missing", "whole numbers", "huge change"])
def test_small_and_odd_matrices_are_ranked_without_a_p_value_of_zero(genes, kind):
    values = simulated(genes=genes).values
    values = {
        "plain": values,
        "constant": np.ones_like(values),
        "missing": values * np.nan,
        "whole numbers": values.round(),
        "huge change": values + np.repeat([0, 1e6], 3) * (np.arange(genes) == 0)[:, None],
    }[kind]
    selection, rng = selection_of(values), np.random.default_rng(1)
    assert sorted(selection.rank) == list(range(1, genes + 1))
    assert not (np.array([selection.p_t, selection.p_z, selection.p_moderated]) == 0).any()
    assert kind != "huge change" or selection.rank[0] == 1
    check = check_calibration(Measurements(values), DESIGN, [selection], function_of(), rng)
    assert genes == 300 or check.verdict != "safe"
