import numpy as np
import pytest
from support.designs import build, sheet

from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.variables import replicate_groups
from arrayvar.errors import InputError
from arrayvar.settings import ContrastEntry


def estimate(design, values, test, reference):
    (contrast,) = contrasts_of(design, [ContrastEntry(test, reference)])
    return contrast.weights @ np.linalg.lstsq(design.matrix, values, rcond=None)[0]


def test_batch_and_covariate_effects_leave_the_group_difference():
    age = np.array([30, 41, 52, 35, 60, 47, 33])
    samples = sheet(group="aaabbbb", batch="xxyxyyy", Age=map(str, age))
    values = 5 + 2 * (samples.group == "b") + 7 * (samples.batch == "y") + 0.3 * age
    assert estimate(build(samples, numeric=["age"]), values, "b", "a") == pytest.approx(2)


def test_pairs_give_the_mean_paired_difference_and_ignore_samples_with_no_partner():
    samples = sheet(group="abababab", pair=[*"112233", "", ""], batch="xxxxyyyy")
    values = np.array([1, 2, 5, 8, 3, 5, 0, 100.0])
    design = build(samples)
    assert estimate(design, values, "b", "a") == pytest.approx(2)
    assert design.residual_df == 2


def test_loop_with_dye_effect():
    level = {"a": 0.0, "b": 1.5, "c": -2.0}
    samples = sheet(cy3="abcabc", cy5="bcabca")
    values = samples.cy5.map(level) - samples.cy3.map(level) + 0.4
    assert estimate(build(samples, dye_effect=True), values, "c", "b") == pytest.approx(-3.5)


def test_dye_swaps_are_one_cell_unless_the_dye_has_an_effect():
    samples = sheet(cy3="abab", cy5="baba")
    assert build(samples).signs.tolist() == replicate_groups(samples)[1].tolist() == [1, -1, 1, -1]
    assert build(samples).cells.tolist() == [0, 0, 0, 0]
    assert build(samples, dye_effect=True).cells.tolist() == [0, 1, 0, 1]


def test_a_side_of_several_groups_is_their_average():
    design = build(sheet(group="aabbcc"))
    assert estimate(design, [0, 0, 2, 2, 6, 6], ["b", "c"], "a") == pytest.approx(4)


@pytest.mark.parametrize(
    ("samples", "model", "message"),
    [
        (sheet(group="aabb", batch="xxyy"), {}, "batch is confounded with group"),
        (sheet(group="aabb", pair="1212", batch="xxyy"), {}, ": batch is confounded"),
        (sheet(group="aabb", dose="1122"), {"numeric": ["dose"]}, "dose is confounded"),
        (sheet(cy3="aa", cy5="bb"), {"dye_effect": True}, "dye is confounded"),
        (sheet(cy3="aabb", cy5="ccdd"), {}, "links a, c with b, d"),
        (sheet(group=["a", "", "b"]), {}, "empty for s1"),
        (sheet(group="aAbb"), {}, "letter case"),
        (sheet(group="aabb", dose="12x4"), {"numeric": ["dose"]}, "s2 has 'x'"),
        (sheet(group="aabb"), {"factors": ["site"]}, "not a column"),
    ],
)
def test_refusals_name_the_cause(samples, model, message):
    with pytest.raises(InputError, match=message):
        contrasts_of(build(samples, **model), [ContrastEntry("b", "a")])


@pytest.mark.parametrize(
    ("samples", "names"),
    [
        (sheet(group="aabb"), ["b_vs_a"]),
        (sheet(group=["drug", "Control", "other"]), ["drug_vs_Control", "other_vs_Control"]),
        (sheet(cy3=["swirl", "wild type"], cy5=["wild type", "swirl"]), ["swirl_vs_wild_type"]),
        (sheet(cy3="pppp", cy5="aabb"), ["b_vs_a"]),
        (sheet(cy3="appb", cy5="pabp"), ["b_vs_a"]),
        (sheet(cy3="abc", cy5="bca"), ["b_vs_a", "c_vs_a", "c_vs_b"]),
        (sheet(group="aaa"), []),
    ],
)
def test_suggested_contrasts(samples, names):
    assert [contrast.name for contrast in contrasts_of(build(samples), "auto")] == names


def test_log_ratios_of_one_group_are_tested_against_zero():
    (contrast,) = contrasts_of(build(sheet(group="aaa"), log_ratios=True), "auto")
    assert contrast.reference is None
    assert contrast.weights.tolist() == [1]


def test_hostile_names_make_distinct_plain_stems():
    names = ["../x", "$(x)", "{x}", "<script>", "x", "é"]
    entries = [{"name": name, "test": "b", "reference": "a"} for name in names]
    stems = [
        contrast.stem
        for contrast in contrasts_of(
            build(sheet(group="aabb")), [ContrastEntry(**e) for e in entries]
        )
    ]
    assert len(set(stems)) == len(names)
    assert all(stem.replace("_", "").isalnum() for stem in stems)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"test": "tumor", "reference": "normal"}, "Did you mean `tumour`"),
        ({"test": "tumour"}, "needs a `reference`"),
        ({"test": "tumour", "reference": "tumour"}, "both"),
        ({"name": "counts", "test": "tumour", "reference": "normal"}, "another table"),
    ],
)
def test_bad_contrasts(entry, message):
    with pytest.raises(InputError, match=message):
        contrasts_of(build(sheet(group=["tumour", "normal"] * 2)), [ContrastEntry(**entry)])
