import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from arrayvar.config.schema import load_schema, section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.storage.store import read_json, write_summary
from arrayvar.validate import choice
from arrayvar.validate.choice import genes_to_hold_out

METHODS = ["none", "median", "loess", "printtip-loess"]
SPOTS, BLOCKS, ARRAYS = 3200, 8, 4


def raw_arrays(tip_sd=0.0, dye_bias=0.0, replicated=40, copies=8):
    """Self-self arrays, with replicate spots scattered over the print tips."""
    rng = np.random.default_rng(5)
    singles = np.arange(replicated, replicated + SPOTS - replicated * copies)
    gene = rng.permutation(np.concatenate([np.repeat(np.arange(replicated), copies), singles]))
    block = np.arange(SPOTS) * BLOCKS // SPOTS
    level = np.tile(rng.uniform(8, 14, SPOTS)[gene], (ARRAYS, 1))
    ratio = rng.normal(0, 0.2, level.shape) + rng.normal(0, tip_sd, (ARRAYS, BLOCKS))[:, block]
    ratio += dye_bias * (level - 11)
    obs = pd.DataFrame({"cy3": list("abab"), "cy5": list("baba")}, index=["01", "02", "03", "04"])
    var = pd.DataFrame({"feature": [f"g{n}" for n in gene], "control": False, "block": block})
    var.index = var.index.astype(str)
    layers = {"red": 2 ** (level + ratio / 2), "green": 2 ** (level - ratio / 2)}
    uns = {"format": "genepix", "channels": 2, "scale": "linear", "kind": "arrays"}
    return AnnData(obs=obs, var=var, layers=layers, uns=uns)


def run(folder, raw, candidates=METHODS, method="best"):
    settings = section("normalise", method=method), section("validate", candidates=candidates)
    table, summary = choice.choose_normalisation(raw, *settings, 1)
    write_summary(summary, folder / "choice.json")
    return table, read_json(folder / "choice.json")


def test_print_tip_effects_call_for_print_tip_loess(tmp_path):
    table, summary = run(tmp_path, raw_arrays(tip_sd=0.3))
    assert summary["best"] == "printtip-loess"
    assert table["array"].tolist() == ["01", "02", "03", "04"] * 4
    assert (table["p_T4"][~table["best"]] < 0.01).all()
    assert (table["p_T4"][table["best"]] > 0.01).all()
    assert table["within_sd"][table["best"]].mean() == pytest.approx(0.2, rel=0.08)


def test_dye_bias_is_seen_between_arrays_though_not_within_them(tmp_path):
    _, summary = run(tmp_path, raw_arrays(dye_bias=0.3))
    within = [method["within_sd"] for method in summary["methods"]]
    assert max(within) < 1.05 * min(within)
    assert summary["best"] == "loess"


def test_with_nothing_to_remove_the_first_of_the_equals_wins(tmp_path):
    assert run(tmp_path, raw_arrays(), METHODS[1:])[1]["best"] == "median"


def test_a_method_cannot_win_by_fitting_the_scored_spots(tmp_path, monkeypatch):
    real = choice.within_arrays

    def overfitting(raw, settings, held_out):
        data = real(raw, settings, held_out)
        if settings.method == "loess":
            data.X[:, ~held_out] *= 0.1
        return data

    monkeypatch.setattr(choice, "within_arrays", overfitting)
    all_replicated = raw_arrays(replicated=800, copies=4)
    assert run(tmp_path, all_replicated, ["median", "loess"])[1]["best"] == "median"


def test_whole_genes_are_held_out_and_most_of_the_array_is_not():
    gene = np.repeat(np.arange(100), 4)
    held = genes_to_hold_out(gene, np.random.default_rng(1))
    assert (held >= 0).sum() == 80
    assert set(np.bincount(held[held >= 0])) == {0, 4}


def test_without_replicate_spots_there_is_no_best(tmp_path):
    with pytest.raises(InputError, match="printed more than once"):
        run(tmp_path, raw_arrays(replicated=0))
    with pytest.warns(StudyWarning, match="not compared"):
        table, summary = run(tmp_path, raw_arrays(replicated=0), method="loess")
    assert table.empty and summary["best"] is None and summary["left_out"]


def test_a_candidate_that_does_not_suit_the_data_is_named(tmp_path):
    with pytest.raises(InputError, match="lists `median-iqr`"):
        run(tmp_path, raw_arrays(), ["loess", "median-iqr"])


def test_every_method_for_spots_can_be_a_candidate():
    methods = set(load_schema("normalise")["properties"]["method"]["enum"])
    candidates = set(load_schema("validate")["properties"]["candidates"]["items"]["enum"])
    assert candidates == methods - {"rma", "best"}
