"""The tables, figures and report of a simulation study."""

from pathlib import Path

import numpy as np

from arrayvar.papers.draws import Chunk, merge_chunks
from arrayvar.papers.study import simulation_named
from arrayvar.report.page import Finding, render
from arrayvar.report.record import provenance_section, reproduction_section
from arrayvar.stages.job import Job
from arrayvar.stages.reproduce import write_reproduction
from arrayvar.storage.store import write_json, write_text

_QUICK = "This was a quick run, with too few simulations to compare with the paper's figures."


def run(job: Job) -> None:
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


def _read_chunk(path: Path) -> Chunk:
    with np.load(path) as stored:
        return {str(key): stored[f"arr_{index}"] for index, key in enumerate(stored["keys"])}
