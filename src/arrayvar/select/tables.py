"""A contrast's table of genes, and the numbers selected by level and fold change."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arrayvar.design.model import Observations, group_means
from arrayvar.errors import warn
from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.select.gene_list import Selection
from arrayvar.select.measurements import Measurements
from arrayvar.select.summary import ContrastSummary, EarlierSummary, ListCheck
from arrayvar.types import Bools, Floats


def result_columns(
    selection: Selection, study: Observations, calibrated: Mapping[str, Floats] | None = None
) -> dict[str, NDArray[Any]]:
    """Gather the statistics, an F-test's `mean_<group>`, and last the shrunken fold changes."""
    columns = selection.columns()
    for label, means in group_means(selection.contrast, study).items():
        columns[_unused(f"mean_{label}", "group_", set(columns))] = means
    return {**columns, **(calibrated or {}), **selection.shrunken.columns()}


def gene_table(results: Mapping[str, NDArray[Any]], features: pd.DataFrame) -> pd.DataFrame:
    """Join the annotation and the results, in order of rank."""
    annotation = features.drop(columns="feature", errors="ignore").reset_index(drop=True)
    taken = {"feature", *results, *annotation}
    renamed = {name: _unused(name, "annotation_", taken) for name in annotation if name in results}
    table = pd.concat([annotation.rename(columns=renamed), pd.DataFrame(results)], axis=1)
    table.insert(0, "feature", features.index)
    return table.sort_values("rank")


def warn_of_gaps(selections: Sequence[Selection], reader_warned_of_rows: bool) -> None:
    """Warn of tests that could not be had, and of genes that could not be tested."""
    first = selections[0]
    if first.headline == "z":
        warn(
            "No gene has replicate samples left to measure its variance by, so there is no t-test "
            "or moderated test. Fold changes are given, and z if there is a variance function."
        )
    elif first.fit.standardised:
        if not reader_warned_of_rows:
            warn_of_standardised_rows(first)
    elif first.prior is None:
        warn("Too few genes have a variance to learn from, so the moderated test is the t-test.")
    for selection in selections:
        if lost := (np.isnan(selection.fit.t.estimate) & ~selection.fit.controls).sum():
            warn(
                f"Genes with too many missing values to estimate {selection.contrast.name} are "
                f"left untested, at the end of its table: {lost:,}."
            )


def warn_of_standardised_rows(selection: Selection) -> None:
    """Warn that there is no moderation, if every row was scaled to the same SD."""
    if selection.fit.standardised:
        warn(
            "Standardised (z-scored) rows have no variances to share, so the moderated test is "
            "the ordinary one, and `log2fc` is in SDs. Unscaled values would give more genes."
        )


def _unused(name: str, prefix: str, taken: set[str]) -> str:
    while name in taken:
        name = prefix + name
    return name


def count_genes(
    log2fc: Floats, p: Floats, levels: Sequence[float], fold_changes: Sequence[float], fdr: float
) -> Iterator[tuple[str, float, float, int]]:
    """Count genes, as rows of criterion (p or q), level, fold change and count.

    There are no rows if no gene was tested. An F-test has no `log2fc`, and only a fold change of 1.
    """
    if not np.isfinite(p).any():
        return
    if np.isnan(log2fc).all():
        log2fc, fold_changes = np.ones(p.size), [1]
    cuts = [*(("p", level, p) for level in levels), ("q", fdr, benjamini_hochberg(p))]
    for criterion, level, values in cuts:
        sizes = np.abs(log2fc[values < level])
        for fold_change in fold_changes:
            yield criterion, level, fold_change, int((sizes > np.log2(fold_change)).sum())


def summarise_contrast(
    selection: Selection, check: ListCheck | None, blanks: Bools
) -> ContrastSummary:
    """Count one contrast's genes and, apart from them, its controls."""
    contrast, fit, fdr = selection.contrast, selection.fit, selection.criteria.fdr
    tested, changes = np.isfinite(selection.p(selection.headline)), selection.log2fc
    inflation = fit.inflation[np.isfinite(fit.inflation)]
    without = selection.without_earlier()
    return ContrastSummary(
        contrast.name,
        contrast.stem,
        contrast.test,
        contrast.reference,
        tested=int((tested & ~fit.controls).sum()),
        selected={t: int((selection.q(t)[~fit.controls] < fdr).sum()) for t in selection.tests},
        up=int((changes[selection.selected] > 0).sum()),
        down=int((changes[selection.selected] < 0).sum()),
        numerator_df=fit.t.numerator_df,
        controls_tested=int((tested & fit.controls).sum()),
        controls_selected=int((selection.significant & fit.controls).sum()),
        group_variances=dict(fit.group_variances),
        variance_inflation=float(np.median(inflation)) if inflation.size else 1.0,
        selected_without_earlier=None if without is None else int(without.selected.sum()),
        check=check,
        kind=contrast.kind,
        meaning=contrast.meaning,
        directions=list(contrast.directions),
        blanks_tested=int((tested & fit.controls & blanks).sum()),
        blanks_selected=int((selection.significant & fit.controls & blanks).sum()),
    )


def summarise_earlier(
    selections: Sequence[Selection], data: Measurements, arrays: int
) -> EarlierSummary | None:
    """Say what earlier arrays added to the first contrast's prior, if it used any."""
    fit = selections[0].fit
    without = fit.without_earlier.moderation.prior if fit.without_earlier else None
    if without is None or data.earlier is None or fit.moderation.earlier_slope is None:
        return None
    genes = int(np.isfinite(data.earlier).sum())
    return EarlierSummary(arrays, genes, fit.moderation.earlier_slope, without.df)
