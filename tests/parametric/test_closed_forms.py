"""The closed forms against the algorithms that they replace."""

from itertools import combinations

import numpy as np
import pytest

from arrayvar.simulate.variance_models import draw_replicates
from arrayvar.variance.parametric import formulas, moments, simex
from arrayvar.variance.parametric.blocks import blocks_of
from arrayvar.variance.parametric.formulas import ZETA
from arrayvar.variance.parametric.model import QUADRATIC, WITH_LINEAR_TERM
from arrayvar.variance.parametric.simex import MomentEstimator, ideal

TRUTH = np.array([0.3, 0.0, 0.2])


def sample(genes, replicates, seed=1):
    rng = np.random.default_rng(seed)
    means = rng.uniform(0.5, 5, genes)
    return means, draw_replicates(means, TRUTH, replicates, rng)


@pytest.mark.parametrize(
    ("scheme", "size"),
    [
        ("simex", 2),
        ("simex", 5),
        ("permutation", 3),
        ("permutation", 6),
        ("split", 4),
        ("split", 7),
    ],
)
def test_every_moment_of_one_gene_is_the_mean_of_its_simulations(scheme, size):
    gene = np.random.default_rng(size).exponential(2, size)
    copies = blocks_of([np.tile(gene, (2000, 1))])
    drawn = simex.simulated_averages(scheme, copies, ZETA, 50, np.random.default_rng(2))
    closed = moments.at(getattr(moments, scheme)(blocks_of([gene[None]])[0])[..., 0], ZETA)
    error = drawn.std(axis=0) / np.sqrt(len(drawn))
    assert np.all(np.abs(drawn.mean(axis=0) - closed) <= 4.5 * error + 1e-9 * np.abs(closed))


@pytest.mark.parametrize("size", [4, 5, 8])
def test_split_form_is_the_average_over_every_split(size):
    values = sample(5, size)[1]
    tables = []
    for first in combinations(range(size), size // 2):
        (rest,) = blocks_of([np.delete(values, first, axis=1)])
        s = values[:, first].var(axis=1, ddof=1)
        table = moments.simex(rest)
        table[moments.S : moments.G2] = s * table[:3]
        table[moments.G2, 0] = s * s * (len(first) - 1) / (len(first) + 1)
        tables.append(table)
    closed = moments.split(blocks_of([values])[0])
    np.testing.assert_allclose(closed, np.mean(tables, axis=0), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("form", ["moment", "regression"])
@pytest.mark.parametrize("scheme", ["simex", "permutation", "split"])
def test_estimates_agree_with_the_simulated_algorithm(scheme, form):
    blocks = blocks_of([sample(2000, 4)[1], sample(2000, 6, seed=2)[1]])
    closed = MomentEstimator(blocks, scheme, form, QUADRATIC, "quadratic")
    published = MomentEstimator(blocks, scheme, form, QUADRATIC, "quadratic", simulations=100)
    errors = np.sqrt(np.diag(closed.sandwich(QUADRATIC)))
    difference = published.estimate().coefficients - closed.estimate().coefficients
    assert np.all(np.abs(difference) <= 0.4 * errors)
    np.testing.assert_allclose(published.curve(QUADRATIC), closed.curve(QUADRATIC), rtol=0.02)


def test_naive_and_ideal_regressions_are_least_squares():
    means, values = sample(400, 3)
    (block,) = blocks_of([values])
    s = values.var(axis=1, ddof=1)
    naive = MomentEstimator([block], "naive", "regression", WITH_LINEAR_TERM)
    expected = np.polynomial.polynomial.polyfit(values.mean(axis=1), s, 2)
    np.testing.assert_allclose(naive.unconstrained(WITH_LINEAR_TERM), expected)
    expected = np.polynomial.polynomial.polyfit(means, s, [0, 2])
    np.testing.assert_allclose(ideal(block, means, "regression", QUADRATIC), expected)


def test_naive_moment_estimate_solves_equation_8():
    values = sample(400, 3)[1]
    found = MomentEstimator(blocks_of([values]), "naive", "moment", QUADRATIC).estimate()
    g = found.coefficients[0] + found.coefficients[2] * values.mean(axis=1) ** 2
    s = values.var(axis=1, ddof=1)
    assert [g.mean(), np.mean(g**2)] == pytest.approx([s.mean(), np.mean(s**2) * 2 / 4])


def test_extrapolants_recover_curves_of_their_own_kind():
    end = np.array([-1.0])
    assert formulas.polynomial(1 + ZETA - ZETA**4, 4, end) == pytest.approx(-1)
    assert formulas.rational(2 + 3 / (4 + ZETA), end) == pytest.approx(3)
    assert formulas.rational(np.full(ZETA.size, 5.0), end) == pytest.approx(5)
    assert np.isnan(formulas.rational(1 / (0.5 + ZETA), end))
