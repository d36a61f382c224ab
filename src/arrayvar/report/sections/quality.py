"""The section on the arrays: one verdict for each, and the figures behind it."""

from __future__ import annotations

import pandas as pd

from arrayvar.quality.assessment import FlaggedArray, QualitySummary
from arrayvar.report.page import Finding, Part, Subsection, pictures_in, table_of
from arrayvar.report.phrases import capitalised, counted, left_out, some
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.storage.store import read_summary

# What the answer at the top says of the arrays that share an action.
_ACTIONS = {
    "remove_copy": "Leave out, as a copy of another",
    "leave_out": "Leave out, as very poor",
    "check_dyes": "Check for swapped dyes",
    "check_label": "Check for a swapped label",
    "repeat": "Repeat if you can, as very poor",
    "weight": "Use with less weight (`model.array_weights: true`)",
}
_SIDE_BY_SIDE = ("components", "distances", "boxes")
# The false discovery rate at which a column of the sheet is said to go with a component.
_ASSOCIATED = 0.05
_SHORT_LIST = 20
_MEASURES = {
    "variance_ratio": "Variance of replicate spots",
    "worst_patch": "Worst patch",
    "rle_median": "RLE median",
    "rle_iqr": "RLE spread",
    "nuse_median": "NUSE median",
    "nuse_iqr": "NUSE spread",
}


def _summary(results: RunFiles) -> QualitySummary:
    return read_summary(QualitySummary, results.folder / "quality" / "summary.json")


def _parts(results: RunFiles) -> list[Part]:
    summary = _summary(results)
    if summary.left_out:
        return left_out("These checks were", summary.left_out)
    pictures = pictures_in(results.folder, "quality")
    arrays = results.table("quality/arrays").sort_values("verdict", kind="stable")
    arrays = arrays.drop(columns=["reason", "advice", "p_T4"])
    measures = "Distances, drift and patches are in log2. docs/methods/quality.md has the limits."
    removed = results.table("data/removed").drop(columns="rule")
    singly = [picture for picture in pictures if picture.name not in _SIDE_BY_SIDE]
    return [
        *_verdicts(results, summary),
        *(picture for picture in pictures if picture.name == "components"),
        *_associations(results),
        *(picture for picture in pictures if picture.name in _SIDE_BY_SIDE[1:]),
        Subsection("Array by array", singly, True, f"{some([p.title for p in singly], '. ')}."),
        *table_of(arrays, "Every array's measures", measures, True, 2, _MEASURES),
        *table_of(
            removed, "What was removed", "Numbers of values, and of spots left with none.", True
        ),
    ]


def _verdicts(results: RunFiles, summary: QualitySummary) -> list[Part]:
    if not summary.flagged:
        return [_all_clear(summary)]
    influence = results.table("quality/influence")
    rows = [
        (each.array, f"{capitalised(each.reason)}.", each.advice, _without(each, influence) or None)
        for each in summary.flagged
    ]
    table = pd.DataFrame(rows, columns=["array", "what stands out", "what to do", "without it"])
    note = (
        "No array is ever left out for you: remove its row from the sheet and run again. The "
        "advice rests on the fault alone, since choosing arrays by the list would bias it."
    )
    if not influence.empty:
        note += " The last column is an estimate, which keeps the normalisation and variance curve."
    return [*table_of(table, "Arrays that stand out", note)]


def _without(array: FlaggedArray, influence: pd.DataFrame) -> str:
    """Say how the list that depends most on an array would change without it."""
    own = influence[influence["array"] == array.array]
    if own.empty:
        return ""
    row = own.loc[_turnover(own).idxmax()]
    subject = "The list" if len(own) == 1 else f"The list that changes most, {row['contrast']},"
    if row["sample"] != array.array:
        subject = f"With its technical replicates gone too, {subject[0].lower()}{subject[1:]}"
    if not row["lost"] + row["gained"]:
        return "No list would change." if len(own) > 1 else f"{subject} would not change."
    return (
        f"{subject} would go from {row['selected']:,} to about "
        f"{counted(row['selected_without'], 'gene')}: {row['lost']:,} lost and "
        f"{row['gained']:,} gained."
    )


