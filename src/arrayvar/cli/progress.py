"""Snakemake's log, turned into a few lines of stages and a progress bar."""

from __future__ import annotations

import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

_STAGE = re.compile(r"\s*Job \d+: (.+)")
_STEPS = re.compile(r"(\d+) of (\d+) steps")
_DRAIN_SECONDS = 5


@contextmanager
def captured_log(verbose: bool) -> Iterator[list[str]]:
    """Collect the lines that this process and its jobs write to standard error."""
    lines: list[str] = []
    sys.stderr.flush()
    terminal = os.fdopen(os.dup(2), "w", errors="replace")
    source, sink = os.pipe()
    os.dup2(sink, 2)
    os.close(sink)
    reader = threading.Thread(target=_follow, args=(source, terminal, lines, verbose), daemon=True)
    reader.start()
    try:
        yield lines
    finally:
        sys.stderr.flush()
        os.dup2(terminal.fileno(), 2)
        reader.join(_DRAIN_SECONDS)


def _follow(source: int, terminal: IO[str], lines: list[str], verbose: bool) -> None:
    console = Console(file=terminal, markup=False, highlight=False, soft_wrap=True)
    bar = Progress(
        BarColumn(),
        MofNCompleteColumn(),
        "steps",
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=verbose or not console.is_terminal,
    )
    task = bar.add_task("", total=None)
    done = ""
    with os.fdopen(source, errors="replace") as log, bar:
        for line in log:
            lines.append(line.rstrip("\n"))
            if verbose:
                console.print(lines[-1])
            elif stage := _STAGE.match(line):
                counted = not console.is_terminal and stage[1] != "Finished"
                console.print(stage[1] + (done if counted else ""))
            elif steps := _STEPS.match(line):
                bar.update(task, completed=int(steps[1]), total=int(steps[2]))
                done = f" ({steps[1]} of {steps[2]} steps done)"
