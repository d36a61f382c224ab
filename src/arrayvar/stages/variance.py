"""Fitting and scoring each variance method, and choosing the one that feeds the tests."""

import warnings

import pandas as pd

from arrayvar.config.variance_methods import Request, refusal
from arrayvar.design.study import study_of
from arrayvar.errors import InputError, NotApplicableError, warn
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, read_summary, write_json, write_summary, write_table
from arrayvar.variance import registry
from arrayvar.variance.from_study import replicates_of
from arrayvar.variance.saved import curve_table, save_function
from arrayvar.variance.scores import FitOutcome, choose_method, held_out_score
from arrayvar.variance.spline import fit  # noqa: F401 (slow to import, so done before jobs fork)


def run(job: Job) -> None:
    """Write a method's fit, curve and score. If the data rule out a default method, say why."""
    study = study_of(load_arrays(job.input("aggregated")), job.settings.model)
    spots = load_arrays(job.input("normalised")) if study.has_replicate_spots else None
    data = replicates_of(study, job.settings.variance, spots)
    request, label = Request(**job.details["request"]), job.wildcards["method"]
    try:
        with warnings.catch_warnings():
            if not request.required:
                # No one asked for this fit, and its description says so if the tests use it.
                warnings.filterwarnings("ignore", ".* is on the boundary")
            function = registry.fit(request.method, data, request.options, job.settings.seed)
    except NotApplicableError as reason:
        if request.required:
            raise InputError(refusal(label, str(reason))) from reason
        write_json({"method": request.method, "left_out": str(reason)}, job.output("fit"))
        write_table(pd.DataFrame(columns=["x", "variance", "lower", "upper"]), job.output("curve"))
        write_summary(FitOutcome(left_out=str(reason)), job.output("score"))
        return
    if not function.converged:
        warn(f"The {label} variance fit did not converge, so do not rely on its curve.")
    save_function(function, job.output("fit"))
    write_table(curve_table(function), job.output("curve"))
    score = held_out_score(request.method, data, request.options, job.settings.seed)
    write_summary(FitOutcome(score, function.converged), job.output("score"))


def run_comparison(job: Job) -> None:
    """Write the table of held-out scores, and the summary that names the chosen method."""
    outcomes = {path.stem: read_summary(FitOutcome, path) for path in job.inputs("scores")}
    summary, scores = choose_method(outcomes, job.settings.variance.use, job.details["left_out"])
    write_table(scores, job.output("scores"))
    write_summary(summary, job.output("summary"))
