"""Dyes, columns, flags, controls and identifiers of scanner files."""

import re

import numpy as np
import pandas as pd
import pytest
from support.cases import CASES, case_study, copy_case, run_case

from arrayvar.config.schema import section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.annotation.controls import control_kinds, controls_among
from arrayvar.io.annotation.features import pooled_spots
from arrayvar.io.decisions import Understanding
from arrayvar.io.load import parse
from arrayvar.io.sheet.sample_sheet import sheet_from
from arrayvar.io.study.assembly import read_study

BLUEFUSE = "ROW\tCOL\tSUBGRIDROW\tSUBGRIDCOL\tBLOCK\tID\tAMPCH1\tAMPCH2\n1\t1\t1\t1\t1\tg\t10\t20\n"
PROTEINS, OLDER = CASES / "protein-array-second-channel", CASES / "arrayexpress-prefixed-columns"


def read(text, **settings):
    return parse(text.encode(), "scan.txt", section("data", **settings))


def genepix(header="", **columns):
    table = pd.DataFrame({"Block": 1, "Column": [1, 2, 3], "Row": 1, "ID": list("abc"), **columns})
    return f"ATF\t1.0\n1\t8\n{header}\n" + table.to_csv(sep="\t", index=False)


def decision(data, subject):
    decisions = Understanding.from_stored(data.uns["reading"]).decisions
    return next(found for found in decisions if found.subject == subject)


def proteins(**settings):
    return read_study(PROTEINS / "samples.tsv", section("data", **settings))


def older_study(**settings):
    sheet = pd.DataFrame({"file": [f"h{n}.txt" for n in range(4)], "cy3": "a", "cy5": "b"})
    annotation = str(OLDER / "design.adf.txt")
    return read_study(sheet, section("data", annotation=annotation, **settings), OLDER)


def test_dyes_in_a_bluefuse_header(tmp_path):
    genes = run_case("bluefuse-dyes-in-header", tmp_path).genes()
    assert genes.loc[[f"g{n}" for n in range(8)], "log2fc"].mean() == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize(
    ("header", "red", "basis"),
    [
        ("", 20, "default"),
        ("CH1: C:\\Cy5 scans\\a.tif\nCH2: C:\\Cy5 scans\\b.tif", 20, "default"),
        ("CH1: a_635.tif\nCH2: a_532.tif", 10, "word"),
        ("CH1: a_red.tif\nCH2: a_green.tif", 10, "word"),
        ("CH1: wtCy3_koCy5_Cy5.tif\nCH2: wtCy3_koCy5_Cy3.tif", 10, "word"),
        ("CH1: scan635.tif\nCH2: scan636.tif", 20, "default"),
        ("Channel 2 = Cy3", 10, "field"),
        ("ch1\tCy3.tif\tAlexa 647\nch2\tCy5.tif\tAlexa 555", 10, "field"),
        ("CH1: Cy5_a.tif\nCH2: Cy5_b.tif", 20, "default"),
    ],
)
def test_dyes_however_a_header_gives_them(header, red, basis):
    reading = read(f"{header}\n\n{BLUEFUSE}")
    assert (reading.layers["red"][0, 0], reading.decision("Dyes").basis) == (red, basis)


@pytest.mark.parametrize(
    ("header", "green", "red"),
    [('"Wavelengths=532\t635"', 1, 2), ('"ImageName=532 nm\t635 nm"', 1, 2), ("", "Cy3", "Cy5")],
)
def test_genepix_channels_by_number_or_dye(header, green, red):
    text = genepix(header, **{f"F{green} Mean": 1, f"F{red} Mean": 2})
    assert read(text).layers["red"][0, 0] == 2


def test_a_genepix_export_without_positions():
    reading = read("ATF\t1.0\n0\t3\nID\tF635 Mean\tFlags\na\t9\t0\nb\t8\t-100\n")
    assert reading.features["feature"].tolist() == ["a", "b"]
    assert [reading.layers[key].tolist() for key in ("values", "weight")] == [[[9, 8]], [[1, 0]]]


def test_imagene_files_listed_under_the_wrong_dye(tmp_path):
    heading = "\tMeta Row\tMeta Column\tRow\tColumn\tGene ID\tSignal Mean"
    for dye in ("Cy3", "Cy5"):
        text = f"\tImage File\tscan_{dye}.tif\n{heading}\n\t1\t1\t1\t1\tg\t90{dye[-1]}\n"
        (tmp_path / dye).write_text(text)
    sheet = pd.DataFrame({"file_cy3": ["Cy3"], "file_cy5": "Cy5", "cy3": "a", "cy5": "b"})
    assert read_study(sheet, section("data"), tmp_path).layers["red"][0, 0] == 905
    with pytest.warns(StudyWarning, match="as Cy., but its header names an image of Cy."):
        read_study(sheet.assign(file_cy3="Cy5", file_cy5="Cy3"), section("data"), tmp_path)


