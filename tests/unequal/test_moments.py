from itertools import combinations

import numpy as np
import pytest

from arrayvar.variance.unequal import spreads
from arrayvar.variance.unequal.spreads import subset_mean


def transformed(sd, power):
    return sd**power if power else np.log(sd)


def relative_variance(statistic, power):
    return statistic.var() / (power * statistic.mean()) ** 2 if power else statistic.var()


@pytest.mark.parametrize("power", [0.0, 0.5, 1.0, 2.0])
@pytest.mark.parametrize("count", [2, 5])
def test_moments_match_simulation(power, count):
    sd = np.random.default_rng(1).normal(size=(200_000, count)).std(axis=1, ddof=1)
    statistic = transformed(sd, power)
    assert spreads.expected(power, count) == pytest.approx(statistic.mean(), abs=0.01)
    expected = relative_variance(statistic, power)
    assert spreads.relative_variance(power, count) == pytest.approx(expected, rel=0.02)


def test_overlap_of_pairs_has_its_closed_form():
    # For normals with correlation r, E|XY| = 2 (sqrt(1 - r^2) + r asin r) / pi.
    assert spreads.overlap(1.0, 2, 1) == pytest.approx(np.sqrt(0.75) + np.arcsin(0.5) / 2 - 1)


@pytest.mark.parametrize(("power", "size"), [(0.0, 2), (1.0, 2), (0.0, 3), (1.0, 4), (2.0, 3)])
def test_variance_of_u_statistic_matches_simulation(power, size):
    rng = np.random.default_rng(2)
    statistic = subset_mean(rng.normal(size=(40_000, 6)), power, size, rng)
    expected = relative_variance(statistic, power)
    assert spreads.subset_variance(power, size, 6) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(("power", "size"), [(1.0, 2), (0.0, 2), (0.5, 3)])
def test_subset_mean_is_the_mean_over_subsets(power, size):
    rng = np.random.default_rng(3)
    row = rng.normal(size=7)
    literal = np.mean([transformed(np.std(s, ddof=1), power) for s in combinations(row, size)])
    assert subset_mean(row[None], power, size, rng)[0] == pytest.approx(literal)


def test_many_replicates_use_a_sample_of_subsets_at_little_loss():
    # Averaged over every subset, the variance of a subset is the variance of the whole.
    rng = np.random.default_rng(4)
    values = rng.normal(size=(50, 400))
    exact = values.var(axis=1, ddof=1)
    assert np.std(subset_mean(values, 2.0, 10, rng) - exact) < 0.1 * exact.std()
