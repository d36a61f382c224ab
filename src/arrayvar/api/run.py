"""Running the whole pipeline from Python."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from arrayvar.api.arguments import plain
from arrayvar.api.results import Results, open_results
from arrayvar.config.load import configuration_at
from arrayvar.errors import InputError


def run(
    config: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] = "results",
    *,
    cores: int | None = None,
    profile: str | PathLike[str] | None = None,
) -> Results:
    """Run a study from its files to its report, as `arrayvar run` does.

    Only what is out of date is run, so the same call resumes a run that was stopped. Progress,
    findings and warnings are printed on standard error.

    Parameters
    ----------
    config : str, path or dict
        A configuration file, its folder, or the same settings as a dict. Relative paths start at
        the file's folder, or for a dict at the working directory.
    out : str or path, default "results"
        The folder for the results.
    cores : int, optional
        How many cores to use. By default all, up to 8.
    profile : str or path, optional
        "local", "slurm", "cluster-generic", or the folder of a Snakemake profile.

    Returns
    -------
    Results

    Raises
    ------
    InputError
        If the settings, the sheet or the data cannot be used.
    RuntimeError
        If the run stopped for another reason, such as a full disk.

    Examples
    --------
    >>> config = {"samples": "samples.tsv", "data": {"matrix": "matrix.tsv"}}
    >>> arrayvar.run(config, out="results").contrasts
    ['b_vs_a']
    """
    if isinstance(config, Mapping):
        values, folder = plain(config), Path.cwd()
    else:
        values, folder = configuration_at(Path(config).expanduser().absolute())
    if cores is not None and (cores != int(cores) or cores < 1):
        raise InputError(f"`cores` is {cores!r}, but must be a whole number of at least 1.")
    out = Path(out).expanduser().absolute()
    request = {
        "values": values,
        "folder": str(folder),
        "out": str(out),
        "cores": cores and int(cores),
        "profile": profile and os.fspath(profile),
    }
    _run_in_new_process(request)
    return open_results(out)


def _run_in_new_process(request: Mapping[str, Any]) -> None:
    """Keep Snakemake, which sets signal handlers and the working directory, out of this process."""
    command = [sys.executable, "-P", "-m", "arrayvar.cli.from_python"]
    pipe = subprocess.PIPE
    # Leaving the block closes the child's input, which stops the run, and waits for that.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, encoding="ascii") as child:
        assert child.stdin and child.stdout
        print(json.dumps(request), file=child.stdin, flush=True)
        answer = child.stdout.readline()
    if answer:
        outcome = json.loads(answer)
        if outcome["error"] is not None:
            raise (InputError if outcome["bad_input"] else RuntimeError)(outcome["error"])
    else:
        raise RuntimeError(f"The run ended with status {child.returncode}. Run it again to resume.")
