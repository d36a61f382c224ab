"""The section on the model: how each contrast was tested, hidden batches and dye effects."""

from __future__ import annotations

import pandas as pd

from arrayvar.design.summary import DesignSummary, HiddenFactor, UnusedColumn
from arrayvar.report.page import Finding, Part, pictures_in, table_of
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.report.words import counted, some
from arrayvar.storage.store import read_summary, read_table

# Adjusting helped at 6 against 6 and not at 3 against 3; this is 5 against 5.
_DF_TO_ADJUST, _FEWEST_DF = 8, 4
# A factor is a batch if two clusters that cut across the groups explain this share of it, and half
# of its residual part. They must be clearer below 5 against 5, and before adjusting is advised.
_CLUSTERING, _CLEAR_CLUSTERING, _CLUSTERING_OF_RESIDUALS = 0.75, 0.8, 0.5
# A batch is a finding if its correlation with a contrast is this large, or if it holds this share
# of the residual variance. One that is split 5:1 against 1:5 has a correlation of 0.67.
_CORRELATION, _SHARE = 0.5, 0.5
# From this correlation on, adjusting for a factor takes over 70% of a contrast's information.
_NEARLY_THE_CONTRAST = 0.85
_MOST_COLUMNS = 3
# The share of genes with a dye effect that is a finding.
_DYE_SHARE = 0.15

_LEVELS = {
    "arrays": "between samples",
    "within": "within subjects",
    "between": "between subjects",
    "both": "within and between subjects",
}
_LOOKS = {"subjects": "like subjects", "batches": "like a batch", "dates": "dates"}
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
    path = results.folder / "design" / "without_factors.tsv"
    lengths = read_table(path, text=("contrast",)) if path.exists() else None
    return findings_of(_summary(results), lengths)


def findings_of(summary: DesignSummary, lengths: pd.DataFrame | None = None) -> list[Finding]:
    """State the model, and what its review found. `lengths` is without_factors.tsv."""
    dye = hidden = None
    if summary.dye and summary.dye.share_of_genes >= _DYE_SHARE:
        advice = " Set `model.dye_effect: true`, which may find many more genes."
        dye = Finding("Dye effect", _dye_sentence(summary) + advice, "design", caution=True)
    columns = [_column_finding(column) for column in summary.unused_columns if _is_urgent(column)]
    if summary.hidden_factors_adjusted:
        hidden = _adjusted_finding(summary, lengths)
    elif dye:
        # Genes that favour one dye are a pattern in the residuals too, and would be reported twice.
        columns = [finding for finding in columns if finding.topic == "Overlap"]
    else:
        hidden = hidden_batch_finding(summary)
    found = _model_finding(summary), _split_finding(summary), *columns[:_MOST_COLUMNS], dye, hidden
    return [finding for finding in found if finding]


def _model_finding(summary: DesignSummary) -> Finding | None:
    """State the model in a line, and the columns that it leaves out with no sign of harm."""
    if not summary.terms or not summary.contrasts:
        return None
    terms = [f"`{name}`" + f" ({how})" * bool(how) for name, how in summary.terms.items()]
    hidden = len(summary.hidden_factors) * summary.hidden_factors_adjusted
    terms += [counted(hidden, "hidden factor")] * bool(hidden)
    sentence = f"Each gene is fitted to {_joined(terms)}"
    if df := summary.residual_df - hidden:
        sentence += f", which leaves {counted(df, 'residual degree')} of freedom"
    unused = [column for column in summary.unused_columns if not _is_urgent(column)]
    if unused:
        names = [f"`{column.column}` ({_LOOKS[column.looks_like]})" for column in unused]
        sentence += f". It leaves out {some(names, most=_MOST_COLUMNS)}, with no clear sign of harm"
    # A small study cannot show that a subject's arrays are alike, so the sheet must say so.
    if column := next((each for each in unused if each.looks_like == "subjects"), None):
        sentence += f". If `{column.column}` does name subjects, {_steps(column)}"
    return Finding("Model", f"{sentence}.", "design")


