"""The section that lists the files for other programs."""

from __future__ import annotations

import pandas as pd

from arrayvar.report.page import Part, table_of
from arrayvar.report.phrases import some
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.storage.store import read_summary
from arrayvar.storage.tables import ExportSummary

_VALUES = {"log2": "log2 values", "log-ratio": "log2 ratios, with the dyes as hybridised"}
_NAMES = {"symbol": "symbol", "entrez": "Entrez number", "feature": "feature identifier"}


def _parts(results: RunFiles) -> list[Part]:
    summary = read_summary(ExportSummary, results.folder / "data" / "exports.json")
    values, name = _VALUES.get(summary.scale, "unlogged values"), _NAMES[summary.identifier]
    files = {
        "data/expression.tsv.gz": (
            f"The normalised {values}. One row a feature, and one column an independent sample."
        ),
        summary.adjusted or "": (
            f"The same, less the fitted effects of {some(summary.adjusted_for)}. Use it for "
            "plots: tests on it would be too confident."
        ),
        **dict.fromkeys(
            summary.ranked_lists,
            f"For GSEAPreranked or fgsea: each {name}, with its moderated test as a z-score.",
        ),
        **dict.fromkeys(summary.gene_tables, f"The contrast's table, with a row for each {name}."),
    }
    rows = [(file, content) for file, content in files.items() if file]
    note = "Where a gene has several features, the brightest stands for it." * bool(
        summary.ranked_lists or summary.gene_tables
    )
    return [*table_of(pd.DataFrame(rows, columns=["file", "content"]), "Exported files", note)]


SECTION = SectionDescription(
    "exports",
    "Files for other programs",
    order=85,
    parts=_parts,
    folded=True,
    teaser="The normalised matrix, and ranked lists for GSEA.",
)
