"""What the profiles make of Slurm's replies, with scripts standing in for its commands."""

import shutil
import subprocess

import pytest
from snakemake.profiles import ProfileConfigFileParser
from support.runs import arrayvar

from arrayvar.errors import InputError
from arrayvar.jobs.snakemake_internals import settled
from arrayvar.locations import PROFILES

FORGOTTEN = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"
BUSY = "echo 'slurm_load_jobs error: Socket timed out on send/recv operation' >&2; exit 1"
DOWN = "echo 'Slurm accounting storage is disabled' >&2; exit 1"


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Make the given scripts, and no real command of Slurm's, the ones on the path."""
    for tool in ("sh", "sed", "tail", "grep", "timeout"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)

    def install(**scripts):
        for name, script in scripts.items():
            if script is not None:
                (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
                (tmp_path / name).chmod(0o755)

    return install


def status():
    return subprocess.check_output([PROFILES / "cluster-generic/status.sh", "7"], text=True)


@pytest.mark.parametrize(
    ("squeue", "sacct", "expected"),
    [
        ("echo PENDING", DOWN, "running"),
        ("echo COMPLETING", DOWN, "running"),
        ("echo 'squeue: warning: old key' >&2; echo COMPLETED", DOWN, "success"),
        ("echo 'NOTICE: maintenance on Friday'; echo TIMEOUT", DOWN, "failed"),
        ("echo 'squeue: warning: old key' >&2", "echo FAILED", "failed"),
        (None, "echo COMPLETED", "success"),
        (None, "echo RUNNING", "running"),
        (None, "true", "running"),
        (FORGOTTEN, "echo 'CANCELLED by 1000'", "failed"),
        (FORGOTTEN, DOWN, "success"),
        (FORGOTTEN, None, "success"),
        (BUSY, DOWN, "running"),
        (BUSY, "echo OUT_OF_MEMORY", "failed"),
    ],
)
def test_status_of_a_job(slurm, squeue, sacct, expected):
    slurm(squeue=squeue, sacct=sacct)
    assert status() == f"{expected}\n"


@pytest.mark.parametrize("record", ["success", "failed"])
def test_a_forgotten_job_is_judged_by_its_own_record(slurm, tmp_path, record):
    slurm(squeue=FORGOTTEN, sacct=DOWN)
    (tmp_path / ".snakemake/cluster-logs").mkdir(parents=True)
    (tmp_path / ".snakemake/cluster-logs/7.end").write_text(f"{record}\n")
    assert status() == f"{record}\n"


def test_a_job_that_nothing_can_follow_is_an_error(slurm):
    slurm(sacct=DOWN)
    with pytest.raises(InputError, match="Cannot follow job 7"):
        settled({}, ["7"])


def test_the_plugin_gets_a_state_that_it_knows_for_every_job(slurm):
    slurm(squeue=FORGOTTEN, sacct='case "$*" in *=3) echo PREEMPTED;; *) echo COMPLETED;; esac')
    listed = {"1": "RUNNING", "2": "CANCELLED by 1000", "3": "PREEMPTED"}
    expected = {"1": "RUNNING", "2": "CANCELLED", "3": "FAILED", "4": "COMPLETED"}
    assert settled(listed, ["1", "2", "3", "4"]) == expected


@pytest.mark.parametrize(("sacct", "used"), [("true", "sacct"), (DOWN, "squeue"), (None, "squeue")])
def test_sacct_is_used_where_it_works(slurm, sacct, used):
    slurm(sacct=sacct)
    with (PROFILES / "slurm/config.yaml").open() as profile:
        assert ProfileConfigFileParser().parse(profile)["slurm-status-command"] == used


def test_the_command_says_where_the_profiles_are():
    assert f"{arrayvar('where').stdout.strip()}/workflow/profiles" == str(PROFILES)
