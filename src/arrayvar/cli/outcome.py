"""What the terminal says when a run ends."""

import shutil
import textwrap
from pathlib import Path

import click

from arrayvar.errors import InputError
from arrayvar.stages.failure import DISK_FULL, DISK_FULL_SIGNS, ERROR_MARK, FAULT_MARK, causes_in
from arrayvar.storage.store import read_json

_NEARLY_FULL_BYTES = 100_000
_LINES_OF_LOG = 25


def show_findings(out: Path) -> None:
    """Print the run's findings and warnings, and where its report is."""
    summary = read_json(out / "summary.json")
    for heading in ("findings", "warnings"):
        if summary.get(heading):
            click.secho(f"\n{heading.capitalize()}", bold=True)
        for sentence in summary.get(heading, []):
            click.echo(_bullet(sentence))
    click.echo(f"\nReport: {out / 'report.html'}")


def failure(out: Path, log: list[str], started: float) -> Exception:
    """Make the error that says why the run failed, from the log of the job that met the cause."""
    lines = list(log)
    for path in (out / "logs").glob("*.log"):
        if path.stat().st_mtime >= started:
            lines += path.read_text(encoding="utf-8", errors="replace").splitlines()
    full = any(sign in line for line in lines for sign in DISK_FULL_SIGNS)
    if full or shutil.disk_usage(out).free < _NEARLY_FULL_BYTES:
        return click.ClickException(f"Cannot write to {out}. {DISK_FULL}")
    bad_input, faults = causes_in(lines, ERROR_MARK), causes_in(lines, FAULT_MARK)
    if bad_input or faults:
        return (click.ClickException if faults else InputError)("\n".join(bad_input + faults))
    ending = "\n".join(log[-_LINES_OF_LOG:])
    return click.ClickException(
        f"The run stopped. The same command resumes it. Snakemake's log ends:\n{ending}"
    )


def _bullet(sentence: str) -> str:
    width = min(shutil.get_terminal_size().columns, 100)
    return textwrap.fill(
        sentence, width, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
    )
