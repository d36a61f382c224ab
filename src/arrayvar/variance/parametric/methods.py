"""The parametric methods: their entries in the registry, and the designs that rule them out."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.method import Method, Replication
from arrayvar.variance.parametric.model import (
    FEWEST_REPLICATES,
    ModelOptions,
    MomentOptions,
    PermutationOptions,
    Scheme,
    SemiparametricOptions,
    SimexOptions,
)
from arrayvar.variance.replicates import Replicates


def _why_inapplicable(scheme: str, layout: Replication, options: ModelOptions) -> str | None:
    fewest = FEWEST_REPLICATES.get(scheme, 2)
    if layout.scale == "log-ratio" and not options.log_ratios:
        return "it models raw intensities, and these data are log-ratios"
    if layout.largest_group < fewest:
        return f"it needs {fewest} replicates in a group, and the most is {layout.largest_group}"
    if (
        isinstance(options, MomentOptions)
        and options.form == "moment"
        and options.model == "quadratic-linear"
    ):
        return "a linear term needs `form: regression` or `form: weighted`"
    if isinstance(options, SemiparametricOptions) and options.hermite_nodes and not options.groups:
        return "`hermite_nodes` needs `groups: 2` or `groups: 3`"
    if isinstance(options, PermutationOptions) and options.form == "weighted":
        if scheme == "split":
            return "it has no weighted form, which permutation-simex has"
        if options.simulations or options.extrapolant == "limit":
            return "`form: weighted` takes neither `simulations` nor the `limit` extrapolant"
    if isinstance(options, PermutationOptions):
        if options.extrapolant == "limit" and options.model != "constant-cv":
            return "the `limit` extrapolant needs `model: constant-cv`"
        if options.extrapolant == "exact" and options.simulations:
            return "the `exact` extrapolant needs the closed form, which is `simulations: 0`"
    return None


def _fit_moments(
    scheme: Scheme, data: Replicates, options: MomentOptions, rng: np.random.Generator
) -> VarianceFunction:
    from arrayvar.variance.parametric.fit import fit_moments

    return fit_moments(scheme, data, options, rng)


def _fit_semiparametric(
    data: Replicates, options: SemiparametricOptions, rng: np.random.Generator
) -> VarianceFunction:
    from arrayvar.variance.parametric.fit import fit_semiparametric

    return fit_semiparametric(data, options, rng)


def _moment_method(scheme: Scheme, options: type[MomentOptions], summary: str) -> Method[Any]:
    fit, why_inapplicable = partial(_fit_moments, scheme), partial(_why_inapplicable, scheme)
    return Method(summary, options, fit, why_inapplicable, curve_only={"errors": "none"})


NAIVE = _moment_method(
    "naive", MomentOptions, "A parametric fit to sample means, biased by the noise in them"
)
CORRECTED = _moment_method(
    "corrected", MomentOptions, "The naive fit with its bias removed, for normal errors"
)
SIMEX = _moment_method(
    "simex", SimexOptions, "Adds noise to the means and extrapolates back to none"
)
PERMUTATION_SIMEX = _moment_method(
    "permutation", PermutationOptions, "SIMEX with one replicate left out of each mean"
)
SPLIT_SIMEX = _moment_method(
    "split", PermutationOptions, "SIMEX with means and variances from separate replicates"
)
SEMIPARAMETRIC = Method(
    "A parametric fit that is efficient whatever the distribution of the true means",
    SemiparametricOptions,
    _fit_semiparametric,
    partial(_why_inapplicable, "semiparametric"),
    curve_only={"errors": "none"},
)
