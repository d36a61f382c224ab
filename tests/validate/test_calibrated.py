from dataclasses import replace

import numpy as np
import pytest

from arrayvar.simulate.two_way import TwoWay, draw_spots
from arrayvar.validate.calibrated import calibrated_tests
from arrayvar.variance.genewise.spots import SpotSums

MAQC = TwoWay(genes=19, spots=10, arrays=30, correlation=0.69, intensity="gene")
HEAVY = {"tail_df": 5, "scatter": 0.7}


def p_values(design, studies, inflation=1.0, missing=0.0):
    rng = np.random.default_rng(11)
    results = []
    for _ in range(studies):
        spots = draw_spots(design, rng, inflation)
        spots.values[rng.random(spots.values.shape) < missing] = np.nan
        results.append(calibrated_tests(SpotSums(spots)).p)
    return np.array(results)


def first_arrays(*factors, arrays=30):
    return np.concatenate([factors, np.ones(arrays - len(factors))])


@pytest.mark.parametrize(
    "changes", [{"correlation": 0.0}, {"correlation": 0.8, **HEAVY}, {"spots": 2, "genes": 60}]
)
def test_all_four_hold_their_level(changes):
    rates = (p_values(replace(MAQC, **changes), 70) < 0.05).mean(axis=(0, 1))
    assert np.all((rates > 0.03) & (rates < 0.07))


def test_arrays_with_many_missing_spots_are_not_rejected_more_often():
    missing = np.where(np.arange(30) < 10, 0.6, 0.0)
    rates = (p_values(MAQC, 120, missing=missing)[..., 3] < 0.05).mean(axis=0)
    assert 0.03 < rates[:10].mean() < 0.07
    assert 0.03 < rates[10:].mean() < 0.07


def test_half_as_much_variance_again_is_caught():
    assert (p_values(MAQC, 150, first_arrays(1.5))[:, 0, 3] < 0.05).mean() >= 0.9


def test_a_ruined_array_does_not_hide_a_poor_one():
    p = p_values(MAQC, 50, first_arrays(50, 1.5))[..., 3]
    assert (p[:, 0] < 1e-6).all()
    assert (p[:, 1] < 0.05).mean() >= 0.85


def test_the_variance_ratio_is_the_size_of_the_excess():
    spots = draw_spots(
        replace(MAQC, genes=400, arrays=6), np.random.default_rng(2), first_arrays(2, arrays=6)
    )
    tests = calibrated_tests(SpotSums(spots))
    np.testing.assert_allclose(tests.variance_ratio, first_arrays(2, arrays=6), rtol=0.08)
    assert tests.reference.tolist() == [False] + [True] * 5


def test_an_array_with_no_usable_spots_gets_no_verdict_and_changes_no_other():
    spots = draw_spots(replace(MAQC, arrays=5), np.random.default_rng(3))
    spots.values[:, 4] = np.nan
    four = replace(spots, values=spots.values[:, :4], intensity=spots.intensity[:, :4])
    with_it, without = calibrated_tests(SpotSums(spots)), calibrated_tests(SpotSums(four))
    assert np.isnan(with_it.p[4]).all() and np.isnan(with_it.statistic[4]).all()
    np.testing.assert_allclose(with_it.p[:4], without.p)


@pytest.mark.slow
@pytest.mark.parametrize("intensity", ["gene", "measurement"])
@pytest.mark.parametrize("arrays", [6, 30])
@pytest.mark.parametrize("correlation", [0.0, 0.8])
def test_level_and_power_across_designs(intensity, arrays, correlation):
    design = replace(MAQC, intensity=intensity, arrays=arrays, correlation=correlation)
    for errors in ({}, HEAVY):
        rate = (p_values(replace(design, **errors), 1800 // arrays)[..., 3] < 0.05).mean()
        assert 0.03 <= rate <= 0.07
    if arrays == 30:
        assert (p_values(design, 300, first_arrays(1.5))[:, 0, 3] < 0.05).mean() >= 0.9
