from collections import Counter
from functools import partial
from itertools import combinations, product

import numpy as np
import pytest
from scipy.stats import norm

from arrayvar.distribution import distances
from arrayvar.distribution.characteristic_function import spectrum_of, spread
from arrayvar.distribution.subsets import MOST_SETS, Subsets, subsets_of
from arrayvar.simulate.variance_models import location_scale

LOG_SCALES = np.array([-0.5, 0.1, 0.4])
BUILDERS = {
    "paired": (distances.paired_differences, 1),
    "residuals": (distances.residuals, 1),
    "simultaneous": (distances.simultaneous, 2),
    "paired, published": (partial(distances.paired_differences, published=True), 1),
    "simultaneous, published": (partial(distances.simultaneous, published=True), 2),
    "scales": (lambda sets, bandwidth: distances.log_residuals(sets, LOG_SCALES, bandwidth), 1),
}


def sets_of(values):
    return Subsets(values, np.arange(len(values)))


@pytest.mark.parametrize("name", BUILDERS)
def test_gradient_matches_finite_differences(name):
    rng = np.random.default_rng(1)
    build, rows = BUILDERS[name]
    distance = build(sets_of(location_scale("exponential", 300, 3, rng)), 0.2)
    atoms, direction = rng.normal(size=(2, rows, 12))
    ahead, behind = (distance.evaluate(atoms + step * direction)[0] for step in (1e-6, -1e-6))
    slope = np.vdot(distance.evaluate(atoms)[1](), direction)
    assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-5)


@pytest.mark.parametrize("name", BUILDERS)
def test_distance_vanishes_when_the_data_are_the_model(name):
    errors, means = np.array([-1.13, -0.62, -0.21, 0.47, 1.94]), np.array([3, 3.4, 4, 5.5, 6])
    values = np.array(list(product(errors, repeat=3)))
    if name == "scales":
        values = np.vstack([values * scale for scale in np.exp(LOG_SCALES)])
    build, rows = BUILDERS[name]
    distance = build(sets_of(np.vstack([values + mean for mean in means])), 0.3)
    right, mirrored = (np.stack([sign * errors, means])[:rows] for sign in (1, -1))
    # The residuals of exactly zero are dropped from the data but smoothed in the model.
    tolerance = 0.5 if name == "scales" else 0.01
    assert distance.evaluate(right)[0] < tolerance * distance.evaluate(mirrored)[0]


def test_distance_is_the_squared_gap_between_kernel_densities():
    rng = np.random.default_rng(2)
    values, atoms = rng.normal(size=(40, 3)), rng.normal(size=6)
    observed = distances.leave_one_out(values).ravel()
    modelled = np.array([a - (b + c) / 2 for a, b, c in product(atoms, repeat=3)])
    x = np.linspace(-8, 8, 1601)[:, None]
    first, second = (norm.pdf(x, p / spread(observed), 0.3).mean(1) for p in (observed, modelled))
    value = distances.residuals(sets_of(values), 0.3).evaluate(atoms[None])[0]
    assert value == pytest.approx(2 * np.pi * np.sum((first - second) ** 2) * 0.01, rel=0.02)


@pytest.mark.parametrize("name", ["paired_differences", "simultaneous"])
def test_published_distance_is_the_papers_integral(name):
    rng = np.random.default_rng(7)
    values, atoms = rng.normal(size=(30, 3)) + rng.normal(size=(30, 1)), rng.normal(size=(2, 5))
    s, t = np.meshgrid(*[np.linspace(-8, 8, 161)] * 2)

    def psi(u, row=0):
        return np.exp(1j * u[..., None] * atoms[row]).mean(axis=-1)

    pairs = list(combinations(range(3), 2))
    if name == "simultaneous":
        points = np.vstack([values[:, pair] for pair in pairs])
        model = psi(s + t, 1) * psi(s) * psi(t)
    else:
        points = np.vstack([values[:, [3 - sum(pair)]] - values[:, pair] for pair in pairs])
        model = psi(s + t) * psi(-s) * psi(-t)
    observed = np.mean([np.exp(1j * (s * x + t * y)) for x, y in points], axis=0)
    b = 0.25 * spread(points)
    integral = np.sum(np.exp(-2 * b**2 * (s**2 + t**2)) * np.abs(model - observed) ** 2) * 0.01
    value = getattr(distances, name)(sets_of(values), 0.25, published=True).evaluate(atoms)[0]
    assert value == pytest.approx(integral * spread(points) ** 2, rel=0.02)


def test_published_bandwidth_is_that_of_leaving_out_single_points():
    points = np.random.default_rng(8).exponential(size=(300, 1))
    gaps, widths = (points - points.T) / spread(points), np.geomspace(0.05, 1, 41)
    others = gaps[~np.eye(300, dtype=bool)]
    scores = [
        norm.pdf(gaps, 0, h * 2**0.5).mean() - 2 * norm.pdf(others, 0, h).mean() for h in widths
    ]
    found = spectrum_of(points, np.arange(300) // 3, None, published=True).bandwidth
    assert found == pytest.approx(widths[np.argmin(scores)], rel=0.08)


def test_logs_of_residuals_match_the_simulation_in_the_paper():
    rng = np.random.default_rng(3)
    atoms = np.sort(rng.exponential(size=50))
    values = rng.choice(atoms, (60_000, 4)) * np.exp(rng.choice(LOG_SCALES, (60_000, 1)))
    distance = distances.log_residuals(sets_of(values), LOG_SCALES, 0.2)
    assert distance.evaluate(atoms[None])[0] < 5 * distance.noise
    assert distance.evaluate(-atoms[None])[0] > 500 * distance.noise


@pytest.mark.parametrize("dimensions", [1, 2])
def test_bandwidth_is_near_the_best_for_normal_data_however_often_genes_repeat(dimensions):
    points = np.random.default_rng(4).normal(size=(5000, dimensions))
    best = (4 / (dimensions + 2) / 5000) ** (1 / (dimensions + 4))
    once = spectrum_of(points, np.arange(5000), None).bandwidth
    repeated = spectrum_of(np.tile(points, (5, 1)), np.tile(np.arange(5000), 5), None).bandwidth
    assert repeated == once == pytest.approx(best, rel=0.35)


def test_subsets_skip_missing_values():
    values = np.array([[1, 2, np.nan, 3, 4], [5, 6, np.nan, np.nan, np.nan]])
    sets = subsets_of([values], 3, np.random.default_rng(5))
    assert sets.values.tolist() == [[1, 2, 3], [1, 2, 4], [1, 3, 4], [2, 3, 4]]
    assert not sets.gene.any()


def test_many_subsets_are_sampled_evenly_within_genes():
    values = np.arange(8.0) + 10 * np.arange(5000)[:, None]
    sets = subsets_of([values], 3, np.random.default_rng(6))
    assert len(sets.gene) == MOST_SETS
    assert (sets.values // 10 == sets.gene[:, None]).all()
    counts = Counter(map(frozenset, (sets.values % 10).tolist()))
    expected = MOST_SETS / 56
    assert list(counts.values()) == pytest.approx([expected] * 56, abs=4 * np.sqrt(expected))
