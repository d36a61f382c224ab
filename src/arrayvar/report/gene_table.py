"""The parts of a page that show lists of genes, for a run or for several runs combined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from arrayvar.design.model import SIGNS
from arrayvar.report.gene_data import cut, packed
from arrayvar.report.gene_list import SHRUNKEN, GeneList
from arrayvar.report.page import (
    ROWS_AT_FIRST,
    Filters,
    ListBox,
    NamedGenes,
    PageTable,
    Part,
    Picture,
    Subsection,
    heading_of,
)
from arrayvar.report.phrases import capitalised, question_of
from arrayvar.report.run_files import MOST_DRAWN
from arrayvar.types import Floats

# So many contrasts get an answer at the top and stand open, which keeps the volcano within reach.
MOST_ANSWERED = 3
_GENES_NAMED = 7
_SHRUNKEN = (
    "The shrunken change is the one to expect in a new experiment: the best genes are partly the "
    "lucky ones, and it allows for that. "
)
_NO_ERROR_RATE = (
    "A filter on the change has no error rate of its own: the FDR speaks of any change, and does "
    "not show that a change is this large."
)
_THRESHOLD = " To test that, set `select.min_fold_change` and run again."


def gene_parts(
    lists: Sequence[GeneList],
    pictures: Sequence[Picture],
    teasers: Sequence[str],
    advice: Sequence[str] = (),
) -> list[Part]:
    """Give the box for a pasted list, and each contrast's volcano, table and heat map.

    Several contrasts get a subsection each, with a teaser. `advice` follows the first table.
    """
    if not lists:
        return []
    parts: list[Part] = [_list_box(lists[0])]
    for number, (genes, teaser) in enumerate(zip(lists, teasers, strict=True)):
        volcano, heat_map = (
            [picture for picture in pictures if picture.name == f"{kind}-{genes.contrast.stem}"]
            for kind in ("volcano", "heatmap")
        )
        own: list[Part] = [*volcano, _table(genes), *(() if number else advice), *heat_map]
        if number >= MOST_DRAWN and not volcano:
            own.append(f"Only the first {MOST_DRAWN} contrasts get figures.")
        title = question_of(genes.contrast)
        parts += [Subsection(title, own, number >= MOST_ANSWERED, teaser)] if lists[1:] else own
    return parts


def named_genes(genes: GeneList, most: int = _GENES_NAMED) -> list[NamedGenes]:
    """List the best genes in each direction, or the best of all if none is selected."""
    sides = {"Best genes": genes.selected}
    if not genes.selected.any():
        sides = {"Ranked first, but not selected": ~genes.controls & np.isfinite(genes.change)}
    elif genes.has_direction:
        ways = genes.selected & (genes.change > 0), genes.selected & (genes.change < 0)
        sides = dict(zip(map(capitalised, genes.directions), ways, strict=True))
    tones = ("higher", "lower") if len(sides) > 1 else ("plain",)
    lines = [
        (label, genes.best(among, most), tone)
        for (label, among), tone in zip(sides.items(), tones, strict=True)
    ]
    controls = genes.best(genes.leading_controls, most // 2)
    return [
        NamedGenes(label, [(genes.label(row), genes.features[row]) for row in rows], tone)
        for label, rows, tone in [*lines, ("Controls ahead of every gene", controls, "plain")]
        if rows.size
    ]


def with_members(
    table: PageTable, stem: str, members: Sequence[Sequence[str]], kinds: Sequence[str]
) -> PageTable:
    """Let each row of a table of gene sets show its members, which are names of the given kinds."""
    numbers, names = pd.factorize(np.array(list(chain.from_iterable(members)), dtype=object))
    sets = {
        "stem": stem,
        "names": names.tolist(),
        "members": packed(numbers, 1),
        "starts": np.cumsum([0, *map(len, members)]).tolist(),
        "kinds": list(kinds),
    }
    return replace(table, note=f"Click a set to see its genes. {table.note}", sets=sets)


def _list_box(genes: GeneList) -> ListBox:
    kinds = ["symbols"] * ("symbol" in genes.annotation)
    kinds += ["Entrez numbers"] * ("entrez" in genes.other_names)
    return ListBox(f"Paste a list of {', '.join(kinds)}{' or ' * bool(kinds)}identifiers")


def _table(genes: GeneList) -> PageTable:
    """Head a contrast's table and write its first rows. The page's script has the others."""
    rows = np.argsort(genes.controls, kind="stable")[:ROWS_AT_FIRST].tolist()
    # A column is the script's name for it, its heading and its cells.
    texts = [
        (f"annotation {number}", heading_of(name), [cut(cells[row]) for row in rows])
        for number, (name, cells) in enumerate(genes.annotation.items())
    ]
    identifiers = "feature", "Identifier", [genes.features[row] for row in rows]
    texts.insert("symbol" in genes.annotation, identifiers)
    numbers = _numbers(genes, rows)
    status = [
        "control" if genes.controls[r] else "yes" if genes.selected[r] else "no" for r in rows
    ]
    fields, headings, cells = zip(
        ("rank", "Rank", [str(row + 1) for row in rows]),
        *texts,
        *numbers,
        ("selected", "Selected", status),
        strict=True,
    )
    return PageTable(
        f"Genes of {genes.contrast.name}",
        _note(genes),
        list(headings),
        [True, *[False] * len(texts), *[True] * len(numbers), False],
        list(zip(*cells, strict=True)),
        stem=genes.contrast.stem,
        fields=fields,
        filters=_filters(genes),
    )


def _numbers(genes: GeneList, rows: Sequence[int]) -> list[tuple[str, str, list[str]]]:
    def written(values: Floats, form: str) -> list[str]:
        return [format(values[row], form) if np.isfinite(values[row]) else "" for row in rows]

    change = f"z.{genes.decimals}f"
    shrunken = []
    if SHRUNKEN[0] in genes.details:
        estimates = zip(*(written(genes.details[name], change) for name in SHRUNKEN), strict=True)
        shrunken = [middle and f"{middle} ({low} to {high})" for middle, low, high in estimates]
    runs = written(genes.details["runs"], ".0f") if "runs" in genes.details else []
    columns = [
        ("change", genes.change_name, written(genes.change, change)),
        (SHRUNKEN[0], "Shrunken (95% interval)", shrunken),
        ("intensity", genes.intensity_name, written(genes.intensity, "z.2f")),
        ("runs", "Runs", runs),
        ("p", "p-value", written(genes.p, ".2g")),
        ("q", "FDR", written(genes.q, ".2g")),
    ]
    return [column for column in columns if column[0] in genes.column_names]


def _note(genes: GeneList) -> str:
    note = f"Click a gene for its {'estimate in each run' if genes.runs else 'values by group'}. "
    if not genes.has_direction:
        note += "The range is that of the file's `mean_` columns, whichever terms cause it. "
    elif genes.directions != SIGNS:
        note += f"A positive change means {genes.directions[0]}. "
    note += "Controls are listed after the genes. " * bool(genes.controls.any())
    note += _SHRUNKEN * (SHRUNKEN[0] in genes.details)
    note += f"Every gene and test is in {genes.file}{'' if genes.runs else ' and results.xlsx'}"
    if genes.headline and "p" in genes.column_names:
        note += f"; these are p_{genes.headline} and q_{genes.headline}"
    return f"{note}."


def _filters(genes: GeneList) -> Filters:
    tested = "q" in genes.column_names
    can_be_tested = tested and genes.has_direction and not genes.runs
    size = "Slope" if genes.contrast.kind == "slope" else "Change"
    return Filters(
        fdr=tested,
        change=f"{size if genes.has_direction else 'Range'} in log2, at least",
        directions=genes.directions if genes.has_direction else (),
        caveat=_NO_ERROR_RATE + _THRESHOLD * can_be_tested,
    )
