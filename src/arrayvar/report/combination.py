"""The report, figures and workbook of several runs combined."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.combine.matching import WORDS
from arrayvar.combine.runs import CombinationSummary
from arrayvar.records import from_plain
from arrayvar.report.figure import CaptionedFigure
from arrayvar.report.figures.agreement import runs_against_the_rest
from arrayvar.report.figures.genes import volcano_and_ma
from arrayvar.report.gene_data import with_genes
from arrayvar.report.gene_list import GeneList, gene_list_of
from arrayvar.report.gene_table import MOST_ANSWERED, gene_parts, named_genes
from arrayvar.report.page import Finding, Part, Section, pictures_in, render, table_of
from arrayvar.report.phrases import counted, question_of, some
from arrayvar.report.record import methods_section, provenance_section
from arrayvar.report.run_files import MOST_DRAWN
from arrayvar.report.wording import Wording
from arrayvar.report.xlsx import sheet_title
from arrayvar.select.summary import ContrastSummary
from arrayvar.storage.store import read_json, read_summary, read_table
from arrayvar.storage.tables import read_genes

_CLAIM = (
    "A selected gene changes on average over studies like these. It need not change in each of "
    "them, and a bias that all the runs share is not removed."
)
_RUN_HEADINGS = {
    "run_contrast": "Its contrast",
    "reversed": "Sign changed",
    "genes": "Features tested",
    "scale": "Size of its changes",
    "verdict": "Beside the others",
    "selected_alone": "Selected alone",
    "selected_without": "Selected without it",
}
_RUNS_NOTE = (
    "The size of a run's changes is a multiple of the median run's, and its fold changes were "
    "divided by it. Lost and gained count the genes that leave and join the list without the run. "
    "With two runs, the list without one is the other's alone."
)
_PAIR_HEADINGS = {"same_direction": "Share in the same direction", "mean_z": "Mean z"}
_PAIRS_NOTE = (
    "The correlation is that of all log2 fold changes. The last two columns follow each run's best "
    "genes, up to 50, into the other run. Runs agree if the mean z there is above 1, and run "
    "opposite ways if it is below -1. Small panels need more."
)
_SETS_NOTE = (
    "Each run's own competitive test of a set, which allows for the correlation of its genes, is "
    "combined as a gene's fold changes are."
)
_NO_SETS = (
    "To combine gene sets too, give the same `gene_sets.files` to at least two of the runs. A test "
    "on the combined list alone would ignore that genes move together, and list false sets."
)
_MOST_SETS = 500
# A run whose changes are this many times larger or smaller than the median run's is named.
_NOTABLE_SCALE = 1.2


@dataclass(frozen=True)
class CombinedFiles:
    """A finished combination's files, each read when it is first needed."""

    folder: Path

    @cached_property
    def summary(self) -> CombinationSummary:
        return read_summary(CombinationSummary, self.folder / "combination" / "summary.json")

    @cached_property
    def contrasts(self) -> list[ContrastSummary]:
        stored = read_json(self.folder / "selection" / "summary.json")["contrasts"]
        return [from_plain(ContrastSummary, contrast) for contrast in stored]

    @cached_property
    def runs(self) -> pd.DataFrame:
        return read_table(self.folder / "combination" / "runs.tsv", ("run", "run_contrast"))

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return read_table(self.folder / "combination" / "agreement.tsv", ("first", "second"))

    @cached_property
    def genes(self) -> dict[str, pd.DataFrame]:
        folder = self.folder / "selection"
        return {each.name: read_genes(folder / f"{each.stem}.tsv") for each in self.contrasts}

    @cached_property
    def sets(self) -> dict[str, pd.DataFrame]:
        tested = (each for each in self.contrasts if each.name in self.summary.with_gene_sets)
        folder = self.folder / "gene_sets"
        return {each.name: read_table(folder / f"{each.stem}.tsv", ("set",)) for each in tested}

    @cached_property
    def lists(self) -> list[GeneList]:
        return [
            gene_list_of(self.genes[each.name], each, self.runs_of(each)["scale"].to_dict())
            for each in self.contrasts
        ]

    def runs_of(self, contrast: ContrastSummary) -> pd.DataFrame:
        return self.runs[self.runs["contrast"] == contrast.name].set_index("run")