def _joined(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _split_finding(summary: DesignSummary) -> Finding | None:
    if not summary.split_subjects:
        return None
    column = summary.split_subjects[0].column
    names = some(list(dict.fromkeys(each.contrast for each in summary.split_subjects)))
    sentence = (
        f"The result of {names} differs from one `{column}` to the next far more than the model "
        "allows, which gives false genes. If subjects were numbered afresh in each group, give "
        "each subject a label of their own in a `pair` column"
        f"{'' if column == 'pair' else f', and take `{column}` out of the model'}. If some arrays "
        "repeat one RNA sample, say so in a `replicate_of` column."
    )
    return Finding("Subjects", sentence, "design", caution=True)


def _is_urgent(column: UnusedColumn) -> bool:
    return column.matters or column.contrast is not None


def _column_finding(column: UnusedColumn) -> Finding:
    """Point out a column that the model leaves out, and say what can be done about it."""
    name, advice = f"The sheet's `{column.column}`", _advice(column)
    if column.contrast:
        cut = f", cut at {column.first_day}," if column.first_day else ""
        follows = ", and the arrays clearly follow it" * column.matters
        if column.confounded:
            sentence = (
                f"{name}{cut} is confounded with {column.contrast}{follows}. No analysis can tell "
                "their effects apart, so any gene on that list may be due to either. Confirm the "
                "genes on samples in which the two are mixed."
            )
            if column.looks_like == "covariate":
                sentence += " If it only names subtypes of a group, this is no fault."
        else:
            sentence = (
                f"{name}{cut} nearly coincides with {column.contrast}{follows}. Any gene on that "
                f"list may be due to either. {advice}"
            )
            if column.new_column or column.setting:
                sentence += " Few arrays can tell the two apart, so expect a much shorter list."
        return Finding("Overlap", sentence, "design", caution=True)
    if column.looks_like == "subjects":
        sentence = f"{name} looks like subjects, and each one's arrays are alike. {advice}"
    else:
        sentence = f"{name} is not in the model, but the arrays clearly follow it. {advice}"
    return Finding("Unused column", sentence, "design", caution=True)


def _advice(column: UnusedColumn) -> str:
    if steps := _steps(column):
        return f"To adjust for it, {steps}."
    return "It cannot be adjusted for as it is: it has gaps, or too many labels."


def _steps(column: UnusedColumn) -> str:
    steps = []
    if column.new_column == "pair":
        steps.append("copy it to a column called `pair`")
    elif column.new_column and column.first_day:
        steps.append(
            f"add a `{column.new_column}` column that parts the arrays before {column.first_day} "
            "from the rest"
        )
    elif column.new_column:
        steps.append(f"add a `{column.new_column}` column with each array's day")
    if column.setting:
        steps.append(f"set `{column.setting}`")
    return ", and ".join(steps)


def _adjusted_finding(summary: DesignSummary, lengths: pd.DataFrame | None) -> Finding:
    """Say what was adjusted for, and what that did to the lists."""
    factors = summary.hidden_factors
    columns = [f"`{factor.column}`" for factor in factors if factor.column]
    matching = f", matching {' and '.join(dict.fromkeys(columns))}" if columns else ""
    sentences = [f"The tests adjust for {counted(len(factors), 'hidden factor')}{matching}."]
    if lengths is not None and not lengths.empty:
        changes = [
            f"{row['contrast']} from {counted(row['selected_without'], 'gene')} to "
            f"{row['selected']:,}"
            for _, row in lengths.iterrows()
        ]
        sentences.append(f"That takes the list of {some(changes, '; of ', _MOST_COLUMNS)}.")
    nearest = max(factors, key=lambda factor: factor.correlation)
    nearly = nearest.correlation >= _NEARLY_THE_CONTRAST
    if nearly:
        sentences.append(
            f"A factor is nearly the contrast {nearest.contrast} itself (correlation "
            f"{nearest.correlation:.2f}), so adjusting for it removes real changes too."
        )
    unproven = not any(factor.column or _is_batch(factor, summary) for factor in factors)
    if unproven:
        sentences.append(
            "No factor matches a column, or forms clusters that cut across the groups. Unless you "
            "know of a batch, set `model.hidden_factors: 0`."
        )
    return Finding("Hidden batch", " ".join(sentences), "design", caution=nearly or unproven)


def hidden_batch_finding(summary: DesignSummary) -> Finding | None:
    """Point to a factor that is like a batch, unless a column of the sheet accounts for it."""
    # A factor that follows a contrast comes first.
    factor = next(iter(summary.hidden_factors), None)
    if factor is None or factor.column or not _is_batch(factor, summary):
        return None
    follows = factor.correlation >= _CORRELATION
    if not follows and factor.share < _SHARE:
        return None
    sentence = (
        "The arrays form two clusters that cut across the groups, as a hidden batch would. The "
        f"pattern holds {factor.share:.0%} of the residual variance"
    )
    if follows:
        sentence += (
            f", and follows {factor.contrast} (correlation {factor.correlation:.2f}), which can "
            "give false genes"
        )
    sentence += ". Look for its cause in your records, and adjust for that."
    clear = factor.across_groups >= _CLEAR_CLUSTERING and factor.correlation < _NEARLY_THE_CONTRAST
    if clear and summary.residual_df >= _DF_TO_ADJUST:
        sentence += " If you find none, set `model.hidden_factors: auto` and compare the two lists."
    return Finding("Hidden batch", sentence, "design", caution=True)


def _is_batch(factor: HiddenFactor, summary: DesignSummary) -> bool:
    df = summary.residual_df
    needed = _CLUSTERING if df >= _DF_TO_ADJUST else _CLEAR_CLUSTERING
    clustered = factor.across_groups >= needed and factor.two_clusters >= _CLUSTERING_OF_RESIDUALS
    return clustered and df >= _FEWEST_DF and factor.sample is None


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
