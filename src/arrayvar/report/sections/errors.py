"""The section on the distribution of errors."""

from __future__ import annotations

from arrayvar.distribution.summary import DistributionSummary
from arrayvar.report.page import Part, pictures_in
from arrayvar.report.phrases import left_out
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.storage.store import read_summary


def _summary(results: RunFiles) -> DistributionSummary:
    return read_summary(DistributionSummary, results.folder / "distribution" / "summary.json")


def _parts(results: RunFiles) -> list[Part]:
    summary = _summary(results)
    if summary.left_out:
        return left_out("The distribution of errors was", summary.left_out)
    return [" ".join(summary.findings), *pictures_in(results.folder, "results", "error")]


SECTION = SectionDescription(
    "errors",
    "Errors",
    order=70,
    parts=_parts,
    methods=lambda results: [_summary(results).description],
    methods_order=40,
    folded=True,
    teaser="Whether the errors are normal, and whether genes of one intensity share one variance.",
)
