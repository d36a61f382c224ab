"""The reported list on the kinds of data that break a careless test, and the check on it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.selection import falling_sd, false_share, function_of, selection_of, simulated, steep

from arrayvar.config.schema import section
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.design_matrix import design_of
from arrayvar.select import statistics
from arrayvar.select.calibration import check_calibration, null_contrasts
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.settings import ContrastEntry
from arrayvar.simulate.expression import two_groups

FUNCTION = function_of(lambda x: falling_sd(x) ** 2)


def _select(values, sizes, function=FUNCTION, **fields):
    design, contrast = two_groups(*sizes)
    return select_genes(Measurements(values, **fields), design, [contrast], function)[0]


def _check(values, sizes):
    rng, genes = np.random.default_rng(1), _select(values, sizes)
    return check_calibration(Measurements(values), two_groups(*sizes)[0], [genes], FUNCTION, rng)


def _read_at_group_means(monkeypatch):
    """Put in the fault of reading the function at each group's fitted mean."""
    sound = statistics.effects_of

    def faulty(data, design, contrasts, functions, factors):
        effects = sound(data, design, contrasts, functions, factors)
        inverse = np.linalg.pinv(design.matrix)
        hat, loadings = design.matrix @ inverse, contrasts[0].weights @ inverse
        variances = functions[0].predict(data.values @ hat)
        pooled = np.average(variances, axis=1, weights=1 - np.diag(hat))
        own = np.average(variances, axis=1, weights=loadings**2)
        return replace(effects, expected_variance=pooled[None], inflation=(own / pooled)[None])

    monkeypatch.setattr(statistics, "effects_of", faulty)


@pytest.mark.parametrize("sizes", [(20, 2), (6, 2), (3, 3)])
def test_unequal_groups_keep_the_false_share_on_a_steep_function(sizes):
    values, changed = steep(sizes, genes=40_000)
    assert false_share(_select(values, sizes).selected, changed) < 0.07


def test_the_check_passes_the_sound_test_and_objects_to_variances_read_at_group_means(monkeypatch):
    values, changed = steep((20, 2))
    assert _check(values, (20, 2)).lists[0].verdict == "safe"
    _read_at_group_means(monkeypatch)
    assert false_share(_select(values, (20, 2)).selected, changed) > 0.1
    (check,) = _check(values, (20, 2)).lists
    assert check.verdict == "unsafe" and check.rate > 0.002


def test_the_check_gives_each_exact_test_its_own_level():
    check = _check(steep((3, 3))[0], (3, 3))
    assert check.draws == 9
    for test in ("t", "moderated", "weighted"):
        assert check.rate(test, 0.05) == pytest.approx(0.05, abs=0.004)
        assert check.rate(test, 0.01) == pytest.approx(0.01, abs=0.002)


def test_the_check_objects_to_heavy_tails_in_a_small_group():
    values = (
        8 + np.linspace(0, 4, 6000)[:, None] + np.random.default_rng(1).laplace(0, 0.2, (6000, 22))
    )
    assert _check(values, (20, 2)).lists[0].verdict == "unsafe"


def test_the_check_does_not_vouch_for_a_list_that_it_cannot_try():
    (check,) = _check(steep((2, 1))[0], (2, 1)).lists
    assert check.verdict == "unknown" and "too few replicates" in check.left_out


def test_made_up_labels_have_the_real_contrasts_shape():
    nulls = null_contrasts(*two_groups(20, 2), 8, np.random.default_rng(1))
    assert len(nulls) == 8
    for model, _ in nulls:
        assert sorted(np.unique(model.matrix[:, -1], return_counts=True)[1]) == [2, 20]


def test_dye_bias_that_the_swaps_cancel_is_no_false_alarm():
    design = design_of(
        pd.DataFrame({"cy3": list("ababab"), "cy5": list("bababa")}), section("model")
    )
    rng = np.random.default_rng(1)
    data = Measurements(rng.normal(size=(5000, 6)) + rng.normal(size=(5000, 1)) * 2)
    genes = select_genes(data, design, contrasts_of(design, [ContrastEntry("b", "a")]), None)
    assert check_calibration(data, design, genes, None, rng).lists[0].verdict == "safe"


def test_strong_changes_are_ordered_by_t_even_where_the_scatter_drifts_with_intensity():
    rng, level = np.random.default_rng(1), np.linspace(4, 14, 8000)[:, None]
    prior_df = np.where(level > 9, 2.5, 40)
    values = level + rng.normal(size=(8000, 6)) * 0.1 * np.sqrt(prior_df / rng.chisquare(prior_df))
    values[::4, 3:] += rng.normal(size=(2000, 1)) * 2
    genes = _select(values, (3, 3))
    order = np.argsort(-np.abs(genes.log2fc / genes.se_moderated))
    assert (np.diff(genes.p_moderated[order]) >= 0).all()


