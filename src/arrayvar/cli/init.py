"""arrayvar init"""

from __future__ import annotations

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from arrayvar.errors import InputError

if TYPE_CHECKING:
    from arrayvar.config.draft.record import Question


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--platform", help="The platform or chip type to use, where there are several.")
@click.option("--object", "r_object", help="The object to use, in an R file that has several.")
@click.option(
    "--group",
    metavar="COLUMN",
    multiple=True,
    help="A column that gives the groups. Repeat it to cross several.",
)
@click.option("--pair", metavar="COLUMN", help="The column that names the subjects.")
def command(
    folder: Path,
    files: tuple[str, ...],
    platform: str | None,
    r_object: str | None,
    group: tuple[str, ...],
    pair: str | None,
) -> None:
    """Draft config.yaml and samples.tsv in DIR.

    Each FILE is an array file, a matrix, annotation, a sample sheet or SDRF, a folder or archive of
    those, or a GEO accession. In a terminal, init asks what the files leave open. Otherwise it
    leaves each question in the draft.
    """
    from arrayvar.config.draft.study import draft_study
    from arrayvar.storage.store import write_text

    for name in ("config.yaml", "samples.tsv"):
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists. Move it, or choose another folder.")
    draft = draft_study(list(files), folder.absolute(), _ask, platform, r_object, group, pair)
    for name, text in draft.files.items():
        write_text(text, folder / name)
    click.echo("\n".join([*draft.found, *(f"Left out: {line}" for line in draft.left_out)]))
    click.echo(f"\nWrote {' and '.join(str(folder / name) for name in draft.files)}. Next:")
    run = ["arrayvar", "run", str(folder / "config.yaml"), "--out", str(folder / "results")]
    for number, step in enumerate([*draft.left_to_do, f"Run: {shlex.join(run)}"], start=1):
        click.echo(f"  {number}. {step}")


def _ask(question: Question) -> str | None:
    if not _has_terminal():
        return None
    click.echo(question.text)
    for answer, about in question.choices.items():
        click.echo(f"  {answer}: {about}".removesuffix(": "))
    choice = click.Choice(list(question.choices), case_sensitive=False)
    return str(click.prompt("Answer", question.default, type=choice, show_choices=False))


def _has_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))