def test_a_channel_cannot_be_chosen_from_one():
    sheet = pd.DataFrame({"file": ["case1.gpr", "case2.gpr"], "group": "a"})
    with pytest.warns(StudyWarning, match="is green, but the files hold only one channel"):
        read_study(sheet, section("data", channel="green"), CASES / "genepix-medians-only")


def test_medians_stand_in_for_means(tmp_path):
    assert "no `F635 Mean`" in decision(case_study("genepix-medians-only"), "Intensities").evidence
    top = run_case("genepix-medians-only", tmp_path).genes().nlargest(4, "log2fc")
    assert set(top.index) == {"p0", "p1", "p2", "p3"}


@pytest.mark.parametrize(
    ("columns", "layers"),
    [
        ({"F635 Mean": 9, "B635": 2}, {"values": 9, "background": 2}),
        ({"F635 Mean": "", "F635 Median": 9, "B635 Median": ""}, {"values": 9}),
        ({"F635 Median - B635": 7, "B635 Median": 2}, {"values": 7}),
        ({"F635 Mean": 1, "F635 Median": 9, "F532 Median": 8}, {"red": 9, "green": 8}),
    ],
)
def test_exports_are_read_with_what_they_have(columns, layers):
    found = read(genepix(**columns)).layers
    assert {key: layer[0, 0] for key, layer in found.items()} == layers | {"weight": 1}


def test_spot_files_of_one_channel():
    reading = read("grid.r\tgrid.c\tspot.r\tspot.c\tGmean\tmorphG\n1\t1\t1\t1\t90\t5\n")
    assert (reading.layers["values"][0, 0], reading.layers["background"][0, 0]) == (90, 5)


def test_one_channel_cannot_stand_for_two_dyes():
    sheet = pd.DataFrame({"file": ["case1.gpr", "case2.gpr"], "cy3": "a", "cy5": "b"})
    with pytest.raises(InputError, match="one channel of intensities"):
        read_study(sheet, section("data"), CASES / "genepix-medians-only")


def test_flags_as_words_and_flags_that_mark_every_spot():
    signal = {"F635 Mean": [5, 6, 7]}
    worded = read(genepix(**signal, Flags=["Good", "Bad", "Not Found"]))
    assert worded.layers["weight"].tolist() == [[1, 0, 1]]
    with pytest.warns(StudyWarning, match="-100 for every spot"):
        assert read(genepix(**signal, Flags=-100)).layers["weight"].all()


@pytest.mark.parametrize("gene", ["NA", "0.0", "---", "no", "main", "FALSE", "ORF", ""])
def test_control_types_go_by_their_values(gene):
    types = ["pos", "neg", *[gene] * 8]
    features = pd.DataFrame({"feature": list("abcdefghij"), "CONTROL_TYPE": types})
    assert control_kinds(features).tolist() == ["positive", "negative", *[""] * 8]


@pytest.mark.parametrize(
    ("heading", "control", "gene"),
    [
        ("CONTROL_TYPE", "TRUE", "FALSE"),
        ("Control Type", "negative", "-"),
        ("control", "Y", "N"),
        ("IsControl", 1, 0),
    ],
)
def test_a_scanner_files_column_of_controls_however_it_is_spelt(heading, control, gene):
    features = read(genepix(**{"F635 Mean": 9, heading: [gene, control, gene]})).features
    assert controls_among(features, []).tolist() == [False, True, False]


def test_genes_may_be_of_several_types():
    types = ["pos", "ladder", *["oligo"] * 6, *["cDNA"] * 12]
    features = pd.DataFrame({"feature": [f"g{n}" for n in range(20)], "ControlType": types})
    assert np.flatnonzero(controls_among(features, [])).tolist() == [0, 1]


def test_a_column_cannot_make_every_row_a_control():
    features = pd.DataFrame({"feature": list("abcd"), "ControlType": "1"})
    assert not controls_among(features, []).any()
    mostly = features.assign(ControlType=["ignore"] * 3 + ["false"])
    assert controls_among(mostly, []).tolist() == [True, True, True, False]


def test_control_type_written_as_na(tmp_path):
    genes = run_case("control-type-na", tmp_path).genes()
    assert (genes["control"].sum(), genes["selected"].sum()) == (4, 8)


def test_empty_spots_are_not_untested_genes(tmp_path):
    run = run_case("empty-spots-called-genes", tmp_path)
    assert run.genes()["control"].sum() == 10
    assert not [message for message in run.warnings if "untested" in message]


def test_files_of_one_name_are_told_apart():
    with pytest.raises(InputError, match=r"run2/a\.gpr is from another platform than run1/a\.gpr"):
        case_study("same-file-names")


def test_a_place_on_the_slide_is_no_sample_name():
    samples = case_study("sheet-with-array-position").obs
    assert samples.index.tolist() == [f"US1_{s}_1_{n}" for s in (250, 251) for n in range(1, 5)]
    assert samples["Array"].tolist() == list("12341234")


