"""The verdict on each array, T1-T4 and the choice of a normalisation, in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import get_args

import pandas as pd

from arrayvar.quality.assessment import Action, Assessment, FlaggedArray, QualitySummary
from arrayvar.quality.outliers import FEWEST_ARRAYS, Fault, Kind
from arrayvar.validate.arrays import ChoiceSummary, ValidationSummary

COLUMNS = [
    *("array", "group", "verdict", "reason"),
    *("nearest_distance", "spatial_sd", "worst_patch", "missing", "variance_ratio", "p_T4"),
    "advice",
]

_REASONS: dict[Kind, str] = {
    "copy": "it has the same values as {resembles}",
    "label": "it is labelled {group} but looks like {resembles}",
    "dyes": "its log-ratios oppose its replicates', as if its dyes were swapped",
    "outlier": "it is {size:.1f} times as far from its nearest array as is usual",
    "spots": "its replicate spots have {size:.1f} times the usual variance (T4)",
    "probes": "its probes fit their probe sets poorly (median NUSE {size:.2f})",
    "missing": "{size:.0%} of its values are missing, where {usual_missing:.0%} is usual",
    "drift": "its values drift across the slide, with an SD of {size:.2f} in log2",
    "blemish": "a patch of the slide is off by at least {size:.2f} in log2",
}
_ADVICE: dict[Action, str] = {
    "remove_copy": "Leave it out, or supply the right file: a copy is no replicate.",
    "check_label": (
        "Check its label against your records. A batch can look the same, so correct the sheet "
        "only if they bear the swap out."
    ),
    "check_dyes": "Check its dyes against your records, and correct the sheet if it is wrong.",
    "leave_out": "Leave it out: an array this poor does more harm than good.",
    "repeat": (
        "Repeat it if you can: it is very poor, but its group has too few good arrays to spare it."
    ),
    "weight": "Keep it, with less weight (`model.array_weights: true`).",
    "keep": "Keep it: a fault of this size costs less than losing a replicate.",
}


def verdicts_of(assessment: Assessment) -> tuple[pd.DataFrame, QualitySummary]:
    """Word each array's verdict, as the rows of arrays.tsv and their summary."""
    names, groups, actions = assessment.names, assessment.columns[0].labels, assessment.actions
    usual_missing = assessment.measures["missing"].median()
    reasons = [
        "; ".join(_reason(fault, group, usual_missing) for fault in faults)
        for faults, group in zip(assessment.faults, groups, strict=True)
    ]
    table = assessment.measures.assign(
        array=names,
        group=groups,
        verdict=["check" if action else "ok" for action in actions],
        reason=reasons,
        advice=[_ADVICE[action] if action else "" for action in actions],
    )
    flagged = [
        FlaggedArray(names[array], reasons[array], action, _ADVICE[action])
        for action in get_args(Action)
        for array in table.sort_values("nearest_distance", ascending=False, kind="stable").index
        if actions[array] == action
    ]
    summary = QualitySummary(None, len(names), len(names) >= FEWEST_ARRAYS, flagged)
    return table[[*COLUMNS, *(name for name in table if name not in COLUMNS)]], summary


def _reason(fault: Fault, group: str, usual_missing: float) -> str:
    return _REASONS[fault.kind].format(**vars(fault), group=group, usual_missing=usual_missing)


def describe_validation(summary: ValidationSummary, by: Sequence[str]) -> str:
    """Say how the arrays were validated, or nothing if they were not."""
    if summary.left_out:
        return ""
    alike = f" with the same {' and '.join(by)}" if by else ""
    return (
        f"Each array's normalisation was validated on {summary.genes:,} genes with replicate "
        "spots, by the statistic T4 (Fan and Niu 2007; Fan et al. 2010) calibrated by permutation "
        f"against the other arrays{alike}, at level {summary.level:g}."
    )


def describe_choice(summary: ChoiceSummary) -> str:
    """Say which normalisations were compared and which won, or nothing if none were."""
    if summary.left_out:
        return ""
    names = ", ".join(candidate.method for candidate in summary.methods)
    return (
        f"Normalisations ({names}) were compared on the replicate spots of {summary.genes:,} genes "
        f"that were left out of their fits, and {summary.best} did best."
    )
