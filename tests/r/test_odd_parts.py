"""Objects that lack a usual part or hold one in another form: see tests/reference/odd_parts.R."""

from pathlib import Path

import anndata
import h5py
import numpy as np
import pytest
from support.cases import CASES, case_file, run_case

from arrayvar.config.schema import section
from arrayvar.errors import InputError
from arrayvar.io.load import read_file

FILE = Path(__file__).parent / "objects" / "odd_parts.RData"
_ROW, _COLUMN = np.arange(1, 25), np.arange(1, 5)[:, None]
VALUES = (5 + _ROW / 3 + np.sin(_ROW * _COLUMN) / 4).round(3)


def read(name, **settings):
    return read_file(FILE, section("data", object=name, **settings))


def test_a_sparse_assay_and_runs_are_read_and_a_list_is_named():
    reading = read("sparse")
    np.testing.assert_allclose(reading.layers["values"], VALUES)
    assert list(reading.arrays["group"]) == list("aabb")
    assert "column `notes` of `colData` (of a kind that is not read)" in reading.set_aside


def test_an_assay_on_disk_is_not_replaced_by_another():
    with pytest.raises(InputError, match=r"`exprs` .* DelayedMatrix.*`data.object`: raw"):
        read("on_disk")
    np.testing.assert_allclose(read("on_disk$raw").layers["values"], (2**VALUES).round())


def test_a_delayed_matrix_in_memory():
    reading = case_file("se-unread-parts/study.rds")
    assert reading.layers["values"].max() < 20
    assert (reading.set_aside, reading.arrays["group"].nunique()) == (("matrix `raw`",), 2)


@pytest.mark.parametrize("name", ["green_only", "red_is_empty"])
def test_one_channel_is_one_colour(name):
    reading = read(name)
    assert (reading.channels, reading.scale) == (1, "linear")
    np.testing.assert_allclose(reading.layers["values"], (2**VALUES).round())
    assert (reading.layers["background"] == 10).all()


def test_parts_that_are_not_used_are_listed():
    reading = read("one_background")
    assert set(reading.layers) == {"red", "green"}
    assert {"matrix `red_background`", "element `design`"} <= set(reading.set_aside)


@pytest.mark.parametrize(
    ("name", "keep_not_found", "first"),
    [
        ("genepix", True, [0, 0, 1, 1]),
        ("genepix", False, [0, 0, 0, 1]),
        ("unflagged", True, [1, 1, 1, 1]),
        ("imagene", True, [0, 0, 1, 1]),
        ("weighted", True, [0, 0.1, 1, 1]),
    ],
)
def test_flags_are_not_weights(name, keep_not_found, first):
    weights = read(name, keep_not_found=keep_not_found).layers["weight"]
    np.testing.assert_array_equal(weights, [[*first, *[1] * 20]] * 4)


@pytest.mark.parametrize("config", ["config.yaml", "config-some-good.yaml"])
def test_genepix_flags_in_marray(tmp_path, config):
    genes = run_case("marray-genepix-flags", tmp_path, config).genes()
    assert {f"g{n}" for n in range(1, 7)} <= set(genes.index[genes["selected"]])


def test_integer64():
    values = case_file("rds-integer64/study.rds").layers["values"]
    assert values[0, 0] == 107
    assert not (values % 1).any()


def test_zstd(tmp_path):
    assert len(case_file("rds-zstd/study.rds").arrays) == 6
    (tmp_path / "cut.rds").write_bytes((CASES / "rds-zstd/study.rds").read_bytes()[:-50])
    with pytest.raises(InputError, match=r"cut\.rds is damaged or cut short"):
        read_file(tmp_path / "cut.rds", section("data"))


def test_h5ad_lists_what_is_not_read_and_never_replaces_x(tmp_path):
    path = tmp_path / "study.h5ad"
    data = anndata.AnnData(VALUES, layers={"counts": 2**VALUES}, obsm={"pca": VALUES[:, :2]})
    data.raw = data
    data.write_h5ad(path)
    aside = read_file(path, section("data")).set_aside
    assert {"`raw` (not read)", "`obsm/pca` (not read)"} <= set(aside)
    with h5py.File(path, "a") as file:
        del file["X"]
        file.create_group("X")
    with pytest.raises(InputError, match=r"`X` in study\.h5ad is not a matrix"):
        read_file(path, section("data"))
    with h5py.File(path, "a") as file:
        del file["obs"]
    with pytest.raises(InputError, match="HDF5 file, but not AnnData's"):
        read_file(path, section("data"))
