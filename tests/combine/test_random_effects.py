import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import arrayvar
from arrayvar.combine.random_effects import Estimates, fit_scales, mean_effect, without_each_run


def estimates(log2fc, se, df=8.0):
    log2fc, se, df = np.broadcast_arrays(np.array(log2fc, float), se, df)
    se = np.where(np.isnan(log2fc), np.nan, se)
    unknown = np.full(se.shape, np.nan)
    return Estimates(log2fc, se, df, unknown, unknown, unknown)


def tables(rng, sizes, tau, genes=1500, scales=None):
    """Simulate batches of `sizes` arrays a group, whose effects differ by `tau` SDs."""
    sd = 0.3 * np.sqrt(5 / rng.chisquare(5, genes))
    change = (rng.random(genes) < 0.1) * rng.gamma(2, 0.5, genes) * rng.choice([-1, 1], genes)
    found = []
    for size, scale in zip(sizes, scales or [1] * len(sizes), strict=True):
        df, unit = 2 * size - 2, np.sqrt(2 / size)
        own = sd**2 * rng.chisquare(df, genes) / df
        columns = {
            "log2fc": rng.normal(change + rng.normal(0, tau * sd), sd * unit),
            "se_moderated": unit * np.sqrt((df * own + 5 * 0.3**2) / (df + 5)),
            "se_t": unit * np.sqrt(own),
        }
        found.append((scale * pd.DataFrame(columns)).assign(df_moderated=df + 5.0, df_t=df))
    return found, change


def combined(runs, **options):
    with warnings.catch_warnings(action="ignore", category=arrayvar.StudyWarning):
        return arrayvar.combine_genes(runs, **options).sort_index()


def test_one_gene_gets_the_moment_estimate_and_a_t_on_its_runs():
    y, se = np.array([0.2, 1.9, 1.0, -0.4]), np.array([0.2, 0.5, 0.3, 0.25])
    found = mean_effect(estimates(y[:, None], se[:, None]))

    def moments(w):
        mean = np.average(y, weights=w)
        q = np.sum(w * (y - mean) ** 2)
        expected = np.sum(w * se**2) - np.sum(w**2 * se**2) / w.sum()
        return mean, q, expected, w.sum() - np.sum(w**2) / w.sum()

    _, q, expected, slope = moments(se**-2)
    w = 1 / (se**2 + (q / (stats.chi2.median(3) / 3) - expected) / slope)
    mean, q, expected, slope = moments(w)
    tau2 = (q - expected) / slope
    assert found.log2fc[0] == pytest.approx(mean)
    assert found.tau[0] == pytest.approx(np.sqrt(tau2))
    assert found.se[0] == pytest.approx(np.sqrt(np.sum(w**2 * (se**2 + tau2))) / w.sum())
    assert found.i2[0] == pytest.approx(1 - expected / q)
    assert found.df[0] == 3


def test_runs_that_agree_exactly_keep_the_fixed_effect_error():
    found = mean_effect(estimates([[1.0], [1.0], [np.nan]], [[0.3], [0.4], [0.1]]).of_runs([0, 1]))
    assert found.se[0] == pytest.approx((0.3**-2 + 0.4**-2) ** -0.5)
    assert found.tau[0] == 0


@pytest.mark.parametrize("tau", [0, 1])
@pytest.mark.parametrize("sizes", [(3, 3), (3, 15), (2, 4, 12), (3,) * 6])
def test_the_list_keeps_its_error_rate(sizes, tau):
    rng, false, found, covered = np.random.default_rng(1), [], [], []
    for _ in range(8):
        runs, change = tables(rng, sizes, tau)
        genes = combined(runs)
        false.append(np.mean(change[genes["selected"]] == 0))
        found.append(genes["selected"][change != 0].mean())
        covered.append(np.mean((genes["ci_lower"] < change) & (change < genes["ci_upper"])))
    assert np.mean(false) < 0.07
    assert np.mean(found) > 0.15
    assert 0.94 < np.mean(covered) < 0.975


def test_a_small_panel_keeps_its_error_rate():
    rng, false = np.random.default_rng(2), []
    for _ in range(60):
        runs, change = tables(rng, (3, 8), tau=1, genes=40)
        selected = combined(runs)["selected"].to_numpy()
        false.append((change[selected] == 0).sum() / max(selected.sum(), 1))
    assert np.mean(false) < 0.07


def test_tau_recovers_the_spread_between_runs():
    rng = np.random.default_rng(3)
    found = mean_effect(estimates(rng.normal(0, np.hypot(0.2, 0.5), (3, 4000)), 0.2))
    assert np.median(found.tau) == pytest.approx(0.5, rel=0.05)


def test_scales_are_found_without_favouring_the_noisy_run():
    rng = np.random.default_rng(4)
    change = (rng.random(8000) < 0.2) * rng.normal(0, 1, 8000)
    scales, se = np.array([[1], [1.75], [1], [0.5]]), np.array([[0.1], [0.2], [0.6], [0.2]])
    runs = estimates(rng.normal(scales * change, se), se)
    assert fit_scales(runs) == pytest.approx(scales.ravel(), rel=0.07)
    assert fit_scales(estimates(rng.normal(0, se, (4, 8000)), se)) == pytest.approx(1, abs=0.1)


def test_a_runs_scale_changes_neither_the_list_nor_its_own_columns():
    plain, stretched = (
        combined(tables(np.random.default_rng(5), (3, 3, 3), 0.3, scales=scales)[0])
        for scales in (None, (1, 1, 1.75))
    )
    assert (plain["selected"] != stretched["selected"]).sum() <= 0.03 * plain["selected"].sum()
    np.testing.assert_allclose(stretched["log2fc_run3"], 1.75 * plain["log2fc_run3"])
    np.testing.assert_allclose(stretched["log2fc"], plain["log2fc"], rtol=0.05, atol=0.02)


def test_leaving_a_run_out_equals_combining_the_others():
    rng = np.random.default_rng(6)
    values = rng.normal(0, 0.4, (4, 300))
    values[rng.random(values.shape) < 0.2] = np.nan
    runs = estimates(values, 0.3)
    for run, without in enumerate(without_each_run(runs)):
        afresh = mean_effect(runs.of_runs(np.arange(4) != run))
        assert np.isnan(afresh.log2fc).any()
        np.testing.assert_allclose(without.log2fc, afresh.log2fc, atol=1e-9)
        np.testing.assert_allclose(without.se, afresh.se, rtol=1e-5)


def test_p_is_the_t_test_of_the_printed_columns_and_respects_a_threshold():
    runs, change = tables(np.random.default_rng(7), (3, 4, 3), 0.5)
    genes, beyond = combined(runs), combined(runs, min_fold_change=2, fdr=0.1)
    t = genes["log2fc"] / genes["se"]
    np.testing.assert_allclose(genes["p"], 2 * stats.t.sf(np.abs(t), genes["df"]), rtol=1e-6)
    np.testing.assert_allclose(genes["q"], stats.false_discovery_control(genes["p"]))
    assert genes["rank"][genes["selected"]].max() == genes["selected"].sum()
    assert beyond["selected"].any()
    assert (np.abs(change[beyond["selected"]]) > 1).all()
