"""Reproducing a paper: its analysis of real data, or its simulations."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from arrayvar.papers.comparison import comparison_table
from arrayvar.papers.study import (
    Chunk,
    Reproduction,
    analysis_named,
    merge_chunks,
    run_chunk,
    simulation_named,
)
from arrayvar.report.figure_folder import archive_figures, save_figures
from arrayvar.report.page import Finding, render
from arrayvar.report.record import provenance_section, reproduction_section
from arrayvar.stages.job import Job
from arrayvar.storage.store import atomic, write_json, write_table, write_text


def run_analysis(job: Job) -> None:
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


def run_simulation(job: Job) -> None:
    """Run one chunk of the replicates, and store their draws."""
    settings, index = job.settings, int(job.wildcards["chunk"]) - 1
    study = simulation_named(str(settings.reproduce))
    chunk = run_chunk(study, settings.seed, settings.quick, index, job.details["chunks"])
    with atomic(job.output("draws")) as scratch:
        np.savez(scratch, *chunk.values(), keys=np.array(list(chunk), dtype=str))


_QUICK = "This was a quick run, with too few simulations to compare with the paper's figures."


def run_summary(job: Job) -> None:
    """Merge the chunks' draws, compare them with the paper, and write the page."""
    study, quick = simulation_named(str(job.settings.reproduce)), job.settings.quick
    chunks = map(_read_chunk, job.inputs("draws"))
    reproduction = study.summarise(merge_chunks(study, quick, chunks))
    write_reproduction(reproduction, job.folder)
    warnings = [_QUICK] * quick + job.every_warning()
    findings = [Finding("", sentence, "reproduction") for sentence in reproduction.findings]
    sections = [
        reproduction_section(job.folder, with_findings=False),
        provenance_section(job.folder),
    ]
    write_text(render(reproduction.title, "", findings, warnings, sections), job.output("page"))
    write_json({"findings": reproduction.findings, "warnings": warnings}, job.output("summary"))
    archive_figures([job.output("figures")], job.output("archive"))


def _read_chunk(path: Path) -> Chunk:
    with np.load(path) as stored:
        return {str(key): stored[f"arr_{index}"] for index, key in enumerate(stored["keys"])}
