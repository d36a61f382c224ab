"""Files for other programs: the matrix, its adjusted form, ranked lists and tables of genes."""

from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.design.batch_removal import adjusted_values, removed_terms
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.study import Study, study_of
from arrayvar.gene_sets.representatives import GeneIndex, one_row_per_gene
from arrayvar.gene_sets.statistics import z_scores
from arrayvar.select.summary import SelectionSummary
from arrayvar.stages.job import Job
from arrayvar.stages.stale import remove_stale
from arrayvar.storage.store import load_arrays, read_summary, write_summary, write_table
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
    written = filter(None, [adjusted, *ranked, *tables])
    remove_stale(job.folder, "exports", [job.folder / name for name in written])


def _write_values(study: Study, values: Floats, path: Path) -> None:
    labels = {"feature": study.data.var_names.tolist()}
    if "symbol" in study.data.var:
        labels["symbol"] = study.data.var["symbol"].tolist()
    write_matrix(labels, study.data.obs_names.tolist(), values, path)


def _scores(path: Path, features: pd.Index) -> Floats:
    return z_scores(*read_genes_in_order(path, features, ["log2fc", "p_moderated"]).to_numpy().T)
