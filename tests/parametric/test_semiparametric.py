import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import softmax
from scipy.stats import chi2, nct, norm

from arrayvar.errors import StudyWarning
from arrayvar.papers.wang2009.data_based import standardised_all
from arrayvar.simulate.variance_models import draw_replicates
from arrayvar.variance.parametric.blocks import blocks_of
from arrayvar.variance.parametric.model import (
    ALPHA,
    BETA,
    CONSTANT_CV,
    QUADRATIC,
    WITH_LINEAR_TERM,
    SemiparametricOptions,
    variance_at,
)
from arrayvar.variance.parametric.score import EfficientScore
from arrayvar.variance.parametric.semiparametric import Semiparametric
from arrayvar.variance.parametric.support import (
    Span,
    adaptive_support,
    normal,
    working_distribution,
)
from arrayvar.variance.registry import fit
from arrayvar.variance.replicates import Replicates


def equation_of(*groups, working="data", parts=None):
    blocks = blocks_of(groups)
    means = np.concatenate([block.mean for block in blocks])
    return Semiparametric(blocks, working_distribution(working, means), parts)


def standardised_sum(scores):
    return scores.sum(axis=1) / np.sqrt((scores**2).sum(axis=1))


@pytest.mark.parametrize(
    ("coefficients", "size", "highest"),
    [
        ((0, 0, 1), 3, 9),
        ((0.2, 0, 0.18), 2, 30),
        ((10, 0, 0.002), 5, 20_000),
        ((0.2, 0, 0.18), 1000, 30),
    ],
)
def test_score_has_mean_zero_between_the_support_points(coefficients, size, highest):
    """That is what makes the estimator consistent. The integral here is a fine grid."""
    coefficients = np.array(coefficients, dtype=float)
    support = adaptive_support(Span(-1, highest, 0.05), coefficients, normal(2, highest**2 / 9), 48)
    score = EfficientScore(
        coefficients, tuple(np.flatnonzero(coefficients)), support, size, size - 1
    )
    z = np.linspace(-6, 6, 121)
    q = np.geomspace(chi2.ppf(1e-7, size - 1), chi2.isf(1e-8, size - 1), 120)
    weights = np.outer(norm.pdf(z), q * chi2.pdf(q, size - 1)).ravel()
    weights /= weights.sum()
    means, variances = [], []
    for x in np.geomspace(1.03, highest / 3, 5):
        g = variance_at(coefficients, x)
        values = score(np.repeat(x + np.sqrt(g / size) * z, q.size), np.tile(g * q, z.size))
        means.append(values @ weights)
        variances.append(values**2 @ weights)
    assert np.all(np.abs(means) < 0.01 * np.sqrt(np.mean(variances, axis=0)))


@pytest.mark.parametrize(
    ("working", "parts"), [("data", None), ("normal", None), ("gamma", 2), ("data", 3)]
)
def test_any_working_distribution_and_grouping_finds_the_truth(working, parts):
    rng = np.random.default_rng(4)
    truth = np.array([0.2, 0, 0.18])
    means = np.where(rng.random(6000) < 0.5, 0.4, 4) * rng.uniform(0.5, 1.5, 6000)
    groups = [draw_replicates(means, truth, size, rng) for size in (4, 7)]
    estimate = equation_of(*groups, working=working, parts=parts).solve(QUADRATIC).estimate
    errors = np.sqrt(np.diag(estimate.covariance))
    assert np.all(np.abs(estimate.coefficients - truth) <= 3.5 * errors)
    assert errors.max() < 0.01


def test_linear_term_finds_a_background():
    rng = np.random.default_rng(5)
    # 400 + 0.01 (x - 100)^2
    truth = np.array([500, -2, 0.01])
    values = draw_replicates(100 + rng.lognormal(5, 1.5, 6000), truth, 4, rng)
    estimate = equation_of(values).solve(WITH_LINEAR_TERM).estimate
    errors = np.sqrt(np.diag(estimate.covariance))
    assert np.all(np.abs(estimate.coefficients - truth) <= 3.5 * errors)
    assert errors[1] < 0.3


def test_constant_cv_estimate_is_that_of_the_noncentral_t_likelihood():
    """Under a constant CV the t statistic is the maximal invariant, so that one is efficient."""
    rng = np.random.default_rng(10)
    values = draw_replicates(rng.lognormal(0, 1, 1000), np.array([0, 0, 0.25]), 4, rng)
    t = 2 * values.mean(axis=1) / values.std(axis=1, ddof=1)
    best = minimize_scalar(
        lambda theta: -nct.logpdf(t, 3, 2 / theta**0.5).sum(), bounds=(0.15, 0.4)
    )
    found = equation_of(values).solve(CONSTANT_CV).estimate
    assert abs(found.coefficients[BETA] - best.x) < 0.2 * np.sqrt(found.covariance[BETA, BETA])


