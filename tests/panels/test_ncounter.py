"""nCounter's files, lane checks and normalisation."""

import re
import shutil
import warnings
from pathlib import Path
from statistics import correlation, fmean, geometric_mean, stdev

import numpy as np
import pandas as pd
import pytest
from support.cases import CASES, case_file, run_case

import arrayvar
from arrayvar import InputError, StudyWarning
from arrayvar.config.schema import section
from arrayvar.io.load import parse
from arrayvar.normalise.pipeline import between_arrays, join_arrays, within_arrays
from arrayvar.simulate.panels import draw_lanes

# The made-up groups happen to differ in their amount of RNA.
pytestmark = pytest.mark.filterwarnings("ignore:After normalisation the negative controls")
STORED = pd.read_csv(Path(__file__).parents[1] / "reference/ncounter.tsv", sep="\t", comment="#")
LANES = [f"s{number}" for number in range(1, 8)]
SHEET = pd.DataFrame({"sample": LANES, "group": [*"aaabbbb"]})
RCC = (CASES / "ncounter-rcc/s0.RCC").read_text()


def write_lanes(folder, counts=STORED, **attributes):
    """Write an RCC file a lane, each in its own order. `attributes` change those of the first."""
    folder.mkdir(exist_ok=True)
    for number, lane in enumerate(LANES):
        head = RCC.partition("CodeClass")[0]
        for key, value in attributes.items() if not number else ():
            head = re.sub(f"{key},.*", f"{key},{value}", head)
        rows = counts.sample(frac=1, random_state=number).rename(columns={lane: "Count"})
        body = rows[["CodeClass", "Name", "Accession", "Count"]].to_csv(index=False)
        (folder / f"{lane}.RCC").write_text(f"{head}{body}</Code_Summary>\n")
    SHEET.assign(file=[f"{lane}.RCC" for lane in LANES]).to_csv(folder / "sheet.csv", index=False)
    return folder / "sheet.csv"


def by_the_guidelines(subtract=False):
    """NanoString's steps, one lane and one probe at a time."""
    lanes = {lane: dict(zip(STORED["Name"], STORED[lane], strict=True)) for lane in LANES}
    names = STORED.groupby("CodeClass")["Name"].agg(list)
    for lane, counts in lanes.items():
        background = fmean(counts[name] for name in names["Negative"]) * subtract
        lanes[lane] = {name: max(count - background, 1) for name, count in counts.items()}
    for kind in ("Positive", "Housekeeping"):
        means = {lane: geometric_mean(lanes[lane][name] for name in names[kind]) for lane in lanes}
        for lane, counts in lanes.items():
            factor = fmean(means.values()) / means[lane]
            lanes[lane] = {name: count * factor for name, count in counts.items()}
    return pd.DataFrame(lanes).loc[names["Endogenous"] + names["Housekeeping"]]


def counts_of(normalised):
    return 2 ** arrayvar.pool_replicates(normalised).to_df().T


@pytest.mark.parametrize("background", ["auto", "negatives"])
def test_counts_follow_the_vendors_formulas(tmp_path, background):
    assert (STORED[LANES][:40] == 0).any(axis=None)
    raw = arrayvar.read_arrays(write_lanes(tmp_path))
    found = counts_of(arrayvar.normalise_arrays(raw, background=background))
    expected = by_the_guidelines(subtract=background == "negatives")
    pd.testing.assert_frame_equal(found, expected, check_like=True, check_names=False, rtol=1e-9)


def test_an_archive_runs_to_a_report_with_limmas_fold_changes(tmp_path):
    sheet = write_lanes(tmp_path / "lanes", FovCounted=140)
    shutil.move(sheet, tmp_path)
    shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "lanes")
    (tmp_path / "config.yaml").write_text("samples: sheet.csv\ndata: {archive: packed.zip}")
    run = run_case(tmp_path, tmp_path / "out", until=("report",))
    genes, limma = run.genes(), STORED.set_index("Name")["logFC"]
    assert len(genes) == 45
    np.testing.assert_allclose(genes["log2fc"], limma[genes.index], atol=1e-9)
    page = (run.folder / "report.html").read_text("utf-8")
    assert "checks fail in 1 of 7: s1." in page
    assert "normalised on 5 references, which are steady" in page


def test_a_table_that_opens_with_the_classes_counts_as_rcc_files(tmp_path):
    STORED.drop(columns="logFC").to_csv(tmp_path / "counts.csv", index=False)
    raw = arrayvar.read_arrays(SHEET, matrix=tmp_path / "counts.csv")
    found = counts_of(arrayvar.normalise_arrays(raw))
    pd.testing.assert_frame_equal(found, by_the_guidelines(), check_names=False, rtol=1e-9)


def test_a_table_that_opens_with_the_names_keeps_its_default(tmp_path):
    STORED[["Name", "CodeClass", *LANES]].to_csv(tmp_path / "counts.csv", index=False)
    raw = arrayvar.read_arrays(SHEET, matrix=tmp_path / "counts.csv")
    assert raw.var["control"].sum() == 14
    found = counts_of(arrayvar.normalise_arrays(raw, method="controls"))
    np.testing.assert_allclose(found, by_the_guidelines(), rtol=1e-9)
    with pytest.warns(StudyWarning, match="nCounter.*`normalise.method: controls`"):
        usual = arrayvar.normalise_arrays(raw)
    plain = raw.copy()
    del plain.var["CodeClass"]
    np.testing.assert_array_equal(usual.X, arrayvar.normalise_arrays(plain).X)


