"""The section on each contrast's genes, and the answers that name the best of them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from arrayvar.design.model import SIGNS
from arrayvar.report.gene_data import cut
from arrayvar.report.gene_list import GeneList, pairwise_overlap
from arrayvar.report.page import (
    ROWS_AT_FIRST,
    Finding,
    NamedGenes,
    PageTable,
    Part,
    Subsection,
    heading_of,
    pictures_in,
    table_of,
)
from arrayvar.report.run_files import MOST_DRAWN, RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.report.words import capitalised, counted, left_out, question_of, some
from arrayvar.select.summary import SelectionSummary

# So many contrasts get an answer at the top and stand open, which keeps the volcano within reach.
_MOST_ANSWERED = 3
_GENES_NAMED = 7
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
    parts: list[Part] = []
    for number, genes in enumerate(lists):
        volcano, heat_map = (
            [picture for picture in pictures if picture.name == f"{kind}-{genes.contrast.stem}"]
            for kind in ("volcano", "heatmap")
        )
        own: list[Part] = [*volcano, _table(genes, summary)]
        if not number and "symbol" not in genes.annotation:
            own.append(_NO_SYMBOLS)
        own += heat_map
        if number >= MOST_DRAWN:
            own.append(f"Only the first {MOST_DRAWN} contrasts get figures.")
        title, teaser = question_of(genes.contrast), _counts(genes, summary)
        parts += [Subsection(title, own, number >= _MOST_ANSWERED, teaser)] if lists[1:] else own
    if sum(genes.selected.any() for genes in lists) > 1:
        shared: list[Part] = [picture for picture in pictures if picture.name == "overlap"]
        shared += table_of(pairwise_overlap(lists), "Each pair of lists")
        parts.append(Subsection("Overlap between contrasts", shared))
    return parts


def _table(genes: GeneList, summary: SelectionSummary) -> PageTable:
    """Head a contrast's table and write its first rows. The page's script has the others."""
    rows = range(min(ROWS_AT_FIRST, len(genes.features)))
    # The keys of both maps are pairs of the script's name for a column and its heading.
    names = [
        ((f"annotation {number}", heading_of(name)), [cut(cells[row]) for row in rows])
        for number, (name, cells) in enumerate(genes.annotation.items())
    ]
    identifiers = ("feature", "Identifier"), genes.features[: len(rows)]
    names.insert("symbol" in genes.annotation, identifiers)
    texts = dict(names)
    numbers = {
        ("change", genes.change_name): (genes.change, f".{genes.decimals}f"),
        ("intensity", "Mean intensity"): (genes.intensity, ".2f"),
        ("p", "p-value"): (genes.p, ".2g"),
        ("q", "FDR"): (genes.q, ".2g"),
    }
    numbers = {key: pair for key, pair in numbers.items() if np.isfinite(pair[0]).any()}
    cells = [
        [str(row + 1) for row in rows],
        *texts.values(),
        *(
            [format(v[r], f) if np.isfinite(v[r]) else "" for r in rows]
            for v, f in numbers.values()
        ),
        ["control" if genes.controls[r] else "yes" if genes.selected[r] else "no" for r in rows],
    ]
    note = "Click a gene for its values by group. "
    if not genes.has_direction:
        note += "The range is that of the file's `mean_` columns, whichever terms cause it. "
    elif genes.directions != SIGNS:
        note += f"A positive change means {genes.directions[0]}. "
    note += f"Every gene and test is in selection/{genes.contrast.stem}.tsv and results.xlsx"
    if any(key == "p" for key, _ in numbers):
        note += f"; these are p_{summary.headline} and q_{summary.headline}"
    return PageTable(
        f"Genes of {genes.contrast.name}",
        f"{note}.",
        ["Rank", *(heading for _, heading in (*texts, *numbers)), "Selected"],
        [True, *[False] * len(texts), *[True] * len(numbers), False],
        list(zip(*cells, strict=True)),
        stem=genes.contrast.stem,
        fields=["rank", *(key for key, _ in (*texts, *numbers)), "selected"],
    )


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


def _named(genes: GeneList, most: int) -> Iterator[NamedGenes]:
    """List the best genes in each direction, or the best of all if none is selected."""
    sides = {"Best genes": genes.selected}
    if not genes.selected.any():
        sides = {"Ranked first, but not selected": ~genes.controls & np.isfinite(genes.change)}
    elif genes.has_direction:
        ways = genes.selected & (genes.change > 0), genes.selected & (genes.change < 0)
        sides = dict(zip(map(capitalised, genes.directions), ways, strict=True))
    for (label, among), tone in zip(sides.items(), ("higher", "lower"), strict=False):
        if (rows := genes.best(among, most)).size:
            pairs = [(genes.label(row), genes.features[row]) for row in rows]
            yield NamedGenes(label, pairs, tone if len(sides) > 1 else "plain")
    if (rows := genes.best(genes.leading_controls, most // 2)).size:
        pairs = [(genes.label(row), genes.features[row]) for row in rows]
        yield NamedGenes("Controls ahead of every gene", pairs)


def _findings(results: RunFiles) -> Iterator[Finding]:
    summary, lists = results.selection, results.gene_lists
    for genes in lists[:_MOST_ANSWERED]:
        counts = _counts(genes, summary)
        sentence = f"{genes.contrast.name}: {counts[0].lower()}{counts[1:]}"
        yield Finding("Genes", sentence, "genes", genes=list(_named(genes, _GENES_NAMED)))
    if rest := lists[_MOST_ANSWERED:]:
        lengths = some([f"{each.contrast.name}, {each.selected.sum():,}" for each in rest], "; ")
        yield Finding("Genes", f"Genes selected in the other contrasts: {lengths}.", "genes")


SECTION = SectionDescription(
    "genes", "Genes", order=10, parts=_parts, findings=lambda results: list(_findings(results))
)
