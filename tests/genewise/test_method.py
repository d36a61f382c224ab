from dataclasses import replace

import numpy as np
import pytest

from arrayvar.errors import NotApplicableError, StudyWarning
from arrayvar.papers.fan2010.experiments import GRID
from arrayvar.papers.fan2010.tables import TRUTH, WEIGHTS
from arrayvar.simulate.two_way import TwoWay, draw_replicates, true_variance
from arrayvar.variance.registry import fit
from arrayvar.variance.replicates import Replicates, Summary

SHARED = TwoWay(correlation=0.69, intensity="gene")
INSIDE = GRID[10:-5]


def mise(design, replicates, **options):
    rng = np.random.default_rng(1)
    fits = (fit("genewise", draw_replicates(design, rng), options) for _ in range(replicates))
    return 1000 * np.mean([(function.predict(GRID) - TRUTH) ** 2 @ WEIGHTS for function in fits])


def assert_recovers(data, rtol=0.12, **options):
    function = fit("genewise", data, options)
    assert function.converged
    np.testing.assert_allclose(function.predict(INSIDE), true_variance(INSIDE), rtol=rtol)
    return function


def one_colour(genes=15_000, arrays=5):
    rng = np.random.default_rng(2)
    level = rng.uniform(4, 18, (genes, 1))
    return level + np.sqrt(true_variance(level)) * rng.standard_normal((genes, arrays))


def test_shared_intensities_mislead_only_the_published_estimator():
    assert mise(SHARED, 30, intervals=False) <= 0.25
    with pytest.warns(StudyWarning, match="independent intensities"):
        assert mise(SHARED, 10, estimator="aggregated", bandwidth=1) > 0.6


@pytest.mark.parametrize("intensity", ["measurement", "gene-array", "gene"])
def test_a_correlation_of_095_is_fitted(intensity):
    design = TwoWay(15_000, correlation=0.95, intensity=intensity)
    function = assert_recovers(draw_replicates(design, np.random.default_rng(3)))
    assert function.parameters["correlation"] == pytest.approx(0.95, abs=0.005)


@pytest.mark.parametrize("intensity", ["measurement", "gene"])
def test_two_arrays_suffice(intensity):
    design = TwoWay(60_000, spots=1, arrays=2, intensity=intensity)
    assert_recovers(draw_replicates(design, np.random.default_rng(4)))


def test_a_few_replicated_genes_give_the_correlation_but_not_the_curve():
    data = draw_replicates(replace(SHARED, genes=15_000), np.random.default_rng(5))
    few = data.genes(np.arange(15_000) < 300).spots
    function = assert_recovers(replace(data, spots=few))
    assert function.diagnostics["source"] == "replication across arrays"
    assert function.parameters["correlation"] == pytest.approx(0.69, abs=0.05)


@pytest.mark.parametrize("estimator", ["reml", "aggregated", "per-replicate"])
def test_one_colour_with_unequal_groups_and_missing_values(estimator):
    values = one_colour(arrays=6)
    values[np.random.default_rng(6).random(values.shape) < 0.15] = np.nan
    assert_recovers(Replicates(values, np.array([0, 0, 0, 1, 1, 2])), 0.15, estimator=estimator)


def test_constant_rows_do_not_drag_the_curve_down():
    values = one_colour()
    flat = np.repeat(np.linspace(6, 16, 5000)[:, None], 5, axis=1)
    clean = fit("genewise", Replicates(values, np.zeros(5, int)))
    mixed = fit("genewise", Replicates(np.vstack([values, flat]), np.zeros(5, int)))
    np.testing.assert_allclose(mixed.predict(GRID), clean.predict(GRID))
    assert "5,000 sets of identical replicates" in mixed.description


def test_a_stray_gene_far_from_the_rest_gets_the_level_end_of_the_curve():
    values = np.vstack([one_colour(), 1000 + 1e-6 * np.arange(5)])
    function = assert_recovers(Replicates(values, np.zeros(5, int)))
    assert function.range[1] == pytest.approx(1000)
    assert function.predict(1000.0) == pytest.approx(0.15, rel=0.3)


