import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.runs import arrayvar, small_study

from arrayvar.report.record import references_in
from arrayvar.report.xlsx import write_xlsx
from arrayvar.storage.store import read_json, read_table


def test_the_workbook_keeps_names_as_text_and_numbers_as_numbers(hostile_run, hostile_names):
    sheet = openpyxl.load_workbook(hostile_run / "results.xlsx").worksheets[0]
    cells = {column[0].value: column[1:] for column in sheet.columns}
    assert set(hostile_names) <= {cell.value for cell in cells["feature"]}
    assert {(cell.data_type, cell.number_format) for cell in cells["feature"]} == {("s", "@")}
    (contrast,) = read_json(hostile_run / "selection" / "summary.json")["contrasts"]
    genes = read_table(hostile_run / "selection" / f"{contrast['stem']}.tsv")
    np.testing.assert_allclose([cell.value for cell in cells["log2fc"]], genes["log2fc"])


def test_findings_and_methods_follow_what_ran(leukaemia_run):
    genes = read_table(leukaemia_run / "selection" / "aml_vs_all.tsv")
    selected = genes[genes["selected"]]
    findings = " ".join(read_json(leukaemia_run / "summary.json")["findings"])
    assert f"selects {len(selected):,} of {(~genes['control']).sum():,} genes" in findings
    assert f"{(selected['log2fc'] > 0).sum():,} higher" in findings
    page = (leukaemia_run / "report.html").read_text()
    assert "The tests T1 to T4 were left out, because no gene is printed more than once" in page
    assert "Benjamini and Hochberg 1995" in page
    assert "Benjamini Y, Hochberg Y (1995)" in page
    assert "Irizarry RA, Hobbs" not in page
    assert read_json(leukaemia_run / "provenance.json")["inputs"][0]["sha256"] in page


@pytest.mark.parametrize(
    ("text", "first_words"),
    [
        ("a spline (Liu, Tong and Wang 2007) of 2009 genes", ["Liu A, Tong"]),
        ("T4 (Fan and Niu 2007; Fan et al. 2010)", ["Fan J, Niu", "Fan J, Feng"]),
        (
            "as Hart and Cañette (2011) and Davidian (1989) do",
            ["Davidian M (1989).", "Hart JD, Cañette"],
        ),
        ("the group Control 2007", []),
    ],
)
def test_references_are_those_cited(text, first_words):
    assert [" ".join(entry.split()[:3]) for entry in references_in(text)] == first_words


def test_gaps_flags_and_odd_text_keep_their_columns_in_the_workbook(tmp_path):
    table = pd.DataFrame(
        {
            "name": ["<c><v>nan</v></c>", None, "a\x01 & %s"],
            "p": [np.nan, 1.23456789e-200, np.inf],
            "selected": [True, False, True],
            "rank": [1, 2, 3],
        }
    )
    write_xlsx({"genes": table}, tmp_path / "book.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "book.xlsx")["genes"].values) == [
        ("name", "p", "selected", "rank"),
        ("<c><v>nan</v></c>", None, True, 1),
        (None, 1.23456789e-200, False, 2),
        ("a  & %s", None, True, 3),
    ]


def test_the_variance_figure_sets_apart_the_genes_near_the_floor(leukaemia_run):
    index = read_json(leukaemia_run / "figures" / "results" / "index.json")["figures"]
    (caption,) = (entry["caption"] for entry in index if entry["name"] == "variance")
    assert "Hollow points" in caption


@pytest.mark.slow
def test_300_arrays_make_a_small_report_that_names_the_bad_one(tmp_path):
    config = small_study(tmp_path, "abc" * 100, 20_000, {"batch": np.arange(300) // 60})
    matrix = pd.read_csv(tmp_path / "matrix.tsv", sep="\t")
    matrix["s7"] += np.random.default_rng(1).normal(0, 1, len(matrix))
    matrix.to_csv(tmp_path / "matrix.tsv", sep="\t", index=False, float_format="%.3f")
    arrayvar("run", config, "--out", tmp_path / "out", "--cores", 1)
    assert (tmp_path / "out" / "report.html").stat().st_size < 10e6
    findings = read_json(tmp_path / "out" / "summary.json")["findings"]
    assert any(each.startswith("Check 1 of the 300 arrays: s7. ") for each in findings)
