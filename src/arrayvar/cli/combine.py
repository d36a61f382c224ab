"""arrayvar combine"""

from itertools import takewhile
from pathlib import Path
from typing import Any

import click

from arrayvar.cli.run import PASS_ON, start_early, workflow_options


@click.command(context_settings=PASS_ON, options_metavar="[OPTIONS] RUN RUN...")
@workflow_options
def command(extra: tuple[str, ...], **options: Any) -> None:
    """Combine the genes of finished runs into one answer.

    Each RUN is the results folder of a run, and contrasts of one name are combined. For any other
    choice, write a configuration with a `combine` section, and give it to `arrayvar run`. Options
    that follow the folders go to Snakemake.
    """
    runs = list(takewhile(lambda word: not word.startswith("-"), extra))
    if len(runs) < 2:
        raise click.UsageError("Give the results folders of two runs or more.")
    start_early(options)
    from arrayvar.cli.launch import launch

    folders = [str(Path(run).expanduser().absolute()) for run in runs]
    launch({"combine": {"runs": folders}}, Path.cwd(), extra=extra[len(runs) :], **options)
