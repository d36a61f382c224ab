from itertools import product

import numpy as np
import pytest
from scipy.stats import gennorm

from arrayvar.distribution.rank_tests import short_tailed_scores, signed_rank_test
from arrayvar.papers.hart2011.rat import power_table


def test_scores_are_the_cubes_of_the_quantiles_of_a_short_tailed_size():
    cubes = gennorm(4).ppf(0.5 + np.arange(1, 8) / 16) ** 3
    np.testing.assert_allclose(short_tailed_scores(7), 1000 * cubes / cubes[-1], atol=1)


def test_p_values_are_those_of_every_change_of_signs():
    values = np.random.default_rng(1).normal(0.7, 1, (20, 7)).round(1)
    values[0, :3], values[1, 0] = np.nan, 0
    for row, p in zip(values, signed_rank_test(values), strict=True):
        kept = np.array(sorted((v for v in row if abs(v) > 0), key=abs))
        scores = short_tailed_scores(kept.size)
        null = np.array(list(product([-1, 1], repeat=kept.size))) @ scores
        assert p == pytest.approx(np.mean(np.abs(null) >= abs(np.sign(kept) @ scores)))
    assert np.isnan(signed_rank_test(np.array([[0, np.nan]]))).all()


def test_under_uniform_errors_it_holds_its_level_and_beats_t_given_enough_replicates():
    errors = np.sqrt(3) * np.linspace(-0.99, 0.99, 100)
    table = power_table(errors, np.random.default_rng(2)).set_index(["shift", "replicates"])
    assert table.loc[0, "signed_rank"].to_numpy() == pytest.approx(1 / 16, abs=0.006)
    assert table.loc[(2.5, 20), "signed_rank"] > table.loc[(2.5, 20), "t"] + 0.03
