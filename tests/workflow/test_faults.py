"""Killed runs, rival runs and full disks."""

import os
import shlex
import signal
import subprocess
import time

import pytest
from support.runs import COMMAND, arrayvar, job_times, processes_left, small_study, tables

from arrayvar.jobs.lock import run_lock


def start(config, out):
    command = [*COMMAND, "run", config, "--out", out, "--cores", "2"]
    return subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)


def kill_after(process, out, jobs, delay, whole_group):
    while len(job_times(out)) < jobs and process.poll() is None:
        time.sleep(0.02)
    time.sleep(delay)
    (os.killpg if whole_group else os.kill)(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL
    assert processes_left(session=process.pid) == []


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    config = small_study(folder, variance={"methods": ["spline", "genewise"]})
    arrayvar("run", config, "--out", folder / "out", "--cores", 1)
    return config, tables(folder / "out")


def test_a_run_killed_again_and_again_ends_with_the_same_tables(finished, tmp_path):
    config, expected = finished
    for jobs in (2, 5, 9):
        kill_after(start(config, tmp_path), tmp_path, jobs, 0.0, whole_group=jobs != 5)
    arrayvar("run", config, "--out", tmp_path, "--cores", 2)
    assert tables(tmp_path) == expected


@pytest.mark.slow
@pytest.mark.parametrize("moment", range(10))
def test_a_run_resumes_from_any_moment(finished, tmp_path, moment):
    config, expected = finished
    jobs = moment * 13 // 9
    kill_after(start(config, tmp_path), tmp_path, jobs, moment % 3 * 0.3, moment % 2 == 0)
    whole = {name: text for name, text in tables(tmp_path).items() if ".partial-" not in name}
    assert whole.items() <= expected.items()
    arrayvar("run", config, "--out", tmp_path, "--cores", 2)
    assert tables(tmp_path) == expected


def test_a_second_live_run_is_refused(tmp_path):
    config = small_study(tmp_path)
    with run_lock(tmp_path / "out"):
        result = arrayvar("run", config, "--out", tmp_path / "out", check=False)
    assert result.returncode == 1
    assert "Another arrayvar run" in result.stdout


@pytest.mark.parametrize("size", ["16k", "300k"])
def test_a_full_disk_is_named(tmp_path, size):
    namespace = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = shlex.join(
        ["mount", "-t", "tmpfs", "-o", f"size={size}", "disk", str(tmp_path / "out")]
    )
    (tmp_path / "out").mkdir()
    if subprocess.run(f"{shlex.join([*namespace, mount])} 2>/dev/null", shell=True).returncode:
        pytest.skip("this machine cannot mount a small private disk")
    config = small_study(tmp_path, genes=4000)
    run = shlex.join([*COMMAND, "run", str(config), "--out", str(tmp_path / "out")])
    result = subprocess.run([*namespace, f"{mount} && {run}"], capture_output=True, text=True)
    assert result.returncode == 1
    assert "The disk is full" in result.stderr
    assert "Traceback" not in result.stderr


def test_one_array_a_group_is_refused_but_can_be_normalised(tmp_path):
    config = small_study(tmp_path, groups="ab")
    refused = arrayvar("run", config, "--out", tmp_path / "out", check=False)
    assert "no replication" in refused.stdout
    arrayvar("run", config, "--out", tmp_path / "out", "normalised")
    assert (tmp_path / "out/data/normalised.h5ad").exists()


def test_validation_by_name_without_replicate_spots_starts_no_job(tmp_path):
    config = small_study(tmp_path, validate={"enabled": True})
    refused = arrayvar("run", config, "--out", tmp_path / "out", check=False)
    assert "printed more than once" in refused.stdout
    assert not (tmp_path / "out/logs").exists()
