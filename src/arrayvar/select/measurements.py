"""The values that are tested, and the mean intensity that their variances may follow."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrayvar.design.model import Design
from arrayvar.numerics.centring import have_one_level, have_one_sd
from arrayvar.types import Bools, Floats, Ints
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
    controls: Bools | None = None
    # The log of a gene's variance on earlier arrays, over that of genes like it; NaN if unknown.
    earlier: Floats | None = None
    # Whether rows were seen to be scaled to one SD, before normalisation could blur that.
    standardised: bool = False
    # The same as `earlier`, from the subjects' other level; and the degrees of freedom behind it.
    other_level: Floats | None = None
    other_level_df: float = 0.0
    # Whether the values are logarithms of counts, as nCounter's are.
    counts: bool = False

    def genes(self, rows: Ints) -> Measurements:
        """Take some of the rows."""
        parts: list[Any] = [getattr(self, field.name) for field in fields(self)]
        chosen: list[Any] = [part[rows] if np.ndim(part) else part for part in parts]
        return Measurements(*chosen)

    def at_most(self, genes: int) -> Measurements:
        """Take evenly spaced rows, for estimates that all genes share."""
        total = len(self.values)
        return self if total <= genes else self.genes(np.arange(genes) * total // genes)

    @property
    def is_control(self) -> Bools:
        return np.zeros(len(self.values), bool) if self.controls is None else self.controls


def mean_intensity(data: Measurements, design: Design) -> Floats:
    """Average each gene's intensities. Log-ratios that came without any get NaN."""
    if data.intensity is None and design.log_ratios:
        return np.full(len(data.values), np.nan)
    intensity = data.values if data.intensity is None else data.intensity
    used = np.isfinite(intensity) & (True if data.weights is None else data.weights > 0)
    return row_means(np.where(used, intensity, np.nan))


def intensity_covariate(data: Measurements, design: Design) -> Floats:
    """Give each gene an intensity that is independent of its contrasts, or NaN if there is none.

    Under the null hypothesis the weighted mean of all values is independent of every contrast.
    The mean of log-ratios, or of rows centred on a baseline, is the effect itself.
    """
    if data.intensity is not None or design.log_ratios:
        return mean_intensity(data, design)
    if have_one_level(data.values, design.matrix, design.residual_df):
        return np.full(len(data.values), np.nan)
    return weighted_means(data.values, data.weights)


def weighted_means(values: Floats, weights: Floats | None) -> Floats:
    """Average each row over the values that it has."""
    if weights is None:
        return row_means(values)
    weights = np.where(np.isfinite(values) & (weights > 0), weights, np.nan)
    return row_means(values * weights) / row_means(weights)


def is_standardised(data: Measurements) -> bool:
    """Tell whether every row was scaled to the same SD."""
    return data.standardised or have_one_sd(data.values)
