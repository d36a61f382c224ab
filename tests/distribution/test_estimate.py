from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri

from arrayvar.distribution.calibration import standardised
from arrayvar.distribution.estimate import Search, location_model, location_scale_model
from arrayvar.errors import NotApplicableError
from arrayvar.numerics.seeds import generator
from arrayvar.papers.hart2011.simulation import STUDY
from arrayvar.papers.study import run_whole
from arrayvar.simulate.variance_models import ERRORS, location_scale

SEARCH = Search(quantiles=50)
U = SEARCH.probabilities


@pytest.mark.parametrize("method", ["paired-differences", "residuals", "simultaneous"])
@pytest.mark.parametrize("errors", ["normal", "exponential", "t", "bimodal"])
def test_location_model_recovers_the_errors_in_their_units(method, errors):
    rng = np.random.default_rng(1)
    values = 50 + 0.01 * location_scale(errors, 5000, 3, rng)
    estimate = location_model([values], method, SEARCH, rng)
    assert estimate.converged
    assert np.abs(estimate.errors / 0.01 - ERRORS[errors](U)).mean() < 0.08


def test_simultaneous_method_recovers_widely_spread_means():
    rng = np.random.default_rng(2)
    values = rng.exponential(10, (5000, 1)) + rng.normal(size=(5000, 3))
    estimate = location_model([values], "simultaneous", SEARCH, rng)
    # A distance between densities has little hold on a thin tail.
    assert np.abs(estimate.means + 10 * np.log1p(-U))[U < 0.95].mean() < 0.5
    assert np.abs(estimate.errors - ndtri(U)).mean() < 0.1


def test_random_search_finds_what_the_gradient_does():
    values = location_scale("exponential", 1000, 3, np.random.default_rng(3))
    fast, slow = (
        location_model([values], "paired-differences", search, np.random.default_rng(4))
        for search in (Search(30), Search(30, optimiser="random-search"))
    )
    assert fast.distance <= slow.distance < 1.5 * fast.distance
    assert np.abs(fast.errors - slow.errors).mean() < 0.1


@pytest.mark.parametrize("errors", ["normal", "exponential", "uniform"])
@pytest.mark.parametrize("groups", [1, 2])
def test_location_scale_model_separates_scales_from_errors(errors, groups):
    rng = np.random.default_rng(5)
    values = 3 * location_scale(errors, 8000, 6, rng, log_scale_sd=0.5)
    values[rng.random(values.shape) < 0.05] = np.nan
    estimate = location_scale_model(np.hsplit(values, groups), SEARCH, rng)
    assert np.abs(estimate.errors - standardised(ERRORS[errors](U))).mean() < 0.09
    assert np.abs(np.log(estimate.scales / 3) - 0.5 * ndtri(U)).mean() < 0.1


def test_too_few_genes_are_refused():
    rng = np.random.default_rng(6)
    with pytest.raises(NotApplicableError, match=r"needs 100 genes.*has 40"):
        location_model([rng.normal(size=(40, 5))], "residuals", SEARCH, rng)


def test_a_short_study_fills_table_1_and_draws_figure_1(monkeypatch):
    monkeypatch.setattr("arrayvar.distribution.optimise._GLOBAL_ITERATIONS", 5)
    monkeypatch.setattr("arrayvar.distribution.optimise._CYCLE_GAIN", 0.9)
    short = replace(STUDY, settings=lambda quick: dict.fromkeys(STUDY.settings(quick), 2))
    result = short.summarise(run_whole(short))
    search, ours, published = (result.comparison[start : start + 24] for start in (0, 24, 48))
    assert {cell.table for cell in published} == {"Table 1, as published"}
    assert [cell.cell for cell in published] == [cell.cell for cell in ours]
    assert all(0 < cell.ours < 0.25 for cell in ours)
    assert "better" not in {cell.verdict for cell in search + published}
    assert len(result.figures[0].figure.axes) == 4


@pytest.mark.slow
def test_table_1_is_met_in_every_cell_and_bettered_on_average():
    cells = STUDY.summarise(run_whole(STUDY, quick=False)).comparison
    assert "better" not in {cell.verdict for cell in cells if cell.table != "Table 1"}
    cells = [cell for cell in cells if cell.table == "Table 1"]
    ours, published = np.array([(cell.ours, cell.published) for cell in cells]).T
    assert ours.size == 24
    assert (ours <= 1.1 * published).all()
    assert ours.mean() < published.mean()


def test_the_random_search_lets_no_quantile_stray_a_period_away():
    # Without a bound, this data set of the study puts its largest quantile at 19.5.
    rng = generator(1, "degenerate means, exponential errors, published search", 12)
    values = location_scale("exponential", 1000, 3, rng, mean_sd=0)
    search = Search(quantiles=50, optimiser="random-search")
    errors = location_model([values], "paired-differences", search, rng).errors
    assert np.abs(errors - ERRORS["exponential"](search.probabilities)).mean() < 0.25
