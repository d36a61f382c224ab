"""T1-T4 for each array, and the comparison of normalisations that rests on them."""

from dataclasses import replace

from arrayvar.report.array_sentences import describe_choice, describe_validation
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, write_summary, write_table
from arrayvar.validate.arrays import validate_if_possible, with_replicate_cvs
from arrayvar.validate.choice import choose_normalisation


def run(job: Job) -> None:
    """Write tests.tsv and summary.json."""
    settings = job.settings.validate
    data = load_arrays(job.input("normalised"))
    table, summary = validate_if_possible(data, settings)
    summary = with_replicate_cvs(summary, data)
    write_table(table, job.output("tests"))
    description = describe_validation(summary, settings.by)
    write_summary(replace(summary, description=description), job.output("summary"))


def run_choice(job: Job) -> None:
    """Write the tests of each candidate on each array, and a summary that names the best."""
    raw, settings = load_arrays(job.input("raw")), job.settings
    table, summary = choose_normalisation(raw, settings.normalise, settings.validate, settings.seed)
    write_table(table, job.output("table"))
    write_summary(replace(summary, description=describe_choice(summary)), job.output("choice"))
