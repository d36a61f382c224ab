"""What the findings say of the model: its terms, and the columns, batches and dyes it leaves out.

Advice that can cost genes is tried first. `trials` is design/other_models.tsv, with each list's
length in the run's model and in each other one.
"""

from __future__ import annotations

import pandas as pd

from arrayvar.design import advice
from arrayvar.design.summary import DesignSummary, UnusedColumn
from arrayvar.report.page import Finding
from arrayvar.report.phrases import counted, some

_MOST_NAMED = 3
_LOOKS = {"subjects": "like subjects", "batches": "like a batch", "dates": "dates"}
# A dye term must lengthen the lists by this multiple and this many genes: less may be chance.
_CLEAR_GAIN, _FEWEST_GAINED = 1.1, 5
# In benchmarks/designs.py, adjusting for a true batch nearly always leaves this share of a list.
# Where it removed real changes, it left under a third.
_LEAST_KEPT = 0.5


def findings_of(summary: DesignSummary, trials: pd.DataFrame) -> list[Finding]:
    """State the model, and what its review found."""
    columns = [_column_finding(column) for column in summary.unused_columns if _is_urgent(column)]
    if advice.has_dye_effect(summary) and not summary.hidden_factors_adjusted:
        # Genes that favour one dye are a pattern in the residuals too, and would be reported twice.
        columns = [finding for finding in columns if finding.topic == "Overlap"]
    hidden = _adjusted_finding if summary.hidden_factors_adjusted else _hidden_batch_finding
    found = (
        *(_model_finding(summary), _split_finding(summary), *columns[:_MOST_NAMED]),
        *(_dye_finding(summary, trials), hidden(summary, trials)),
    )
    return [finding for finding in found if finding]


def _model_finding(summary: DesignSummary) -> Finding | None:
    """State the model in a line, and the columns that it leaves out with no sign of harm."""
    if not summary.terms or not summary.contrasts:
        return None
    terms = [_term(name, reading) for name, reading in summary.terms.items()]
    hidden = len(summary.hidden_factors) * summary.hidden_factors_adjusted
    terms += [counted(hidden, "hidden factor")] * bool(hidden)
    sentence = f"Each gene is fitted to {_joined(terms)}"
    if df := summary.residual_df - hidden:
        sentence += f", which leaves {counted(df, 'residual degree')} of freedom"
    unused = [column for column in summary.unused_columns if not _is_urgent(column)]
    if unused:
        names = [f"`{column.column}` ({_LOOKS[column.looks_like]})" for column in unused]
        sentence += f". It leaves out {some(names, most=_MOST_NAMED)}, with no clear sign of harm"
    # A small study cannot show that a subject's arrays are alike, so the sheet must say so.
    if column := next((each for each in unused if each.looks_like == "subjects"), None):
        sentence += f". If `{column.column}` does name subjects, {_steps(column)}"
    return Finding("Model", f"{sentence}.", "design")


def _term(name: str, reading: str) -> str:
    # The sheet of a two-colour study names its RNAs under the dyes, and may have no `group`.
    if name == "group" and "RNA" in reading:
        return f"the {reading} of `cy3` and `cy5`"
    return f"`{name}` ({reading})" if reading else f"`{name}`"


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
    name, remedy = f"The sheet's `{column.column}`", _remedy(column)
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
                f"list may be due to either. {remedy}"
            )
            if column.new_column or column.setting:
                sentence += " Few arrays can tell the two apart, so expect a much shorter list."
        return Finding("Overlap", sentence, "design", caution=True)
    if column.looks_like == "subjects":
        sentence = f"{name} looks like subjects, and each one's arrays are alike. {remedy}"
    else:
        sentence = f"{name} is not in the model, but the arrays clearly follow it. {remedy}"
    return Finding("Unused column", sentence, "design", caution=True)


def _remedy(column: UnusedColumn) -> str:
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


