from dataclasses import replace

import numpy as np
import pytest

from arrayvar.simulate.two_way import TwoWay, draw_spots, true_variance
from arrayvar.variance.function import Curve
from arrayvar.variance.genewise.spots import SpotSums, corrected_correlation, reml_correlation

X = np.linspace(6, 16, 101)


def test_balanced_data_give_equation_13():
    spots = draw_spots(TwoWay(genes=50, correlation=0.3), np.random.default_rng(1))
    y = spots.values.reshape(50, 3, 4)
    between = 3 * y.mean(axis=1).var(axis=1, ddof=1).sum()
    within = y.var(axis=1, ddof=1).mean(axis=1).sum()
    expected = (between - within) / (between + 2 * within)
    assert reml_correlation(SpotSums(spots))[0] == pytest.approx(expected)


def test_dye_swaps_group_means_and_row_order_change_nothing():
    rng = np.random.default_rng(2)
    spots = draw_spots(TwoWay(genes=200, correlation=0.5), rng)
    spots = replace(spots, groups=np.array([0, 0, 1, 1]))
    signs, order = np.array([1.0, -1.0, -1.0, 1.0]), rng.permutation(600)
    values = (spots.values + rng.normal(size=200)[spots.gene, None] * spots.groups) * signs
    moved = replace(spots, values=values[order], gene=spots.gene[order], signs=signs)
    assert reml_correlation(SpotSums(moved)) == pytest.approx(reml_correlation(SpotSums(spots)))


@pytest.mark.parametrize("intensity", ["measurement", "gene"])
def test_the_correction_is_unbiased_and_its_error_honest(intensity):
    rng = np.random.default_rng(3)
    results = []
    for _ in range(200):
        spots = draw_spots(TwoWay(300, 4, correlation=0.69, intensity=intensity), rng)
        spots.values[rng.random(spots.values.shape) < 0.2] = np.nan
        results.append(corrected_correlation(SpotSums(spots), Curve(X, true_variance(X))))
    estimates, errors = np.transpose(results)
    assert estimates.mean() == pytest.approx(0.69, abs=0.005)
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.2)


def test_it_is_unknown_unless_two_arrays_measure_the_same_thing():
    spots = replace(draw_spots(TwoWay(genes=20), np.random.default_rng(4)), groups=np.arange(4))
    assert np.isnan(reml_correlation(SpotSums(spots))).all()
