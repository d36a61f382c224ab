"""Power: what each test gains on these arrays, and how many arrays a further study needs."""

from __future__ import annotations

import pandas as pd

from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.model import Contrast
from arrayvar.design.study import study_of
from arrayvar.power.analysis import GENE_COLUMNS, Selected, assess
from arrayvar.report.selection_sentences import with_sentences
from arrayvar.select.study import measurements_of
from arrayvar.select.summary import SelectionSummary
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, read_summary, read_table, write_summary, write_table
from arrayvar.storage.tables import read_genes_in_order


def run(job: Job) -> None:
    """Write power.tsv, planning.tsv, confirmation.tsv and summary.json."""
    settings, folder = job.settings, job.input("selection").parent
    study = study_of(load_arrays(job.input("aggregated")), settings.model)
    contrasts = contrasts_of(study.design, settings.contrasts)
    selection = read_summary(SelectionSummary, folder / "summary.json")

    def genes(contrast: Contrast) -> pd.DataFrame:
        path = folder / f"{contrast.stem}.tsv"
        return read_genes_in_order(path, study.data.var_names, GENE_COLUMNS)

    selected = Selected(selection, read_table(folder / "calibration.tsv"), genes)
    data = measurements_of(study)
    found = assess(data, study.design, contrasts, selected, settings.power, settings.seed)
    write_table(found.power, job.output("power"))
    write_table(found.planning, job.output("planning"))
    write_table(found.confirmation, job.output("confirmation"))
    write_summary(with_sentences(found.summary, selection.variance_method), job.output("summary"))
