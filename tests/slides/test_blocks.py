"""Several samples on a slide, and the studies of such slides from `init` on."""

import warnings

import numpy as np
import pandas as pd
import pytest
from support.cases import CASES, case_study, run_case

from arrayvar.config.draft.study import draft_study
from arrayvar.config.schema import section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.files.wells import blocks_in, written_blocks
from arrayvar.io.study.assembly import read_study

CASE = CASES / "several-samples-a-slide"
SLIDES = [f"slide{n}.gpr" for n in range(1, 5)]


def study(files, blocks, folder=CASE, /, **settings):
    sheet = pd.DataFrame({"file": files, "Block": blocks, "group": "a"})
    return read_study(sheet, section("data", **settings), folder)


def spots_of(slide):
    return pd.read_csv(CASE / slide, sep="\t", skiprows=4)


def drafted(folder, *given, ask=lambda question: None):
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        draft = draft_study(list(map(str, given)), folder, ask)
    for name, text in draft.files.items():
        (folder / name).write_text(text)
    return draft, pd.read_csv(folder / "samples.tsv", sep="\t", dtype=str)


@pytest.mark.parametrize(
    ("cell", "blocks"),
    [("3", [3]), ("1-3", [1, 2, 3]), ("5, 1", [1, 5]), ("1 to 2;7\u20138", [1, 2, 7, 8])],
)
def test_a_block_a_range_or_a_list(cell, blocks):
    assert blocks_in(cell, "s") == blocks == blocks_in(written_blocks(blocks), "s")


def test_each_sample_gets_the_spots_of_its_block():
    data = case_study(CASE)
    assert data.shape == (8, 48)
    assert set(data.var["feature"].value_counts()) == {2}
    for sample, (file, block) in enumerate(data.obs[["file", "block"]].to_numpy()):
        own = spots_of(file).query(f"Block == {block}")
        assert data.X[sample].tolist() == own["F635 Mean"].tolist()


def test_wells_printed_in_different_orders_and_numbers(tmp_path):
    spots = spots_of(SLIDES[0])
    second = spots[spots["Block"] == 2]
    third = second.assign(Block=3, **{c: second[c].to_numpy()[::-1] for c in ("Name", "ID")})
    third["F635 Mean"] = second["F635 Mean"].to_numpy()[::-1] + 1
    pd.concat([spots, third]).to_csv(tmp_path / "a.gpr", sep="\t", index=False)
    data = study(["a.gpr"] * 2, ["1-2", "3"], tmp_path)
    assert data.obs_names.tolist() == ["a_1-2", "a_3"]
    found = pd.Series(data.X[1]).groupby(data.var["feature"].to_numpy()).mean()
    assert found.to_dict() == (second.groupby("ID")["F635 Mean"].mean() + 1).to_dict()
    assert np.isnan(data.X).sum(axis=1).tolist() == [0, 48]


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        (["1", "1-2"], "both slide1_1 and slide1_1-2 in block 1"),
        (["1", "3"], "has only the blocks 1-2"),
        (["1", "02-Jan"], "turns 1-2 into a date"),
        (["1", ""], "Write one block"),
    ],
)
def test_impossible_blocks_are_refused(blocks, cause):
    with pytest.raises(InputError, match=cause):
        study([SLIDES[0]] * 2, blocks)


def test_wells_are_never_averaged_silently():
    with pytest.warns(StudyWarning, match="may be wells with a sample each.*`block`"):
        assert case_study(CASE, "by-slide.yaml").shape == (4, 96)


def test_wells_are_noticed_in_any_table_and_despite_odd_blocks(tmp_path):
    for slide in SLIDES:
        spots = spots_of(slide).rename(columns={"F635 Mean": "Signal"}).iloc[:-2]
        standards = spots[:6].assign(Block=3, ID=list("uvwxyz"), Name="standard")
        table = pd.concat([spots, standards])[["ID", "Block", "Row", "Column", "Signal"]]
        table.to_csv(tmp_path / slide, sep="\t", index=False)
    with pytest.warns(StudyWarning, match=r"same features 2 times \(blocks 1, 2\)"):
        study(SLIDES, "", tmp_path, columns={"signal": "Signal"})
    data = study([SLIDES[0]] * 2, ["1", "2"], tmp_path, columns={"signal": "Signal"})
    assert np.isnan(data.X).sum(axis=1).tolist() == [0, 2]


