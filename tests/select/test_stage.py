import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from numpy.testing import assert_allclose
from scipy import stats
from support.cases import run_case
from support.selection import function_of, simulated

from arrayvar.config.load import read_configuration
from arrayvar.config.plan import make_plan
from arrayvar.config.schema import section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.load import read_file
from arrayvar.report.run_files import RunFiles
from arrayvar.report.sections.tests import SECTION
from arrayvar.stages.job import Job
from arrayvar.stages.select import run
from arrayvar.storage.store import read_json, read_table, save_arrays, write_json
from arrayvar.variance.saved import save_function

FUNCTIONS = {"flat": function_of(lambda x: 1.0), "known": function_of()}


def _arrays(values, groups="aaabbb", **uns):
    names = [f"{number:04}" for number in range(len(values))]
    return AnnData(
        values.T.copy(),
        obs=pd.DataFrame({"group": list(groups)}, index=[f"s{i}" for i in range(len(groups))]),
        var=pd.DataFrame({"feature": names, "name": "NA", "rank": "theirs"}, index=names),
        uns={"scale": "log2", "kind": "arrays", **uns},
    )


def _run(
    folder, data, functions=FUNCTIONS, contrasts="auto", variance=None, model=None, **settings
):
    save_arrays(data, folder / "aggregated.h5ad")
    for label, function in functions.items():
        save_function(function, folder / "variance" / label / "fit.json")
    fitted = list(functions)
    summary = {"chosen": fitted[-1] if fitted else None, "fitted": fitted, "left_out": {}}
    write_json(summary, folder / "variance/summary.json")
    shared = {"counts": "counts.tsv", "calibration": "calibration.tsv", "summary": "summary.json"}
    outputs = {name: [folder / file] for name, file in shared.items()} | {"tables": []}
    inputs = {"aggregated": [folder / "aggregated.h5ad"], "distribution": []}
    inputs["variance"] = [folder / "variance/summary.json"]
    sections = {"model": model or {}, "variance": variance or {}, "select": settings}
    plain = {name: asdict(section(name, **values)) for name, values in sections.items()}
    run(Job(folder, inputs, outputs, plain | {"contrasts": contrasts, "seed": 1}, {}, {}, [], ""))
    return read_json(folder / "summary.json")


def test_the_description_names_the_terms_and_weights(tmp_path):
    data = _arrays(simulated(genes=300).values)
    data.obs["batch"] = list("xyxyxy")
    summary = _run(tmp_path, data, model={"array_weights": True})
    assert "model with a term for batch and array quality weights" in summary["description"]


def test_the_table_counts_and_summary_tell_one_story(tmp_path):
    study = simulated(genes=3000, changed=0.1, effect=1.5)
    summary = _run(tmp_path, _arrays(study.values))
    table = read_table(tmp_path / "b_vs_a.tsv")
    assert table["rank"].tolist() == list(range(1, 3001))
    assert (table["annotation_rank"] == "theirs").all() and (table["name"] == "NA").all()
    assert study.changed[table["feature"][:100].astype(int)].all()
    assert "p_threshold" not in table
    recomputed = 2 * stats.t.sf(abs(table.log2fc / table.se_moderated), table.df_moderated)
    assert_allclose(table.p_moderated, recomputed, rtol=1e-6, atol=1e-290)

    counts = read_table(tmp_path / "counts.tsv")
    z = counts.query("test == 'z' and criterion == 'p' and level == 0.01 and fold_change == 2")
    z = z.set_index("variance_method")["genes"]
    assert z["known"] == ((table.p_z < 0.01) & (table.log2fc.abs() > 1)).sum()
    assert z["flat"] == (table.log2fc.abs() > stats.norm.isf(0.005) * np.sqrt(2 / 3)).sum()

    (outcome,) = summary["contrasts"]
    assert outcome["selected"]["moderated"] == (table.q_moderated < 0.05).sum()
    assert outcome["up"] + outcome["down"] == outcome["selected"]["weighted"]
    assert table.selected.tolist() == (table["rank"] <= outcome["selected"]["weighted"]).tolist()
    assert table.selected.equals(table.q_weighted < 0.05)
    assert (summary["variance_method"], summary["calibration"]["verdict"]) == ("known", "safe")


