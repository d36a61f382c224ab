"""The public function that combines several runs' genes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import pandas as pd

from arrayvar.api.arguments import settings_of
from arrayvar.api.results import Results
from arrayvar.combine.analysis import combine_runs, combine_tables
from arrayvar.combine.runs import Question, check_names, questions_of
from arrayvar.errors import InputError, warn
from arrayvar.select.gene_list import Criteria
from arrayvar.settings import CombinedContrast


def combine_genes(
    runs: Iterable[pd.DataFrame | Results] | Mapping[Any, pd.DataFrame | Results],
    *,
    contrast: str | None = None,
    match: Literal["auto", "feature", "entrez", "symbol"] = "auto",
    fit_scales: bool = True,
    fdr: float = 0.05,
    min_fold_change: float = 1.0,
) -> pd.DataFrame:
    """Test each gene's mean effect over several independent studies of one question.

    Runs that disagree, or that were left out as copies of another, give a `StudyWarning`.

    Parameters
    ----------
    runs : list or dict of DataFrame or Results
        Whole gene tables, as from `select_genes` or `Results.genes`, or finished runs. A dict names
        them, and those of a list are called `run1`, `run2` and so on.
    contrast : str, optional
        The contrast to take from each `Results`. It may be left out if they share only one.
    match : {"auto", "feature", "entrez", "symbol"}
        What makes two rows one gene, as the configuration's `combine.match`.
    fit_scales : bool
        Whether to allow for runs whose fold changes are all larger or smaller.
    fdr : float
        The false discovery rate of `selected`.
    min_fold_change : float
        Above 1, `selected` holds the genes whose mean change is shown to exceed this ratio.

    Returns
    -------
    DataFrame
        The genes that two runs or more have, indexed by feature and sorted by `rank`.

    Examples
    --------
    >>> import numpy as np
    >>> levels = np.linspace(6, 14, 500)[:, None]
    >>> batches = np.random.default_rng(1).normal(levels, 0.2, (3, 500, 4))
    >>> batches[:, :20, 2:] += 2
    >>> tables = [arrayvar.select_genes(v, list("aabb"), test="b", reference="a") for v in batches]
    >>> genes = arrayvar.combine_genes(tables, fdr=0.001)
    >>> int(genes["selected"].sum())
    20
    """
    if isinstance(runs, pd.DataFrame | Results | str):
        raise InputError("`runs` must be a list or a dict of two gene tables or Results, or more.")
    listed = runs.items() if isinstance(runs, Mapping) else enumerate(runs, start=1)
    pairs = [(str(key) if isinstance(runs, Mapping) else f"run{key}", run) for key, run in listed]
    check_names([name for name, _ in pairs])
    settings = settings_of("combine", {"match": match, "fit_scales": fit_scales})
    settings_of("select", {"fdr": fdr, "min_fold_change": min_fold_change})
    options = Criteria(fdr, min_fold_change), settings.match, settings.fit_scales

    finished = {name: run for name, run in pairs if isinstance(run, Results)}
    if len(finished) == len(pairs):
        combined = combine_runs(_question(finished, contrast), *options)
    else:
        combined = combine_tables({n: _table(n, run, contrast) for n, run in pairs}, *options)
    for sentence in combined.cautions:
        warn(sentence)
    genes = combined.genes.set_index("feature")
    if combined.matched_by == "feature" and not finished:
        # Labels come back as they were given, such as the row numbers of a matrix.
        given = {str(label): label for _, run in pairs for label in _features(run)}
        genes.index = pd.Index([given[label] for label in genes.index], name="feature")
    return genes


def _question(runs: Mapping[str, Results], contrast: str | None) -> Question:
    folders = {name: run.folder for name, run in runs.items()}
    questions = questions_of(folders, [CombinedContrast(contrast)] if contrast else "auto")
    if len(questions) > 1:
        names = ", ".join(question.name for question in questions)
        raise InputError(f"The runs share several contrasts. Name one in `contrast`: {names}.")
    if lacking := [name for name in runs if name not in {p.run for p in questions[0].parts}]:
        warn(f"{', '.join(lacking)} has no contrast `{questions[0].name}`, and was left out.")
    return questions[0]


def _features(table: Any) -> pd.Index:
    return pd.Index(table["feature"]) if "feature" in table else table.index


def _table(name: str, run: object, contrast: str | None) -> pd.DataFrame:
    table = run.genes(contrast) if isinstance(run, Results) else run
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{name} is a {type(run).__name__}, and must be a gene table or Results. "
            "`open_results` opens a run's folder."
        )
    if "selected" in table and len(table) > 1 and table["selected"].all():
        warn(
            f"Every gene in the table of {name} is selected. If it was cut down to those, give the "
            "whole table: genes that were chosen by their test make any combination look certain."
        )
    features = list(map(str, _features(table)))
    table = table.reset_index(drop=True).assign(feature=features)
    for kind in table.columns.intersection(["symbol", "entrez"]):
        # pandas reads a column of Entrez numbers with gaps as 1017.0.
        text = table[kind].astype(str).str.removesuffix(".0")
        table[kind] = text.where(table[kind].notna() & text.ne(""))
    return table
