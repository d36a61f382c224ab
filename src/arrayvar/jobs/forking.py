"""Starting jobs on one machine by forking an interpreter that has its imports loaded.

Snakemake still decides which job runs when. Only its last step, `python script.py`, is replaced.
"""

from __future__ import annotations

import atexit
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from arrayvar.jobs.code_hash import modules_of
from arrayvar.jobs.snakemake_internals import Script, divert_scripts

# Set to 0 to give each job a fresh interpreter, as on a cluster.
SWITCH = "ARRAYVAR_FORK"
# Sums split across threads round differently, and results must not depend on the cores.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_REUSE_MEMORY = {
    # By default glibc hands each freed array back to the kernel. These spare many page faults.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
    # Arrow's own pool would keep memory that NumPy could use next.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}

_server: _Server | None = None
_starting = threading.Lock()
# What each of our scripts imports.
_modules: dict[Path, list[str]] = {}


class _Server:
    """The process that forks the jobs. It and they end when this process does, however it ends."""

    def __init__(self) -> None:
        self._channel, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        command = [sys.executable, "-P", "-m", "arrayvar.jobs.fork_server", str(theirs.fileno())]
        # Held back until the server ignores it, lest an early Ctrl-C print a traceback.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            self._process = subprocess.Popen(
                command,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=_REUSE_MEMORY | os.environ | ONE_THREAD,
            )
        finally:
            theirs.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        self._sending = threading.Lock()
        atexit.register(self.close)

    def send(self, message: dict[str, Any], descriptors: Iterable[int] = ()) -> None:
        with self._sending:
            socket.send_fds(self._channel, [json.dumps(message).encode()], list(descriptors))

    def run(self, script: Script, modules: list[str]) -> int | None:
        """Run a script to its end, and give its exit status; None if it never started."""
        environment = os.environ | ONE_THREAD | ({"TMPDIR": script.tmpdir} if script.tmpdir else {})
        request = {
            "script": script.copy,
            "inputs": [name for name in script.inputs if name.endswith(".h5ad")],
            "modules": modules,
            "cwd": str(Path.cwd()),
            "env": environment,
        }
        ours, theirs = socket.socketpair()
        with ours:
            try:
                with theirs:
                    self.send(request, [theirs.fileno(), 1, 2])
            except OSError:
                return None
            with ours.makefile() as said:
                if not said.readline():
                    return None
                # With no word of its end, the job was killed together with the server.
                return int(said.readline() or -signal.SIGKILL)

    def close(self) -> None:
        self._channel.close()
        # It may be in the middle of an import that nobody needs any more.
        self._process.kill()
        self._process.wait()


def start_server(modules: Iterable[str] = ()) -> None:
    """Start the server if it can be used here, and have it import `modules` while it is idle."""
    global _server
    # Elsewhere, system libraries may not survive a fork.
    if sys.platform != "linux" or os.environ.get(SWITCH) == "0":
        return
    _server = _server or _Server()
    try:
        _server.send({"modules": list(modules)})
    except OSError:
        _server = None


def fork_jobs(scripts: Iterable[Path]) -> None:
    """Have Snakemake hand these scripts to the server, which imports what they need in order."""
    _modules.update({script: modules_of(script) for script in scripts})
    divert_scripts(_run)
    if _server is not None:
        start_server(_every_module())


def _every_module() -> list[str]:
    return list(dict.fromkeys(module for each in _modules.values() for module in each))


def _run(script: Script) -> int | None:
    if script.path not in _modules:
        return None
    with _starting:
        if _server is None:
            start_server(_every_module())
    return _server.run(script, _modules[script.path]) if _server else None
