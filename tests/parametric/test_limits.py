"""Large samples against Lemmas 1 to 3, which are written out here as printed."""

import numpy as np
import pytest

from arrayvar.simulate.variance_models import draw_replicates
from arrayvar.variance.parametric.blocks import blocks_of
from arrayvar.variance.parametric.formulas import ZETA
from arrayvar.variance.parametric.model import BETA, CONSTANT_CV, QUADRATIC, WITH_LINEAR_TERM
from arrayvar.variance.parametric.simex import MomentEstimator

THETA, M = 0.5, 3


def draw(coefficients, *sizes, genes, lowest=1):
    rng = np.random.default_rng(3)
    means = rng.uniform(lowest, 3, genes)
    return blocks_of([draw_replicates(means, np.array(coefficients), m, rng) for m in sizes])


@pytest.fixture(scope="module")
def large():
    return draw([0, 0, THETA], M, genes=500_000)


@pytest.fixture(scope="module")
def unequal():
    return draw([0, 0, THETA], 4, 7, genes=100_000)


def printed_limit(scheme, form, zeta):
    t = (1 + zeta) / (M - 1 if scheme == "permutation" else M)
    if form == "moment":
        return THETA * (1 + t * (scheme == "permutation")) / (1 + THETA * t)
    if scheme == "permutation":
        above = 1 + (1 + THETA) * t + 3 * THETA * t**2
    else:
        above = 1 + THETA * (t + 2 * zeta / (M * (M - 1)))
    return THETA * above / (1 + 6 * THETA * t + 3 * THETA**2 * t**2)


@pytest.mark.parametrize("form", ["moment", "regression"])
def test_naive_estimates_reach_lemma_1(large, form):
    found = MomentEstimator(large, "naive", form, CONSTANT_CV).estimate().coefficients[BETA]
    assert found == pytest.approx(printed_limit("naive", form, 0), rel=0.01)
    assert found < 0.9 * THETA


@pytest.mark.parametrize("form", ["moment", "regression"])
@pytest.mark.parametrize("scheme", ["simex", "permutation"])
def test_curves_reach_lemmas_2_and_3(large, scheme, form):
    curve = MomentEstimator(large, scheme, form, CONSTANT_CV).curve(CONSTANT_CV)[BETA]
    np.testing.assert_allclose(curve, printed_limit(scheme, form, ZETA), rtol=0.01)


@pytest.mark.parametrize("extrapolant", ["exact", "limit"])
def test_simex_regression_misses_the_truth_as_lemma_2_says(large, extrapolant):
    found = MomentEstimator(large, "simex", "regression", CONSTANT_CV, extrapolant).estimate()
    assert found.coefficients[BETA] == pytest.approx(THETA * (1 - THETA / 3), rel=0.02)


def test_corrections_are_equations_15_and_16():
    blocks = draw([0, 0, THETA], M, genes=300)
    (nm, nr), (cm, cr) = (
        [
            MomentEstimator(blocks, scheme, form, CONSTANT_CV).estimate().coefficients[BETA]
            for form in ("moment", "regression")
        ]
        for scheme in ("naive", "corrected")
    )
    assert cm == pytest.approx(nm / (1 - nm / M))
    root = np.sqrt(M**2 - 8 * M * nr + 24 * nr**2)
    assert cr == pytest.approx((-(M - 6 * nr) + root) / (2 * (1 - 3 * nr / M)))


@pytest.mark.parametrize("form", ["moment", "regression"])
@pytest.mark.parametrize(
    ("scheme", "extrapolant"),
    [("corrected", "exact"), ("permutation", "limit"), ("split", "limit")],
)
def test_limit_forms_hold_for_groups_of_unequal_size(unequal, scheme, extrapolant, form):
    found = MomentEstimator(unequal, scheme, form, CONSTANT_CV, extrapolant).estimate()
    assert found.coefficients[BETA] == pytest.approx(THETA, rel=0.015)


@pytest.mark.parametrize(
    ("scheme", "form", "powers"),
    [(scheme, "moment", QUADRATIC) for scheme in ("corrected", "simex", "permutation", "split")]
    + [
        (scheme, "regression", WITH_LINEAR_TERM) for scheme in ("corrected", "permutation", "split")
    ],
)
def test_larger_models_are_estimated_consistently(scheme, form, powers):
    truth = np.array([0.2, 0.1 * (len(powers) == 3), 0.1])
    estimator = MomentEstimator(draw(truth, 4, 5, genes=200_000, lowest=0), scheme, form, powers)
    errors = np.sqrt(np.diag(estimator.sandwich(powers)))
    assert np.all(np.abs(estimator.estimate().coefficients - truth) <= 3.5 * errors)
    assert errors[BETA] < 0.01
