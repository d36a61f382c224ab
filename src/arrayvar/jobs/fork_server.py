"""The interpreter that jobs are forked from. `forking` starts it, and is its only client."""

from __future__ import annotations

import gc
import json
import os
import pkgutil
import runpy
import select
import signal
import socket
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from arrayvar.storage.store import preload_arrays

# What every job needs, loaded while Snakemake is still starting.
_FIRST = [
    "numpy",
    "pandas",
    "anndata.experimental",
    "snakemake.io",
    "snakemake.iocontainers",
    "snakemake.logging",
    "arrayvar.jobs.script",
    "arrayvar.stages.read",
    "arrayvar.stages.normalise",
    "arrayvar.stages.aggregate",
]
_SHARED_ARRAYS = ("normalised.h5ad", "aggregated.h5ad")
_LONGEST_MESSAGE = 2**20
# By process: the socket of the thread in Snakemake that waits for it.
_owners: dict[int, int] = {}


def serve(channel: socket.socket) -> None:
    """Fork a job for each request, and import what is listed whenever no request is waiting."""
    # The run ends its jobs itself on an interrupt.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, _report_endings)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    # Imports make no garbage to speak of, and collecting would only slow them.
    gc.disable()
    waiting = list(_FIRST)
    while True:
        if waiting and not select.select([channel], [], [], 0)[0]:
            _load(waiting.pop(0))
            continue
        message, descriptors, _, _ = socket.recv_fds(channel, _LONGEST_MESSAGE, 3)
        if not message:
            return
        request = json.loads(message)
        if "script" not in request:
            waiting += request["modules"]
            continue
        for module in [*_FIRST, *request["modules"]]:
            _load(module)
        _preload(request)
        gc.freeze()
        if (job := os.fork()) == 0:
            channel.close()
            _be_job(request, *descriptors)
        _owners[job] = descriptors[0]
        for descriptor in descriptors[1:]:
            os.close(descriptor)
        _report_endings()


def _report_endings(*_: Any) -> None:
    """Tell each owner how its job ended. A job that was killed cannot do that itself."""
    for job in list(_owners):
        with suppress(ChildProcessError):
            ended, status = os.waitpid(job, os.WNOHANG)
            if ended:
                owner = _owners.pop(job)
                with suppress(OSError):
                    os.write(owner, b"%d\n" % os.waitstatus_to_exitcode(status))
                os.close(owner)


def _preload(request: dict[str, Any]) -> None:
    """Read the arrays that most jobs start from. A job that cannot use them says so itself."""
    for name in request["inputs"]:
        if name.endswith(_SHARED_ARRAYS):
            with suppress(Exception):
                preload_arrays(Path(request["cwd"], name))


def _load(module: str) -> None:
    # A job that needs a broken module meets the error itself, and logs it.
    with suppress(Exception):
        pkgutil.resolve_name(module)


def _be_job(request: dict[str, Any], owner: int, stdout: int, stderr: int) -> NoReturn:
    status = 1
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.write(owner, b"started\n")
        for other in _owners.values():
            os.close(other)
        gc.enable()
        os.dup2(stdout, 1)
        os.dup2(stderr, 2)
        os.chdir(request["cwd"])
        os.environ.clear()
        os.environ.update(request["env"])
        threading.Thread(target=_end_with, args=(owner,), daemon=True).start()
        runpy.run_path(request["script"], run_name="__main__")
        sys.stdout.flush()
        status = 0
    except BrokenPipeError:
        # The run was stopped while this job waited to be forked.
        pass
    except Exception:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stderr.flush()
        with suppress(OSError):
            os.write(owner, b"%d\n" % status)
        os._exit(status)


def _end_with(owner: int) -> None:
    with suppress(OSError):
        os.read(owner, 1)
    os._exit(1)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
