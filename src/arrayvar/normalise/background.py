"""Background correction of each channel of each array."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from arrayvar.errors import InputError
from arrayvar.normalise.between import median
from arrayvar.normalise.normexp import Normexp, fit_from_controls, fit_from_detection, fit_normexp
from arrayvar.normalise.recipe import control_types, has_negative_controls, is_counts
from arrayvar.normalise.rma import fit_rma_background
from arrayvar.types import Bools, Floats, Ints

if TYPE_CHECKING:
    from anndata import AnnData

# From the number of an array and its intensities to their model.
_Fit = Callable[[int, Floats], Normexp]


def corrected_channel(raw: AnnData, colour: str | None, method: str, fitted: Bools) -> Floats:
    """Return a corrected copy of X, or of one colour. Only the spots in `fitted` inform a model."""
    values = np.array(raw.layers[colour] if colour else raw.X, dtype=float, order="C")
    local = raw.layers.get(f"{colour}_background" if colour else "background")
    if method not in ("none", "neqc") and local is not None:
        values -= local
    values[np.isinf(values)] = np.nan
    if method in ("none", "subtract", "negatives"):
        return values
    fit = _from_negatives(raw) if method == "neqc" else _from_intensities(method, fitted)
    for array, name in enumerate(raw.obs_names):
        try:
            values[array] = fit(array, values[array]).signal(values[array])
        except InputError as error:
            raise InputError(
                f"Array {name} cannot be corrected: {error}. Leave it out of the sheet, or set "
                "`normalise.background: none`."
            ) from None
    return values


def subtract_negatives(raw: AnnData, values: Floats, spots: Ints) -> None:
    """Subtract, in place, the level of each array's negative controls from one channel.

    That level is the median, since a buffer spot may carry over its neighbour's protein. Of
    nCounter's few small counts it is the mean.
    """
    negatives = values[:, spots]
    if "weight" in raw.layers:
        # Blank spots are flagged for being blank, so flags count only while some spots are left.
        sound = raw.layers["weight"][:, spots] > 0
        negatives = np.where(sound | (sound.mean(axis=1, keepdims=True) < 0.5), negatives, np.nan)
    average = np.nanmean if is_counts(raw) else median
    for name, row, own in zip(raw.obs_names, values, negatives, strict=True):
        if np.isnan(own).all():
            raise InputError(
                f"Array {name} has no value for any negative control. Leave it out of the sheet, "
                "or choose another `normalise.background`."
            )
        row -= average(own)


def log2_of_positive(values: Floats) -> Floats:
    """Take logarithms, with NaN where there is none."""
    return np.asarray(np.log2(np.where(values > 0, values, np.nan)))


def _from_intensities(method: str, fitted: Bools) -> _Fit:
    fit = fit_rma_background if method == "rma" else fit_normexp
    return lambda _array, values: fit(values[fitted])


def _from_negatives(raw: AnnData) -> _Fit:
    types = control_types(raw)
    regular, negative = types == "", types == "negative"
    if has_negative_controls(raw):
        return lambda _array, values: fit_from_controls(values[regular], values[negative])
    detection = raw.layers["detection_p"][:, regular]
    return lambda array, values: fit_from_detection(values[regular], detection[array])
