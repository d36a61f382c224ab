"""Shrunken fold changes, against known truth, a literal posterior and arrays left out."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import arrayvar
from arrayvar.select import shrinkage
from arrayvar.select.shrinkage import shrink

COLUMNS = ["log2fc_shrunk", "shrunk_lower", "shrunk_upper"]


def draw(rng, genes, changed, size, df=8):
    """Draw true changes, their estimates, and standard errors on `df` degrees of freedom."""
    se = rng.lognormal(-1.5, 0.4, genes)
    truth = (rng.random(genes) < changed) * rng.normal(0, size, genes) * se
    return truth, truth + se * rng.standard_t(df, genes), se


@pytest.mark.parametrize(("genes", "studies"), [(30, 100), (6000, 1)])
def test_the_error_falls_and_the_intervals_cover_the_strongest_genes(genes, studies):
    rng, rows = np.random.default_rng(1), []
    for _ in range(studies):
        truth, estimate, se = draw(rng, genes, 0.3, 2.5)
        found = shrink(estimate, se, 8.0, rng.random(genes))
        covered = (found.lower <= truth) & (truth <= found.upper)
        rows.append([found.estimate - truth, estimate - truth, covered, abs(estimate / se) > 3])
    after, before, covered, strong = np.hstack(rows)
    assert np.mean(after**2) < 0.7 * np.mean(before**2)
    assert 0.9 < covered[strong > 0].mean() < 0.99


def test_with_no_change_little_is_left_and_no_interval_leaves_out_zero():
    _, estimate, se = draw(np.random.default_rng(2), 10_000, 0, 1)
    found = shrink(estimate, se, 8.0)
    assert np.abs(found.estimate).sum() < 0.2 * np.abs(estimate).sum()
    assert ((found.lower > 0) | (found.upper < 0)).sum() <= 1


@pytest.mark.parametrize("t", [40, -400, 1e9])
def test_a_strong_change_among_unchanged_genes_keeps_its_size_and_interval(t):
    _, estimate, se = draw(np.random.default_rng(3), 10_000, 0, 1, df=12)
    estimate[0] = t * se[0]
    found = shrink(estimate, se, 12.0)
    assert 0.97 < found.estimate[0] / estimate[0] <= 1
    width = (found.upper[0] - found.lower[0]) / se[0]
    assert width == pytest.approx(2 * stats.t.isf(0.025, 12), rel=0.35)


def test_the_posterior_is_that_of_numerical_integration(monkeypatch):
    """With known variances and a known prior, Bayes' theorem can be applied on a fine grid."""
    prior = {0: 0.6, 2: 0.25, 5: 0.15}

    def known_prior(likelihoods, widths, grid):
        return np.array([prior.get(k, 0.0) for k in range(widths.size)])[:, None]

    monkeypatch.setattr(shrinkage, "_fit_prior", known_prior)
    z = np.array([0.3, -1.7, 2.9, 4.4, -8.0])
    found = shrink(0.2 * z, np.full(5, 0.2), np.inf)
    x = np.linspace(-20, 20, 40_001)
    mass = (0.25 * stats.norm.pdf(x, 0, 0.7) + 0.15 * stats.norm.pdf(x, 0, 5.6)) * 0.001
    mass[20_000] += 0.6
    for gene, value in enumerate(z):
        posterior = mass * stats.norm.pdf(value - x)
        posterior /= posterior.sum()
        lower, upper = x[np.searchsorted(posterior.cumsum(), [0.025, 0.975])]
        ours = np.array([found.estimate[gene], found.lower[gene], found.upper[gene]]) / 0.2
        assert_allclose(ours, [posterior @ x, lower, upper], atol=0.05)
        wrong = posterior[x * value < 1e-9].sum()
        assert found.false_sign[gene] == pytest.approx(wrong, abs=0.01)


def test_units_signs_gaps_and_rows_apart_change_nothing_else():
    rng = np.random.default_rng(4)
    _, estimate, se = draw(rng, 2000, 0.2, 3)
    df, intensity = rng.choice([1, 4.5, 9, np.inf], 2000), rng.random(2000)
    plain = shrink(estimate, se, df, intensity)
    assert (np.abs(plain.estimate) <= np.abs(estimate)).all()
    assert ((plain.lower <= plain.estimate) & (plain.estimate <= plain.upper)).all()

    extra = np.array([[np.nan, 1, 1, 50], [1, 0, 1, 1], [5, 5, 0, 5], [0, 0, 0, 0]])
    columns = np.hstack([[-10 * estimate, 10 * se, df, intensity], extra])
    other = shrink(*columns, apart=np.arange(2004) == 2003)
    assert_allclose(other.estimate[:2000], -10 * plain.estimate)
    assert_allclose(other.lower[:2000], -10 * plain.upper, atol=1e-9)
    assert np.isnan(other.estimate[2000:2003]).all()
    assert other.estimate[-1] > 45


def test_dim_genes_are_shrunk_more_where_only_bright_ones_change():
    rng = np.random.default_rng(5)
    intensity = np.linspace(0, 1, 8000)
    estimate = rng.standard_t(10, 8000) + (intensity > 0.6) * rng.normal(0, 4, 8000)
    estimate[[100, -100]] = 3
    dim, bright = shrink(estimate, np.ones(8000), 10.0, intensity).estimate[[100, -100]]
    assert dim < 1.6 < 2.3 < bright


def test_the_columns_come_last_and_are_empty_for_an_f_test():
    rng = np.random.default_rng(6)
    values, groups = rng.normal(np.linspace(6, 14, 300)[:, None], 0.3, (300, 9)), list("aaabbbccc")
    difference = arrayvar.select_genes(values, groups, test="b", reference="a")
    f_test = arrayvar.select_genes(values, groups, term="group")
    assert list(difference)[-3:] == list(f_test)[-3:] == COLUMNS
    assert difference[COLUMNS].notna().all(axis=None)
    assert f_test[COLUMNS].isna().all(axis=None)


def test_selected_genes_of_real_contrasts_hold_up_in_the_arrays_left_out(real_data):
    folder, rng = real_data / "large/gordon", np.random.default_rng(7)
    matrix = pd.read_csv(folder / "matrix.tsv.gz", sep="\t", index_col=0)
    sheet = pd.read_csv(folder / "samples.tsv", sep="\t", dtype=str).groupby("group")["sample"]
    tables = []
    for _ in range(8):
        a, b = (rng.permutation(matrix[list(names)].to_numpy(), axis=1) for _, names in sheet)
        values = np.hstack([a[:, :3], b[:, :3]])
        genes = arrayvar.select_genes(values, list("aaabbb"), test="b", reference="a").sort_index()
        tables.append(genes.assign(later=b[:, 3:].mean(axis=1) - a[:, 3:].mean(axis=1)))
    genes = pd.concat(tables).query("selected")
    errors = genes[["log2fc_shrunk", "log2fc"]].sub(genes.later, axis=0).pow(2).mean()
    assert errors["log2fc_shrunk"] < 0.5 * errors["log2fc"]
    assert genes.later.between(genes.shrunk_lower, genes.shrunk_upper).mean() > 0.9