def test_a_minimum_fold_change_sets_the_headline(tmp_path):
    summary = _run(tmp_path, _arrays(simulated(genes=2000, effect=1).values), min_fold_change=1.5)
    selected = summary["contrasts"][0]["selected"]
    assert summary["headline"] == "threshold"
    assert 0 < selected["threshold"] < selected["moderated"]


def test_no_contrasts_leave_empty_tables_and_a_reason(tmp_path):
    summary = _run(tmp_path, _arrays(simulated(genes=50).values), contrasts=[])
    assert summary["left_out"] == "there are no contrasts"
    assert read_table(tmp_path / "counts.tsv").empty


@pytest.mark.parametrize("functions", [FUNCTIONS, {}], ids=["function", "none"])
def test_one_array_a_group_gives_no_p_value_that_needs_replicates(tmp_path, functions):
    with pytest.warns(StudyWarning, match="no t-test or moderated test"):
        summary = _run(
            tmp_path, _arrays(simulated(replicates=1, genes=200).values, "ab"), functions
        )
    table = read_table(tmp_path / "b_vs_a.tsv")
    assert table[["p_t", "p_moderated", "local_fdr"]].isna().all(axis=None)
    assert (table.p_z if functions else -table.log2fc.abs()).is_monotonic_increasing
    assert summary["calibration"]["verdict"] == "unknown"


def test_means_with_sds_and_counts_give_the_one_sample_t_test(tmp_path):
    rng = np.random.default_rng(3)
    position, count = np.linspace(0, 20, 4000), rng.integers(2, 5, 4000)
    spots = rng.normal(size=(4000, 4)) * np.sqrt(0.01 + position / 100)[:, None]
    spots[np.arange(4) >= count[:, None]] = np.nan
    data = _arrays(np.nanmean(spots, axis=1)[:, None], "a", scale="log-ratio", kind="summaries")
    data.layers.update(sd=np.nanstd(spots, axis=1, ddof=1)[None], count=count[None])
    data.var["position"] = position
    function = function_of(lambda x: 0.01 + x / 100, "position", "log-ratio")
    summary = _run(tmp_path, data, {"spline": function}, variance={"covariate": "position"})
    table = read_table(tmp_path / "a.tsv").sort_values("feature")
    assert_allclose(table.p_t, stats.ttest_1samp(spots, 0, axis=1, nan_policy="omit").pvalue)
    assert_allclose(table.se_z**2, (0.01 + position / 100) / count, rtol=1e-3)
    calibration = summary["calibration"]
    assert (calibration["source"], calibration["verdict"]) == ("scatter", "safe")


def test_unlogged_values_are_not_called_log_fold_changes(tmp_path):
    with pytest.raises(InputError, match="log scale"):
        _run(tmp_path, _arrays(simulated(genes=50).values, scale="linear"))


def test_each_q_column_adjusts_its_own_p_column_within_genes_and_within_controls(tmp_path):
    data = _arrays(simulated(genes=2000, changed=0.2, prior_df=5).values)
    data.var["control"] = np.arange(2000) % 10 == 0
    (outcome,) = _run(tmp_path, data, min_fold_change=1.2)["contrasts"]
    table = read_table(tmp_path / "b_vs_a.tsv")
    for _, family in table.groupby("control"):
        for test in ("t", "z", "moderated", "weighted", "threshold"):
            expected = stats.false_discovery_control(family[f"p_{test}"])
            assert_allclose(family[f"q_{test}"], expected, rtol=1e-6)
    passing = table.q_threshold < 0.05
    assert (outcome["tested"], outcome["controls_tested"]) == (1800, 200)
    assert outcome["controls_selected"] == (passing & table.control).sum() > 0
    assert table.selected.equals(passing & ~table.control)


def _write_study(folder, values, groups, config=""):
    folder.mkdir()
    names = [f"{folder.name}{number}" for number in range(len(groups))]
    features = pd.Index([f"g{number}" for number in range(len(values))], name="feature")
    pd.DataFrame(values, features, names).to_csv(folder / "matrix.tsv", sep="\t")
    sheet = pd.DataFrame({"sample": names, "group": list(groups)})
    sheet.to_csv(folder / "samples.tsv", sep="\t", index=False)
    study = "samples: samples.tsv\ndata: {matrix: matrix.tsv}\n"
    (folder / "config.yaml").write_text(f"{study}variance: {{methods: [spline], {config}}}\n")
    return folder