def _adjusted_finding(summary: DesignSummary, trials: pd.DataFrame) -> Finding:
    """Say what was adjusted for, and what that did to the lists."""
    factors = summary.hidden_factors
    columns = [f"`{factor.column}`" for factor in factors if factor.column]
    matching = f", matching {' and '.join(dict.fromkeys(columns))}" if columns else ""
    sentences = [f"The tests adjust for {counted(len(factors), 'hidden factor')}{matching}."]
    if not (trial := trials[trials["setting"] == advice.WITHOUT_FACTORS]).empty:
        sentences.append(f"That takes {_changes(trial, 'selected_with', 'selected')}.")
    nearest = max(factors, key=lambda factor: factor.correlation)
    nearly = nearest.correlation >= advice.NEARLY_THE_CONTRAST
    if nearly:
        sentences.append(
            f"A factor is nearly the contrast {nearest.contrast} itself (correlation "
            f"{nearest.correlation:.2f}), so adjusting for it removes real changes too."
        )
    unproven = not any(factor.column or advice.is_batch(factor, summary) for factor in factors)
    if unproven:
        sentences.append(
            "No factor matches a column, or forms clusters that cut across the groups. Unless you "
            f"know of a batch, set `{advice.WITHOUT_FACTORS}`."
        )
    return Finding("Hidden batch", " ".join(sentences), "design", caution=nearly or unproven)


def _hidden_batch_finding(summary: DesignSummary, trials: pd.DataFrame) -> Finding | None:
    """Point to a factor that is like a batch, and advise adjusting if the lists survive it."""
    if (factor := advice.hidden_batch(summary)) is None:
        return None
    sentence = (
        "The arrays form two clusters that cut across the groups, as a hidden batch would. The "
        f"pattern holds {factor.share:.0%} of the residual variance"
    )
    if factor.correlation >= advice.FOLLOWS:
        sentence += (
            f", and follows {factor.contrast} (correlation {factor.correlation:.2f}), which can "
            "give false genes"
        )
    sentence += ". Look in your records for a batch that matches it, and adjust for that."
    trial = trials[trials["setting"] == advice.WITH_FACTORS]
    if (lost := trial[trial["selected_with"] < _LEAST_KEPT * trial["selected"]]).size:
        sentence += (
            f" Adjusting for the pattern itself would take {_changes(lost)}, and is not advised: "
            "it may be biology, such as the mix of cell types, and the data cannot tell which. "
            "Confirm the genes on new samples."
        )
    elif trial["selected_with"].any():
        sentence += (
            f" If you find none, set `{advice.WITH_FACTORS}`. That should take {_changes(trial)}."
        )
    return Finding("Hidden batch", sentence, "design", caution=True)


def _dye_finding(summary: DesignSummary, trials: pd.DataFrame) -> Finding | None:
    """Advise a dye term if the dyes bias a contrast, or if it clearly finds more genes."""
    if summary.dye is None or not advice.has_dye_effect(summary):
        return None
    sentences, trial = [describe_dyes(summary)], trials[trials["setting"] == advice.WITH_DYE]
    before, after = trial["selected"].sum(), trial["selected_with"].sum()
    biased = summary.dye.unbalanced
    advised = bool(biased or after >= max(_CLEAR_GAIN * before, before + _FEWEST_GAINED))
    if biased:
        sentences.append(
            f"The swaps are not balanced for {some(biased)}, so the dyes bias the fold changes."
        )
    if advised:
        sentences.append(f"Set `{advice.WITH_DYE}`.")
        sentences += [f"That should take {_changes(trial)}."] if trial.size else []
    elif trial.size:
        sentences.append(
            "Keep the model as it is: the swaps cancel this in the fold changes, and a term for "
            f"the dyes would take {_changes(trial)}."
        )
    return Finding("Dye effect", " ".join(sentences), "design", caution=advised)


def describe_dyes(summary: DesignSummary) -> str:
    """Say how many genes favour one dye, and what that costs."""
    if summary.dye is None or not advice.has_dye_effect(summary):
        return "The dye swaps show few genes that favour one dye."
    share, ratio = summary.dye.share_of_genes, summary.dye.variance_ratio
    cost = f", and that makes a typical variance {ratio:.1f} times as large" if ratio > 1.1 else ""
    return f"The dye swaps show that about {share:.0%} of the genes favour one dye{cost}."


def _changes(trial: pd.DataFrame, before: str = "selected", after: str = "selected_with") -> str:
    # A trial keeps the run's variance function, which a run of that model would fit afresh.
    about = {"selected": "", "selected_with": "about "}
    changes = [
        f"{row['contrast']} from {about[before]}{counted(row[before], 'gene')} to "
        f"{about[after]}{row[after]:,}"
        for _, row in trial.iterrows()
    ]
    return f"the list of {some(changes, '; of ', _MOST_NAMED)}"
