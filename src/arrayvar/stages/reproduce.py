"""A paper's tables and figures on disk, and the report of a simulation study."""

from __future__ import annotations

from pathlib import Path

from arrayvar.io.store import read_json, write_json, write_table, write_text
from arrayvar.papers.comparison import comparison_table
from arrayvar.papers.study import Reproduction
from arrayvar.report.gallery import save_plates
from arrayvar.report.page import Finding, render
from arrayvar.report.record import provenance_section, reproduction_section

_QUICK = "This was a quick run, with too few simulations to compare with the paper's figures."


def write_reproduction(reproduction: Reproduction, run: Path) -> None:
    write_table(comparison_table(reproduction.comparison), run / "comparison.tsv")
    for name, table in reproduction.tables.items():
        write_table(table, run / "tables" / f"{name}.tsv")
    save_plates(reproduction.plates, run / "figures" / "paper")
    content = {
        "title": reproduction.title,
        "findings": reproduction.findings,
        "tables": list(reproduction.tables),
    }
    write_json(content, run / "reproduction.json")


def reproduction_report(run: Path) -> None:
    """Write report.html and summary.json."""
    reproduction = read_json(run / "reproduction.json")
    warnings = [_QUICK] if read_json(run / "provenance.json")["configuration"]["quick"] else []
    findings = [Finding("", sentence, "reproduction") for sentence in reproduction["findings"]]
    sections = [reproduction_section(run, with_findings=False), provenance_section(run)]
    write_text(render(reproduction["title"], "", findings, warnings, sections), run / "report.html")
    write_json({"findings": reproduction["findings"], "warnings": warnings}, run / "summary.json")
