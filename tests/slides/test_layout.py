"""A layout that does not fit the arrays gives the right names or stops."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from support.cases import case_study, copy_case, run_case
from support.slides import FAULTS, printed_slides, write_gal

from arrayvar.config.schema import section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.annotation.layout_evidence import agreement, dimness
from arrayvar.io.annotation.layout_join import joined
from arrayvar.io.load import read_file
from arrayvar.io.reading import POSITION
from arrayvar.io.study.annotation_files import annotated

SETTINGS = section("data")


def by_gal(reading, layout, folder, /, **settings):
    gal = write_gal(layout, folder / "layout.gal")
    return annotated(reading, section("data", annotation=gal, **settings))


def by_own_names(reading, layout, /, **settings):
    features = layout.sort_values(list(POSITION)).reset_index(drop=True)
    return annotated(replace(reading, features=features), section("data", **settings))


def outcome(read, layout):
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        try:
            found = read().features
        except InputError:
            return "stops"
    labels = [column for column in ("feature", "name") if column in layout]
    return "right" if np.array_equal(found[labels], layout[labels]) else "wrong"


def read_all(folder, pattern):
    readings = [read_file(path, SETTINGS) for path in sorted(folder.glob(pattern))]
    return joined(readings, len(readings))


def test_agreement_is_the_intraclass_correlation_of_a_balanced_table():
    table = np.random.default_rng(0).normal(size=(30, 3)) + np.arange(30)[:, None] / 10
    between, within = 3 * table.mean(axis=1).var(ddof=1), table.var(axis=1, ddof=1).mean()
    found = agreement(table.ravel(), np.repeat(np.arange(30), 3))
    assert found.value == pytest.approx((between - within) / (between + 2 * within))


def test_dimness_is_zero_by_chance_and_one_for_dim_spots():
    assert dimness(np.linspace(0, 1, 2001), 0.3, 1).value == pytest.approx(0, abs=0.002)
    assert dimness(np.linspace(0, 0.3, 50), 0.3, 1).value == 1


def test_rows_from_last_to_first_are_named_in_order(tmp_path):
    run = run_case("spot-rows-reversed", tmp_path)
    top = run.genes().nlargest(4, "log2fc")
    assert set(top.index) == {"g10", "g30", "g55", "g80"}
    assert top["log2fc"].tolist() == pytest.approx([3] * 4, abs=0.4)
    assert any("`data.layout: row-order`" in message for message in run.warnings)


def test_a_stated_reading_is_followed_and_still_tested(tmp_path):
    case = copy_case("spot-rows-reversed", tmp_path)
    config = "samples: samples.tsv\ndata: {{annotation: layout.gal, layout: {}}}"
    for setting in ("row-order", "turned"):
        (case / "config.yaml").write_text(config.format(setting))
        assert case_study(case).var["feature"].iloc[0] == "blank"
    (case / "config.yaml").write_text(config.format("positions"))
    with pytest.warns(StudyWarning, match="do not fit the spots.*follow `data.layout`"):
        assert case_study(case).var["feature"].iloc[0] == "g95"


def test_blank_identifiers_are_named_by_position():
    spots = case_study("scanarray-blank-ids").var["feature"]
    assert spots.tolist() == [f"g{n // 2}" for n in range(96)]


@pytest.mark.parametrize("fault", FAULTS)
def test_made_up_layouts(fault, tmp_path):
    reading, layout = printed_slides()
    found = outcome(lambda: by_gal(reading, FAULTS[fault](layout), tmp_path), layout)
    readable = ("turned", "places turned", "headings exchanged", "rows numbered from 2")
    assert found == ("right" if fault in readable else "stops")


def test_right_layouts_raise_no_alarm(tmp_path):
    for seed in range(20):
        reading, layout = printed_slides(seed, blocks=1 + seed % 4, rows=3 + seed % 6)
        assert by_gal(reading, layout, tmp_path).features["feature"].equals(layout["feature"])


@pytest.mark.parametrize("label", ["50% DMSO", ""])
def test_blanks_under_other_labels_test_the_layout(label, tmp_path):
    reading, layout = printed_slides()
    layout["feature"] = [label if f == "blank" else f"g{n}" for n, f in layout["feature"].items()]
    assert outcome(lambda: by_gal(reading, FAULTS["turned"](layout), tmp_path), layout) == "right"


def test_unlabelled_clones_need_not_be_dim(tmp_path):
    reading, layout = printed_slides()
    some = np.random.default_rng(0).random(len(layout)) < 0.2
    bright = some & (reading.layers["values"][0] > 500)
    layout["feature"] = np.where(bright, "", [f"g{n}" for n in layout.index])
    assert by_gal(reading, layout, tmp_path).features["feature"].equals(layout["feature"])


def test_a_slide_with_few_blanks_gets_a_warning(tmp_path):
    reading, layout = printed_slides(rows=6)
    blanks = layout.index[layout["feature"] == "blank"][:4]
    layout["feature"] = ["blank" if n in blanks else f"g{n}" for n in layout.index]
    with pytest.warns(StudyWarning, match="too few blanks and replicates to be sure"):
        by_gal(reading, FAULTS["a row down"](layout), tmp_path)


def test_names_in_the_files_are_moved_only_when_asked():
    reading, layout = printed_slides(rows=9, columns=9)
    for fault in ("turned", "transposed"):
        spoilt = FAULTS[fault](layout)
        with pytest.raises(InputError, match=f"`data.layout: {fault}`"):
            by_own_names(reading, spoilt)
        assert by_own_names(reading, spoilt, layout=fault).features.equals(layout)


def test_one_scan_upside_down_among_others(tmp_path):
    reading, layout = printed_slides()
    reading.layers["values"][2] = reading.layers["values"][2, ::-1].copy()
    with pytest.raises(InputError, match=r"a2 and a0 seem not to lie the same way.*turned by 180"):
        by_gal(reading, layout, tmp_path)


def test_another_order_that_cannot_be_tested_is_questioned(tmp_path):
    reading, layout = printed_slides()
    layout["feature"] = [f"g{n}" for n in range(len(layout))]
    with pytest.warns(StudyWarning, match="another order.*`row-order`"):
        assert by_gal(reading, layout[::-1], tmp_path).features["feature"].iloc[0] == "g0"
    found = by_gal(reading, layout[::-1], tmp_path, layout="row-order")
    assert found.features["feature"].iloc[-1] == "g0"


@pytest.mark.parametrize("study", ["swirl", "peptide"])
def test_spoilt_public_layouts_never_give_wrong_names(study, real_data, tmp_path):
    if study == "swirl":
        reading = read_all(real_data, "swirl/*.spot")
        layout = read_file(real_data / "swirl/fish.gal", SETTINGS).features
    else:
        named = read_all(real_data, "slides/peptide/*.gpr")
        layout = named.features
        places = layout[list(POSITION)].astype(str).agg("-".join, axis=1)
        reading = replace(named, features=layout[list(POSITION)].assign(feature=places))
    assert outcome(lambda: by_gal(reading, layout, tmp_path), layout) == "right"
    spoilt = {fault: spoil(layout) for fault, spoil in FAULTS.items()}
    for column in ("feature", "name"):
        for by in (1, -layout["column"].max()):
            spoilt[column, by] = layout.assign(**{column: np.roll(layout[column], by)})
    for fault, table in spoilt.items():
        assert outcome(lambda t=table: by_gal(reading, t, tmp_path), layout) != "wrong", fault
        if fault not in ("headings exchanged", "rows numbered from 2"):
            assert outcome(lambda t=table: by_own_names(reading, t), layout) == "stops", fault


@pytest.mark.parametrize(
    "pattern",
    [
        *("slides/antigen/*.txt", "slides/antigen/B*.txt", "slides/protoarray/*.gpr"),
        *("genepix/caarray/21*", "genepix/caarray/4_1*", "genepix/snapcgh/*.gpr"),
        *("genepix/genometra/*", "agilent/miRNA*", "scanners/imagene/*", "palate/*.rda"),
    ],
)
def test_public_slides_raise_no_alarm(pattern, real_data):
    paths = sorted(real_data.glob(pattern))
    reading = read_all(real_data, pattern) if len(paths) > 1 else read_file(paths[0], SETTINGS)
    assert annotated(reading, SETTINGS).decision("Layout").value == "positions"
