"""What every script needs from Snakemake: paths, a log, and a way to report trouble."""

from __future__ import annotations

import errno
import fcntl
import json
import os
import resource
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.store import write_json

# Starts the one line of a log that the command shows when a job fails.
ERROR_MARK = "arrayvar error: "
DISK_FULL = "The disk is full, or its quota is used up. Free some space and run the same command."
DISK_FULL_SIGNS = (os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT))
# Names the lock that a local run holds for as long as it lives.
LOCK_VARIABLE = "ARRAYVAR_RUN_LOCK"


class Job:
    """A rule's inputs and outputs as paths, and its parameters."""

    def __init__(self, snakemake: Any) -> None:
        self._snakemake = snakemake
        self.params = snakemake.params
        self.wildcards = snakemake.wildcards
        self.folder = Path(snakemake.log[0]).parent.parent

    def input(self, name: str) -> Path:
        return self.inputs(name)[0]

    def inputs(self, name: str) -> list[Path]:
        return _paths(self._snakemake.input.get(name))

    def output(self, name: str) -> Path:
        return self.outputs(name)[0]

    def outputs(self, name: str) -> list[Path]:
        return _paths(self._snakemake.output.get(name))


@contextmanager
def running(snakemake: Any) -> Iterator[Job]:
    """Send output to the rule's log, and its warnings for users to its `notes` output."""
    _end_with_owner()
    # Sums split across threads round differently, and results must not depend on the cores.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    job = Job(snakemake)
    terminal = os.fdopen(os.dup(2), "w")
    try:
        with Path(snakemake.log[0]).open("w") as log:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
        with _collected_warnings() as notes:
            yield job
        write_json({"warnings": notes, **_cost()}, job.output("notes"))
    except Exception as error:
        line = ERROR_MARK + json.dumps(_explain(error, snakemake.log[0]), ensure_ascii=False)
        print(line, file=terminal, flush=True)
        with suppress(OSError):
            if not isinstance(error, InputError):
                traceback.print_exc()
            print(line, flush=True)
        sys.exit(1)


def _paths(files: str | list[str] | None) -> list[Path]:
    return [Path(file) for file in ([files] if isinstance(files, str) else files or [])]


@contextmanager
def _collected_warnings() -> Iterator[list[str]]:
    notes: list[str] = []

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if issubclass(category, StudyWarning) and str(message) not in notes:
            notes.append(str(message))
        print(f"{category.__name__}: {message}", flush=True)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield notes


def _cost() -> dict[str, float]:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return {
        "processor_seconds": round(usage.ru_utime + usage.ru_stime, 2),
        "peak_megabytes": round(usage.ru_maxrss / megabyte),
    }


def _explain(error: Exception, log: str) -> str:
    if isinstance(error, InputError):
        return str(error)
    if any(sign in str(error) for sign in DISK_FULL_SIGNS):
        return DISK_FULL
    if isinstance(error, MemoryError):
        return "A job ran out of memory. Use fewer cores, or a machine with more memory."
    if isinstance(error, PermissionError):
        return f"Permission to use {error.filename} was denied."
    return f"A job failed with {type(error).__name__}: {error}. The details are in {log}."


def _end_with_owner() -> None:
    """Stop when the run is killed, so that no stray job writes into the run that resumes it."""
    if LOCK_VARIABLE not in os.environ:
        return

    def watch() -> None:
        with Path(os.environ[LOCK_VARIABLE]).open() as lock:
            fcntl.flock(lock, fcntl.LOCK_SH)
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
