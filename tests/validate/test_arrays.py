import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from arrayvar.config.schema import section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.simulate.two_way import TwoWay, draw_spots
from arrayvar.storage.store import read_json, write_summary
from arrayvar.validate.arrays import gene_of_spot, sets_of, validate_if_possible

NAMES = [f"0{n}" for n in range(8)]


def normalised(spots=10, inflation=1.0, one_colour=False, genes=120):
    """Every second array is a dye swap. The correlation is 0.6."""
    design = TwoWay(genes, spots, 8, 0.6, intensity="gene", effect_variance=20)
    drawn = draw_spots(design, np.random.default_rng(1), inflation)
    var = pd.DataFrame({"feature": [f"g{n}" for n in drawn.gene], "control": False})
    var.index = var.index.astype(str)
    if one_colour:
        obs = pd.DataFrame({"group": "a"}, index=NAMES)
        return AnnData((drawn.intensity + drawn.values).T, obs, var, uns={"scale": "log2"})
    sheet = {"cy3": list("ab") * 4, "cy5": list("ba") * 4, "Site": list("xxxxyyyy")}
    values = drawn.values * np.tile([1, -1], 4)
    layers, uns = {"intensity": drawn.intensity.T}, {"scale": "log-ratio"}
    return AnnData(values.T, pd.DataFrame(sheet, index=NAMES), var, layers=layers, uns=uns)


def run(folder, data, **settings):
    table, summary = validate_if_possible(data, section("validate", **settings))
    write_summary(summary, folder / "summary.json")
    return table, read_json(folder / "summary.json")


@pytest.mark.parametrize("one_colour", [False, True])
def test_the_noisy_array_is_rejected_and_the_correlation_found(tmp_path, one_colour):
    inflation = np.where(np.arange(8) == 2, 2.0, 1.0)
    table, summary = run(tmp_path, normalised(10, inflation, one_colour), level=0.001)
    assert summary["rejected"] == ["02"]
    assert summary["correlation"] == pytest.approx(0.6, abs=0.06)
    assert summary["genes"] == 120 and summary["left_out"] is None
    assert table["array"].tolist() == np.repeat(NAMES, 2).tolist()
    assert table["calibration"].tolist() == ["published", "calibrated"] * 8


def test_a_noisier_site_is_judged_against_itself_on_request(tmp_path):
    data = normalised(inflation=np.repeat([1.0, 2.0], 4))
    assert run(tmp_path, data, level=0.001)[1]["rejected"] == NAMES[4:]
    table, summary = run(tmp_path, data, level=0.001, by=["site"], pooled=True)
    assert summary["rejected"] == []
    assert set(summary["correlations"]) == set(table["set"]) == {"x", "y"}
    assert (table["calibration"] == "pooled").sum() == 8


def test_dye_orientation_follows_the_common_reference():
    sheet = pd.DataFrame({"cy3": ["a", "ref", "ref", "b"], "cy5": ["ref", "a", "b", "ref"]})
    assert sets_of(sheet, ["dye"]) == ["swapped", "forward", "forward", "swapped"]


def test_an_unknown_column_is_refused_with_a_suggestion(tmp_path):
    with pytest.raises(InputError, match="Did you mean `Site`"):
        run(tmp_path, normalised(), by=["sites"])


def test_a_lone_array_gets_only_the_published_tests(tmp_path):
    with pytest.warns(StudyWarning, match="no verdict on 00"):
        table, summary = run(tmp_path, normalised()[:1].copy())
    assert table["p_T4"].isna().tolist() == [False, True]
    assert summary["correlation"] is None and summary["rejected"] == []


@pytest.mark.parametrize(
    ("shape", "reason"), [({"spots": 1}, "more than once"), ({"genes": 3}, "5 genes")]
)
def test_too_few_replicate_spots_leave_the_tests_out(tmp_path, shape, reason):
    table, summary = run(tmp_path, normalised(**shape))
    assert table.empty and "p_T4" in table and reason in summary["left_out"]
    with pytest.raises(InputError, match=reason):
        run(tmp_path, normalised(**shape), enabled=True)


def test_controls_and_unnamed_spots_are_not_replicates():
    features = ["a", "c", "c", "", "", "b", "a"]
    spots = pd.DataFrame({"feature": features, "control": [name == "c" for name in features]})
    assert gene_of_spot(spots).tolist() == [0, -1, -1, -1, -1, -1, 0]
