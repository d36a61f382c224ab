import numpy as np
import pytest
from support.platforms import largest_gap
from support.raw import raw_arrays

from arrayvar.config.schema import section
from arrayvar.errors import InputError, NotApplicableError
from arrayvar.io.load import read_file
from arrayvar.normalise.normexp import fit_from_controls, fit_from_detection
from arrayvar.normalise.pipeline import normalised

RNG = np.random.default_rng(5)
NEGATIVE = RNG.normal(100, 12, 800)
REGULAR = RNG.normal(100, 12, 20_000) + RNG.exponential(300, 20_000) * (RNG.random(20_000) < 0.5)


def detection(regular, negative):
    return 1 - np.searchsorted(np.sort(negative), regular, side="right") / negative.size


def test_controls_and_detection_p_values_give_the_true_background():
    told = fit_from_controls(REGULAR, np.append(NEGATIVE, np.nan))
    inferred = fit_from_detection(REGULAR, detection(REGULAR, NEGATIVE))
    assert tuple(vars(told).values()) == pytest.approx((100, 12, 150), rel=0.05)
    assert vars(inferred) == pytest.approx(vars(told), rel=0.005)


def test_p_values_of_another_test_are_refused():
    with pytest.raises(InputError, match="do not fall"):
        fit_from_detection(REGULAR, np.random.default_rng(0).random(REGULAR.size))


def test_control_probes_are_used_and_then_left_out():
    values = np.concatenate([REGULAR[:500], NEGATIVE, [1e6] * 5]) * [[1], [2]]
    types = [""] * 500 + ["negative"] * 800 + ["biotin"] * 5
    data = normalised(raw_arrays(values, var={"control_type": types}), section("normalise"))
    assert data.var["filtered"].tolist() == [kind != "" for kind in types]
    model = fit_from_controls(REGULAR[:500], NEGATIVE)
    np.testing.assert_allclose(data.X[1, :500], np.log2(1.5 * model.signal(REGULAR[:500]) + 16))


def test_without_controls_the_correction_is_refused():
    with pytest.raises(NotApplicableError, match=r"data\.control_profile"):
        normalised(raw_arrays([REGULAR, REGULAR]), section("normalise", background="neqc"))


def test_agreement_with_neqc(real_data):
    raw = read_file(real_data / "illumina/MBCBExpressionData.rda", section("data")).to_anndata()
    raw.uns["scale"] = "linear"
    assert largest_gap(normalised(raw, section("normalise")), "neqc") < 1e-8

    is_negative = (raw.var["control_type"] == "negative").to_numpy()
    probes = raw[:, ~is_negative].copy()
    probes.layers["detection_p"] = np.array(
        [detection(x[~is_negative], x[is_negative]) for x in raw.X]
    )
    assert (
        largest_gap(normalised(probes, section("normalise", background="neqc")), "neqc-detection")
        < 0.01
    )
