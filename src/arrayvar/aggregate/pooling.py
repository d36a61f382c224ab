"""Spots to features and technical replicates to samples, by generalised least squares.

A spot's variance has three shares: one common to its sample, one common to its array, and its own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from arrayvar.aggregate.agreement import adder
from arrayvar.aggregate.correlation import Correlations, correlations_in
from arrayvar.aggregate.disagreement import disagreeing_spots
from arrayvar.aggregate.grouping import Samples, feature_of_spot, features_of, samples_of
from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.controls import controls_among
from arrayvar.names import listed
from arrayvar.settings import AggregateSettings
from arrayvar.storage.store import record_step
from arrayvar.types import Floats, Ints

# Features are pooled in blocks of about this many values, to bound the memory.
_BLOCK = 2_000_000
# A spot fails now and then in any print run. Beyond this share, the rows may be no replicates.
_MANY_DISAGREEING = 0.05


@dataclass(frozen=True)
class _Pooled:
    """Pooled matrices of (arrays or samples, features), which are zero where there is no value."""

    values: Floats
    intensity: Floats | None
    count: Floats
    weight: Floats


def aggregate_replicates(data: AnnData, settings: AggregateSettings) -> AnnData:
    """Pool normalised arrays and spots into independent samples and features."""
    if data.X is None:
        raise InputError("These arrays hold two raw channels. Normalise them before pooling.")
    spots = data.var if "feature" in data.var else data.var.assign(feature=data.var_names)
    if "control" not in spots:
        spots = spots.assign(control=controls_among(spots, []))
    arrays = data.uns.get("kind", "arrays") == "arrays"
    features = features_of(spots, pool=arrays and settings.pool_spots)
    samples = samples_of(data.obs)
    steps, feature = [], None
    if len(features) < len(spots) and not settings.pool_disagreeing:
        apart = disagreeing_spots(data, feature := feature_of_spot(spots, features), samples)
        if apart.any():
            steps.append(_words_for(spots["feature"][apart], int((features["spots"] > 1).sum())))
            features, feature = features_of(spots, apart=apart), None
    result = AnnData(obs=samples.table, var=features, uns=dict(data.uns))
    for step in steps:
        record_step(result, step)
    if result.shape == data.shape and "weight" not in data.layers:
        result.X = data.X
        result.layers.update(data.layers)
        return result

    feature = feature_of_spot(spots, features) if feature is None else feature
    found = correlations_in(data, feature, list(features.index), samples, settings.remove_offsets)
    _fill(result, data, feature, samples, found)
    _record(result, data.n_obs, found)
    return result


def _words_for(identifiers: pd.Series, replicated: int) -> str:
    """Say which rows were kept apart, and warn if they are many."""
    names = list(identifiers.unique())
    sentence = (
        f"The rows that share an identifier disagree for {len(names):,} of {replicated:,} "
        f"identifiers ({listed(names)}): one is far dimmer than the others, is saturated, or has "
        "other fold changes. Each such row is tested by itself, and is named by its identifier, "
        "`#` and its row number."
    )
    if len(names) > _MANY_DISAGREEING * replicated:
        warn(
            f"{sentence} To test every row by itself, set `aggregate.pool_spots: false`. To "
            "average them all, set `aggregate.pool_disagreeing: true`."
        )
    return sentence


def _record(result: AnnData, arrays: int, found: Correlations) -> None:
    if replicated := int((result.var["spots"] > 1).sum()):
        result.uns["spot_correlation"] = found.spot
        record_step(
            result,
            f"The replicate spots of {replicated:,} features were averaged, and weighted for "
            f"a correlation of {found.spot:.2f} between spots on one array.",
        )
    if result.n_obs < arrays:
        result.uns["technical_correlation"] = found.technical
        record_step(
            result,
            f"The {arrays} arrays were combined into {result.n_obs} independent samples, with "
            f"a correlation of {found.technical:.2f} between technical replicates.",
        )


def _fill(
    result: AnnData, data: AnnData, feature: Ints, samples: Samples, found: Correlations
) -> None:
    layers = {name: np.empty(result.shape) for name in ("values", "weight")}
    layers["count"] = np.empty(result.shape, np.int32)
    if "intensity" in data.layers:
        layers["intensity"] = np.empty(result.shape)
    step = max(_BLOCK // data.n_obs, 1)
    for start in range(0, result.n_vars, step):
        spots = np.flatnonzero((feature >= start) & (feature < start + step))
        on_arrays = _pool_spots(data, spots, feature[spots] - start, found)
        pooled = _pool_arrays(on_arrays, samples, found.spot, found.technical)
        for name, layer in layers.items():
            layer[:, start : start + step] = getattr(pooled, name)

    missing = layers["count"] == 0
    for name in {"values", "intensity"} & set(layers):
        layers[name][missing] = np.nan
    result.X = layers.pop("values")
    if layers["count"].max() <= 1:
        del layers["count"]
    if (missing | np.isclose(layers["weight"], 1, rtol=1e-12, atol=0)).all():
        del layers["weight"]
    result.layers.update(layers)


def _ratio(total: Floats, weight: Floats) -> Floats:
    return np.asarray(total / np.where(weight > 0, weight, 1))


def _pool_spots(data: AnnData, spots: Ints, feature: Ints, found: Correlations) -> _Pooled:
    """Take weighted means on each array. Their `weight` is the sum of the spots' own."""
    add = adder(feature).T
    present = np.isfinite(data.X[:, spots])
    weight = present * (data.layers["weight"][:, spots] if "weight" in data.layers else 1.0)
    total = weight @ add

    def mean(layer: Floats, offsets: Floats) -> Floats:
        # Without their offsets, a mean would jump wherever one of its probes is missing.
        return _ratio(
            (weight * np.where(present, layer[:, spots] - offsets[spots], 0)) @ add, total
        )

    intensity = None
    if "intensity" in data.layers:
        intensity = mean(data.layers["intensity"], found.intensity_offsets)
    return _Pooled(mean(data.X, found.offsets), intensity, (weight > 0) @ add, total)


def _pool_arrays(arrays: _Pooled, samples: Samples, spot: float, technical: float) -> _Pooled:
    add = adder(samples.of_array)
    precision = arrays.weight / ((spot - technical) * arrays.weight + 1 - spot)
    total = add @ precision
    values = _ratio(add @ (precision * arrays.values * samples.signs[:, None]), total)
    intensity = None
    if arrays.intensity is not None:
        intensity = _ratio(add @ (precision * arrays.intensity), total)
    return _Pooled(values, intensity, add @ arrays.count, total / (technical * total + 1))
