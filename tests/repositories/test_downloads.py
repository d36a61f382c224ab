"""Downloads, from a server of the tests' own on loopback."""

import gzip
import hashlib
import io
import tarfile

import numpy as np
import pytest
import yaml
from support import formats
from support.cases import case_study
from support.repositories import GENES, init, platform, two_channel_family, warned

from arrayvar.errors import InputError
from arrayvar.io.files import downloads
from arrayvar.io.files.paths import resolve
from arrayvar.io.formats.affymetrix import chips

CONTENT = gzip.compress(b"!Series_title\tx\n" * 50)
VALUES = np.random.default_rng(1).uniform(6, 14, (200, 4)).round(3)
SERIES = formats.series_matrix(GENES, VALUES).replace(
    "\n\n", "\n!Series_geo_accession\tGSE7\n!Sample_platform_id" + "\tGPL7" * 4 + "\n", 1
)
PLATFORM = platform("GPL7", {gene: gene.upper() for gene in GENES})


def packed(text):
    return gzip.compress(text.encode())


def test_an_accession_is_retried_and_then_cached(server, tmp_path):
    server.replies["GSE19161_series_matrix.txt.gz"] = [503, CONTENT[:-9], CONTENT]
    assert resolve("gse19161", tmp_path).read_bytes() == CONTENT
    assert resolve("GSE19161", tmp_path).read_bytes() == CONTENT
    assert server.requests == ["/series/GSE19nnn/GSE19161/matrix/GSE19161_series_matrix.txt.gz"] * 3


@pytest.mark.parametrize(
    ("accession", "path"), [("GDS507", "datasets/GDSnnn/GDS507/soft"), ("GPL7", "GPLnnn/GPL7/soft")]
)
def test_a_failed_download_leaves_nothing(tmp_path, accession, path):
    with pytest.raises(InputError, match=f"Could not download .*/{path}/"):
        resolve(accession, tmp_path)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_series_of_several_platforms_comes_as_its_family(server, tmp_path):
    server.replies["GSE6344_family.soft.gz"] = [CONTENT]
    assert resolve("GSE6344", tmp_path).read_bytes() == CONTENT
    assert server.requests[1:] == ["/series/GSE6nnn/GSE6344/soft/GSE6344_family.soft.gz"]


def test_public_data_must_match_its_checksum(server, tmp_path, monkeypatch):
    checksum = hashlib.sha256(CONTENT).hexdigest()
    listing = f"file\turl\tsha256\nset/a b.gz\t\t{checksum}\nset/other.gz\tx\t{checksum}\n"
    (tmp_path / "public-data.tsv").write_text(listing)
    monkeypatch.setattr(downloads, "RESOURCES", tmp_path)
    monkeypatch.delenv("ARRAYVAR_DATA", raising=False)
    server.replies["a%20b.gz"] = [b"other"] * 3 + [CONTENT]
    with pytest.raises(InputError, match="SHA256"):
        resolve("public:set/a b.gz", tmp_path)
    assert resolve("public:set/a b.gz", tmp_path).read_bytes() == CONTENT


@pytest.mark.parametrize("file", ["GPL7.annot.gz", "GPL7_family.soft.gz"])
def test_a_series_gets_the_symbols_of_its_platform(server, tmp_path, file):
    server.replies["GSE7_series_matrix.txt.gz"] = [packed(SERIES)]
    # Only the platform's own table is read of a family, so its end may be anything.
    samples = "^SAMPLE = GSM9\n!sample_table_begin\n" * ("family" in file)
    server.replies[file] = [packed(PLATFORM + samples)]
    init(tmp_path, "GSE7")
    data = yaml.safe_load((tmp_path / "config.yaml").read_text())["data"]
    assert (data["matrix"], data["platform"], data["annotation"]) == ("GSE7", "GPL7", "GPL7")
    assert list(case_study(tmp_path).var["symbol"][:2]) == ["G0", "G1"]


def test_a_study_runs_without_symbols_while_geo_is_out_of_reach(server, tmp_path):
    (tmp_path / "series.txt").write_text(SERIES)
    init(tmp_path, tmp_path / "series.txt")
    assert not server.requests
    server.replies["GPL7.annot.gz"] = [503] * 3 + [packed(PLATFORM)]
    with warned() as messages:
        assert "symbol" not in case_study(tmp_path).var
    assert any("GPL7 could not be downloaded" in message for message in messages)
    assert "symbol" in case_study(tmp_path).var


