"""Each gene's contrasts, with their variances by its own residuals and by the variance function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrayvar.design.model import Contrast, Design
from arrayvar.errors import InputError
from arrayvar.numerics.least_squares import Batch, fit_batches
from arrayvar.types import Floats, Ints
from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.replicates import row_means


@dataclass(frozen=True)
class Measurements:
    """`values`, `intensity` and `weights` are (genes, samples), as hybridised; others (genes,)."""

    values: Floats
    intensity: Floats | None = None
    weights: Floats | None = None
    # The annotation that the variance function follows, if it does not follow intensity.
    covariate: Floats | None = None
    strata: NDArray[Any] | None = None
    # For one column of means, each weighted by its count: the variance of the values behind it.
    sample_variances: Floats | None = None

    def genes(self, rows: Ints) -> Measurements:
        parts: list[Any] = [getattr(self, field.name) for field in fields(self)]
        chosen: list[Any] = [None if part is None else part[rows] for part in parts]
        return Measurements(*chosen)


@dataclass(frozen=True)
class Effects:
    """The linear model's results for every gene."""

    # Each is (genes,). The mean intensity is NaN for log-ratios that came without one.
    mean_intensity: Floats
    residual_variance: Floats
    df: Floats
    # Each is (contrasts, genes).
    estimates: Floats
    se_t: Floats
    # By variance function: the expected residual variance, and se_z in the shape of se_t.
    expected_variance: Floats
    se_z: Floats


def effects_of(
    data: Measurements,
    design: Design,
    contrasts: Sequence[Contrast],
    functions: Sequence[VarianceFunction | None],
) -> Effects:
    """Fit once for any number of variance functions. None stands for a variance of 1."""
    shape = len(contrasts), len(data.values)
    residual_variance, df = np.empty((2, shape[1]))
    estimates, unscaled = np.empty((2, *shape))
    expected, variance_z = np.empty((len(functions), shape[1])), np.empty((len(functions), *shape))
    for batch in fit_batches(data.values, design.matrix, data.weights):
        rows = batch.rows
        residual_variance[rows], df[rows] = batch.residual_variance, batch.df
        variances = [measurement_variances(data, design, f, batch) for f in functions]
        for number, variance in enumerate(variances):
            expected[number, rows] = _expected_residual_variance(batch, variance)
        for index, contrast in enumerate(contrasts):
            loadings = batch.loadings(contrast.weights)
            shares = loadings**2 * batch.inverse_weights
            estimates[index, rows] = batch.apply(loadings)
            unscaled[index, rows] = shares.sum(axis=1)
            for number, variance in enumerate(variances):
                variance_z[number, index, rows] = np.vecdot(shares, variance)
    if data.sample_variances is not None and data.weights is not None:
        known = np.isfinite(data.sample_variances + data.values[:, 0]) & (data.weights[:, 0] > 1)
        residual_variance = np.where(known, data.sample_variances, np.nan)
        df = np.where(known, data.weights[:, 0] - 1, 0.0)
    se_t = np.sqrt(unscaled * residual_variance)
    intensity = mean_intensity(data, design)
    return Effects(intensity, residual_variance, df, estimates, se_t, expected, np.sqrt(variance_z))


def mean_intensity(data: Measurements, design: Design) -> Floats:
    if data.intensity is None and design.log_ratios:
        return np.full(len(data.values), np.nan)
    intensity = data.values if data.intensity is None else data.intensity
    used = np.isfinite(intensity) & (True if data.weights is None else data.weights > 0)
    return row_means(np.where(used, intensity, np.nan))


def measurement_variances(
    data: Measurements, design: Design, function: VarianceFunction | None, batch: Batch
) -> Floats:
    """The function at each value of the batch, before weights, and 0 where one is missing."""
    present = np.broadcast_to(batch.weights > 0, batch.values.shape)
    if function is None:
        return present.astype(float)
    if function.covariate != "intensity":
        if data.covariate is None:
            raise InputError(
                f"The variance function follows {function.covariate}, so the tests need that "
                "covariate for each gene."
            )
        x = data.covariate[batch.rows, None]
    elif data.intensity is not None:
        x = data.intensity[batch.rows]
    else:
        # A value's own size is correlated with its error, and its fitted value much less so.
        x = batch.fitted * design.signs
    strata = None if data.strata is None else data.strata[batch.rows, None]
    return np.where(present, function.predict(x, strata), 0.0)


def _expected_residual_variance(batch: Batch, variances: Floats) -> Floats:
    """Values count by their share of the residual degrees of freedom, or equally if none."""
    present = batch.weights > 0
    shares = np.where(batch.df[:, None] > 0, present - batch.leverage(), present)
    total = shares.sum(axis=1)
    return np.asarray(np.vecdot(shares, variances) / np.where(total > 0, total, np.nan))
