"""Normalising on references, background from negative controls, and the warning on levels."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.raw import raw_arrays

from arrayvar import InputError, StudyWarning
from arrayvar.config.schema import section
from arrayvar.normalise.levels import group_difference
from arrayvar.normalise.pipeline import normalised
from arrayvar.simulate.panels import draw_changes, draw_slides
from arrayvar.validate.choice import choose_normalisation

BRIGHTNESS = np.array([0.0, 1, -0.5, 0.4, -0.3, 0.2])[:, None]
NAMES = ["f1", "f2", "r1", "r1", "r1", "r2", "r3"]
TRUTH = np.array([8.0, 9, 10, 10.2, 10.4, 12, 6]) + np.outer([0, 0, 0, 1, 1, 1], [2, 1, *[0] * 5])


def panel(values, scale="linear", **layers):
    raw = raw_arrays(values, scale, {"feature": NAMES}, **layers)
    raw.obs["group"] = [*"aaabbb"]
    return raw


def run(raw, **options):
    return normalised(raw, section("normalise", **options))


def slides(share=0.0, seed=1):
    rng = np.random.default_rng(seed)
    return draw_slides(draw_changes(100, share, True, rng), rng)


def warnings_of(raw, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run(raw, **options)
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("scale", ["linear", "log2"])
def test_brightness_goes_and_the_rise_stays_despite_missing_and_flagged_references(scale):
    logged, weight = TRUTH + BRIGHTNESS, np.ones(TRUTH.shape)
    logged[0, 5] = logged[4, 2] = np.nan
    logged[1, 6], weight[1, 6] = 14, 0
    data = run(
        panel(2**logged if scale == "linear" else logged, scale, weight=weight), references=["R*"]
    )
    np.testing.assert_allclose(data.X[:, :2] - data.X[0, 0], TRUTH[:, :2] - 8, atol=1e-8)
    assert list(data.uns["references"]["verdict"]) == ["steady"] * 3


def test_one_failed_spot_of_a_reference_moves_nothing():
    logged = TRUTH + BRIGHTNESS
    logged[2, 3] -= 4
    data = run(panel(2**logged), references=["r1", "r2"])
    np.testing.assert_allclose(data.X[:, 0] - data.X[0, 0], TRUTH[:, 0] - 8, atol=1e-8)


def test_log_ratios_are_centred_on_their_references():
    ratios = np.outer([1, -1, 1, -1, 1, -1], [2, 1, 0, 0, 0, 0, 0])
    green = np.full(ratios.shape, 500.0)
    data = run(panel(None, red=green * 2 ** (ratios + BRIGHTNESS), green=green), references=["r*"])
    np.testing.assert_allclose(data.X, ratios, atol=1e-9)


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ([0, 0, 0, 1, 1, 1], "follows the groups"),
        ([1, -1, 0, 1, -1, 0], "unsteady"),
        (9, "saturated"),
    ],
)
def test_the_faulty_reference_is_named(change, verdict):
    raw = slides()
    spots = (raw.var["feature"] == "ref2").to_numpy()
    raw.X[:, spots] = np.minimum(raw.X[:, spots] * 2.0 ** np.reshape(change, (-1, 1)), 65_535)
    with pytest.warns(StudyWarning, match=rf"not steady: ref2 \({verdict}\)\."):
        run(raw, references=["ref*"])


def test_references_that_all_follow_the_groups_are_told_from_more_sample():
    raw = slides()
    raw.X[3:] *= 4
    assert not warnings_of(raw, references=["ref*"])
    raw.X[3:, :300] /= 4
    assert "references were" in warnings_of(raw, references=["ref*"])


def test_background_is_the_median_of_the_negative_controls_after_local_background():
    values = np.tile([500.0, 40, 90, 100, 900, 0, 0], (6, 1)) + 30
    raw = panel(values, background=np.full(values.shape, 30.0))
    data = run(raw, method="none", negatives=["r1"])
    np.testing.assert_allclose(2 ** data.X[0, :2], [400 + 16, 1 + 16])
    raw.var["feature"] = raw.var["feature"].replace("r1", "Buffer")
    np.testing.assert_array_equal(run(raw, method="none", background="negatives").X, data.X)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"references": ["r11"]}, "'r11', but no spot.*Did you mean `r1`"),
        ({"method": "controls"}, "needs references"),
        ({"background": "negatives"}, "List them in `normalise.negatives`"),
        ({"references": ["r2"]}, "no usable value for any reference.*s1"),
        ({"references": ["r1"], "between": "quantile"}, "cannot follow"),
    ],
)
def test_refusals(options, words):
    values = 2**TRUTH
    values[1, 5] = np.nan
    with pytest.raises(InputError, match=words):
        run(panel(values), **options)


def test_median_ratios_ignore_a_minority_of_changes():
    logged = TRUTH * [1, 0, 1, 1, 1, 1, 1] + BRIGHTNESS + 3
    data = run(panel(2**logged), method="median-ratio")
    np.testing.assert_allclose(data.X[:, 0] - data.X[0, 0], TRUTH[:, 0] - 8, atol=1e-9)


def test_controls_can_be_a_candidate():
    settings = section("normalise", references=["ref*"])
    validate = section("validate", candidates=["none", "controls"])
    raw = slides(0.7)
    raw.X *= 2**BRIGHTNESS
    assert choose_normalisation(raw, settings, validate, 1)[1].best == "controls"


@pytest.mark.parametrize("method", ["auto", "scale", "median-ratio", "median-iqr"])
def test_a_rise_that_is_normalised_away_is_pointed_out(method):
    assert "higher in b than in a" in warnings_of(slides(0.7), method=method)
    assert "overall level" not in warnings_of(slides(), method=method)


def test_the_warning_is_frequent_with_a_rise_and_rare_without():
    def share(raised, spots):
        drawn = (slides(raised, seed)[:, spots].copy() for seed in range(60))
        return np.mean(["overall level" in warnings_of(raw) for raw in drawn])

    assert share(0.7, slice(None)) > 0.95
    assert share(0.7, slice(300)) > 0.5
    assert share(0, slice(None)) < 0.06


def test_a_shift_of_all_log_ratios_is_read_by_the_dyes():
    rng = np.random.default_rng(3)
    green = 2 ** rng.uniform(7, 13, (6, 300))
    shift = np.array([0.3, 0.4, 0.2, 1.3, 1.5, 1.4])[:, None]
    raw = raw_arrays(red=green * 2 ** rng.normal(shift, 0.2, green.shape), green=green)
    raw.obs = raw.obs.assign(cy3="pool", cy5=[*"aaabbb"])
    assert "1.1 log2 higher in b than in a" in warnings_of(raw)
    # Here it is only the pool that differs from the samples.
    raw.obs = raw.obs.assign(cy3=[*"aba", *["pool"] * 3], cy5=[*["pool"] * 3, *"bab"])
    assert not warnings_of(raw)
    raw.obs = raw.obs.assign(cy3=[*"bbbaaa"], cy5=[*"aaabbb"])
    assert "0.55 log2 higher in b than in a" in warnings_of(raw)


def test_group_differences_against_scipy():
    values = np.random.default_rng(2).normal(size=8)
    sheet = pd.DataFrame({"group": [*"aaabbccc"]}, index=[*"stuvwxyz"])
    expected = stats.f_oneway(values[:3], values[3:5], values[5:]).pvalue
    assert group_difference(values, sheet).p == pytest.approx(expected)
    sheet["group"] = [*"aaaabbbb"]
    paired = group_difference(values, sheet.assign(pair=[*"12341234"]))
    assert paired.p == pytest.approx(stats.ttest_rel(values[:4], values[4:]).pvalue)
    means = values.reshape(4, 2).mean(axis=1)
    expected = stats.ttest_ind(means[:2], means[2:]).pvalue
    for labels in ([*"ppqqrrkk"], ["", "s", "", "u", "", "w", "", "y"]):
        repeated = sheet.assign(replicate_of=labels, batch=sheet["group"])
        assert group_difference(values, repeated).p == pytest.approx(expected)
