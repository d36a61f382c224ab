"""Objects that R itself saved: see tests/reference/objects.R."""

import contextlib
import warnings
from pathlib import Path

import numpy as np
import pytest
from support.cases import case_file

from arrayvar.config.schema import section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.files.content import read_bytes
from arrayvar.io.formats.r.workspace import SeveralObjectsError
from arrayvar.io.load import parse, read_file

OBJECTS = Path(__file__).parent / "objects"
ARRAYS = ["a1", "a2", "b1", "b2"]
PROBES = [f"p{number:02}" for number in range(1, 25)]
VALUES = 100.0 * np.arange(1, 25) + np.arange(1, 5)[:, None] / 4
VALUES[1, 2] = np.nan
SAMPLES = {
    "group": ["a", "a", "bé", "bé"],
    "age": ["30", "", "41", "52"],
    "treated": ["TRUE", "FALSE", "", "TRUE"],
    "day": ["2020-02-28", "2020-02-29", "2020-03-01", "2020-03-02"],
}
STUDIES = [
    *sorted(path.name for path in OBJECTS.glob("eset*")),
    *("se.rds", "se_ranged.rds", "elist.rds", "lumi_corrected.rds"),
]


def read(name, **settings):
    return read_file(OBJECTS / name, section("data", **settings))


def slide(name, **settings):
    return read("slides.RData", object=name, **settings)


@pytest.mark.parametrize("name", STUDIES)
def test_every_class_and_form_gives_the_same_study(name):
    reading = read(name)
    np.testing.assert_array_equal(reading.layers["values"], VALUES)
    assert reading.features["feature"].tolist() == PROBES
    assert reading.features["name"].tolist()[:3] == ["G1", "G1", "G2"]
    assert reading.arrays.index.tolist() == ARRAYS
    assert reading.arrays.to_dict("list") == SAMPLES


def test_another_assay_can_be_named():
    assert read("se.rds").set_aside == ("matrix `doubled`",)
    np.testing.assert_array_equal(read("se.rds", object="doubled").layers["values"], 2 * VALUES)


def test_the_study_is_found_among_fits_functions_and_small_tables():
    reading = read("workspace.RData")
    np.testing.assert_array_equal(reading.layers["values"], np.tile(VALUES, 2))
    assert reading.arrays.to_dict("list") == SAMPLES
    assert "object `design`" in reading.set_aside


def test_a_choice_between_studies_is_left_to_the_user():
    with pytest.raises(SeveralObjectsError, match="holds eset, E"):
        read("two.RData")
    assert read("two.RData", object="E").format == "r-table"
    with pytest.raises(InputError, match="MArrayLM, which is a fitted model"):
        read("fit.RData")


def test_control_probes_follow_their_arrays_by_name():
    reading = read("lumi.rds")
    assert reading.features["control_type"].tolist() == [""] * 24 + ["negative"] * 12 + ["biotin"]
    np.testing.assert_array_equal(reading.layers["values"][:, 24], [21, 41, 61, 1])
    assert reading.layers["detection_p"][0, 0] == 1


def test_the_printer_gives_the_places_that_limma_gives():
    printed, gridded = slide("printed").features, slide("gridded").features
    for key in ("block", "row", "column"):
        assert printed[key].tolist() == gridded[key].tolist()
    assert printed.loc[10, ["block", "row", "column"]].tolist() == [2, 2, 2]


def test_a_printer_that_no_longer_fits_is_not_used():
    with pytest.warns(StudyWarning, match="24 spots and the object 23"):
        assert "block" not in slide("filtered").features


@pytest.mark.parametrize(
    ("name", "settings", "first"),
    [
        ("printed", {}, ["1001", "1001", "1002"]),
        ("printed", {"id_column": "NAME"}, ["ApoAI", "EST", "ApoAI"]),
        ("unnamed", {}, ["1", "2", "3"]),
        ("by_symbol", {}, PROBES[:3]),
        ("partly", {}, ["p01", "c1", "c1"]),
    ],
)
def test_probes_are_identified_before_names_and_symbols(name, settings, first):
    assert slide(name, **settings).features["feature"].tolist()[:3] == first


def test_replicate_spots_are_seen_through_row_names_that_were_made_unique():
    assert slide("made_unique").features["feature"].tolist() == PROBES[:12] * 2


def test_two_colours_keep_their_direction():
    raw, ratios, channels = slide("printed"), slide("ratios"), slide("channels")
    assert raw.arrays["cy5"].tolist() == ratios.arrays["cy5"].tolist() == ["y", "x", "y", "x"]
    np.testing.assert_array_equal(raw.layers["green"], VALUES + 1)
    np.testing.assert_allclose(ratios.layers["values"], np.log2(VALUES / (VALUES + 1)))
    assert (raw.scale, ratios.scale, channels.scale) == ("linear", "log-ratio", "log-ratio")
    np.testing.assert_allclose(channels.layers["values"][0], 1)


@pytest.mark.parametrize("name", ["eset.rds", "eset_text.rds", "se.rds", "lumi.rds", "elist.rds"])
def test_damage_is_refused_or_harmless(name):
    content, rng = read_bytes(OBJECTS / name), np.random.default_rng(0)
    for size in np.linspace(30, len(content) - 2, 20, dtype=int):
        with pytest.raises(InputError, match="damaged"):
            parse(content[:size], name, section("data"))
    for _ in range(100):
        damaged = bytearray(content)
        damaged[rng.integers(30, len(content))] = rng.choice([0, 1, 49, 255, rng.integers(256)])
        with contextlib.suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", StudyWarning)
            parse(bytes(damaged), name, section("data"))


def test_case_r_files():
    names = ("ascii.rds", "bz6.rda", "eset.rds", "workspace.RData")
    first, *others = readings = [case_file(f"r-files/{name}") for name in names]
    for reading in readings:
        assert reading.arrays.index.tolist() == [f"s{number}" for number in range(1, 7)]
        assert reading.features["feature"].nunique() == 2000
    for reading in others:
        np.testing.assert_allclose(reading.layers["values"], first.layers["values"], rtol=1e-15)


@pytest.mark.parametrize(
    ("name", "first"), [("elist_chr.rds", "ILMN_1"), ("ilmn_neqc.rds", "10001")]
)
def test_case_limma_objects(name, first):
    reading = case_file(f"limma-objects/{name}")
    assert (reading.features["feature"][0], reading.features["feature"].nunique()) == (first, 2000)
    assert ("detection_p" in reading.layers) == (name == "ilmn_neqc.rds")