def test_repeated_sample_names_are_passed_over_only_if_they_are_a_class():
    sheet = pd.DataFrame({"Sample": list("aabb"), "file": list("wxyz"), "group": list("ccdd")})
    assert sheet_from(sheet).index.tolist() == list("wxyz")
    with pytest.raises(InputError, match="lists the sample 'a' more than once"):
        sheet_from(sheet.assign(group="c"))


def test_samples_that_are_numbered_within_their_groups():
    sheet = pd.DataFrame({"Sample": list("1212"), "file": list("wxyz"), "group": list("ccdd")})
    assert sheet_from(sheet).index.tolist() == list("wxyz")


def test_names_may_follow_the_groups_under_any_heading():
    sheet = sheet_from(pd.DataFrame({"Treatment": list("ccdd"), "CEL": list("wxyz")}))
    assert sheet["group"].to_dict() == dict(zip("wxyz", "ccdd", strict=True))


def test_protein_arrays(tmp_path):
    genes = run_case("protein-array-second-channel", tmp_path).genes()
    tested = genes[~genes["control"]]
    assert (len(tested), genes["control"].sum()) == (26, 8)
    assert set(tested.index[:4]) == {"prot0", "prot1", "prot2", "prot3"}


def test_the_channel_can_be_stated():
    both, green = proteins(channel="both"), proteins(channel="green")
    np.testing.assert_array_equal(green.X, both.layers["green"])
    np.testing.assert_array_equal(green.layers["background"], both.layers["green_background"])
    np.testing.assert_array_equal(proteins().X, both.layers["red"])
    with pytest.raises(InputError, match="names two samples an array"):
        older_study(channel="red")


def test_related_channels_stay_a_ratio():
    sheet = pd.DataFrame({"file": ["h0.txt", "h1.txt"], "group": "a"})
    with pytest.warns(StudyWarning, match="common reference.*`data.channel`"):
        assert "red" in read_study(sheet, section("data"), OLDER).layers


@pytest.mark.parametrize(
    ("settings", "first"),
    [
        ({"id_column": "Name", "id_pattern": "^[^~]+"}, "prot0"),
        ({"id_column": "Description", "id_pattern": r"\((\w+)\)"}, "PRT0"),
        ({"id_column": "Description"}, "made-up protein 0 (PRT0)"),
    ],
)
def test_replicates_by_any_column_or_part_of_one(settings, first):
    spots = proteins(**settings).var
    assert spots["feature"].tolist()[:2] == [first, first]
    assert (pooled_spots(spots).sum(), spots["control"].sum()) == (52, 8)


def test_controls_by_any_column():
    assert proteins(control_if={"Description": "*(PRT1*"}).var["control"].sum() == 30
    with pytest.raises(InputError, match=r"`data\.control_if` names the column `Descriptoin`"):
        proteins(control_if={"Descriptoin": "x"})


@pytest.mark.parametrize(
    ("pattern", "cause"), [("(", "not a regular expression"), ("^zz", "matches none")]
)
def test_bad_patterns_are_refused(pattern, cause):
    with pytest.raises(InputError, match=cause):
        proteins(id_pattern=pattern)


@pytest.mark.parametrize("settings", [{}, {"id_column": "Comment[AEReporterName]"}])
def test_older_arrayexpress_files(settings):
    data = older_study(**settings)
    assert (data.layers["red"][0, 0], data.layers["green"][0, 0]) == (424, 487)
    assert set(data.var["feature"].value_counts().items()) == {(f"probe{n}", 2) for n in range(24)}


def test_prefixed_headings_can_still_be_named():
    prefix = "Feature Extraction Software:"
    columns = {"red": f"{prefix}gMedianSignal", "green": f"{prefix}rMedianSignal"}
    data = older_study(columns=columns, id_column="Reporter identifier")
    assert (data.layers["red"][0, 0], data.var["feature"].nunique()) == (487, 48)


def test_different_probes_of_one_name_are_not_made_replicates(tmp_path):
    case = copy_case("arrayexpress-prefixed-columns", tmp_path)
    adf = case / "design.adf.txt"
    numbers = iter(range(48))
    adf.write_text(re.sub(r"probe\d+", lambda _: f"gene{next(numbers) % 24}", adf.read_text()))
    sheet = pd.DataFrame({"file": ["h0.txt", "h1.txt"], "cy3": "a", "cy5": "b"})
    assert read_study(sheet, section("data", annotation=str(adf)), case).var["feature"].is_unique


def test_plate_wells_that_became_numbers_are_still_replicates():
    spots = pd.DataFrame({"feature": ["1.00E+05"] * 2 + ["2.31E+19"] * 2, "name": list("aabc")})
    assert pooled_spots(spots).tolist() == [True, True, False, False]
