import json

import numpy as np
import pytest

from arrayvar.errors import InputError, NotApplicableError
from arrayvar.variance.function import WHOLE, Curve, VarianceFunction, curve_from_raw_model
from arrayvar.variance.replicates import Replicates
from arrayvar.variance.saved import curve_table, load_function, save_function


def test_summary_keeps_each_gene_its_own_degrees_of_freedom():
    values = np.array([[1, 2, 3, 5, 7], [1, np.nan, 3, np.nan, 7], [0.1, 0.1, 0.1, 4, 4]])
    units = Replicates(values, np.array([0, 0, 0, 1, 1])).summary()
    assert units.gene.tolist() == [0, 1, 2, 0, 2]
    assert units.df.tolist() == [2, 1, 2, 1, 1]
    assert units.variance.tolist() == [1, 2, 0, 2, 0]


def test_weighted_rows_have_the_weighted_mean_and_variance():
    rng = np.random.default_rng(1)
    values, weights = rng.normal(size=(50, 5)), rng.uniform(0.2, 4, (50, 5))
    values[::3, 1] = np.nan
    units = Replicates(values, np.zeros(5, int), weights=weights).summary()
    for gene, row in enumerate(values):
        y, w = row[np.isfinite(row)], weights[gene, np.isfinite(row)]
        mean = np.average(y, weights=w)
        assert units.x[gene] == pytest.approx(mean)
        assert units.variance[gene] == pytest.approx(w @ (y - mean) ** 2 / (y.size - 1))


def test_a_constant_coefficient_of_variation_is_level_on_the_log_scale():
    rng = np.random.default_rng(2)
    raw = rng.uniform(100, 5000, (20_000, 1)) * rng.normal(1, 0.05, (20_000, 3))
    data = Replicates(np.log2(raw), np.zeros(3, int))
    curve = curve_from_raw_model(data, lambda mean: ((0.05 * mean) ** 2, None, None))
    assert curve.variance == pytest.approx(data.summary().variance.mean(), rel=0.03)


def test_saved_function_predicts_alike_in_each_stratum(tmp_path):
    x = np.array([0.0, 2.0])
    curves = {"1": Curve(x, np.array([1.0, 4.0])), "X": Curve(x, x + 3, x + 2, x + 4)}
    save_function(VarianceFunction("spline", "log-ratio", "kb", curves), tmp_path / "fit.json")
    function = load_function(tmp_path / "fit.json")
    predicted = function.predict([1, 9, 0, 0], ["1", "1", "X", "Y"])
    np.testing.assert_allclose(predicted, [2, 4, 3, np.nan])
    assert list(curve_table(function)) == ["x", "variance", "lower", "upper", "stratum"]


def test_a_result_from_a_later_format_is_refused(tmp_path):
    (tmp_path / "fit.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        load_function(tmp_path / "fit.json")


def test_a_curve_must_be_positive():
    with pytest.raises(NotApplicableError, match="not positive"):
        VarianceFunction("m", "log2", "x", {WHOLE: Curve(np.arange(2.0), np.arange(2.0))})


def test_a_raw_model_is_read_at_the_intensity_less_the_offset():
    rng = np.random.default_rng(2)
    raw = rng.uniform(90, 110, (20_000, 1)) * rng.normal(1, 0.05, (20_000, 3))
    data = Replicates(np.log2(raw + 100), np.zeros(3, int), log_offset=100)
    curve = curve_from_raw_model(data, lambda mean: ((0.05 * mean) ** 2, None, None))
    middle = np.interp(np.log2(200), curve.x, curve.variance)
    assert middle == pytest.approx(data.summary().variance.mean(), rel=0.03)
