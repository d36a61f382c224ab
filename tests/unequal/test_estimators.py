import numpy as np
import pytest
from scipy.optimize import fsolve
from scipy.special import digamma, gamma, polygamma

from arrayvar.errors import NotApplicableError, StudyWarning
from arrayvar.variance.function import WHOLE
from arrayvar.variance.registry import fit
from arrayvar.variance.replicates import Replicates

METHODS = ["log-linear", "absolute", "sadler-smith", "sd-power", "gini"]


def power_model(mean):
    return 0.05**2 * mean**1.4


def unequal(seed, units, variance=power_model):
    """Two replicates at low means and five at high ones."""
    mean = np.geomspace(2, 2000, units)
    noise = np.random.default_rng(seed).normal(size=(units, 5))
    values = mean[:, None] + np.sqrt(variance(mean))[:, None] * noise
    values[: units // 2, 2:] = np.nan
    return values


def assay(values):
    return Replicates(values, np.zeros(values.shape[1], int), scale="linear")


def summaries(values):
    return np.nanmean(values, 1), np.nanstd(values, 1, ddof=1), np.isfinite(values).sum(1)


@pytest.mark.parametrize("correction", ["none", "bias", "weighted"])
def test_log_linear_is_a_regression(correction):
    values = unequal(1, 30)
    mean, sd, m = summaries(values)
    bias = 0 if correction == "none" else (digamma((m - 1) / 2) - np.log((m - 1) / 2)) / 2
    weight = polygamma(1, (m - 1) / 2) ** -0.5 if correction == "weighted" else None
    theta, log_sigma = np.polyfit(np.log(mean), np.log(sd) - bias, 1, w=weight)
    found = fit("log-linear", assay(values), {"correction": correction}).parameters
    assert found == pytest.approx({"sigma": np.exp(log_sigma), "theta": theta})


@pytest.mark.parametrize("correction", ["none", "bias", "weighted"])
@pytest.mark.parametrize("power", [0.5, 1.0, 2.0])
def test_powers_solve_the_published_equations(power, correction):
    values = unequal(2, 30)
    mean, sd, m = summaries(values)

    def moment(a):
        return gamma((m - 1 + a) / 2) / gamma((m - 1) / 2) * (2 / (m - 1)) ** (a / 2)

    b = 1 if correction == "none" else moment(power)
    v = moment(2 * power) - moment(power) ** 2 if correction == "weighted" else 1
    design = np.stack([np.ones(30), np.log(mean)])

    def equations(parameters):
        g = np.exp(power * parameters @ design)
        return design @ (b * g * (sd**power - b * g) / (v * g**2))

    eta, theta = fsolve(equations, [np.log(0.05), 0.7])
    found = fit("sd-power", assay(values), {"power": power, "correction": correction}).parameters
    assert found == pytest.approx({"sigma": np.exp(eta), "theta": theta}, rel=1e-5)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    ("model", "variance", "truth"),
    [
        ("power", power_model, {"sigma": 0.05, "theta": 0.7}),
        (
            "constant-plus-power",
            lambda mean: 0.02 + power_model(mean),
            {"sigma": 0.05, "theta": 0.7, "constant": 0.02},
        ),
        ("quadratic", lambda mean: 0.02 + 1e-4 * mean**2, {"alpha": 0.02, "beta": 1e-4}),
    ],
)
def test_each_model_is_recovered(name, model, variance, truth):
    function = fit(name, assay(unequal(3, 4000, variance)), {"model": model})
    assert function.converged
    for key, value in truth.items():
        assert abs(function.parameters[key] - value) < 3.5 * function.standard_errors[key] < value
    means = np.array([5.0, 50, 1500])
    assert function.predict(means) == pytest.approx(variance(means), rel=0.15)


def test_ignoring_the_counts_biases_theta():
    theta = fit("log-linear", assay(unequal(4, 2000)), {"correction": "none"}).parameters["theta"]
    assert theta > 0.77


