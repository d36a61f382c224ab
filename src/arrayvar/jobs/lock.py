"""One live run a folder. The kernel drops the lock when its owner dies, however it dies."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from arrayvar.errors import InputError
from arrayvar.jobs.failure import LOCK_VARIABLE
from arrayvar.storage.store import PARTIAL_PREFIX

# The jobs of a killed run touch the lock for an instant as they notice and stop.
_ATTEMPTS = 10
_PAUSE_SECONDS = 0.1


@contextmanager
def run_lock(out: Path) -> Iterator[bool]:
    """Hold the folder's lock. Yields False on a file system that has no locks."""
    path = out / "work" / "run.lock"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as lock:
        if not _acquire(lock, out):
            yield False
            return
        for leftover in out.rglob(f"{PARTIAL_PREFIX}*"):
            leftover.unlink(missing_ok=True)
        os.environ[LOCK_VARIABLE] = str(path)
        try:
            yield True
        finally:
            os.environ.pop(LOCK_VARIABLE, None)


def _acquire(lock: IO[str], out: Path) -> bool:
    for _ in range(_ATTEMPTS):
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(_PAUSE_SECONDS)
        except OSError:
            return False
        else:
            return True
    raise InputError(
        f"Another arrayvar run is using {out}. Wait for it to finish, or choose another --out."
    )
