"""The figures and the report of a study on data."""

import shutil
from pathlib import Path

from arrayvar.report.document import page_of
from arrayvar.report.figure_folder import archive_figures, save_figures
from arrayvar.report.galleries import GALLERIES
from arrayvar.report.run_files import RunFiles
from arrayvar.stages.job import Job
from arrayvar.storage.store import atomic, read_json, write_json, write_text


def run_gallery(job: Job) -> None:
    """Draw what one gallery makes of the finished analysis."""
    results = RunFiles(job.folder, job.settings)
    figures = GALLERIES[job.wildcards["gallery"]](results)
    if results.noun != "gene":
        figures = (figure.reworded(results.wording) for figure in figures)
    save_figures(figures, job.output("figures").parent)


def run(job: Job) -> None:
    """Write report.html, and summary.json with the findings and warnings for the terminal."""
    _gather(job.inputs("galleries"), job.output("figures").parent)
    warnings = job.every_warning()
    page, findings = page_of(RunFiles(job.folder, job.settings), warnings)
    write_text(page, job.output("page"))
    sentences = [finding.text for finding in findings]
    write_json({"findings": sentences, "warnings": warnings}, job.output("summary"))
    indexes = [
        path for path in job.inputs("results") if path.parent.parent == job.folder / "figures"
    ]
    archive_figures([*indexes, job.output("figures")], job.output("archive"))


def _gather(galleries: list[Path], folder: Path) -> None:
    """Copy the galleries' figures into one folder, with one index."""
    index = []
    for gallery in galleries:
        for entry in read_json(gallery)["figures"]:
            index.append(entry)
            for name in (f"{entry['name']}.png", f"{entry['name']}.pdf"):
                with atomic(folder / name) as scratch:
                    shutil.copyfile(gallery.with_name(name), scratch)
    write_json({"figures": index}, folder / "index.json")
