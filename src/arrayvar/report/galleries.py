"""The figures of the results, in galleries. Each gallery is drawn by a job of its own."""

from collections.abc import Iterator

import pandas as pd

from arrayvar.design.summary import DesignSummary
from arrayvar.power.analysis import PowerSummary
from arrayvar.report.figure import CaptionedFigure
from arrayvar.report.figures import distribution, power, tests_compared, validation, variance
from arrayvar.report.figures.gene_sets import leading_sets
from arrayvar.report.figures.genes import overlap, volcano_and_ma
from arrayvar.report.figures.heat_map import heat_map
from arrayvar.report.figures.similarity import hidden_factors
from arrayvar.report.figures.tests_compared import TESTS, compared_tests
from arrayvar.report.run_files import MOST_DRAWN, RunFiles, read_expression, sets_of, summary_of
from arrayvar.storage.store import read_summary, read_table
from arrayvar.storage.tables import read_genes
from arrayvar.variance.from_study import replicates_of


def checks_gallery(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw T1-T4 and the real error rates of the tests."""
    level = results.settings.validate.level
    yield from validation.figures(results.table("validation/tests"), level)
    yield from tests_compared.figures(results)


def design_gallery(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw each sample's score on the hidden factors, if there are any."""
    folder = results.folder / "design"
    if factors := read_summary(DesignSummary, folder / "summary.json").hidden_factors:
        scores = read_table(folder / "hidden_factors.tsv", text=("sample", "group"))
        columns = {factor.column for factor in factors if factor.column_kind != "numbers"} - {None}
        data = read_expression(results.folder / "data" / "aggregated.h5ad", (), pd.Index([]))
        sheet = data.samples[list(columns)] if columns else None
        turned = [name for name in scores if name.startswith("factor_")]
        scores[turned] = scores[turned].mul(data.signs, axis=0)
        yield hidden_factors(scores, factors, sheet, data.log_ratios)


def gene_sets_gallery(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw the leading sets of each contrast that has any."""
    summary = summary_of(results)
    for contrast in summary.contrasts[:MOST_DRAWN]:
        if contrast.tested:
            yield leading_sets(sets_of(results, contrast), contrast, summary.fdr)


def genes_gallery(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw the first contrasts' volcanoes, heat maps and tests, and the overlap of all."""
    for genes in results.gene_lists[:MOST_DRAWN]:
        yield from volcano_and_ma(genes, results.selection.fdr)
        yield from heat_map(genes, results.expression)
        name, stem = genes.contrast.name, genes.contrast.stem
        path = results.folder / "selection" / f"{stem}.tsv"
        p_values = read_genes(path, [f"p_{test}" for test in TESTS])
        yield from compared_tests(p_values[~genes.controls], name, stem)
    yield from overlap(results.gene_lists)


def power_gallery(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw the gains and the plans of each contrast that gets figures."""
    folder = results.folder / "power"
    summary = read_summary(PowerSummary, folder / "summary.json")
    gains, plans = (read_table(folder / f"{n}.tsv", ("contrast",)) for n in ("power", "planning"))
    for contrast in results.selection.contrasts[:MOST_DRAWN]:
        name, stem = contrast.name, contrast.stem
        own = gains[gains["contrast"] == name], plans[plans["contrast"] == name]
        yield from power.figures(*own, name, stem, summary)


def variance_gallery(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw the variance functions, their SIMEX curves and the errors."""
    data = replicates_of(results.study, results.settings.variance, None)
    yield from variance.figures(results.functions, data, results.table("variance/scores"))
    yield from variance.simex_figures(results.functions)
    yield from distribution.figures(results.folder / "distribution")


# workflow/rules/figures.smk says what each is drawn from.
GALLERIES = {
    "checks": checks_gallery,
    "design": design_gallery,
    "gene_sets": gene_sets_gallery,
    "genes": genes_gallery,
    "power": power_gallery,
    "variance": variance_gallery,
}
