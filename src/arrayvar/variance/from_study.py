"""The replicates of a study as its linear model defines them, for the estimators."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arrayvar.design.model import Design
from arrayvar.design.study import Study, layer_of
from arrayvar.design.variables import replicate_groups
from arrayvar.errors import InputError
from arrayvar.names import suggestion
from arrayvar.numerics.least_squares import residual_variances
from arrayvar.settings import VarianceSettings
from arrayvar.types import Floats
from arrayvar.variance.replicates import Replicates, Spots, Summary, row_means

if TYPE_CHECKING:
    from anndata import AnnData

# Its least and greatest number of genes.
_SMALL_PANEL = 15, 1000


def replicates_under(
    design: Design,
    values: Floats,
    intensity: Floats | None = None,
    weights: Floats | None = None,
    **details: Any,
) -> Replicates:
    """Group samples into replicates, with dye swaps undone, and give the model's residuals.

    Matrices are (genes, samples), as hybridised. `details` are other fields of Replicates.
    """
    residuals = None
    if not design.is_cell_means:
        variance, df = residual_variances(values, design.matrix, weights)
        x = row_means(values if intensity is None else intensity)
        residuals = Summary(np.arange(len(values)), x, variance, df * 1.0)
    if (design.signs < 0).any():
        values = values * design.signs
    return Replicates(
        values, design.cells, intensity=intensity, weights=weights, residuals=residuals, **details
    )


def covariate_of(
    data: AnnData, settings: VarianceSettings
) -> tuple[Floats | None, NDArray[Any] | None]:
    """Read the annotation that `variance.covariate` and `variance.strata` name, if they do."""
    covariate = strata = None
    if settings.covariate != "intensity":
        column = _annotation(data, settings.covariate, "covariate")
        covariate = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float)
        if not np.isfinite(covariate).any():
            raise InputError(f"`variance.covariate` names {column.name}, which holds no numbers.")
    if settings.strata is not None:
        labels = _annotation(data, settings.strata, "strata")
        if labels.dtype.kind == "f":
            labels = labels.map("{:g}".format)
        strata = labels.astype(str).to_numpy(dtype=str)
    return covariate, strata


def replicates_of(
    study: Study, settings: VarianceSettings, normalised: AnnData | None
) -> Replicates:
    """Gather what the estimators take, with the replicate spots of `normalised` if it is given."""
    data = study.data
    covariate, strata = covariate_of(data, settings)
    details: dict[str, Any] = {
        "scale": str(data.uns["scale"]),
        "covariate": covariate,
        "covariate_name": settings.covariate,
        "strata": strata,
        "log_offset": float(data.uns.get("log_offset", 0.0)),
    }
    if data.uns.get("kind") == "summaries":
        sd, count = (np.asarray(data.layers[name], dtype=float)[0] for name in ("sd", "count"))
        supplied = Summary(np.arange(data.n_vars), study.values[:, 0], sd**2, count - 1)
        return Replicates(study.values, study.design.cells, residuals=supplied, **details)
    if normalised is not None and study.has_replicate_spots:
        details["spots"] = _spots(normalised, data)
    values = _without_controls(study.values, data.var)
    return replicates_under(study.design, values, study.intensity, study.weights, **details)


def _without_controls(values: Floats, features: pd.DataFrame) -> Floats:
    """Make a small panel's controls missing. They are many there, and vary less than genes do."""
    control = features["control"].to_numpy(bool) if "control" in features else np.zeros(0, bool)
    if control.any() and _SMALL_PANEL[0] <= np.count_nonzero(~control) < _SMALL_PANEL[1]:
        return np.where(control[:, None], np.nan, values)
    return values


def _spots(normalised: AnnData, aggregated: AnnData) -> Spots | None:
    from arrayvar.aggregate.grouping import feature_of_spot

    gene = feature_of_spot(normalised.var, aggregated.var)
    rows = (gene >= 0) & (aggregated.var["spots"].to_numpy()[gene] > 1)
    values = np.asarray(normalised.X, dtype=float).T[rows]
    intensity = layer_of(normalised, "intensity")
    if intensity is None:
        # A spot's own value is correlated with its error, so a gene's spots share their mean.
        intensity = pd.DataFrame(values).groupby(gene[rows]).transform("mean").to_numpy()
    else:
        intensity = intensity[rows]
    return Spots(values, intensity, gene[rows], *replicate_groups(normalised.obs))


def _annotation(data: AnnData, name: str, key: str) -> pd.Series:
    for column in data.var:
        if column.casefold() == name.casefold():
            return data.var[column]
    raise InputError(
        f"`variance.{key}` names {name!r}, which is not an annotation column. "
        + suggestion(name, data.var.columns)
    )
