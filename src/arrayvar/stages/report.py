"""The report of a study on data."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import h5py

from arrayvar.io.store import read_json, write_json, write_text
from arrayvar.report.findings import counted, findings_of
from arrayvar.report.page import Finding, render
from arrayvar.report.record import methods_section, provenance_section, reproduction_section
from arrayvar.report.results import Results
from arrayvar.report.sections import analysis_sections
from arrayvar.types import Settings

_MOST_IN_TITLE = 3


def report(run: Path, configuration: Settings, notes: Sequence[Path]) -> None:
    """Write report.html, and summary.json with the findings and warnings for the terminal."""
    results = Results(run)
    warnings = list(dict.fromkeys(w for path in notes for w in read_json(path)["warnings"]))
    findings = findings_of(results)
    sections = analysis_sections(results, configuration)
    if configuration["reproduce"]:
        sections.append(reproduction_section(run, with_findings=True))
        first = read_json(run / "reproduction.json")["findings"][:1]
        findings += [Finding("Reproduction", sentence, "reproduction") for sentence in first]
    size, steps = _size_and_steps(run / "data" / "aggregated.h5ad")
    sections += [methods_section(results, configuration, steps), provenance_section(run)]
    write_text(render(_title(results), size, findings, warnings, sections), run / "report.html")
    sentences = [finding.sentence for finding in findings]
    write_json({"findings": sentences, "warnings": warnings}, run / "summary.json")


def _title(results: Results) -> str:
    contrasts = results.summary("selection")["contrasts"]
    if not contrasts:
        return "Variance analysis"
    if len(contrasts) > _MOST_IN_TITLE:
        return f"A study of {len(contrasts)} contrasts"
    sides = ([contrast["test"], contrast["reference"]] for contrast in contrasts)
    return "; ".join(" against ".join(filter(None, pair)) for pair in sides)


def _size_and_steps(path: Path) -> tuple[str, list[str]]:
    """Read without anndata, which would load the whole matrix."""
    with h5py.File(path) as file:
        samples, features = file["X"].shape
        stored = file["uns"].get("steps")
        steps = list(stored.asstr()) if stored is not None and stored.size else []
    return f"{counted(features, 'feature')} on {counted(samples, 'independent sample')}", steps
