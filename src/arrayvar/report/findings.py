"""The answers that a report opens with, in plain words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from arrayvar.report.page import Finding
from arrayvar.report.results import Results

_MOST_NAMED = 5


def findings_of(results: Results) -> list[Finding]:
    selection = results.summary("selection")
    found = [*_quality(results.summary("quality")), *_validation(results), _variance(results)]
    if not selection["left_out"]:
        check = selection["calibration"]
        found.append(Finding("z-test", check["sentence"], "genes", check["verdict"] == "unsafe"))
        found += _genes(selection)
    if answer := results.summary("power")["answer"]:
        found.append(Finding("Follow-up", answer, "power"))
    return found


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _some(items: Sequence[str], separator: str = ", ") -> str:
    rest = len(items) - _MOST_NAMED
    return separator.join(items[:_MOST_NAMED]) + (f"{separator}and {rest} more" if rest > 0 else "")


def _quality(summary: dict[str, Any]) -> list[Finding]:
    if summary["left_out"]:
        return []
    arrays, flagged = summary["arrays"], summary["flagged"]
    if flagged:
        reasons = _some([f"{entry['array']} ({entry['reason']})" for entry in flagged], "; ")
        sentence = f"Check {len(flagged):,} of the {arrays:,} arrays: {reasons}. None was left out."
    elif summary["judged"]:
        sentence = f"None of the {arrays:,} arrays stands out from the rest."
    else:
        sentence = f"With {counted(arrays, 'array')} there are too few to tell an outlier."
    return [Finding("Arrays", sentence, "quality", bool(flagged))]


def _validation(results: Results) -> list[Finding]:
    summary = results.summary("validation")
    if summary["left_out"]:
        return []
    tests = results.table("validation/tests")
    tests = tests[tests["calibration"] == "calibrated"].dropna(subset="p_T4")
    rejected = tests[tests["array"].isin(summary["rejected"])]
    level = summary["level"]
    if tests.empty:
        sentence = "No array has enough replicate spots, and peers, for a verdict."
    elif rejected.empty:
        sentence = (
            f"Replicate spots agree as they should on all {len(tests):,} arrays tested "
            f"(calibrated T4, level {level:g})."
        )
    else:
        worst = rejected.sort_values("variance_ratio", ascending=False)
        names = _some([f"{row.array} ({row.variance_ratio:.2f})" for row in worst.itertuples()])
        sentence = (
            f"Replicate spots disagree too much on {len(worst):,} of {len(tests):,} arrays, where "
            f"chance would give {level * len(tests):.1f} (calibrated T4, level {level:g}). With "
            f"their variance as a multiple of the others', they are {names}."
        )
    return [Finding("Validation", sentence, "validation", not rejected.empty)]


def _variance(results: Results) -> Finding:
    chosen = results.summary("variance")["chosen"]
    scores = results.table("variance/scores").dropna(subset="behind")
    if len(scores) < 2:
        return Finding("Variance", f"The variance function is that of {chosen}.", "variance")
    best, *others = scores.itertuples()
    sentence = f"Of {len(scores)} variance methods, {best.method} fits held-out genes best"
    if tied := [row.method for row in others if row.behind <= 1.96 * row.behind_se]:
        sentence += f", though not clearly better than {' or '.join(tied)}"
    if chosen != best.method:
        sentence += f". The tests use {chosen}"
    return Finding("Variance", f"{sentence}.", "variance")


def _genes(summary: dict[str, Any]) -> list[Finding]:
    headline, contrasts = summary["headline"], summary["contrasts"]
    test = {
        "moderated": "the moderated test",
        "z": "the z-test",
        "threshold": f"the moderated test against a {summary['min_fold_change']:g}-fold change",
    }[headline]
    sentences = []
    for contrast in contrasts[:_MOST_NAMED]:
        selected = contrast["selected"][headline]
        sentence = (
            f"{contrast['name']}: {test} selects {selected:,} of {contrast['tested']:,} genes at a "
            f"false discovery rate of {100 * summary['fdr']:g}%"
        )
        if selected:
            sentence += (
                f"; {contrast['up']:,} higher and {contrast['down']:,} lower in {contrast['test']}"
            )
        sentences.append(f"{sentence}.")
    if len(contrasts) > _MOST_NAMED:
        sentences.append(
            f"The report has {counted(len(contrasts) - _MOST_NAMED, 'more contrast')}."
        )
    return [Finding("Genes", sentence, "genes") for sentence in sentences]
