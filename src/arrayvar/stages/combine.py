"""Combining finished runs: the genes of each contrast, and then the report."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from arrayvar.combine.analysis import Combination, combine_gene_sets, combine_runs
from arrayvar.combine.runs import CombinationSummary, Question
from arrayvar.records import from_plain
from arrayvar.select.gene_list import Criteria
from arrayvar.select.summary import ContrastSummary
from arrayvar.stages.job import Job
from arrayvar.storage.store import atomic, write_json, write_summary, write_table, write_text


def run(job: Job) -> None:
    """Write each contrast's genes and gene sets, and the checks of the runs."""
    select, combine = job.settings.select, job.settings.combine
    criteria = Criteria(select.fdr, select.min_fold_change)
    contrasts, runs, pairs = [], {}, {}
    summary = CombinationSummary(select.fdr, select.min_fold_change)
    for plain, path in zip(job.details["questions"], job.outputs("genes"), strict=True):
        question = from_plain(Question, plain)
        found = combine_runs(question, criteria, combine.match, combine.fit_scales)
        write_table(found.genes, path)
        if (sets := combine_gene_sets(question, found)) is not None:
            write_table(sets, job.folder / "gene_sets" / f"{question.stem}.tsv")
            summary.with_gene_sets.append(question.name)
        contrasts.append(_contrast(question, found))
        runs[question.name], pairs[question.name] = _with_sources(question, found), found.pairs
        summary.matched_by[question.name] = found.matched_by
        summary.cautions[question.name] = found.cautions
    for name, tables in (("runs", runs), ("agreement", pairs)):
        stacked = pd.concat(tables, names=["contrast"]).reset_index(level=0)
        write_table(stacked, job.output(name))
    write_summary(summary, job.output("combination"))
    write_json({"fdr": select.fdr, "contrasts": contrasts}, job.output("summary"))


def run_report(job: Job) -> None:
    """Write the figures, the workbook, report.html, and summary.json for the terminal."""
    from arrayvar.report.combination import CombinedFiles, figures_of, page_of, sheets_of
    from arrayvar.report.figure_folder import save_figures
    from arrayvar.report.xlsx import write_xlsx

    files = CombinedFiles(job.folder)
    save_figures(figures_of(files), job.output("figures").parent)
    with atomic(job.output("workbook")) as path:
        write_xlsx(sheets_of(files), path)
    warnings = job.every_warning()
    page, findings = page_of(files, warnings)
    write_text(page, job.output("page"))
    sentences = [finding.text for finding in findings]
    write_json({"findings": sentences, "warnings": warnings}, job.output("summary"))


def _contrast(question: Question, found: Combination) -> ContrastSummary:
    """Count the genes, and word the directions as a run that was not reversed does."""
    used = [part for part in question.parts if part.run in found.runs.index]
    part = min(used, key=lambda part: part.reversed)
    own, changes = part.contrast, found.genes["log2fc"][found.genes["selected"]]
    up, down = int((changes > 0).sum()), int((changes < 0).sum())
    counts = ContrastSummary(
        question.name, question.stem, own.test, own.reference, len(found.genes), {}, up, down
    )
    if part.reversed:
        directions = own.directions or [f"higher in {own.test}", f"lower in {own.test}"]
        return replace(counts, kind=own.kind, directions=directions[::-1])
    return replace(counts, kind=own.kind, meaning=own.meaning, directions=own.directions)


def _with_sources(question: Question, found: Combination) -> pd.DataFrame:
    parts = {part.run: part for part in question.parts}
    runs = found.runs.reset_index()
    runs.insert(1, "run_contrast", [parts[run].contrast.name for run in runs["run"]])
    runs.insert(2, "reversed", [parts[run].reversed for run in runs["run"]])
    return runs
