"""The section on the variance functions."""

from __future__ import annotations

import pandas as pd

from arrayvar.report.page import Finding, Part, pictures_in, table_of
from arrayvar.report.phrases import left_out
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription


def _parts(results: RunFiles) -> list[Part]:
    pictures = pictures_in(results.folder, "results", "variance", "scores", "simex")
    parts: list[Part] = [*pictures]
    for label, reason in results.variance.left_out.items():
        parts += left_out(f"The method {label} was", reason)
    rows = [
        (label, name, value, function.standard_errors.get(name, float("nan")))
        for label, function in results.functions.items()
        for name, value in function.parameters.items()
        if isinstance(value, int | float)
    ]
    parameters = pd.DataFrame(rows, columns=["method", "parameter", "estimate", "standard error"])
    note = "The score is the mean deviance of held-out genes, so lower is better."
    return [
        *parts,
        *table_of(results.table("variance/scores"), "Scores", note, folded=True),
        *table_of(parameters, "Parameters", folded=True),
    ]


def _findings(results: RunFiles) -> list[Finding]:
    chosen = results.variance.chosen
    scores = results.table("variance/scores").dropna(subset="behind")
    if len(scores) < 2:
        return [Finding("Variance", f"The variance function is that of {chosen}.", "variance")]
    best, *others = scores.itertuples()
    sentence = f"Of {len(scores)} variance methods, {best.method} fits held-out genes best"
    if tied := [row.method for row in others if row.behind <= 1.96 * row.behind_se]:
        sentence += f", though not clearly better than {' or '.join(tied)}"
    if chosen != best.method:
        sentence += f". The tests use {chosen}"
    return [Finding("Variance", f"{sentence}.", "variance")]


def _methods(results: RunFiles) -> list[str]:
    chosen, *others = results.functions
    sentences = [results.functions[chosen].description]
    if others and results.settings.variance.use == "auto":
        sentences.append(f"This method was chosen over {', '.join(others)} on held-out genes.")
    return sentences


SECTION = SectionDescription(
    "variance",
    "Variance",
    order=45,
    parts=_parts,
    findings=_findings,
    methods=_methods,
    methods_order=30,
    folded=True,
    teaser="How noise depends on intensity, by each method, and which method fits best.",
)
