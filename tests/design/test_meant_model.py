"""The model is the one that was meant, or the run says how it differs."""

import numpy as np
import pytest
from scipy import stats
from support.cases import copy_case, run_case
from support.designs import build, contrast_of, design_findings, selection, sheet

from arrayvar.config.schema import section
from arrayvar.design.contrast_parser import weights_in
from arrayvar.design.study import observations_of
from arrayvar.errors import InputError, StudyWarning
from arrayvar.report.run_files import RunFiles
from arrayvar.report.sections.design import SECTION


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def modelled(samples, **model):
    return observations_of(samples, section("model", **model), np.zeros((1, len(samples)))).design


def test_the_list_of_factors_that_a_warning_gives_restores_the_pairs(tmp_path):
    case = copy_case("factors-drop-pair", tmp_path)
    first = run_case(case, tmp_path / "first")
    assert any("set `model.factors: [pair, day]`" in warning for warning in first.warnings)
    edit(case / "config.yaml", "[day]", "[pair, day]")
    second = run_case(case, tmp_path / "second", until=("influence",))
    assert not any("model.factors" in warning for warning in second.warnings)
    assert second.genes()["selected"].sum() >= 9 > first.genes()["selected"].sum()
    assert SECTION.findings(RunFiles(second.folder, None))[0].sentence == (
        "Each gene is fitted to `group` (2 levels), `day` (2 levels) and `pair` (6 subjects), "
        "which leaves 4 residual degrees of freedom."
    )


def test_a_dropped_batch_is_named_unless_the_list_is_empty():
    samples = sheet(group="aaaabbbb", batch="12121212", **{"kit, lot": "11221122"})
    with pytest.warns(StudyWarning, match=r"model.factors: \['kit, lot', batch\]"):
        modelled(samples, factors=["kit, lot"])
    assert modelled(samples, factors=[]).adjusted_for == ()


def test_decimal_commas_are_refused_and_a_missing_level_is_questioned(tmp_path):
    case = copy_case("covariate-becomes-factor", tmp_path)
    with pytest.raises(InputError, match=r"`rin` as a number.*'7,5'"):
        run_case(case, tmp_path / "first")
    edit(case / "samples.tsv", ",", ".")
    run = run_case(case, tmp_path / "second")
    assert run.genes("rin")["log2fc"].notna().all()
    assert any("`sex` is 'NA' for s4" in warning for warning in run.warnings)


def test_doses_with_a_missing_one_are_no_factor():
    with pytest.raises(InputError, match="Fill it in"):
        build(sheet(dose=[0, 0, 10, 10, "NA"]), formula="~ dose")


def test_numbers_with_units_are_questioned_unless_a_factor_was_asked_for():
    samples = sheet(age=["45 years", "50 years", "61 years"] * 2)
    with pytest.warns(StudyWarning, match="`age` as a factor of 3 levels"):
        modelled(samples, formula="~ age")
    assert modelled(samples, formula="~ C(age)").residual_df == 3


def test_subjects_in_a_formula_give_no_false_genes(tmp_path):
    genes = run_case("nested-subjects-in-formula", tmp_path).genes()
    assert (set(genes["df_t"]), genes["selected"].sum()) == ({4}, 0)


@pytest.mark.parametrize("labels", ["112233112233", "112233445566"])
@pytest.mark.parametrize(
    ("column", "formula"),
    [
        ("patient", "~ disease + disease:patient + disease:time"),
        ("who", "~ disease / who + disease:time"),
        ("who", "~ 0 + disease:C(who) + disease * time"),
        ("mouse_id", "~ disease / mouse_id"),
    ],
)
def test_nested_subjects_are_compared_by_their_means(column, formula, labels):
    samples = sheet(disease="hhhhhhiiiiii", time="ab" * 6, **{column: [f"p{x}" for x in labels]})
    values = np.random.default_rng(1).normal(size=(30, 12))
    means = (values[:, ::2] + values[:, 1::2]) / 2
    with pytest.warns(StudyWarning, match="taken to name subjects"):
        found = selection(values, samples, {"term": "disease"}, formula=formula)
    assert found.p_t == pytest.approx(stats.ttest_ind(means[:, 3:], means[:, :3], axis=1).pvalue)


