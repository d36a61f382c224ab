"""One verdict for each array: its evidence, its advice, and the list without it."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import stats
from support.runs import small_study
from support.stages import run_stages

from arrayvar.quality import outliers
from arrayvar.quality.assessment import actions_for, assess_arrays
from arrayvar.quality.covariates import associations, sheet_columns
from arrayvar.quality.outliers import Fault
from arrayvar.quality.similarity import box_points, similarity_of
from arrayvar.report.array_sentences import verdicts_of
from arrayvar.select.measurements import Measurements
from arrayvar.select.study import changes_without
from arrayvar.storage.store import read_json, read_table

NO_T4 = pd.DataFrame(columns=["array", "variance_ratio", "p_T4"])


def arrays(groups="aaaabbbb", noise=0.3):
    rng = np.random.default_rng(1)
    errors = rng.normal(size=(len(groups), 600)) * np.reshape(noise, (-1, 1))
    obs = pd.DataFrame({"group": list(groups)}, index=[f"s{n}" for n in range(len(groups))])
    var = pd.DataFrame({"control": False}, index=[f"g{n}" for n in range(600)])
    return AnnData(rng.uniform(6, 14, 600) + errors, obs, var, uns={"scale": "log2"})


def test_t4_flags_only_an_excess_that_is_both_large_and_clear():
    ratio = np.array([1.14, 1.6, 1.8, 4.0, 1.0, 1.0, 1.0, np.nan])
    p = np.array([1e-30, 1e-4, 0.04, 1e-9, 0.5, 0.6, 0.7, np.nan])
    found = outliers.noisy_spots(ratio, p, 0.05)
    assert {array: fault.severe for array, fault in found.items()} == {1: False, 3: True}


def test_every_kind_of_evidence_goes_into_one_row():
    data = arrays(noise=[0.3, 1.0, *[0.3] * 6])
    data.obsm["nuse"] = np.tile([0.9, 0.98, 1.0, 1.02, 1.1], (8, 1))
    data.obsm["nuse"][6] += 0.07
    t4 = pd.DataFrame({"array": ["s4", "s1"], "variance_ratio": [1.2, 2.0], "p_T4": 1e-9})
    table, summary = verdicts_of(assess_arrays(data, t4, 0.05))
    assert [(each.array, each.action) for each in summary.flagged] == [
        ("s1", "leave_out"),
        ("s6", "weight"),
    ]
    assert list(table["array"][table["verdict"] == "check"]) == ["s1", "s6"]
    assert "as far from its nearest" in table["reason"][1]
    assert "2.0 times the usual variance" in table["reason"][1]
    assert table["advice"][1].startswith("Leave it out")
    assert "NUSE 1.07" in table["reason"][6]
    assert table["nuse_iqr"][0] == pytest.approx(0.04)


def test_controls_do_not_make_an_outlier():
    data = arrays()
    data.var["control"] = np.arange(600) < 100
    data.X[2, :100] += 4
    assert not assess_arrays(data, NO_T4, 0.05).flagged.any()


@pytest.mark.parametrize(
    ("groups", "faults", "expected"),
    [
        ([0, 0, 0], [Fault("outlier", 2.5)], "leave_out"),
        ([0, 0, 1], [Fault("outlier", 2.5)], "repeat"),
        ([0, 0, 0], [Fault("outlier", 1.6)], "weight"),
        ([0, 0, 0], [Fault("blemish", 0.5)], "keep"),
        ([0, 0, 0], [Fault("label"), Fault("drift", 0.2)], "check_label"),
        ([0, 0, 0], [Fault("dyes"), Fault("outlier", 3)], "check_dyes"),
        ([0, 0, 0], [Fault("copy")], "remove_copy"),
    ],
)
def test_advice_goes_by_size_and_keeps_two_arrays_in_a_group(groups, faults, expected):
    assert actions_for([faults, [], []], np.array(groups)) == [expected, None, None]


def test_columns_are_tested_against_components_as_scipy_tests_them():
    rng = np.random.default_rng(2)
    batch, rin = np.tile([1, 2, 3], 4), rng.uniform(5, 10, 12).round(1)
    sheet = {"group": list("aaaaaaabbbbb"), "batch": batch, "rin": rin, "site": "x"}
    sheet |= {"condition": list("cccccccddddd"), "title": list("abcdefghijkl")}
    samples = pd.DataFrame(sheet).astype(str)
    samples.loc[0, "rin"] = ""
    columns = sheet_columns(samples)
    assert [(c.name, c.numbers is None) for c in columns] == [
        ("group", True),
        ("batch", True),
        ("rin", False),
    ]
    values = rng.normal(size=(12, 300)) + np.outer(batch == 2, rng.normal(0, 2, 300))
    similarity = similarity_of(values)
    found = associations(similarity, columns).set_index(["column", "component"])
    second = similarity.components[:, 1]
    by_batch = stats.f_oneway(*(second[batch == level] for level in (1, 2, 3)))
    line = stats.linregress(rin[1:], second[1:])
    assert found["p"]["batch", 2] == pytest.approx(by_batch.pvalue)
    assert found["p"]["rin", 2] == pytest.approx(line.pvalue)
    np.testing.assert_allclose(found["q"], stats.false_discovery_control(found["p"]))
    assert found["q"].idxmin() == ("batch", 1)
    first = similarity.components[:, 0]
    within = sum(first[batch == level].var(ddof=1) for level in (1, 2, 3)) / 3
    assert found["explained"]["batch", 1] == pytest.approx(1 - within / first.var(ddof=1))


def test_boxes_are_percentiles_of_the_known_values():
    values = np.random.default_rng(3).normal(size=(3, 401))
    values[1, :200] = np.nan
    expected = np.nanpercentile(values, [5, 25, 50, 75, 95], axis=1).T
    np.testing.assert_allclose(box_points(values), expected)


def test_a_long_list_is_judged_on_some_genes_and_scaled_back():
    values = np.random.default_rng(4).normal(size=(40_000, 4))
    sizes = []

    def lists_of(data):
        sizes.append(len(data.values))
        return [np.nanmean(data.values, axis=1) > 0.4]

    before, after = values.mean(axis=1) > 0.4, values[:, :3].mean(axis=1) > 0.4
    (change,) = changes_without(Measurements(values), [3], [before.sum()], lists_of)
    assert sizes == [8000, 8000]
    assert change.lost == pytest.approx((before & ~after).sum(), rel=0.15)
    assert change.gained == pytest.approx((after & ~before).sum(), rel=0.15)


def noisy_study(folder, **sheet):
    config = small_study(folder, "aaaabbbb", 1500, sheet, variance={"methods": ["spline"]})
    matrix = pd.read_csv(folder / "matrix.tsv", sep="\t", index_col=0)
    matrix.iloc[20:320, 4:] += 1.0
    matrix["s5"] += np.random.default_rng(6).normal(0, 1.2, len(matrix))
    matrix.to_csv(folder / "matrix.tsv", sep="\t")
    return config


def selected(run):
    genes = read_table(run / "selection" / "b_vs_a.tsv")
    return set(genes["feature"][genes["selected"]])


def test_the_list_without_an_array_is_that_of_a_run_without_it(tmp_path):
    config = noisy_study(tmp_path)
    run_stages(config, tmp_path / "with", "influence")
    (flagged,) = read_json(tmp_path / "with/quality/summary.json")["flagged"]
    assert (flagged["array"], flagged["action"]) == ("s5", "leave_out")
    sheet = pd.read_csv(tmp_path / "samples.tsv", sep="\t")
    sheet[sheet["sample"] != "s5"].to_csv(tmp_path / "samples.tsv", sep="\t", index=False)
    run_stages(config, tmp_path / "without", "select")
    before, after = selected(tmp_path / "with"), selected(tmp_path / "without")
    (row,) = read_table(tmp_path / "with/quality/influence.tsv").itertuples()
    assert (row.array, row.selected) == ("s5", len(before))
    assert len(after) > 1.5 * len(before)
    assert row.selected_without == pytest.approx(len(after), rel=0.05)
    assert row.lost == pytest.approx(len(before - after), abs=4)


def test_a_technical_replicate_is_judged_with_its_sample(tmp_path):
    config = noisy_study(tmp_path, replicate_of=["", "s0", "", "", "", "s4", "", ""])
    run_stages(config, tmp_path / "out", "influence")
    (row,) = read_table(tmp_path / "out/quality/influence.tsv").itertuples()
    assert (row.array, row.sample) == ("s5", "s4")
    assert row.gained > row.lost
