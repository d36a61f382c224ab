"""The aggregated data with their linear model, as the later stages all need them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arrayvar.design.build import design_of
from arrayvar.design.cells import cells_of
from arrayvar.design.model import Design
from arrayvar.errors import InputError
from arrayvar.io.store import read_arrays
from arrayvar.names import suggestion
from arrayvar.types import Floats, Settings
from arrayvar.variance.from_design import replicates_under
from arrayvar.variance.replicates import Replicates, Spots, Summary

if TYPE_CHECKING:
    from anndata import AnnData


@dataclass(frozen=True)
class Model:
    """`weights`, `values` and `intensity` are (features, samples), as hybridised."""

    data: AnnData
    design: Design
    weights: Floats | None

    @property
    def values(self) -> Floats:
        return np.asarray(self.data.X, dtype=float).T

    @property
    def intensity(self) -> Floats | None:
        return _layer(self.data, "intensity")


def load_model(aggregated_path: Path, settings: Settings) -> Model:
    data = read_arrays(aggregated_path)
    design = design_of(data.obs, settings, log_ratios=data.uns["scale"] == "log-ratio")
    weights = _layer(data, "count" if data.uns.get("kind") == "summaries" else "weight")
    if settings["array_weights"]:
        from arrayvar.design.array_weights import array_weights

        values = np.asarray(data.X, dtype=float).T
        quality = array_weights(values, design.matrix, weights)
        # The variance function then describes an array of average variance.
        quality = quality * np.mean(1 / quality)
        weights = quality * (np.ones_like(values) if weights is None else weights)
    return Model(data, design, weights)


def covariate_of(data: AnnData, settings: Settings) -> tuple[Floats | None, NDArray[Any] | None]:
    """The annotation that `variance.covariate` and `variance.strata` name, if they do."""
    covariate = strata = None
    if settings["covariate"] != "intensity":
        column = _annotation(data, settings["covariate"], "covariate")
        covariate = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float)
        if not np.isfinite(covariate).any():
            raise InputError(f"`variance.covariate` names {column.name}, which holds no numbers.")
    if settings["strata"] is not None:
        labels = _annotation(data, settings["strata"], "strata")
        if labels.dtype.kind == "f":
            labels = labels.map("{:g}".format)
        strata = labels.astype(str).to_numpy(dtype=str)
    return covariate, strata


def replicates_of(model: Model, settings: Settings, normalised_path: Path | None) -> Replicates:
    """What the estimators take. Replicate spots are included if `normalised_path` is given."""
    data = model.data
    covariate, strata = covariate_of(data, settings)
    details: dict[str, Any] = {
        "scale": str(data.uns["scale"]),
        "covariate": covariate,
        "covariate_name": settings["covariate"],
        "strata": strata,
        "log_offset": float(data.uns.get("log_offset", 0.0)),
    }
    if data.uns.get("kind") == "summaries":
        sd, count = (np.asarray(data.layers[name], dtype=float)[0] for name in ("sd", "count"))
        supplied = Summary(np.arange(data.n_vars), model.values[:, 0], sd**2, count - 1)
        return Replicates(model.values, model.design.cells, residuals=supplied, **details)
    if normalised_path is not None and "spots" in data.var and data.var["spots"].max() > 1:
        details["spots"] = _spots(read_arrays(normalised_path), data)
    return replicates_under(model.design, model.values, model.intensity, model.weights, **details)


def _spots(normalised: AnnData, aggregated: AnnData) -> Spots | None:
    from arrayvar.aggregate.features import feature_of_spot

    gene = feature_of_spot(normalised.var, aggregated.var)
    rows = (gene >= 0) & (aggregated.var["spots"].to_numpy()[gene] > 1)
    values = np.asarray(normalised.X, dtype=float).T[rows]
    intensity = _layer(normalised, "intensity")
    if intensity is None:
        # A spot's own value is correlated with its error, so a gene's spots share their mean.
        intensity = pd.DataFrame(values).groupby(gene[rows]).transform("mean").to_numpy()
    else:
        intensity = intensity[rows]
    return Spots(values, intensity, gene[rows], *cells_of(normalised.obs))


def _layer(data: AnnData, name: str) -> Floats | None:
    return np.asarray(data.layers[name], dtype=float).T if name in data.layers else None


def _annotation(data: AnnData, name: str, key: str) -> pd.Series:
    for column in data.var:
        if column.casefold() == name.casefold():
            return data.var[column]
    raise InputError(
        f"`variance.{key}` names {name!r}, which is not an annotation column. "
        + suggestion(name, data.var.columns)
    )
