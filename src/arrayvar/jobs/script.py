"""What every script does: turn Snakemake's object into a Job, and run the stage's function."""

from __future__ import annotations

import fcntl
import os
import resource
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from arrayvar.errors import InputError, StudyWarning
from arrayvar.jobs.failure import LOCK_VARIABLE, error_line
from arrayvar.stages.job import Job
from arrayvar.storage.record import (
    Notes,
    checksum,
    notes_path,
    read_notes,
    recording,
    remove_other_jobs,
    write_notes,
)


def run_script(function: Callable[[Job], None], snakemake: Any) -> None:
    """Run one job, with its output going to the rule's log."""
    _end_with_owner()
    log = Path(snakemake.log[0])
    terminal = os.fdopen(os.dup(2), "w")
    try:
        with log.open("w") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        files = _by_name(snakemake.input), _by_name(snakemake.output)
        run_job(function, log, *files, dict(snakemake.wildcards.items()), snakemake.params[0])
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


def run_job(
    function: Callable[[Job], None],
    log: Path,
    inputs: Mapping[str, list[Path]],
    outputs: Mapping[str, list[Path]],
    wildcards: Mapping[str, str],
    order: Mapping[str, Any],
) -> Notes:
    """Call a stage's function, and leave its notes. `order` is what the rule's `uses` gave."""
    folder, name, waited_for = log.parent.parent, log.stem, order["upstream"]
    job = Job(
        folder=folder,
        input_files={**inputs, "notes": [notes_path(folder, each) for each in waited_for]},
        output_files=outputs,
        plain_settings=order["settings"],
        details=order["details"],
        wildcards=wildcards,
        user_files=list(order["files"]),
        code=order["code"],
        checksums=order["files"],
    )
    upstream = {each: notes.digest for each in waited_for if (notes := read_notes(folder, each))}
    declared = [path for paths in outputs.values() for path in paths]
    if folder / "report.html" in declared:
        # The report waits for every other job of the run.
        remove_other_jobs(folder, [*waited_for, name])
    with recording(folder, name) as files, _collected_in(job.warnings):
        function(job)
        for path in filter(Path.is_file, declared):
            if (relative := str(path.relative_to(folder))) not in files:
                files[relative] = checksum(path)
    notes = Notes(order["key"], upstream, files, job.warnings, **_cost())
    write_notes(notes, folder, name)
    return notes


def _by_name(files: Any) -> dict[str, list[Path]]:
    return {k: [*map(Path, [v] if isinstance(v, str) else v)] for k, v in files.items()}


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
