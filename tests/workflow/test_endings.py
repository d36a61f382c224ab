"""How a run ends when it is interrupted or killed, or lacks something."""

import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from support.runs import COMMAND, arrayvar, job_times, processes_left, small_study

from arrayvar.cli.main import main
from arrayvar.cli.terminal import RunLog, failure
from arrayvar.report.xlsx import write_xlsx


def start(folder, **env):
    command = [*COMMAND, "run", small_study(folder), "--out", folder / "out", "--cores", "1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}

    def heed_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    return subprocess.Popen(
        command, **pipes, start_new_session=True, env=os.environ | env, preexec_fn=heed_interrupts
    )


def running_job(process, out):
    """Find a process of this run whose output goes to the log of a job."""
    while process.poll() is None:
        for link in Path("/proc").glob("[0-9]*/fd/1"):
            try:
                job = int(link.parts[2])
                if os.getsid(job) == process.pid and link.readlink().parent == out / "logs":
                    return job
            except OSError:
                continue
    pytest.fail("the run ended before a job was seen")


def test_an_interrupt_is_no_crash(tmp_path):
    with start(tmp_path) as process:
        while not job_times(tmp_path / "out"):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        said = process.stdout.read()
    assert process.returncode == 130
    assert said.rstrip().endswith(
        "The run was stopped, with its jobs. The same command resumes it."
    )
    assert "Traceback" not in said and "Error" not in said
    assert processes_left(session=process.pid) == []


@pytest.mark.parametrize("fork", ["1", "0"])
def test_a_killed_job_is_put_down_to_memory(tmp_path, fork):
    with start(tmp_path, ARRAYVAR_FORK=fork) as process:
        os.kill(running_job(process, tmp_path / "out"), signal.SIGKILL)
        said = process.stdout.read()
    assert process.returncode == 1
    assert "most likely for lack of memory" in said


def test_a_home_folder_that_cannot_be_written_does_no_harm(tmp_path):
    # Not even root can make a folder inside a file.
    (tmp_path / "home").touch()
    env = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": "", "XDG_CONFIG_HOME": ""}
    said = arrayvar("run", small_study(tmp_path), "--out", tmp_path / "out", "normalised", env=env)
    assert "home" not in said.stdout.replace(str(tmp_path / "out"), "")
    assert (tmp_path / "out/quality/arrays.tsv").exists()


def test_a_run_that_could_not_start_gives_the_cause_and_no_advice_to_resume(tmp_path):
    lines = ["Traceback (most recent call last):", '  File "x.py"', "", "OSError: no such device"]
    said = str(failure(tmp_path, RunLog(lines), started=0))
    assert said.startswith("The run could not start.")
    assert said.splitlines()[1:] == ["OSError: no such device"]


def test_windows_is_told_what_a_run_needs(tmp_path, monkeypatch):
    config = small_study(tmp_path)
    monkeypatch.setattr(sys, "platform", "win32")
    result = CliRunner().invoke(main, ["run", str(config), "--out", str(tmp_path / "out")])
    assert result.exit_code == 1
    assert "Windows Subsystem for Linux" in result.output


def test_text_like_a_character_code_stays_text_in_the_workbook(tmp_path):
    """ECMA-376, 22.9.2.19: the underscore that opens such text is itself written _x005F_."""
    table = pd.DataFrame({"a_x0041_": ["_x000D_x000A_", "_xyz_"]})
    write_xlsx({"b_x0042_": table}, tmp_path / "book.xlsx")
    with zipfile.ZipFile(tmp_path / "book.xlsx") as book:
        text = (book.read("xl/workbook.xml") + book.read("xl/worksheets/sheet1.xml")).decode()
    for stored in ("a_x005F_x0041_", "b_x005F_x0042_", "_x005F_x000D_x005F_x000A_", ">_xyz_<"):
        assert stored in text
