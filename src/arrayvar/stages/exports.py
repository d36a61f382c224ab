"""Files for other programs: the matrix, ranked lists, tables of genes and the workbook."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.design.batch_removal import adjusted_values, removed_terms
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.study import Study, study_of
from arrayvar.errors import warn
from arrayvar.gene_sets.representatives import GeneIndex, one_row_per_gene
from arrayvar.gene_sets.statistics import z_scores
from arrayvar.report.run_files import RunFiles
from arrayvar.report.xlsx import MOST_ROWS, sheet_title, write_xlsx
from arrayvar.select.summary import SelectionSummary
from arrayvar.stages.job import Job
from arrayvar.storage.store import (
    atomic,
    load_arrays,
    read_summary,
    read_table,
    write_summary,
    write_table,
)
from arrayvar.storage.tables import (
    ExportSummary,
    read_genes_in_order,
    write_matrix,
    write_ranked_list,
)
from arrayvar.types import Floats


def run(job: Job) -> None:
    """Write the exports, and data/exports.json, which lists those that only some studies have."""
    settings = job.settings
    study = study_of(load_arrays(job.input("aggregated")), settings.model)
    contrasts = contrasts_of(study.design, settings.contrasts)
    _write_values(study, study.values, job.output("expression"))
    adjusted, removed = None, removed_terms(study.design, contrasts)
    if (values := adjusted_values(study, removed)) is not None:
        adjusted = "data/expression-adjusted.tsv.gz"
        _write_values(study, values, job.folder / adjusted)

    index = GeneIndex(study)
    genes, features = index.genes(index.best_identifier), study.data.var_names
    selection = read_summary(SelectionSummary, job.input("selection"))
    ranked, tables = [], []
    for stem in (contrast.stem for contrast in contrasts):
        path = job.input("selection").with_name(f"{stem}.tsv")
        scores = _scores(path, features)[genes["row"]]
        if np.isfinite(scores).any():
            ranked.append(f"ranked/{stem}.rnk")
            write_ranked_list(genes.index.tolist(), scores, job.folder / ranked[-1])
        if settings.exports.one_row_per_gene:
            tables.append(f"genes/{stem}.tsv")
            table, test = read_genes_in_order(path, features), str(selection.headline)
            write_table(
                one_row_per_gene(table, genes, test, selection.fdr), job.folder / tables[-1]
            )

    scale = str(study.data.uns["scale"])
    files = adjusted, removed, ranked, tables
    write_summary(ExportSummary(scale, index.best_identifier, *files), job.output("summary"))


def _write_values(study: Study, values: Floats, path: Path) -> None:
    labels = {"feature": study.data.var_names.tolist()}
    if "symbol" in study.data.var:
        labels["symbol"] = study.data.var["symbol"].tolist()
    write_matrix(labels, study.data.obs_names.tolist(), values, path)


def _scores(path: Path, features: pd.Index) -> Floats:
    return z_scores(*read_genes_in_order(path, features, ["log2fc", "p_moderated"]).to_numpy().T)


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


def run_workbook(job: Job) -> None:
    """Write results.xlsx: a sheet for each contrast, and then the other tables that have rows."""
    results, sheets = RunFiles(job.folder, job.settings), {}
    taken = {title.casefold() for title in (*_TABLES, "History")}
    for contrast in results.selection.contrasts:
        genes = results.genes(contrast.stem)
        # Standard errors and degrees of freedom are for programs, which read the TSV.
        working = genes.filter(regex=r"^(se|df)_(t|z|moderated)$").columns
        sheets[sheet_title(contrast.name, taken)] = genes.drop(columns=working)
        if len(genes) > MOST_ROWS:
            warn(f"A workbook holds {MOST_ROWS:,} rows. The rest of the genes are in selection/.")
    for contrast in results.selection.contrasts if job.settings.gene_sets.files else []:
        sets = read_table(job.folder / "gene_sets" / f"{contrast.stem}.tsv", _TEXT_OF_SETS)
        if not sets.empty:
            sheets[sheet_title(f"Sets {contrast.name}", taken)] = sets
    for title, name in _TABLES.items():
        if not (table := results.table(name)).empty:
            sheets[title] = table
    with atomic(job.output("workbook")) as path:
        write_xlsx(sheets, path)