def figures_of(files: CombinedFiles) -> Iterator[CaptionedFigure]:
    for genes in files.lists[:MOST_DRAWN]:
        yield from volcano_and_ma(genes, files.summary.fdr)
        yield runs_against_the_rest(genes)


def sheets_of(files: CombinedFiles) -> dict[str, pd.DataFrame]:
    last = {"Runs": files.runs, "Agreement": files.pairs}
    taken = {title.casefold() for title in (*last, "History")}
    first = [*files.genes.items(), *((f"Sets {name}", sets) for name, sets in files.sets.items())]
    return {sheet_title(name, taken): table for name, table in first} | last


def page_of(files: CombinedFiles, warnings: Sequence[str]) -> tuple[str, list[Finding]]:
    """Render the report, and return it with its findings."""
    lists, folder = files.lists, files.folder
    teasers = [_answer(genes.contrast, files) for genes in lists]
    findings = _findings(files, teasers)
    sections = [
        Section("genes", "Genes", gene_parts(lists, pictures_in(folder, "results"), teasers)),
        Section("runs", "How the runs agree", _run_parts(files)),
        Section("sets", "Gene sets", _set_parts(files), folded=not files.sets),
        methods_section(folder, _methods(files)),
        provenance_section(folder),
    ]
    names = list(dict.fromkeys(files.runs["run"]))
    title = f"{counted(len(lists), 'contrast')}" if lists[1:] else question_of(lists[0].contrast)
    subtitle = f"{counted(len(names), 'run')} combined: {some(names)}"
    labels = [label for each in files.contrasts for label in (each.name, each.test, each.reference)]
    wording = Wording(names=[*names, *files.runs["run_contrast"], *filter(None, labels)])
    page = render(title, subtitle, findings, warnings, sections, wording)
    return with_genes(page, lists), findings


def _answer(contrast: ContrastSummary, files: CombinedFiles) -> str:
    summary = files.summary
    beyond = f", as changed more than {summary.min_fold_change:g}-fold" * (
        summary.min_fold_change > 1
    )
    return (
        f"{contrast.name}: {contrast.up + contrast.down:,} of {counted(contrast.tested, 'gene')} "
        f"selected at a false discovery rate of {100 * summary.fdr:g}%{beyond}, over "
        f"{len(files.runs_of(contrast))} runs ({contrast.up:,} up, {contrast.down:,} down)."
    )


def _findings(files: CombinedFiles, answers: Sequence[str]) -> list[Finding]:
    findings = []
    for number, (genes, answer) in enumerate(zip(files.lists, answers, strict=True)):
        contrast = genes.contrast
        which = f"{contrast.name}: " * (len(answers) > 1)
        if number < MOST_ANSWERED:
            findings.append(Finding("Genes", answer, "genes", genes=named_genes(genes)))
        cautions = files.summary.cautions[contrast.name]
        findings += [Finding("Runs", which + each, "runs", caution=True) for each in cautions]
        runs = files.runs_of(contrast)
        if turned := list(runs.index[runs["reversed"]]):
            sentence = f"The fold changes of {some(turned)} had their sign changed, to match."
            findings.append(Finding("Direction", which + sentence, "runs"))
        if number < MOST_ANSWERED:
            findings.append(Finding("Runs", which + _agreement(contrast, runs), "runs"))
            findings.append(Finding("Matching", which + _matching(contrast, files), "runs"))
        if number < MOST_ANSWERED and contrast.name in files.sets:
            sets = files.sets[contrast.name]
            passed = list(sets["set"][sets["q"] < files.summary.fdr])
            sentence = f"{len(passed):,} of {counted(len(sets), 'gene set')} selected"
            sentence += f": {some(passed, '; ', 3)}." if passed else "."
            findings.append(Finding("Gene sets", which + sentence, "sets"))
    return [*findings, Finding("What it claims", _CLAIM, "runs")]


