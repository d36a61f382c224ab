"""A verdict on every array, and the genes that are selected without each flagged one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from arrayvar.aggregate.replicates import samples_of
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.design_matrix import HIDDEN
from arrayvar.design.study import study_of, with_fresh_factors
from arrayvar.quality import covariates
from arrayvar.quality.assessment import QualitySummary, assess_arrays
from arrayvar.quality.similarity import log_values
from arrayvar.report import array_sentences
from arrayvar.report.figures.arrays import array_figures
from arrayvar.report.gallery import save_figures
from arrayvar.select.earlier import with_earlier
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.select.study import changes_without, measurements_of
from arrayvar.select.summary import SelectionSummary
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, read_summary, read_table, write_summary, write_table
from arrayvar.types import Bools
from arrayvar.variance.saved import load_function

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
    save_figures(figures, job.output("figures").parent)
    write_table(arrays, job.output("arrays"))
    write_table(components, job.output("components"))
    write_summary(summary, job.output("summary"))


_COLUMNS = ["array", "sample", "contrast", "selected", "lost", "gained", "selected_without"]


def run_influence(job: Job) -> None:
    """Write influence.tsv, which has no rows unless an array is flagged and genes were tested."""
    arrays = [each.array for each in read_summary(QualitySummary, job.input("quality")).flagged]
    selection = read_summary(SelectionSummary, job.input("selection"))
    rows = _rows(job, arrays, selection) if arrays and selection.contrasts else []
    write_table(pd.DataFrame(rows, columns=_COLUMNS), job.output("influence"))


def _rows(job: Job, arrays: list[str], selection: SelectionSummary) -> Iterator[tuple[object, ...]]:
    settings, wanted, method = job.settings, job.settings.select, selection.variance_method
    study = study_of(load_arrays(job.input("aggregated")), settings.model)
    contrasts = contrasts_of(study.design, settings.contrasts)
    function = load_function(job.input("variance").parent / method / "fit.json") if method else None
    sample_of = _sample_numbers(job, study.data.obs)

    def lists_of(data: Measurements) -> list[Bools]:
        criteria = wanted.min_fold_change, wanted.fdr, wanted.weighted
        design, own = study.design, contrasts
        if HIDDEN in design.adjusted_for:
            design = with_fresh_factors(design, data.values)
            own = contrasts_of(design, settings.contrasts)
        found = {s.contrast.name: s for s in select_genes(data, design, own, function, *criteria)}
        nothing = np.zeros(len(data.values), bool)
        return [found[c.name].selected if c.name in found else nothing for c in contrasts]

    samples = list(dict.fromkeys(sample_of[array] for array in arrays))
    lengths = [each.selected[selection.headline or ""] for each in selection.contrasts]
    data = measurements_of(study, settings.variance)
    if settings.variance.earlier_paths:
        # Few runs need every reader and normalisation to be loaded.
        from arrayvar.stages.earlier import earlier_batches

        data, _ = with_earlier(data, earlier_batches(settings.variance, study.data.var_names))
    for change in changes_without(data, samples, lengths, lists_of):
        sample, contrast = study.data.obs_names[change.sample], contrasts[change.contrast].name
        length = lengths[change.contrast]
        counts = length, change.lost, change.gained, length - change.lost + change.gained
        yield from ((a, sample, contrast, *counts) for a in arrays if sample_of[a] == change.sample)


def _sample_numbers(job: Job, samples: pd.DataFrame) -> dict[str, int]:
    """Find the sample that each array was pooled into."""
    if "replicate_of" not in samples:
        return {name: number for number, name in enumerate(samples.index)}
    sheet = load_arrays(job.input("normalised")).obs
    return dict(zip(sheet.index, samples_of(sheet).of_array.tolist(), strict=True))
