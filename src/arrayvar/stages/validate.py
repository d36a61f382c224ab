"""The validation stage: T1-T4 for each array, from its replicate spots."""

from dataclasses import replace

from arrayvar.report.array_sentences import describe_validation
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, write_summary, write_table
from arrayvar.validate.arrays import validate_if_possible


def run(job: Job) -> None:
    """Write tests.tsv and summary.json."""
    settings = job.settings.validate
    table, summary = validate_if_possible(load_arrays(job.input("normalised")), settings)
    write_table(table, job.output("tests"))
    description = describe_validation(summary, settings.by)
    write_summary(replace(summary, description=description), job.output("summary"))
