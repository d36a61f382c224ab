"""A verdict on every array, and the genes that are selected without each flagged one."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.aggregate.grouping import samples_of
from arrayvar.design.advice import TRIAL_COLUMNS, models_to_try
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.design_matrix import HIDDEN
from arrayvar.design.model import Design
from arrayvar.design.study import study_of, with_fresh_factors
from arrayvar.design.summary import DesignSummary
from arrayvar.errors import InputError, StudyWarning
from arrayvar.quality import covariates
from arrayvar.quality.assessment import QualitySummary, assess_arrays
from arrayvar.quality.similarity import log_values
from arrayvar.report import array_sentences
from arrayvar.report.figure_folder import save_figures
from arrayvar.report.figures.arrays import array_figures
from arrayvar.select.earlier_arrays import with_earlier
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.select.study import changes_without, measurements_of
from arrayvar.select.summary import SelectionSummary
from arrayvar.settings import ModelSettings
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
    """Select genes again: without each flagged array, and in each model that may be advised."""
    arrays = [each.array for each in read_summary(QualitySummary, job.input("quality")).flagged]
    selection = read_summary(SelectionSummary, job.input("selection"))
    models = dict(
        models_to_try(read_summary(DesignSummary, job.input("design")), job.settings.model)
    )
    without_arrays, trials = [], []
    if selection.contrasts and (arrays or models):
        lists = _Lists(job, selection)
        without_arrays = list(lists.without_arrays(arrays)) if arrays else []
        trials = [(name, *row) for name, model in models.items() for row in lists.in_model(model)]
    write_table(pd.DataFrame(without_arrays, columns=_COLUMNS), job.output("influence"))
    write_table(pd.DataFrame(trials, columns=TRIAL_COLUMNS), job.output("other_models"))


class _Lists:
    """Makes the lists as the run did, with the same variance function and earlier arrays."""

    def __init__(self, job: Job, selection: SelectionSummary) -> None:
        settings, method = job.settings, selection.variance_method
        self._job, self._settings = job, settings
        self._study = study_of(load_arrays(job.input("aggregated")), settings.model)
        self._contrasts = contrasts_of(self._study.design, settings.contrasts)
        folder = job.input("variance").parent
        self._function = load_function(folder / method / "fit.json") if method else None
        self._lengths = [each.selected[selection.headline or ""] for each in selection.contrasts]
        self._data = measurements_of(self._study, settings.variance)
        if settings.variance.earlier_paths:
            # Few runs need every reader and normalisation to be loaded.
            from arrayvar.stages.earlier import earlier_batches

            batches = earlier_batches(settings.variance, self._study.data.var_names)
            self._data, _ = with_earlier(self._data, batches)

    def without_arrays(self, arrays: list[str]) -> Iterator[tuple[object, ...]]:
        """Count the genes that each list loses and gains without each array."""
        design, obs = self._study.design, self._study.data.obs
        sample_of = _sample_numbers(self._job, obs)

        def lists_of(data: Measurements) -> list[Bools]:
            adjusted = HIDDEN in design.adjusted_for
            return self._select(
                data, with_fresh_factors(design, data.values) if adjusted else design
            )

        samples = list(dict.fromkeys(sample_of[array] for array in arrays))
        for change in changes_without(self._data, samples, self._lengths, lists_of):
            names = obs.index[change.sample], self._contrasts[change.contrast].name
            length = self._lengths[change.contrast]
            counts = length, change.lost, change.gained, length - change.lost + change.gained
            yield from ((a, *names, *counts) for a in arrays if sample_of[a] == change.sample)

    def in_model(self, model: ModelSettings) -> Iterator[tuple[str, int, int]]:
        """Give the length of each list, as it is and in another model."""
        # Warnings about a model that the run does not use would mislead.
        with warnings.catch_warnings(action="ignore", category=StudyWarning):
            other = study_of(self._study.data, model)
            try:
                lists = self._select(replace(self._data, weights=other.weights), other.design)
            except InputError:
                return
        for contrast, length, listed in zip(self._contrasts, self._lengths, lists, strict=True):
            yield contrast.name, length, int(listed.sum())

    def _select(self, data: Measurements, design: Design) -> list[Bools]:
        wanted, own = self._settings.select, self._contrasts
        if design is not self._study.design:
            own = contrasts_of(design, self._settings.contrasts)
        criteria = wanted.min_fold_change, wanted.fdr, wanted.weighted
        selections = select_genes(data, design, own, self._function, *criteria)
        found = {each.contrast.name: each.selected for each in selections}
        return [found.get(c.name, np.zeros(len(data.values), bool)) for c in self._contrasts]


def _sample_numbers(job: Job, samples: pd.DataFrame) -> dict[str, int]:
    """Find the sample that each array was pooled into."""
    if "replicate_of" not in samples:
        return {name: number for number, name in enumerate(samples.index)}
    sheet = load_arrays(job.input("normalised")).obs
    return dict(zip(sheet.index, samples_of(sheet).of_array.tolist(), strict=True))
