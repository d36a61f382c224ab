"""The simulated experiments of section 3, by the paper's estimators and by ours."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from arrayvar.simulate import two_way
from arrayvar.simulate.two_way import TwoWay, draw_spots
from arrayvar.types import Floats
from arrayvar.validate.calibrated import calibrated_tests
from arrayvar.validate.statistics import pooled_tests, published_tests
from arrayvar.variance.function import Curve
from arrayvar.variance.genewise.published import (
    Moments,
    corrected,
    naive_estimate,
    published_estimate,
    smooth_synthetic,
    solve_moments,
)
from arrayvar.variance.genewise.reml import local_reml
from arrayvar.variance.genewise.smoothing import smoother_for
from arrayvar.variance.genewise.spots import SpotSums, reml_correlation
from arrayvar.variance.genewise.units import spots_across_arrays, spots_within_arrays

GRID = np.linspace(two_way.LOW, two_way.HIGH, 101)
BANDWIDTH = 1.0
# Quantities with this suffix come from the reading that gives the printed tables: a window whose
# whole width is 1, and (15) averaged over one intensity a gene. The others follow the text.
NARROW = " narrow"
_BANDWIDTHS = {"": BANDWIDTH, NARROW: BANDWIDTH / 2}
EXCESS = 1.5


@cache
def true_moments() -> tuple[float, float]:
    """Compute the means of sigma(X) and of its square."""
    x = np.linspace(two_way.LOW, two_way.HIGH, 10_001)
    variance, density = two_way.true_variance(x), two_way.intensity_density(x)
    s1, s2 = (float(np.trapezoid(density * variance**power, x)) for power in (0.5, 1))
    return s1, s2


def gene_effects(design: TwoWay, rng: np.random.Generator) -> dict[str, Floats]:
    """Simulate one data set of Table 1, and fit both estimators."""
    spots = draw_spots(design, rng)
    units = spots_within_arrays(spots)
    results = {}
    for suffix, bandwidth in _BANDWIDTHS.items():
        naive = naive_estimate(spots.gene, spots.values, spots.intensity, bandwidth)
        uncorrected = published_estimate(units, 0.0, bandwidth, intervals=False)
        results["naive" + suffix] = naive.curve.at(GRID)
        results["uncorrected" + suffix] = uncorrected.curve.at(GRID)
    return results


def correlated(design: TwoWay, rng: np.random.Generator) -> dict[str, Floats]:
    """Simulate one data set of Tables 2 and 3, and fit each estimator."""
    spots = draw_spots(design, rng)
    units = spots_within_arrays(spots)
    smoother, rho0 = smoother_for(units), reml_correlation(SpotSums(spots))[0]
    truth = Moments(design.correlation, *true_moments())
    results = {}
    for suffix, bandwidth in _BANDWIDTHS.items():
        smooth = smooth_synthetic(units, smoother, bandwidth)
        moments = solve_moments(smooth, rho0)
        variance = corrected(smooth.eta2, moments, smooth.floor)
        curves = {
            "uncorrected": smooth.eta2,
            "corrected": variance,
            "oracle": corrected(smooth.eta2, truth, smooth.floor),
        }
        for name, curve in curves.items():
            results[name + suffix] = np.interp(GRID, smoother.grid.points, curve)
        if suffix == NARROW:
            at_one_spot = smoother.curve(variance).at(spots.intensity[:: design.spots, 0])
            s1, s2 = np.sqrt(at_one_spot).mean(), at_one_spot.mean()
            moments = replace(moments, rho=rho0 * s2 / s1**2, s1=s1, s2=s2)
        scalars = {"rho": moments.rho, "sigma_1": moments.s1, "sigma_2": moments.s2}
        results.update({name + suffix: np.array([value]) for name, value in scalars.items()})
    return results


def default_estimator(design: TwoWay, rng: np.random.Generator) -> dict[str, Floats]:
    """Fit our default, with its own choice of bandwidth, beside the published estimator."""
    spots = draw_spots(design, rng)
    rho0 = reml_correlation(SpotSums(spots))[0]
    curves = {
        "reml": local_reml(spots_across_arrays(spots, one_colour=False)).curve,
        "aggregated": published_estimate(spots_within_arrays(spots), rho0, BANDWIDTH).curve,
    }
    covered = {f"{name} covers": _covers(curve) for name, curve in curves.items()}
    return {name: curve.at(GRID) for name, curve in curves.items()} | covered


def validation(design: TwoWay, rng: np.random.Generator) -> dict[str, Floats]:
    """Simulate T4's p-values on a study of good arrays, and on the bad array of another."""
    inflation = np.where(np.arange(design.arrays) == 0, EXCESS, 1.0)
    good, bad = (SpotSums(draw_spots(design, rng, factor)) for factor in (1.0, inflation))
    results = {}
    for name, test in (
        ("calibrated", calibrated_tests),
        ("published", lambda sums: published_tests(sums, 2 * BANDWIDTH)),
        ("pooled", pooled_tests),
    ):
        results[f"{name} good"], results[f"{name} bad"] = test(good).p[:, 3], test(bad).p[:1, 3]
    return results


def _covers(curve: Curve) -> Floats:
    assert curve.lower is not None and curve.upper is not None
    truth = two_way.true_variance(GRID)
    lower, upper = (np.interp(GRID, curve.x, end) for end in (curve.lower, curve.upper))
    return np.asarray(1.0 * ((lower <= truth) & (truth <= upper)))


CORRELATIONS = (-0.4, -0.2, 0.0, 0.2, 0.4, 0.6, 0.8)
# The paper's estimate for the MAQC arrays.
MAQC_CORRELATION = 0.69

_ERRORS: dict[str, dict[str, Any]] = {
    "normal": {},
    "t(5)": {"tail_df": 5},
    "t(5) with scatter": {"tail_df": 5, "scatter": 0.7},
}


@dataclass(frozen=True)
class GenewiseSetting:
    experiment: Callable[[TwoWay, np.random.Generator], dict[str, Floats]]
    design: TwoWay
    replicates: int
    quick_replicates: int
    label: str = ""


def effect_name(effect: str) -> str:
    return f"{effect} effect"


def correlation_name(correlation: float) -> str:
    return f"correlation {correlation:g}"


def default_name(intensities: str, correlation: float) -> str:
    return f"default, {intensities}, {correlation:g}"


def _settings() -> dict[str, GenewiseSetting]:
    settings = {
        effect_name(design.effect): GenewiseSetting(gene_effects, design, 300, 15)
        for design in (TwoWay(effect="smooth"), TwoWay(effect="sparse"))
    }
    for rho in CORRELATIONS:
        design = TwoWay(correlation=rho)
        settings[correlation_name(rho)] = GenewiseSetting(correlated, design, 1000, 25)
        settings[default_name("independent", rho)] = GenewiseSetting(
            default_estimator, design, 80, 3, "independent"
        )
    for rho in (MAQC_CORRELATION, 0.8):
        design = TwoWay(correlation=rho, intensity="gene")
        settings[default_name("shared", rho)] = GenewiseSetting(
            default_estimator, design, 200, 8, "shared"
        )
    maqc = TwoWay(genes=19, spots=10, arrays=30, intensity="gene")
    for rho in (0.0, 0.4, MAQC_CORRELATION, 0.8):
        for label, errors in _ERRORS.items():
            settings[f"validation, {label}, {rho:g}"] = GenewiseSetting(
                validation, replace(maqc, correlation=rho, **errors), 250, 6, label
            )
    return settings


SETTINGS = _settings()