def _agreement(contrast: ContrastSummary, runs: pd.DataFrame) -> str:
    sentences = ["The runs agree on their best genes."] * bool(runs["verdict"].eq("agrees").all())
    fewest, most = runs["selected_alone"].min(), runs["selected_alone"].max()
    least = f"{fewest:,} to " * int(most > fewest)
    sentences.append(f"Alone, each selects {least}{counted(most, 'gene')}.")
    if len(runs) > 2 and contrast.up + contrast.down:
        run = runs["lost"].idxmax()
        sentences.append(
            f"The list loses most without {run}: {counted(runs['lost'][run], 'gene')}."
        )
    apart = runs["scale"][np.abs(np.log(runs["scale"])) > np.log(_NOTABLE_SCALE)]
    if len(apart):
        sizes = some([f"{scale:.2f} in {run}" for run, scale in apart.items()])
        sentences.append(f"Fold changes differ in size, and were divided by {sizes}.")
    return " ".join(sentences)


def _matching(contrast: ContrastSummary, files: CombinedFiles) -> str:
    runs = files.genes[contrast.name]["runs"]
    count = len(files.runs_of(contrast))
    in_all = f", and {int(runs.eq(count).sum()):,} are in all {count}" * (count > 2)
    by = WORDS[files.summary.matched_by[contrast.name]]
    return (
        f"Matched by {by}, {len(runs):,} genes are in two runs{' or more' * (count > 2)}{in_all}."
    )


def _run_parts(files: CombinedFiles) -> list[Part]:
    runs, pairs = files.runs, files.pairs
    if len(files.contrasts) == 1:
        runs, pairs = runs.drop(columns="contrast"), pairs.drop(columns="contrast")
    runs = runs.assign(reversed=runs["reversed"].map({True: "yes", False: "no"}))
    return [
        *pictures_in(files.folder, "results", "agreement"),
        *table_of(runs, "Each run, and the list without it", _RUNS_NOTE, headings=_RUN_HEADINGS),
        *table_of(pairs, "Each two runs", _PAIRS_NOTE, digits=2, headings=_PAIR_HEADINGS),
    ]


def _set_parts(files: CombinedFiles) -> list[Part]:
    parts: list[Part] = []
    for genes in (genes for genes in files.lists if genes.contrast.name in files.sets):
        name = genes.contrast.name
        sets = files.sets[name].head(_MOST_SETS)
        words = dict(zip(("up", "down"), genes.directions, strict=True))
        headings = {"i2": "I squared"} | {c: f"z in {c[2:]}" for c in sets if c.startswith("z_")}
        note = f"{_SETS_NOTE} Every set is in gene_sets/{genes.contrast.stem}.tsv."
        shown = sets.assign(direction=sets["direction"].map(words))
        parts += table_of(shown, f"Gene sets of {name}", note, digits=2, headings=headings)
    return parts or [_NO_SETS]


def _methods(files: CombinedFiles) -> list[str]:
    summary = files.summary
    kinds = list(dict.fromkeys(summary.matched_by.values()))
    least = summary.min_fold_change
    return [
        f"Genes were matched between runs by {' or '.join(WORDS[kind] for kind in kinds)}.",
        "A gene with several probes was represented by its brightest." * (kinds != ["feature"]),
        "Each run's log fold changes were divided by a factor, fitted to the genes that clearly "
        "changed." * bool(files.runs["scale"].ne(1).any()),
        "Each gene's mean log fold change was tested in a random-effects model. Its variance "
        "between runs was estimated by the method of moments (DerSimonian and Kacker 2007), after "
        "empirical Bayes moderation of its scatter across genes (Smyth 2004).",
        f"The test was against a fold change of {least:g} (McCarthy and Smyth 2009)." * (least > 1),
        f"Genes were selected at a false discovery rate of {100 * summary.fdr:g}% (Benjamini and "
        "Hochberg 1995), and ranked by their shrunken fold changes (Stephens 2017).",
    ]
