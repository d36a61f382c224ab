"""The sample sheet's headings and labels, and identifiers across files."""

import unicodedata

import numpy as np
import pandas as pd
import pytest
from support.matrices import (
    ARRAYS,
    GENES,
    GROUPS,
    LOG2,
    cells_of,
    data_settings,
    sheet_of,
    study_of,
    text_of,
)

from arrayvar.config.plan import make_plan
from arrayvar.config.schema import section
from arrayvar.design.design_matrix import design_of
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.annotation.features import pooled_spots
from arrayvar.io.annotation.layout_join import joined, with_annotation
from arrayvar.io.reading import Reading, named
from arrayvar.io.sheet.sample_sheet import read_sheet
from arrayvar.io.study.assembly import read_study
from arrayvar.names import file_stem

PAIRS = [list(pair) for pair in zip(ARRAYS, GROUPS, strict=True)]


def sheet(folder, text):
    (folder / "sheet").write_text(text if isinstance(text, str) else text_of(text), "utf-8")
    return read_sheet(folder / "sheet")


@pytest.mark.parametrize(
    "rows",
    [
        [["Sample Name", "Condition"], *PAIRS],
        [["ID", "Treatment"], *PAIRS],
        [["Mouse", "class"], *PAIRS],
        [["", "group"], *PAIRS],
        [["group"], *PAIRS],
        [["sample", "group"], *([n + 1, *pair] for n, pair in enumerate(PAIRS))],
        [["", "geo_accession", "group"], *([n + 1, *pair] for n, pair in enumerate(PAIRS))],
        [["Array", "HG-U133A"], [], ["sample", "group"], *PAIRS],
        [["My design"], *(["", "", *row] for row in [["sample", "group"], *PAIRS])],
        [["# sample", "group"], *PAIRS],
        [["sample", "group"], ["# from May"], *PAIRS, ["#t4", "treated"]],
        [["sample", "condition", "group"], *([array, "x", group] for array, group in PAIRS)],
    ],
)
def test_forms_of_one_sheet(tmp_path, rows):
    assert sheet(tmp_path, rows)["group"].to_dict() == dict(PAIRS)


def test_no_group_is_guessed_from_two_factors(tmp_path):
    assert "group" not in sheet(tmp_path, sheet_of(treatment=GROUPS, genotype="ababab"))


@pytest.mark.parametrize(
    "twin",
    [
        "wild  typé",
        "wild\xa0typé",
        "wild\u2009typé",
        "wi\u200bld typé",
        "wild type\u0301",
        "\ufeffwild typé",
    ],
)
def test_labels_that_look_the_same_are_one(tmp_path, twin):
    labels = ["wild typé", twin, "wild typé", "b", "b", "b"]
    read = sheet(tmp_path, sheet_of(group=labels, batch=labels))
    assert set(read["group"]) == set(read["batch"]) == {"wild typé", "b"}


@pytest.mark.parametrize("twin", ["Wild type", "wildtype"])
def test_labels_that_differ_in_case_or_spacing_are_refused(tmp_path, twin):
    read = sheet(tmp_path, sheet_of(group=["wild type", twin, "wild type", "b", "b", "b"]))
    with pytest.raises(InputError, match="Spell them alike"):
        design_of(read, section("model"))


@pytest.mark.parametrize("twin", ["wild_type", "wild typé", "wild typ\u0435"])
def test_labels_that_are_much_alike_are_questioned(tmp_path, twin):
    with pytest.warns(StudyWarning, match="much alike"):
        sheet(tmp_path, sheet_of(group=["wild type", twin, "wild type", "b", "b", "b"]))


def test_ordinary_labels_are_not_questioned(tmp_path):
    for labels in (["+", "-"], ["null", "wt"], ["none", "drug"], ["ER+", "ER-"], ["1.5", "15"]):
        assert list(sheet(tmp_path, sheet_of(group=labels * 3))["group"]) == labels * 3


@pytest.mark.parametrize("mark", ["NA", "#N/A", "n/a", "NaN", "?"])
def test_a_group_written_as_missing(tmp_path, mark):
    with pytest.raises(InputError, match=r"for t3, which stands for a missing value.*remove those"):
        study_of(tmp_path, sheet=sheet_of(group=[*GROUPS[:5], mark]))
    with pytest.warns(StudyWarning, match="left out: t3"):
        assert study_of(tmp_path, sheet=sheet_of(ARRAYS[:5], group=GROUPS[:5])).n_obs == 5