def test_a_two_channel_series_is_drafted_from_its_family(server, tmp_path):
    head = {"channel_count": "2", "label_ch1": "Cy3", "label_ch2": "Cy5"}
    head |= {"source_name_ch1": "a", "source_name_ch2": "b"}
    rows = "".join(f"!Sample_{key}" + f"\t{value}" * 4 + "\n" for key, value in head.items())
    family = two_channel_family(
        lambda ch1, ch2, **_: np.log10(ch1 / ch2), columns={"CH1_MEAN": "ch1", "CH2_MEAN": "ch2"}
    )
    server.replies["GSE7_series_matrix.txt.gz"] = [
        packed(rows + formats.series_matrix(GENES, VALUES - 10))
    ]
    server.replies["GSE7_family.soft.gz"] = [packed(family)]
    assert "Log10 ratios" in init(tmp_path, "GSE7")
    assert "matrix: GSE7_family" in (tmp_path / "config.yaml").read_text()


@pytest.mark.parametrize("tables", [True, False])
def test_supplementary_files_are_described_by_their_series(server, tmp_path, tables):
    packing = io.BytesIO()
    with tarfile.open(fileobj=packing, mode="w") as archive:
        members = {f"GSM{n}_scan.txt.gz": one_colour(n) for n in (1, 2, 3, 4, 41)}
        for name, content in (members | {"GSM1.tif.gz": "II*\0\0\0ab"}).items():
            entry = tarfile.TarInfo(name)
            entry.size = len(packed(content))
            archive.addfile(entry, io.BytesIO(packed(content)))
    series = SERIES if tables else SERIES[: SERIES.index("g0\t")] + "!series_matrix_table_end\n"
    server.replies["GSE7_RAW.tar"] = [packing.getvalue()]
    server.replies["GSE7_series_matrix.txt.gz"] = [packed(series)]
    server.replies["GPL7.annot.gz"] = [packed(PLATFORM)]
    output = init(tmp_path, "GSE7", "GSE7_RAW")
    assert "Left out: GSM41_scan.txt.gz" in output
    assert "Left out: GSM1.tif.gz" in output
    drafted = case_study(tmp_path)
    assert list(drafted.obs["group"]) == list("aabb")
    assert drafted.var["symbol"].iloc[3] == "G3"

    (tmp_path / "samples.tsv").write_text("sample\tgroup\nGSM4\ta\nGSM1\ta\nGSM3\tb\n")
    config = "samples: samples.tsv\ndata: {archive: GSE7}\n"
    (tmp_path / "config.yaml").write_text(config)
    with pytest.raises(InputError, match="GSE7_RAW"):
        case_study(tmp_path)
    (tmp_path / "config.yaml").write_text(config.replace("GSE7", "GSE7_RAW"))
    np.testing.assert_array_equal(case_study(tmp_path).X, drafted.X[[3, 0, 2]])


def one_colour(seed):
    values = np.random.default_rng(seed).integers(100, 9000, (200, 4))
    return formats.agilent(GENES, values).replace("\tr", "\tx")


def test_a_common_chips_layout_is_fetched_with_no_setting(server, monkeypatch):
    monkeypatch.setattr(chips, "_BIOCONDUCTOR", f"{server.address}/contrib")
    monkeypatch.delenv("ARRAYVAR_BIOCONDUCTOR_MIRROR")
    assert chips.layout_advice("HG-U133_Plus_2").known
    assert not chips.layout_advice("HuGene-1_0-st-v1").known
    with pytest.raises(InputError, match=r"Could not download.*name it in `data\.annotation`"):
        chips.known_layout("HG-U133_Plus_2", "a.CEL")
    server.replies["hgu133plus2cdf_2.18.0.tar.gz"] = [package := packed("a package")]
    for _ in range(2):
        assert chips.known_layout("HG-U133_Plus_2", "a.CEL").read_bytes() == package
    assert server.requests == ["/contrib/hgu133plus2cdf_2.18.0.tar.gz"] * 2
