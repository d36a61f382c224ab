"""A paper's tables and figures on disk."""

from __future__ import annotations

from pathlib import Path

from arrayvar.papers.comparison import comparison_table
from arrayvar.papers.study import Reproduction, analysis_named
from arrayvar.report.gallery import save_figures
from arrayvar.stages.job import Job
from arrayvar.storage.store import write_json, write_table


def run(job: Job) -> None:
    """Make the tables and figures of a paper's analysis of real data."""
    reproduce = analysis_named(str(job.settings.reproduce))
    write_reproduction(reproduce(job.folder, job.settings), job.folder)


def write_reproduction(reproduction: Reproduction, run: Path) -> None:
    write_table(comparison_table(reproduction.comparison), run / "comparison.tsv")
    for name, table in reproduction.tables.items():
        write_table(table, run / "tables" / f"{name}.tsv")
    save_figures(reproduction.figures, run / "figures" / "paper")
    content = {
        "title": reproduction.title,
        "findings": reproduction.findings,
        "tables": list(reproduction.tables),
    }
    write_json(content, run / "reproduction.json")
