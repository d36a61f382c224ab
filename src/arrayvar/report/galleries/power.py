"""The figures of power and planning."""

from collections.abc import Iterator

from arrayvar.power.analysis import PowerSummary
from arrayvar.report.figure import CaptionedFigure
from arrayvar.report.figures import power
from arrayvar.report.run_files import MOST_DRAWN, RunFiles
from arrayvar.storage.store import read_summary, read_table


def figures(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw the gains and the plans of each contrast that gets figures."""
    folder = results.folder / "power"
    summary = read_summary(PowerSummary, folder / "summary.json")
    gains, plans = (read_table(folder / f"{n}.tsv", ("contrast",)) for n in ("power", "planning"))
    for contrast in results.selection.contrasts[:MOST_DRAWN]:
        name, stem = contrast.name, contrast.stem
        own = gains[gains["contrast"] == name], plans[plans["contrast"] == name]
        yield from power.figures(*own, name, stem, summary)