def test_a_more_variable_small_group_is_measured_and_allowed_for():
    values, changed = steep((10, 3), genes=30_000, test_sd=2)
    genes = _select(values, (10, 3))
    assert genes.fit.group_variances == pytest.approx({"a": 1, "b": 4}, rel=0.06)
    assert false_share(genes.selected, changed) < 0.15
    # The variances 1 and 4, on 10 and 3 arrays, beside their mean over 9 and 2 degrees of freedom.
    widened = (1 / 10 + 4 / 3) / (1 / 10 + 1 / 3) / ((9 + 2 * 4) / 11)
    pooled = FUNCTION.predict(values.mean(axis=1)) * (1 / 10 + 1 / 3)
    assert_allclose(genes.se_z**2, pooled * widened, rtol=0.05)
    assert set(_select(steep((10, 3))[0], (10, 3)).fit.group_variances.values()) == {1}


def test_centred_rows_and_bare_log_ratios_do_not_take_their_variance_from_their_effect():
    study = simulated(prior_df=8, effect=1.2)
    values, changed = study.values, study.changed
    ratios = values[:, 3:] - values[:, :3]
    design = design_of(pd.DataFrame({"group": ["b"] * 3}), section("model"), log_ratios=True)
    rising, contrasts = function_of(lambda x: 0.05 + x**2), contrasts_of(design, "auto")
    on_baseline = values - values[:, :3].mean(axis=1, keepdims=True)
    for genes in (
        select_genes(Measurements(ratios), design, contrasts, rising)[0],
        _select(values - values.mean(axis=1, keepdims=True), (3, 3), rising),
        _select(on_baseline, (3, 3), rising),
    ):
        assert np.ptp(genes.se_z) < 1e-12
        assert genes.selected.sum() > 20 and false_share(genes.selected, changed) < 0.1


def test_z_scored_rows_get_the_ordinary_t_test():
    values = steep((3, 3))[0]
    scores = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    assert_allclose(_select(scores, (3, 3)).p_moderated, _select(values, (3, 3)).p_t, rtol=1e-6)


def test_rows_z_scored_among_more_arrays_keep_the_false_share():
    values, changed = steep((12, 12), genes=20_000)
    scores = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    assert false_share(_select(scores[:, 2:-2], (10, 10), None).selected, changed) < 0.06


def test_controls_neither_count_as_genes_nor_help_them():
    values, controls = simulated(changed=0, prior_df=6).values, np.arange(10_000) < 1500
    values[controls, 3:] += 3
    assert selection_of(values).selected[~controls].sum() > 30
    genes = _select(values, (3, 3), function_of(), controls=controls)
    assert not genes.selected.any() and genes.significant[controls].mean() > 0.95
    assert np.median(genes.rank[controls]) < 1000


def test_controls_do_not_shape_the_genes_prior():
    values, controls = simulated(prior_df=6).values, np.arange(10_000) < 3000
    middle = values[controls].mean(axis=1, keepdims=True)
    noisy = values.copy()
    noisy[controls] = middle + 5 * (values[controls] - middle)
    plain, beside = (_select(v, (3, 3), function_of(), controls=controls) for v in (values, noisy))
    assert_allclose(beside.p_moderated[~controls], plain.p_moderated[~controls], rtol=1e-6)


def test_a_variance_of_zero_is_no_evidence_of_a_quiet_gene():
    values = simulated(prior_df=6).values
    values[0] = [8, 8, 8, 8.5, 8.5, 8.5]
    genes = selection_of(values)
    assert genes.df_moderated[0] == pytest.approx(genes.prior.df)
    assert genes.df_moderated[1] == pytest.approx(genes.prior.df + 4)
    assert genes.se_moderated[0] == pytest.approx(
        genes.se_z[0] * genes.fit.moderation.scales[0] ** 0.5
    )


@pytest.mark.parametrize(("share", "verdict"), [(1, "safe"), (0.8, "unsafe")])
def test_z_is_unsafe_when_its_variances_are_a_fifth_too_small(share, verdict):
    rng = np.random.default_rng(1)
    values = rng.uniform(6, 12, (6000, 1)) + rng.normal(0, 0.3, (6000, 10))
    function = function_of(lambda x: share * 0.3**2)
    genes, design = _select(values, (5, 5), function), two_groups(5, 5)[0]
    check = check_calibration(Measurements(values), design, [genes], function, rng)
    assert check.verdict == verdict
