import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from arrayvar.aggregate import pooling
from arrayvar.aggregate.grouping import feature_of_spot
from arrayvar.aggregate.pooling import aggregate_replicates
from arrayvar.config.schema import section
from arrayvar.errors import StudyWarning
from arrayvar.storage.store import load_arrays, save_arrays

SETTINGS = section("aggregate")


def normalised(values, features, sheet, control=False, **layers):
    obs = pd.DataFrame(sheet, index=[f"s{number}" for number in range(len(values))])
    var = pd.DataFrame({"feature": features, "control": control}).rename(index=str)
    return AnnData(np.array(values, float), obs, var, uns={"scale": "log2"}, layers=layers)


def nested(genes=3000, spots=3, spot=0.6, technical=0.35, missing=0.15):
    """Six samples in two groups, of which three are on two or three arrays. Variance 1 a spot."""
    rng = np.random.default_rng(3)
    sample = np.array([0, 0, 1, 2, 2, 2, 3, 4, 4, 5])
    gene = rng.permutation(np.repeat(np.arange(genes), spots))
    values = (
        np.sqrt(technical) * rng.normal(size=(6, genes))[sample]
        + np.sqrt(spot - technical) * rng.normal(size=(10, genes))
    )[:, gene] + np.sqrt(1 - spot) * rng.normal(size=(10, gene.size))
    values[rng.random(values.shape) < missing] = np.nan
    sheet = {"group": np.where(sample < 3, "a", "b"), "replicate_of": sample.astype(str)}
    return normalised(values, gene.astype(str), sheet), sample, gene


def test_both_correlations_are_recovered_despite_real_differences():
    data, sample, gene = nested()
    data.X[sample >= 3] += np.random.default_rng(1).normal(0, 3, gene.max() + 1)[gene]
    pooled = aggregate_replicates(data, SETTINGS)
    assert pooled.uns["spot_correlation"] == pytest.approx(0.6, abs=0.02)
    assert pooled.uns["technical_correlation"] == pytest.approx(0.35, abs=0.025)


def test_batch_effects_do_not_count_as_correlation():
    data, sample, gene = nested()
    data.obs["batch"] = (sample % 2).astype(str)
    data.X[sample % 2 == 1] += np.random.default_rng(1).normal(0, 3, gene.max() + 1)[gene]
    pooled = aggregate_replicates(data, SETTINGS)
    assert pooled.uns["spot_correlation"] == pytest.approx(0.6, abs=0.02)


def test_a_value_has_the_variance_of_one_spot_over_its_weight():
    pooled = aggregate_replicates(nested()[0], SETTINGS)
    scaled = pooled.X**2 * pooled.layers["weight"]
    for count in (1, 3, 5, 8):
        chosen = scaled[pooled.layers["count"] == count]
        assert chosen.mean() == pytest.approx(1, abs=3.5 * np.sqrt(2 / chosen.size))


def test_means_and_weights_equal_literal_generalised_least_squares():
    data, sample, gene = nested(genes=40)
    data.layers["weight"] = np.random.default_rng(2).uniform(0.2, 1, data.shape)
    pooled = aggregate_replicates(data, SETTINGS)
    spot, technical = pooled.uns["spot_correlation"], pooled.uns["technical_correlation"]
    for row, column in np.argwhere(np.isfinite(pooled.X)):
        own = np.outer(sample == row, gene == int(pooled.var_names[column])) & np.isfinite(data.X)
        array = np.nonzero(own)[0]
        covariance = technical + (spot - technical) * (array[:, None] == array)
        covariance += np.diag((1 - spot) / data.layers["weight"][own])
        loadings = np.linalg.solve(covariance, np.ones(array.size))
        assert pooled.X[row, column] == pytest.approx(loadings @ data.X[own] / loadings.sum())
        assert pooled.layers["weight"][row, column] == pytest.approx(loadings.sum())
        assert pooled.layers["count"][row, column] == array.size


def test_a_large_study_is_pooled_alike_in_blocks(monkeypatch):
    data = nested(genes=300)[0]
    whole = aggregate_replicates(data, SETTINGS)
    monkeypatch.setattr(pooling, "_BLOCK", 700)
    np.testing.assert_array_equal(aggregate_replicates(data, SETTINGS).X, whole.X)


def test_only_technical_dye_swaps_are_turned_round():
    sheet = {"cy3": list("abb"), "cy5": list("baa"), "replicate_of": ["", "s0", ""]}
    intensity = np.array([[8.0], [10], [7]])
    data = normalised([[1], [-3], [-5]], ["g"], sheet, intensity=intensity)
    pooled = aggregate_replicates(data, SETTINGS)
    np.testing.assert_allclose(pooled.X, [[2], [-5]])
    np.testing.assert_allclose(pooled.layers["intensity"], [[9], [7]])


def test_controls_and_unnamed_spots_stay_apart_and_filtered_spots_go():
    features = ["control", "g", "control", "", "g", "control#1", "AFFX-1", "dim"]
    control = [True, False, True, False, False, False, True, False]
    data = normalised(np.arange(16).reshape(2, 8), features, {"group": ["a", "a"]}, control)
    data.var["filtered"] = data.var["feature"] == "dim"
    pooled = aggregate_replicates(data, SETTINGS)
    assert list(pooled.var_names) == ["control#1#", "g", "control#3", "#4", "control#1", "AFFX-1"]
    assert pooled.var["spots"].tolist() == [1, 2, 1, 1, 1, 1]
    assert feature_of_spot(data.var, pooled.var).tolist() == [0, 1, 2, 3, 1, 4, 5, -1]
    np.testing.assert_allclose(pooled.X[0], [0, 2.5, 2, 3, 5, 6])

    apart = aggregate_replicates(data, section("aggregate", pool_spots=False))
    assert feature_of_spot(data.var, apart.var).tolist() == [0, 1, 2, 3, 4, 5, 6, -1]
    assert not apart.layers


def test_replicates_earn_no_credit_when_their_correlation_is_unknown():
    data = normalised([[1, 2], [4, 7]], ["g", "g"], {"group": ["a", "b"]})
    with pytest.warns(StudyWarning, match="cannot be estimated"):
        pooled = aggregate_replicates(data, SETTINGS)
    np.testing.assert_allclose(pooled.layers["weight"], 1, atol=0.01)


def test_without_replicates_the_stage_changes_nothing(tmp_path):
    data = normalised([[1, np.nan], [4, 7]], ["007", "NA"], {"group": ["a", "a"]})
    save_arrays(data, tmp_path / "in.h5ad")
    save_arrays(
        aggregate_replicates(load_arrays(tmp_path / "in.h5ad"), SETTINGS), tmp_path / "out.h5ad"
    )
    pooled = load_arrays(tmp_path / "out.h5ad")
    np.testing.assert_array_equal(pooled.X, data.X)
    assert list(pooled.var_names) == ["007", "NA"]
    assert not pooled.layers
