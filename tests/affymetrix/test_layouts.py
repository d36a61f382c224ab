"""One layout in every kind of library file, and where a chip's layout comes from."""

import io
import tarfile
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import affymetrix as made
from support.platforms import from_r, largest_gap

from arrayvar.config.schema import section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.annotation.layout_join import joined
from arrayvar.io.files.paths import Source
from arrayvar.io.formats.affymetrix.cdf import read_cdf
from arrayvar.io.formats.affymetrix.cel import read_cel
from arrayvar.io.formats.affymetrix.chips import layout_advice
from arrayvar.io.formats.affymetrix.library import is_layout_file, layout_for
from arrayvar.io.load import read_file
from arrayvar.io.study.cache import cached_array, read_array
from arrayvar.io.study.inspection import describe
from arrayvar.normalise.pipeline import normalised

VALUES = made.intensities()
TINY = read_cdf(made.text_cdf(), "a")
PGF = made.library_files(TINY, "Tiny-1", exons=True, sequential=False)


def written(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return [str(folder / name) for name in files]


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def package(data, name):
    with tarfile.open(mode="w:gz", fileobj=(content := io.BytesIO())) as archive:
        archive.add(__file__, f"{name}/DESCRIPTION")
        archive.add(data, f"{name}/data/{name}.rda")
    return content.getvalue()


def scan(folder, files, chip="Tiny-1"):
    (cel,) = written(folder, {"a.CEL": made.binary_cel(VALUES, chip)})
    return read_array(
        Source(cel, "", "a"), section("data", annotation=written(folder, files) or None)
    )


def rma(folder, annotation):
    settings = section("data", annotation=list(map(str, annotation)))
    arrays = [
        read_array(Source(str(cel), "", ""), settings) for cel in sorted(folder.glob("*.CEL"))
    ]
    return normalised(joined(arrays, len(arrays)).to_anndata(), section("normalise"))


def by_feature(data):
    return pd.DataFrame(data.X.T, data.var["feature"]).sort_index()


@pytest.mark.parametrize(
    "files",
    [
        {"Tiny-1_probe_tab": made.probe_table(TINY)},
        {"Tiny-1.csv": made.probe_table(TINY).decode().replace("\t", ",").encode("utf-16")},
        made.library_files(TINY, "Tiny-1"),
        {name: text.replace(b"\n", b"\r\n") for name, text in PGF.items()},
        {name: text.decode().replace("\n", "\r").encode("utf-16") for name, text in PGF.items()},
        {"all.zip": zipped(PGF | {"README": b"x"}), "genes.tsv": b"feature\tsymbol\n1\tA\n"},
    ],
)
def test_every_library_gives_the_same_probes(files, tmp_path):
    reading = scan(tmp_path, files)
    assert reading.features["feature"].tolist() == np.repeat(made.SETS, made.PAIRS).tolist()
    found = np.sort(reading.layers["values"].reshape(-1, made.PAIRS))
    np.testing.assert_array_equal(found, np.sort(VALUES[made.CELLS[:, :, 1]]))


def test_a_pgf_marks_its_controls(tmp_path):
    features = scan(tmp_path, PGF).features
    assert set(features["feature"][features["control"]]) == set(made.SETS[:2])


def test_exons_without_an_mps_are_pointed_out(tmp_path):
    files = made.library_files(TINY, "HuGene-2_0-st", exons=True)
    del files["a.mps"]
    with pytest.warns(StudyWarning, match="add the MPS"):
        assert scan(tmp_path, files, "HuGene-2_0-st").features["feature"].nunique() == 400


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.pgf": PGF["a.pgf"]}, "Add the CLF"),
        (PGF | {"a.clf": PGF["a.clf"].replace(b"Tiny", b"Other")}, "one set of library files"),
        (PGF | {"a.clf": PGF["a.clf"].rsplit(b"\n", 900)[0]}, "no cell for some probes"),
        (PGF | {"a.pgf": PGF["a.pgf"].rsplit(b"\n399\t", 1)[0]}, "a.pgf lacks, such as 399"),
        (PGF | {"a.pgf": PGF["a.pgf"].replace(b"\t1\tmm", b"\tx\tmm")}, "damaged"),
        (made.library_files(TINY, "Other"), "not named for it"),
        ({"Other_probe_tab": made.probe_table(TINY)}, "not named for it"),
        ({"Tiny-1.tsv": made.probe_table(TINY) + b"a\t50\t0\tA\n"}, "a larger chip"),
        ({"Tiny-1.tsv": made.probe_table(TINY) + b"a\t-1\t0\tA\n"}, "line 1002"),
        ({"a.cdf": made.text_cdf(), "b.cdf": made.text_cdf()}, "several layouts"),
    ],
)
def test_library_files_that_do_not_fit_are_refused(files, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        scan(tmp_path, files)


def test_library_files_are_told_from_other_files(tmp_path):
    others = {"m.tsv": b"Probe Set ID\tx\ty\na\t1\t2\n", "raw.zip": zipped(PGF | {"a.CEL": b"x"})}
    written(tmp_path, PGF | others)
    assert [path.name for path in sorted(tmp_path.iterdir()) if is_layout_file(path)] == sorted(PGF)
    for name in PGF:
        assert read_file(tmp_path / name, section("data")).format == name[2:]


@pytest.mark.parametrize("write", [made.text_cel, made.binary_cel, made.console_cel])
def test_the_day_of_the_scan_is_read(write):
    assert read_cel(write(VALUES), "a").scan_date == "2005-03-04"


def test_a_cached_scan_is_whole(tmp_path):
    cel, cdf = written(tmp_path, {"a.CEL": made.binary_cel(VALUES), "a.cdf": made.text_cdf()})
    arguments = Source(cel, "", "a"), section("data", annotation=cdf), tmp_path / "a.arrow"
    first = cached_array(*arguments)
    (tmp_path / "a.CEL").unlink()
    again = cached_array(*arguments)
    assert again.arrays["scan_date"].to_dict() == {"a.CEL": "2005-03-04"}
    assert (again.notes, again.details) == (first.notes, {"chip_type": "Tiny-1"})
    assert again.features.equals(first.features)
    np.testing.assert_array_equal(again.layers["values"], first.layers["values"])


def test_inspect_describes_the_layout_in_a_package(real_data, tmp_path):
    data = real_data / "affy/cdfenv/test3cdf.rda"
    (path,) = written(tmp_path, {"test3cdf_2.18.0.tar.gz": package(data, "test3cdf")})
    facts = describe(Path(path), section("data"))
    assert (facts["format"], facts["n_features"]) == ("cdf-package", 345)


def test_rma_is_identical_from_every_library_and_equals_that_of_affy(real_data, tmp_path):
    folder, cdf = real_data / "affy/test3/two-groups", real_data / "affy/test3/text/Test3.CDF"
    data = real_data / "affy/cdfenv/test3cdf.rda"
    layout, ours = read_cdf(cdf.read_bytes(), "a"), by_feature(rma(folder, [cdf]))
    for annotation in (
        [data],
        written(tmp_path, {"test3cdf_2.18.0.tar.gz": package(data, "test3cdf")}),
        written(tmp_path, {"Test3_probe_tab": made.probe_table(layout)}),
        written(tmp_path / "sets", made.library_files(layout, "Test3")),
        written(tmp_path / "exons", made.library_files(layout, "Test3", True, False)),
    ):
        assert by_feature(rma(folder, annotation)).equals(ours)
    affy = pd.read_csv(folder / "rma-by-affy.tsv", sep="\t", index_col=0)
    np.testing.assert_allclose(ours, affy.loc[ours.index], atol=0.001, rtol=0)


def test_u95av2_runs_from_the_probe_table(real_data):
    data = rma(real_data / "affy/u95av2", [real_data / "affy/u95av2/HG-U95Av2_probe_tab.gz"])
    assert largest_gap(data, "u95av2") < 1e-6
    assert data.obs["scan_date"].iloc[0] == "2004-11-24"
    assert not data.obsm


def test_rle_and_nuse_equal_those_of_bioconductor(real_data):
    data = rma(real_data / "affy/test3/two-groups", [real_data / "affy/test3/xda/Test3.CDF"])
    for measure, tolerance in (("rle", 1e-6), ("nuse", 0.001)):
        expected = from_r(measure)["value"].to_numpy().reshape(3, 4)
        np.testing.assert_allclose(data.obsm[measure].T[1:4], expected, atol=tolerance, rtol=0)


def test_a_noisy_array_stands_out_in_rle_and_nuse(tmp_path):
    scans = [made.intensities(seed) for seed in range(5)]
    scans[2] = scans[2] * np.random.default_rng(0).lognormal(0, 0.4, VALUES.size)
    written(tmp_path, {f"{n}.CEL": made.binary_cel(values) for n, values in enumerate(scans)})
    measures = rma(tmp_path, written(tmp_path, {"a.cdf": made.text_cdf()})).obsm
    assert (measures["nuse"][:, 2] > 1.05).tolist() == [False, False, True, False, False]
    assert np.argmax(measures["rle"][:, 3] - measures["rle"][:, 1]) == 2


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A folder that a server on loopback offers, in the place of every source of layouts."""

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    (folder := tmp_path / "served").mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as http:
        for variable in ("ARRAYVAR_BIOCONDUCTOR_MIRROR", "ARRAYVAR_DATA_MIRROR"):
            monkeypatch.setenv(variable, f"http://127.0.0.1:{http.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("ARRAYVAR_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("ARRAYVAR_DATA", raising=False)
        monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield folder
        http.shutdown()


def test_a_known_layout_is_downloaded_once(real_data, served):
    with pytest.raises(InputError, match=r"Could not download.*test3cdf"):
        layout_for("Test3", [], "a.CEL")
    (copy := served / "affy/test3/xda/Test3.CDF").parent.mkdir(parents=True)
    copy.write_bytes((real_data / "affy/test3/xda/Test3.CDF").read_bytes())
    assert len(layout_for("Test3", [], "a.CEL").probe_sets) == 345
    copy.unlink()
    assert len(layout_for("Test3", [], "a.CEL").probe_sets) == 345


def test_a_package_comes_from_the_mirror_that_the_user_names(real_data, served, monkeypatch):
    content = package(real_data / "affy/cdfenv/test3cdf.rda", "test3cdf")
    (served / "rat2302cdf_2.18.0.tar.gz").write_bytes(content)
    assert layout_for("Rat230_2", [], "a.CEL").chip_types == ("test3",)
    monkeypatch.delenv("ARRAYVAR_BIOCONDUCTOR_MIRROR")
    assert layout_advice("Rat230_2").known


@pytest.mark.parametrize(
    ("chip", "words", "platform"),
    [
        ("Soybean", "package soybeancdf", ""),
        ("HuGene-2_0-st", "PGF, CLF and MPS", "GPL16686"),
        ("Clariom_S_Rat", "PGF and CLF", ""),
    ],
)
def test_other_chips_get_advice(chip, words, platform, served, monkeypatch, tmp_path):
    monkeypatch.delenv("ARRAYVAR_BIOCONDUCTOR_MIRROR")
    advice = layout_advice(chip)
    assert (advice.known, advice.platform) == (False, platform)
    with pytest.raises(InputError, match=words):
        scan(tmp_path, {}, chip)


def test_real_library_files_are_read(real_data):
    exon = layout_for("Test", [str(real_data / "affy/st/HuEx-test.zip")], "a.CEL")
    assert (exon.grid, exon.probe_sets[0]) == ((32, 32), "206628163_st")
    assert exon.cell[:4].tolist() == [145, 94, 349, 140]
    gene = read_file(next((real_data / "affy/st").glob("*.pgf")), section("data"))
    assert gene.features["feature"].tolist() == [str(7892501 + n) for n in range(10)]
