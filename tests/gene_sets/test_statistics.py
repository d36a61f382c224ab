from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from arrayvar.gene_sets.statistics import (
    competitive_tests,
    leading_genes,
    moderated_tests,
    residuals_of,
    self_contained_tests,
    z_scores,
)
from arrayvar.numerics.least_squares import fit_rows
from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.select.q_values import two_sided

REFERENCE = Path(__file__).parents[1] / "reference"


def stored(name):
    return pd.read_csv(REFERENCE / f"gene_sets_{name}.tsv", sep="\t", comment="#")


def members_of(sets, genes):
    return csr_array(np.array([np.isin(np.arange(genes), each) for each in sets], dtype=float))


def both_tests(values, matrix, members, weights=None, p=None):
    """Test the last column of the matrix."""
    fit = fit_rows(values, matrix, weights, np.eye(matrix.shape[1])[-1])
    t = fit.estimates[:, 0] / np.sqrt(fit.unscaled_variances[:, 0] * fit.residual_variance)
    z = z_scores(t, two_sided(t, np.ones_like(t), fit.df) if p is None else p)
    residuals = [residuals_of(values, matrix, weights)]
    return competitive_tests(z, members, residuals), self_contained_tests(t, members, residuals)


def test_p_values_are_those_of_camera_and_fry():
    genes, limma = stored("genes"), stored("made")
    matrix = np.array([[1] * 9, [0, 0, 1, 1, 1, 0, 0, 1, 1], [0] * 6 + [1] * 3], dtype=float).T
    weights = np.array([1.0, 2, 1, 3, 1, 1, 2, 1, 4])
    members = members_of([range(10 * k, 10 * k + 12) for k in range(12)], 130)
    values, p = genes.filter(like="y.").to_numpy(), genes["p"].to_numpy()
    competitive, (t, p) = both_tests(values, matrix, members, weights, p)

    assert (limma["camera.Correlation"] < 0).any()
    np.testing.assert_allclose(competitive.correlation, limma["camera.Correlation"], atol=1e-10)
    # camera turns t into z by an approximation.
    np.testing.assert_allclose(competitive.p, limma["camera.PValue"], rtol=1e-4)
    np.testing.assert_array_equal(competitive.difference > 0, limma["camera.Direction"] == "Up")
    np.testing.assert_allclose(p, limma["fry.PValue"], rtol=1e-9)
    np.testing.assert_array_equal(t > 0, limma["fry.Direction"] == "Up")


@pytest.mark.parametrize(("sizes", "missing"), [((3, 3), 0), ((3, 9), 0), ((5, 6), 0.1)])
def test_correlated_sets_are_not_called_on_null_data(sizes, missing):
    rng = np.random.default_rng(1)
    sets, size, samples = 3000, 20, sum(sizes)
    values = rng.normal(size=(sets, size, samples)) + 0.7 * rng.normal(size=(sets, 1, samples))
    values = values.reshape(-1, samples) * rng.lognormal(size=(sets * size, 1))
    gaps = rng.random(values.shape) < missing
    gaps[:, [0, 1, -1]] = False
    values[gaps] = np.nan
    genes = np.arange(sets * size)
    members = csr_array((np.ones(genes.size), (genes // size, genes)))
    matrix = np.column_stack([np.ones(samples), np.repeat([0, 1], sizes)])
    competitive, (_, p) = both_tests(values, matrix, members)
    assert 0.003 < np.mean(competitive.p < 0.01) < 0.02
    assert 0.035 < np.mean(p < 0.05) < 0.065


def three_against_three(rng, shift=0.0, tilt=0.0):
    """Test 50 sets of 40 genes, whose correlations differ. The first set is moved by `shift`."""
    genes, intensity = np.arange(2000), np.linspace(0, 1, 4000)
    members = csr_array((np.ones(2000), (genes // 40, genes)), shape=(50, 4000))
    values = rng.normal(size=(4000, 6)) + tilt * np.outer(intensity - 0.5, rng.normal(size=6))
    values += members.T @ (rng.lognormal(-1.6, 0.4, (50, 1)) * rng.normal(size=(50, 6)))
    values[:40, 3:] += shift
    matrix = np.column_stack([np.ones(6), np.repeat([0, 1], 3)])
    z = (values[:, 3:].mean(axis=1) - values[:, :3].mean(axis=1)) / np.sqrt(2 / 3)
    residuals = [residuals_of(values, matrix)]
    tests = (
        competitive_tests(z, members, residuals),
        moderated_tests(z, members, residuals, intensity),
    )
    return [benjamini_hochberg(each.p) < 0.05 for each in tests]


@pytest.mark.parametrize("tilt", [0, 2])
def test_moderation_gains_power_and_keeps_the_error_rate(tilt):
    rng = np.random.default_rng(3)
    null = np.array([three_against_three(rng, 0, tilt) for _ in range(200)])
    assert null[:, 1].any(axis=1).mean() <= 0.08
    plain, moderated = np.mean([three_against_three(rng, 1.2, tilt) for _ in range(60)], 0)[:, 0]
    assert moderated > plain + 0.25


def test_leading_genes_go_furthest_in_the_direction_of_their_set():
    z, signs = np.array([1.0, -4, 3, 9, -2, 2]), np.array([1.0, -1.0, 1.0])
    members = members_of([[0, 1, 2, 4, 5], [0, 1, 2, 4, 5], [0, 3]], 6)
    assert leading_genes(z, members, signs, 3).tolist() == [[2, 5, 0], [1, 4, -1], [3, 0, -1]]


def test_unequal_variances_widen_the_self_contained_test():
    rng = np.random.default_rng(2)
    members, t = members_of([range(10)], 20), rng.normal(size=20)
    residuals = [residuals_of(rng.normal(size=(20, 8)), np.ones((8, 1)))]
    plain, widened = (self_contained_tests(t, members, residuals, each)[0] for each in (1, 4))
    np.testing.assert_allclose(widened, plain / 2)
