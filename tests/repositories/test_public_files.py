"""Every public file is read, with the reference reader's values, and five studies are reported."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.cases import run_case
from support.repositories import init, warned

from arrayvar.config.schema import section
from arrayvar.errors import InputError
from arrayvar.io.files.paths import files_in
from arrayvar.io.study.inspection import look_at

LIMMA = pd.read_csv(Path(__file__).parents[1] / "reference/scanners.tsv", sep="\t", comment="#")
# The files that hold neither arrays of ours nor annotation, and what is said of them.
REFUSED = {
    "e-mexp-428_v1.0.idf": "holds no values",
    "changed.tsv": "no columns separated",
    "example_data10.adat": "SomaScan",
}
# Those that could be taken for a matrix: format, arrays and features.
SHAPES = {
    "imagene234.cy3": ("imagene", 1, 1292),
    "group4.dat": ("scanalyze", 1, 196),
    "smd-datafile.test.txt": ("smd", 1, 64),
    "100449_532_pair_short.txt": ("nimblegen", 1, 3),
    "E-MTAB-32-processed-data-1641029599.txt": ("magetab", 5, 20064),
    "E-MTAB-20.sdrf.txt": ("sdrf", 39, 0),
    "HG-U133_Plus_2_annot_part.csv": ("netaffx", 0, 7),
    "h.all.v7.0.symbols.gmt": ("gmt", 0, 50),
    "GSE13949.soft.gz": ("geo-soft", 48, 50),
}


def read(path, member=""):
    with warned():
        return look_at(path, member, section("data"))[0]


@pytest.mark.slow
def test_every_file_is_read_or_refused_for_a_true_reason(real_data):
    refused, shapes = {}, {}
    for path, _ in files_in(real_data):
        for entry in files_in(path) if path.suffix != ".md" else ():
            try:
                reading = read(*entry)
                shapes[path.name] = reading.format, len(reading.arrays), len(reading.features)
            except InputError as error:
                refused[path.name] = str(error)
    assert refused.keys() == REFUSED.keys(), refused
    assert all(reason in refused[name] for name, reason in REFUSED.items())
    assert {name: shapes[name] for name in SHAPES} == SHAPES


@pytest.mark.parametrize("file", LIMMA["file"].unique())
def test_values_equal_limmas(real_data, file):
    layers = read(real_data / file).layers
    expected = LIMMA[LIMMA["file"] == file]
    assert set(layers) - {"weight", "detection_p"} == set(expected["layer"])
    for row in expected.itertuples():
        values = layers[row.layer].ravel()
        weighted = np.nansum(values * np.sqrt(np.arange(1, values.size + 1)))
        assert (values.size, weighted) == (row.spots, pytest.approx(row.weighted, rel=1e-11))


def test_scanalyze_channels_give_the_files_own_ratios(real_data):
    path = real_data / "scanners/other/group4.dat"
    layers, table = read(path).layers, pd.read_csv(path, sep="\t").query("HEADER == 'SPOT'")
    red, green = (layers[key][0] - layers[f"{key}_background"][0] for key in ("red", "green"))
    np.testing.assert_allclose(
        red[green > 0] / green[green > 0], table["RAT2"][green > 0], rtol=1e-3
    )


def reported(folder):
    run = run_case(folder, folder / "results", until=("report",))
    assert "</html>" in (folder / "results/report.html").read_text("utf-8")
    return run


@pytest.mark.slow
def test_estrogen_from_init_to_a_report(real_data, tmp_path, server):
    server.replies["GPL8300.annot.gz"] = [503]
    assert "complete factorial" in init(tmp_path, real_data / "designs/estrogen.rda")
    assert "interaction" in reported(tmp_path).contrasts


@pytest.mark.slow
def test_dyebias_from_init_to_a_report(real_data, tmp_path):
    output = init(tmp_path, real_data / "dyebias")
    assert "Left out: E-MTAB-32" in output
    assert "replicates share a label" in output
    sheet = pd.read_csv(tmp_path / "samples.tsv", sep="\t", dtype=str)
    sheet.assign(cy5="spiked").to_csv(tmp_path / "samples.tsv", sep="\t", index=False)
    assert reported(tmp_path).contrasts == ["spiked_vs_refpool"]


@pytest.mark.slow
def test_gse4047_from_init_to_a_report(real_data, tmp_path):
    assert "QUESTION" not in init(tmp_path, real_data / "geo/GSE4047_family.soft.gz")
    run = reported(tmp_path)
    (heat,) = (name for name in run.contrasts if "heat" in name)
    with warned():
        series = read(real_data / "geo/GSE4047_family.soft.gz")
    by_hand = series.layers["values"][:4].T @ np.array([1, -1, 1, -1]) / 4
    found = run.genes(heat)["log2fc"].rename(str)[series.features["feature"]]
    assert len(run.contrasts) == 2
    assert np.corrcoef(found, by_hand)[0, 1] > 0.99


@pytest.mark.slow
def test_gse6344_from_init_to_a_report(real_data, tmp_path):
    assert "GPL97" in init(tmp_path, real_data / "designs/GSE6344.soft.gz")
    ours = pd.read_csv(tmp_path / "samples.tsv", sep="\t", index_col="sample")
    known = pd.read_csv(real_data / "designs/GSE6344-samples.tsv", sep="\t", index_col="sample")
    assert ours["group"].str.replace("STG", "S").equals(known["group"])
    assert ours["pair"].str.replace("T#", "").equals(known["pair"])
    assert reported(tmp_path).genes("interaction").loc["200000_s_at", "symbol"] == "PRPF8"


@pytest.mark.slow
def test_four_cel_files_from_init_to_a_report(real_data, tmp_path):
    output = init(tmp_path, *sorted((real_data / "affy/test3/two-groups").glob("*.CEL")))
    assert "chip type Test3" in output
    assert reported(tmp_path).contrasts == ["TestB_vs_TestA"]
