"""The process that `arrayvar.run` starts. It reads one line of JSON, and answers with one."""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
from pathlib import Path

import click

from arrayvar.cli.run import start_early
from arrayvar.errors import InputError


def main() -> None:
    request = json.loads(sys.stdin.readline())
    # The two pipes are for the caller alone, not for Snakemake and the commands that it runs.
    caller, answers = os.dup(0), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_end_with, args=(caller,), daemon=True).start()
    options = {
        "cores": request["cores"],
        "profile": request["profile"],
        "out": Path(request["out"]),
    }
    # For the record of the run.
    sys.argv[:] = ["python", "-c", f"arrayvar.run(..., out={request['out']!r})"]
    outcome: dict[str, object] = {"error": None, "bad_input": False}
    try:
        start_early(options)
        from arrayvar.cli.launch import launch

        launch(request["values"], Path(request["folder"]), **options)
    except (InputError, click.ClickException, OSError) as error:
        outcome = {"error": str(error), "bad_input": isinstance(error, InputError)}
    sys.stdout.flush()
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    print(json.dumps(outcome), file=answers, flush=True)


def _end_with(caller: int) -> None:
    """Stop the run and its jobs when the caller is interrupted or killed."""
    os.read(caller, 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    main()
