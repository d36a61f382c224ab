import numpy as np
import pandas as pd
import pytest
from support.raw import biased_slides, raw_arrays

from arrayvar.config.schema import section
from arrayvar.errors import InputError, NotApplicableError, StudyWarning
from arrayvar.normalise.filters import removed_table
from arrayvar.normalise.pipeline import between_arrays, within_arrays
from arrayvar.stages.normalise import normalise, normalise_chunk
from arrayvar.storage.store import load_arrays, read_table, save_arrays


def normalised(raw, held_out=None, **settings):
    settings = section("normalise", **settings)
    return between_arrays(within_arrays(raw, settings, held_out), settings)


def removed(data):
    return removed_table(data).set_index("rule")["values"].to_dict()


def intensities(arrays=4, spots=500):
    rng = np.random.default_rng(4)
    return 2 ** (rng.uniform(6, 13, spots) + rng.normal(0, 0.2, (arrays, spots)))


def test_each_richer_method_removes_more_of_the_bias():
    raw = biased_slides()
    methods = ("none", "median", "loess", "printtip-loess")
    errors = [(normalised(raw, method=m, background="subtract").X ** 2).mean() for m in methods]
    assert (np.diff(errors) < 0).all()
    assert np.sqrt(errors[-1]) < 0.13


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        (biased_slides(), ("normexp", 50, "printtip-loess", [])),
        (biased_slides(blocks=12), ("normexp", 50, "loess", [])),
        (raw_arrays(intensities()), ("none", 0, "none", ["quantile"])),
        (
            raw_arrays(intensities(), background=np.ones((4, 500))),
            ("normexp", 16, "none", ["quantile"]),
        ),
        (raw_arrays(np.log2(intensities()), "log2"), ("none", 0, "none", [])),
    ],
)
def test_auto_suits_the_data(raw, expected):
    recipe = normalised(raw).uns["normalisation"]
    assert tuple(recipe[key] for key in ("background", "offset", "within", "between")) == expected


def test_none_only_takes_logarithms_and_only_once():
    raw = biased_slides()
    ratio = np.log2(raw.layers["red"] / raw.layers["green"])
    np.testing.assert_allclose(normalised(raw, method="none").X, ratio, atol=1e-12)
    logged = np.log2(intensities()) - 9
    np.testing.assert_array_equal(normalised(raw_arrays(logged, "log2"), method="none").X, logged)
    np.testing.assert_allclose(normalised(raw_arrays(2**logged), method="none").X, logged)


@pytest.mark.parametrize("method", ["auto", "scale", "median-iqr"])
def test_raw_data_are_left_as_they_were(method):
    raw = raw_arrays(intensities(), weight=np.eye(4, 500)[::-1] == 0)
    before = raw.copy()
    normalised(raw, method=method, controls="drop")
    np.testing.assert_array_equal(raw.X, before.X)
    assert raw.uns == before.uns
    assert raw.var.equals(before.var)


def test_logged_arrays_that_are_not_normalised_get_a_warning():
    with pytest.warns(StudyWarning, match="method: quantile"):
        normalised(raw_arrays(np.log2(intensities()) + np.arange(4)[:, None], "log2"))


def test_scaling_gives_one_result_for_logged_and_unlogged_values():
    values = intensities(spots=501) * np.array([[1], [2], [5], [9]])
    linear = normalised(raw_arrays(values), method="scale").X
    assert np.ptp(np.median(linear, axis=1)) < 1e-12
    logged = normalised(raw_arrays(np.log2(values), "log2"), method="median").X
    np.testing.assert_allclose(logged, linear)


@pytest.mark.parametrize("scale", ["linear", "log2"])
def test_median_iqr_is_the_published_standardisation(scale):
    values = intensities() - (200 if scale == "linear" else 0)
    low, middle, high = np.quantile(values, [0.25, 0.5, 0.75], axis=1, keepdims=True)
    expected = (values - middle) / (high - low)
    raw = raw_arrays(values if scale == "linear" else np.log2(values), scale)
    data = normalised(raw, method="median-iqr")
    restored = 2**data.X - data.uns["log_offset"]
    np.testing.assert_allclose(restored, expected - expected.min(), atol=1e-12)


def test_values_without_a_logarithm_are_counted_or_floored():
    values = [[4, 0, -3, np.nan], [8, 2, 1, np.inf]]
    with pytest.warns(StudyWarning, match="2 of 8 values are zero or negative"):
        data = normalised(raw_arrays(values), method="none")
    np.testing.assert_array_equal(data.X, [[2, np.nan, np.nan, np.nan], [3, 1, 0, np.nan]])
    assert removed(data) == {"missing": 2, "not_positive": 2}
    data = normalised(raw_arrays(values), method="none", floor=2)
    np.testing.assert_array_equal(data.X, [[2, 1, 1, np.nan], [3, 1, 1, np.nan]])
    assert removed(data) == {"missing": 2, "floor": 3, "not_positive": 0}


def test_negative_values_keep_their_rank_in_quantile_normalisation():
    values = intensities()[:1] - np.array([[0], [300]])
    data = normalised(raw_arrays(values + 100))
    np.testing.assert_array_equal(data.X[0], data.X[1])


@pytest.mark.parametrize("method", ["median", "loess", "printtip-loess"])
def test_held_out_spots_inform_no_fit(method):
    raw, held_out = biased_slides(), np.arange(1200) % 5 == 0
    first = normalised(raw, held_out, method=method)
    raw.layers["red"][:, held_out] *= 3
    second = normalised(raw, held_out, method=method)
    np.testing.assert_array_equal(first.X[:, ~held_out], second.X[:, ~held_out])
    assert np.isfinite(second.X).all()


