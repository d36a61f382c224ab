"""The figures of gene sets."""

from collections.abc import Iterator

from arrayvar.report.figure import CaptionedFigure
from arrayvar.report.figures.gene_sets import leading_sets
from arrayvar.report.run_files import MOST_DRAWN, RunFiles, sets_of, summary_of


def figures(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw the leading sets of each contrast that has any."""
    summary = summary_of(results)
    for contrast in summary.contrasts[:MOST_DRAWN]:
        if contrast.tested:
            yield leading_sets(sets_of(results, contrast), contrast, summary.fdr)
