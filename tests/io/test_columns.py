"""Columns go by their content: arrays, summaries, identifiers and symbols."""

import numpy as np
import pandas as pd
import pytest
from support.cases import case_file, case_study, copy_case, run_case
from support.matrices import ARRAYS, GENES, LOG2, RATIOS, cells_of, text_of, warned, with_column

from arrayvar.config.schema import section
from arrayvar.errors import InputError
from arrayvar.io.annotation.symbols import gene_columns
from arrayvar.io.formats.gmt import read_gmt
from arrayvar.io.load import parse

SCALES = {"log2": LOG2, "linear": (2**LOG2).round(), "ratios": RATIOS}
SYMBOLS = ["TP53", "ACTB", "BRCA1", "CDK2", "IL6", "SOX9", "HLA-DRB1", "NKX2-1", "MYC", "PIP1;2"]
SYMBOLS += ["C1orf43", "RPL13A"]


def read(rows):
    return parse(text_of(rows).encode(), "table", section("data"))


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(
    "names",
    [
        "trachea_1 trachea_2 trachea_3 vocal_fold_1 vocal_fold_2 vocal_fold_3",
        "median_eminence_1 median_eminence_2 median_eminence_3 drug_2fold_1 drug_2fold_2 c",
        "P1 P1_SD P2 P2_SD P3 P3_SD",
        "start end T B call detection",
        "1 2 3 7 5 6",
    ],
)
def test_arrays_under_any_name(scale, names):
    reading = read(cells_of(SCALES[scale], names.split()))
    assert list(reading.arrays.index) == names.split()
    np.testing.assert_allclose(reading.layers["values"].T, SCALES[scale])


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(
    ("heading", "summary"),
    [
        ("mean", lambda v: v.mean(1)),
        ("Average of odd", lambda v: v[:, ::2].mean(1)),
        ("median c", lambda v: np.median(v[:, :3], 1)),
        ("median", lambda v: np.median(v, 1)),
        ("logFC", lambda v: v[:, 3:].mean(1) - v[:, :3].mean(1)),
        ("SD", lambda v: v.std(1)),
        ("FDR", lambda v: np.linspace(0, 1, len(v))),
    ],
)
@pytest.mark.parametrize("place", [1, 7])
def test_summaries_beside_arrays_with_such_names(scale, heading, summary, place):
    names, values = [*ARRAYS[:3], "fold_1", "fold_2", "fold_3"], SCALES[scale]
    reading = read(with_column(cells_of(values, names), place, heading, summary(values).round(3)))
    assert list(reading.arrays.index) == names


def test_the_vocal_folds():
    decision = case_file("arrays-named-fold/matrix.tsv").decision("Columns of arrays")
    assert (decision.outcome, decision.basis) == ("6 columns are arrays", "values")


def test_in_a_short_table_a_heading_decides_and_is_named():
    reading = read(cells_of(LOG2[:5], [*ARRAYS[:5], "fold"], GENES[:5]))
    assert "`fold`" in reading.decision("Columns of arrays").finding


@pytest.mark.parametrize("scale", ["log2", "linear"])
def test_whole_numbers_that_do_not_follow_the_arrays_are_annotation(scale):
    numbers = np.random.default_rng(3).permutation(90_000)[:60] + 1
    rows = with_column(cells_of(SCALES[scale]), 1, "GENE", numbers)
    reading = read(with_column(rows, 1, "Chromosome", [*range(1, 60), "X"]))
    assert list(reading.arrays.index) == ARRAYS
    assert list(reading.features["entrez"]) == list(map(str, numbers))


@pytest.mark.parametrize("first", ["Gene Description", "V1"])
def test_numbered_arrays_with_calls_and_the_identifier_second(first):
    numbers = ["39", "40", "42", "47", "41", "43"]
    rows = cells_of(SCALES["linear"], numbers)
    for place in range(7, 1, -1):
        rows = with_column(rows, place, "call", "PA" * 30)
    rows[0][0] = "Gene Accession Number"
    reading = read(
        with_column(rows, 0, first, ["a kinase", *(f"item {n}" for n in range(58)), "a kinase"])
    )
    assert (list(reading.arrays.index), list(reading.features["feature"])) == (numbers, GENES)


