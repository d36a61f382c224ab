"""The six methods as the pipeline calls them."""

import io
import warnings

import numpy as np
import pytest

from arrayvar.errors import NotApplicableError, StudyWarning
from arrayvar.report.figures.variance import simex_figures
from arrayvar.simulate.variance_models import draw_replicates
from arrayvar.variance.registry import fit
from arrayvar.variance.replicates import Replicates
from arrayvar.variance.saved import load_function, save_function

CONSISTENT = ["corrected", "simex", "permutation-simex", "split-simex", "semiparametric"]
ALL = ["naive", *CONSISTENT]
GROUPS = np.repeat([0, 1], [4, 6])


def intensities(truth=(400, 0, 0.01), genes=2000, seed=1):
    rng = np.random.default_rng(seed)
    return draw_replicates(rng.uniform(150, 900, genes), np.array(truth, dtype=float), 10, rng)


def linear(values):
    return Replicates(values, GROUPS, "linear")


@pytest.mark.parametrize("name", CONSISTENT)
def test_logged_data_with_gaps_give_the_delta_method_curve(name):
    values = np.log2(intensities())
    values[np.random.default_rng(2).random(values.shape) < 0.15] = np.nan
    values[0] = np.nan
    function = fit(name, Replicates(values, GROUPS))
    x = np.array([300.0, 500, 800])
    expected = (400 + 0.01 * x**2) / (x * np.log(2)) ** 2
    np.testing.assert_allclose(function.predict(np.log2(x)), expected, rtol=0.1)
    assert function.delta_method
    assert abs(function.parameters["beta"] - 0.01) < 3.5 * function.standard_errors["beta"]


@pytest.mark.parametrize("name", ALL)
def test_constant_rows_and_units_change_nothing(name):
    values = intensities(genes=300)
    plain = fit(name, linear(values)).parameters
    padded = np.vstack([values, np.zeros((50, 10)), np.full((50, 10), 65535.1)])
    scaled = fit(name, linear(padded * 1e-4)).parameters
    assert scaled == pytest.approx(
        {"alpha": plain["alpha"] * 1e-8, "beta": plain["beta"]}, rel=1e-5
    )


@pytest.mark.parametrize("name", ["corrected", "permutation-simex"])
def test_both_standard_errors_match_the_spread_of_estimates(name):
    fits = [fit(name, linear(intensities((2000, 0, 0.01), 500, seed))) for seed in range(120)]
    spread = np.std([f.parameters["beta"] for f in fits])
    assert np.mean([f.standard_errors["beta"] for f in fits]) == pytest.approx(spread, rel=0.2)
    resampled = fit(name, linear(intensities((2000, 0, 0.01), 500, 0)), {"errors": "bootstrap"})
    assert resampled.standard_errors == pytest.approx(fits[0].standard_errors, rel=0.1)


def test_semiparametric_bootstrap_matches_its_sandwich():
    data = Replicates(intensities((0, 0, 0.01), 200), np.zeros(10, int), "linear")
    sandwich = fit("semiparametric", data, {"model": "constant-cv"})
    options = {"model": "constant-cv", "errors": "bootstrap", "resamples": 60}
    resampled = fit("semiparametric", data, options)
    assert resampled.standard_errors == pytest.approx(sandwich.standard_errors, rel=0.25)


@pytest.mark.parametrize("name", ["naive", "semiparametric"])
def test_a_gene_is_counted_once_however_many_groups_repeat_it(name):
    values = intensities(genes=300)[:, :4]
    once = fit(name, Replicates(values, np.zeros(4, int), "linear"))
    twice = fit(name, Replicates(np.tile(values, 2), np.repeat([0, 1], 4), "linear"))
    assert twice.standard_errors == pytest.approx(once.standard_errors, rel=0.01)


