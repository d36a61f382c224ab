"""The base of the logarithm, ratios, and numbers that mean missing. Each remedy is followed."""

import numpy as np
import pytest
from support.cases import run_case
from support.matrices import ARRAYS, LOG2, RATIOS, cells_of, sheet_of, study_of, text_of, warned

from arrayvar.config.load import read_configuration
from arrayvar.config.plan import make_plan
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.decisions import Understanding
from arrayvar.report.run_files import RunFiles
from arrayvar.report.sections.inputs import SECTION

DYES = sheet_of(cy3=list("aaabbb"), cy5=list("bbbccc"))
WRITTEN = {"linear": np.exp2, "log2": np.array, "log10": lambda v: v * np.log10(2)}
WRITTEN["ln"] = lambda v: v * np.log(2)


def understood(data):
    return Understanding.from_stored(data.uns["reading"])


@pytest.mark.parametrize("base", WRITTEN)
@pytest.mark.parametrize(("sheet", "ratios"), [(DYES, "auto"), (None, True)])
def test_ratios_in_any_base(tmp_path, base, sheet, ratios):
    data = study_of(tmp_path, cells_of(WRITTEN[base](RATIOS)), sheet, scale=base, ratios=ratios)
    assert (data.uns["scale"], understood(data).assumed) == ("log-ratio", "")
    np.testing.assert_allclose(data.X.T, RATIOS, atol=1e-6)


@pytest.mark.parametrize(
    ("values", "sheet", "scale", "assumed", "doubtful"),
    [
        (LOG2, None, "log2", "log2 values", False),
        (2**LOG2, None, "linear", "unlogged values", False),
        (RATIOS, None, "log-ratio", "log2 ratios", True),
        (2**RATIOS, DYES, "log-ratio", "unlogged ratios", True),
    ],
)
def test_auto_says_what_it_assumed(tmp_path, values, sheet, scale, assumed, doubtful):
    data = study_of(tmp_path, cells_of(values), sheet)
    assert (data.uns["scale"], understood(data).doubtful) == (scale, doubtful)
    assert f"assumed to be {assumed}" in understood(data).assumed


def test_a_row_of_units_states_the_scale(tmp_path):
    header, *rows = cells_of(WRITTEN["log10"](RATIOS))
    matrix = [header, ["", *["log10 ratio"] * 6], *rows]
    np.testing.assert_allclose(study_of(tmp_path, matrix).X.T, RATIOS, atol=1e-6)
    with pytest.warns(StudyWarning, match="says that its values are log10"):
        overruled = study_of(tmp_path, matrix, scale="log-ratio")
    np.testing.assert_allclose(overruled.X.T, WRITTEN["log10"](RATIOS), atol=1e-6)


def test_centred_values_are_not_ratios_if_the_settings_say_so(tmp_path):
    for settings in ({"scale": "log2"}, {"scale": "log10", "ratios": False}, {"ratios": False}):
        assert study_of(tmp_path, cells_of(RATIOS), **settings).uns["scale"] == "log2"


@pytest.mark.parametrize(
    ("values", "scale", "looks"),
    [
        (LOG2, "linear", "logged twice"),
        (RATIOS, "linear", "logged twice"),
        (np.log2(LOG2), "log2", "logged twice"),
        (LOG2, "log10", "too large"),
        (2**RATIOS, "log-ratio", "unlogged ratios"),
        (LOG2, "log-ratio", "logged intensities"),
    ],
)
def test_a_setting_that_the_values_belie(tmp_path, values, scale, looks):
    with pytest.warns(StudyWarning, match=looks):
        study_of(tmp_path, cells_of(values), scale=scale)


def test_refusals_and_their_remedies(tmp_path):
    folds = np.sign(RATIOS + 1e-9) * 2 ** np.abs(RATIOS)
    both = {"scale": "linear", "ratios": True}
    for values, sheet, wrong, cause, remedy, right in (
        (folds, None, {}, "write 1/2 as -2", both, RATIOS),
        (LOG2 * np.log10(2), None, {}, "does not show", {"scale": "log10"}, LOG2),
        (2**LOG2, None, {"scale": "log2"}, "cannot be log2", {"scale": "linear"}, 2**LOG2),
        (2 ** (RATIOS + 3), DYES, {}, "one channel", both, RATIOS + 3),
    ):
        with pytest.raises(InputError, match=cause):
            study_of(tmp_path, cells_of(values), sheet, **wrong)
        data = warned(study_of, tmp_path, cells_of(values), sheet, **remedy)[0]
        np.testing.assert_allclose(data.X.T, right, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        (LOG2, 2**LOG2),
        (2**LOG2, LOG2),
        (LOG2, LOG2 * np.log10(2)),
        (LOG2, np.log2(LOG2)),
        (LOG2, RATIOS),
        (RATIOS, 2**RATIOS),
    ],
)
def test_an_array_on_another_scale(tmp_path, usual, odd):
    matrix = cells_of(np.column_stack([usual[:, :5], odd[:, 5]]))
    with pytest.raises(InputError, match=r"t3 is on another scale .* out of the sheet"):
        study_of(tmp_path, matrix)
    with pytest.warns(StudyWarning, match="left out: t3"):
        data = study_of(tmp_path, matrix, sheet_of(ARRAYS[:5], group="aaabb"))
    np.testing.assert_allclose(data.X.T, usual[:, :5], rtol=1e-6)