def _turnover(influence: pd.DataFrame) -> pd.Series:
    """Give the share of the genes in either list, with the array or without, that are in one."""
    either = (influence["selected"] + influence["gained"]).clip(lower=1)
    return (influence["lost"] + influence["gained"]) / either


def _largest_change(influence: pd.DataFrame) -> str:
    """Say how much a list changes at most. Short lists are better described by a count."""
    moved = int((influence["lost"] + influence["gained"]).max())
    if not moved:
        return "no list would change"
    if influence["selected"].max() < _SHORT_LIST:
        return f"a list would lose or gain up to {counted(moved, 'gene')}"
    return f"up to {_turnover(influence).max():.0%} of a list would change"


def _associations(results: RunFiles) -> list[Part]:
    """Tabulate the sheet's columns against the components, and name those that go together."""
    found = results.table("quality/components")
    if found.empty:
        return []
    clear = found["q"] < _ASSOCIATED
    headings = [f"Component {r.component} ({r.component_share:.0%})" for r in found.itertuples()]
    cells = found["explained"].map("{:.0%}".format) + clear.map({True: " *", False: ""})
    wide = found.assign(heading=headings, cell=cells).pivot_table(
        "cell", "column", "heading", "first", sort=False
    )
    pairs = [
        f"component {number} with {some(list(rows['column']))}"
        for number, rows in found[clear].sort_values("p").groupby("component")
    ]
    note = (
        "The share of each component that a column explains. A star marks more than chance, at a "
        f"false discovery rate of {_ASSOCIATED:.0%}: {'; '.join(pairs) or 'here, none'}."
    )
    title, headed = "The sheet's columns and the components", {"column": "Column of the sheet"}
    return [*table_of(wide.fillna("").reset_index(), title, note, headings=headed)]


def _all_clear(summary: QualitySummary) -> str:
    if summary.judged:
        return f"None of the {summary.arrays:,} arrays stands out from the rest."
    return f"With {counted(summary.arrays, 'array')} there are too few to tell an outlier."


def _findings(results: RunFiles) -> list[Finding]:
    summary = _summary(results)
    if summary.left_out:
        return []
    flagged, influence = summary.flagged, results.table("quality/influence")
    if not flagged:
        return [Finding("Arrays", _all_clear(summary), "quality")]
    urgent = any(each.action != "keep" for each in flagged)
    if not urgent:
        faults = "has a small fault" if len(flagged) == 1 else "have small faults"
        which = some([each.array for each in flagged], most=3)
        sentence = f"Keep all the arrays, though {len(flagged):,} {faults}: {which}."
        return [Finding("Arrays", sentence, "quality")]
    # Arrays that are simply kept need no checking, and are only counted.
    kept = sum(each.action == "keep" for each in flagged)
    flagged = [each for each in flagged if each.action != "keep"]
    influence = influence[influence["array"].isin([each.array for each in flagged])]
    opening = f"Check {len(flagged):,} of the {summary.arrays:,} arrays"
    if len(flagged) == 1:
        (only,) = flagged
        sentences = [f"{opening}: {only.array}.", f"{capitalised(only.reason)}.", only.advice]
        if change := _without(only, influence):
            sentences.append(f"Without it, {change[0].lower()}{change[1:]}")
    else:
        sentences = [f"{opening}."]
        for action, words in _ACTIONS.items():
            if names := [each.array for each in flagged if each.action == action]:
                sentences.append(f"{words}: {some(names, most=3)}.")
        if not influence.empty:
            tried = influence["array"].nunique()
            which = "them" if tried == len(flagged) else f"the first {tried}"
            sentences.append(f"If one of {which} were left out, {_largest_change(influence)}.")
    if kept:
        sentences.append(f"Smaller faults in {kept:,} more need no action.")
    return [Finding("Arrays", " ".join(sentences), "quality", caution=True)]


SECTION = SectionDescription("quality", "Arrays", order=30, parts=_parts, findings=_findings)
