from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from arrayvar.config.schema import section
from arrayvar.distribution import prepare
from arrayvar.distribution.summary import error_quantiles
from arrayvar.errors import InputError, StudyWarning
from arrayvar.report.figures.distribution import figures
from arrayvar.stages import distribution
from arrayvar.stages.job import Job
from arrayvar.storage.store import read_json, read_table, save_arrays, write_summary
from arrayvar.variance.function import WHOLE, Curve, VarianceFunction
from arrayvar.variance.saved import VarianceSummary, save_function


def sd_at(mean):
    return np.exp(-mean / 4)


def arrays(samples, log_scale_sd=0.0, genes=4000):
    rng = np.random.default_rng(1)
    means = rng.uniform(6, 14, (genes, 1))
    scales = sd_at(means) * rng.lognormal(0, log_scale_sd, (genes, 1))
    return means + scales * rng.normal(size=(genes, samples))


@pytest.fixture
def run(tmp_path):
    """Runs the stage with the true variance function, and returns its summary and table."""

    def run(values, groups, **settings):
        obs = pd.DataFrame({"group": list(groups)}, index=[f"s{i}" for i in range(len(groups))])
        save_arrays(AnnData(values.T, obs, uns={"scale": "log2"}), tmp_path / "data.h5ad")
        x = np.linspace(5, 15, 50)
        function = VarianceFunction("truth", "log2", "intensity", {WHOLE: Curve(x, sd_at(x) ** 2)})
        save_function(function, tmp_path / "variance/truth/fit.json")
        write_summary(VarianceSummary("truth", ["truth"], {}), tmp_path / "variance/summary.json")
        sections = {name: asdict(section(name)) for name in ("model", "variance")}
        sections["distribution"] = asdict(section("distribution", **settings))
        inputs = {"aggregated": "data.h5ad", "variance": "variance/summary.json"}
        outputs = {"quantiles": "quantiles.tsv", "summary": "summary.json"}
        files = [
            {key: [tmp_path / name] for key, name in part.items()} for part in (inputs, outputs)
        ]
        distribution.run(Job(tmp_path, *files, {**sections, "seed": 1}, {}, {}, [], ""))
        return read_json(tmp_path / "summary.json"), read_table(tmp_path / "quantiles.tsv")

    return run


def test_intensity_that_explains_every_scale_leaves_the_location_model(run, tmp_path):
    values = arrays(9)
    values[np.random.default_rng(2).random(values.shape) < 0.1] = np.nan
    summary, table = run(values, "aaaaabbbb")
    assert summary["rank_tests"]["before"]["p"] < 1e-10 < 0.05 < summary["rank_tests"]["after"]["p"]
    assert summary["model"] == "location"
    assert "not clearly different from normal" in summary["findings"][-1]
    assert table["scale"].isna().all()
    assert error_quantiles(tmp_path).std() == pytest.approx(1)
    assert len(figures(tmp_path)[0].figure.axes) == 2


def test_scales_left_over_are_estimated_even_from_three_against_three(run, tmp_path):
    summary, table = run(arrays(6, log_scale_sd=0.5), "aaabbb")
    assert "does not explain all" in summary["findings"][1]
    assert np.log(table["scale"]).std() == pytest.approx(0.5, abs=0.07)
    assert table["scale"].median() == pytest.approx(1, abs=0.1)
    assert summary["shape"]["gap_to_normal"] < 0.07
    assert len(figures(tmp_path)[0].figure.axes) == 3


def test_simultaneous_method_writes_the_means(run):
    _, table = run(arrays(4), "aaaa", method="simultaneous", quantiles=40, bandwidth=0.2)
    assert table["mean"].to_numpy() == pytest.approx(6 + 8 * table["probability"], abs=0.25)


def test_floors_and_constant_rows_do_not_shape_the_estimate(run):
    values = np.maximum(arrays(5), 7.0)
    values[:200] = 10.0
    summary, _ = run(values, "aaaaa")
    assert summary["sets_left_out"] == 200 + (values == 7).any(axis=1).sum()
    assert summary["shape"]["gap_to_normal"] < 0.05


def test_rounding_does_not_pass_for_tiny_scales(run):
    rng = np.random.default_rng(3)
    noise = 4 * rng.lognormal(0, 0.5, (5000, 1)) * rng.normal(size=(5000, 6))
    _, table = run(np.round(100 + noise), "aaaaaa")
    assert table["scale"].quantile([0.1, 0.9]).tolist() == pytest.approx([2.1, 7.6], rel=0.12)


def test_rounding_that_hides_the_errors_is_reported(run):
    assert any(
        "rounded so coarsely" in line for line in run(arrays(6).round(), "aaaaaa")[0]["findings"]
    )


@pytest.mark.parametrize("settings", [{}, {"model": "location-scale"}, {"method": "simultaneous"}])
def test_one_wild_value_changes_little(run, settings):
    values = arrays(8)
    values[5, 0] = 1e6
    assert run(values, "aaaabbbb", **settings)[0]["shape"]["gap_to_normal"] < 0.06


def test_a_function_of_means_that_are_only_noise_is_not_divided_by(run):
    rng = np.random.default_rng(5)
    values = 10 + rng.lognormal(0, 0.4, (4000, 1)) * rng.normal(size=(4000, 5))
    summary, _ = run(values, "aaaaa")
    assert summary["variance_function"] is summary["rank_tests"]["after"] is None
    assert summary["model"] == "location-scale"


def test_a_large_study_is_sampled(run, monkeypatch):
    monkeypatch.setattr(prepare, "_MOST_VALUES", 5000)
    assert run(arrays(5), "aaaaa")[0]["sets_used"] == 1000


def test_a_hidden_batch_is_reported(run):
    values = arrays(6)
    values[:, :3] += np.random.default_rng(4).normal(0, 0.3, (len(values), 1))
    assert any("hidden batch" in sentence for sentence in run(values, "aaaaaa")[0]["findings"])


def test_calibration_on_untested_scales_draws_a_warning(run):
    with pytest.warns(StudyWarning, match="could not be tested"):
        run(arrays(3), "aaa", calibrate_t=True)


@pytest.mark.parametrize(
    ("values", "groups", "settings", "reason"),
    [
        (arrays(4), "aabb", {}, "needs a group of 3"),
        (arrays(3), "aaa", {"model": "location-scale"}, "needs a group of 4"),
        (arrays(4, genes=50), "aaaa", {}, "needs 100 genes"),
        (np.ones((200, 4)), "aaaa", {}, "every gene is constant"),
    ],
)
def test_unsuitable_data_are_left_out_or_refused(run, tmp_path, values, groups, settings, reason):
    summary, table = run(values, groups, **settings)
    assert reason in summary["left_out"]
    assert table.empty
    assert figures(tmp_path) == []
    with pytest.warns(StudyWarning, match=reason):
        assert error_quantiles(tmp_path) is None
    with pytest.raises(InputError, match=reason):
        run(values, groups, enabled=True, **settings)
