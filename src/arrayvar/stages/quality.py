"""The quality stage: a verdict on every array, and the figures that show why."""

import pandas as pd

from arrayvar.quality import covariates
from arrayvar.quality.assessment import QualitySummary, assess_arrays
from arrayvar.quality.similarity import log_values
from arrayvar.report import array_sentences
from arrayvar.report.figures.arrays import array_figures
from arrayvar.report.gallery import save_figures
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, read_table, write_summary, write_table

_NOT_ARRAYS = "the data are a table of replicates or summaries, not arrays"


def run(job: Job) -> None:
    """Write arrays.tsv, components.tsv, summary.json and the figures."""
    data = load_arrays(job.input("normalised"))
    if data.uns.get("kind", "arrays") == "arrays":
        tests = read_table(job.input("tests"))
        t4 = tests[tests["calibration"] == "calibrated"]
        assessment = assess_arrays(
            data, t4, job.settings.validate.level, job.settings.model.formula
        )
        arrays, summary = array_sentences.verdicts_of(assessment)
        components = covariates.associations(assessment.similarity, assessment.columns)
        as_read = log_values(load_arrays(job.input("raw")))
        figures = array_figures(assessment, as_read, components, data.obsm)
    else:
        arrays, summary = pd.DataFrame(columns=array_sentences.COLUMNS), QualitySummary(_NOT_ARRAYS)
        components, figures = pd.DataFrame(columns=covariates.COLUMNS), iter([])
    save_figures(figures, job.output("figures"))
    write_table(arrays, job.output("arrays"))
    write_table(components, job.output("components"))
    write_summary(summary, job.output("summary"))
