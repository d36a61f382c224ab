"""The section on each contrast's genes, and the answers that name the best of them."""

from __future__ import annotations

from collections.abc import Iterator

from arrayvar.report.gene_list import GeneList, pairwise_overlap
from arrayvar.report.gene_table import MOST_ANSWERED, gene_parts, named_genes
from arrayvar.report.page import Finding, Part, Subsection, pictures_in, table_of
from arrayvar.report.phrases import counted, left_out, some
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.select.summary import SelectionSummary

_NO_SYMBOLS = (
    "The files name no gene symbols. To get them, set `data.annotation` to the platform's GEO "
    "accession (such as GPL96), to its BGX, NetAffx or ADF file, or to a table with the columns "
    "`feature` and `symbol`, and run again."
)


def _parts(results: RunFiles) -> list[Part]:
    summary = results.selection
    if summary.left_out:
        return left_out("Gene selection was", summary.left_out)
    lists = results.gene_lists
    pictures = pictures_in(results.folder, "results", "volcano", "heatmap", "overlap")
    nameless = results.noun == "gene" and not any("symbol" in each.annotation for each in lists)
    teasers = [_counts(genes, summary) for genes in lists]
    parts = gene_parts(lists, pictures, teasers, [_NO_SYMBOLS] * nameless)
    if sum(genes.selected.any() for genes in lists) > 1:
        shared: list[Part] = [picture for picture in pictures if picture.name == "overlap"]
        shared += table_of(pairwise_overlap(lists), "Each pair of lists")
        parts.append(Subsection("Overlap between contrasts", shared))
    return parts


def _counts(genes: GeneList, summary: SelectionSummary) -> str:
    """Say how many genes are selected, by which test, and which way they go."""
    contrast, headline = genes.contrast, summary.headline or ""
    if not contrast.tested:
        return "No gene could be tested, so they are only ranked by fold change."
    test = "The z-test" if headline == "z" else "The moderated test"
    if headline == "threshold" and not genes.has_direction:
        test = "The moderated F-test, to which no minimum fold change applies,"
    elif headline == "threshold":
        test += f" against a {summary.min_fold_change:g}-fold change"
        test += " for each unit" * (contrast.kind == "slope")
    selected = contrast.selected[headline]
    sentence = (
        f"{test} selects {selected:,} of {contrast.tested:,} genes at a false discovery rate of "
        f"{100 * summary.fdr:g}%"
    )
    if selected and genes.has_direction:
        sentence += f": {contrast.up:,} {genes.directions[0]} and {contrast.down:,} "
        sentence += genes.directions[1]
    if contrast.controls_selected:
        sentence += (
            f". Counted apart, {contrast.controls_selected:,} of "
            f"{counted(contrast.controls_tested, 'control')} would pass too"
        )
    return f"{sentence}."


def _findings(results: RunFiles) -> Iterator[Finding]:
    summary, lists = results.selection, results.gene_lists
    for genes in lists[:MOST_ANSWERED]:
        counts = _counts(genes, summary)
        sentence = f"{genes.contrast.name}: {counts[0].lower()}{counts[1:]}"
        yield Finding("Genes", sentence, "genes", genes=named_genes(genes))
    if rest := lists[MOST_ANSWERED:]:
        lengths = some([f"{each.contrast.name}, {each.selected.sum():,}" for each in rest], "; ")
        yield Finding("Genes", f"Genes selected in the other contrasts: {lengths}.", "genes")


SECTION = SectionDescription(
    "genes", "Genes", order=10, parts=_parts, findings=lambda results: list(_findings(results))
)
