"""The section on T1-T4. What they say of an array goes into its one verdict, under Arrays."""

from __future__ import annotations

from dataclasses import asdict

import pandas as pd

from arrayvar.report.page import Finding, Part, pictures_in, table_of
from arrayvar.report.phrases import left_out
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.storage.store import read_summary
from arrayvar.validate.arrays import ChoiceSummary, ValidationSummary
from arrayvar.validate.statistics import NAMES


def _summary(results: RunFiles) -> ValidationSummary:
    return read_summary(ValidationSummary, results.folder / "validation" / "summary.json")


def _choice(results: RunFiles) -> ChoiceSummary:
    if not results.settings.validate.candidates:
        return ChoiceSummary()
    return read_summary(ChoiceSummary, results.folder / "validation" / "choice.json")


def _parts(results: RunFiles) -> list[Part]:
    summary, choice = _summary(results), _choice(results)
    methods = pd.DataFrame(map(asdict, choice.methods))
    compared = table_of(methods, "Normalisations compared", choice.description)
    if summary.left_out:
        return [*left_out("The tests T1 to T4 were", summary.left_out), *compared]
    tests = results.table("validation/tests").sort_values(["calibration", "p_T4"])
    if tests["set"].nunique() == 1:
        tests = tests.drop(columns="set")
    note = "validation/tests.tsv has the statistics too."
    return [
        _opening(summary, tests[tests["calibration"] == "calibrated"]["p_T4"].count()),
        *pictures_in(results.folder, "results", "validation"),
        *table_of(tests.drop(columns=list(NAMES)), "T1 to T4 for every array", note),
        *compared,
    ]


def _opening(summary: ValidationSummary, tested: int) -> str:
    sentences = [f"The tests use {summary.genes:,} genes that are printed more than once."]
    if summary.correlation is not None:
        sentences.append(f"A gene's spots on one array have correlation {summary.correlation:.2f}.")
    if not tested:
        return " ".join([*sentences, "No array has enough replicate spots, and peers, to judge."])
    sentences.append(
        f"Calibrated T4 rejects {len(summary.rejected):,} of {tested:,} arrays at level "
        f"{summary.level:g}, where chance would give {summary.level * tested:.1f}. An array is "
        "flagged under Arrays only if its excess variance is also large, and holds once the "
        "number of arrays is allowed for."
    )
    return " ".join(sentences)


def _findings(results: RunFiles) -> list[Finding]:
    choice = _choice(results)
    if choice.best is None or len(choice.methods) < 2:
        return []
    used = "and was used" if results.settings.normalise.method == "best" else "in a trial"
    sentence = (
        f"Of {len(choice.methods)} normalisations, {choice.best} makes replicate spots agree best, "
        f"{used}."
    )
    return [Finding("Normalisation", sentence, "validation")]


SECTION = SectionDescription(
    "validation",
    "Validation",
    order=50,
    parts=_parts,
    findings=_findings,
    methods=lambda results: [_choice(results).description, _summary(results).description],
    methods_order=20,
    folded=True,
    teaser="The tests T1 to T4: whether each array's replicate spots agree as they should.",
)
