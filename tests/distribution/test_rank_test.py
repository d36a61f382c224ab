import numpy as np
import pytest
from scipy.stats import rankdata

from arrayvar.distribution.rank_tests import rank_test
from arrayvar.distribution.subsets import disjoint_differences
from arrayvar.simulate.variance_models import location_scale


def test_four_replicates_give_the_published_statistic_and_its_permutation_p_value():
    rng = np.random.default_rng(1)
    values = location_scale("normal", 200, 4, rng, log_scale_sd=0.3)
    ranks = rankdata(disjoint_differences(values, np.random.default_rng(2))) - 200.5

    def statistic(order):
        return 2 * np.sum(order[..., ::2] * order[..., 1::2], axis=-1) / np.sum(ranks**2)

    null = statistic(rng.permuted(np.tile(ranks, (20_000, 1)), axis=1))
    test = rank_test([values], np.random.default_rng(2))
    assert test.correlation == pytest.approx(statistic(ranks))
    assert test.p == pytest.approx(np.mean(null >= test.correlation), abs=0.005)
    assert test.null_sd == pytest.approx(null.std(), rel=0.02)


@pytest.mark.parametrize(
    ("errors", "sizes", "missing"),
    [
        ("exponential", [4], 0),
        ("t", [8], 0),
        ("normal", [20], 0.2),
        ("bimodal", [3, 3], 0),
        ("exponential", [5, 9], 0.1),
    ],
)
def test_level(errors, sizes, missing):
    rng = np.random.default_rng(3)
    p = []
    for _ in range(2000):
        # Groups may differ in spread.
        groups = [size * location_scale(errors, 60, size, rng) for size in sizes]
        groups = [np.where(rng.random(g.shape) < missing, np.nan, g) for g in groups]
        p.append(rank_test(groups, rng).p)
    assert np.mean(np.array(p) < 0.05) == pytest.approx(0.05, abs=0.015)
    assert np.mean(np.array(p) < 0.01) == pytest.approx(0.01, abs=0.007)


def test_eight_replicates_have_more_power_than_four():
    rng = np.random.default_rng(4)
    samples = [location_scale("normal", 200, 8, rng, log_scale_sd=0.25) for _ in range(200)]
    four, eight = (np.mean([rank_test([x[:, :n]], rng).p < 0.05 for x in samples]) for n in (4, 8))
    assert four < 0.4 < 0.55 < eight


@pytest.mark.parametrize("values", [np.arange(300.0).reshape(100, 3), np.ones((100, 4))])
def test_no_test_without_two_differences_to_rank(values):
    assert rank_test([values], np.random.default_rng(5)) is None
