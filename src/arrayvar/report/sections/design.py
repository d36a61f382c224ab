"""The section on the model: how each contrast was tested, hidden batches and dye effects."""

from __future__ import annotations

import pandas as pd

from arrayvar.design.summary import DesignSummary, HiddenFactor
from arrayvar.report.page import Finding, Part, pictures_in, table_of
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.report.words import counted
from arrayvar.storage.store import read_summary

# Adjusting helped at 6 against 6 and not at 3 against 3; this is 5 against 5.
_DF_TO_ADJUST = 8
# A factor is a finding if its correlation with a contrast is this large, or if it holds this share
# of the residual variance. A batch split 5:1 against 1:5 has 0.67, and real noise alone about 0.5.
_CORRELATION, _SHARE = 0.58, 0.5
# How well two clusters must describe it too, from so many residual degrees of freedom on. In large
# studies that tells a batch from a real effect whose size varies (0.3 to 0.55). At 6 against 6 a
# batch in real noise gives 0.5 to 0.95. Below 5 against 5, only a clear batch is worth a warning.
_CLUSTERING = {14: 0.6, _DF_TO_ADJUST: 0.45, 4: 0.93}
# The share of genes with a dye effect that is a finding.
_DYE_SHARE = 0.15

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
    dye = [_dye_sentence(summary)] if summary.dye else []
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
        f"Hidden factors are patterns that many genes share within the groups. These {done}. Most "
        "real studies have some, from biology or handling; one gives false genes when it also "
        "follows a contrast."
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
    summary, dye = _summary(results), None
    if summary.dye and summary.dye.share_of_genes >= _DYE_SHARE:
        advice = " Set `model.dye_effect: true`, which may find many more genes."
        dye = Finding("Dye effect", _dye_sentence(summary) + advice, "design", caution=True)
    # Genes that favour one dye are a pattern in the residuals too, and would be reported twice.
    hidden = None if dye and not summary.hidden_factors_adjusted else hidden_batch_finding(summary)
    return [finding for finding in (dye, hidden) if finding]


def hidden_batch_finding(summary: DesignSummary) -> Finding | None:
    """Say what was adjusted for, or point to the hidden factor that matters most, if any does."""
    if summary.hidden_factors_adjusted:
        columns = [f"`{factor.column}`" for factor in summary.hidden_factors if factor.column]
        matching = f", matching {' and '.join(dict.fromkeys(columns))}" if columns else ""
        sentence = f"The tests adjust for {counted(len(summary.hidden_factors), 'hidden factor')}"
        return Finding("Hidden batch", f"{sentence}{matching}.", "design")
    # A factor that follows a contrast comes first, so a later one matters only if it has a name.
    named = [factor for factor in summary.hidden_factors if factor.column]
    first = [factor for factor in summary.hidden_factors[:1] if _is_notable(factor, summary)]
    if not (named or first):
        return None
    worst = max(named or first, key=lambda factor: factor.correlation)
    caution = bool(named) or worst.correlation >= _CORRELATION
    sentence = f"{_symptom(worst)} {_remedy(worst, summary)}"
    return Finding("Hidden batch", sentence, "design", caution)


def _is_notable(factor: HiddenFactor, summary: DesignSummary) -> bool:
    df = summary.residual_df
    needed = next((share for least, share in _CLUSTERING.items() if df >= least), None)
    if needed is None or factor.two_clusters < needed or factor.sample is not None:
        return False
    return factor.correlation >= _CORRELATION or (factor.share >= _SHARE and df >= _DF_TO_ADJUST)


def _symptom(factor: HiddenFactor) -> str:
    matching = f" and matches the sheet's `{factor.column}`" if factor.column else ""
    found = f"A pattern like a hidden batch holds {factor.share:.0%} of the residual variance"
    if factor.correlation < _CORRELATION:
        return f"{found}{matching}."
    matching = matching.replace(" and", ",", 1)
    return (
        f"{found}{matching}, and follows {factor.contrast} (correlation {factor.correlation:.2f})."
    )


def _remedy(factor: HiddenFactor, summary: DesignSummary) -> str:
    if factor.column_kind == "dates":
        also = ", and add it to the formula" if summary.formula else ""
        return f"Give the arrays of each scanning period one label in a `batch` column{also}."
    if factor.column:
        key = "numeric" if factor.column_kind == "numbers" else "factors"
        setting = "formula" if summary.formula else key
        return f"To adjust for it, add that column to `model.{setting}`."
    if summary.residual_df >= _DF_TO_ADJUST:
        return (
            "It may be only how these samples differ, and can give false genes even so. Run again "
            "with `model.hidden_factors: auto`, and trust most the genes that stay on the list."
        )
    return "There are too few arrays to estimate it well: if you know its cause, add it as `batch`."


def _dye_sentence(summary: DesignSummary) -> str:
    assert summary.dye is not None
    share, ratio = summary.dye.share_of_genes, summary.dye.variance_ratio
    if share < _DYE_SHARE:
        return "The dye swaps show few genes that favour one dye."
    cost = f", and that makes a typical variance {ratio:.1f} times as large" if ratio > 1.1 else ""
    return f"The dye swaps show that about {share:.0%} of the genes favour one dye{cost}."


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
            f"The model included {counted(len(summary.hidden_factors), 'hidden factor')} "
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