def _findings(run, folder):
    settings = make_plan(read_configuration(folder / "config.yaml"), folder).config
    return {f.topic: f.sentence for f in SECTION.findings(RunFiles(run.folder, settings))}


@pytest.mark.parametrize(
    "earlier",
    [
        "../old/results",
        "[../old/matrix.tsv]",
        "../old/matrix.tsv, earlier_samples: ../old/samples.tsv",
    ],
)
def test_an_earlier_run_or_matrix_lengthens_the_list_and_the_report_says_so(tmp_path, earlier):
    values = simulated(genes=3000, replicates=8, prior_df=3, changed=0).values
    values[:300, 13:] += 1
    old = _write_study(tmp_path / "old", values[:, :10], "xxxxxyyyyy")
    run_case(old, old / "results", until=("aggregate",))
    new = _write_study(tmp_path / "new", values[:, 10:], "aaabbb", f"earlier: {earlier}")
    run = run_case(new, new / "results")
    summary = read_json(run.folder / "selection/summary.json")
    without, found = summary["contrasts"][0]["selected_without_earlier"], run.genes().selected.sum()
    assert summary["earlier"]["arrays"] == 10 and 0.8 < summary["earlier"]["slope"] < 1.2
    assert found > 1.1 * without
    assert f"{found} genes with them and {without} without" in _findings(run, new)["Earlier arrays"]


def test_a_folder_that_is_no_run_is_refused_by_name(tmp_path):
    new = _write_study(tmp_path / "new", simulated(genes=300).values, "aaabbb", "earlier: ..")
    with pytest.raises(InputError, match="not a run's results folder"):
        run_case(new, new / "results")


def test_the_findings_name_the_more_variable_group(tmp_path):
    values = simulated(genes=3000, replicates=8, changed=0).values[:, :11]
    values[:, 8:] += np.random.default_rng(1).normal(0, 0.5, (3000, 3))
    folder = _write_study(tmp_path / "new", values, "aaaaaaaabbb")
    sentence = _findings(run_case(folder, folder / "results"), folder)["Variances"]
    assert sentence.startswith("Group b is more variable than a") and "widened" in sentence


def test_the_same_rna_in_every_channel_gives_controls_and_no_gene(real_data, tmp_path):
    path = real_data / "dyebias/data.raw.rda"
    arrays = read_file(path, section("data")).arrays.index
    sheet = pd.DataFrame({"sample": arrays, "cy3": "pool", "cy5": ["high", "low"] * 2})
    sheet.to_csv(tmp_path / "samples.tsv", sep="\t", index=False)
    config = {"samples": "samples.tsv", "data": {"matrix": str(path)}}
    (tmp_path / "config.yaml").write_text(
        json.dumps(config | {"variance": {"methods": ["spline"]}})
    )
    genes = run_case(tmp_path, tmp_path / "out").genes()
    assert genes.selected.sum() == 0
    assert (genes.q_weighted[genes.control] < 0.05).sum() > 500


@pytest.mark.parametrize("shift", [0, 3])
def test_blanks_that_pass_more_often_than_genes_give_a_caution(tmp_path, shift):
    values = simulated(genes=1000, changed=0.1, effect=1.5).values
    blank = np.arange(1000) < 20
    values[blank] = np.random.default_rng(1).normal(np.repeat([6, 6 + shift], 3), 0.3, (20, 6))
    data = _arrays(values)
    data.var["control"], data.var["name"] = blank, np.where(blank, "blank", "")
    (contrast,) = _run(tmp_path / "selection", data)["contrasts"]
    assert (contrast["blanks_tested"], contrast["blanks_selected"]) == (20, 20 * bool(shift))
    findings = SECTION.findings(RunFiles(tmp_path, None))
    assert [each.caution for each in findings if each.topic == "Blanks"] == [True] * bool(shift)
    (rate,) = (each.sentence for each in findings if each.topic == "Error rate")
    assert "cannot vouch for this list" in rate