def test_flagged_spots_are_missing_and_do_not_bend_the_curve():
    raw, flagged = biased_slides(), np.arange(1200) % 3 == 0
    raw.layers["weight"] = np.tile(~flagged * 1.0, (3, 1))
    clean = normalised(raw, background="subtract")
    raw.layers["red"][:, flagged] *= 8
    data = normalised(raw, background="subtract")
    np.testing.assert_array_equal(data.X, clean.X)
    assert np.isnan(data.X[:, flagged]).all()
    assert removed(data)["flagged"] == 1200
    assert "weight" not in data.layers
    assert np.isfinite(normalised(raw, use_flags=False).X).all()


def test_a_block_with_few_usable_spots_takes_the_curve_of_its_array():
    raw = biased_slides(arrays=1)
    raw.layers["weight"] = (np.arange(1200)[None] >= 295) * 1.0
    with pytest.warns(StudyWarning, match="in 1 of its blocks"):
        data = normalised(raw, method="printtip-loess")
    np.testing.assert_array_equal(data.X[:, :300], normalised(raw, method="loess").X[:, :300])


def test_each_filter_counts_what_it_alone_removed():
    values = [[9, 9, 2, 9, 9], [9, 9, 9, 9, np.nan]]
    raw = raw_arrays(
        values,
        "log2",
        var={"control": [False, True, False, False, False]},
        detection_p=np.array([[0, 1, 0, 0, 0], [0, 1, 1, 0.5, 0]]),
    )
    filters = {"controls": "drop", "min_intensity": 5, "max_detection_p": 0.05, "min_arrays": 2}
    data = normalised(raw, method="none", **filters)
    assert data.var["filtered"].tolist() == [False, True, True, True, True]
    assert removed_table(data)[["rule", "values", "spots"]].to_numpy().tolist() == [
        ["missing", 1, 0],
        ["controls", 2, 1],
        ["min_intensity", 3, 2],
        ["max_detection_p", 2, 1],
        ["min_arrays", 0, 0],
    ]


@pytest.mark.parametrize(
    ("scale", "settings", "message"),
    [
        ("linear", {"method": "loess"}, "needs both channels"),
        ("linear", {"method": "rma"}, "needs CEL files"),
        ("linear", {"between": "aquantile"}, "needs both channels"),
        ("linear", {"background": "subtract"}, "needs background intensities"),
        ("linear", {"max_detection_p": 0.05}, "needs detection p-values"),
        ("log2", {"background": "normexp"}, "unlogged"),
        ("log2", {"offset": 50}, "unlogged"),
        ("log-ratio", {"method": "median-iqr"}, "one-colour"),
    ],
)
def test_a_step_that_does_not_suit_the_data_is_refused(scale, settings, message):
    with pytest.raises(NotApplicableError, match=message):
        normalised(raw_arrays(intensities(), scale), **settings)


@pytest.mark.parametrize(
    "settings", [{"method": "scale"}, {"method": "median-iqr"}, {"background": "normexp"}]
)
@pytest.mark.parametrize("value", [0, np.nan])
def test_a_blank_array_is_named(settings, value):
    values = intensities()
    values[2] = value
    with pytest.raises(InputError, match="s2"):
        normalised(raw_arrays(values), **settings)


def test_filtering_everything_out_is_an_error():
    with pytest.raises(InputError, match=r"No value is left.*too dim"):
        normalised(raw_arrays(intensities()), min_intensity=100)


@pytest.mark.parametrize("colours", [1, 2])
@pytest.mark.parametrize("chunks", [2, 5])
def test_results_do_not_depend_on_chunks(tmp_path, colours, chunks):
    raw = biased_slides(arrays=5) if colours == 2 else raw_arrays(intensities(arrays=5))
    raw.layers["weight"] = np.random.default_rng(1).choice([0, 0.5, 1], raw.shape)
    save_arrays(raw, tmp_path / "raw.h5ad")
    settings = section("normalise", between="quantile", floor=100)
    parts = [tmp_path / f"{index}.h5ad" for index in range(chunks)]
    for index, part in enumerate(parts):
        normalise_chunk(tmp_path / "raw.h5ad", settings, index, chunks, part)
    for name, paths in (("whole", []), ("parts", parts)):
        outputs = tmp_path / f"{name}.h5ad", tmp_path / f"{name}.tsv"
        normalise(tmp_path / "raw.h5ad", paths, settings, *outputs)
    whole, joined = (load_arrays(tmp_path / f"{name}.h5ad") for name in ("whole", "parts"))
    np.testing.assert_equal([whole.X, dict(whole.layers)], [joined.X, dict(joined.layers)])
    np.testing.assert_equal(dict(whole.uns), dict(joined.uns))
    pd.testing.assert_frame_equal(whole.obs, joined.obs)
    assert read_table(tmp_path / "whole.tsv").equals(read_table(tmp_path / "parts.tsv"))


def test_assay_values_pass_through_unlogged():
    raw = raw_arrays([[1, -2], [3, 0]], uns={"kind": "replicates"})
    data = normalised(raw)
    assert data.X.tolist() == [[1, -2], [3, 0]]
    assert data.uns["scale"] == "linear"
    assert removed_table(data).empty