def test_natural_logs_among_log2_are_doubted_and_a_dim_array_is_not(tmp_path):
    with pytest.warns(StudyWarning, match="t3 is on another scale"):
        study_of(tmp_path, cells_of(LOG2 * [1, 1, 1, 1, 1, np.log(2)]))
    for values in (LOG2 - [0, 0, 0, 0, 0, 3], 2**LOG2 / [1, 1, 1, 1, 1, 50]):
        np.testing.assert_allclose(study_of(tmp_path, cells_of(values)).X.T, values, rtol=1e-6)


def with_code(values, code):
    coded = np.random.default_rng(1).random(values.shape) < 0.04
    return np.where(coded, code, values), np.where(coded, np.nan, values)


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (LOG2, -999),
        (LOG2, 9999),
        (LOG2, 0),
        (LOG2, -1),
        (RATIOS, -99.9),
        (RATIOS, -9),
        (RATIOS, 1e30),
        (2**LOG2, -9999),
        (2**LOG2, 999999),
    ],
)
def test_a_number_that_means_missing(tmp_path, values, code):
    written, right = with_code(values, code)
    with pytest.warns(StudyWarning, match="taken to mean a missing value"):
        np.testing.assert_allclose(study_of(tmp_path, cells_of(written)).X.T, right, rtol=1e-6)
    stated = study_of(tmp_path, cells_of(written), missing=[code])
    np.testing.assert_allclose(stated.X.T, right, rtol=1e-6)


def test_measurements_that_look_like_codes_are_kept(tmp_path):
    written = with_code(LOG2, 0)[0]
    np.testing.assert_allclose(study_of(tmp_path, cells_of(written), missing=[]).X.T, written)
    floored = np.where(LOG2 < 6, 0, LOG2)
    whole = (2**LOG2).round() - 200
    whole[:3, 0] = 999, -99, 9999
    for values in (floored, whole):
        np.testing.assert_allclose(warned(study_of, tmp_path, cells_of(values))[0].X.T, values)


@pytest.mark.parametrize(
    ("treated", "word"),
    [
        (lambda v: v - v.mean(1, keepdims=True), "centred"),
        (lambda v: v - np.median(v, 1, keepdims=True), "centred"),
        (lambda v: (v - v.mean(1, keepdims=True)) / v.std(1, keepdims=True), "standardised"),
    ],
)
def test_centred_rows_are_seen_even_if_some_arrays_are_left_out(tmp_path, treated, word):
    sheet = sheet_of(ARRAYS[1:], group="aabbb")
    data, warnings = warned(study_of, tmp_path, cells_of(treated(LOG2).round(2)), sheet)
    assert (data.uns["rows"], f"are {word}" in warnings) == (word, True)


def test_log_ratios_of_unchanged_genes_are_not_called_centred(tmp_path):
    noise = np.random.default_rng(2).normal(0, 1, LOG2.shape)
    assert "rows" not in study_of(tmp_path, cells_of(noise)).uns


def configured(folder, values, sheet):
    genes = [f"g{number}" for number in range(len(values))]
    (folder / "matrix.tsv").write_text(text_of(cells_of(values, genes=genes)))
    (folder / "samples.tsv").write_text(sheet)
    (folder / "config.yaml").write_text("samples: samples.tsv\ndata: {matrix: matrix.tsv}\n")
    return make_plan(read_configuration(folder / "config.yaml"), folder)


@pytest.mark.parametrize("copies", [1, 250])
def test_the_plan_follows_the_scale_that_is_found(tmp_path, copies):
    sheet = sheet_of(group=["mutant"] * 6)
    assert configured(tmp_path, np.tile(RATIOS, (copies, 1)), sheet).contrast_stems == ["mutant"]
    assert configured(tmp_path, np.tile(LOG2, (copies, 1)), sheet).contrast_stems == []


def test_the_report_says_how_the_files_were_understood(tmp_path):
    plan = configured(tmp_path, RATIOS, sheet_of(ARRAYS[:5], group="aaabb"))
    run_case(tmp_path, tmp_path / "out", until=["aggregate"])
    results = RunFiles(tmp_path / "out", plan.config)
    (finding,) = SECTION.findings(results)
    assert finding.caution
    assert "assumed to be log2 ratios" in finding.sentence
    notes, _, set_aside, *_ = SECTION.parts(results)
    assert "5 arrays of 60 rows were read from matrix.tsv" in notes
    assert set_aside.text == "array `t3` (not in the sheet)"


@pytest.mark.parametrize(
    ("title", "factor"),
    [("# Values are log10 ratios", np.log2(10)), ("Sorted by -log10 p-value", 1)],
)
def test_a_title_may_state_the_base(tmp_path, title, factor):
    data = study_of(tmp_path, [[title], *cells_of(RATIOS)])
    np.testing.assert_allclose(data.X.T, RATIOS * factor)


def test_log10_values_are_not_logged_again_in_silence(tmp_path):
    with pytest.warns(StudyWarning, match="look logged already"):
        study_of(tmp_path, cells_of(WRITTEN["log10"](LOG2)), scale="linear")


def test_ratios_that_only_the_values_show_are_said_to_be_assumed(tmp_path):
    data = study_of(tmp_path, cells_of(2**RATIOS), scale="linear")
    assert "set `data.ratios: false`" in understood(data).assumed
    data = study_of(tmp_path, cells_of(2**RATIOS), scale="linear", ratios=False)
    assert (data.uns["scale"], understood(data).assumed) == ("linear", "")
