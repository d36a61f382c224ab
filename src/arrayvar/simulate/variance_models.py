"""Replicates from the variance models and error distributions of four of the papers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logit, ndtr, ndtri, stdtrit

from arrayvar.types import Floats, Ints
from arrayvar.variance.parametric.model import variance_at


def draw_replicates(
    means: Floats,
    coefficients: Floats,
    replicates: int,
    rng: np.random.Generator,
    residuals: Floats | None = None,
) -> Floats:
    """Draw (genes, replicates) values with variance alpha + gamma x + beta x^2 at mean x.

    Errors are normal, or drawn from `residuals`, which should have mean 0 and variance 1.
    """
    shape = (means.size, replicates)
    errors = rng.standard_normal(shape) if residuals is None else rng.choice(residuals, shape)
    return np.asarray(means[:, None] + np.sqrt(variance_at(coefficients, means))[:, None] * errors)


# The log variance functions of their section 4, on (0, 1].
FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "f1": lambda x: 2 * np.sin(2 * np.pi * x) + 3,
    "f2": lambda x: 2 * np.sin(4 * np.pi * x) + 3,
    "f3": lambda x: 2 * np.sin(6 * np.pi * x) + 3,
    "f4": lambda x: 3 - (5 * x - 2.5) ** 2,
    "f5": lambda x: logit(0.1 + 1.6 * np.abs(x - 0.5)),
    "f6": lambda x: logit(np.minimum(3.5 * x / 3, 0.7)),
    "f7": lambda x: 0.218 - 4.312 * x,
}


def even_positions(count: int) -> Floats:
    return np.arange(1, count + 1) / count


def draw_variances(log_variance: Floats, df: Floats | float, rng: np.random.Generator) -> Floats:
    return np.asarray(np.exp(log_variance) * rng.chisquare(df, log_variance.shape) / df)


def kullback_leibler(truth: Floats, estimate: Floats, df: float) -> Floats:
    """Compute the loss 3.1 of Liu et al. between log variances, along the last axis."""
    error = truth - estimate
    return np.asarray(df / 2 * (np.expm1(error) - error).mean(axis=-1))


SIGMA = 0.08718
THETA = 0.7

# Davidian takes her design from another paper. This stand-in has not been checked against it.
STAND_IN_CONCENTRATIONS = np.concatenate(
    [
        [0, 0.075, 0.1025, 0.135, 0.185, 0.25, 0.4, 0.55, 0.75, 1, 1.375, 1.85],
        [2.5, 3.25, 4.5, 6, 8.25, 11.25, 15, 20.25, 27.5, 37, 50],
    ]
)
_TOP, _BOTTOM, _LOG_MIDPOINT, _SLOPE = 29.52744, 1.88638, 1.57933, 1.00218


@dataclass(frozen=True)
class Contaminated:
    """Normal errors, of which a `share` have `factor` times the SD, rescaled to variance 1."""

    share: float = 0.0
    factor: float = 3.0

    @property
    def sds(self) -> Floats:
        """The SDs of the clean errors and of the others."""
        unscaled = np.array([1.0, self.factor])
        return np.asarray(unscaled / np.sqrt(self.shares @ unscaled**2))

    @property
    def shares(self) -> Floats:
        return np.array([1 - self.share, self.share])

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.asarray(rng.normal(0, rng.choice(self.sds, shape, p=self.shares)))


def standard_curve(concentration: Floats) -> Floats:
    """Evaluate the four-parameter logistic."""
    odds = (concentration / np.exp(_LOG_MIDPOINT)) ** _SLOPE
    return np.asarray(_TOP + (_BOTTOM - _TOP) / (1 + odds))


def assay(means: Floats, counts: Ints, errors: Contaminated, rng: np.random.Generator) -> Floats:
    """Draw replicates as (means, greatest count), with NaN beyond each row's count."""
    noise = errors.draw((means.size, int(counts.max())), rng)
    values = means[:, None] + SIGMA * means[:, None] ** THETA * noise
    return np.where(np.arange(counts.max()) < counts[:, None], values, np.nan)


def _bimodal(probability: Floats) -> Floats:
    x = np.linspace(-4, 4, 8001)
    return np.asarray(np.interp(probability, (ndtr(5**0.5 * x + 2) + ndtr(5**0.5 * x - 2)) / 2, x))


# Quantile functions of errors with mean 0 and variance 1.
ERRORS = {
    "normal": ndtri,
    "exponential": lambda probability: -np.log1p(-probability) - 1,
    "t": lambda probability: stdtrit(3, probability) / np.sqrt(3),
    "bimodal": _bimodal,
    "uniform": lambda probability: np.sqrt(3) * (2 * probability - 1),
}


def location_scale(
    errors: str,
    genes: int,
    replicates: int,
    rng: np.random.Generator,
    *,
    mean_sd: float = 1.0,
    log_scale_sd: float = 0.0,
) -> Floats:
    """Draw (genes, replicates), with normal means and log-normal scales of median 1."""
    means = rng.normal(0, mean_sd, (genes, 1))
    scales = np.exp(rng.normal(0, log_scale_sd, (genes, 1)))
    return np.asarray(means + scales * ERRORS[errors](rng.random((genes, replicates))))
