"""What the terminal shows: a run's progress, and then its findings or why it failed."""

from __future__ import annotations

import logging
import re
import shutil
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from snakemake_interface_logger_plugins.common import LogEvent

from arrayvar.errors import InputError
from arrayvar.jobs.failure import (
    DISK_FULL,
    DISK_FULL_SIGNS,
    ERROR_MARK,
    FAULT_MARK,
    MORE_MEMORY,
    causes_in,
)
from arrayvar.storage.store import read_json
from snakemake_logger_plugin_arrayvar import listeners


@dataclass
class RunLog:
    """What Snakemake has said so far, and how many of its jobs are done."""

    lines: list[str] = field(default_factory=list)
    jobs_started: int = 0
    done: int = 0
    total: int = 0


@contextmanager
def following(verbose: bool) -> Iterator[RunLog]:
    """Show the progress of a run that was started with `--logger arrayvar`."""
    log = RunLog()
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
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

    def listen(record: logging.LogRecord, text: str) -> None:
        log.lines += text.splitlines()
        if verbose and text:
            console.print(text)
        facts = vars(record)
        if facts.get("event") == LogEvent.PROGRESS:
            log.done, log.total = facts["done"], facts["total"]
            bar.update(task, completed=log.done, total=log.total)
        elif facts.get("event") == LogEvent.JOB_INFO:
            log.jobs_started += 1
            if (message := facts.get("rule_msg")) and not verbose:
                counted = log.done and not console.is_terminal and message != "Finished"
                console.print(message + f" ({log.done} of {log.total} steps done)" * bool(counted))

    # On a full disk, Python would print a traceback for each line that Snakemake fails to log.
    logging.raiseExceptions = False
    listeners.append(listen)
    try:
        with bar:
            yield log
    finally:
        listeners.remove(listen)


_NEARLY_FULL_BYTES = 100_000
_LINES_OF_LOG = 25
STOPPED = "The run was stopped, with its jobs. The same command resumes it."
# What Python, a shell and Slurm say of a job that the system ended.
_KILLED = re.compile(r"SIGKILL|exit status 137|OUT_OF_MEMORY|oom.kill")


def show_findings(out: Path) -> None:
    """Print the run's findings and warnings, and where its report is."""
    summary = read_json(out / "summary.json")
    for heading in ("findings", "warnings"):
        if summary.get(heading):
            click.secho(f"\n{heading.capitalize()}", bold=True)
        for sentence in summary.get(heading, []):
            click.echo(_bullet(sentence))
    click.echo(f"\nReport: {out / 'report.html'}")


def failure(out: Path, log: RunLog, started: float) -> Exception:
    """Make the error that says why the run failed, from the log of the job that met the cause."""
    lines = list(log.lines)
    for path in (out / "logs").glob("*.log"):
        if path.stat().st_mtime >= started:
            lines += path.read_text(encoding="utf-8", errors="replace").splitlines()
    full = any(sign in line for line in lines for sign in DISK_FULL_SIGNS)
    if full or shutil.disk_usage(out).free < _NEARLY_FULL_BYTES:
        return click.ClickException(f"Cannot write to {out}. {DISK_FULL}")
    bad_input, faults = causes_in(lines, ERROR_MARK), causes_in(lines, FAULT_MARK)
    if bad_input or faults:
        return (click.ClickException if faults else InputError)("\n".join(bad_input + faults))
    if any("on user request" in line for line in log.lines):
        return click.ClickException(STOPPED)
    if any(map(_KILLED.search, lines)):
        return click.ClickException(
            f"A job was killed by the system, most likely for lack of memory. {MORE_MEMORY}"
        )
    ending = "\n".join(_without_tracebacks(log.lines)[-_LINES_OF_LOG:])
    opening = "The run stopped." if log.jobs_started else "The run could not start."
    whole = out / "logs" / "snakemake.txt"
    return click.ClickException(f"{opening} Snakemake's log, {whole}, ends:\n{ending}")


def _without_tracebacks(lines: list[str]) -> list[str]:
    """Keep only the last line of each traceback, which names the error."""
    kept, inside = [], False
    for line in lines:
        inside = line.startswith("Traceback (") or (inside and not line[:1].strip())
        if not inside:
            kept.append(line)
    return kept


def _bullet(sentence: str) -> str:
    width = min(shutil.get_terminal_size().columns, 100)
    return textwrap.fill(
        sentence, width, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
    )
