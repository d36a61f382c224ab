from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from arrayvar.variance.registry import fit
from arrayvar.variance.replicates import Replicates, Summary
from arrayvar.variance.scores import held_out_score, score_table

MGCV = pd.read_csv(Path(__file__).parents[1] / "reference/spline.tsv", sep="\t", comment="#")
POINTS = np.array([7.0, 9, 11, 13])


def truth(x):
    return 0.03 + 0.3 * np.exp((6 - x) / 2)


def arrays(seed, genes=6000):
    rng = np.random.default_rng(seed)
    level = rng.uniform(4, 15, (genes, 1))
    return level + np.sqrt(truth(level)) * rng.normal(size=(genes, 4)), rng


def one_group(values, **details):
    return Replicates(values, np.zeros(values.shape[1], int), **details)


@pytest.mark.parametrize("case", ["sine", "decay"])
def test_gml_agrees_with_mgcv(case):
    rows = MGCV[MGCV["case"] == case]
    x, variance, k = (rows[column].to_numpy(float) for column in ("x", "variance", "k"))
    data = one_group(x[:, None], residuals=Summary(np.arange(x.size), x, variance, k))
    ours = fit("spline", data, {"robust": False}).predict(x)
    np.testing.assert_allclose(ours, rows["mgcv"], rtol=0.02)


@pytest.mark.parametrize("method", ["spline", "lowess"])
def test_missing_values_and_constant_rows_do_not_bias_the_curve(method):
    values, rng = arrays(1)
    values[rng.random(values.shape) < 0.15] = np.nan
    values[:600] = values[:600, :1].round(1)
    assert fit(method, one_group(values)).predict(POINTS) == pytest.approx(truth(POINTS), rel=0.2)


def test_a_floor_and_a_wild_gene_do_not_move_the_spline():
    values, _ = arrays(2)
    values[0] = [6, 14, 6.5, 13.5]
    function = fit("spline", one_group(np.maximum(values, 5.5)))
    assert function.predict(POINTS) == pytest.approx(truth(POINTS), rel=0.12)


def test_each_stratum_follows_a_tied_covariate():
    rng = np.random.default_rng(3)
    position, strata = rng.integers(0, 50, 4000) * 1.0, np.repeat(["1", "X"], 2000)
    variance = np.exp(np.where(strata == "1", 1, -1) * position / 25)
    values = np.sqrt(variance)[:, None] * rng.normal(size=(4000, 3))
    function = fit("spline", one_group(values, covariate=position, strata=strata))
    found = function.predict([10, 40, 10, 40], ["1", "1", "X", "X"])
    assert np.log(found) == pytest.approx([0.4, 1.6, -0.4, -1.6], abs=0.12)


def test_scores_put_a_biased_curve_behind():
    data = one_group(arrays(4, genes=2000)[0])
    scores = {s: held_out_score("spline", data, {"smoothing": s}, 1) for s in ("log", "gml")}
    best, behind = score_table(scores).itertuples()
    assert (best.method, best.behind) == ("gml", 0)
    assert behind.behind > 4 * behind.behind_se
