"""The main tables as a workbook, in which no gene symbol becomes a date or a formula."""

from __future__ import annotations

import re

from arrayvar.errors import warn
from arrayvar.report.run_files import RunFiles
from arrayvar.report.xlsx import MOST_ROWS, write_xlsx
from arrayvar.stages.job import Job
from arrayvar.storage.store import atomic, read_table

_TABLES = {
    "Arrays": "quality/arrays",
    "Without an array": "quality/influence",
    "Validation": "validation/tests",
    "Variance scores": "variance/scores",
    "Counts": "selection/counts",
    "Power": "power/power",
    "Planning": "power/planning",
}
_TEXT_OF_SETS = ("set", "direction", "leading_genes", "collection", "description")
# Excel's limits.
_LONGEST_TITLE = 31
_NOT_IN_TITLES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")


def run(job: Job) -> None:
    """Write results.xlsx: a sheet for each contrast, and then the other tables that have rows."""
    results, sheets = RunFiles(job.folder, job.settings), {}
    taken = {title.casefold() for title in (*_TABLES, "History")}
    for contrast in results.selection.contrasts:
        genes = results.genes(contrast.stem)
        # Standard errors and degrees of freedom are for programs, which read the TSV.
        working = genes.filter(regex=r"^(se|df)_(t|z|moderated)$").columns
        sheets[_title(contrast.name, taken)] = genes.drop(columns=working)
        if len(genes) > MOST_ROWS:
            warn(f"A workbook holds {MOST_ROWS:,} rows. The rest of the genes are in selection/.")
    for contrast in results.selection.contrasts if job.settings.gene_sets.files else []:
        sets = read_table(job.folder / "gene_sets" / f"{contrast.stem}.tsv", _TEXT_OF_SETS)
        if not sets.empty:
            sheets[_title(f"Sets {contrast.name}", taken)] = sets
    for title, name in _TABLES.items():
        if not (table := results.table(name)).empty:
            sheets[title] = table
    with atomic(job.output("workbook")) as path:
        write_xlsx(sheets, path)


def _title(name: str, taken: set[str]) -> str:
    """Make a sheet's title that Excel allows and that is not yet `taken`, and take it."""
    title = plain = _NOT_IN_TITLES.sub("_", name)[:_LONGEST_TITLE]
    number = 1
    while title.casefold() in taken:
        number += 1
        title = f"{plain[: _LONGEST_TITLE - 4]} {number}"
    taken.add(title.casefold())
    return title