def test_grouping_loses_precision():
    rng = np.random.default_rng(6)
    values = draw_replicates(rng.uniform(1, 3, 1000), np.array([0, 0, 0.25]), 9, rng)
    two, three, ungrouped = (
        equation_of(values, parts=parts).solve(CONSTANT_CV).estimate.covariance[BETA, BETA]
        for parts in (2, 3, None)
    )
    assert two > 1.4 * three > 3 * ungrouped


@pytest.mark.parametrize("start", [1e-4, 100])
def test_the_root_does_not_depend_on_the_start(start):
    rng = np.random.default_rng(7)
    equation = equation_of(draw_replicates(rng.uniform(1, 3, 300), np.array([0, 0, 1.0]), 5, rng))
    far = equation.solve(CONSTANT_CV, np.array([0, 0, start])).estimate.coefficients
    np.testing.assert_allclose(far, equation.solve(CONSTANT_CV).estimate.coefficients, rtol=1e-5)


def check_root(values):
    """The score changes sign across the root. At alpha = 0 it must point out of the space."""
    equation = equation_of(values)
    estimate = equation.solve(QUADRATIC).estimate
    found, active = estimate.coefficients, estimate.active
    assert np.abs(standardised_sum(equation.scores(found, active))).max() < 1e-5
    for row, power in enumerate(active):
        below, above = (
            equation.scores(found * np.where(np.arange(3) == power, factor, 1), active)[row].sum()
            for factor in (0.98, 1.02)
        )
        assert below > 0 > above
    if ALPHA not in active:
        for alpha in (1e-4, 1e-3, 1e-2):
            assert equation.scores(found + np.array([alpha, 0, 0]), QUADRATIC)[0].sum() < 0
    return active


@pytest.mark.parametrize("tumours", [(1, 27), (1, 8, 13, 21, 27)])
def test_the_papers_subsets_have_a_root(tumours):
    assert check_root(standardised_all()[:, np.array(tumours) - 1]) == QUADRATIC


@pytest.mark.parametrize("count", [4, pytest.param(50, marks=pytest.mark.slow)])
def test_random_subsets_have_a_root(count):
    rng, values = np.random.default_rng(8), standardised_all()
    for _ in range(count):
        assert BETA in check_root(values[:, rng.choice(27, rng.integers(2, 9), replace=False)])


def literal_scores(pairs, alpha, beta, count, z, weights):
    """Section 5.2 for two replicates, from their joint density, with a product rule on `z`."""
    counts, edges = np.histogram(pairs.mean(axis=1), count)
    s, w = (edges[1:] + edges[:-1])[counts > 0] / 2, counts[counts > 0]
    g = alpha + beta * s**2

    def posterior_and_score(y):
        squares = ((y[:, :, None] - s) ** 2).sum(axis=1)
        posterior = softmax(np.log(w / g) - squares / (2 * g), axis=1)
        return posterior, (posterior * (squares / g - 2) / (2 * g)) @ np.column_stack([s**0, s**2])

    errors = np.reshape(np.meshgrid(z, z), (2, -1)).T
    joint = np.outer(weights, weights).ravel() / weights.sum() ** 2
    expected = [posterior_and_score(x + np.sqrt(v) * errors) for x, v in zip(s, g, strict=True)]
    f = np.linalg.solve([joint @ p for p, _ in expected], [joint @ u for _, u in expected])
    posterior, score = posterior_and_score(pairs)
    return (score - posterior @ f).T


@pytest.mark.parametrize("nodes", [None, 12])
def test_even_support_gives_the_root_of_the_papers_own_equations(nodes):
    pairs = standardised_all()[:, [0, 26]]
    options = SemiparametricOptions(groups=2, support_points=15, hermite_nodes=nodes)
    estimate = Semiparametric.of(blocks_of([pairs]), options).solve(QUADRATIC).estimate
    alpha, _, beta = estimate.coefficients
    fine = np.linspace(-7, 7, 141)
    rule = np.polynomial.hermite_e.hermegauss(nodes) if nodes else (fine, norm.pdf(fine))
    assert np.abs(standardised_sum(literal_scores(pairs, alpha, beta, 15, *rule))).max() < 0.3
    assert np.abs(standardised_sum(literal_scores(pairs, 1.1 * alpha, beta, 15, *rule))).max() > 1


def test_few_even_points_overstate_a_small_alpha_and_say_so():
    rng = np.random.default_rng(9)
    values = draw_replicates(rng.lognormal(-0.5, 1, 2000), np.array([0.01, 0, 0.2]), 2, rng)
    data = Replicates(values, np.zeros(2, int), "linear")
    assert fit("semiparametric", data).parameters["alpha"] == pytest.approx(0.01, rel=0.4)
    with pytest.warns(StudyWarning, match="far too high"):
        coarse = fit("semiparametric", data, {"support_points": 15})
    assert coarse.parameters["alpha"] > 0.05
