"""The model g(x) = alpha + gamma x + beta x^2, an estimate of it, and the options for fitting it.

Coefficients are always held as (alpha, gamma, beta), indexed by their power of x. A model is the
tuple of powers that it uses, and its other coefficients are zero.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from arrayvar.types import Floats
from arrayvar.variance.method import option

Powers = tuple[int, ...]

ALPHA, GAMMA, BETA = 0, 1, 2
CONSTANT_CV: Powers = (BETA,)
QUADRATIC: Powers = (ALPHA, BETA)
WITH_LINEAR_TERM: Powers = (ALPHA, GAMMA, BETA)


@dataclass(frozen=True)
class ParametricFit:
    """Fitted coefficients. `active` are the terms left once those on the boundary are zero."""

    coefficients: Floats
    active: Powers
    covariance: Floats | None = None


def basis(x: Floats) -> Floats:
    return np.stack([np.ones_like(x), x, x * x], axis=-1)


def variance_at(coefficients: Floats, x: Floats) -> Floats:
    variance: Floats = coefficients[ALPHA] + x * (coefficients[GAMMA] + x * coefficients[BETA])
    return variance


def without(powers: Powers, dropped: int) -> Powers:
    return tuple(power for power in powers if power != dropped)


def names_of(powers: Powers) -> dict[int, str]:
    """Give the paper's names for a model's coefficients."""
    if powers == CONSTANT_CV:
        return {BETA: "theta"}
    return {power: ("alpha", "gamma", "beta")[power] for power in powers}


Scheme = Literal["naive", "corrected", "simex", "permutation", "split"]
# The replicates that a scheme needs, where that is more than two.
FEWEST_REPLICATES = {"permutation": 3, "split": 4}


@dataclass(frozen=True)
class ModelOptions:
    model: Literal["quadratic", "constant-cv", "quadratic-linear"] = option(
        "quadratic",
        "The variance at raw mean x: alpha + beta x^2, theta x^2, or alpha + gamma x + beta x^2.",
    )
    errors: Literal["sandwich", "bootstrap", "none"] = option(
        "sandwich", "How standard errors and the curve's interval are found."
    )
    resamples: int = option(1000, "Bootstrap resamples of genes.", minimum=20)
    log_ratios: bool = option(
        False,
        "Allow two-colour data, taking x to be the mean log-ratio as Fan et al. (2010) do. The "
        "tests then use the average fitted variance of the genes at each intensity.",
    )


@dataclass(frozen=True)
class MomentOptions(ModelOptions):
    form: Literal["regression", "moment", "weighted"] = option(
        "regression",
        "Least squares or matching moments, as published, or least squares weighted by the fitted "
        "variance. Only `weighted` fits the dim genes of real arrays.",
    )


@dataclass(frozen=True)
class PermutationOptions(MomentOptions):
    extrapolant: Literal["auto", "exact", "limit", "rational", "quartic", "quadratic", "linear"] = (
        option(
            "auto",
            "How the curve is taken back to no error. `limit` needs the constant-cv model, and "
            "`exact` the closed form. `auto` follows the form and the model.",
        )
    )
    simulations: int = option(
        0, "Run the published algorithm this many times; 0 uses its closed form.", minimum=0
    )


@dataclass(frozen=True)
class SimexOptions(PermutationOptions):
    form: Literal["regression", "moment", "weighted"] = option(
        "moment",
        "Matching moments or least squares, as published, or least squares weighted by the fitted "
        "variance. Plain SIMEX leaves unweighted least squares inconsistent.",
    )


@dataclass(frozen=True)
class SemiparametricOptions(ModelOptions):
    resamples: int = option(100, "Bootstrap resamples of genes. Each is a full fit.", minimum=20)
    groups: Literal[2, 3] | None = option(
        None, "Average the replicates in two or three groups, as published, at a loss of precision."
    )
    working: Literal["data", "normal", "gamma"] = option(
        "data", "The working distribution of true means. It affects precision, not consistency."
    )
    support_points: int | None = option(
        None,
        "Put the true means on this many evenly spaced points, a plain reading of the paper. Few "
        "points overstate alpha. By default the points follow the fitted SD, which avoids that.",
        minimum=5,
        maximum=500,
    )
    hermite_nodes: int | None = option(
        None,
        "Integrate by the Gauss-Hermite rule, with this many nodes for each of the `groups`, and "
        "solve the integral equation undamped. The default, a fine grid, is more stable.",
        minimum=4,
        maximum=40,
    )
