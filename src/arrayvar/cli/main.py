"""The arrayvar command. Subcommands import the library only when they run."""

from __future__ import annotations

import errno
import sys
import warnings
from typing import Any

import click

from arrayvar import __version__
from arrayvar.cli import combine, init, inspect, run, study
from arrayvar.errors import InputError, StudyWarning
from arrayvar.jobs.failure import DISK_FULL
from arrayvar.locations import ROOT


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            warnings.simplefilter("default", StudyWarning)
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise click.ClickException(str(error)) from error
            except OSError as error:
                if error.errno == errno.EPIPE:
                    raise
                full = error.errno in (errno.ENOSPC, errno.EDQUOT)
                raise click.ClickException(DISK_FULL if full else str(error)) from error


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="arrayvar")
def main() -> None:
    """Analyse a microarray study with few replicates.

    Try `arrayvar study leukaemia --out results`, or start on your own files with `arrayvar init`.
    """


@main.command()
def where() -> None:
    """Print the folder of the Snakefile and workflow/profiles."""
    click.echo(ROOT)


for _module in (init, run, combine, study, inspect):
    main.add_command(_module.command, _module.__name__.rpartition(".")[2])