def test_contrasts_within_nested_subjects_and_nested_treatments_keep_the_formula():
    samples = sheet(disease="hhhhhhiiiiii", time="ab" * 6, patient="ppqqrr" * 2)
    formula = "~ disease + disease:patient + disease:time"
    assert contrast_of(samples, {"term": "disease:time"}, formula=formula).model is None
    assert contrast_of(samples, {"term": "disease"}, formula="~ disease / time").model is None


@pytest.mark.parametrize(
    ("expression", "weights"),
    [
        ("A+B", {"A+B": 1}),
        ("(A+B - A) - (B - none)", {"A+B": 1, "A": -1, "B": -1, "none": 1}),
        ("(A+B)/2 - none", {"A": 0.5, "B": 0.5, "none": -1}),
    ],
)
def test_a_group_that_is_named_like_a_sum(expression, weights):
    with pytest.warns(StudyWarning, match=r"write the group as 'A\+B'"):
        assert weights_in(expression, ["none", "A", "B", "A+B"]) == weights


def test_a_mean_of_groups_is_not_called_by_another_groups_name():
    samples = sheet(group=["none", "A", "B", "A+B"] * 2)
    assert weights_in("'A+B' - (A + B) / 2", samples["group"].tolist())["A+B"] == 1
    mean = contrast_of(samples, {"test": ["A", "B"], "reference": "A+B"})
    assert mean.meaning == "the mean of A and B against A+B"


SIX, AGES = "aaaaaabbbbbb", [34, 51, 47, 51, 62, 55, 41, 34, 47, 62, 59, 44]
NESTED = "~ disease + disease:{} + disease:time"


def with_subjects(subjects):
    """Draw values that differ between subjects, and in nothing else."""
    rng, codes = np.random.default_rng(1), np.unique(list(subjects), return_inverse=True)[1]
    return rng.normal(8, 0.3, (300, codes.size)) + rng.normal(0, 0.6, (300, codes.size))[:, codes]


@pytest.mark.parametrize(
    ("column", "labels", "formula"),
    [
        ("patient", "112233112233", NESTED.format("patient")),
        ("ind.n", "112233112233", NESTED.format("ind.n")),
        ("cow", "ppqqrrssttuu", "~ disease / cow"),
        ("cow", "ppqqrrssttuu", "~ disease * time + cow %in% disease"),
        ("PatientID", "ppqqrrppqqrr", "~ disease / PatientID"),
    ],
)
def test_nested_subjects_under_other_names_and_codes(column, labels, formula):
    samples, values = (
        sheet(disease=SIX, time="xy" * 6, **{column: labels}),
        with_subjects("ppqqrrssttuu"),
    )
    means = (values[:, ::2] + values[:, 1::2]) / 2
    with pytest.warns(StudyWarning, match=f"`{column}` is a treatment"):
        found = selection(values, samples, {"term": "disease"}, formula=formula)
    assert found.p_t == pytest.approx(stats.ttest_ind(means[:, 3:], means[:, :3], axis=1).pvalue)


def test_numbered_patients_in_a_formula_give_the_paired_test():
    samples, values = sheet(group="ab" * 6, patient="112233445566"), with_subjects("112233445566")
    found = selection(values, samples, {"term": "group"}, formula="~ patient + group")
    assert found.p_t == pytest.approx(stats.ttest_rel(values[:, 1::2], values[:, ::2], 1).pvalue)


def test_numbered_patients_that_hide_the_disease_are_refused():
    samples = sheet(disease=SIX, time="xy" * 6, patient="112233445566")
    with pytest.raises(InputError, match="call that column `pair`"):
        contrast_of(samples, {"term": "disease"}, formula="~ disease * time + patient")