@pytest.mark.parametrize("name", ["naive", "permutation-simex", "semiparametric"])
@pytest.mark.parametrize(("truth", "lost"), [((-150, 0, 0.01), "alpha"), ((900, 0, -5e-4), "beta")])
def test_an_estimate_on_the_boundary_is_reported(name, truth, lost):
    with pytest.warns(StudyWarning, match=f"boundary, with {lost} at 0"):
        function = fit(name, linear(intensities(truth)))
    assert function.parameters[lost] == 0
    assert function.diagnostics["boundary"] == [lost]
    assert function.description.endswith(f"with {lost} at 0.")
    assert set(function.standard_errors) == {"alpha", "beta"} - {lost}


def test_without_alpha_the_curve_has_a_floor_at_zero():
    values = intensities((0, 0, 0.01))
    values[0] = 0
    data = Replicates(np.log2(values + 5), GROUPS, log_offset=5)
    function = fit("naive", data, {"model": "constant-cv"})
    at_zero = function.predict(np.log2(5)) * (5 * np.log(2)) ** 2
    assert at_zero == pytest.approx(0.01 * 169**2, rel=0.15)


def test_simex_regression_says_that_it_is_inconsistent():
    with pytest.warns(StudyWarning, match="inconsistent"):
        fit("simex", linear(intensities()), {"form": "regression"})


def test_log_ratios_on_request_give_a_curve_in_intensity():
    rng = np.random.default_rng(3)
    intensity = rng.uniform(6, 14, 4000)
    means = rng.normal(0, np.where(intensity > 10, 2, 0.01))
    values = draw_replicates(means, np.array([0.05, 0, 0.02]), 10, rng)
    data = Replicates(values, GROUPS, "log-ratio", np.tile(intensity[:, None], 10))
    with pytest.raises(NotApplicableError, match="log-ratios"):
        fit("permutation-simex", data)
    function = fit("permutation-simex", data, {"log_ratios": True})
    np.testing.assert_allclose(function.predict([8, 12]), [0.05, 0.05 + 0.02 * 4], rtol=0.15)


@pytest.mark.parametrize(
    ("name", "options", "size", "reason"),
    [
        ("naive", {}, 1, "needs 2 replicates"),
        ("permutation-simex", {}, 2, "needs 3 replicates"),
        ("split-simex", {}, 3, "needs 4 replicates"),
        ("simex", {"model": "quadratic-linear"}, 3, "form: regression"),
        ("simex", {"extrapolant": "limit"}, 3, "constant-cv"),
        ("simex", {"extrapolant": "exact", "simulations": 9}, 3, "closed form"),
    ],
)
def test_what_cannot_apply_is_refused(name, options, size, reason):
    with pytest.raises(NotApplicableError, match=reason):
        fit(name, Replicates(intensities()[:, :size], np.zeros(size, int), "linear"), options)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("model", ["quadratic", "constant-cv", "quadratic-linear"])
def test_awkward_data_give_a_curve_or_a_reason(name, model):
    rng = np.random.default_rng(9)
    outlier = intensities(genes=60)
    outlier[0, 0] = 1e7
    cases = [np.ones((30, 10)), rng.normal(100, 1, (60, 10)), -intensities(genes=60), outlier]
    for values in [*cases, rng.standard_cauchy((60, 10))]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StudyWarning)
            try:
                function = fit(name, linear(values), {"model": model})
            except NotApplicableError:
                continue
        assert np.isfinite(list(function.parameters.values())).all()


def test_saved_fits_plot_their_extrapolation(tmp_path):
    data = linear(intensities(genes=300))
    save_function(fit("simex", data, {"simulations": 20}), tmp_path / "fit.json")
    simulated = load_function(tmp_path / "fit.json")
    ends = {
        name: curve[0] for name, curve in simulated.diagnostics["simex"]["extrapolation"].items()
    }
    assert ends == pytest.approx(simulated.parameters)
    assert simex_figures({"naive": fit("naive", data)}) == []
    (captioned,) = simex_figures(
        {"a": simulated, "b": fit("split-simex", data, {"model": "constant-cv"})}
    )
    captioned.figure.savefig(io.BytesIO())
    assert [axes.get_ylabel() for axes in captioned.figure.axes] == ["alpha", "beta", "theta"]