def test_the_order_of_the_genes_does_not_matter():
    values = one_colour(genes=500)
    first, second = (
        fit("genewise", Replicates(v, np.zeros(5, int))) for v in (values, values[::-1])
    )
    np.testing.assert_allclose(first.curves[""].upper, second.curves[""].upper)


def test_residual_variances_take_the_place_of_group_means():
    rng = np.random.default_rng(7)
    x, df = rng.uniform(6, 16, 10_000), rng.integers(1, 8, 10_000) * 1.0
    residuals = Summary(np.arange(10_000), x, true_variance(x) * rng.chisquare(df) / df, df)
    assert_recovers(Replicates(np.zeros((10_000, 1)), np.zeros(1, int), residuals=residuals))


def test_raw_values_are_smoothed_over_their_decades():
    rng = np.random.default_rng(8)
    level = 10 ** rng.uniform(0, 4, (3000, 1))
    values = level * (1 + 0.05 * rng.standard_normal((3000, 3)))
    x = np.array([2.0, 30.0, 5000.0])
    function = fit("genewise", Replicates(values, np.zeros(3, int), "linear"))
    np.testing.assert_allclose(function.predict(x), (0.05 * x) ** 2, rtol=0.12)


@pytest.mark.parametrize(
    "design",
    [TwoWay(spots=1, arrays=2), replace(SHARED, tail_df=5, scatter=0.5)],
    ids=["pairs", "heavy tails"],
)
def test_intervals_cover_at_about_their_level(design):
    rng = np.random.default_rng(9)
    covered = []
    for _ in range(50):
        curve = fit("genewise", draw_replicates(design, rng), {"bandwidth": 1}).curves[""]
        truth = true_variance(curve.x)
        covered.append(np.mean((curve.lower < truth) & (truth < curve.upper)))
    assert 0.9 < np.mean(covered) < 0.985


def test_the_bandwidth_follows_the_detail_in_the_curve():
    rng = np.random.default_rng(10)
    x, noise = np.tile(rng.uniform(6, 16, (4000, 1)), 6), rng.standard_normal((4000, 6))
    for options in ({}, {"estimator": "aggregated"}):
        wavy, flat = (
            fit("genewise", Replicates(sd * noise, np.zeros(6, int), "log-ratio", x), options)
            for sd in (np.exp(np.sin(3 * x) / 2), 1.0)
        )
        assert wavy.parameters["bandwidth"] < 0.6 < 1.5 < flat.parameters["bandwidth"]


def test_the_naive_estimator_takes_gene_effects_for_noise():
    rng = np.random.default_rng(11)
    assert_recovers(draw_replicates(TwoWay(8000, effect="smooth"), rng), estimator="naive")
    biased = fit("genewise", draw_replicates(TwoWay(8000), rng), {"estimator": "naive"})
    assert (biased.predict(GRID) - TRUTH) @ WEIGHTS == pytest.approx(250 / 2000, abs=0.03)


@pytest.mark.parametrize("estimator", ["reml", "aggregated", "per-replicate", "naive"])
@pytest.mark.parametrize("spread", [1.0, 0.0])
def test_tiny_heavy_tailed_studies_give_a_positive_curve(estimator, spread):
    rng = np.random.default_rng(12)
    for genes in (5, 12, 40):
        values, x = rng.standard_cauchy((genes, 3)), 10 + spread * rng.normal(size=(genes, 3))
        data = Replicates(values, np.zeros(3, int), "log-ratio", x)
        assert fit("genewise", data, {"estimator": estimator}).curves[""].variance.min() > 0


@pytest.mark.parametrize("values", [np.ones((50, 3)), np.full((50, 3), np.nan), np.eye(3)])
def test_too_little_variation_is_refused_with_the_reason(values):
    with pytest.raises(NotApplicableError, match="genes whose replicates differ"):
        fit("genewise", Replicates(values, np.zeros(3, int)))
