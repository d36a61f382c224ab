import itertools

import numpy as np
import pytest

from arrayvar.papers.fan2010.experiments import GRID, true_moments
from arrayvar.simulate.two_way import TwoWay, draw_spots, true_variance
from arrayvar.variance.genewise import published
from arrayvar.variance.genewise.published import Moments, corrected, published_estimate, synthetic
from arrayvar.variance.genewise.spots import SpotSums, reml_correlation
from arrayvar.variance.genewise.units import spots_within_arrays

INSIDE = GRID[10:-5]


def quadratic_form(size, spot):
    """The matrix M for which Z = Y' M Y."""
    centring = np.eye(size) - 1 / size
    row = (size * (size - 1) * np.eye(size)[spot] - 1) / ((size - 1) * (size - 2))
    return centring @ np.diag(row) @ centring


def covariance(sd, rho):
    return np.outer(sd, sd) * (rho + (1 - rho) * np.eye(len(sd)))


def test_z_is_unbiased_for_each_spots_own_variance():
    sd = np.array([0.3, 1.0, 2.0, 0.7])
    y = np.random.default_rng(1).standard_normal((3, 4))
    z = synthetic(y - y.mean(axis=1, keepdims=True))
    for spot in range(4):
        form = quadratic_form(4, spot)
        np.testing.assert_allclose(z[:, spot], np.einsum("ni,ij,nj->n", y, form, y))
        assert np.trace(form @ covariance(sd, 0)) == pytest.approx(sd[spot] ** 2)


@pytest.mark.parametrize("size", [3, 4, 7])
@pytest.mark.parametrize("rho", [0.0, -0.1, 0.6])
def test_theorems_1_and_3_equal_the_moments_of_gaussian_quadratic_forms(size, rho):
    levels, own = (0.4, 1.3), 0.9
    model = (np.array(own), rho, np.mean(levels), np.mean(np.square(levels)), size)

    def exact(other_spot):
        """Averaged over every way to give the remaining spots one of the two SDs."""
        fixed = [own] * (other_spot + 1)
        forms = quadratic_form(size, 0), quadratic_form(size, other_spot)
        rests = itertools.product(levels, repeat=size - len(fixed))
        matrices = [covariance([*fixed, *rest], rho) for rest in rests]
        return np.mean([2 * np.trace(forms[0] @ m @ forms[1] @ m) for m in matrices])

    assert published.synthetic_variance(*model) == pytest.approx(exact(0))
    assert published.synthetic_covariance(*model) == pytest.approx(exact(1))


@pytest.mark.parametrize("rho", [-0.4, 0.0, 0.8])
def test_equation_12_inverts_equation_9(rho):
    s1, s2 = true_moments()
    variance = true_variance(GRID)
    eta2 = variance - 2 * rho * s1 * np.sqrt(variance) + rho * s1**2
    np.testing.assert_allclose(corrected(eta2, Moments(rho, s1, s2), 0 * GRID), variance)


@pytest.mark.parametrize("per_replicate", [False, True])
@pytest.mark.parametrize(
    ("size", "rho", "missing"), [(3, -0.4, 0), (3, 0.8, 0), (2, 0.4, 0), (5, 0.5, 0.35)]
)
def test_the_curve_and_correlation_are_recovered(size, rho, missing, per_replicate):
    rng = np.random.default_rng(2)
    spots = draw_spots(TwoWay(12_000, size, correlation=rho), rng)
    spots.values[rng.random(spots.values.shape) < missing] = np.nan
    rho0 = reml_correlation(SpotSums(spots))[0]
    fit = published_estimate(spots_within_arrays(spots), rho0, 1.0, per_replicate=per_replicate)
    assert fit.converged
    assert fit.parameters["correlation"] == pytest.approx(rho, abs=0.015)
    assert fit.parameters["sigma_1"] == pytest.approx(0.4217, abs=0.006)
    np.testing.assert_allclose(fit.curve.at(INSIDE), true_variance(INSIDE), rtol=0.12)


@pytest.mark.parametrize(("size", "rho"), [(3, 0.0), (3, 0.6), (2, 0.0)])
def test_intervals_cover_at_about_their_level(size, rho):
    rng = np.random.default_rng(3)
    covered = []
    for _ in range(50):
        spots = draw_spots(TwoWay(spots=size, correlation=rho), rng)
        rho0 = reml_correlation(SpotSums(spots))[0]
        curve = published_estimate(spots_within_arrays(spots), rho0, 1.0).curve
        truth = true_variance(curve.x)
        covered.append(np.mean((curve.lower < truth) & (truth < curve.upper)))
    assert 0.91 < np.mean(covered) < 0.985
