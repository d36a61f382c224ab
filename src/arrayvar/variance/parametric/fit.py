"""From replicates and options to a positive variance function on the scale of the analysis."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from arrayvar.errors import NotApplicableError, warn
from arrayvar.types import Floats
from arrayvar.variance.function import WHOLE, Curve, VarianceFunction, curve_from_raw_model
from arrayvar.variance.parametric.blocks import ReplicateBlock, blocks_of, variance_near_zero
from arrayvar.variance.parametric.formulas import ZETA
from arrayvar.variance.parametric.model import (
    ALPHA,
    CONSTANT_CV,
    FEWEST_REPLICATES,
    QUADRATIC,
    WITH_LINEAR_TERM,
    ModelOptions,
    MomentOptions,
    ParametricFit,
    PermutationOptions,
    Scheme,
    SemiparametricOptions,
    basis,
    names_of,
    variance_at,
)
from arrayvar.variance.parametric.semiparametric import Semiparametric
from arrayvar.variance.parametric.simex import MomentEstimator
from arrayvar.variance.replicates import Replicates, row_means

_NORMAL_975 = 1.959964
# A model of log-ratios is averaged in this many bins of intensity.
_INTENSITY_BINS = 20


def curve_of(
    data: Replicates, blocks: list[ReplicateBlock], estimate: ParametricFit
) -> tuple[Curve, float]:
    """Tabulate the curve, and the floor on its raw variance, which is zero unless one is needed."""
    floor = _floor(data, blocks, estimate)
    model = partial(_with_interval, estimate, floor)
    if data.scale != "log-ratio":
        return curve_from_raw_model(data, model), floor
    if data.intensity is None:
        return curve_from_raw_model(replace(data, scale="linear"), model), floor
    # Later stages look a gene's variance up by its intensity, not by its log-ratio.
    groups = list(data.each_group())
    x = np.concatenate([row_means(group.x) for group in groups])
    variance = model(np.concatenate([row_means(group.values) for group in groups]))[0]
    usable = np.flatnonzero(np.isfinite(x) & np.isfinite(variance))
    bins = np.array_split(usable[np.argsort(x[usable])], min(_INTENSITY_BINS, usable.size))
    centres, averages = np.transpose([(x[rows].mean(), variance[rows].mean()) for rows in bins])
    grid = np.linspace(x[usable].min(), x[usable].max(), 10 * _INTENSITY_BINS)
    return Curve(grid, np.interp(grid, centres, averages)), floor


def _floor(data: Replicates, blocks: list[ReplicateBlock], estimate: ParametricFit) -> float:
    """Find the least raw variance to allow.

    Without alpha the variance vanishes at zero, and a gene there would get a p-value of 0.
    """
    if ALPHA in estimate.active:
        return 0.0
    if data.scale == "log2" and not data.log_offset:
        return 0.0
    if data.scale == "linear" and np.nanmin(data.values) > 0:
        return 0.0
    return variance_near_zero(blocks)


def _with_interval(
    estimate: ParametricFit, floor: float, x: Floats
) -> tuple[Floats, Floats | None, Floats | None]:
    variance = variance_at(estimate.coefficients, x)
    if estimate.covariance is None:
        return np.maximum(variance, floor), None, None
    terms = basis(x)
    error = np.sqrt(np.maximum(np.vecdot(terms @ estimate.covariance, terms), 0))
    # The interval is that of the coefficients, cut off where variances end.
    reach = _NORMAL_975 * error
    variance = np.maximum(variance, floor)
    return variance, np.maximum(variance - reach, 0), variance + reach


_MODELS = {
    "constant-cv": (CONSTANT_CV, "theta x^2"),
    "quadratic": (QUADRATIC, "alpha + beta x^2"),
    "quadratic-linear": (WITH_LINEAR_TERM, "alpha + gamma x + beta x^2"),
}
_TITLES = {"simex": "SIMEX", "permutation": "permutation SIMEX", "split": "split-sample SIMEX"}
_FEWEST_UNITS = 10


def fit_moments(
    scheme: Scheme, data: Replicates, options: MomentOptions, rng: np.random.Generator
) -> VarianceFunction:
    """Fit the variance model by a naive, corrected or SIMEX estimator."""
    blocks = _blocks(data, FEWEST_REPLICATES.get(scheme, 2))
    estimator = MomentEstimator(blocks, scheme, options.form, _MODELS[options.model][0])
    title = f"{_TITLES.get(scheme, scheme)} {options.form} estimator"
    if options.form == "weighted":
        title = f"variance-weighted form of the {_TITLES.get(scheme, scheme)} regression estimator"
    if isinstance(options, PermutationOptions):
        estimator = replace(
            estimator,
            extrapolant=_extrapolant(options),
            simulations=options.simulations,
            seed=int(rng.integers(2**63)),
        )
        how = f"{options.simulations} simulations" if options.simulations else "closed form"
        title += f" ({how}, {estimator.extrapolant} extrapolant)"
    if scheme == "simex" and options.form == "regression":
        warn(
            "SIMEX regression is inconsistent: its bias stays however many genes there are. "
            "Use `form: weighted` or `form: moment`, or permutation-simex."
        )
    estimate = estimator.estimate()
    if options.errors == "sandwich":
        estimate = replace(estimate, covariance=estimator.sandwich(estimate.active))
    elif options.errors == "bootstrap":
        estimate = replace(estimate, covariance=estimator.bootstrap(options.resamples, rng))
    diagnostics = {"simex": _simex_curves(estimator, estimate)} if scheme in _TITLES else {}
    return _function(data, blocks, options, estimate, title, diagnostics)


def fit_semiparametric(
    data: Replicates, options: SemiparametricOptions, rng: np.random.Generator
) -> VarianceFunction:
    """Fit the variance model by solving the semiparametric estimating equation."""
    blocks = _blocks(data, 2)
    equation = Semiparametric.of(blocks, options)
    if options.support_points:
        warn(
            f"With `support_points: {options.support_points}`, the gaps between the points count "
            "as noise, so the variance of dim genes can be far too high. Remove that option unless "
            "you are repeating a published fit."
        )
    root = equation.solve(_MODELS[options.model][0])
    estimate = root.estimate
    if options.errors == "none":
        estimate = replace(estimate, covariance=None)
    elif options.errors == "bootstrap":
        covariance = equation.bootstrap(estimate, options.resamples, rng)
        estimate = replace(estimate, covariance=covariance)
    grouping = f"{options.groups} groups" if options.groups else "ungrouped"
    if options.support_points:
        grouping += f", {options.support_points} evenly spaced support points"
    diagnostics = {"root_residual": root.residual, "steps": root.steps}
    title = f"semiparametric estimator ({grouping})"
    return _function(data, blocks, options, estimate, title, diagnostics)


def _blocks(data: Replicates, fewest: int) -> list[ReplicateBlock]:
    raw = replace(data, scale="linear") if data.scale == "log-ratio" else data
    blocks = blocks_of(raw.raw_groups(), fewest)
    if sum(block.gene.size for block in blocks) < _FEWEST_UNITS:
        raise NotApplicableError(
            f"it needs {_FEWEST_UNITS} features that each have {fewest} replicates, not all equal"
        )
    if np.ptp(np.concatenate([block.mean for block in blocks])) == 0:
        raise NotApplicableError("every feature has the same mean")
    return blocks


def _extrapolant(options: PermutationOptions) -> str:
    if options.extrapolant != "auto":
        return options.extrapolant
    if options.form != "regression" and not options.simulations:
        return "exact"
    # Regression divides by a fourth moment that is unstable at zeta = -1. See the wang2009 study.
    return "limit" if options.model == "constant-cv" else "quartic"


def _simex_curves(estimator: MomentEstimator, estimate: ParametricFit) -> dict[str, Any]:
    grid = np.linspace(-1, ZETA[-1], 61)
    curve = estimator.curve(estimate.active)
    extrapolation = estimator.extrapolation(estimate.active, grid)
    names = {p: name for p, name in names_of(estimator.powers).items() if p in estimate.active}
    return {
        "extrapolant": estimator.extrapolant,
        "zeta": ZETA.tolist(),
        "estimates": {name: curve[power].tolist() for power, name in names.items()},
        "grid": grid.tolist(),
        "extrapolation": {name: extrapolation[power].tolist() for power, name in names.items()},
    }


def _function(
    data: Replicates,
    blocks: list[ReplicateBlock],
    options: ModelOptions,
    estimate: ParametricFit,
    title: str,
    diagnostics: dict[str, Any],
) -> VarianceFunction:
    powers, formula = _MODELS[options.model]
    names = names_of(powers)
    boundary = [name for power, name in names.items() if power not in estimate.active]
    if boundary:
        warn(
            f"The {title} of {formula} is on the boundary, with {' and '.join(boundary)} at 0 and "
            "no standard error for it. The curve may fit poorly at one end of the range."
        )
    errors = {}
    if estimate.covariance is not None and np.isfinite(estimate.covariance).all():
        errors = {names[p]: float(np.sqrt(estimate.covariance[p, p])) for p in estimate.active}
    elif estimate.covariance is not None:
        warn(f"The {title} is too unstable on these data to have standard errors.")
        estimate = replace(estimate, covariance=None)
    curve, floor = curve_of(data, blocks, estimate)
    subject = "log-ratios" if data.scale == "log-ratio" else "raw values"
    logged = data.scale == "log2"
    return VarianceFunction(
        method="",
        scale=data.scale,
        covariate=data.covariate_name,
        curves={WHOLE: curve},
        parameters={name: float(estimate.coefficients[power]) for power, name in names.items()},
        standard_errors=errors,
        delta_method=logged,
        description=(
            f"The variance of {subject} with mean x was modelled as {formula}, and fitted by the "
            f"{title} of Wang, Ma and Carroll (2009)"
            + (", then carried to the log scale by the delta method." if logged else ".")
            + (f" The fit is on the boundary, with {' and '.join(boundary)} at 0." * bool(boundary))
        ),
        diagnostics={
            **diagnostics,
            "boundary": boundary,
            "floor": floor,
            "units": sum(block.gene.size for block in blocks),
        },
    )
