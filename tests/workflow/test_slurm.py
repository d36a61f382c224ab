"""Both cluster profiles on a real Slurm. Run with: .ci/with-slurm pytest -m slurm"""

import os
import shutil
import signal
import subprocess
import time
from functools import partial

import pytest
from support.runs import COMMAND, arrayvar, change_config, small_study, tables

pytestmark = pytest.mark.slurm

PROFILES = ("slurm", "cluster-generic")


@pytest.fixture(autouse=True)
def private_slurm():
    assert "PRIVATE_SLURM" in os.environ, "these tests must not submit to a real cluster"


def jobs_of(out, states="PENDING,RUNNING,SUSPENDED,COMPLETING"):
    command = ["squeue", "--noheader", f"--states={states}", "--format=%i %Z"]
    rows = (line.split(" ", 1) for line in subprocess.check_output(command, text=True).splitlines())
    return [job for job, folder in rows if folder == str(out)]


def first_job(process, out, states="RUNNING"):
    while not (jobs := jobs_of(out, states)):
        assert process.poll() is None
        time.sleep(0.2)
    return jobs[0]


def start(config, out, profile, *options, env=None):
    command = [*COMMAND, "run", config, "--out", out, "--profile", profile, *options]
    # Tests that were started in the background would hand down an ignored Ctrl-C.
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(command, env=os.environ | (env or {}), preexec_fn=heed_ctrl_c)


@pytest.fixture
def forgetful(tmp_path):
    """An environment whose squeue forgets each job as it ends, as with the shortest MinJobAge."""
    script = tmp_path / "bin" / "squeue"
    script.parent.mkdir()
    script.write_text(
        f'#!/bin/sh\n{shutil.which("squeue")} "$@" | grep -Ev "COMPLETED|CANCELLED|FAILED"\n'
        "exit 0\n"
    )
    script.chmod(0o755)
    return {"PATH": f"{script.parent}:{os.environ['PATH']}"}


@pytest.mark.parametrize("profile", PROFILES)
def test_ccl4_gives_the_local_tables(real_data, study_run, tmp_path, profile):
    arrayvar("study", "ccl4", "--out", tmp_path, "--profile", profile)
    assert tables(tmp_path) == tables(study_run("ccl4"))
    log = (tmp_path / "logs/snakemake.txt").read_text().lower()
    assert 1 <= log.count("submitted") <= 4


def test_a_combination_gives_the_local_tables(real_data, study_run, tmp_path):
    local = study_run("leukaemia-batches")
    runs = local / "runs/training", local / "runs/independent"
    arrayvar("combine", *runs, "--out", tmp_path, "--profile", "slurm")
    assert "selection/aml_vs_all.tsv" in tables(tmp_path)
    assert tables(tmp_path).items() <= tables(local).items()


@pytest.mark.parametrize("profile", PROFILES)
def test_a_cancelled_simulation_is_retried_and_gives_the_local_tables(study_run, tmp_path, profile):
    command = [*COMMAND, "study", "fan2010", "--quick", "--out", tmp_path, "--profile", profile]
    with subprocess.Popen(command) as process:
        subprocess.run(["scancel", first_job(process, tmp_path)], check=True)
    assert process.returncode == 0
    assert "Trying to restart job" in (tmp_path / "logs/snakemake.txt").read_text()
    assert tables(tmp_path) == tables(study_run("fan2010"))


@pytest.mark.parametrize("profile", PROFILES)
def test_purged_jobs_count_only_if_they_did_their_work(tmp_path, forgetful, profile):
    """The cancelled job never starts, and the results of other settings are still in its place."""
    config, out = small_study(tmp_path / "study"), tmp_path / "out"
    target = "data/normalised.h5ad"
    arrayvar("run", config, "--out", out, target)
    before = (out / target).read_bytes()
    change_config(config, normalise={"method": "median-iqr"})

    hold_first_job(tmp_path / "bin")
    with start(config, out, profile, target, "--latency-wait=3", env=forgetful) as process:
        subprocess.run(["scancel", first_job(process, out, "PENDING")], check=True)
        assert process.wait(timeout=300) == 0
    assert "Trying to restart job" in (out / "logs/snakemake.txt").read_text()
    assert (out / target).read_bytes() != before


def hold_first_job(folder):
    """Put in the folder an sbatch whose first job stays pending."""
    script = folder / "sbatch"
    script.write_text(
        "#!/bin/sh\n"
        f'case "$*" in *--output*) mkdir {folder}/held 2>/dev/null && hold=--hold;; esac\n'
        f'exec {shutil.which("sbatch")} $hold "$@"\n'
    )
    script.chmod(0o755)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_the_run_and_its_jobs(tmp_path, profile, number):
    out = tmp_path / "out"
    with start(small_study(tmp_path / "study"), out, profile) as process:
        # Suspended, the job cannot end by itself.
        subprocess.run(["scontrol", "suspend", first_job(process, out)], check=True)
        deadline = time.monotonic() + 30
        process.send_signal(number)
        assert process.wait(timeout=30) == 128 + number
    while jobs_of(out):
        assert time.monotonic() < deadline
        time.sleep(0.2)
