import numpy as np
import pytest
from numpy.testing import assert_allclose

from arrayvar.numerics.least_squares import fit_batches, fit_rows, residual_variances


def _pairs(count):
    pair = np.repeat(np.eye(count), 2, axis=0)
    return np.hstack([np.tile(np.eye(2), (count, 1)), (pair - pair.mean(axis=0))[:, 1:]])


GROUPS = np.repeat(np.eye(3), [2, 3, 4], axis=0)
MATRICES = {
    "one sample": np.ones((4, 1)),
    "dye swap": np.array([[1.0], [-1], [1], [-1]]),
    "groups": GROUPS,
    "covariate": np.column_stack([GROUPS, np.arange(9.0) ** 2]),
    "pairs": _pairs(5),
    "loop with dye": np.array([[1.0, 0, 1], [-1, 1, 1], [0, -1, 1]] * 2),
    "no indicators": np.random.default_rng(0).normal(size=(7, 3)),
}


def _literal(y, matrix, w, contrasts):
    used = np.isfinite(y) & (w > 0)
    x, y = matrix[used] * np.sqrt(w[used, None]), y[used] * np.sqrt(w[used])
    inverse = np.linalg.pinv(x, rcond=1e-10)
    df = used.sum() - (np.linalg.matrix_rank(x) if used.any() else 0)
    estimable = np.abs(contrasts @ inverse @ x - contrasts).max(axis=1) < 1e-8
    variance = ((y - x @ inverse @ y) ** 2).sum() / df if df else np.nan
    estimates = np.where(estimable, contrasts @ inverse @ y, np.nan)
    unscaled = np.where(estimable, ((contrasts @ inverse) ** 2).sum(axis=1), np.nan)
    return estimates, unscaled, variance, df


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("name", MATRICES)
def test_agrees_with_a_pseudoinverse_gene_by_gene(name, weighted):
    matrix, rng = MATRICES[name], np.random.default_rng(1)
    samples, p = matrix.shape
    values = rng.normal(8, 1, (150, samples))
    values[rng.random(values.shape) < np.linspace(-0.3, 1.1, 150)[:, None]] = np.nan
    weights = rng.choice([0, 0.01, 1, 2, 7], values.shape) if weighted else np.ones(values.shape)
    contrasts = np.vstack([np.eye(p), np.eye(p)[0] - 0.5 * (p > 1) * np.eye(p)[-1]])
    contrasts = np.vstack([contrasts, np.eye(p)[0] - (p > 1) * np.eye(p)[min(1, p - 1)]])
    fits = fit_rows(values, matrix, weights if weighted else None, contrasts)
    expected = zip(*map(_literal, values, [matrix] * 150, weights, [contrasts] * 150), strict=True)
    estimates, unscaled, variance, df = map(np.array, expected)
    assert_allclose(fits.coefficients, estimates[:, :p], atol=1e-9)
    assert_allclose(fits.estimates, estimates, atol=1e-9)
    assert_allclose(fits.unscaled_variances, unscaled, rtol=1e-9)
    assert_allclose(fits.residual_variance, variance, rtol=1e-8)
    assert (fits.df == df).all()


@pytest.mark.parametrize("name", MATRICES)
def test_leverage_is_the_diagonal_of_the_hat_matrix(name):
    matrix = MATRICES[name]
    weights = np.arange(1.0, len(matrix) + 1)
    (batch,) = fit_batches(np.ones((2, len(matrix))), matrix, weights)
    x = matrix * np.sqrt(weights[:, None])
    assert_allclose(batch.leverage()[0], np.diag(x @ np.linalg.pinv(x)))


def test_a_constant_row_has_exactly_no_variance_and_no_change():
    values = np.array([[0.1], [0.0], [np.log2(100)], [1e9 / 3]]) * np.ones(10)
    fits = fit_rows(values, _pairs(5), contrasts=np.array([1.0, -1, 0, 0, 0, 0]))
    assert not fits.residual_variance.any()
    assert not fits.estimates.any()


def test_many_pairs_give_the_paired_t_test():
    rng = np.random.default_rng(2)
    values = rng.normal(size=(900, 400))
    values[rng.random(values.shape) < 0.1] = np.nan
    fits = fit_rows(values, _pairs(200), contrasts=np.eye(201)[1] - np.eye(201)[0])
    differences = values[:, 1::2] - values[:, ::2]
    assert_allclose(fits.estimates[:, 0], np.nanmean(differences, axis=1), atol=1e-10)
    assert_allclose(fits.residual_variance, np.nanvar(differences, axis=1, ddof=1) / 2)


def test_residual_variances_of_pairs_are_half_those_of_their_differences():
    rng = np.random.default_rng(1)
    values = np.where(rng.random((3000, 60)) < 0.02, np.nan, rng.normal(size=(3000, 60)))
    differences = values[:, ::2] - values[:, 1::2]
    variance, df = residual_variances(values, _pairs(30))
    assert_allclose(variance, np.nanvar(differences, axis=1, ddof=1) / 2)
    assert (df == np.isfinite(differences).sum(axis=1) - 1).all()
