"""Normalisation in two halves: each array alone, and then all of them together.

Between the halves, flagged spots still have values and one-colour intensities are still unlogged,
so that dim and negative values keep their place in an array's distribution.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from anndata import AnnData

from arrayvar.errors import warn
from arrayvar.normalise import between, filters, ncounter, references
from arrayvar.normalise.background import corrected_channel, log2_of_positive, subtract_negatives
from arrayvar.normalise.levels import (
    is_control,
    level_spots,
    logged_spots,
    relative_level,
    row_means,
    scale_arrays,
    warn_of_removed_level,
)
from arrayvar.normalise.recipe import BETWEEN, is_counts, print_tips, recipe_for, steps_within
from arrayvar.normalise.rma import summarise_probe_sets
from arrayvar.normalise.within import FEWEST_FOR_CURVE, loess_bias, median_bias
from arrayvar.settings import NormaliseSettings
from arrayvar.storage.store import record_step, steps_of
from arrayvar.types import Bools, Floats

# Medians of normalised arrays seldom lie further apart than this, in log2 units.
_MEDIANS_APART = 0.5
# The offset of `median-iqr`, as a share of the median standardised value.
_STANDARDISED_OFFSET = 0.1


def normalised(raw: AnnData, settings: NormaliseSettings) -> AnnData:
    """Correct, normalise and filter raw arrays, and leave `raw` as it is."""
    within = within_arrays(raw, settings)
    # Where the caller keeps no reference, this frees the raw values before the second half.
    del raw
    return between_arrays(within, settings)


def within_arrays(
    raw: AnnData, settings: NormaliseSettings, held_out: Bools | None = None
) -> AnnData:
    """Correct the background and normalise each array by itself.

    Spots in `held_out` (spots,) are normalised, but inform no fit.
    """
    if not _is_arrays(raw):
        return raw
    recipe = recipe_for(raw, settings)
    fitted = np.ones(raw.n_vars, bool) if held_out is None else ~held_out
    data = AnnData(obs=raw.obs.copy(), var=raw.var.copy(), uns=dict(raw.uns))
    data.uns["normalisation"] = asdict(recipe)
    data.uns["steps"] = [*steps_of(raw), *steps_within(raw, recipe, settings)]
    if settings.use_flags and "weight" in raw.layers:
        data.layers["weight"] = np.where(raw.layers["weight"] > 0, raw.layers["weight"], 0)
    if settings.max_detection_p is not None and "detection_p" in raw.layers:
        data.layers["detection_p"] = raw.layers["detection_p"]
    if is_counts(raw):
        data.obsm["lanes"] = ncounter.lane_checks(raw)
        if (detection := ncounter.detection_p(raw)) is not None:
            data.layers["detection_p"] = detection
    if "controls" in recipe.between:
        spots = references.reference_spots(raw, settings).index
        data.obsm["saturated"] = references.saturated_spots(raw, spots) & (not is_counts(raw))

    colours = ("red", "green") if recipe.layout == "two-colour" else (None,)
    channels = [corrected_channel(raw, colour, recipe.background, fitted) for colour in colours]
    for values in channels if recipe.background == "negatives" else ():
        subtract_negatives(raw, values, references.negative_spots(raw, settings))
    _bound(data, channels, recipe.floor, recipe.offset)
    if recipe.layout == "two-colour":
        red, green = channels.pop(0), channels.pop(0)
        filters.count(data, "not_positive", np.count_nonzero(np.minimum(red, green) <= 0))
        red, green = log2_of_positive(red), log2_of_positive(green)
        data.X, data.layers["intensity"] = red - green, (red + green) / 2
        data.uns["scale"] = "log-ratio"
    else:
        data.X = channels[0]
        if "intensity" in raw.layers:
            data.layers["intensity"] = np.array(raw.layers["intensity"], dtype=float)
    if recipe.within != "none":
        before = data.X[:, (spots := level_spots(data))]
        _remove_dye_bias(data, recipe.within, settings.span, fitted)
        data.obsm["dye_bias"] = row_means(before - data.X[:, spots])[:, None]
    return data


def join_arrays(parts: Sequence[AnnData]) -> AnnData:
    """Join the results of `within_arrays` on shares of the arrays, as if it had seen them all."""
    import anndata

    data = anndata.concat(parts)
    data.var, data.uns = parts[0].var, dict(parts[0].uns)
    for part in parts[1:]:
        for rule, values in part.uns.get("removed", {}).items():
            filters.count(data, rule, values)
    return data


def between_arrays(data: AnnData, settings: NormaliseSettings) -> AnnData:
    """Make the arrays comparable, then apply flags and filters. `data` is changed in place."""
    if not _is_arrays(data):
        return data
    layout, steps = data.uns["normalisation"]["layout"], list(data.uns["normalisation"]["between"])
    filters.check_remaining(data)
    if steps == ["controls"]:
        references.scale_to_references(data, settings)
    elif steps or "dye_bias" in data.obsm:
        _equalise_all(data, steps, settings)
    if "lanes" in data.obsm:
        if "quantile" in steps and settings.method == "auto":
            warn(
                "These are nCounter counts, and were quantile normalised like any other table. "
                "For NanoString's normalisation by positive controls and housekeeping genes, set "
                "`normalise.method: controls`. If they are normalised already, set it to `none`."
            )
        data.uns["lane_checks"] = ncounter.with_verdicts(data.obsm.pop("lanes"))
    if data.uns["scale"] == "linear":
        _take_logs(data)
    _report_not_positive(data)
    if layout == "probes":
        data = summarise_probe_sets(data)
    if layout in ("log2", "log-ratio") and settings.method == "auto" and not steps:
        _check_already_normalised(data)
    filters.remove_flagged(data)
    filters.apply_filters(data, settings)
    filters.check_remaining(data)
    return data


def _is_arrays(data: AnnData) -> bool:
    return bool(data.uns.get("kind", "arrays") == "arrays")


def _bound(data: AnnData, channels: list[Floats], floor: float, offset: float) -> None:
    """Count what is missing, then apply the floor and the offset in place."""
    lowest = channels[0] if len(channels) == 1 else np.minimum(*channels)
    filters.count(data, "missing", np.count_nonzero(np.isnan(lowest)))
    if floor:
        filters.count(data, "floor", np.count_nonzero(lowest < floor))
    for values in channels:
        if floor:
            np.maximum(values, floor, out=values)
        if offset:
            values += offset


def _remove_dye_bias(data: AnnData, method: str, span: float, fitted: Bools) -> None:
    blocks = print_tips(data) if method == "printtip-loess" else []
    for row, (name, ratio) in enumerate(zip(data.obs_names, data.X, strict=True)):
        weights = fitted * (data.layers["weight"][row] if "weight" in data.layers else 1.0)
        if method == "median":
            ratio -= np.nan_to_num(median_bias(ratio, weights))
            continue
        bias, sparse = loess_bias(ratio, data.layers["intensity"][row], weights, span, blocks)
        ratio -= np.nan_to_num(bias)
        if sparse:
            warn(
                f"Array {name} has fewer than {FEWEST_FOR_CURVE} usable spots in {sparse} of its "
                "blocks. They took the whole array's curve, or failing that its median."
            )


def _equalise_all(data: AnnData, steps: list[str], settings: NormaliseSettings) -> None:
    """Apply the steps that assume that most features do not change, and check that assumption."""
    spots, controls = level_spots(data), None
    before = logged_spots(data, spots)
    if data.uns["scale"] != "log-ratio" and data.uns["normalisation"]["layout"] != "probes":
        controls = relative_level(data, references.steady_spots(data, settings))
    for step in steps:
        if step == "median-iqr":
            _standardise(data, settings.offset)
        else:
            record_step(data, BETWEEN[_equalise(data, step)])
    removed = row_means(before - logged_spots(data, spots))
    if "dye_bias" in data.obsm:
        removed += data.obsm.pop("dye_bias")[:, 0]
    warn_of_removed_level(removed, controls, data.obs)


def _equalise(data: AnnData, step: str) -> str:
    """Apply one step between arrays, and return its key in `BETWEEN`."""
    values, intensity, names = data.X, data.layers.get("intensity"), list(data.obs_names)
    if step == "aquantile":
        between.equalise_quantiles(data.layers["intensity"])
    elif step == "median-ratio":
        scale_arrays(
            data, 2 ** -between.median_ratios(logged_spots(data, np.flatnonzero(~is_control(data))))
        )
    elif step == "quantile" and intensity is not None:
        red, green = intensity + values / 2, intensity - values / 2
        between.equalise_quantiles([*red, *green])
        values[:], intensity[:] = red - green, (red + green) / 2
        return "quantile-channels"
    elif step == "quantile":
        between.equalise_quantiles(values)
    elif data.uns["scale"] == "log-ratio":
        between.equalise_sizes(values, names, absolute=True)
        if intensity is not None:
            between.equalise_sizes(intensity, names, absolute=True)
        return "scale-ratios"
    elif data.uns["scale"] == "linear":
        between.equalise_sizes(values, names, absolute=False)
    else:
        between.equalise_medians(values)
    return step


def _standardise(data: AnnData, offset: float | str) -> None:
    values = data.X
    if data.uns["scale"] == "log2":
        np.exp2(values, out=values)
    between.standardise(values, list(data.obs_names))
    # Every array now has the same median.
    offset = _STANDARDISED_OFFSET * between.median(values[0]) if offset == "auto" else float(offset)
    values += offset
    data.uns["scale"], data.uns["log_offset"] = "linear", offset
    record_step(data, BETWEEN["median-iqr"])
    record_step(data, f"An offset of {offset:.3g} was added.")


def _take_logs(data: AnnData) -> None:
    filters.count(data, "not_positive", np.count_nonzero(data.X <= 0))
    for row in data.X:
        row[:] = log2_of_positive(row)
    data.uns["scale"] = "log2"
    record_step(data, "Logarithms were taken to base 2.")


def _report_not_positive(data: AnnData) -> None:
    if lost := data.uns["removed"].get("not_positive"):
        record_step(data, f"{lost:,} values that were not positive were treated as missing.")
        warn(
            f"{lost:,} of {data.X.size:,} values are zero or negative, have no logarithm, and are "
            "treated as missing. A gene that is off in one group can be lost this way. To keep "
            "them, set `normalise.floor` or `normalise.background: normexp`."
        )


def _check_already_normalised(data: AnnData) -> None:
    record_step(data, "The values were already logged, and were not normalised again.")
    medians = between.array_medians(data.X)
    if (apart := np.nanmax(medians) - np.nanmin(medians)) > _MEDIANS_APART:
        advice = "median" if data.uns["scale"] == "log-ratio" else "quantile"
        warn(
            f"Logged values are taken to be normalised, but the medians of these arrays lie up to "
            f"{apart:.2g} apart. If that is not biology, set `normalise.method: {advice}`."
        )
