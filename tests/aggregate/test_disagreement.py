"""Rows of one identifier that disagree are tested apart."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from arrayvar.aggregate.grouping import feature_of_spot
from arrayvar.aggregate.pooling import aggregate_replicates
from arrayvar.config.schema import section
from arrayvar.errors import StudyWarning
from arrayvar.storage.store import steps_of


def spotted(copies=2, genes=200, seed=0):
    """Make log-ratios of 5 and 8 arrays, in which g0 falls by 1. Its spots come first."""
    rng = np.random.default_rng(seed)
    gene = np.repeat(np.arange(genes), copies)
    values = rng.normal(0, 0.2, (13, genes))[:, gene] + rng.normal(0, 0.15, (13, gene.size))
    values[5:, :copies] -= 1
    intensity = rng.normal(11, 1.5, genes)[gene] + rng.normal(0, 0.3, gene.size)
    obs = pd.DataFrame({"cy3": "ref", "cy5": ["wt"] * 5 + ["ko"] * 8}).rename(index=str)
    var = pd.DataFrame({"feature": [f"g{n}" for n in gene]}).rename(index=str)
    layers = {"intensity": intensity + rng.normal(0, 0.2, values.shape)}
    return AnnData(values, obs, var, layers=layers, uns={"scale": "log-ratio"})


def change(pooled, feature):
    values = pooled[:, feature].X[:, 0]
    return values[5:].mean() - values[:5].mean()


def test_a_dim_spot_does_not_dilute_its_gene():
    data = spotted()
    data.X[:, 0] = np.random.default_rng(1).normal(0, 0.8, 13)
    data.layers["intensity"][:, 0] -= 4
    pooled = aggregate_replicates(data, section("aggregate"))
    assert pooled.var_names[:3].tolist() == ["g0#1", "g0", "g1"]
    np.testing.assert_allclose(pooled[:, "g0"].X[:, 0], data.X[:, 1])
    assert feature_of_spot(data.var, pooled.var)[:4].tolist() == [0, 1, 2, 2]
    assert any("disagree for 1 of 200 identifiers (g0)" in step for step in steps_of(pooled))
    averaged = aggregate_replicates(data, section("aggregate", pool_disagreeing=True))
    np.testing.assert_allclose(averaged[:, "g0"].X[:, 0], data.X[:, :2].mean(axis=1))


@pytest.mark.parametrize(("level", "names"), [(12, ["g0", "g0#2"]), (5, ["g0#1", "g0"])])
def test_a_saturated_spot_yields_its_name_unless_the_other_has_no_signal(level, names):
    data = spotted()
    data.X[:, 1] = 0
    data.layers["intensity"][:, :2] = level, 16
    assert aggregate_replicates(data, section("aggregate")).var_names[:2].tolist() == names


def test_only_the_spot_that_changes_otherwise_is_kept_apart():
    data = spotted(copies=4)
    data.X[5:, 2] += 3
    data.X[0, 1] = np.nan
    pooled = aggregate_replicates(data, section("aggregate"))
    assert pooled.var["spots"].iloc[:3].to_dict() == {"g0": 3, "g0#3": 1, "g1": 4}
    assert (change(pooled, "g0"), change(pooled, "g0#3")) == pytest.approx((-1, 2), abs=0.4)


def test_a_spot_that_differs_only_between_batches_is_pooled():
    data = spotted()
    data.obs = pd.DataFrame(
        {"group": list("ab" * 7)[:13], "batch": list("x" * 6 + "y" * 7)}
    ).rename(index=str)
    data.X[6:, 4] += 3
    data.X[::2, 6] += 3
    pooled = aggregate_replicates(data, section("aggregate"))
    assert pooled.var.loc[["g2", "g3"], "spots"].tolist() == [2, 1]


@pytest.mark.parametrize("copies", [2, 3, 10])
def test_true_replicates_stay_together(copies):
    data = spotted(copies, genes=2000, seed=copies)
    assert aggregate_replicates(data, section("aggregate")).n_vars == 2000


def test_many_disagreements_get_a_warning():
    data = spotted()
    data.layers["intensity"][:, :60:2] -= 5
    with pytest.warns(StudyWarning, match="30 of 200 identifiers.*pool_disagreeing"):
        assert aggregate_replicates(data, section("aggregate")).n_vars == 230
