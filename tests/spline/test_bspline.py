import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.interpolate import BSpline

from arrayvar.numerics import bspline

KNOTS = np.array([-1.0, 0.2, 0.3, 1.5, 4.0])
PADDED = np.r_[[-1.0] * 3, KNOTS, [4.0] * 3]


def test_basis_equals_scipy():
    x = np.r_[KNOTS, np.linspace(-1, 4, 57)]
    assert_allclose(
        bspline.basis(x, KNOTS), BSpline.design_matrix(x, PADDED, 3).toarray(), atol=1e-14
    )


def test_penalty_is_the_integrated_squared_curvature():
    coefficients = np.random.default_rng(1).normal(size=7)
    curvature = BSpline(PADDED, coefficients, 3).derivative(2)
    integral = quad(lambda x: curvature(x) ** 2, -1, 4, points=KNOTS)[0]
    assert coefficients @ bspline.penalty(KNOTS) @ coefficients == pytest.approx(integral)


def test_knots_serve_both_the_crowd_and_the_tail():
    knots = bspline.spread_knots(np.r_[np.linspace(0, 1, 999), 100], 20)
    assert (knots[0], knots[-1]) == (0, 100)
    assert (knots <= 1).sum() == 10
