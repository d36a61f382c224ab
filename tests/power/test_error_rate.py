"""Simulations of small studies, and what the planner makes of them."""

import numpy as np
import pytest

from arrayvar.power.planning import Goal, Pilot, Planner
from arrayvar.power.simulation import StudySimulator
from arrayvar.power.theory import Growth
from arrayvar.simulate.expression import two_groups

GENES, SCATTER_DF = 1500, 4
GROWTH = Growth(*two_groups(10, 10))


def simulator(prior_df):
    rng = np.random.default_rng(1)
    sd = np.sqrt(SCATTER_DF / rng.chisquare(SCATTER_DF, (GENES, 1)))
    return StudySimulator(
        sd * rng.normal(size=(GENES, 18)), np.full(GENES, 0.1), prior_df, 0.05, rng
    )


def curve(**options):
    se, df = np.full(GENES, 0.1), np.full(GENES, 18.0)
    pilot = Pilot(np.linspace(6, 14, GENES), se, df, se, se, 10 * df)
    planner = Planner(pilot, Goal(0.8, 0.05, 0.05), np.random.default_rng(1), **options)
    return planner.curve("moderated", 4, GROWTH)


@pytest.mark.parametrize("test", ["t", "moderated"])
def test_a_valid_test_has_the_rate_of_benjamini_and_hochberg(test):
    share = simulator(SCATTER_DF).false_share(test, 4, GROWTH.to(3), 0.05)
    assert share.holds
    assert share.mean == pytest.approx(0.05 * 0.95, abs=0.012)


def test_a_study_larger_than_the_residuals_is_not_simulated():
    assert simulator(SCATTER_DF).false_share("t", 4, GROWTH.to(10), 0.05) is None


def test_a_size_with_too_many_false_genes_is_not_enough():
    assert curve(simulator=simulator(SCATTER_DF))[0].enough
    smallest, *_, last = curve(simulator=simulator(30))
    assert smallest.power > 0.9
    assert smallest.false_share > 0.2
    assert (smallest.enough, last.enough) == (False, True)


def test_no_study_as_small_as_one_that_failed_its_check_is_enough():
    assert min(plan.size.replicates for plan in curve(unsafe_up_to=10) if plan.enough) == 11
