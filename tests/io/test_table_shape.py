"""Where the table is, and which of its rows and columns are not data."""

import numpy as np
import pytest
from support.formats import read
from support.matrices import (
    ARRAYS,
    GENES,
    GROUPS,
    LOG2,
    P_VALUES,
    cells_of,
    data_settings,
    sheet_of,
    study_of,
    text_of,
    warned,
    with_column,
    workbook_of,
)

from arrayvar.config.schema import section
from arrayvar.errors import InputError
from arrayvar.io.files import limits
from arrayvar.io.files.content import read_bytes
from arrayvar.io.study.assembly import read_study
from arrayvar.io.study.inspection import describe
from arrayvar.io.tables import cells

ROWS = HEADER, *BODY = cells_of()
FORMS = {
    "thousands of comments": [*(["# note", n] for n in range(5000)), *ROWS],
    "thousands of fields": [*([f"field {n}", "some text"] for n in range(4000)), [], *ROWS],
    "a comment as wide as the table": [["# made", *"byhand"], *ROWS],
    "a title as wide as the table": [list("abcdefg"), [], *ROWS],
    "a margin under a title": [["My study"], [], *(["", "", *row] for row in ROWS)],
    "a wide margin": [[""] * 12 + row for row in ROWS],
    "sections": [["[Header]"], ["Version", 2], ["[Data]"], *ROWS, ["[QC]"], HEADER, BODY[0]],
    "an end marker": [*ROWS, ["END DATA"], ["Checked by", "A"]],
    "a last word": [*ROWS, ["EOF"]],
    "a footnote": [*ROWS, ["Values are log2 of the signal", *[""] * 6]],
    "a second table": [*ROWS, [], ["array", "scale factor"], ["c1", 1.2], ["c2", 0.9]],
    "a header on each page": [HEADER, *BODY[:30], HEADER, *BODY[30:]],
    "row names with no heading": [ARRAYS, *BODY],
    "groups above the names": [["", "control", "", "", "treated", "", ""], *ROWS],
    "groups in full above the names": [["group", *GROUPS], *ROWS],
    "several rows about the arrays": [HEADER, ["Age", *range(6)], ["Sex", *"mfmfmf"], *BODY],
    "units with no label": [HEADER, ["", *"------"], *BODY],
    "identifiers last": [[*row[1:], row[0]] for row in ROWS],
    "an array's standard error": with_column(ROWS, 2, "c1.SE", LOG2[::-1, 0]),
    "a fence": [["```"], *ROWS, ["```"]],
    "weights": [HEADER, ["EWEIGHT", *[1] * 6], *BODY],
    "unlabelled classes": [HEADER, ["tumour", 0, 0, 0, 1, 1, 1], *BODY],
    "totals at the top": [HEADER, ["Total", *LOG2.sum(0)], *BODY],
    "several summaries": [*ROWS, ["Mean", *LOG2.mean(0)], ["SD", *LOG2.std(0)], ["Max", *[1] * 6]],
    "totals in another language": [*ROWS, ["Итого", *LOG2.sum(0).round(2)]],
    "an average": with_column(ROWS, 4, "Mean control", LOG2[:, :3].mean(1)),
    "an average with a plain name": with_column(ROWS, 7, "treated", LOG2[:, 3:].mean(1).round(3)),
    "a fold change": with_column(ROWS, 7, "FC t vs c", 2 ** (LOG2[:, 3] - LOG2[:, 0])),
    "limma's statistic": with_column(ROWS, 1, "t", LOG2[:, 3] - LOG2[:, 0]),
    "one p-value": with_column(ROWS, 7, "P.Value", P_VALUES[:, 0]),
    "flags": with_column(ROWS, 2, "c1 Flags", [0, -50] * 30),
    "symbols before probes": with_column([["Probe ID", *ARRAYS], *BODY], 0, "Symbol", "AB" * 30),
    "arrays in rows": list(zip(["sample", *ARRAYS], ["group", *GROUPS], *BODY, strict=True)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("separator", ["\t", ","])
def test_forms_of_one_table(tmp_path, form, separator):
    text = text_of(FORMS[form], separator)
    reading, data = warned(read, text)[0], warned(study_of, tmp_path, text)[0]
    assert list(reading.arrays.index) == ARRAYS
    assert list(reading.features["feature"]) == list(data.var["feature"]) == GENES
    assert reading.layers["values"].tolist() == data.X.tolist() == LOG2.T.tolist()
    nothing_left = ("a wide margin", "a header on each page", "row names", "symbols", "identifiers")
    assert bool(reading.set_aside) != form.startswith(nothing_left)


@pytest.mark.parametrize(
    "names",
    [
        ["1", "2", "3", "4", "5", "6"],
        ["0.5", "1.0", "2.0", "4.0", "8.0", "12.0"],
        ["FC1", "FC2", "SD1", "SD2", "Total_1", "Total_2"],
        ["0 min", "5 min", "30 min", "wt total", "ko total", "t"],
        ["Pvalb_1", "Pvalb_2", "r1_FLAG", "r2_FLAG", "PVAL 1", "call"],
        [f"{array} mean" for array in ARRAYS],
    ],
)
def test_arrays_with_misleading_names(names):
    assert list(read(text_of(cells_of(arrays=names))).arrays.index) == names


def test_a_column_that_the_sheet_names_is_an_array(tmp_path):
    names = ["start", "end", "Mean", "fold", "Detection", "row"]
    data = study_of(tmp_path, cells_of(arrays=names), sheet_of(names))
    assert data.X.tolist() == LOG2.T.tolist()


def test_genes_named_like_summaries_stay():
    genes = ["MAX", *GENES[1:-1], "SD"]
    assert list(read(text_of(cells_of(genes=genes))).features["feature"]) == genes


def test_detection_columns_are_matched_by_name_wherever_they_stand():
    rows = ROWS
    for n in (3, 0, 5, 1, 4, 2):
        rows = with_column(rows, 1, f"Detection Pval.{ARRAYS[n]}", P_VALUES[:, n])
    assert read(text_of(rows)).layers["detection_p"].tolist() == P_VALUES.T.tolist()


def test_groups_over_numbered_replicates_make_the_names():
    top = [["", "wt", "", "", "ko", "", ""], ["id", *["rep1", "rep2", "rep3"] * 2]]
    assert list(read(text_of(top + BODY)).arrays.index)[2:4] == ["wt rep3", "ko rep1"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (BODY, "add a header row"),
        (cells_of((2**LOG2).round())[1:], "add a header row"),
        ([HEADER[:-1], *BODY], "Add the name that is missing"),
        ([[*HEADER[:3], "", *HEADER[4:]], *BODY], "Column 4 .* has no name"),
        ([*ROWS[:30], [], ["g9", 1, 2], *ROWS[30:]], "line 32: there are 3 cells"),
        ([*ROWS, ["g00"]], "cut short"),
    ],
)
def test_tables_that_cannot_be_read(rows, cause):
    with pytest.raises(InputError, match=cause):
        read(text_of(rows))


def test_a_long_table_is_refused_as_such(tmp_path):
    rows = [[row[0], a, value] for row in BODY for a, value in zip(ARRAYS, row[1:], strict=True)]
    with pytest.raises(InputError, match="samples down one column"):
        study_of(tmp_path, [["gene", "sample", "value"], *rows])


def test_numbered_genes_are_not_taken_for_numbered_samples(tmp_path):
    rows = cells_of(genes=[str(number + 1) for number in range(60)])
    with pytest.raises(InputError, match="no array for 6"):
        study_of(tmp_path, rows, sheet_of(list("123456")))


def test_a_row_of_totals_does_not_turn_p_values_round():
    rows = with_column(cells_of(2 ** LOG2[:, :1], ["a"]), 2, "Detection Pval", P_VALUES[:, 0])
    reading = warned(read, text_of([*rows, ["Total", 1e6, P_VALUES[:, 0].sum()]]))[0]
    assert reading.layers["detection_p"][0].tolist() == P_VALUES[:, 0].tolist()


def test_rows_beyond_an_end_marker_or_in_another_section_get_a_warning():
    for between, warning in ((["END DATA"], "remove line 42"), (["[More]"], "under [more]")):
        reading, warnings = warned(read, text_of([*ROWS[:41], between, *ROWS[41:]]))
        assert (len(reading.features), warning in warnings) == (40, True)


def test_inspect_names_the_files_that_it_cannot_read(tmp_path):
    (tmp_path / "README").write_text("Hybridised on Monday\n")
    (tmp_path / "values").write_text(text_of(ROWS))
    facts, warnings = warned(describe, tmp_path, section("data"))
    assert (facts["arrays"], "README is in no format" in warnings) == (ARRAYS, True)


def test_thousands_points_are_seen_across_short_columns():
    with pytest.raises(InputError, match="separate thousands"):
        read("id\ta\tb\tc\ng1\t14.301\t15.002\t9.870\ng2\t214\t876\t530\n")


def test_worksheets(tmp_path):
    sheet = [line.split("\t") for line in sheet_of().splitlines()]
    other = cells_of(LOG2 + 1, arrays=list("abcdef"))
    content = workbook_of(Notes=[["Made in May"]], Other=other, Design=sheet, Values=ROWS)
    with pytest.raises(InputError, match=r"\(Other, Values\)\. Name one in `data\.worksheet`"):
        read(content)
    assert read(content, worksheet="values").layers["values"].tolist() == LOG2.T.tolist()
    with pytest.raises(InputError, match="Did you mean `Values`"):
        read(content, worksheet="Valeus")

    (tmp_path / "all.xlsx").write_bytes(content)
    data = read_study(tmp_path / "all.xlsx", data_settings(tmp_path, matrix="all.xlsx"))
    assert (data.X.tolist(), list(data.obs["group"])) == (LOG2.T.tolist(), GROUPS)


def test_limits_are_checked_before_the_memory_is_spent(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "free_memory", lambda: 2**30)
    with (tmp_path / "large").open("wb") as file:
        file.truncate(limits.MOST_BYTES - 1)
    with pytest.raises(InputError, match=r"would take about 8\.0 GB of memory, and 1\.0 GB"):
        read_bytes(tmp_path / "large")
    with pytest.raises(InputError, match="GB of memory"):
        limits.check_shape(50_000, 9_000, "sparse.h5ad")
    monkeypatch.setattr(cells, "decode", None)
    with pytest.raises(InputError, match="11,000,000 lines"):
        cells.lines_of(b"g\t1\n" * 11_000_000, "long")


def test_free_memory_is_a_size():
    assert 2**20 < limits.free_memory() <= np.inf
