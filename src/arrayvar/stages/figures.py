"""The figures of one gallery."""

import pkgutil

from arrayvar.report import galleries
from arrayvar.report.gallery import save_figures
from arrayvar.report.run_files import RunFiles
from arrayvar.stages.job import Job

# Loaded here, once, and not in each job that is forked.
_GALLERIES = {
    module.name: pkgutil.resolve_name(f"{galleries.__name__}.{module.name}:figures")
    for module in pkgutil.iter_modules(galleries.__path__)
}


def run(job: Job) -> None:
    """Draw what the gallery's module makes of the finished analysis."""
    draw = _GALLERIES[job.wildcards["gallery"]]
    save_figures(draw(RunFiles(job.folder, job.settings)), job.output("figures"))
