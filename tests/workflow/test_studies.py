"""The bundled studies, the wheel and Snakemake's own entry points."""

import subprocess
import sys
import zipfile

import pytest
from support.runs import arrayvar, change_config, small_study, tables

from arrayvar.cli.study import bundled_studies
from arrayvar.locations import ROOT
from arrayvar.papers.study import ANALYSES, SIMULATIONS
from arrayvar.storage.store import read_json, read_table


def test_every_reproduction_is_a_listed_study():
    listed = [line.split()[0] for line in arrayvar("study").stdout.splitlines() if line]
    plain = "swirl", "ccl4", "leukaemia-batches"
    assert {*ANALYSES, *SIMULATIONS, *plain} == set(bundled_studies()) <= set(listed)


def test_leukaemia_finds_the_known_markers(leukaemia_run):
    genes = read_table(leukaemia_run / "selection/aml_vs_all.tsv").set_index("feature")
    cystatin, zyxin = genes.loc["M27891_at"], genes.loc["X95735_at"]
    assert max(cystatin["rank"], zyxin["rank"]) <= 10
    assert min(cystatin["log2fc"], zyxin["log2fc"]) > 2
    assert len(read_json(leukaemia_run / "provenance.json")["inputs"]) == 4
    # Its floor of 100 is no code for a missing value.
    assert not any("missing" in w for w in read_json(leukaemia_run / "summary.json")["warnings"])


def test_swirls_best_spots_are_its_bmp2_and_dlx3_controls(real_data, study_run):
    genes = read_table(study_run("swirl") / "selection/swirl_vs_wild_type.tsv")
    # Selected genes come first, and controls are never selected.
    top = genes[~genes["selected"]].nsmallest(5, "rank")
    targets = top[top["name"].isin(["BMP2", "Dlx3"])]
    assert sorted(targets["name"]) == ["BMP2", "BMP2", "Dlx3", "Dlx3"]
    assert (targets["log2fc"] < -2).all()
    assert targets["control"].all()
    assert set(targets.index) <= set(genes.nsmallest(10, "p_moderated").index)


def test_ccl4_validates_every_array(real_data, study_run):
    tests = read_table(study_run("ccl4") / "validation/tests.tsv")
    assert tests.groupby("calibration")["p_T4"].count().to_dict() == {
        "calibrated": 18,
        "published": 18,
    }
    assert len(read_table(study_run("ccl4") / "selection/ccl4_vs_dmso.tsv")) > 40_000


def test_chunks_and_cores_change_no_table(simulated_run, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text((simulated_run / "input/config.yaml").read_text())
    change_config(config, samples=str(simulated_run / "input/samples.tsv"), chunks=3)
    arrayvar("run", config, "--out", tmp_path / "out", "--cores", 1, "power", "validate")
    assert (tmp_path / "out/logs/normalise_arrays-3.log").exists()
    assert tables(tmp_path / "out").items() <= tables(simulated_run).items()


def test_snakemake_runs_a_users_configuration_without_the_bundled_one(tmp_path):
    config = small_study(tmp_path / "study", groups="aaabbbccc")
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--configfile", config]
    subprocess.run([*command, "--cores", "2"], cwd=tmp_path, check=True)
    assert len(list((tmp_path / "results/selection").glob("*_vs_*.tsv"))) == 3
    assert not (tmp_path / "results/comparison.tsv").exists()


@pytest.mark.slow
def test_a_wheel_runs_outside_the_checkout(tmp_path, leukaemia_run):
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", tmp_path, ROOT]
    subprocess.run(build, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    arrayvar("study", "leukaemia", cwd=tmp_path, env={"PYTHONPATH": str(tmp_path / "site")})
    sheet = read_json(tmp_path / "results/provenance.json")["configuration"]["samples"]
    assert sheet.startswith(str(tmp_path / "site"))
    assert tables(tmp_path / "results") == tables(leukaemia_run)
