"""Each gene's contrasts, with their variances by its own residuals and by the variance function."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from arrayvar.design.array_weights import group_factors, is_noisier, quieter_by
from arrayvar.design.model import Contrast, Design
from arrayvar.errors import InputError
from arrayvar.numerics.least_squares import Batch, fit_batches
from arrayvar.select.measurements import (
    Measurements,
    intensity_covariate,
    is_standardised,
    mean_intensity,
    weighted_means,
)
from arrayvar.types import Bools, Floats
from arrayvar.variance.function import VarianceFunction

# Enough values to average a variance function over, to well within 1%.
_VALUES_TO_AVERAGE = 200_000


@dataclass(frozen=True)
class LinearFit:
    """The linear model's results for every gene."""

    # Each is (genes,). `intensity` is what variances and weights may follow, and may be all NaN.
    mean_intensity: Floats
    intensity: Floats
    residual_variance: Floats
    df: Floats
    # The same with the groups on one scale, so that a noisy group has no more say than its size.
    levelled_variance: Floats
    # For each contrast: whether its arrays are clearly quieter or noisier than the rest.
    unequal: tuple[bool, ...]
    controls: Bools
    earlier: Floats | None
    other_level: Floats | None
    other_level_df: float
    # Whether every row was scaled to the same SD.
    standardised: bool
    counts: bool
    group_variances: Mapping[str, float]
    # Each is (contrasts, genes). An F-test's estimate is the root of its mean square, with an
    # unscaled variance of 1, so that every statistic is an estimate over a standard error.
    estimates: Floats
    unscaled_variances: Floats
    # By how much the groups' unequal variances multiply an estimate's variance.
    inflation: Floats
    # (functions, genes): the variance of a value of weight 1, by each variance function.
    expected_variance: Floats

    @property
    def se_t(self) -> Floats:
        return np.sqrt(self.unscaled_variances * self.residual_variance)

    @property
    def se_z(self) -> Floats:
        """The standard errors by each variance function, as (functions, contrasts, genes)."""
        return np.sqrt(self.unscaled_variances * self.inflation * self.expected_variance[:, None])


def effects_of(
    data: Measurements,
    design: Design,
    contrasts: Sequence[Contrast],
    functions: Sequence[VarianceFunction | None],
    factors: Mapping[str, float] | None = None,
) -> LinearFit:
    """Fit the model once, for any number of variance functions. None stands for a variance of 1.

    The groups' variance `factors` are estimated unless they are given.
    """
    factors = group_factors(data.values, design, data.weights) if factors is None else factors
    sample_factors = np.array([factors.get(group, 1.0) for group in design.variance_groups])
    quieter, unequal = [0.0] * len(contrasts), [False] * len(contrasts)
    for index, contrast in enumerate(contrasts):
        if len(contrast.rows) == 1 and np.ptp(sample_factors):
            row = contrast.rows[0]
            quieter[index] = quieter_by(data.values, design, data.weights, sample_factors, row)
            unequal[index] = quieter[index] > 0 or is_noisier(design, sample_factors, row)
    levelling = _levelling(design.matrix, sample_factors) if any(unequal) else None

    residual_variance, levelled_variance, df = np.empty((3, len(data.values)))
    parts = np.empty((3, len(contrasts), len(data.values)))
    for batch in fit_batches(data.values, design.matrix, data.weights):
        residual_variance[batch.rows], df[batch.rows] = batch.residual_variance, batch.df
        pooled = _pooled_factor(batch, sample_factors)
        if levelling is not None:
            levelled_variance[batch.rows] = pooled * _levelled_variance(batch, levelling)
        for index, contrast in enumerate(contrasts):
            estimate, unscaled, factor = _contrast(batch, contrast.rows, sample_factors)
            ratio = factor / pooled
            inflation = np.fmax(ratio, 1.0) * np.fmin(ratio, 1.0) ** quieter[index]
            for part, value in enumerate([estimate, unscaled, inflation]):
                parts[part, index, batch.rows] = value
    if data.sample_variances is not None and data.weights is not None:
        known = np.isfinite(data.sample_variances + data.values[:, 0]) & (data.weights[:, 0] > 1)
        residual_variance = np.where(known, data.sample_variances, np.nan)
        df = np.where(known, data.weights[:, 0] - 1, 0.0)

    intensity = intensity_covariate(data, design)
    return LinearFit(
        mean_intensity=mean_intensity(data, design),
        intensity=intensity,
        residual_variance=residual_variance,
        df=df,
        levelled_variance=levelled_variance if any(unequal) else residual_variance,
        unequal=tuple(unequal),
        controls=data.is_control,
        earlier=data.earlier,
        other_level=data.other_level,
        other_level_df=data.other_level_df,
        standardised=is_standardised(data),
        counts=data.counts,
        group_variances={name: f / min(factors.values()) for name, f in factors.items()},
        estimates=parts[0],
        unscaled_variances=parts[1],
        inflation=parts[2],
        expected_variance=np.array([_expected(data, design, f, intensity) for f in functions]),
    )


