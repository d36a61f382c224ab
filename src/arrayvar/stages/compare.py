"""Choosing the variance method that feeds the tests."""

from arrayvar.stages.job import Job
from arrayvar.stages.stale import remove_stale
from arrayvar.storage.store import read_summary, write_summary, write_table
from arrayvar.variance.scores import FitOutcome, choose_method


def run(job: Job) -> None:
    """Write the table of held-out scores, and the summary that names the chosen method."""
    outcomes = {path.stem: read_summary(FitOutcome, path) for path in job.inputs("scores")}
    summary, scores = choose_method(outcomes, job.settings.variance.use, job.details["left_out"])
    write_table(scores, job.output("scores"))
    write_summary(summary, job.output("summary"))
    remove_stale(job.folder, "variance", job.inputs("fits"))
