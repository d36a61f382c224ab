"""arrayvar inspect"""

import json
from pathlib import Path

import click


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(file: Path, as_json: bool) -> None:
    """Say what arrayvar reads in FILE."""
    from arrayvar.config.schema import section
    from arrayvar.io.survey import describe

    facts = describe(file, section("data"))
    if as_json:
        click.echo(json.dumps(facts, indent=1, ensure_ascii=False))
        return
    for key, value in facts.items():
        if isinstance(value, list):
            value = ", ".join(value[:8]) + f" and {len(value) - 8} more" * (len(value) > 8)
        click.echo(f"{key:<12}{'none' if value in ('', None) else value}")
