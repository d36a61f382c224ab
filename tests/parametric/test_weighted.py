"""The forms that are weighted by the fitted variance."""

import numpy as np
import pytest

from arrayvar.errors import NotApplicableError
from arrayvar.papers.wang2009.data_based import standardised_all
from arrayvar.simulate.variance_models import draw_replicates
from arrayvar.variance.parametric import moments, weighted
from arrayvar.variance.parametric.blocks import blocks_of
from arrayvar.variance.registry import fit
from arrayvar.variance.replicates import Replicates
from arrayvar.variance.scores import held_out_score

WEIGHTED = {"form": "weighted"}
TRUTH = np.array([400, 0, 0.04])


def wide_range(seed, genes=3000, truth=TRUTH):
    """Groups of 3 and 5 with gaps, and means that span four decades as on an array."""
    rng = np.random.default_rng(seed)
    values = draw_replicates(np.exp(rng.uniform(1, 10, genes)), truth, 8, rng)
    values[rng.random(values.shape) < 0.1] = np.nan
    return Replicates(values, np.repeat([0, 1], [3, 5]), "linear")


@pytest.mark.parametrize("table", [weighted.simex, weighted.permutation])
@pytest.mark.parametrize("size", [3, 6])
def test_at_no_error_each_equation_is_unbiased_for_one_noisy_gene(table, size):
    x, variance = 1.5, 1.0
    values = np.random.default_rng(1).normal(x, np.sqrt(variance), (200_000, size))
    (block,) = blocks_of([values])
    terms = table(block, weighted.WeightingVariance(1.0, 0.5)).reshape(3, 4, 3, -1)
    exact, naive = terms[:, :, 0] - terms[:, :, 1] + terms[:, :, 2], terms[:, :, 0]

    def z_scores(rows):
        gaps = rows[:, 1:] - rows[:, :1] * np.array([x, x * x, variance])[:, None]
        return np.abs(gaps.mean(axis=-1)) / gaps.std(axis=-1) * np.sqrt(len(values))

    assert z_scores(exact).max() < 4
    assert z_scores(naive).max() > 40


def test_with_level_weights_permutation_gives_the_published_moments():
    (block,) = blocks_of([np.random.default_rng(2).gamma(3, size=(50, 4))])
    ours = weighted.permutation(block, weighted.WeightingVariance(100.0, 0.0))[:4]
    published = moments.permutation(block)[[moments.COUNT, moments.W1, moments.W2, moments.S]]
    np.testing.assert_allclose(ours / ours[0, 0], published, atol=1e-10)


def test_the_naive_fit_maximises_the_gamma_likelihood():
    from scipy.optimize import minimize

    rng = np.random.default_rng(3)
    values = draw_replicates(np.exp(rng.uniform(0, 8, 2000)), TRUTH, 6, rng)
    mean, s = values.mean(axis=1), values.var(axis=1, ddof=1)

    def loss(logs):
        g = np.exp(logs[0]) + np.exp(logs[1]) * mean**2
        return np.mean(s / g + np.log(g))

    found = fit("naive", Replicates(values, np.zeros(6, int), "linear"), WEIGHTED).parameters
    best = np.exp(minimize(loss, [6, -3], method="Nelder-Mead").x)
    assert [found["alpha"], found["beta"]] == pytest.approx(best, rel=0.005)


@pytest.mark.parametrize("name", ["simex", "permutation-simex"])
def test_estimates_centre_on_the_truth_and_their_errors_match_their_spread(name):
    fits = [fit(name, wide_range(seed, 600), WEIGHTED) for seed in range(100)]
    for parameter, truth in (("alpha", 400), ("beta", 0.04)):
        found = np.array([f.parameters[parameter] for f in fits])
        assert abs(found.mean() - truth) < 3 * found.std() / 10
        errors = [f.standard_errors[parameter] for f in fits]
        assert np.mean(errors) == pytest.approx(found.std(), rel=0.2)
    resampled = fit(name, wide_range(0, 600), WEIGHTED | {"errors": "bootstrap"})
    assert resampled.standard_errors == pytest.approx(fits[0].standard_errors, rel=0.1)


def test_a_linear_term_is_recovered():
    data = wide_range(4, 8000, np.array([400, 8, 0.04]))
    function = fit("permutation-simex", data, WEIGHTED | {"model": "quadratic-linear"})
    assert function.parameters == pytest.approx({"alpha": 400, "gamma": 8, "beta": 0.04}, rel=0.1)


@pytest.mark.parametrize("name", ["naive", "corrected", "simex", "permutation-simex"])
def test_a_wild_value_beside_dim_replicates_has_a_bounded_effect(name):
    data = wide_range(5)
    clean = fit(name, data, WEIGHTED).parameters
    data.values[0] = [5, 9, 2, 7, 60_000, 3, 4, 6]
    assert fit(name, data, WEIGHTED).parameters == pytest.approx(clean, rel=0.1)


def test_on_leukaemia_it_scores_near_the_spline_and_the_published_form_does_not():
    values = standardised_all()
    offset = 0.1 - min(values.min(), 0)
    data = Replicates(np.log2(values + offset), np.zeros(27, int), log_offset=offset)

    def score(name, options):
        return np.mean(held_out_score(name, data, options, 1).losses)

    limit = 1.25 * score("spline", {})
    assert score("permutation-simex", WEIGHTED) < limit < score("permutation-simex", {})


@pytest.mark.parametrize(
    ("name", "options", "reason"),
    [
        ("split-simex", {}, "no weighted form"),
        ("simex", {"simulations": 10}, "neither"),
        ("permutation-simex", {"extrapolant": "limit", "model": "constant-cv"}, "neither"),
    ],
)
def test_what_has_no_weighted_form_is_refused(name, options, reason):
    with pytest.raises(NotApplicableError, match=reason):
        fit(name, wide_range(6, 100), WEIGHTED | options)
