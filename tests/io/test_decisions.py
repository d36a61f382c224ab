"""Evidence before words: no name changes a number in silence."""

import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.cases import CASES, run_case
from support.matrices import (
    ARRAYS,
    GENES,
    LOG2,
    RATIOS,
    cells_of,
    sheet_of,
    study_of,
    text_of,
    warned,
)
from support.repositories import two_channel_family

from arrayvar import read_arrays
from arrayvar.config.schema import section
from arrayvar.errors import InputError
from arrayvar.io.decisions import Understanding
from arrayvar.io.load import parse
from arrayvar.io.scale import statements
from arrayvar.io.study.inspection import keys_to_write, look_at
from arrayvar.io.tables import vocabulary


def words_in(*patterns):
    """Take the plain words out of regular expressions."""
    texts = (re.sub(r"\\\w|\[[^]]*\]", " ", getattr(p, "pattern", p)) for p in patterns)
    return {word for text in texts for word in re.findall(r"[a-z]{2,}\d*", text)}


WORDS = sorted(
    words_in(*(p for p in vars(vocabulary).values() if isinstance(p, re.Pattern)))
    | words_in(statements._QUANTITY, statements._FILLER, *statements._SIDES.values())
)
SCALE_WORDS = [
    "ln",
    "LN",
    "log2",
    "log10",
    "log",
    "natural log",
    "log10 ratio",
    "ln ratio",
    "Cy3/Cy5",
]
WORD = st.builds(
    lambda word, case: case(word),
    st.sampled_from(WORDS) | st.sampled_from(SCALE_WORDS),
    st.sampled_from([str, str.upper, str.title]),
)
FORMS = ["{0}_{1}{2}", "{0}({1})_{2}", "{1}{2} {0}", "{0} {1} {2}", "{0}({1}{2})"]


def understood(data):
    return Understanding.from_stored(data.uns["reading"])


@st.composite
def renamings(draw):
    """Draw the names of arrays, groups and genes, and a title."""
    groups = draw(st.lists(WORD, min_size=2, max_size=2, unique_by=str.lower))
    if draw(st.booleans()):
        arrays = draw(st.lists(WORD, min_size=6, max_size=6, unique_by=str.lower))
    else:
        form, shared = draw(st.sampled_from(FORMS)), draw(WORD)
        arrays = [form.format(shared, group, n) for group in groups for n in (1, 2, 3)]
    genes = list(GENES)
    places = st.sampled_from([0, 1, 30, 58, 59])
    for place, word in draw(st.dictionaries(places, WORD, max_size=3)).items():
        genes[place] = word
    return arrays, groups, genes, " ".join(draw(st.lists(WORD, max_size=4)))


SCALES = {"log2": LOG2, "linear": (2**LOG2).round(), "log-ratio": RATIOS}


