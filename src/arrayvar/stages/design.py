"""The review of the model: its contrasts, hidden batches and dye effects."""

import pandas as pd

from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.diagnostics import review
from arrayvar.design.study import study_of
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, write_summary, write_table


def run(job: Job) -> None:
    """Write design/summary.json and design/hidden_factors.tsv."""
    study = study_of(load_arrays(job.input("aggregated")), job.settings.model)
    contrasts = contrasts_of(study.design, job.settings.contrasts)
    # The columns of an assay's table are not arrays, and share nothing from row to row.
    of_arrays = study.data.uns.get("kind", "arrays") == "arrays"
    summary, factors = review(study.values[: None if of_arrays else 0], study.design, contrasts)
    scores = {f"factor_{number}": factor for number, factor in enumerate(factors.T, start=1)}
    table = pd.DataFrame({"sample": study.data.obs_names, "group": study.design.groups, **scores})
    write_table(table, job.output("factors"))
    write_summary(summary, job.output("summary"))