def test_times_are_not_taken_for_subjects_beside_a_nested_number():
    samples = sheet(disease=SIX, time="xy" * 6, n="112233" * 2)
    with pytest.warns(StudyWarning, match=r"write `C\(n\)`"):
        modelled(samples, formula=NESTED.format("n"))
    assert contrast_of(samples, {"term": "disease"}, formula=NESTED.format("n")).model is None


@pytest.mark.parametrize(
    ("column", "labels", "model", "words"),
    [
        ("id", [101, 102, 103] * 4, {"formula": "~ group + id"}, r"write `C\(id\)`"),
        ("plate", "134" * 4, {"formula": "~ group + plate"}, r"write `C\(plate\)`"),
        ("age", [999, *AGES[1:]], {"numeric": ["age"]}, "999 for s0, and from 34 to 62"),
        ("age", [*AGES[1:], -9], {"formula": "~ group + age"}, "-9 for s11"),
        ("age", AGES, {"factors": ["age"]}, "list it under `model.numeric`"),
        ("sex", [*"mf" * 5, "n.d.", "n.d."], {"factors": ["sex"]}, "'n.d.' for s10, s11"),
        ("sex", [*"mf" * 5, "m", "not recorded"], {"factors": ["sex"]}, "'not recorded' for s11"),
        ("purity", [f"{x}%" for x in AGES], {"formula": "~ group + purity"}, "plain numbers"),
        ("dose", ["0", "100 nM", "1 mM"] * 4, {"formula": "~ dose"}, "plain numbers"),
    ],
)
def test_a_doubtful_column_is_questioned(column, labels, model, words):
    with pytest.warns(StudyWarning, match=words):
        modelled(sheet(group=SIX, **{column: labels}), **model)


@pytest.mark.parametrize(
    ("column", "labels", "term"),
    [
        ("dose", "123" * 4, "dose"),
        ("id", "123" * 4, "I(id)"),
        ("day", [-1, 0, 3, 7] * 3, "day"),
        ("age", [99, *AGES[1:]], "age"),
        ("dose", ["0", "1e-9", "1E-08"] * 4, "dose"),
    ],
)
def test_a_plain_number_is_a_slope_with_no_warning(column, labels, term):
    samples = sheet(group=SIX, **{column: labels})
    assert modelled(samples, formula=f"~ group + {term}").residual_df == 9


@pytest.mark.parametrize("label", ["1,000", ">89", "nd"])
def test_one_label_among_numbers_is_refused(label):
    with pytest.raises(InputError, match=f"s0 has '{label}'"):
        build(sheet(dose=[label, *AGES[1:]]), formula="~ dose")


def test_a_group_that_ends_in_a_sign_is_not_read_as_another():
    with pytest.warns(StudyWarning, match="read as the group"):
        assert weights_in("A+ - B", ["A+", "A", "B"]) == {"A+": 1, "B": -1}
    with pytest.raises(InputError, match=r"in quotes: 'CD4\+'"):
        weights_in("CD4+ - CD4-", ["CD4+", "CD4-", "CD4"])


@pytest.mark.parametrize(
    "dates",
    [
        ["1 March 2021", "2 March 2021", "12 April 2021", "13 April 2021"],
        ["March 1, 2021", "March 2, 2021", "April 12, 2021", "April 13, 2021"],
        ["Mar-21", "Apr-21"],
        ["2021-03", "2021-04"],
        ["2019", "2021"],
        ["2021-03-01T10:02:11Z", "2021-03-10T09:15:00Z"],
    ],
)
def test_dates_in_other_forms_that_coincide_with_the_groups_are_named(dates):
    samples = sheet(group=SIX, done=np.repeat(dates, 12 // len(dates)))
    found = design_findings(with_subjects(range(12)), samples)
    assert "`done` is confounded with b_vs_a" in found["Overlap"].sentence
