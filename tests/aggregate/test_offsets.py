"""Rows that share an identifier, but are different probes."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from support.matrices import warned

from arrayvar.aggregate.agreement import row_offsets, spot_variance
from arrayvar.aggregate.pooling import aggregate_replicates
from arrayvar.config.schema import section
from arrayvar.errors import StudyWarning


def probes(offset_sd=1.5, correlation=0.9, missing=0.0, genes=2000):
    """Genes of one to four rows on 3 and 4 arrays. A row's noise has an SD of 0.2."""
    rng = np.random.default_rng(13)
    gene = rng.permutation(np.repeat(np.arange(genes), rng.integers(1, 5, genes)))
    values = rng.normal(9, 2, genes)[gene] + rng.normal(0, offset_sd, gene.size)
    values = values + 0.2 * np.sqrt(correlation) * rng.normal(size=(7, genes))[:, gene]
    values += 0.2 * np.sqrt(1 - correlation) * rng.normal(size=values.shape)
    values[rng.random(values.shape) < missing] = np.nan
    var = pd.DataFrame({"feature": [f"g{n}" for n in gene]}).rename(index=str)
    return AnnData(values, pd.DataFrame({"group": list("aaabbbb")}).rename(index=str), var)


@pytest.mark.parametrize("missing", [0, 0.15])
def test_offsets_are_not_noise(missing):
    with pytest.warns(StudyWarning, match="levels differ with an SD of 1.5"):
        pooled = aggregate_replicates(probes(missing=missing), section("aggregate"))
    assert pooled.uns["spot_correlation"] == pytest.approx(0.9, abs=0.015)
    # A value has one spot's variance over its weight, whatever its number of rows.
    change = (pooled.X[0] - pooled.X[1]) ** 2
    with np.errstate(divide="ignore"):
        scaled = change / (1 / pooled.layers["weight"][:2]).sum(axis=0)
    for rows in (1, 4):
        assert np.nanmean(scaled[pooled.var["spots"] == rows]) == pytest.approx(0.04, rel=0.2)


def test_offsets_can_be_left_in():
    pooled = warned(aggregate_replicates, probes(), section("aggregate", remove_offsets=False))[0]
    assert pooled.uns["spot_correlation"] == 0


def test_offsets_equal_those_of_a_literal_two_way_fit():
    values = probes(missing=0.2, genes=10).X[:, :4].T
    rows, arrays = np.nonzero(np.isfinite(values))
    design = np.hstack([np.eye(4)[rows], np.eye(7)[arrays]])
    fitted = np.linalg.lstsq(design, values[rows, arrays])[0][:4]
    found = row_offsets(values, np.zeros(4, int)).values
    np.testing.assert_allclose(found, fitted - fitted.mean(), atol=1e-3)


def test_spot_variance_is_the_residual_mean_square_of_a_two_way_table():
    values = np.random.default_rng(1).normal(size=(5, 6))
    residuals = values - values.mean(0) - values.mean(1, keepdims=True) + values.mean()
    found = spot_variance(values, np.zeros(5, int), np.ones((6, 1)))
    assert found == pytest.approx((residuals**2).sum() / 20)


def test_true_replicates_pass_and_rows_that_change_apart_do_not():
    data = probes(offset_sd=0.1, correlation=0.3, genes=200)
    assert aggregate_replicates(data, section("aggregate")).n_vars == 200
    data.X[3:, :15] -= 3
    with pytest.warns(StudyWarning, match="fold changes disagree.*pool_spots: false"):
        aggregate_replicates(data, section("aggregate", pool_disagreeing=True))
    apart = aggregate_replicates(data, section("aggregate", pool_spots=False))
    np.testing.assert_array_equal(apart.X, data.X)
