"""arrayvar study"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import click

from arrayvar.cli.run import PASS_ON, start_early, workflow_options
from arrayvar.errors import InputError
from arrayvar.locations import RESOURCES, ROOT
from arrayvar.names import suggestion


def bundled_studies() -> dict[str, Path]:
    others = sorted((RESOURCES / "studies").glob("*/config.yaml"))
    return {"leukaemia": ROOT / "config.yaml"} | {path.parent.name: path for path in others}


@click.command(context_settings=PASS_ON)
@click.argument("name", required=False)
@click.option("--quick", is_flag=True, help="Cut the number of simulations.")
@workflow_options
def command(name: str | None, quick: bool, **options: Any) -> None:
    """Run a bundled study. With no NAME, list them."""
    studies = bundled_studies()
    if name is None:
        for study, path in studies.items():
            about = path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
            click.echo(f"{study:<19}{about}")
        click.echo(f"\nConfigurations to copy are in {RESOURCES / 'studies'}")
        return
    if name not in studies:
        raise InputError(f"There is no study named `{name}`. {suggestion(name, studies)}")

    config = studies[name]
    runs = sorted(config.parent.glob("runs/*.yaml"))
    for run in runs:
        _run_first(run, **options)
    start_early(options)
    from arrayvar.cli.launch import launch
    from arrayvar.config.load import read_configuration

    if name == "simulated":
        config = _simulated_batch(config, options["out"].absolute() / "input")
    folder = options["out"].absolute() if runs else config.parent
    launch(read_configuration(config) | {"quick": quick}, folder, **options)


def _run_first(config: Path, out: Path, verbose: bool, extra: tuple[str, ...], **more: Any) -> None:
    """Run one of the studies that a bundled study combines, into runs/ under `out`."""
    click.echo(f"The run `{config.stem}`:", err=True)
    words = [f"--{key}={value}" for key, value in more.items() if value] + ["--verbose"] * verbose
    words += ["--out", str(out / "runs" / config.stem), *extra]
    command = [sys.executable, "-P", "-m", "arrayvar", "run", str(config), *words]
    if status := subprocess.run(command).returncode:
        raise SystemExit(status)


def _simulated_batch(config: Path, folder: Path) -> Path:
    """Write the scanner files once, with the configuration beside them as a user would have it."""
    from arrayvar.simulate.scanner import write_study

    if not (folder / config.name).exists():
        if folder.exists():
            raise InputError(f"The simulated files go in {folder}, which is in use. Change --out.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft = Path(scratch) / folder.name
            draft.mkdir()
            write_study(draft, seed=1)
            shutil.copyfile(config, draft / config.name)
            draft.rename(folder)
    return folder / config.name
