"""Results and configurations of earlier releases, and changes to the library."""

import html
import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pandas as pd
import pytest
from support.runs import arrayvar, job_times, jobs_since, small_study, tables
from support.stages import run_stages

from arrayvar import open_results
from arrayvar.locations import ROOT
from arrayvar.storage.store import FORMAT_VERSION, load_arrays, read_table

RELEASES = {1: "36cbad1", 2: "a5eaafc"}


def unpack(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("earlier releases are taken from the git history, which is not here")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    # Cached bytecode halves the time of a release whose every job is a new interpreter.
    return {"PYTHONPATH": str(folder / "src"), "PYTHONDONTWRITEBYTECODE": ""}


@pytest.mark.parametrize("version", RELEASES)
def test_the_same_command_brings_an_earlier_releases_folder_up_to_date(tmp_path, version):
    if version == 1 and int(pd.__version__[0]) > 2:
        pytest.skip("release 1 needs pandas 2")
    config = small_study(tmp_path, variance={"methods": ["spline"]})
    old, fresh = tmp_path / "old", tmp_path / "fresh"
    arrayvar("run", config, "--out", old, env=unpack(RELEASES[version], tmp_path / "release"))
    assert f'"format_version": {version},' in (old / "summary.json").read_text()
    before, times = open_results(old).genes("b_vs_a"), job_times(old)
    columns = {name: set(read_table(old / name)) for name in tables(old)}
    assert version > 1 or "selected" not in read_table(old / "selection/b_vs_a.tsv")

    arrayvar("run", config, "--out", old)
    arrayvar("run", config, "--out", fresh)
    assert tables(old) == tables(fresh)
    assert jobs_since(old, times) == set(job_times(fresh))
    assert public_files(old) == public_files(fresh)
    assert f'"format_version": {FORMAT_VERSION},' in (old / "summary.json").read_text()
    for name, had in columns.items():
        assert had <= set(read_table(old / name)), name
    after = open_results(old).genes("b_vs_a").loc[before.index]
    pd.testing.assert_frame_equal(after[["log2fc", "p_t"]], before[["log2fc", "p_t"]])


def public_files(run):
    files = (path.relative_to(run) for path in run.rglob("*") if path.is_file())
    return {path for path in files if path.parts[0] not in ("work", "logs", ".snakemake")}


@pytest.mark.slow
@pytest.mark.parametrize("lost", [(), ("work", ".snakemake")])
@pytest.mark.parametrize("version", RELEASES)
def test_an_earlier_releases_other_study_is_cleared_away(tmp_path, version, lost):
    if version == 1 and int(pd.__version__[0]) > 2:
        pytest.skip("release 1 needs pandas 2")
    old, fresh = tmp_path / "old", tmp_path / "fresh"
    arrayvar(
        "study", "leukaemia", "--out", old, env=unpack(RELEASES[version], tmp_path / "release")
    )
    for name in lost:
        shutil.rmtree(old / name)
    own = {Path("figures/paper/mine.png"), Path("selection/mine.tsv")}
    for name in own:
        shutil.copy(old / "selection/counts.tsv", old / name)
    config = small_study(tmp_path, variance={"methods": ["spline"]})
    arrayvar("run", config, "--out", old)
    run_stages(config, fresh)
    assert public_files(old) == public_files(fresh) | own
    assert tables(fresh).items() <= tables(old).items()


@pytest.fixture
def checkout(tmp_path):
    """A copy of the product that a test may edit."""
    copy = tmp_path / "checkout"
    for name in ("src", "scripts", "workflow", "envs", "resources"):
        shutil.copytree(ROOT / name, copy / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, copy)
    return copy


def test_editing_a_module_reruns_the_jobs_that_run_it(checkout, tmp_path):
    config, out = small_study(tmp_path, variance={"methods": ["spline"]}), tmp_path / "out"

    def rerun_after_editing(*modules):
        for module in modules:
            with (checkout / "src/arrayvar" / module).open("a") as file:
                file.write("# An edit.\n")
        before = job_times(out)
        arrayvar("run", config, "--out", out, env={"PYTHONPATH": str(checkout / "src")})
        return jobs_since(out, before)

    every_job = rerun_after_editing()
    after_model = rerun_after_editing("design/study.py")
    assert {"fit_variance-spline", "select", "report"} <= after_model
    assert not {"read", "normalise"} & after_model
    assert rerun_after_editing("stages/job.py") == every_job


def test_a_new_stage_and_a_new_format_are_the_files_that_the_manual_shows(checkout, tmp_path):
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    files = re.findall(r"^`(\S+)`[^\n]*:\n\n```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert [(checkout / name).exists() for name, _ in files] == [True, False, False, False, False]
    for name, text in files:
        with (checkout / name).open("a") as file:
            file.write(text)
    config, out = small_study(tmp_path, variance={"methods": ["spline"]}), tmp_path / "out"
    matrix = pd.read_csv(tmp_path / "matrix.tsv", sep="\t", index_col=0)
    (tmp_path / "matrix.tsv").write_text("#MYARRAY\n" + matrix.to_csv(sep="\t"))
    printed = arrayvar(
        "run", config, "--out", out, env={"PYTHONPATH": str(checkout / "src")}
    ).stdout
    assert "Taking medians" in printed
    assert load_arrays(out / "work/raw.h5ad").uns["format"] == "myarray"
    assert read_table(out / "medians.tsv")["median"].tolist() == pytest.approx(
        matrix.median().tolist()
    )
    assert "Each sample's median" in html.unescape(
        (out / "report.html").read_text(encoding="utf-8")
    )


def test_a_checkouts_snakefile_beside_an_installed_package_forks_its_jobs(checkout, tmp_path):
    site, started = tmp_path / "site", tmp_path / "started.txt"
    (checkout / "src").rename(site)
    shutil.copytree(checkout, site / "arrayvar/_bundle")
    (site / "sitecustomize.py").write_text(
        f"import sys\nwith open({str(started)!r}, 'a') as log: print(*sys.orig_argv, file=log)"
    )
    config, out = small_study(tmp_path / "study"), tmp_path / "out"
    command = [sys.executable, "-m", "snakemake", "-c2", "data/aggregated.h5ad", "-d", out]
    command += ["--configfile", config, "--config", "output=."]
    env = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run(command, cwd=checkout, env=env, check=True, capture_output=True)
    assert set(job_times(out)) == {"read", "normalise", "aggregate"}
    assert "fork_server" in started.read_text()
    assert ".snakemake/scripts" not in started.read_text()
