"""The whole page of a study on data, put together from its sections."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from arrayvar.report.gene_data import pack_genes
from arrayvar.report.page import GENE_DATA, Finding, Section, render
from arrayvar.report.record import methods_section, provenance_section, reproduction_section
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import every_section
from arrayvar.report.words import counted, question_of
from arrayvar.storage.store import read_json

_LONGEST_TITLE = 65
# With no contrasts, these are what the study is about.
_OPEN_WITHOUT_GENES = ("variance", "reproduction")
# The page stays under 10 MB, to go by email. The genes get what the rest leaves, or a minimum.
_MOST_BYTES, _LEAST_FOR_GENES = 9_500_000, 1_000_000


def page_of(results: RunFiles, warnings: Sequence[str]) -> tuple[str, list[Finding]]:
    """Render the report, and return it with its findings."""
    findings, sections = _contents(results)
    samples, features = results.expression.values.shape
    size = f"{counted(features, 'feature')} on {counted(samples, 'independent sample')}"
    page = render(_title(results), size, findings, warnings, sections)
    if results.gene_lists:
        room = max(_MOST_BYTES - len(page.encode()), _LEAST_FOR_GENES)
        genes = pack_genes(results.gene_lists, results.expression, room)
        page = page.replace(GENE_DATA.format("null"), GENE_DATA.format(genes))
    return page, findings


def _contents(results: RunFiles) -> tuple[list[Finding], list[Section]]:
    """Gather the findings and the sections, in the order of the page."""
    described, run = every_section(), results.folder
    findings = [finding for section in described for finding in section.findings(results)]
    sections = [
        Section(each.key, each.title, each.parts(results), each.folded, each.teaser)
        for each in described
    ]
    if results.settings.reproduce:
        sections.append(reproduction_section(run, with_findings=True))
        first = read_json(run / "reproduction.json")["findings"][:1]
        findings += [Finding("Reproduction", sentence, "reproduction") for sentence in first]
    by_work = sorted(described, key=lambda section: section.methods_order)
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
