"""Combining finished runs, as a workflow."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from support.runs import arrayvar as command
from support.runs import job_times, jobs_since
from support.stages import run_stages

import arrayvar
from arrayvar.storage.store import read_table

TESTS = Path(__file__).parents[1]
FEATURES = pd.Index([f"g{number}" for number in range(400)], name="feature")
pytestmark = pytest.mark.xdist_group("combine")


def arrays(seed):
    """Three arrays against three, with g0-g19 two units higher in the second three."""
    level = np.random.default_rng(0).uniform(6, 14, (400, 1))
    values = np.random.default_rng(seed).normal(level, 0.3, (400, 6))
    values[:20, 3:] += 2
    return values


def finished(folder, values, groups="aaabbb", **config):
    """Run a batch as far as its genes and gene sets."""
    folder.mkdir(parents=True)
    samples = [f"{folder.name}{number}" for number in range(len(groups))]
    pd.DataFrame(values, FEATURES, samples).to_csv(folder / "matrix.tsv", sep="\t")
    sheet = pd.DataFrame({"sample": samples, "group": list(groups)})
    sheet.to_csv(folder / "samples.tsv", sep="\t", index=False)
    sets = ("\t".join([f"set{n}", "", *FEATURES[20 * n : 20 * n + 20]]) for n in range(20))
    (folder / "sets.gmt").write_text("\n".join(sets))
    config = {
        "samples": "samples.tsv",
        "data": {"matrix": "matrix.tsv"},
        "normalise": {"method": "none"},
        "variance": {"methods": ["spline"]},
        "gene_sets": {"files": ["sets.gmt"]},
        **config,
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    run_stages(folder / "config.yaml", folder / "results", "gene_sets")
    (folder / "results" / "summary.json").write_text(
        json.dumps({"format_version": 2, "findings": [], "warnings": []})
    )
    return folder / "results"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    a_vs_b = [{"test": "a", "reference": "b"}]
    b_vs_a = [{"test": "b", "reference": "a"}]
    renamed = [{"name": "other", "test": "b", "reference": "a"}]
    overlapping = np.hstack([arrays(1)[:, :2] * 1.1 + 1, arrays(7)[:, 3:]])
    return {
        "one": finished(folder / "one", arrays(1)),
        "two": finished(folder / "two", arrays(2)),
        "exchanged": finished(folder / "exchanged", arrays(3), contrasts=a_vs_b),
        "mislabelled": finished(folder / "mislabelled", arrays(4), "bbbaaa", contrasts=b_vs_a),
        "renamed": finished(folder / "renamed", arrays(5), contrasts=renamed),
        "overlapping": finished(folder / "overlapping", overlapping, "aabbb"),
    }


def combine(folder, runs, **settings):
    config = folder / "config.yaml"
    config.write_text(yaml.safe_dump({"combine": {"runs": list(map(str, runs)), **settings}}))
    run_stages(config, folder / "out")
    return arrayvar.open_results(folder / "out")


def test_the_command_combines_resumes_and_follows_a_changed_run(runs, tmp_path):
    one, two = (shutil.copytree(runs[name], tmp_path / name / "results") for name in ("one", "two"))
    words = "combine", "one/results", "two/results", "--out", "together", "--cores", 1
    printed, out = command(*words, cwd=tmp_path).stdout, tmp_path / "together"
    genes = arrayvar.open_results(out).genes("b_vs_a")
    assert f"{genes['selected'].sum()} of 400 genes" in " ".join(printed.split())
    assert set(genes.index[:20]) == set(FEATURES[:20])
    in_memory = arrayvar.combine_genes(
        {p.parent.name: arrayvar.open_results(p) for p in (one, two)}
    )
    pd.testing.assert_frame_equal(genes, in_memory, check_index_type=False, atol=1e-9)
    assert pd.read_excel(out / "results.xlsx", "b_vs_a")["feature"].tolist() == list(genes.index)

    before = job_times(out)
    command(*words, cwd=tmp_path)
    assert not jobs_since(out, before)
    shutil.rmtree(two)
    shutil.copytree(runs["mislabelled"], two)
    assert "opposite ways" in " ".join(command(*words, cwd=tmp_path).stdout.split())
    assert not arrayvar.open_results(out).genes()["selected"].any()

    refused = command(*words[:3], "--out", one, cwd=tmp_path, check=False)
    assert "is one of the runs" in " ".join(refused.stdout.split())
    assert arrayvar.open_results(one).genes()["se_moderated"].notna().all()


def test_exchanged_groups_are_turned_and_a_mislabelled_run_is_named(runs, tmp_path):
    results = combine(tmp_path, [runs[name] for name in ("one", "exchanged", "mislabelled")])
    assert results.contrasts == ["b_vs_a"]
    changed = results.genes().loc[FEATURES[:20]]
    assert changed["log2fc_exchanged"].min() > 1 > -1 > changed["log2fc_mislabelled"].max()
    findings = " ".join(results.findings)
    assert "changes of mislabelled run the opposite way" in findings
    assert "fold changes of exchanged had their sign changed" in findings
    table = read_table(results.folder / "combination" / "runs.tsv").set_index("run")
    assert table["verdict"].tolist() == ["agrees", "agrees", "opposite"]
    assert table.loc["mislabelled", "gained"] >= 20


def test_a_configuration_says_what_belongs_together(runs, tmp_path):
    of = {"x": "b_vs_a", "y": "other", "z": "b_vs_a"}
    results = combine(
        tmp_path,
        [runs[name] for name in ("mislabelled", "renamed", "two")],
        names=list(of),
        contrasts=[{"name": "<b>/../effect", "of": of, "reversed": ["x"]}],
    )
    genes = results.genes("<b>/../effect")
    assert genes["log2fc"][FEATURES[:20]].mean() == pytest.approx(2, abs=0.1)
    assert "Higher in b: g" in results.findings[0]
    assert "<b>/" not in (results.folder / "report.html").read_text(encoding="utf-8")
    (path,) = (results.folder / "gene_sets").glob("*.tsv")
    sets = read_table(path)
    assert sets.loc[0, ["set", "direction", "runs"]].tolist() == ["set0", "up", 3]
    assert (sets["q"] < 0.05).sum() == 1


def test_shared_arrays_count_once_under_other_names_and_on_another_scale(runs, tmp_path):
    results = combine(tmp_path, [runs[name] for name in ("overlapping", "one", "two")])
    assert "log2fc_overlapping" not in results.genes()
    assert "overlapping0 and one0, overlapping1 and one1" in " ".join(results.findings)
    with pytest.raises(arrayvar.InputError, match="arrays in common"):
        arrayvar.combine_genes([arrayvar.open_results(runs[n]) for n in ("one", "overlapping")])


@pytest.mark.filterwarnings("ignore::arrayvar.StudyWarning")
@pytest.mark.parametrize("earlier", ["releases/1/results", "stored/2/results"])
def test_runs_of_earlier_releases_are_used(runs, earlier):
    old = arrayvar.open_results(TESTS / earlier)
    genes = arrayvar.combine_genes([old, arrayvar.open_results(runs["one"])])
    assert len(genes) == 60
    np.testing.assert_allclose(genes["log2fc_run1"], old.genes()["log2fc"][genes.index])


@pytest.mark.parametrize(
    ("names", "settings", "message"),
    [
        (["one"], {}, "two runs or more"),
        (["one", "one"], {}, "given twice"),
        (["one", "renamed"], {}, "one has b_vs_a; renamed has other"),
        (["one", "two"], {"names": ["x"]}, "1 names for 2 runs"),
        (["one", "two"], {"contrasts": [{"name": "x", "of": {"tow": "y"}}]}, "Did you mean `two`"),
        (["one", "two"], {"contrasts": [{"name": "x", "of": {"two": "y"}}]}, "no contrast `y`"),
        (["one", "renamed"], {"contrasts": [{"name": "other"}]}, "is in 1 of the runs"),
    ],
)
def test_what_cannot_be_combined_is_refused(runs, tmp_path, names, settings, message):
    with pytest.raises(arrayvar.InputError, match=message):
        combine(tmp_path, [runs[name] for name in names], **settings)


def test_an_unfinished_run_is_refused(runs, tmp_path):
    with pytest.raises(arrayvar.InputError, match="holds no finished run"):
        combine(tmp_path, [runs["one"], runs["two"].parent])
