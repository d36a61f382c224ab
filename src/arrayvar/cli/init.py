"""arrayvar init"""

from pathlib import Path

import click

from arrayvar.errors import InputError


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
def command(folder: Path, files: tuple[str, ...]) -> None:
    """Draft config.yaml and samples.tsv in DIR.

    Each FILE is an array file, a matrix, annotation, a sample sheet, a folder or archive of those,
    or a GEO accession.
    """
    from arrayvar.config.draft import draft_study
    from arrayvar.io.sources import resolve
    from arrayvar.io.store import write_text

    for name in ("config.yaml", "samples.tsv"):
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists. Move it, or choose another folder.")
    draft = draft_study([resolve(file, Path.cwd()) for file in files], folder.absolute())
    for name, text in draft.files.items():
        write_text(text, folder / name)
    click.echo("\n".join(draft.found))
    click.echo(f"\nWrote {' and '.join(str(folder / name) for name in draft.files)}. Next:")
    run = f"arrayvar run {folder / 'config.yaml'} --out {folder / 'results'}"
    for number, step in enumerate([*draft.left_to_do, f"Run: {run}"], start=1):
        click.echo(f"  {number}. {step}")
