"""A fault is the same fault in a workbook, a GCT file, a series matrix and h5ad."""

import anndata
import numpy as np
import pandas as pd
import pytest
from support.matrices import (
    ARRAYS,
    GENES,
    LOG2,
    RATIOS,
    cells_of,
    data_settings,
    sheet_of,
    study_of,
    text_of,
    warned,
    workbook_of,
)

from arrayvar import read_arrays
from arrayvar.errors import InputError
from arrayvar.io.study import preview

CONTAINERS = ("text", "xlsx", "gct", "series", "h5ad")
WHOLE = np.round(2**LOG2)
CODED = np.zeros(LOG2.shape, bool)
CODED[np.arange(0, 60, 2), np.arange(30) % 6] = True


def series_of(values, **fields):
    head = [[f"!Sample_{key}", *cells] for key, cells in {"title": ARRAYS, **fields}.items()]
    table = [["!series_matrix_table_begin"], *cells_of(values), ["!series_matrix_table_end"]]
    return text_of([*head, *table])


def h5ad_of(folder, values, arrays=ARRAYS, var=None, **uns):
    var = pd.DataFrame(index=GENES) if var is None else var
    data = warned(anndata.AnnData, values.T, pd.DataFrame(index=arrays), var, uns)[0]
    data.write_h5ad(folder / "x.h5ad")
    return (folder / "x.h5ad").read_bytes()


def content_of(container, values, folder, arrays=ARRAYS):
    rows = cells_of(values, arrays)
    if container == "gct":
        return text_of([["#1.2"], values.shape, *([row[0], "na", *row[1:]] for row in rows)])
    if container == "h5ad":
        return h5ad_of(folder, values, arrays)
    if container == "xlsx":
        return workbook_of(data=rows)
    return series_of(values) if container == "series" else text_of(rows)


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(
    ("values", "code"), [(LOG2, -50), (LOG2, 1000), (RATIOS, 9.99), (WHOLE, 0), (WHOLE, -888)]
)
def test_any_round_number_that_stands_apart_is_missing(tmp_path, container, values, code):
    content = content_of(container, np.where(CODED, code, values), tmp_path)
    data, said = warned(study_of, tmp_path, content)
    np.testing.assert_allclose(data.X.T, np.where(CODED, np.nan, values))
    assert f"{code} is taken to mean a missing value (30 in all)" in said


def test_zeros_strewn_among_log_ratios_are_questioned(tmp_path):
    matrix = cells_of(np.where(CODED, 0, RATIOS))
    assert "set `data.missing: [0]`" in warned(study_of, tmp_path, matrix)[1]
    data = warned(study_of, tmp_path, matrix, missing=[0])[0]
    np.testing.assert_array_equal(np.isnan(data.X.T), CODED)


def test_a_floor_is_no_code_where_most_genes_are_absent(tmp_path):
    rng = np.random.default_rng(3)
    values = rng.normal(10, 15, (2000, 6))
    values[:300] += 2 ** rng.uniform(6, 13, (300, 1))
    values = values.clip(0).round(1)
    data, said = warned(study_of, tmp_path, cells_of(values, genes=range(2000)))
    np.testing.assert_array_equal(data.X.T, values)
    assert not said


@pytest.mark.parametrize("container", CONTAINERS)
def test_thousands_that_became_decimals_are_refused(tmp_path, container):
    content = content_of(container, np.where(WHOLE < 1000, WHOLE, WHOLE / 1000), tmp_path)
    with pytest.raises(InputError, match="no thousands separator"):
        study_of(tmp_path, content)


def test_three_significant_digits_are_not_thousands(tmp_path):
    values = np.vectorize(lambda value: float(f"{value:.3g}"))(WHOLE / 19)
    np.testing.assert_array_equal(study_of(tmp_path, cells_of(values)).X.T, values)


@pytest.mark.parametrize("container", ["text", "xlsx", "gct", "h5ad"])
def test_an_average_is_no_array(tmp_path, container):
    values = np.column_stack([LOG2, LOG2.mean(axis=1)])
    content = content_of(container, values, tmp_path, [*ARRAYS, "all"])
    (tmp_path / "x").write_bytes(content.encode() if isinstance(content, str) else content)
    assert read_arrays(matrix=str(tmp_path / "x")).obs_names.tolist() == ARRAYS


@pytest.mark.parametrize("container", CONTAINERS)
def test_an_unlogged_array_that_was_scaled_down_is_refused(tmp_path, container):
    values = np.column_stack([LOG2[:, :5], WHOLE[:, 5] / 700])
    with pytest.raises(InputError, match="t3 is on another scale"):
        study_of(tmp_path, content_of(container, values, tmp_path))


@pytest.mark.parametrize(
    ("words", "written", "settings"),
    [
        ("log10 ratio", RATIOS * np.log10(2), {}),
        ("ratio", 2**RATIOS, {}),
        ("ratio", np.sign(RATIOS) * 2 ** np.abs(RATIOS), {"scale": "linear"}),
    ],
)
def test_a_series_with_a_code_is_converted_and_turned(tmp_path, words, written, settings):
    fields = {"label_ch1": "Cy3", "label_ch2": "Cy5", "data_processing": f"{words} Cy3/Cy5"}
    fields |= {"source_name_ch1": "pool", "source_name_ch2": "liver"}
    series = series_of(np.where(CODED, -999, written), **{k: [v] * 6 for k, v in fields.items()})
    sheet = sheet_of(cy3=["pool"] * 6, cy5=["liver"] * 6)
    data = warned(study_of, tmp_path, series, sheet, **settings)[0]
    np.testing.assert_allclose(data.X.T, np.where(CODED, np.nan, -RATIOS), atol=1e-6)


@pytest.mark.parametrize(("base", "factor"), [(None, np.log(2)), (2, 1), (10, np.log10(2))])
def test_scanpys_record_gives_the_base(tmp_path, base, factor):
    content = h5ad_of(tmp_path, LOG2 * factor, log1p={"base": base})
    np.testing.assert_allclose(study_of(tmp_path, content).X.T, LOG2)


def test_probes_in_h5ad_go_before_symbols_that_repeat(tmp_path):
    var = pd.DataFrame({"probe_id": GENES}, [f"G{number // 3}" for number in range(60)])
    data = study_of(tmp_path, h5ad_of(tmp_path, LOG2, var=var))
    assert data.var["feature"].tolist() == GENES


@pytest.mark.parametrize("container", ["text", "xlsx", "h5ad"])
@pytest.mark.parametrize("values", [LOG2, RATIOS])
def test_the_plan_reads_only_the_start_of_a_large_matrix(tmp_path, monkeypatch, container, values):
    monkeypatch.setattr(preview, "_HEAD", 2**11)
    monkeypatch.setattr(preview, "_FEWEST_NUMBERS", 25)
    monkeypatch.setattr(preview, "matrix_for", None)
    content = content_of(container, values, tmp_path)
    (tmp_path / "x").write_bytes(content.encode() if isinstance(content, str) else content)
    settings = data_settings(tmp_path, matrix="x")
    assert preview.holds_log_ratios(pd.DataFrame(index=ARRAYS), [], settings) == (values is RATIOS)
