"""Starting jobs on one machine by forking an interpreter that has its imports loaded.

Snakemake still decides which job runs when. Only its last step, `python script.py`, is replaced.
"""

from __future__ import annotations

import atexit
import json
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from arrayvar.jobs.code_hash import modules_of
from arrayvar.locations import ROOT

# Set to 0 to give each job a fresh interpreter, as on a cluster.
SWITCH = "ARRAYVAR_FORK"
# Sums split across threads round differently, and results must not depend on the cores.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# By default glibc hands each freed array back to the kernel. This spares a third of page faults.
_REUSE_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}

_server: _Server | None = None


class _Server:
    """The process that forks the jobs. It and they end when this process does, however it ends."""

    def __init__(self) -> None:
        self._channel, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        command = [sys.executable, "-P", "-m", "arrayvar.jobs.fork_server", str(theirs.fileno())]
        with theirs:
            self._process = subprocess.Popen(
                command,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=_REUSE_MEMORY | os.environ | ONE_THREAD,
            )
        self._sending = threading.Lock()
        atexit.register(self.close)

    def send(self, message: dict[str, Any], descriptors: Iterable[int] = ()) -> None:
        with self._sending:
            socket.send_fds(self._channel, [json.dumps(message).encode()], list(descriptors))

    def run(self, script: str, modules: list[str], tmpdir: str | None) -> bool | None:
        """Run a script to its end, and say whether it succeeded; None if it never started."""
        environment = os.environ | ONE_THREAD | ({"TMPDIR": str(tmpdir)} if tmpdir else {})
        request = {
            "script": script,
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
            said = b"".join(iter(lambda: ours.recv(64), b""))
        return said.endswith(b"done") if said else None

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


def fork_jobs(paths: Iterable[Path]) -> None:
    """Have Snakemake hand these scripts to the server."""
    from snakemake import script as scripts

    kind = getattr(scripts, "PythonScript", None)
    usual = getattr(kind, "execute_script", None)
    if kind is None or usual is None or hasattr(usual, "forks"):
        return
    by_name = {path.name: modules_of(path) for path in paths}
    modules = list(dict.fromkeys(module for each in by_name.values() for module in each))

    def execute_script(self: Any, fname: str, edit: bool = False) -> None:
        succeeded = None
        if (needed := by_name.get(_our_script(self))) and not edit:
            with _starting:
                if _server is None:
                    start_server(modules)
            if _server is not None:
                succeeded = _server.run(fname, needed, self.resources.get("tmpdir"))
        if succeeded is None:
            usual(self, fname, edit=edit)
        elif not succeeded:
            raise subprocess.CalledProcessError(1, fname)

    execute_script.forks = True  # type: ignore[attr-defined]
    kind.execute_script = execute_script
    if _server is not None:
        start_server(modules)


_starting = threading.Lock()


def _our_script(script: Any) -> str:
    """Return the file name of one of our scripts that needs no environment of its own, or ''."""
    needs = ("conda_env", "container_img", "env_modules", "shadow_dir", "bench_record")
    if not getattr(script, "is_local", False) or any(getattr(script, n, True) for n in needs):
        return ""
    path = Path(script.local_path).resolve()
    return path.name if path.parent == ROOT / "scripts" else ""
