"""The model is the one that was meant, or the run says how it differs."""

import numpy as np
import pytest
from scipy import stats
from support.cases import copy_case, run_case
from support.designs import build, contrast_of, selection, sheet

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
    second = run_case(case, tmp_path / "second", until=("select", "design"))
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
