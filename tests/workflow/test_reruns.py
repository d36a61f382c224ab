"""What is run again, and what is not."""

import os
import subprocess
import sys

import pytest
import yaml
from support.runs import arrayvar, change_config, job_times, jobs_since, small_study, tables

from arrayvar.locations import ROOT
from arrayvar.storage.store import read_table

HOSTILE = "a b {x} $(touch pwned) é"


def test_changes_rerun_only_what_they_affect(tmp_path):
    config = small_study(tmp_path / HOSTILE, variance={"methods": ["spline", "naive"]})
    out = tmp_path / f"out {HOSTILE}"
    printed = arrayvar("run", config, "--out", out, "--cores", 2).stdout
    assert "Selecting genes" in printed
    assert printed.rstrip().endswith(str(out / "report.html"))
    forward = read_table(out / "selection/b_vs_a.tsv").set_index("feature")
    assert set(forward.nsmallest(20, "rank").index) == {f"g{number}" for number in range(20)}

    before = job_times(out)
    assert "Nothing to be done" in arrayvar("run", config, "--out", out).stdout
    assert not jobs_since(out, before)

    change_config(config, contrasts=[{"name": "back", "test": "a", "reference": "b"}])
    arrayvar("run", config, "--out", out)
    assert {job.partition("-")[0] for job in jobs_since(out, before)} == {
        "design", "select", "power", "influence", "exports", "figures", "provenance", "report",
        "workbook",
    }  # fmt: skip
    back = read_table(out / "selection/back.tsv").set_index("feature").loc[forward.index]
    assert back.log2fc.to_numpy() == pytest.approx(-forward.log2fc.to_numpy())
    assert not (out / "selection/b_vs_a.tsv").exists()

    change_config(config, variance={"methods": ["spline"]})
    arrayvar("run", config, "--out", out)
    assert not (out / "variance/naive").exists()

    kept = tables(out)
    matrix = config.with_name("matrix.tsv")
    matrix.write_text(matrix.read_text()[:-60])
    os.utime(matrix, (1e9, 1e9))
    refused = arrayvar("run", config, "--out", out, check=False)
    assert refused.returncode == 1
    assert "matrix.tsv" in refused.stdout
    assert "line 401" in refused.stdout
    assert tables(out) == kept
    assert not list(tmp_path.rglob("pwned"))


def test_the_workflow_is_a_module(tmp_path):
    config = small_study(tmp_path, variance={"methods": ["spline"]})
    config.write_text(yaml.safe_dump({"arrays": yaml.safe_load(config.read_text())}))
    (tmp_path / "Snakefile").write_text(
        'configfile: "config.yaml"\n'
        f"module arrays:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n"
        '    config: config["arrays"]\n'
        "use rule * from arrays as arrays_*\n"
    )
    subprocess.run([sys.executable, "-m", "snakemake", "--cores", "2"], cwd=tmp_path, check=True)
    assert len(read_table(tmp_path / "results/selection/b_vs_a.tsv")) == 400
    assert (tmp_path / "results/report.html").exists()