def test_two_colours_need_no_group_and_their_labels_are_merged_across_dyes(tmp_path):
    columns = {"cy3": ["a b", "c"] * 3, "cy5": ["c", "a  b"] * 3, "group": ["NA", *"xxxxx"]}
    assert set(sheet(tmp_path, sheet_of(**columns))["cy5"]) == {"a b", "c"}


def test_a_formula_makes_the_groups_in_place_of_a_stand_in(tmp_path):
    study_of(tmp_path, sheet=sheet_of(condition=GROUPS, day="ababab"))
    values = {"samples": "samples.tsv", "data": {"matrix": "matrix"}}
    assert make_plan(values, tmp_path).groups == []
    plan = make_plan(values | {"model": {"formula": "~ condition + day"}}, tmp_path)
    assert plan.groups[:2] == ["control_a", "control_b"]


def test_a_whole_group_called_na_is_kept(tmp_path):
    with pytest.warns(StudyWarning, match="like any other"):
        assert set(sheet(tmp_path, sheet_of(group=["NA", "saline"] * 3))["group"]) == {
            "NA",
            "saline",
        }


def test_a_row_that_is_commented_out_stays_out(tmp_path):
    numbers = list("123456")
    with pytest.warns(StudyWarning, match="left out: 3"):
        data = study_of(tmp_path, cells_of(arrays=numbers), sheet_of(numbers).replace("3", "#3"))
    assert list(data.obs_names) == list("12456")


@pytest.mark.parametrize("indexed", [True, False])
def test_a_data_frame_as_the_sheet(tmp_path, indexed):
    (tmp_path / "m.csv").write_text(text_of(cells_of(), ","))
    frame = pd.DataFrame({"Sample": ARRAYS, "group": GROUPS, "pair": [1, 2, np.nan] * 2})[::-1]
    frame = frame.set_index("Sample") if indexed else frame
    data = read_study(frame, data_settings(tmp_path, matrix=tmp_path / "m.csv"))
    assert (data.X.tolist(), list(data.obs["pair"])) == (LOG2.T[::-1].tolist(), ["", "2", "1"] * 2)


def test_a_matrix_with_no_sheet(tmp_path):
    (tmp_path / "m.csv").write_text(text_of(cells_of(), ","))
    data = read_study(None, data_settings(tmp_path, matrix="m.csv"))
    assert (list(data.obs_names), list(data.var["feature"])) == (ARRAYS, GENES)


@pytest.mark.parametrize(
    "label", ["NA", "#N/A", "<NA>", "NaN", "null", "---", "", ".", "?", "0", "Unknown", "2-Sep"]
)
def test_placeholders_are_never_pooled(label):
    spots = pd.DataFrame({"feature": ["a", "b", "c", "NANOG", "NANOG", *[label] * 3]})
    assert pooled_spots(spots).tolist() == [False] * 3 + [True] * 2 + [False] * 3


def test_placeholders_are_controls_only_if_the_settings_say_so(tmp_path):
    rows = cells_of(genes=["", "", "---", "---", *GENES[4:]])
    assert not study_of(tmp_path, rows).var["control"].any()
    assert study_of(tmp_path, rows, controls=["", "---"]).var["control"].sum() == 4


def test_identifiers_are_matched_in_any_case_where_that_is_unambiguous():
    features = pd.DataFrame({"feature": ["yal001c", "Abc", "ABC", "Dl"]})
    table = pd.DataFrame({"feature": ["YAL001C", "ABC", "dl", "DL"], "about": list("1234")})
    with pytest.warns(StudyWarning, match="no entry for 2"):
        found = with_annotation(features, table, "table")
    assert found.to_dict("list") == features.to_dict("list") | {"about": ["1", "", "2", ""]}

    def array(name, identifiers, values):
        spots = pd.DataFrame({"feature": identifiers})
        return Reading("table", spots, named([name]), {"values": np.array([values], float)})

    both = joined([array("a", ["X1", "X2"], [1, 2]), array("b", ["x2", "x1"], [4, 3])], 2)
    assert both.layers["values"].tolist() == [[1, 2], [3, 4]]


def test_file_names_keep_any_script_and_nothing_unsafe():
    for name in ("处理_vs_对照", "опыт_vs_контроль", "traité_vs_wt", "उपचार"):
        assert file_stem(name) == file_stem(unicodedata.normalize("NFD", name)) == name
    assert file_stem("../a b/$(x){y}").startswith("a_b_x_y_")
    assert len(file_stem("对" * 200).encode()) < 200
