"""How a failed job tells the command why, and a way round a home folder that cannot be written."""

from __future__ import annotations

import errno
import json
import os
import tempfile
from pathlib import Path

from arrayvar.errors import InputError

# These start the one line of a log that the command shows when a job fails: the first for bad
# input, and the second for any other cause.
ERROR_MARK = "arrayvar error: "
FAULT_MARK = "arrayvar fault: "
DISK_FULL = "The disk is full, or its quota is used up. Free some space and run the same command."
DISK_FULL_SIGNS = (os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT))
MORE_MEMORY = "Use fewer cores, or a machine with more memory. The same command resumes the run."
# Names the lock that the command holds for as long as its run lives.
LOCK_VARIABLE = "ARRAYVAR_RUN_LOCK"


def error_line(error: Exception, log: Path) -> str:
    """Put the cause of a job's failure, in the user's terms, on one marked line."""
    mark = ERROR_MARK if isinstance(error, InputError) else FAULT_MARK
    return mark + json.dumps(_explain(error, log), ensure_ascii=False)


def causes_in(lines: list[str], mark: str) -> list[str]:
    """Read the causes on the lines that have `mark`, each once."""
    marked = (line.removeprefix(mark) for line in lines if line.startswith(mark))
    return list(dict.fromkeys(map(json.loads, marked)))


def _explain(error: Exception, log: Path) -> str:
    if isinstance(error, InputError):
        return str(error)
    if any(sign in str(error) for sign in DISK_FULL_SIGNS):
        return DISK_FULL
    if isinstance(error, MemoryError):
        return f"A job ran out of memory. {MORE_MEMORY}"
    if isinstance(error, PermissionError):
        return f"Permission to use {error.filename} was denied."
    return f"A job failed with {type(error).__name__}: {error}. The details are in {log}."


def move_cache_if_read_only(variable: str, program: str, out: Path) -> None:
    """Point `variable` at a folder among the results, if the program cannot write its own cache."""
    try:
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", program)
        usual.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual).close()
    except (OSError, RuntimeError):
        os.environ[variable] = str(out.absolute() / "work" / "cache")
