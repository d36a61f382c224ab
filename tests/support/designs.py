"""Sheets, models and gene selection in memory, for the tests of designs."""

import pandas as pd

from arrayvar.config.schema import section
from arrayvar.design.advice import TRIAL_COLUMNS, models_to_try
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.design_matrix import design_of
from arrayvar.design.diagnostics import review
from arrayvar.design.study import design_and_contrasts
from arrayvar.report.design_findings import findings_of
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.settings import ContrastEntry


def sheet(**columns):
    """Make a sheet of text. A string gives one letter to each sample."""
    table = pd.DataFrame({name: list(map(str, values)) for name, values in columns.items()})
    return table.set_axis([f"s{row}" for row in range(len(table))])


def build(samples, log_ratios=False, **model):
    return design_of(samples, section("model", **model), log_ratios)


def contrast_of(samples, entry, **model):
    (contrast,) = contrasts_of(build(samples, **model), [ContrastEntry(**entry)])
    return contrast


def selections(values, samples, entries, log_ratios=False, **model):
    """Select genes for each of `entries`, which are maps as in the configuration."""
    entries = [ContrastEntry(**entry) for entry in entries]
    settings = section("model", **model)
    data, contrasts = design_and_contrasts(
        samples, settings, entries, values, None, None, log_ratios
    )
    return select_genes(Measurements(values, None, data.weights), data.design, contrasts, None)


def selection(values, samples, entry, **model):
    return selections(values, samples, [entry], **model)[0]


def design_findings(values, samples, entry=None, **model):
    """Give the findings on a model by topic, with the trials that a run makes for its advice."""
    settings, entries = section("model", **model), [ContrastEntry(**entry)] if entry else "auto"
    data, contrasts = design_and_contrasts(samples, settings, entries, values)
    summary = review(values, data.design, contrasts)[0]

    def lengths(settings):
        data, contrasts = design_and_contrasts(samples, settings, entries, values)
        found = select_genes(Measurements(values, None, data.weights), data.design, contrasts, None)
        return [each.selected.sum() for each in found]

    trials = [
        (setting, contrast.name, *counts)
        for setting, other in models_to_try(summary, settings)
        for contrast, *counts in zip(contrasts, lengths(settings), lengths(other), strict=True)
    ]
    return {f.topic: f for f in findings_of(summary, pd.DataFrame(trials, columns=TRIAL_COLUMNS))}
