"""The figures of T1-T4 and of the calibration check."""

from collections.abc import Iterator

from arrayvar.report.figure import CaptionedFigure
from arrayvar.report.figures import tests, validation
from arrayvar.report.run_files import RunFiles


def figures(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw T1-T4 and the real error rates of the tests."""
    level = results.settings.validate.level
    yield from validation.figures(results.table("validation/tests"), level)
    yield from tests.figures(results)
