"""`arrayvar run`, and the options of every command that starts the workflow."""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from arrayvar.errors import InputError
from arrayvar.jobs.failure import move_cache_if_read_only

PASS_ON = {"ignore_unknown_options": True}
# More than Snakemake's start makes. Python's default is 700.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def workflow_options(command: Callable[..., None]) -> Callable[..., None]:
    decorators = (
        click.option(
            "--out",
            type=click.Path(file_okay=False, path_type=Path),
            default="results",
            show_default=True,
            help="Folder for the results.",
        ),
        click.option(
            "--cores", type=click.IntRange(min=1), help="Cores to use.  [default: all, up to 8]"
        ),
        click.option(
            "--profile",
            help="local, slurm, cluster-generic, or the folder of a Snakemake profile.",
        ),
        click.option("--verbose", is_flag=True, help="Show Snakemake's full log."),
        click.argument("extra", metavar="[SNAKEMAKE OPTIONS]", nargs=-1, type=click.UNPROCESSED),
    )
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


def start_early(options: Mapping[str, Any]) -> None:
    """Let the jobs' interpreter load its libraries on one core while Snakemake starts."""
    if sys.platform == "win32":
        raise InputError(
            "Running a study needs Linux or macOS. On Windows, install arrayvar inside WSL, the "
            "Windows Subsystem for Linux (`wsl --install`), and run it there."
        )
    from arrayvar.jobs.forking import ONE_THREAD, start_server

    if "MPLCONFIGDIR" not in os.environ:
        move_cache_if_read_only("MPLCONFIGDIR", "matplotlib", Path(options["out"]))
    # Starting makes many objects and next to no garbage, and at the end none needs collecting.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if (options["profile"] or os.environ.get("SNAKEMAKE_PROFILE", "local")) == "local":
        start_server()
        # Planning needs no threads, and starting them takes time.
        os.environ.update(ONE_THREAD)


@click.command(context_settings=PASS_ON)
@click.argument("config", type=click.Path(path_type=Path))
@workflow_options
def command(config: Path, **options: Any) -> None:
    """Analyse the study that CONFIG describes.

    The configuration, sheet and files are checked first. Run the same command again to resume, or
    to bring the results up to date after a change. Other options go to Snakemake.
    """
    start_early(options)
    from arrayvar.cli.launch import launch
    from arrayvar.config.load import configuration_at

    launch(*configuration_at(config), **options)
