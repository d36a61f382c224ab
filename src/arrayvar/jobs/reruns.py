"""Deciding from the record of content which jobs are due, and showing that to Snakemake.

Snakemake goes by times and by its hidden folder, and a copy keeps neither. So each job has an input
in work/due, which is renewed if the job is out of date. The files of the others are given times in
the order of the chain.
"""

from __future__ import annotations

import os
import shlex
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from arrayvar.jobs.chain import Chain, Step
from arrayvar.jobs.failure import LOCK_VARIABLE
from arrayvar.jobs.forking import fork_jobs
from arrayvar.jobs.snakemake_internals import is_main_process
from arrayvar.locations import PACKAGE, ROOT
from arrayvar.storage.inventory import adopt_earlier_files
from arrayvar.storage.record import COMMAND_FILE, Notes, read_notes
from arrayvar.storage.store import write_text

# Snakemake takes a folder's time from this file in it.
_FOLDER_TIME = ".snakemake_timestamp"
# The coarsest file systems keep times to two seconds.
_TICK_SECONDS = 2


def start(chain: Chain, workflow: Any) -> None:
    """Get a run ready, once all its rules are read."""
    if PACKAGE.is_relative_to(ROOT):
        # Snakemake shows its own site-packages to jobs in a conda environment, but not a checkout.
        paths = filter(None, [os.environ.get("PYTHONPATH"), str(PACKAGE.parent)])
        os.environ.update(PYTHONPATH=os.pathsep.join(paths))
    if is_main_process(workflow):
        fork_jobs([step.script for step in chain.steps])
        if mark_due(chain):
            write_text(_command(), chain.folder / COMMAND_FILE)
    else:
        # A job on a cluster may outlive the command that submitted it.
        os.environ.pop(LOCK_VARIABLE, None)


def _command() -> str:
    program = Path(sys.argv[0])
    name = program.parent.name if program.name == "__main__.py" else program.name
    # A name that is not UTF-8 must not stop the run.
    return shlex.join([name, *sys.argv[1:]]).encode(errors="backslashreplace").decode()


def due_steps(chain: Chain) -> list[Step]:
    """List the jobs whose results are not what a fresh run would give."""
    current: dict[str, Notes] = {}
    for step in chain.steps:
        # Asked for first, so that the checksums of the user's files are kept for the jobs.
        key = step.order["key"]
        notes = read_notes(chain.folder, step.name)
        upstream = {each.name: current.get(each.name) for each in step.upstream}
        if (
            notes is not None
            and notes.key == key
            and notes.upstream == {name: each and each.digest for name, each in upstream.items()}
            and all(Path(path).exists() for path in step.outputs)
            and all(chain.checksums.of(chain.folder / n) == sha for n, sha in notes.files.items())
        ):
            current[step.name] = notes
    return [step for step in chain.steps if step.name not in current]


def mark_due(chain: Chain) -> list[Step]:
    """Have Snakemake run the jobs that are out of date, and no others."""
    adopt_earlier_files(chain.folder)
    due = due_steps(chain)
    (chain.folder / "work" / "due").mkdir(parents=True, exist_ok=True)
    chain.checksums.save()
    for step in chain.steps:
        signal = chain.folder / "work" / "due" / step.name
        outputs = [_timed(path) for path in step.outputs if Path(path).exists()]
        if step in due or not signal.exists():
            # New content too, as Snakemake passes over a newer input with the same checksum.
            signal.write_text(uuid.uuid4().hex)
        if step in due:
            renewed = signal.stat().st_mtime
            _set_times([p for p in outputs if _time(p) >= renewed], renewed - _TICK_SECONDS)
        else:
            _keep(step, signal, outputs)
    return due


def _keep(step: Step, signal: Path, outputs: list[Path]) -> None:
    """Make a finished job's outputs newer than its script and its inputs, if they are not."""
    inputs = [_timed(path) for path in step.inputs if Path(path) != signal]
    newest, oldest = max(map(_time, [step.script, *inputs])), min(map(_time, outputs))
    if oldest < newest or oldest <= _time(step.script):
        oldest = max(time.time(), newest)
        _set_times(outputs, oldest + 1e-6)
    if _time(signal) > oldest:
        _set_times([signal], oldest - _TICK_SECONDS)


def _timed(path: str) -> Path:
    return stamp if (stamp := Path(path, _FOLDER_TIME)).exists() else Path(path)


def _time(path: Path) -> float:
    return path.stat().st_mtime


def _set_times(paths: list[Path], seconds: float) -> None:
    for path in paths:
        # Only its owner may date a file. At worst, a job is run that need not have been.
        with suppress(OSError):
            os.utime(path, (seconds, seconds))
