"""The figures of the variance functions and of the errors."""

from collections.abc import Iterator

from arrayvar.report.figure import CaptionedFigure
from arrayvar.report.figures import distribution, variance
from arrayvar.report.run_files import RunFiles
from arrayvar.variance.from_study import replicates_of


def figures(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw the variance functions, their SIMEX curves and the errors."""
    data = replicates_of(results.study, results.settings.variance, None)
    yield from variance.figures(results.functions, data, results.table("variance/scores"))
    yield from variance.simex_figures(results.functions)
    yield from distribution.figures(results.folder / "distribution")