def test_the_case():
    for number in range(4):
        reading = case_file(f"ncounter-rcc/s{number}.RCC")
        control = reading.features["control"]
        assert list(reading.arrays.index) == [f"s{number}"]
        assert list(reading.features["feature"][~control].str[0]) == [*"G" * 20, *"HHH"]
        assert control.sum() == 10
    assert case_file("ncounter-rcc/s0.RCC").layers["values"][0, :2].tolist() == [160, 223]


def test_lane_checks_by_hand(tmp_path):
    raw = arrayvar.read_arrays(write_lanes(tmp_path))
    lane = arrayvar.normalise_arrays(raw).uns["lane_checks"].loc["s2"]
    positive, negative = STORED["s2"][45:50].tolist(), STORED["s2"][51:].tolist()
    r = correlation([7, 5, 3, 1, -1], [np.log2(count + 1) for count in positive])
    detection = (positive[4] - fmean(negative)) / stdev(negative)
    found = lane[["imaged", "binding_density", "linearity", "detection"]].tolist()
    assert found == pytest.approx([275 / 280, 0.8, r**2, detection])
    assert lane["failed"] == ""


@pytest.mark.parametrize(
    ("attributes", "rows", "factor", "words"),
    [
        ({"FovCounted": 200}, [], 1, "share of fields imaged 0.714, below 0.75"),
        ({"BindingDensity": 2.4}, [], 1, "binding density 2.4, above 2.25"),
        ({}, [46], 0.05, "linearity"),
        ({}, range(51, 59), 60, "limit of detection"),
        ({}, range(59), 0.2, "positive-control factor"),
        ({}, range(45), 0.05, "housekeeping factor"),
    ],
)
def test_a_faulty_lane_is_named(tmp_path, attributes, rows, factor, words):
    counts = STORED.copy()
    counts.loc[list(rows), "s1"] = (counts["s1"][list(rows)] * factor).astype(int)
    raw = arrayvar.read_arrays(write_lanes(tmp_path, counts, **attributes))
    with pytest.warns(StudyWarning, match=rf"checks: s1 \({words}"):
        checks = arrayvar.normalise_arrays(raw).uns["lane_checks"]
    assert checks["failed"].ne("").tolist() == [True, *[False] * 6]


def test_chunks_give_what_one_job_does(tmp_path):
    raw, settings = arrayvar.read_arrays(write_lanes(tmp_path)), section("normalise")
    parts = [within_arrays(raw[rows].copy(), settings) for rows in (slice(3), slice(3, 7))]
    joined, whole = between_arrays(join_arrays(parts), settings), arrayvar.normalise_arrays(raw)
    np.testing.assert_array_equal(joined.X, whole.X)
    pd.testing.assert_frame_equal(joined.uns["lane_checks"], whole.uns["lane_checks"])


def test_background_that_scaling_makes_differ_is_pointed_out_and_can_be_filtered():
    raw = draw_lanes(np.zeros(60), rng := np.random.default_rng(1))
    raw.X[3:, :66] *= 5
    raw.X[:, :10] = rng.poisson(3, (6, 10))
    with pytest.warns(StudyWarning, match="negative controls are .* higher in a.*min_arrays: 3"):
        arrayvar.normalise_arrays(raw, scale="linear")
    options = {"scale": "linear", "max_detection_p": 0.023, "min_arrays": 3}
    filtered = arrayvar.normalise_arrays(raw, **options).var["filtered"]
    assert filtered[:10].all()
    assert filtered[10:60].mean() < 0.25


def test_a_panel_without_housekeeping_genes_takes_median_ratios(tmp_path):
    sheet = write_lanes(tmp_path, STORED.query("CodeClass != 'Housekeeping'"))
    steps = arrayvar.normalise_arrays(arrayvar.read_arrays(sheet)).uns["steps"]
    assert any("median ratio" in step for step in steps)


def test_other_assays_in_a_lane_are_set_aside_unless_there_is_no_rna():
    extra = "SNV_REF,v,x,9\nPROTEIN,p,x,90\nPROTEIN_NEG,igg,x,5\nPROTEIN_CELL_NORM,h3,x,900\n"
    mixed = RCC.replace("</Code_S", f"{extra}</Code_S")
    reading = parse(mixed.encode(), "a.RCC", section("data"))
    assert (len(reading.features), len(reading.set_aside)) == (33, 4)
    proteins = re.sub("(Endogenous|Housekeeping).*\n", "", mixed)
    features = parse(proteins.encode(), "a.RCC", section("data")).features
    assert list(features["feature"][~features["control"]]) == ["p", "h3"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (RCC[:600], "cut short"),
        (RCC.replace("Endogenous,", "Endogenous1s,"), "PlexSet"),
        (RCC.replace("X1,223", "X1,many"), "line 21: 'many'"),
        (RCC.replace("Endogenous", "SNV_VAR"), "measures no expression"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        parse(text.encode(), "a.RCC", section("data"))


def test_real_lanes_show_vemurafenib_in_the_line_with_mutant_braf(real_data):
    files = sorted((real_data / "ncounter").glob("SKMEL28*.RCC"))
    groups = [file.name.split("-")[1] for file in files]
    raw = arrayvar.read_arrays(pd.DataFrame({"file": map(str, files), "group": groups}))
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        pooled = arrayvar.pool_replicates(arrayvar.normalise_arrays(raw))
    genes = arrayvar.select_genes(pooled, test="VEM", reference="DMSO")
    assert len(genes) == 192
    # Targets of the MAP kinase pathway, which the drug blocks.
    assert genes.loc[["SPRY2", "CCND1"]].eval("selected and log2fc < -1").all()
