"""The fitted variance function: what every estimator returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arrayvar.errors import InputError, NotApplicableError
from arrayvar.numerics.interpolation import interpolate
from arrayvar.types import Floats
from arrayvar.variance.replicates import Replicates, Scale, row_means

WHOLE = ""  # the stratum of a fit that has no strata


@dataclass(frozen=True)
class Curve:
    """Variance on an increasing grid, with a pointwise 95% interval if the method has one."""

    x: Floats
    variance: Floats
    lower: Floats | None = None
    upper: Floats | None = None

    def __post_init__(self) -> None:
        if not np.all(np.isfinite(self.variance) & (self.variance > 0)):
            raise NotApplicableError("the fitted variance is not positive and finite everywhere")

    def at(self, x: Floats) -> Floats:
        """Interpolate on the log scale. Beyond the data the curve stays level."""
        return np.asarray(np.exp(interpolate(x, self.x, np.log(self.variance))))


@dataclass(frozen=True)
class VarianceFunction:
    """The variance of one measurement, on `scale`, as a function of `covariate`."""

    method: str
    scale: Scale
    covariate: str
    curves: Mapping[str, Curve]
    # Estimates by name, and their standard errors under the same names.
    parameters: Mapping[str, Any] = field(default_factory=dict)
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    converged: bool = True
    # True when the parameters model raw intensities and the curves were derived from them.
    delta_method: bool = False
    # One past-tense sentence for the methods paragraph, citing by author and year.
    description: str = ""
    # Anything else that JSON can hold, for plots and for the curious.
    diagnostics: Mapping[str, Any] = field(default_factory=dict)

    @property
    def range(self) -> tuple[float, float]:
        """The least and greatest covariate values that the fit saw."""
        curves = self.curves.values()
        return min(float(c.x[0]) for c in curves), max(float(c.x[-1]) for c in curves)

    def predict(self, x: ArrayLike, stratum: ArrayLike | None = None) -> Floats:
        """Predict the variance at each covariate value.

        Variances with the shape of `x`. `stratum` must broadcast to it in a stratified fit.

        The result is NaN where `x` is, and in a stratum that has no curve.
        """
        points = np.asarray(x, dtype=float)
        if set(self.curves) == {WHOLE}:
            return self.curves[WHOLE].at(points)
        if stratum is None:
            raise InputError("This variance function was fitted in strata: say which to predict.")
        labels = np.asarray(stratum).astype(str)
        variance = np.full(points.shape, np.nan)
        for name, curve in self.curves.items():
            inside = np.broadcast_to(labels == name, points.shape)
            variance[inside] = curve.at(points[inside])
        return variance


_GRID_POINTS = 400

# Raw means in; raw variances out, then the interval's lower and upper ends if there are any.
RawModel = Callable[[Floats], tuple[Floats, Floats | None, Floats | None]]


def curve_from_raw_model(data: Replicates, model: RawModel) -> Curve:
    """Tabulate `model` over the range of the data, by the delta method if they are logged."""
    means = np.concatenate([row_means(group.values) for group in data.each_group()])
    low, high = np.nanmin(means), np.nanmax(means)
    if data.scale == "linear":
        # Assay means span orders of magnitude, so half of the grid follows their quantiles.
        steps = np.linspace(0, 1, _GRID_POINTS // 2)
        x = np.unique([*np.linspace(low, high, steps.size), *np.nanquantile(means, steps)])
        return Curve(x, *model(x))
    x = np.linspace(low, high, _GRID_POINTS)
    variance, lower, upper = model(np.exp2(x) - data.log_offset)
    slope = 1 / (np.exp2(x) * np.log(2)) ** 2
    if lower is None or upper is None:
        return Curve(x, variance * slope)
    return Curve(x, variance * slope, lower * slope, upper * slope)
