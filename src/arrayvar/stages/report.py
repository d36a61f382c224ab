"""The report of a study on data."""

import shutil
from pathlib import Path

from arrayvar.report.document import page_of
from arrayvar.report.run_files import RunFiles
from arrayvar.stages.job import Job
from arrayvar.stages.stale import remove_stale
from arrayvar.storage.store import read_json, write_json, write_text


def run(job: Job) -> None:
    """Write report.html, and summary.json with the findings and warnings for the terminal."""
    _gather(job.inputs("galleries"), job.output("figures"))
    warnings = job.every_warning()
    page, findings = page_of(RunFiles(job.folder, job.settings), warnings)
    write_text(page, job.output("page"))
    sentences = [finding.text for finding in findings]
    write_json({"findings": sentences, "warnings": warnings}, job.output("summary"))
    remove_stale(job.folder, "results", [path for path in job.inputs("results") if path.is_file()])


def _gather(galleries: list[Path], folder: Path) -> None:
    """Copy the galleries' figures into one folder, with one index."""
    index = []
    for gallery in galleries:
        index += read_json(gallery / "index.json")["figures"]
        shutil.copytree(gallery, folder, dirs_exist_ok=True)
    write_json({"figures": index}, folder / "index.json")