@pytest.mark.parametrize("scale", SCALES)
@settings(max_examples=80, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(renamings(), st.booleans())
def test_renaming_changes_no_number_in_silence(tmp_path, scale, names, with_sheet):
    values = SCALES[scale]
    arrays, groups, genes, title = names
    rows = [[f"# {title}"]] * bool(title) + cells_of(values, arrays, genes)
    try:
        if with_sheet:
            sheet = sheet_of(arrays, group=np.repeat(groups, 3))
            data, said = warned(study_of, tmp_path, rows, sheet)
        else:
            (tmp_path / "matrix").write_text(text_of(rows))
            data, said = warned(read_arrays, matrix=str(tmp_path / "matrix"))
    except InputError as error:
        said = str(error)
    else:
        same = data.X.shape == values.T.shape and np.allclose(data.X.T, values)
        if same and data.uns["scale"] == scale:
            return
        said += " ".join(d.finding for d in understood(data).decisions if d.basis == "word")
    assert any(
        re.search(rf"[`'\" ]{re.escape(w)}[`'\".]", said) for w in [*arrays, *genes, title] if w
    )


@pytest.mark.parametrize(
    ("title", "form"),
    [
        ("", "LN({})"),
        ("", "LN (pos) {}"),
        ("", "LN_ratio_{}"),
        ("# ln = lymph node", "{}"),
        ("# signal in ln and spleen", "{}"),
        ("# Mice given 5 log10 CFU; values are normalised", "{}"),
        ("# Data were log10 transformed for the heat map", "{}"),
    ],
)
def test_names_and_stray_words_state_no_scale(tmp_path, title, form):
    arrays = [form.format(name) for name in ARRAYS]
    data = study_of(tmp_path, [[title], *cells_of(RATIOS, arrays)], sheet_of(arrays))
    np.testing.assert_allclose(data.X.T, RATIOS)


def test_lymph_nodes(tmp_path):
    genes = run_case("ln-in-array-names", tmp_path).genes()
    assert genes.loc["p0001", "log2fc"] == pytest.approx(2.21, abs=0.005)


@pytest.mark.parametrize(
    ("title", "form", "base"),
    [
        ("# Values are log10 ratios", "{}", "log10"),
        ("", "ln({})", "ln"),
        ("# ln ratios", "{}", "ln"),
    ],
)
def test_a_word_that_decides_is_named_and_written(tmp_path, title, form, base):
    arrays = [form.format(name) for name in ARRAYS]
    rows = [[title], *cells_of(RATIOS, arrays)]
    decision = understood(study_of(tmp_path, rows, sheet_of(arrays))).decisions[0]
    assert (title[2:] or arrays[0]) in decision.finding
    assert f"`data.scale: {base}`" in decision.finding
    (written,) = keys_to_write(parse(text_of(rows).encode(), "table", section("data")))
    assert (written.key, written.value) == ("data.scale", base)
    stated = study_of(tmp_path, rows, sheet_of(arrays), scale=base, ratios=True)
    assert not understood(stated).assumed


def test_the_values_outweigh_a_word(tmp_path):
    data = study_of(tmp_path, [["# log10 values"], *cells_of(LOG2)])
    np.testing.assert_allclose(data.X.T, LOG2)


@pytest.mark.parametrize(
    ("words", "direction"),
    [
        ("log2(REDsignal/GREENsignal)", "cy5/cy3"),
        ("ratio of the median of Channel 2 (635 nm) to Channel 1", "cy5/cy3"),
        ("log2 of (F532 Median - B532)/(F635 Median - B635)", "cy3/cy5"),
        ("log10(rProcessedSignal/gProcessedSignal)", "cy5/cy3"),
        ("CH2I_MEAN / CH1I_MEAN", "ch2/ch1"),
        ("the reference sample relative to the test sample", "reference/test"),
        ("red and green signals", None),
    ],
)
def test_directions(words, direction):
    assert statements.stated_directions(words) == {direction} - {None}


def test_red_over_green(tmp_path):
    genes = run_case("geo-direction-words", tmp_path).genes()
    assert genes.loc["p001", "log2fc"] == pytest.approx(1.96, abs=0.01)


@pytest.mark.parametrize(
    ("protocol", "keys"),
    [
        (
            "Values are log10 ratios (Cy3/Cy5).",
            {"data.scale": "log10", "data.ratio_direction": "cy3/cy5"},
        ),
        ("Genes with a log10 ratio of Cy3/Cy5 > 1 were selected.", {}),
    ],
)
def test_a_protocol_only_proposes(protocol, keys):
    text = two_channel_family(lambda cy3, cy5, **_: np.log10(cy3 / cy5))
    text = text.replace("#VALUE", f"!Sample_data_processing = {protocol}\n#VALUE")
    reading = warned(parse, text.encode(), "series", section("data"))[0]
    assert {d.key: d.value for d in keys_to_write(reading)} == keys


def test_a_matrix_is_tested_by_its_dye_swaps_and_can_be_turned(tmp_path):
    sheet = sheet_of(cy3=["ref"] * 3 + ["drug"] * 3, cy5=["drug"] * 3 + ["ref"] * 3)
    assert (
        "should run opposite ways"
        in understood(study_of(tmp_path, cells_of(RATIOS), sheet)).assumed
    )
    for direction, signs in (("test/reference", np.repeat([1, -1], 3)), ("cy3/cy5", -1)):
        data = study_of(tmp_path, cells_of(RATIOS), sheet, ratio_direction=direction)
        np.testing.assert_allclose(data.X.T, RATIOS * signs)
    data = study_of(tmp_path, [["# log2(Cy3/Cy5)"], *cells_of(RATIOS)], sheet)
    assert "set `data.ratio_direction: cy3/cy5`" in understood(data).assumed


def test_zeros_that_fill_a_group_are_a_floor(tmp_path):
    genes = run_case("floor-taken-for-missing", tmp_path).genes()
    assert genes.loc[[f"p{n:04}" for n in range(1, 16)], "selected"].all()
    reading = look_at(CASES / "floor-taken-for-missing/matrix.tsv", "", section("data"))[0]
    assert np.isfinite(reading.layers["values"]).all()


def test_zeros_beside_a_floor_may_still_be_missing(tmp_path):
    values = LOG2.copy()
    values[:12, :3] = 0
    values[np.arange(20, 60, 2), np.arange(20) % 6] = 0
    data = warned(study_of, tmp_path, cells_of(values))[0]
    assert (np.count_nonzero(data.X == 0), np.isnan(data.X).sum()) == (36, 20)


def test_zeros_on_the_poor_arrays_of_one_group_are_no_floor(tmp_path):
    values = np.tile(LOG2, (10, 1))
    values[:, :3][np.random.default_rng(4).random((600, 3)) < 0.3] = 0
    genes = [f"g{n}" for n in range(600)]
    assert not (warned(study_of, tmp_path, cells_of(values, genes=genes))[0].X == 0).any()


def test_what_version_2_assumed_is_still_found():
    old = Understanding.from_stored({"notes": ["Read."], "assumed": "Log2.", "doubtful": True})
    assert (old.assumed, old.doubtful) == ("Log2.", True)
    assert Understanding.from_stored(old.stored()) == old
