"""Whole runs of studies with a known truth: each direction and number that the results state."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import nct, norm, t
from support.pages import column, paste
from support.stages import run_stages

from arrayvar.storage.store import read_json, read_table
from arrayvar.storage.tables import read_genes

GENES, FDR = 3000, 0.2
RAISED, LOWERED, CONTROLS = np.arange(90), np.arange(90, 120), np.arange(GENES - 9, GENES)
# Four `ko` arrays have twice the SD of eight `wt` arrays. Half of each group is in a second batch.
GROUPS, SD = np.array(["wt"] * 8 + ["ko"] * 4), 0.15
TRUTH = np.zeros(GENES)
TRUTH[RAISED], TRUTH[LOWERED], TRUTH[CONTROLS] = 2, -3, [4] * 7 + [-4] * 2
# Twenty sets that move by a little more each, so that some lie near any cut-off.
GRADED = np.arange(120, 320).reshape(20, 10)
TRUTH[GRADED] = np.linspace(0.1, 1.0, 20)[:, None]
UNCHANGED = np.arange(320, 2990).reshape(-1, 5)
FEATURES = [f"{'AFFX-' * (number in CONTROLS)}p{number}" for number in range(GENES)]


def run_study(folder, tables, **config):
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.tsv", sep="\t", index=False)
    config = {"variance": {"methods": ["spline"]}, **config}
    (folder / "config.yaml").write_text(json.dumps(config))
    run_stages(folder / "config.yaml", folder / "out")
    return folder / "out"


def matrix_of(values, features):
    return {"feature": features, **{f"s{n}": each for n, each in enumerate(values.T)}}


def sheet_of(**columns):
    size = len(next(iter(columns.values())))
    return {"sample": [f"s{number}" for number in range(size)], **columns}


def genes_of(run, stem):
    return read_genes(run / "selection" / f"{stem}.tsv", not_text=["control"]).set_index("feature")


def finding(run, *words):
    findings = read_json(run / "summary.json")["findings"]
    (found,) = (each for each in findings if all(word in each for word in words))
    return found


def number(pattern, text):
    """The number that stands at the # of a pattern."""
    return float(re.search(pattern.replace("#", r"(\d[\d,]*(?:\.\d+)?)"), text)[1].replace(",", ""))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The groups compared both ways round, from log10 values, at an unusual FDR."""
    folder, rng = tmp_path_factory.mktemp("truth"), np.random.default_rng(11)
    ko, batch = GROUPS == "ko", np.arange(12) % 2
    values = rng.uniform(7, 13, (GENES, 1)) + rng.normal(0, SD, (GENES, 12)) * (1 + ko)
    values += np.outer(TRUTH, ko) + np.outer(rng.normal(0, 0.5, GENES), batch)
    sets = {"RAISED": RAISED[:40], "LOWERED": LOWERED}
    sets |= {f"GRADED{n}": rows for n, rows in enumerate(GRADED)}
    sets |= {f"UNCHANGED{n}": rows for n, rows in enumerate(UNCHANGED)}
    lines = ["\t".join([name, "", *(f"G{row}" for row in rows)]) for name, rows in sets.items()]
    (folder / "sets.gmt").write_text("\n".join(lines))
    tables = {
        "matrix": matrix_of(values * np.log10(2), FEATURES),
        "samples": sheet_of(group=GROUPS, batch=np.where(batch, "late", "early")),
        "genes": {"feature": FEATURES, "symbol": [f"G{row}" for row in range(GENES)]},
    }
    return run_study(
        folder,
        tables,
        samples="samples.tsv",
        data={"matrix": "matrix.tsv", "scale": "log10", "annotation": "genes.tsv"},
        normalise={"method": "none"},
        contrasts=[
            {"name": "forward", "test": "ko", "reference": "wt"},
            {"name": "backward", "test": "wt", "reference": "ko"},
        ],
        select={"fdr": FDR},
        gene_sets={"files": ["sets.gmt"], "min_size": 5},
        exports={"one_row_per_gene": True},
    )


BOTH_WAYS = pytest.mark.parametrize(
    ("stem", "test", "sign"), [("forward", "ko", 1), ("backward", "wt", -1)]
)


@BOTH_WAYS
def test_the_table_has_the_true_changes_and_selects_at_the_given_rate(run, stem, test, sign):
    genes, truth = genes_of(run, stem).loc[FEATURES], sign * TRUTH
    for name in ("log2fc", "log2fc_shrunk"):
        means = [genes[name].iloc[rows].mean() for rows in (RAISED, LOWERED)]
        assert means == pytest.approx([2 * sign, -3 * sign], abs=0.1)
    assert 0.91 < ((genes["ci_lower"] < truth) & (truth < genes["ci_upper"])).mean() < 0.98
    q = genes[f"q_{read_json(run / 'selection/summary.json')['headline']}"]
    assert (genes["selected"] == (q < FDR) & ~genes["control"]).all()
    assert 0.05 < (truth[genes["selected"]] == 0).mean() < FDR + 0.08


@BOTH_WAYS
def test_the_answer_counts_genes_each_way_and_controls_apart(run, stem, test, sign):
    genes, answer = genes_of(run, stem), finding(run, stem, "selects")
    changes = genes["log2fc"][genes["selected"]]
    assert number("selects #", answer) == len(changes)
    assert number("of # genes", answer) == GENES - len(CONTROLS)
    assert number("rate of #%", answer) == 100 * FDR
    assert number(f"# higher in {test}", answer) == (changes > 0).sum()
    assert number(f"# lower in {test}", answer) == (changes < 0).sum()
    assert number("# of 9 controls", answer) == 9
    for side, way in (("Higher", sign), ("Lower", -sign)):
        named = re.findall(r"G(\d+)", re.search(f"{side} in {test}: ([^.]*)", answer)[1])
        assert named and (way * TRUTH[list(map(int, named))] >= 2).all()


def test_the_noisier_group_is_named_and_standard_errors_widen_as_stated(run):
    sentence = finding(run, "widened")
    assert sentence.index(" ko ") < sentence.index(" wt")
    assert number("# times", sentence) == pytest.approx(4, rel=0.12)
    # The batch takes one of the ten residual degrees of freedom, a third of it from `ko`.
    pooled, true = (4 * (3 - 1 / 3) + (7 - 2 / 3)) / 9 * (1 / 4 + 1 / 8), 4 / 4 + 1 / 8
    assert number("#% for forward", sentence) == pytest.approx(
        100 * (true / pooled) ** 0.5 - 100, abs=4
    )
    assert genes_of(run, "forward")["se_moderated"].median() == pytest.approx(
        SD * true**0.5, rel=0.06
    )


@BOTH_WAYS
def test_gene_sets_have_their_directions_and_the_given_rate(run, stem, test, sign):
    sets = read_table(run / "gene_sets" / f"{stem}.tsv", ("set",)).set_index("set")
    up, down = ("RAISED", "LOWERED")[::sign]
    for name in ("direction", "direction_self_contained"):
        assert sets[name][[up, down]].tolist() == ["up", "down"]
    assert sets["mean_log2fc"]["RAISED"] == pytest.approx(2 * sign, abs=0.1)
    answer = finding(run, stem, "gene sets")
    assert f"higher in {test}" in re.search(rf"{up} \((.*?)\)", answer)[1]
    assert f"lower in {test}" in re.search(rf"{down} \((.*?)\)", answer)[1]
    assert number("rate of #%", answer) == 100 * FDR
    for name, pattern in (("q", f"# of {len(sets)}"), ("q_self_contained", "finds #")):
        assert number(pattern, answer) == (sets[name] < FDR).sum() > (sets[name] < 0.05).sum()


def test_unchanged_sets_have_uniform_p_values_although_the_small_group_is_noisier(run):
    sets = read_table(run / "gene_sets" / "forward.tsv", ("set",))
    p = sets["p_self_contained"][sets["set"].str.startswith("UNCHANGED")]
    # Three standard errors. With the pooled variance the mean would be 0.43.
    assert p.mean() == pytest.approx(0.5, abs=3 * (12 * len(p)) ** -0.5)


@BOTH_WAYS
def test_the_exports_of_a_contrast_hold_its_moderated_test(run, stem, test, sign):
    genes = genes_of(run, stem).query("~control").set_index("symbol")
    scores = pd.read_csv(run / "ranked" / f"{stem}.rnk", sep="\t", header=None, index_col=0)[1]
    expected = np.sign(genes["log2fc"]) * norm.isf(genes["p_moderated"].clip(1e-300) / 2)
    pd.testing.assert_series_equal(scores[genes.index], expected, check_names=False, atol=1e-6)
    assert len(scores) == len(genes) and scores.is_monotonic_decreasing
    assert sign * TRUTH[int(scores.index[0][1:])] >= 2
    one_each = read_table(run / "genes" / f"{stem}.tsv").set_index("gene").loc[genes.index]
    np.testing.assert_allclose(one_each["log2fc"], genes["log2fc"])
    assert (one_each["selected"] == genes["selected"]).mean() > 0.995


def test_the_exported_matrices_are_log2_and_one_lacks_the_batch(run):
    for name, batch_sd in (("expression", 0.5), ("expression-adjusted", 0)):
        values = pd.read_csv(run / "data" / f"{name}.tsv.gz", sep="\t", index_col=0)
        values = values.loc[FEATURES, [f"s{number}" for number in range(12)]].to_numpy()
        changes = values[:, GROUPS == "ko"].mean(axis=1) - values[:, GROUPS == "wt"].mean(axis=1)
        assert changes[LOWERED].mean() == pytest.approx(-3, abs=0.1)
        shifts = values[:, 1::2].mean(axis=1) - values[:, ::2].mean(axis=1)
        assert shifts.std() == pytest.approx(batch_sd, abs=0.05)


def test_the_workbook_has_each_table_under_its_name(run):
    stems = ["forward", "backward"]
    files = {stem: f"selection/{stem}.tsv" for stem in stems}
    files |= {f"Sets {stem}": f"gene_sets/{stem}.tsv" for stem in stems}
    for title, sheet in pd.read_excel(run / "results.xlsx", list(files), nrows=150).items():
        table = read_table(run / files[title]).head(150)[sheet.columns]
        assert {"selected", "direction"} & set(sheet)
        pd.testing.assert_frame_equal(sheet.dropna(axis=1), table.dropna(axis=1), check_dtype=False)


def test_the_page_words_each_direction_truly(run, open_report):
    page = open_report(run)
    paste(page, "G0 G100")
    for place, (stem, test, sign) in enumerate([("forward", "ko", 1), ("backward", "wt", -1)]):
        table = page.locator(f"[data-stem={stem}]")
        assert f"positive change means higher in {test}" in table.text_content()
        table.get_by_label("Direction").select_option(label=f"higher in {test}")
        assert column(table, "Symbol") == ["G0" if sign > 0 else "G100"]
        assert table.locator("tr.higher").count() == 1
        for heading in ("log2 fold change", "Shrunken (95% interval)"):
            shown = float(column(table, heading)[0].split()[0])
            assert shown == pytest.approx(2 if sign > 0 else 3, abs=0.5)
        sets = page.locator("#gene-sets .table").nth(place)
        assert f"Up means higher in {test}" in sets.text_content()
        sets.get_by_role("searchbox").fill("RAISED")
        assert column(sets, "Direction") == ["up" if sign > 0 else "down"]


def test_the_page_lists_controls_after_unselected_genes_that_they_outrank(run, open_report):
    genes = genes_of(run, "forward")
    control, gene = CONTROLS[0], UNCHANGED[0, 0]
    assert genes["rank"][FEATURES[control]] < genes["rank"][FEATURES[gene]]
    page = open_report(run)
    paste(page, f"G{control} G{gene}")
    assert column(page.locator("[data-stem=forward]"), "Selected") == ["no", "control"]


def test_dye_swaps_and_a_least_fold_change_keep_their_meaning(tmp_path, open_report):
    rng, swaps = np.random.default_rng(12), np.array([1, -1] * 3)
    truth = np.repeat([3, -3, 0.6, 0], [30, 10, 40, 520])
    features = FEATURES[: truth.size]
    values = np.outer(truth, swaps) + rng.normal(0, 0.2, (truth.size, 6))
    dyes = {"cy5": ["drug", "mock"] * 3, "cy3": ["mock", "drug"] * 3}
    run = run_study(
        tmp_path,
        {"matrix": matrix_of(values, features), "samples": sheet_of(**dyes)},
        samples="samples.tsv",
        data={"matrix": "matrix.tsv", "scale": "log-ratio"},
        normalise={"method": "none"},
        contrasts=[{"name": "effect", "test": "drug", "reference": "mock"}],
        select={"min_fold_change": 2},
    )
    answer = finding(run, "effect", "selects")
    counts = [number(p, answer) for p in ("#-fold", "# higher in drug", "# lower in drug")]
    assert counts == [2, 30, 10]
    exported = read_table(run / "data" / "expression.tsv.gz").set_index("feature")
    np.testing.assert_allclose(exported.loc[features], values, atol=1e-5)
    page = open_report(run)
    paste(page, "p0")
    page.locator("[data-stem] tbody button").click()
    assert page.locator("#gene .group").all_text_contents() == ["drug / mock"]
    dots = [float(dot.split(": ")[1]) for dot in page.locator("#gene circle").all_text_contents()]
    np.testing.assert_allclose(dots, values[0] * swaps, atol=0.02)


def test_a_slope_is_per_unit_and_its_words_follow_its_sign(tmp_path):
    rng, dose = np.random.default_rng(13), np.repeat([0, 10, 20, 40], 2)
    truth = np.repeat([0.05, -0.1, 0], [30, 10, 560])
    values = rng.uniform(7, 13, (600, 1)) + np.outer(truth, dose) + rng.normal(0, 0.15, (600, 8))
    run = run_study(
        tmp_path,
        {"matrix": matrix_of(values, FEATURES[:600]), "samples": sheet_of(dose=dose)},
        samples="samples.tsv",
        data={"matrix": "matrix.tsv", "scale": "log2"},
        normalise={"method": "none"},
        model={"formula": "~ dose"},
        contrasts=[{"name": "trend", "term": "dose"}],
        select={"fdr": 0.001},
    )
    slopes = genes_of(run, "trend")["log2fc"][FEATURES[:600]]
    np.testing.assert_allclose(slopes, truth, atol=0.016)
    answer = finding(run, "trend", "selects")
    assert (number("# rising", answer), number("# falling", answer)) == (30, 10)


@pytest.fixture(scope="module")
def pilot(tmp_path_factory):
    """Five against five with an SD of 0.6, in which a tenth of the genes change."""
    rng = np.random.default_rng(15)
    truth = pd.Series(rng.normal(0, 1, 2000) * (np.arange(2000) < 200), FEATURES[:2000])
    values = rng.uniform(7, 13, (2000, 1)) + rng.normal(0, 0.6, (2000, 10))
    values[:, 5:] += truth.to_numpy()[:, None]
    tables = {"matrix": matrix_of(values, truth.index), "samples": sheet_of(group=[*"aaaaabbbbb"])}
    return truth, run_study(
        tmp_path_factory.mktemp("pilot"),
        tables,
        samples="samples.tsv",
        data={"matrix": "matrix.tsv", "scale": "log2"},
        normalise={"method": "none"},
        select={"fdr": 0.1},
        power={"target": 0.9, "changed_share": 0.2, "fold_changes": [2]},
    )


def test_the_plan_has_the_power_of_a_known_variance(pilot):
    def power(replicates):
        found, shift = 1.0, 1 / (0.6 * np.sqrt(2 / replicates))
        for _ in range(100):
            found = norm.sf(norm.isf(0.1 * 0.2 * found / (1 - 0.1 * 0.8) / 2) - shift)
        return found

    answer = finding(pilot[1], "a new study needs")
    stated = [number(p, answer) for p in ("If #%", "#-fold", "rate of #%", "To find #%")]
    assert stated == [20, 2, 10, 90]
    assert number("about #%", answer) == pytest.approx(100 * power(5), abs=4)
    replicates = number("# replicates", answer)
    assert power(replicates - 1) - 0.01 < 0.9 < power(replicates) + 0.01
    assert number("# arrays", answer) == 2 * replicates


def test_the_confirmation_is_the_tables_least_and_the_true_changes_deliver_it(pilot):
    truth, run = pilot
    first = genes_of(run, "b_vs_a").nsmallest(20, "rank")
    changes = truth[first.index] * np.sign(first["log2fc"])

    def confirmed(replicates):
        df = 2 * replicates - 2
        return nct.sf(t.isf(0.025, df), df, changes / (0.6 * np.sqrt(2 / replicates))).sum()

    answer = finding(run, "should confirm")
    replicates = number("# replicates", answer)
    assert (number("first #", answer), number("# arrays", answer)) == (20, 2 * replicates)
    table = read_table(run / "power" / "confirmation.tsv").query("genes == 20")
    expected = table.set_index("replicates")["expected_confirmed"]
    assert replicates == expected.index[expected >= 0.9 * 20].min()
    # The forecast allows for the heavy tails of real noise, so in normal noise it errs low.
    for pattern, size in ("about #", replicates), ("present size should confirm #", 5):
        assert number(pattern, answer) == round(expected[size]) <= confirmed(size)


def test_summaries_in_log10_give_variances_in_log2(tmp_path):
    rng = np.random.default_rng(14)
    spots = rng.normal(0, 0.3, (800, 1)) + rng.normal(0, 0.05, (800, 4))
    table = {"clone": FEATURES[:800], "mean": spots.mean(axis=1), "sd": spots.std(axis=1, ddof=1)}
    data = {"summaries": "clones.tsv", "scale": "log10"}
    run = run_study(tmp_path, {"clones": {**table, "count": 4}}, data=data)
    curve = read_table(run / "variance" / "spline" / "curve.tsv")
    assert curve["variance"].median() == pytest.approx((0.05 * np.log2(10)) ** 2, rel=0.1)
    assert curve["x"].max() > 0.6 * np.log2(10)
