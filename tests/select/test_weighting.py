"""Hypothesis weights, and earlier arrays: more genes at the same error rate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support.selection import false_share, selection_of, simulated

import arrayvar
from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.select.hypothesis_weights import hypothesis_weights

GROUPS, SIDES = list("aaabbb"), {"test": "b", "reference": "a"}


def _p_values(genes, changed_share, seed=1):
    """Only the brightest fifth of the genes can change."""
    rng = np.random.default_rng(seed)
    intensity = rng.random(genes)
    changed = (intensity > 0.8) & (rng.random(genes) < 5 * changed_share)
    return 2 * stats.norm.sf(np.abs(rng.normal(size=genes) + 2.7 * changed)), intensity, changed


def test_weights_find_more_genes_at_the_same_false_share():
    p, intensity, changed = _p_values(100_000, 0.04)
    weights = hypothesis_weights(p, intensity)
    plain, weighted = (benjamini_hochberg(each) < 0.05 for each in (p, p / weights))
    assert weighted[changed].sum() > 1.6 * plain[changed].sum()
    assert false_share(weighted, changed) < 0.06
    # The weight on unchanged genes is what bounds the false discovery rate.
    assert 0.85 < weights[~changed].sum() / p.size <= 1
    assert weights.min() > 0.04


@pytest.mark.parametrize(("genes", "share"), [(500, 0.1), (10_000, 0)])
def test_weights_stay_flat_with_few_genes_or_no_signal(genes, share):
    for seed in range(40):
        assert (hypothesis_weights(*_p_values(genes, share, seed)[:2]) == 1).all()


def test_a_genes_own_p_value_does_not_raise_its_weight_above_its_neighbours():
    p, intensity, _ = _p_values(5000, 0.04)
    dim = np.argsort(intensity)[:1000]
    fold = dim[::5]
    before = hypothesis_weights(p, intensity)
    p[fold[:60]] = 1e-4
    after = hypothesis_weights(p, intensity)
    assert_allclose(after[fold], before[fold], rtol=0.05)
    assert after[dim[1:200:5]].min() > 3 * before[dim[1:200:5]].max()


def test_genes_of_small_variance_are_never_favoured():
    p, covariate, _ = _p_values(20_000, 0.04)
    unknown = np.full(p.size, np.nan)
    assert np.ptp(hypothesis_weights(p, unknown, covariate)) > 2
    assert np.ptp(hypothesis_weights(p, unknown, -covariate)) < 1e-9


def test_the_order_of_the_rows_changes_nothing():
    values = simulated(prior_df=4, unexpressed=0.5, changed=0.1).values
    order = np.random.default_rng(1).permutation(len(values))
    genes, shuffled = selection_of(values), selection_of(values[order])
    assert np.ptp(genes.weights) > 1
    assert_allclose(shuffled.weights, genes.weights[order], rtol=1e-6)


def test_a_setting_gives_the_plain_list():
    values = simulated(prior_df=4, unexpressed=0.6, changed=0.1).values
    weighted, plain = (selection_of(values, weighted=flag).columns() for flag in (True, False))
    assert (plain["selected"] == (plain["q_moderated"] < 0.05)).all()
    assert (weighted["selected"] == (weighted["q_weighted"] < 0.05)).all()
    assert weighted["selected"].sum() > plain["selected"].sum()
    assert np.ptp(weighted["weight"]) > 1
    by_weight = np.minimum(weighted["p_moderated"] / weighted["weight"], 1)
    assert_allclose(weighted["q_weighted"], stats.false_discovery_control(by_weight))


@pytest.fixture(scope="module")
def study():
    study, rng = simulated(prior_df=3, genes=8000), np.random.default_rng(2)
    noise = rng.normal(size=(8000, 10)) * np.sqrt(study.variance)[:, None]
    return study, study.values.mean(axis=1, keepdims=True) + noise


def _selected(values, **options):
    return (
        arrayvar.select_genes(values, GROUPS, **SIDES, **options).sort_index().selected.to_numpy()
    )


def test_earlier_arrays_add_power_and_shuffled_ones_cost_none(study):
    study, earlier = study
    rng, changed = np.random.default_rng(1), study.changed
    alone, helped = _selected(study.values), _selected(study.values, earlier=earlier)
    assert helped[changed].sum() > 1.25 * alone[changed].sum()
    assert false_share(helped, changed) < 0.1
    shuffled = _selected(study.values, earlier=rng.permutation(earlier))
    assert (shuffled == alone).all()


def test_earlier_groups_keep_real_differences_out_of_the_variances(study):
    study, earlier = study
    moved = earlier + np.outer(study.log2fc, np.repeat([-2, 2], 5))
    grouped = _selected(study.values, earlier=moved, earlier_groups=list("xxxxxyyyyy"))
    assert grouped.sum() > 1.25 * _selected(study.values).sum()


def test_an_array_cannot_be_both_earlier_and_new(study):
    study, earlier = study
    both = np.hstack([study.values[:, :3] * 0.9 + 1, earlier])
    with pytest.warns(arrayvar.StudyWarning, match="3 are in this study too"):
        twice = _selected(study.values, earlier=both)
    assert (twice == _selected(study.values, earlier=earlier)).all()


def test_weights_cost_no_power_where_the_clearest_changes_need_none():
    rng, changed = np.random.default_rng(1), np.arange(100_000) < 5000
    intensity = rng.random(changed.size)
    p = 2 * stats.norm.sf(np.abs(rng.normal(size=changed.size) + (2.5 + 4 * intensity) * changed))
    weighted = benjamini_hochberg(p / hypothesis_weights(p, intensity)) < 0.05
    assert weighted[changed].sum() >= (benjamini_hochberg(p) < 0.05)[changed].sum()
