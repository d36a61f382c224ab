"""What every script does: turn Snakemake's object into a Job, and run the stage's function."""

from __future__ import annotations

import fcntl
import os
import pkgutil
import resource
import sys
import threading
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from arrayvar.errors import InputError, StudyWarning
from arrayvar.stages.description import Stage
from arrayvar.stages.failure import LOCK_VARIABLE, error_line
from arrayvar.stages.forking import ONE_THREAD
from arrayvar.stages.job import Job
from arrayvar.storage.store import write_json


def run_script(stage: Stage, snakemake: Any) -> None:
    """Run one job, with its output going to the rule's log."""
    _end_with_owner()
    os.environ.update(ONE_THREAD)
    log = Path(snakemake.log[0])
    terminal = os.fdopen(os.dup(2), "w")
    try:
        with log.open("w") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        job = Job(
            folder=log.parent.parent,
            input_files=_by_name(snakemake.input, stage.inputs),
            output_files=_by_name(snakemake.output, [*stage.outputs, "notes"]),
            plain_settings=snakemake.params.settings,
            details=snakemake.params.details,
            wildcards=dict(snakemake.wildcards.items()),
            user_files=list(snakemake.params.stamps),
            code=snakemake.params.module,
        )
        run_job(stage, job)
    except Exception as error:
        line, logged = error_line(error, log), False
        with suppress(OSError):
            if not isinstance(error, InputError):
                traceback.print_exc()
            print(line, flush=True)
            logged = line in log.read_text(encoding="utf-8", errors="replace")
        # The command reads the logs, but Snakemake alone does not.
        if not logged or LOCK_VARIABLE not in os.environ:
            print(line, file=terminal, flush=True)
        sys.exit(1)


def run_job(stage: Stage, job: Job) -> None:
    """Call the stage's function, and leave its warnings for users and its cost in its notes."""
    with _collected_in(job.warnings):
        pkgutil.resolve_name(stage.function)(job)
    write_json({"warnings": job.warnings, **_cost()}, job.output("notes"))


def _by_name(files: Any, names: Iterable[str]) -> dict[str, list[Path]]:
    found = {name: files.get(name) or [] for name in names}
    return {k: [*map(Path, [v] if isinstance(v, str) else v)] for k, v in found.items()}


@contextmanager
def _collected_in(notes: list[str]) -> Iterator[None]:
    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if issubclass(category, StudyWarning) and str(message) not in notes:
            notes.append(str(message))
        print(f"{category.__name__}: {message}", flush=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", StudyWarning)
        warnings.showwarning = show
        yield


def _cost() -> dict[str, float]:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return {
        "processor_seconds": round(usage.ru_utime + usage.ru_stime, 2),
        "peak_megabytes": round(usage.ru_maxrss / megabyte),
    }


def _end_with_owner() -> None:
    """Stop when the run is killed, so that no stray job writes into the run that resumes it."""
    if LOCK_VARIABLE not in os.environ:
        return

    def watch() -> None:
        with Path(os.environ[LOCK_VARIABLE]).open() as lock:
            fcntl.flock(lock, fcntl.LOCK_SH)
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
