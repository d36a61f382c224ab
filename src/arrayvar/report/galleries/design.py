"""The figure of hidden factors."""

from collections.abc import Iterator

from arrayvar.design.summary import DesignSummary
from arrayvar.report.figure import CaptionedFigure
from arrayvar.report.figures.similarity import hidden_factors
from arrayvar.report.run_files import RunFiles, read_expression
from arrayvar.storage.store import read_summary, read_table


def figures(results: RunFiles) -> Iterator[CaptionedFigure]:
    """Draw each sample's score on the hidden factors, if there are any."""
    folder = results.folder / "design"
    if factors := read_summary(DesignSummary, folder / "summary.json").hidden_factors:
        scores = read_table(folder / "hidden_factors.tsv", text=("sample", "group"))
        columns = {factor.column for factor in factors if factor.column_kind != "numbers"} - {None}
        data = read_expression(results.folder / "data" / "aggregated.h5ad", ())
        sheet = data.samples[list(columns)] if columns else None
        turned = [name for name in scores if name.startswith("factor_")]
        scores[turned] = scores[turned].mul(data.signs, axis=0)
        yield hidden_factors(scores, factors, sheet, data.log_ratios)
