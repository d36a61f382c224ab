"""Tests of gene sets: a table for each contrast, and the summary."""

from pathlib import Path

from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.study import study_of
from arrayvar.gene_sets.analysis import GeneSetSummary, GeneTests, SetAnalysis, collection_of
from arrayvar.gene_sets.representatives import GeneIndex
from arrayvar.io.formats.gmt import read_gmt
from arrayvar.select.summary import SelectionSummary
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, read_summary, write_summary, write_table
from arrayvar.storage.tables import read_genes_in_order


def run(job: Job) -> None:
    """Write gene_sets/<contrast>.tsv and summary.json."""
    settings = job.settings
    min_size, fdr = settings.gene_sets.min_size, settings.select.fdr
    moderated = settings.gene_sets.moderated
    study = study_of(load_arrays(job.input("aggregated")), settings.model)
    index = GeneIndex(study)
    paths = [Path(path) for path in dict.fromkeys(settings.gene_sets.files)]
    distinct = len({path.name for path in paths}) == len(paths)
    collections = [
        collection_of(path.name if distinct else str(path), read_gmt(path), index) for path in paths
    ]
    analysis = SetAnalysis(study, collections, min_size, fdr, moderated)

    selection = read_summary(SelectionSummary, job.input("selection"))
    inflations = {each.stem: each.variance_inflation for each in selection.contrasts}
    outcomes = []
    for contrast in contrasts_of(study.design, settings.contrasts):
        path = job.input("selection").with_name(f"{contrast.stem}.tsv")
        genes = read_genes_in_order(path, study.data.var_names, ["log2fc", "se_t", "p_moderated"])
        log2fc, se, p = genes.to_numpy().T
        table, outcome = analysis.of(contrast, GeneTests(log2fc, se, p, inflations[contrast.stem]))
        write_table(table, job.output("summary").with_name(path.name))
        outcomes.append(outcome)
    matches = [collection.summary for collection in collections]
    summary = GeneSetSummary(fdr, min_size, matches, outcomes, moderated)
    write_summary(summary, job.output("summary"))