def test_replicate_spots_keep_their_identifier():
    rows = with_column(cells_of(genes=GENES[:30] * 2), 1, "label", [f"s{n}" for n in range(60)])
    rows[0][0] = "Name"
    assert list(read(rows).features["feature"]) == GENES[:30] * 2


def test_annotation_whose_identifiers_are_not_first():
    assert case_study("annotation-id-not-first").var["symbol"].iloc[0] == "QAA0"


def test_symbols_under_any_heading():
    wells = [f"{row}{n}" for row in "ABCD" for n in (1, 2, 3)]
    others = {"x": wells, "y": [f"IMAGE:{n}" for n in range(12)], "Synonym": SYMBOLS[::-1]}
    assert gene_columns(others) == {}
    assert gene_columns(others | {"Sym": SYMBOLS}) == {"symbol": SYMBOLS}
    numbers = [str(7157 + 31 * n) for n in range(12)]
    slipped = {"Symbol": numbers, "Entrez": SYMBOLS}
    assert gene_columns(slipped) == {"symbol": SYMBOLS, "entrez": numbers}


def test_punctuation_in_symbols():
    kept = ["PIP1;2", "ADE5,7", "CDKA;1", "OsPIP2;1a"]
    cells = [*kept, "PIP1;1;PIP1;2", "HBA1,HBA2", "Sept1,1700012B15Rik"]
    parted = ["PIP1;1 /// PIP1;2", "HBA1 /// HBA2", "Sept1 /// 1700012B15Rik"]
    found = gene_columns({"Symbol": cells, "Entrez": ["12;34"] * 7})
    assert found == {"symbol": [*kept, *parted], "entrez": ["12 /// 34"] * 7}


def test_clariom():
    assert list(warned(case_study, "platform-clariom-s")[0].var["symbol"][:2]) == ["ABX0", "BCX1"]


def set_sizes(case, out):
    run_case(case, out, until=["gene_sets"])
    table = pd.read_csv(out / "gene_sets" / "treated_vs_control.tsv", sep="\t")
    return list(table["size"][table["set"] == "CHANGED"])


@pytest.mark.parametrize(
    ("case", "sizes"), [("gmt-with-weights", [8, 8]), ("symbols-with-semicolons", [8])]
)
def test_gene_sets_find_their_genes(tmp_path, case, sizes):
    assert set_sizes(case, tmp_path) == sizes


def test_gene_sets_match_on_any_column(tmp_path):
    folder = copy_case("gmt-with-weights", tmp_path)
    table = pd.read_csv(folder / "annotation.tsv", sep="\t")
    table["Ensembl"] = [f"ENSG{n:011}" for n in range(len(table))]
    table.to_csv(folder / "annotation.tsv", sep="\t", index=False)
    (folder / "entrez.gmt").write_text("\t".join(["CHANGED", "", *table["Ensembl"][:7]]))
    assert sorted(set_sizes(folder, tmp_path / "out")) == [7, 8]


def test_weights_in_a_gmt_file(tmp_path):
    (tmp_path / "a.gmt").write_text("a\t\tADE5,7\tARG5,6\nb\t\tADE5,7,1.0\tX,-0.5\nc\t\tX,1\tY,1\n")
    genes = [each.genes for each in read_gmt(tmp_path / "a.gmt")]
    assert genes == [("ADE5,7", "ARG5,6"), ("ADE5,7", "X"), ("X", "Y")]


@pytest.mark.parametrize(
    ("opening", "kind"),
    [(b"PAR1\x15\x04", "Parquet"), (b"II*\0\x08", "TIFF"), (b"7z\xbc\xaf\x27\x1c", "7z")],
)
def test_a_sound_file_of_another_kind_is_not_called_damaged(opening, kind):
    with pytest.raises(InputError, match=f"^table is a {kind}"):
        parse(opening + bytes(range(256)), "table", section("data"))
