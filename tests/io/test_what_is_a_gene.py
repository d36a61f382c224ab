"""Rows, columns and labels that look like something else, in matrices, assays and sheets."""

import numpy as np
import pandas as pd
import pytest
from support.matrices import (
    ARRAYS,
    GENES,
    GROUPS,
    LOG2,
    cells_of,
    sheet_of,
    study_of,
    text_of,
    warned,
    with_column,
)

from arrayvar import read_arrays
from arrayvar.errors import InputError
from arrayvar.io.annotation.features import pooled_spots

WHOLE = np.round(2**LOG2)


@pytest.mark.parametrize(
    ("values", "place", "row"),
    [
        (LOG2, 61, ["Total (n=60)", *LOG2.sum(axis=0)]),
        (LOG2, 61, ["Med", *np.median(LOG2, axis=0)]),
        (LOG2, 61, ["Scale factor", 0.93, 1.12, 1.04, 0.98, 1.21, 0.87]),
        (LOG2, 61, ["class", *"aaabbb"]),
        (LOG2, 1, ["Stunden", 0, 0, 0, 24, 24, 24]),
        (WHOLE, 1, ["", 1, 2, 3, 1, 2, 3]),
        (WHOLE, 30, ["Total", *WHOLE.sum(axis=0)]),
    ],
)
def test_rows_that_are_no_genes(tmp_path, values, place, row):
    rows = cells_of(values)
    data = warned(study_of, tmp_path, [*rows[:place], row, *rows[place:]])[0]
    np.testing.assert_array_equal(data.X.T, values)


def test_genes_that_are_named_like_facts_or_controls(tmp_path):
    genes = ["AID", "CTRL", *GENES[2:30], "Total", *GENES[31:-1], "Age"]
    data = study_of(tmp_path, cells_of(genes=genes))
    assert (data.var["feature"].tolist(), data.var["control"].any()) == (genes, False)


def test_a_spots_number_does_not_part_it_from_its_replicates(tmp_path):
    genes = [f"g{number // 2}" for number in range(60)]
    rows = with_column(cells_of(genes=genes), 1, "Spot ID", range(1, 61))
    rows[0][0] = "Gene"
    assert study_of(tmp_path, rows).var["feature"].tolist() == genes


def test_chromosomes_after_row_numbers_are_not_identifiers(tmp_path):
    rows = with_column(cells_of(genes=range(1, 61)), 1, "Chr", ["chr1", "chr2"] * 30)
    rows[0][0] = ""
    assert study_of(tmp_path, rows).var["feature"].is_unique


def test_a_second_table_under_the_first(tmp_path):
    data, said = warned(study_of, tmp_path, [*cells_of(), [], ["Raw"], *cells_of(WHOLE)])
    np.testing.assert_array_equal(data.X.T, LOG2)
    assert "are not read" in said
    data, said = warned(study_of, tmp_path, [*cells_of(), [], *cells_of(LOG2 + 1)])
    assert (data.n_vars, "identifiers start again on line 63" in said) == (120, True)


def test_names_that_differ_after_a_point_are_different_arrays(tmp_path):
    matrix = cells_of(arrays=[*ARRAYS[:4], "t2.txt", "t3.late"])
    with pytest.raises(InputError, match=r"no array for 1 of the sheet's samples: 't3\.post'"):
        study_of(tmp_path, matrix, sheet_of([*ARRAYS[:4], "t2.CEL", "t3.post"]))


@pytest.mark.parametrize("heading", ["Treatment Group", "arm", "Time point", "tissue:ch1"])
def test_other_headings_for_the_group(tmp_path, heading):
    assert study_of(tmp_path, sheet=sheet_of(**{heading: GROUPS})).obs["group"].tolist() == GROUPS


def test_a_number_written_in_two_ways_is_questioned(tmp_path):
    sheet = sheet_of(group=["1", "1.0", "1", "2", "2", "2"])
    assert "much alike" in warned(study_of, tmp_path, sheet=sheet)[1]


def assay_of(folder, rows):
    (folder / "assay").write_text(text_of(rows))
    return read_arrays(replicates=str(folder / "assay"))


def test_an_assays_other_columns_are_no_replicates_and_its_units_have_any_name(tmp_path):
    rows = [["unit", "plate", "Conc (nM)", "A", "B"], ["Donor", "x", 10, 1, 2]]
    data = assay_of(tmp_path, [*rows, ["u", "y", 100, 3, 4], ["Treatment", "y", 1000, 5, 6]])
    assert data.X.T.tolist() == [[1, 2], [3, 4], [5, 6]]


def test_an_assay_with_no_header_is_refused(tmp_path):
    rows = [[unit, value] for unit in "abc" for value in (10, 11, 12)]
    with pytest.raises(InputError, match="Add a header row"):
        assay_of(tmp_path, rows)
    assert assay_of(tmp_path, [["unit", "value"], *rows]).shape == (3, 3)


def test_biomart_puts_the_symbol_before_the_probe(tmp_path):
    symbols = [f"{chr(65 + number % 26)}X{number}" for number in range(60)]
    rows = [["Gene name", "AFFY HG U133A probe"], *zip(symbols, GENES, strict=True)]
    (tmp_path / "mart").write_text(text_of(rows))
    assert study_of(tmp_path, annotation="mart").var["symbol"].tolist() == symbols


@pytest.mark.parametrize(
    "label", ["FALSE", "Unknown protein", "not annotated", "Transcribed locus"]
)
def test_words_for_no_gene_are_not_pooled(label):
    spots = pd.DataFrame({"feature": [label, label, "FOS", "FOS"]})
    assert pooled_spots(spots).tolist() == [False, False, True, True]
