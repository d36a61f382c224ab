"""Gene selection: a table for each contrast, the counts, and the calibration check."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.study import Study, study_of
from arrayvar.errors import InputError
from arrayvar.io.annotation.controls import blanks_among
from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.numerics.seeds import generator
from arrayvar.report.selection_sentences import describe_selection, describe_z
from arrayvar.select.calibration import LEVELS, Calibration, check_calibration
from arrayvar.select.earlier_arrays import with_earlier
from arrayvar.select.gene_list import Criteria, Selection, selections_of
from arrayvar.select.measurements import Measurements
from arrayvar.select.q_values import by_family
from arrayvar.select.statistics import fit_contrasts
from arrayvar.select.study import measurements_of
from arrayvar.select.summary import CalibrationSummary, PriorSummary, SelectionSummary
from arrayvar.select.tables import (
    count_genes,
    gene_table,
    result_columns,
    summarise_contrast,
    summarise_earlier,
    warn_of_gaps,
)
from arrayvar.settings import SelectSettings, VarianceSettings
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, read_summary, write_summary, write_table
from arrayvar.types import Floats
from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.saved import VarianceSummary, load_function

_COUNT_COLUMNS = [
    *("contrast", "test", "variance_method"),
    *("criterion", "level", "fold_change", "genes"),
]
_QUOTED_LEVELS = (0.05, 0.01, 0.001)


def run(job: Job) -> None:
    """Write <contrast>.tsv, counts.tsv, calibration.tsv and summary.json."""
    settings, wanted = job.settings, job.settings.select
    study = study_of(load_arrays(job.input("aggregated")), settings.model)
    contrasts = contrasts_of(study.design, settings.contrasts)
    if not contrasts:
        nothing = CalibrationSummary("unknown", "No genes were tested.")
        reason = "there are no contrasts"
        _write_shared(job, SelectionSummary(wanted.fdr, wanted.min_fold_change, nothing, reason))
        return
    if study.data.uns["scale"] == "linear":
        raise InputError(
            "Fold changes need values on a log scale, and these are analysed unlogged. "
            "Set `contrasts: []`."
        )
    data, earlier_arrays = _measurements(study, settings.variance)
    functions = _fitted_functions(job.input("variance"))
    chosen, function = next(iter(functions.items()), (None, None))
    fits = fit_contrasts(data, study.design, contrasts, [*functions.values()])
    selections = selections_of(fits, Criteria(wanted.fdr, wanted.min_fold_change, wanted.weighted))
    warn_of_gaps(selections, reader_warned_of_rows=data.standardised)
    rng = generator(settings.seed, "calibration")
    check = check_calibration(data, study.design, selections, function, rng)

    remarks = _write_tables(job, study, selections)
    prior, blanks = selections[0].prior, data.is_control.copy()
    if blanks.any():
        blanks[data.is_control] = blanks_among(study.data.var[data.is_control])
    summary = SelectionSummary(
        wanted.fdr,
        wanted.min_fold_change,
        _calibration_summary(check, function is not None),
        variance_method=chosen,
        headline=selections[0].headline,
        contrasts=[
            summarise_contrast(selection, verdict, blanks)
            for selection, verdict in zip(selections, check.lists, strict=True)
        ],
        prior=PriorSummary(prior.df, prior.scale, prior.scatter) if prior else None,
        earlier=summarise_earlier(selections, data, earlier_arrays),
    )
    methods = describe_selection(summary, study.design, settings.model.array_weights)
    counts = [row for each in selections for row in _counts(each, [*functions], wanted)]
    summary = replace(summary, description=" ".join([methods, *remarks[:1]]))
    _write_shared(job, summary, counts, check.rates)


def _measurements(study: Study, settings: VarianceSettings) -> tuple[Measurements, int]:
    """Gather what the tests take, and count the earlier arrays behind it."""
    data = measurements_of(study, settings)
    if not settings.earlier_paths:
        return data, 0
    # Few runs need every reader and normalisation to be loaded.
    from arrayvar.stages.earlier import earlier_batches

    return with_earlier(data, earlier_batches(settings, study.data.var_names))


def _fitted_functions(path: Path) -> dict[str, VarianceFunction]:
    """Load the variance functions by label, with the chosen one first."""
    summary = read_summary(VarianceSummary, path)
    labels = sorted(summary.fitted, key=lambda label: label != summary.chosen)
    return {label: load_function(path.parent / label / "fit.json") for label in labels}


def _write_tables(job: Job, study: Study, selections: list[Selection]) -> list[str]:
    """Write each contrast's genes. Returns a sentence for each calibrated t-test."""
    remarks = []
    for selection in selections:
        calibrated = {}
        if job.inputs("distribution"):
            p, sentences = _calibrated_t(job, study, selection)
            q = by_family(benjamini_hochberg, p, selection.fit.controls)
            calibrated = {"p_t_calibrated": p, "q_t_calibrated": q}
            remarks += sentences
        columns = result_columns(selection, study.observations, calibrated)
        path = job.output("summary").with_name(f"{selection.contrast.stem}.tsv")
        write_table(gene_table(columns, study.data.var), path)
    return remarks


def _calibrated_t(job: Job, study: Study, selection: Selection) -> tuple[Floats, list[str]]:
    """Compute p-values under the estimated distribution of errors, with a sentence on them."""
    from arrayvar.distribution.calibration import calibrate_t
    from arrayvar.distribution.summary import error_quantiles

    contrast, t = selection.contrast, selection.fit.t.ratio
    quantiles = error_quantiles(job.input("distribution").parent)
    if quantiles is None or contrast.model or contrast.parts or len(contrast.rows) > 1:
        return np.full(t.shape, np.nan), []
    rng = generator(job.settings.seed, "calibrated t", contrast.name)
    present = np.isfinite(study.values)
    result = calibrate_t(quantiles, study.design, contrast.rows[0], t, present, rng)
    return result.p, [result.description]


def _counts(
    selection: Selection, methods: Sequence[str], settings: SelectSettings
) -> list[tuple[Any, ...]]:
    """List one contrast's rows of counts.tsv, with a z-test for each variance method."""
    tests = [
        ("t", "", selection.p_t),
        *(("z", method, z.p) for method, z in zip(methods, selection.fit.z, strict=False)),
        ("moderated", next(iter(methods), ""), selection.p_moderated),
    ]
    genes, cuts = ~selection.fit.controls, (settings.levels, settings.fold_changes, settings.fdr)
    return [
        (selection.contrast.name, test, method, *row)
        for test, method, p in tests
        for row in count_genes(selection.log2fc[genes], p[genes], *cuts)
    ]


def _calibration_summary(check: Calibration, has_function: bool) -> CalibrationSummary:
    quoted = {
        test: {str(level): check.rate(test, level) for level in _QUOTED_LEVELS}
        for test in check.rates
    }
    sentence = describe_z(check, has_function)
    return CalibrationSummary(
        check.verdict, sentence, check.source, check.draws, quoted, dict(check.false_genes)
    )


def _write_shared(
    job: Job,
    summary: SelectionSummary,
    counts: Sequence[tuple[Any, ...]] = (),
    rates: Mapping[str, Floats] | None = None,
) -> None:
    """Write the files that every study has, whatever its contrasts."""
    write_table(pd.DataFrame(counts, columns=_COUNT_COLUMNS), job.output("counts"))
    rows = [
        (test, nominal, real)
        for test, reals in (rates or {}).items()
        for nominal, real in zip(LEVELS, reals, strict=True)
    ]
    write_table(pd.DataFrame(rows, columns=["test", "nominal", "real"]), job.output("calibration"))
    write_summary(summary, job.output("summary"))