def test_a_block_of_the_design_keeps_its_meaning():
    assert study(SLIDES, list("1122"), blocks="replicates").shape == (4, 96)
    assert study(SLIDES, list("1122"), blocks="samples").shape == (4, 48)


def test_replicate_blocks_pass_without_a_warning(tmp_path):
    rng = np.random.default_rng(3)
    for slide in SLIDES:
        spots = spots_of(slide)
        first = np.tile(spots["F635 Mean"][:48], 2)
        spots["F635 Mean"] = (first * rng.lognormal(0, 0.08, 96)).round()
        spots.to_csv(tmp_path / slide, sep="\t", index=False)
    assert study(SLIDES, list("ABAB"), tmp_path).shape == (4, 96)


@pytest.mark.parametrize(("answer", "rows"), [("samples", 8), ("replicates", 4), (None, 8)])
def test_init_asks_what_the_blocks_are(answer, rows, tmp_path):
    asked = []
    slides = (CASE / slide for slide in SLIDES)
    _, sheet = drafted(tmp_path, *slides, ask=lambda question: asked.append(question) or answer)
    assert any("samples or replicates" in question.text for question in asked)
    assert len(sheet) == rows


@pytest.mark.parametrize(
    ("features", "logged", "method"),
    [(40, False, "median-ratio"), (400, False, "auto"), (40, True, "auto")],
)
def test_init_spares_a_small_panel_quantile_normalisation(features, logged, method, tmp_path):
    logs = np.random.default_rng(0).normal(np.linspace(6, 14, features), 0.2, (6, features)).T
    table = pd.DataFrame(logs if logged else 2**logs).add_prefix("s").add_prefix("p", axis=0)
    table.to_csv(tmp_path / "panel.tsv", sep="\t", index_label="ID")
    draft, _ = drafted(tmp_path, tmp_path / "panel.tsv")
    assert f"\n  method: {method}\n" in draft.files["config.yaml"]


def test_init_keeps_a_sheet_that_has_blocks(tmp_path):
    drafted(tmp_path, CASE / "samples.tsv", *(CASE / slide for slide in SLIDES))
    np.testing.assert_array_equal(case_study(tmp_path).X, case_study(CASE).X)


def test_init_states_a_layout_that_the_values_chose(tmp_path):
    draft, _ = drafted(tmp_path, CASES / "spot-rows-reversed")
    assert draft.data["layout"] == "row-order"


def test_antigen_slides_give_42_samples(real_data, tmp_path):
    _, sheet = drafted(tmp_path, real_data / "slides/antigen")
    sheet = sheet.assign(group=["a", "b"] * 21).rename(columns={"slide": "batch"})
    sheet.to_csv(tmp_path / "samples.tsv", sep="\t", index=False)
    genes = run_case(tmp_path, tmp_path / "out").genes()
    assert (~genes["control"]).sum() == 115
    assert not genes["selected"].any()


def test_peptide_slides_have_replicate_blocks(real_data, tmp_path):
    draft, sheet = drafted(tmp_path, real_data / "slides/peptide")
    assert (len(sheet), draft.data["blocks"]) == (8, "replicates")


def test_protoarray_files(real_data, tmp_path):
    draft, _ = drafted(tmp_path, real_data / "slides/protoarray")
    genes = run_case(tmp_path, tmp_path / "out").genes()
    assert draft.data["channel"] == "red"
    assert genes["control"].value_counts().to_dict() == {False: 80, True: 40}


@pytest.mark.slow
def test_esr1_leads_in_the_mammaprint_tumours(real_data, tmp_path):
    drafted(tmp_path, real_data / "mammaprint")
    with (tmp_path / "config.yaml").open("a") as config:
        config.write("contrasts: [{name: er, test: ER_pos, reference: ER_neg}]\n")
    genes = run_case(tmp_path, tmp_path / "out").genes("er")
    assert genes["log2fc"].idxmax() == "ESR1"
