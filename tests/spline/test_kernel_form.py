"""With a knot at every point, the B-spline form must equal the paper's kernel form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.special import digamma
from support import kernel_spline as dense

from arrayvar.simulate.variance_models import FUNCTIONS, draw_variances
from arrayvar.variance.spline.least_squares import fit_logarithms
from arrayvar.variance.spline.likelihood import Likelihood
from arrayvar.variance.spline.smoothing import (
    DIRECT,
    SmoothingCriteria,
    fit_direct,
    fit_indirect,
    working_problem,
)
from arrayvar.variance.spline.space import SplineSpace

LOG_PENALTIES = np.array([-4.5, -3.0, -1.0, 1.0])
N = 30


def sample(k, x=None):
    rng = np.random.default_rng(1)
    if x is None:
        x = np.linspace(0, 1, N) + np.r_[0, rng.uniform(-0.01, 0.01, N - 2), 0]
    y = draw_variances(FUNCTIONS["f1"](x) - 3, k, rng)
    return x, y, Likelihood(SplineSpace(x), y, np.broadcast_to(k, x.shape) * 1.0)


def fitted(likelihood, fit):
    return likelihood.space.fitted(fit.coefficients)


@pytest.mark.parametrize("log_penalty", LOG_PENALTIES)
def test_fit_with_ties_zeros_and_unequal_df(log_penalty):
    x = np.repeat(np.linspace(0, 1, 20), np.resize([1, 3, 2], 20))
    k = np.resize([1.0, 2, 5, 3], x.size)
    y = sample(k, x)[1] * (np.arange(x.size) % 9 != 4)
    likelihood = Likelihood(SplineSpace(x), y, k)
    fit = likelihood.fit(log_penalty, likelihood.start())
    assert fit.converged
    assert_allclose(fitted(likelihood, fit), dense.fit(x, y, k, 10**log_penalty), atol=1e-6)


def test_posterior_variance_and_effective_df():
    x, y, likelihood = sample(3)
    fit = likelihood.fit(-3.0, likelihood.start())
    expected = np.diag(dense.posterior_covariance(x, y, 3, 1e-3))
    assert_allclose(likelihood.space.evaluate(fit, x)[1] ** 2, expected, rtol=1e-6)
    weights = 1.5 * y * np.exp(-fitted(likelihood, fit))
    assert fit.effective_df == pytest.approx(expected @ weights)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_direct_criteria(k):
    x, y, likelihood = sample(k)
    criteria = SmoothingCriteria(likelihood, likelihood.minimise(LOG_PENALTIES, likelihood.start()))
    literal = [dense.direct_criteria(x, y, k, 10**p) for p in LOG_PENALTIES]
    for name in DIRECT:
        difference = criteria.of(name) - [values[name] for values in literal]
        assert_allclose(difference, difference[0] if name == "gml" else 0, atol=1e-5, err_msg=name)


def test_gml_with_unequal_df():
    k = np.resize([1.0, 2, 9], N)
    x, y, likelihood = sample(k)
    ours = SmoothingCriteria(likelihood, likelihood.minimise(LOG_PENALTIES, likelihood.start())).of(
        "gml"
    )
    assert np.ptp(ours - [dense.gml(x, y, k, 10**p) for p in LOG_PENALTIES]) < 1e-5


@pytest.mark.parametrize("name", DIRECT)
def test_direct_choice_minimises_the_literal_criterion(name):
    x, y, likelihood = sample(4)
    fit = fit_direct(likelihood, [name])[name]
    best = minimize_scalar(
        lambda p: dense.direct_criteria(x, y, 4, 10**p)[name],
        bounds=(fit.log_penalty - 1, fit.log_penalty + 1),
        options={"xatol": 1e-3},
    )
    assert fit.log_penalty == pytest.approx(best.x, abs=0.01)


def literal_working_problem(x, y, k, f, log_penalty):
    w = k / 2 * y * np.exp(-f)
    u = k / 2 - w
    return dense.least_squares(x, f - u / w, w, 10**log_penalty, np.mean(u**2 / w))


@pytest.mark.parametrize("rule", ["ubr", "gcv", "gml"])
def test_indirect_criteria(rule):
    x, y, likelihood = sample(3)
    f = np.sin(6 * x)
    literal = [literal_working_problem(x, y, 3, f, p)[1][rule] for p in LOG_PENALTIES]
    assert_allclose(
        working_problem(likelihood, f).criterion(rule, LOG_PENALTIES), literal, rtol=1e-5
    )


@pytest.mark.parametrize("rule", ["ubr", "gcv", "gml"])
def test_indirect_fit_is_a_fixed_point(rule):
    x, y, likelihood = sample(8)
    fit = fit_indirect(likelihood, rule)
    f = fitted(likelihood, fit)
    assert fit.converged
    assert_allclose(f, dense.fit(x, y, 8, 10**fit.log_penalty), atol=1e-4)
    around = fit.log_penalty + np.array([-0.05, 0, 0.05])
    assert np.argmin([literal_working_problem(x, y, 8, f, p)[1][rule] for p in around]) == 1


def test_transformation():
    x, y, likelihood = sample(4)
    df = np.full(N, 4.0)
    plain = fitted(likelihood, fit_logarithms(likelihood.space, y, df, corrected=False))
    corrected = fitted(likelihood, fit_logarithms(likelihood.space, y, df))

    def literal(log_penalty):
        return dense.least_squares(x, np.log(y), np.ones(N), 10**log_penalty)

    best = minimize_scalar(lambda p: literal(p)[1]["gcv"], bounds=(-5, 0))
    assert_allclose(plain, literal(best.x)[0], atol=2e-3)
    assert_allclose(corrected - plain, np.log(2) - digamma(2), atol=1e-6)
