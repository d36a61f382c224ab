"""The aggregated data with their linear model, as the later stages all need them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from arrayvar.design.array_weights import cautious_weights
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.design_matrix import design_of, design_of_some
from arrayvar.design.hidden_factors import hidden_factors, residual_structure
from arrayvar.design.model import Contrast, Design, Observations, subject_ratio
from arrayvar.design.model_warnings import question_model
from arrayvar.settings import Contrasts, ModelSettings
from arrayvar.types import Floats

if TYPE_CHECKING:
    from anndata import AnnData


@dataclass(frozen=True)
class Study:
    """`weights`, `values` and `intensity` are (features, samples), as hybridised."""

    data: AnnData
    design: Design
    weights: Floats | None

    @property
    def values(self) -> Floats:
        return np.asarray(self.data.X, dtype=float).T

    @property
    def intensity(self) -> Floats | None:
        return layer_of(self.data, "intensity")

    @property
    def observations(self) -> Observations:
        return Observations(self.design, self.values, self.intensity, self.weights)

    @property
    def has_replicate_spots(self) -> bool:
        return "spots" in self.data.var and bool(self.data.var["spots"].max() > 1)


def study_of(data: AnnData, settings: ModelSettings) -> Study:
    """Build the linear model of aggregated data, and the weight of each value in it."""
    weights = layer_of(data, "count" if data.uns.get("kind") == "summaries" else "weight")
    values, log_ratios = np.asarray(data.X, dtype=float).T, data.uns["scale"] == "log-ratio"
    model = observations_of(data.obs, settings, values, None, weights, log_ratios)
    return Study(data, model.design, model.weights)


def design_and_contrasts(
    sheet: pd.DataFrame,
    model: ModelSettings,
    entries: Contrasts,
    values: Floats,
    intensity: Floats | None = None,
    weights: Floats | None = None,
    log_ratios: bool = False,
) -> tuple[Observations, list[Contrast]]:
    """Build all that the tests need from a sheet, and from matrices of (genes, samples)."""
    observations = observations_of(sheet, model, values, intensity, weights, log_ratios)
    return observations, contrasts_of(observations.design, entries)


def observations_of(
    sheet: pd.DataFrame,
    model: ModelSettings,
    values: Floats,
    intensity: Floats | None = None,
    weights: Floats | None = None,
    log_ratios: bool = False,
) -> Observations:
    """Build a sheet's model, with those of its parts that are estimated from the values."""
    design = design_of(sheet, model, log_ratios)
    question_model(design)
    if model.hidden_factors:
        count = None if model.hidden_factors == "auto" else model.hidden_factors
        design = design_of(sheet, model, log_ratios, hidden_factors(values, design, count))
    if design.subjects is not None:
        design = replace(design, subject_ratio=subject_ratio(values, design))
    if model.array_weights:
        quality = cautious_weights(values, design.matrix, weights)
        weights = quality * (np.ones_like(values) if weights is None else weights)
    return Observations(design, values, intensity, weights)


def with_fresh_factors(design: Design, values: Floats) -> Design:
    """Estimate a design's hidden factors again, without any sample that has no values.

    A factor may be no more than one poor sample, and means nothing once that is gone.
    """
    effects, kept = design.fixed, np.flatnonzero(np.isfinite(values).any(axis=0))
    settings, ratios = effects.settings, design.log_ratios
    count = None if settings.hidden_factors == "auto" else settings.hidden_factors
    stated = design_of_some(design_of(effects.samples, settings, ratios), kept)
    structure = residual_structure(values[:, kept], stated, count)
    factors = np.zeros((values.shape[1], 0 if structure is None else structure.factors.shape[1]))
    if structure is not None:
        factors[kept] = structure.factors
    fresh = design_of(effects.samples, settings, ratios, factors)
    return replace(fresh, subject_ratio=design.subject_ratio)


def layer_of(data: AnnData, name: str) -> Floats | None:
    """Return a layer as (features, samples), or None if the data have none of that name."""
    return np.asarray(data.layers[name], dtype=float).T if name in data.layers else None