def residuals_of(values: Floats, matrix: Floats, weights: Floats | None) -> Floats:
    """Give a model's residuals, scaled to weight 1, with NaN where a value is missing."""
    residuals = np.empty(values.shape)
    for batch in fit_batches(values, matrix, weights):
        roots = np.sqrt(np.where(batch.weights > 0, batch.weights, np.nan))
        residuals[batch.rows] = batch.residuals * roots
    return residuals


def _contrast(batch: Batch, rows: Floats, factors: Floats) -> tuple[Floats, Floats, Floats]:
    """Compute the estimate, its unscaled variance, and the groups' factor that it carries."""
    if len(rows) == 1:
        loadings = batch.loadings(rows[0])
        shares = loadings**2 * batch.inverse_weights
        unscaled = shares.sum(axis=1)
        return batch.apply(loadings), unscaled, shares @ factors / unscaled
    loadings = np.stack([batch.loadings(row) for row in rows], axis=1)
    estimates = np.stack([batch.apply(row) for row in loadings.swapaxes(0, 1)], axis=1)
    lost = np.asarray(np.isnan(loadings).any(axis=(1, 2)))
    scaled = np.nan_to_num(loadings) * np.sqrt(batch.inverse_weights)[:, None]
    precision = np.linalg.inv(np.where(lost[:, None, None], np.eye(len(rows)), scaled @ scaled.mT))
    squares = np.vecdot(estimates, (precision @ estimates[..., None])[..., 0])
    # The tail of F follows the larger eigenvalues, so each is weighted by itself (Box 1954).
    spread = precision @ (scaled * factors) @ scaled.mT
    trace = np.where(lost, np.nan, np.trace(spread, axis1=1, axis2=2))
    factor = (spread * spread.mT).sum(axis=(1, 2)) / trace
    return np.sqrt(squares / len(rows)), np.where(lost, np.nan, 1.0), factor


def _pooled_factor(batch: Batch, factors: Floats) -> Floats:
    """Average the groups' factors as the residual variance does, or NaN if there is none."""
    free = (batch.weights > 0) - batch.leverage()
    df = free.sum(axis=1)
    return np.asarray(free @ factors / np.where(df > 0.5, df, np.nan))


def _levelling(matrix: Floats, factors: Floats) -> Floats:
    """Give each residual's variance, over what it would be if all factors were 1.

    That is its own group's factor, unless a slope or a batch mixes the groups' noise.
    """
    mixing = np.square(np.eye(len(matrix)) - matrix @ np.linalg.pinv(matrix))
    free = mixing.sum(axis=1)
    return np.where(free > 1e-9, mixing @ factors / np.maximum(free, 1e-9), factors)


def _levelled_variance(batch: Batch, factors: Floats) -> Floats:
    """Estimate each gene's variance in a group whose factor is 1."""
    squares = (batch.weights * batch.residuals**2) @ (1 / factors)
    variance = squares / np.maximum(batch.df, 1)
    return np.where(batch.residual_variance > 0, variance, batch.residual_variance)


def _expected(
    data: Measurements, design: Design, function: VarianceFunction | None, intensity: Floats
) -> Floats:
    """Read one variance for each gene off the function, at a point that no contrast moves."""
    if function is None:
        return np.ones(len(data.values))
    if function.covariate != "intensity":
        if data.covariate is None:
            raise InputError(
                f"The variance function follows {function.covariate}, so the tests need that "
                "covariate for each gene."
            )
        return function.predict(data.covariate, data.strata)
    if data.intensity is not None:
        strata = None if data.strata is None else data.strata[:, None]
        spots = np.where(np.isnan(data.values), np.nan, data.intensity)
        return weighted_means(function.predict(spots, strata), data.weights)
    if np.isfinite(intensity).any():
        return function.predict(intensity, data.strata)
    return _average_variance(data, design, function)


def _average_variance(data: Measurements, design: Design, function: VarianceFunction) -> Floats:
    """Average the function over a stratum's genes, where it could follow only their effects."""
    strata = np.zeros(len(data.values)) if data.strata is None else data.strata
    variances = np.full(strata.size, np.nan)
    for stratum in np.unique(strata):
        rows = np.flatnonzero(strata == stratum)
        some = data.genes(rows).at_most(1 + _VALUES_TO_AVERAGE // len(design.matrix))
        fitted = [
            (batch.fitted * design.signs)[np.broadcast_to(batch.weights > 0, batch.fitted.shape)]
            for batch in fit_batches(some.values, design.matrix, some.weights)
        ]
        if (points := np.concatenate(fitted)).size:
            variances[rows] = function.predict(points, stratum).mean()
    return variances
