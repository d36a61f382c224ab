"""The whole page of a study on data, put together from its sections."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from arrayvar.gene_sets.representatives import IDENTIFIERS
from arrayvar.quality.covariates import SheetColumn, sheet_columns
from arrayvar.report.gene_data import with_genes
from arrayvar.report.gene_list import GeneList
from arrayvar.report.page import Finding, Section, render
from arrayvar.report.palette import QUANTITY_ENDS, colours_of
from arrayvar.report.phrases import counted, question_of
from arrayvar.report.record import methods_section, provenance_section, reproduction_section
from arrayvar.report.run_files import RunFiles, sets_of, summary_of
from arrayvar.report.section import every_section
from arrayvar.storage.store import read_json
from arrayvar.storage.tables import columns_of, read_genes

_LONGEST_TITLE = 65
# With no contrasts, these are what the study is about.
_OPEN_WITHOUT_GENES = ("variance", "reproduction")
# Found on import, so that the job which ends the run need not load them.
_SECTIONS = every_section()


def page_of(results: RunFiles, warnings: Sequence[str]) -> tuple[str, list[Finding]]:
    """Render the report, and return it with its findings."""
    findings, sections = _contents(results)
    samples, features = results.expression.values.shape
    size = f"{counted(features, 'feature')} on {counted(samples, 'independent sample')}"
    wording = replace(results.wording, names=[*results.wording.names, *_later_names(results)])
    sheet = _colourings(results.sheet)
    page = render(_title(results), size, findings, warnings, sections, wording, sheet)
    page = with_genes(page, _with_names_of_sets(results), results.expression)
    return page, [finding.reworded(wording) for finding in findings]


def _with_names_of_sets(results: RunFiles) -> list[GeneList]:
    """Add any further column that the gene sets were matched by, to find their members by."""
    if not (lists := results.gene_lists):
        return []
    first, path = lists[0], results.folder / lists[0].file
    kinds = {each.identifier for each in summary_of(results).collections} - set(IDENTIFIERS)
    if not (columns := [name for name in columns_of(path)[0] if name in kinds]):
        return lists
    names = read_genes(path, columns).fillna("").to_dict("list")
    return [replace(first, other_names={**first.other_names, **names}), *lists[1:]]


def _later_names(results: RunFiles) -> list[str]:
    """List the user's text that only the page quotes: files, the formula and gene sets."""
    inputs = read_json(results.folder / "provenance.json")["inputs"]
    names = [results.settings.model.formula or "", *(Path(each["path"]).name for each in inputs)]
    for contrast in summary_of(results).contrasts:
        names += sets_of(results, contrast)["set"].tolist()
    return names


def _colourings(sheet: pd.DataFrame) -> dict[str, Any]:
    """Describe every column of the sheet, in the colours that the figures give it."""
    columns = sheet_columns(sheet)
    drawn = {column.name for column in columns}
    columns += [
        SheetColumn(str(name), ["" if pd.isna(label) else str(label) for label in sheet[name]])
        for name in sheet
        if name not in drawn and name != "sample"
    ]
    described = [
        {
            "name": column.name,
            "labels": column.labels,
            "colours": list(colours_of(column.labels, number).values()),
            "numbers": None
            if column.numbers is None
            else [None if math.isnan(value) else value for value in column.numbers.tolist()],
        }
        for number, column in enumerate(columns)
    ]
    return {"columns": described, "quantities": QUANTITY_ENDS}


def _contents(results: RunFiles) -> tuple[list[Finding], list[Section]]:
    """Gather the findings and the sections, in the order of the page."""
    run = results.folder
    findings = [finding for section in _SECTIONS for finding in section.findings(results)]
    sections = [
        Section(each.key, each.title, each.parts(results), each.folded, each.teaser)
        for each in _SECTIONS
    ]
    if results.settings.reproduce:
        sections.append(reproduction_section(run, with_findings=True))
        first = read_json(run / "reproduction.json")["findings"][:1]
        findings += [Finding("Reproduction", sentence, "reproduction") for sentence in first]
    by_work = sorted(_SECTIONS, key=lambda section: section.methods_order)
    sentences = [sentence for section in by_work for sentence in section.methods(results)]
    sections += [methods_section(run, sentences), provenance_section(run)]
    if not results.selection.contrasts:
        sections = [
            replace(s, folded=s.folded and s.key not in _OPEN_WITHOUT_GENES) for s in sections
        ]
    return findings, [section for section in sections if section.parts]


def _title(results: RunFiles) -> str:
    contrasts = results.selection.contrasts
    if not contrasts:
        return "Variance analysis"
    title = "; ".join(map(question_of, contrasts))
    short_enough = len(contrasts) == 1 or len(title) <= _LONGEST_TITLE
    return title if short_enough else f"A study of {len(contrasts)} contrasts"
