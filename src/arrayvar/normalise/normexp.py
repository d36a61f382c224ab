"""The normexp model (Ritchie et al. 2007), also from negative controls (Shi et al. 2010)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from arrayvar.errors import InputError
from arrayvar.types import Floats

_FEWEST_DISTINCT = 4
# Data with a sharp lower edge send the background's spread to zero. It stops at exp(-this).
_LOG_RANGE = 10.0


@dataclass(frozen=True)
class Normexp:
    background_mean: float
    background_sd: float
    signal_mean: float

    def signal(self, observed: Floats) -> Floats:
        """Return the expected signal given each intensity, which is always positive."""
        sd = self.background_sd
        z = (observed - self.background_mean) / sd - sd / self.signal_mean
        expected = z + np.sqrt(2 / np.pi) / erfcx(-z / np.sqrt(2))
        # Far below the background that sum cancels, and its limit is exact enough.
        return np.asarray(sd * np.where(z < -1e4, -1 / np.minimum(z, -1), expected))


def fit_normexp(observed: Floats) -> Normexp:
    """Maximise the saddle-point approximation to the likelihood, as limma does by default."""
    from scipy.optimize import minimize

    observed = observed[np.isfinite(observed)]
    # Scanners report whole numbers, so there are far fewer distinct values than spots.
    values, counts = np.unique(observed, return_counts=True)
    if values.size < _FEWEST_DISTINCT:
        raise InputError("it has too few distinct intensities to estimate a background from")
    share = counts / observed.size

    centre = values[max(int(np.cumsum(share).searchsorted(0.05)), 1)]
    below, above = values < centre, values >= centre
    unit = np.sqrt(np.average((values[below] - centre) ** 2, weights=share[below]))
    scaled = (values - centre) / unit
    start = [0.0, 0.0, np.log(max(scaled[above] @ share[above], 1e-3))]
    found = minimize(
        _saddle_point_loss,
        start,
        args=(scaled, share),
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None), *[(value - _LOG_RANGE, value + _LOG_RANGE) for value in start[1:]]],
        options={"ftol": 1e-14, "gtol": 1e-8},
    ).x
    return Normexp(centre + unit * found[0], unit * np.exp(found[1]), unit * np.exp(found[2]))


def _saddle_point_loss(parameters: Floats, values: Floats, share: Floats) -> tuple[float, Floats]:
    """Return minus the mean log density, and its gradient in mean, log sd and log signal.

    With z the standardised value and k = sd / signal, the saddle point is (k - 1/v) / sd, where
    v - 1/v = z - k. The higher cumulants enter only through p = v^2 / (1 + v^2).
    """
    mean, log_sd, log_signal = parameters
    sd, k = np.exp(log_sd), np.exp(log_sd - log_signal)
    z = (values - mean) / sd
    root = np.sqrt((z - k) ** 2 + 4)
    larger = (root + np.abs(z - k)) / 2
    v = np.where(z > k, larger, 1 / larger)
    p, tilt = v / root, k - 1 / v
    density = np.log(p) / 2 + p * p * (3 / 4 - 5 / 6 * p) - tilt * tilt / 2 - k * v
    slope = ((1 - p) * (1 + p * p * (3 - 5 * p)) - tilt / v - k * v) / root
    mean_slope, pull = share @ slope, k * (share @ z)
    gradient = [
        -mean_slope / sd,
        -share @ (slope * z) - k * mean_slope - pull,
        k * mean_slope + pull - 1,
    ]
    return float(log_signal - share @ density), -np.array(gradient)


# Shi et al. keep the mean signal from falling below this on an array that barely hybridised.
_LEAST_SIGNAL = 10.0
# Rounded intensities put p-values out of order by a few controls. More means another kind of test.
_ROUNDING = 0.05


def fit_from_controls(regular: Floats, negative: Floats) -> Normexp:
    """Take the background from the negative controls, and the signal from the regular probes."""
    negative = negative[np.isfinite(negative)]
    return _model(regular, negative, np.ones(negative.size))


def fit_from_detection(regular: Floats, detection_p: Floats) -> Normexp:
    """Recover the negative controls from detection p-values, and fit as `fit_from_controls` does.

    A probe's p-value is the share of the negative controls that are brighter. So where it steps
    down between two probes, that many controls lie between them, and are put half-way.
    """
    known = np.isfinite(regular + detection_p)
    order = np.lexsort((-detection_p[known], regular[known]))
    values, shares = regular[known][order], detection_p[known][order]
    falling = np.minimum.accumulate(shares)
    if (shares - falling > _ROUNDING).any():
        raise InputError("its detection p-values do not fall as its intensities rise")
    steps = -np.diff(falling)
    between, steps = ((values[1:] + values[:-1]) / 2)[steps > 0], steps[steps > 0]
    # The smallest step is that of a single control.
    return _model(regular, between, steps / steps.min(initial=1))


def _model(regular: Floats, negative: Floats, counts: Floats) -> Normexp:
    if negative.size < 2 or negative.min() == negative.max() or not np.isfinite(regular).any():
        raise InputError("it has too few distinct negative controls to estimate a background from")
    mean = float(np.average(negative, weights=counts))
    sd = float(np.sqrt(counts @ (negative - mean) ** 2 / (counts.sum() - 1)))
    return Normexp(mean, sd, max(float(np.nanmean(regular)) - mean, _LEAST_SIGNAL))
