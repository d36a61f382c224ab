"""Checking a study and handing it to Snakemake.

Snakemake runs inside this process, so that killing the command ends the run and frees its lock.
"""

from __future__ import annotations

import json
import os
import time
import warnings
from collections.abc import Mapping
from contextlib import chdir, nullcontext, suppress
from pathlib import Path
from typing import Any

import click
import yaml
from rich.console import Console

from arrayvar.cli.terminal import STOPPED, RunLog, failure, following, show_findings
from arrayvar.combine.runs import refuse_as_output
from arrayvar.config.plan import hand_over, make_plan
from arrayvar.config.preflight import check_replicate_spots
from arrayvar.errors import InputError, StudyWarning
from arrayvar.jobs.failure import move_cache_if_read_only
from arrayvar.jobs.lock import run_lock
from arrayvar.jobs.snakemake_internals import (
    Command,
    command_of,
    following_lost_jobs,
    profile_folder,
    stopping_on_signals,
)
from arrayvar.locations import PROFILES, ROOT
from arrayvar.storage.store import write_text

# More would take memory, and a shared machine's cores, for little gain.
_MOST_DEFAULT_CORES = 8
_ALWAYS = ("--logger", "arrayvar", "--rerun-incomplete")


def launch(
    values: Mapping[str, Any],
    folder: Path,
    out: Path,
    cores: int | None,
    profile: str | None,
    verbose: bool = False,
    extra: tuple[str, ...] = (),
) -> None:
    """Check a configuration, whose relative paths start at `folder`, and run it into `out`."""
    out = out.absolute()
    with warnings.catch_warnings():
        # The jobs meet the same things again, and put them in the report.
        warnings.simplefilter("ignore", StudyWarning)
        plan = make_plan(values, folder)
        check_replicate_spots(plan)
    refuse_as_output(out, plan.config.combine.runs)
    settings = out / "work" / "config.json"
    words = _arguments(out, settings, cores, profile, extra)
    try:
        command = command_of(words)
    except ValueError as complaint:
        raise click.UsageError(str(complaint)) from None
    if plan.refusal and not command.has_targets:
        raise InputError(plan.refusal)

    with run_lock(out) as locked:
        move_cache_if_read_only("XDG_CACHE_HOME", "snakemake", out)
        # Paths inside the workflow are relative, so that no character in --out can upset them.
        write_text(json.dumps(hand_over(plan).values, indent=1), settings)
        started = time.time() - 1
        with (
            following(verbose) as log,
            stopping_on_signals(lambda: _say_stopped(log, out)),
            following_lost_jobs() if command.executor == "slurm" else nullcontext(),
            chdir(Path.cwd()),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore", StudyWarning)
            succeeded = command.run(locked)
        _save_log(log, out)
    if not succeeded:
        raise failure(out, log, started)
    if _made_report(command, log):
        if not log.jobs_started:
            click.echo("Nothing to be done: the results are up to date.")
        show_findings(out)
    elif command.is_partial and not command.is_dry:
        click.echo(f"The results are in {out}")
    elif not verbose:
        click.echo("\n".join(log.lines), err=True)


def _save_log(log: RunLog, out: Path) -> None:
    with suppress(OSError):
        write_text("\n".join([*log.lines, ""]), out / "logs" / "snakemake.txt")


def _say_stopped(log: RunLog, out: Path) -> None:
    _save_log(log, out)
    # The progress bar has hidden it, and gets no chance to close.
    Console(stderr=True).show_cursor()
    click.echo(f"\n{STOPPED}", err=True)


def _arguments(
    out: Path, settings: Path, cores: int | None, profile: str | None, extra: tuple[str, ...]
) -> list[str]:
    """Write Snakemake's command line."""
    arguments = ["--snakefile", ROOT / "Snakefile", "--directory", out, "--configfile", settings]
    profile = profile or os.environ.get("SNAKEMAKE_PROFILE", "local")
    if cores is None and profile == "local" and not any(word[:2] in ("-c", "-j") for word in extra):
        cores = min(_available_cores(), _MOST_DEFAULT_CORES)
    if cores is not None:
        arguments += ["--cores", str(cores)]
    if profile != "local":
        return [*extra, *map(str, arguments), "--profile", _profile(profile), *_ALWAYS]
    # Given a profile, Snakemake builds its parser twice, which takes a fifth of its start.
    return [*_local_profile(), *extra, *map(str, arguments), "--profile", "none", *_ALWAYS]


def _local_profile() -> list[str]:
    """Spell out the local profile as options, which any that follow override."""
    settings = yaml.safe_load((PROFILES / "local" / "config.yaml").read_text(encoding="utf-8"))
    return [f"--{key}" if value is True else f"--{key}={value}" for key, value in settings.items()]


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _profile(name: str) -> str:
    """Find a profile's folder: a bundled one by name, else any that Snakemake knows."""
    bundled = {path.name: path for path in PROFILES.iterdir()}
    found = profile_folder(str(bundled.get(name, name)))
    if found is None:
        raise InputError(
            f"There is no profile named `{name}`. Give the folder of a Snakemake profile, or one "
            f"of: {', '.join(sorted(bundled))}."
        )
    return found


def _made_report(command: Command, log: RunLog) -> bool:
    """Tell a whole run, which may have had nothing to do, from a partial one or a query."""
    if command.is_dry or command.is_partial:
        return False
    # Snakemake has no event for a run with nothing to do.
    idle = any(line.startswith("Nothing to be done") for line in log.lines)
    return idle or 0 < log.total == log.done
