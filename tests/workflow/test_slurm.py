"""Both cluster profiles on a real Slurm. Run with: .ci/with-slurm pytest -m slurm"""

import os
import subprocess
import time

import pytest
from support.runs import COMMAND, arrayvar, tables

pytestmark = pytest.mark.slurm

PROFILES = ("slurm", "cluster-generic")


@pytest.fixture(autouse=True)
def private_slurm():
    assert "PRIVATE_SLURM" in os.environ, "these tests must not submit to a real cluster"


def running_jobs(out):
    command = ["squeue", "--noheader", "--states=RUNNING", "--format=%i %Z"]
    rows = (line.split(" ", 1) for line in subprocess.check_output(command, text=True).splitlines())
    return [job for job, folder in rows if folder == str(out)]


@pytest.mark.parametrize("profile", PROFILES)
def test_ccl4_gives_the_local_tables(real_data, study_run, tmp_path, profile):
    arrayvar("study", "ccl4", "--out", tmp_path, "--profile", profile)
    assert tables(tmp_path) == tables(study_run("ccl4"))
    log = (tmp_path / "logs/snakemake.txt").read_text().lower()
    assert 1 <= log.count("submitted") <= 4


@pytest.mark.parametrize("profile", PROFILES)
def test_a_cancelled_simulation_is_retried_and_gives_the_local_tables(study_run, tmp_path, profile):
    command = [*COMMAND, "study", "fan2010", "--quick", "--out", tmp_path, "--profile", profile]
    with subprocess.Popen(command) as process:
        while not (jobs := running_jobs(tmp_path)):
            assert process.poll() is None
            time.sleep(0.05)
        subprocess.run(["scancel", jobs[0]], check=True)
    assert process.returncode == 0
    assert "Trying to restart job" in (tmp_path / "logs/snakemake.txt").read_text()
    assert tables(tmp_path) == tables(study_run("fan2010"))
