"""The stage that compares normalisations."""

from dataclasses import replace

from arrayvar.report.array_sentences import describe_choice
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, write_summary, write_table
from arrayvar.validate.choice import choose_normalisation


def run(job: Job) -> None:
    """Write the tests of each candidate on each array, and a summary that names the best."""
    raw, settings = load_arrays(job.input("raw")), job.settings
    table, summary = choose_normalisation(raw, settings.normalise, settings.validate, settings.seed)
    write_table(table, job.output("table"))
    write_summary(replace(summary, description=describe_choice(summary)), job.output("choice"))
