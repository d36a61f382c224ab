"""The section on gene sets."""

from __future__ import annotations

import pandas as pd

from arrayvar.gene_sets.analysis import CollectionSummary, GeneSetSummary, SetCounts
from arrayvar.gene_sets.statistics import FEWEST_SETS_TO_MODERATE
from arrayvar.report.gene_table import with_members
from arrayvar.report.page import Finding, Part, pictures_in, table_of
from arrayvar.report.phrases import counted, left_out
from arrayvar.report.run_files import RunFiles, meaning_of, members_of, sets_of, summary_of
from arrayvar.report.section import SectionDescription

# Shared by the contrasts, to keep the page small.
_MOST_ROWS = 1000
_MOST_FINDINGS = 3
_GENES_SHOWN = 5
_BY = {"symbol": "symbol", "entrez": "Entrez number", "feature": "feature identifier"}
_TWO_TESTS = (
    "Each set is tested twice, and both tests allow for the correlation between its genes. The "
    "main test is competitive: did the set change more than the other genes? The self-contained "
    "test asks only whether it changed. That is easier to show, and where many genes change it is "
    "true of many sets. Sets that share genes are not separate evidence."
)
_OTHER_PROGRAMS = (
    "Other programs will list more sets. Preranked GSEA, tests of overlap with a gene list and "
    "the default of limma's camera take a set's genes to be independent, or nearly so. Real genes "
    "move together, so those tests also find sets when one group is split at random. With few "
    "arrays an empty list is usual here, and the order of the sets is still a guide."
)


def _parts(results: RunFiles) -> list[Part]:
    summary = summary_of(results)
    if not summary.contrasts:
        return left_out("Gene sets were", "there are no contrasts") if summary.collections else []
    parts: list[Part] = [_matching(each) for each in summary.collections]
    if any(contrast.tested for contrast in summary.contrasts):
        parts += [_TWO_TESTS, _OTHER_PROGRAMS]
    pictures = {each.name: each for each in pictures_in(results.folder, "results", "sets")}
    for contrast in summary.contrasts:
        if contrast.left_out:
            parts += left_out(f"Gene sets of {contrast.name} were", contrast.left_out)
            continue
        if picture := pictures.get(f"sets-{contrast.stem}"):
            parts.append(picture)
        parts += _table(results, contrast, _MOST_ROWS // len(summary.contrasts))
    return parts


def _matching(collection: CollectionSummary) -> str:
    if not collection.matched:
        return (
            f"None of the {counted(collection.genes, 'gene')} in {collection.file} matches a "
            "symbol, Entrez number or feature of this study. Check the species, and that "
            "`data.annotation` gives the kind of name that the file uses."
        )
    by = _BY.get(collection.identifier, f"the column `{collection.identifier}`")
    sentence = (
        f"{collection.file} has {counted(collection.sets, 'set')}. Of its "
        f"{counted(collection.genes, 'gene')}, {collection.matched:,} matched by "
        f"{by}, among this study's {collection.background:,}."
    )
    if collection.matched_in_other_case:
        sentence += (
            f" For {collection.matched_in_other_case:,} the letter case differs, as it does "
            "between species: a like name is usually, but not always, the same gene."
        )
    return sentence


def _table(results: RunFiles, contrast: SetCounts, most: int) -> list[Part]:
    sets = sets_of(results, contrast)
    top = sets.head(most)
    shown = top[["set", "size", "direction", "p", "q"]].assign(
        q_self_contained=_self_contained_q(top),
        leading_genes=[", ".join(g.split(", ")[:_GENES_SHOWN]) for g in top["leading_genes"]],
    )
    # A name without spaces cannot be wrapped.
    shown["set"] = shown["set"].str.replace("_", " ")
    note = (
        f"Up means {meaning_of(contrast, 'up')}. The self-contained FDR is left empty if that "
        "test points the other way. "
    )
    if len(shown) < len(sets):
        note += f"Only the best {len(shown):,} of {len(sets):,} sets are here. "
    note += f"All are in gene_sets/{contrast.stem}.tsv."
    headings = {"set": "Set", "size": "Genes", "q_self_contained": "FDR, self-contained"}
    tables = table_of(shown, f"Gene sets: {contrast.name}", note, headings=headings)
    return [with_members(each, contrast.stem, *members_of(results, top)) for each in tables]


def _self_contained_q(sets: pd.DataFrame) -> pd.Series:
    return sets["q_self_contained"].where(sets["direction"] == sets["direction_self_contained"])


def _findings(results: RunFiles) -> list[Finding]:
    summary = summary_of(results)
    tested = [contrast for contrast in summary.contrasts if contrast.tested]
    cautions = [_matching(each) for each in summary.collections if not each.matched]
    if not (tested or cautions):
        reasons = dict.fromkeys(str(contrast.left_out) for contrast in summary.contrasts)
        cautions = [text for reason in reasons for text in left_out("Gene sets were", reason)]
    answers = [_answer(results, each, summary) for each in tested[:_MOST_FINDINGS]]
    return [
        *(Finding("Gene sets", sentence, "gene-sets") for sentence in answers),
        *(Finding("Gene sets", sentence, "gene-sets", caution=True) for sentence in cautions),
    ]


def _answer(results: RunFiles, contrast: SetCounts, summary: GeneSetSummary) -> str:
    selected = contrast.up + contrast.down
    sentence = (
        f"{contrast.name}: at a false discovery rate of {100 * summary.fdr:g}%, "
        f"{selected:,} of {counted(contrast.tested, 'gene set')} are seen to change more than "
        f"other genes. A looser test, for any change in a set, finds "
        f"{contrast.self_contained:,}."
    )
    sets = sets_of(results, contrast)
    found = sets[sets["q"] < summary.fdr]
    if found.empty:
        found = sets[_self_contained_q(sets) < summary.fdr]
    leaders = [
        f"{row.set} ({meaning_of(contrast, row.direction)})"
        for row in found.drop_duplicates("direction").itertuples()
    ]
    if leaders:
        sentence += f" Leading{'' if selected else ' in that test'}: {'; '.join(leaders)}."
    if not selected:
        sentence += " Programs that take genes to be independent list more sets, also by chance."
    return sentence


def _methods(results: RunFiles) -> list[str]:
    summary = summary_of(results)
    if not any(contrast.tested for contrast in summary.contrasts):
        return []
    files = ", ".join(each.file for each in summary.collections if each.matched)
    moderation = (
        f"In files with {FEWEST_SETS_TO_MODERATE} or more tested sets, the competitive test "
        "allowed for a trend in intensity, and its variances were moderated across the sets."
    )
    return [
        f"Gene sets ({files}) with at least {summary.min_size} tested genes, one feature a gene, "
        "were given a competitive test with each set's correlation estimated from the residuals "
        "(Wu and Smyth 2012), and a self-contained test of their standardised sum (Läuter 1996).",
        *[moderation] * summary.moderated,
    ]


SECTION = SectionDescription(
    "gene-sets",
    "Gene sets",
    order=20,
    parts=_parts,
    findings=_findings,
    methods=_methods,
    methods_order=60,
)
