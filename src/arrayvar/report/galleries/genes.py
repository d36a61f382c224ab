"""The figures of each contrast's genes."""

from collections.abc import Iterator

from arrayvar.report.figure import CaptionedFigure
from arrayvar.report.figures.genes import overlap, volcano_and_ma
from arrayvar.report.figures.heat_map import heat_map
from arrayvar.report.figures.tests import TESTS, compared_tests
from arrayvar.report.run_files import MOST_DRAWN, RunFiles
from arrayvar.storage.tables import read_genes


def figures(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw the first contrasts' volcanoes, heat maps and tests, and the overlap of all."""
    for genes in results.gene_lists[:MOST_DRAWN]:
        yield from volcano_and_ma(genes, results.selection.fdr)
        yield from heat_map(genes, results.expression)
        name, stem = genes.contrast.name, genes.contrast.stem
        path = results.folder / "selection" / f"{stem}.tsv"
        p_values = read_genes(path, [f"p_{test}" for test in TESTS])
        yield from compared_tests(p_values[~genes.controls], name, stem)
    yield from overlap(results.gene_lists)
