"""The section on the model: how each contrast was tested, hidden batches and dye effects."""

from __future__ import annotations

import pandas as pd

from arrayvar.design.summary import DesignSummary
from arrayvar.report.design_findings import describe_dyes, findings_of
from arrayvar.report.page import Finding, Part, pictures_in, table_of
from arrayvar.report.phrases import counted
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.storage.store import read_summary, read_table

_LEVELS = {
    "arrays": "between samples",
    "within": "within subjects",
    "between": "between subjects",
    "both": "within and between subjects",
}
_KINDS = {"difference": "t", "expression": "t", "slope": "t", "f_test": "F"}


def _summary(results: RunFiles) -> DesignSummary:
    return read_summary(DesignSummary, results.folder / "design" / "summary.json")


def _parts(results: RunFiles) -> list[Part]:
    summary = _summary(results)
    dye = [describe_dyes(summary)] if summary.dye else []
    return [*_contrasts(summary), *dye, *_hidden_factors(summary, results)]


def _contrasts(summary: DesignSummary) -> list[Part]:
    """Tabulate the contrasts, unless they are all plain differences between samples."""
    if all(c.kind == "difference" and c.level == "arrays" for c in summary.contrasts):
        return []
    table = pd.DataFrame(
        {
            "Contrast": contrast.name,
            "Tests": contrast.meaning,
            "By": _KINDS[contrast.kind],
            "Compared": _LEVELS[contrast.level],
        }
        for contrast in summary.contrasts
    )
    note = ""
    if not all(contrast.has_z for contrast in summary.contrasts):
        note = (
            "A contrast between subjects has no z-test, because the variance function describes "
            "only the variation within them. Its moderated test learns a trend of its own."
        )
    return [*table_of(table, "Contrasts", note)]


def _hidden_factors(summary: DesignSummary, results: RunFiles) -> list[Part]:
    if not summary.searched:
        return []
    if not summary.hidden_factors:
        return ["No pattern stands out in the residuals, as a batch missing from the sheet would."]
    table = pd.DataFrame(
        {
            "Factor": number,
            "Residual variance, %": 100 * factor.share,
            "Closest contrast": factor.contrast,
            "Correlation": factor.correlation if factor.contrast else None,
            "Matches": factor.column or factor.sample,
        }
        for number, factor in enumerate(summary.hidden_factors, start=1)
    )
    done = "were adjusted for" if summary.hidden_factors_adjusted else "were not adjusted for"
    opening = (
        "Hidden factors (surrogate variables) are patterns that many genes share within the "
        f"groups. These {done}. Most "
        "real studies have some, from biology or handling. Adjusting for one that is biology "
        "removes real changes, so it is advised only on evidence of a batch."
    )
    order = (
        "They are in order of what they explain of the residuals and the contrasts together, so "
        "one that follows a contrast may come before a larger one."
    )
    return [
        opening,
        *pictures_in(results.folder, "results", "hidden"),
        *table_of(table, "Hidden factors", order, digits=2),
    ]


def _findings(results: RunFiles) -> list[Finding]:
    trials = read_table(results.folder / "design" / "other_models.tsv", text=("contrast",))
    return findings_of(_summary(results), trials)


def _methods(results: RunFiles) -> list[str]:
    summary, sentences = _summary(results), []
    levels = {contrast.level for contrast in summary.contrasts}
    if levels & {"between", "both"}:
        sentences.append(
            "Contrasts between subjects were tested against the variation between subjects."
        )
    if "both" in levels:
        sentences.append(
            "Those with parts both within and between subjects had the degrees of freedom of "
            "Satterthwaite (1946)."
        )
    if summary.hidden_factors_adjusted:
        sentences.append(
            f"The model included {counted(len(summary.hidden_factors), 'surrogate variable')} "
            "estimated from the residuals of the genes (Leek and Storey 2007)."
        )
    return sentences


SECTION = SectionDescription(
    "design",
    "Design and hidden batches",
    order=35,
    parts=_parts,
    findings=_findings,
    methods=_methods,
    methods_order=51,
)
