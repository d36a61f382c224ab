import itertools

import numpy as np
import pytest
from scipy import stats

from arrayvar.papers.fan2010.experiments import true_moments
from arrayvar.simulate.two_way import TwoWay, draw_spots, intensity_density, true_variance
from arrayvar.validate.calibrated import permutation_p
from arrayvar.validate.statistics import (
    absolute_mean,
    absolute_variance,
    deviations_of,
    normal_theory,
    pooled_tests,
    published_tests,
)
from arrayvar.variance.genewise.spots import SpotSums


@pytest.mark.parametrize("size", [2, 3, 10])
def test_moments_of_absolute_deviations_match_simulation(size):
    errors = np.random.default_rng(1).standard_normal((200_000, size))
    totals = np.abs(errors - errors.mean(axis=1, keepdims=True)).sum(axis=1)
    assert absolute_mean(np.array(size - 1.0)) == pytest.approx(totals.mean(), rel=0.005)
    assert absolute_variance(np.array(size - 1.0)) == pytest.approx(totals.var(), rel=0.015)


def test_statistics_equal_the_formulas_written_out():
    spots = draw_spots(TwoWay(19, 10, 1, intensity="gene"), np.random.default_rng(2))
    y = spots.values.reshape(19, 10)
    d, variance = y - y.mean(axis=1, keepdims=True), true_variance(spots.intensity[::10])
    sd, lam, kappa = np.sqrt(variance), 7.5694, np.sqrt(3.5891)
    expected = [
        (d**2 / variance).sum(),
        ((np.abs(d) / sd).sum() - 19 * lam) / (kappa * np.sqrt(19)),
        ((d**2).sum() - 9 * variance.sum()) / np.sqrt(18 * (variance**2).sum()),
        (np.abs(d).sum() - lam * sd.sum()) / (kappa * np.sqrt(variance.sum())),
    ]
    tests = normal_theory(deviations_of(SpotSums(spots)), variance)
    np.testing.assert_allclose(tests.statistic[0], expected, atol=1e-3)
    tails = [stats.chi2.sf(expected[0], 171), *stats.norm.sf(expected[1:])]
    np.testing.assert_allclose(tests.p[0], tails, atol=1e-3)


def test_published_tests_measure_against_the_total_variance():
    rng = np.random.default_rng(3)
    x, (s1, s2) = np.linspace(6, 16, 1001), true_moments()
    variance = np.average(true_variance(x), weights=intensity_density(x) ** 2)
    for rho in (0.0, 0.69):
        tests = published_tests(SpotSums(draw_spots(TwoWay(100, 10, 30, rho), rng)))
        within = s2 - rho * s1**2
        assert tests.statistic[:, 0].mean() / 900 == pytest.approx(within / variance, rel=0.05)
    assert tests.p.min() > 0.999


def test_pooled_t1_averages_its_degrees_of_freedom_exactly():
    spots = draw_spots(TwoWay(19, 10, 6, 0.5), np.random.default_rng(4))
    assert pooled_tests(SpotSums(spots)).statistic[:, 0].mean() == pytest.approx(171)


def test_permutation_p_is_close_to_full_enumeration():
    values = np.random.default_rng(5).gamma(3, size=(7, 5))
    values[:, 0] += 1.5
    sums = np.array([sum(draw) for draw in itertools.product(*values)])
    exact = (sums[:, None] >= values.sum(axis=0) - 1e-9).mean(axis=0)
    everything = np.ones(values.shape, bool)
    approximate = permutation_p(values, everything, values, everything)
    np.testing.assert_allclose(approximate, exact, rtol=0.15, atol=0.003)


def test_p_is_never_below_the_chance_of_one_arrangement():
    values = np.array([[9.0, 1.0]] * 3)
    everything = np.ones(values.shape, bool)
    assert permutation_p(values, everything, values, everything)[0] == pytest.approx(1 / 8)