@pytest.mark.parametrize(("name", "units"), [("absolute", 24), ("gini", 300), ("log-linear", 300)])
def test_standard_errors_and_intervals_match_the_scatter(name, units):
    fits = [fit(name, assay(unequal(seed, units))) for seed in range(200)]
    for key in ("sigma", "theta"):
        stated = np.mean([function.standard_errors[key] for function in fits])
        assert stated == pytest.approx(np.std([f.parameters[key] for f in fits]), rel=0.2)
    curves = [function.curves[WHOLE] for function in fits]
    ends = np.array([[np.interp(100, c.x, end) for end in (c.lower, c.upper)] for c in curves])
    assert 0.9 <= np.mean((ends[:, 0] < power_model(100)) & (power_model(100) < ends[:, 1])) <= 0.99


def test_a_gene_repeated_in_a_second_group_adds_no_precision():
    values = unequal(5, 500)
    twice = Replicates(np.hstack([values, values]), np.repeat([0, 1], 5), scale="linear")
    once = fit("absolute", assay(values))
    assert fit("absolute", twice).standard_errors == pytest.approx(once.standard_errors)


@pytest.mark.parametrize("model", ["power", "constant-plus-power", "quadratic"])
def test_units_of_measurement_do_not_matter(model):
    values = unequal(6, 200)
    plain, tiny = (fit("gini", assay(values * unit), {"model": model}) for unit in (1, 1e-9))
    assert tiny.predict(50e-9) * 1e18 == pytest.approx(plain.predict(50), rel=1e-5)


def test_a_constant_that_the_data_reject_stays_at_zero():
    values = unequal(7, 1000, lambda mean: 1e-4 * mean**2.5)
    function = fit("sadler-smith", assay(values), {"model": "quadratic"})
    assert function.converged
    assert function.parameters["alpha"] == 0


def test_logged_arrays_get_log_scale_variances():
    values = np.log2(unequal(8, 2000, lambda mean: (0.1 * mean) ** 2))
    function = fit("absolute", Replicates(values, np.zeros(5, int)))
    assert function.delta_method
    assert function.predict([3, 9]) == pytest.approx((0.1 / np.log(2)) ** 2, rel=0.1)


@pytest.mark.parametrize("name", METHODS)
def test_rows_at_a_floor_or_zero_are_left_out(name):
    values = unequal(9, 300)
    spoilt = np.vstack([values, np.zeros((20, 5)), np.full((20, 5), 5000), np.full((3, 5), np.nan)])
    with pytest.warns(StudyWarning, match="20 of 340 sets"):
        function = fit(name, assay(spoilt))
    assert function.parameters == pytest.approx(fit(name, assay(values)).parameters)


def test_rounded_duplicates_that_tie_still_count():
    values = unequal(10, 2000, np.ones_like) + 50
    function = fit("sadler-smith", assay(values.round()))
    assert function.predict(60) == pytest.approx(1 + 1 / 12, rel=0.1)


def test_noisy_means_draw_a_warning():
    values = np.random.default_rng(11).normal(100, 10, (200, 2))
    with pytest.warns(StudyWarning, match="means are noisy"):
        fit("absolute", assay(values))


@pytest.mark.parametrize(
    ("data", "options", "reason"),
    [
        (Replicates(np.ones((9, 3)), np.zeros(3, int), "log-ratio"), {}, "log-ratios"),
        (Replicates(np.ones((9, 3)), np.arange(3)), {}, "needs 2 replicates"),
        (assay(np.ones((9, 3))), {"subset_size": 4}, "needs 4 replicates"),
        (assay(np.ones((9, 3))), {}, "different positive means"),
        (assay(np.full((9, 3), np.nan)), {}, "no gene has enough values"),
    ],
)
def test_unusable_data_are_refused_with_the_reason(data, options, reason):
    with pytest.raises(NotApplicableError, match=reason):
        fit("gini", data, options)
