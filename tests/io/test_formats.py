"""Round trips, damage, and agreement with R."""

import gzip
import io
import tarfile
import warnings
import zipfile
from pathlib import Path

import anndata
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import formats
from support.formats import ARRAYS, WRITERS, read

from arrayvar.config.schema import section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.files import limits
from arrayvar.io.load import read_file

NAMES = [f"g{number}" for number in range(40)]
VALUES = np.random.default_rng(1).uniform(10, 900, (40, 4)).round(2)
FROM_R = pd.read_csv(Path(__file__).parents[1] / "reference/readers.tsv", sep="\t", comment="#")
IDENTIFIERS = st.text("abNA0179_-é/ #'<$=", min_size=1, max_size=8).map(str.strip).filter(bool)


def columns_of(reading):
    layers = [v for key, v in reading.layers.items() if key not in ("weight", "detection_p")]
    return np.vstack(layers).T


@pytest.mark.parametrize("write", WRITERS)
@given(
    names=st.lists(IDENTIFIERS, min_size=6, max_size=6, unique=True),
    values=arrays(float, (6, 4), elements=st.floats(-1e9, 1e9) | st.just(np.nan)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_round_trip(write, names, values, encoding, ending):
    # A scanner's column that is wholly empty counts as absent.
    values[-1] = np.nan_to_num(values[-1])
    reading = read(write(names, values).replace("\n", ending).encode(encoding))
    assert list(reading.features["feature"]) == names
    np.testing.assert_array_equal(columns_of(reading), values)


def binary_file(kind, path):
    # rdata cannot write an index of pandas 3's strings.
    frame = pd.DataFrame(VALUES, pd.Index(NAMES, dtype=object), pd.Index(ARRAYS, dtype=object))
    text = formats.matrix(NAMES, VALUES).encode()
    if kind == "gzip":
        path.write_bytes(gzip.compress(text))
    elif kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("../../escaped.tsv", text)
    elif kind == "tar":
        entry = tarfile.TarInfo("../../escaped.tsv")
        entry.size = len(text)
        with tarfile.open(path, "w:gz") as archive:
            archive.addfile(entry, io.BytesIO(text))
    elif kind == "xlsx":
        book = openpyxl.Workbook()
        for row in [
            ["A title"],
            [],
            ["feature", *ARRAYS],
            *frame.reset_index().to_numpy().tolist(),
        ]:
            book.active.append(row)
        book.save(path)
    elif kind == "h5ad":
        anndata.AnnData(frame.T).write_h5ad(path)
    elif kind == "rds":
        rdata.write_rds(path, frame)
    else:
        rdata.write_rda(path, {"x": frame})
    return path


BINARY = ("gzip", "zip", "tar", "xlsx", "h5ad", "rda", "rds")


@pytest.mark.parametrize("kind", BINARY)
def test_binary_formats_are_known_by_content(kind, tmp_path):
    (tmp_path / "a/b").mkdir(parents=True)
    reading = read_file(binary_file(kind, tmp_path / "a/b/data.txt"), section("data"))
    assert list(reading.features["feature"]) == NAMES
    assert list(reading.arrays.index) == ARRAYS
    np.testing.assert_array_equal(columns_of(reading), VALUES)
    assert not list(tmp_path.rglob("escaped*"))


@pytest.mark.parametrize("kind", BINARY)
def test_cut_binary_files_are_refused(kind, tmp_path):
    path = binary_file(kind, tmp_path / "data")
    whole = path.read_bytes()
    for share in (0.1, 0.5, 0.9):
        path.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(InputError, match="data"):
            read_file(path, section("data"))


@pytest.mark.parametrize("write", WRITERS)
def test_a_file_cut_within_a_line_is_refused_with_its_line(write):
    text = write(NAMES, VALUES)
    with pytest.raises(InputError, match=r"file.* line \d+"):
        read(text[: text.rindex("g30") + 3])


@pytest.mark.parametrize("kind", [*WRITERS, *BINARY[:4], *BINARY[5:]])
def test_random_damage_never_ends_in_another_kind_of_error(kind, tmp_path):
    path = tmp_path / "data"
    whole = kind(NAMES, VALUES).encode() if callable(kind) else binary_file(kind, path).read_bytes()
    rng, refused = np.random.default_rng(2), 0
    for _ in range(60):
        damaged = bytearray(whole[: rng.integers(1, 2 * len(whole))])
        for place in rng.integers(0, min(len(damaged), rng.choice([200, 10**6])), 3):
            damaged[place] = rng.choice([9, 10, 34, 35, rng.integers(256)])
        path.write_bytes(damaged)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StudyWarning)
            try:
                read_file(path, section("data"))
            except InputError:
                refused += 1
    assert refused > 20


def test_limits(tmp_path, monkeypatch):
    (tmp_path / "bomb").write_bytes(gzip.compress(bytes(80 * 2**20), 6))
    with pytest.raises(InputError, match="over the limit"):
        read_file(tmp_path / "bomb", section("data"))
    monkeypatch.setattr(limits, "MOST_FEATURES", 39)
    with pytest.raises(InputError, match="40 features, and the limit is 39"):
        read(formats.matrix(NAMES, VALUES))


@pytest.mark.parametrize("file", FROM_R["file"].unique())
def test_public_files_agree_with_r(real_data, file):
    reading = read_file(real_data / file, section("data"))
    for expected in FROM_R[FROM_R["file"] == file].itertuples():
        values = reading.layers[expected.layer]
        assert values.shape == (expected.arrays, expected.features)
        assert np.isnan(values).sum() == expected.missing
        checksum = np.nansum(values.ravel() * (2 + np.sin(np.arange(values.size) + 1)))
        assert checksum == pytest.approx(expected.checksum, rel=1e-12, abs=1e-8)
