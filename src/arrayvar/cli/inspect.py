"""arrayvar inspect"""

import json
from pathlib import Path

import click


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--worksheet", help="Which worksheet to read, in a workbook with several tables.")
@click.option("--object", "r_object", help="Which object to read, in R data that hold several.")
def command(file: Path, as_json: bool, worksheet: str | None, r_object: str | None) -> None:
    """Say what arrayvar reads in FILE."""
    from arrayvar.config.schema import section
    from arrayvar.io.decisions import Decision
    from arrayvar.io.study.inspection import describe

    facts = describe(file, section("data", worksheet=worksheet, object=r_object))
    if as_json:
        click.echo(json.dumps(facts, indent=1, ensure_ascii=False))
        return
    facts["decisions"] = [str(Decision(**decision)) for decision in facts["decisions"]]
    for key, value in facts.items():
        if key in ("notes", "set_aside", "decisions"):
            value = f"\n{'':12}".join(value)
        elif isinstance(value, list):
            value = ", ".join(value[:8]) + f" and {len(value) - 8} more" * (len(value) > 8)
        click.echo(f"{key:<12}{'none' if value in ('', None) else value}")
