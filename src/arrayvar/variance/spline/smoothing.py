"""Choosing the smoothing: directly at the converged fit, or anew at each Newton step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import hyp2f1

from arrayvar.types import Floats
from arrayvar.variance.spline.least_squares import LeastSquares, Rule
from arrayvar.variance.spline.likelihood import LONGEST_STEP, Likelihood, Path
from arrayvar.variance.spline.space import UNPENALISED, SplineFit, log_penalties, lowest_point

DIRECT = ("gml", "ubr", "gacv1", "gacv2")

# In log10 of the penalty. The best point is then refined by parabolas.
_COARSE_STEP = 0.5
# Penalties with less than this share of the greatest likelihood add nothing to the bands.
_NEGLIGIBLE = 1e-4
# Criteria other than GML may spend at most this many degrees of freedom on each observation.
_MOST_DF_SHARE = 0.5
_FINE_OFFSETS = np.array([-0.1, 0.0, 0.1])
_MOST_REFINEMENTS = 5


class SmoothingCriteria:
    """The criteria along a path. Observations count in proportion to their degrees of freedom."""

    def __init__(self, likelihood: Likelihood, path: Path) -> None:
        self._likelihood, self._path = likelihood, path
        self._share = likelihood.shape / likelihood.shape.sum()

    def of(self, name: str) -> Floats:
        """Evaluate a criterion, as infinite where the fit failed or it has no meaning."""
        # Far too little smoothing can overflow, and such a penalty is simply not chosen.
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            values = getattr(self, f"_{name}")()
        usable = self._path.converged & np.isfinite(values)
        if name != "gml":
            # These rest on small leverages, and have a false minimum at interpolation.
            usable &= self._effective_df() <= _MOST_DF_SHARE * self._share.size
        return np.where(usable, values, np.inf)

    def posterior_error(self, coefficients: Floats) -> Floats:
        """Find the posterior mean squared error of `coefficients`, averaging over the penalty.

        Bands that take the chosen penalty for the true one are too narrow where it oversmooths.
        """
        gml = self.of("gml")
        weights = np.exp(gml.min() - gml)
        likely = weights > _NEGLIGIBLE
        offsets = self._path.coefficients[likely] - coefficients
        errors = self._covariances[likely] + offsets[:, :, None] * offsets[:, None]
        return np.asarray(np.average(errors, axis=0, weights=weights[likely]))

    def _gml(self) -> Floats:
        """Compute minus the log marginal likelihood by Laplace's method, less a constant."""
        path, penalised = self._path, self._likelihood.space.size - UNPENALISED
        prior = penalised * np.log(10) * path.log_penalty
        return np.asarray(path.objective + (np.linalg.slogdet(path.hessian)[1] - prior) / 2)

    def _ubr(self) -> Floats:
        """Compute unbiased risk (3.6), whose Taylor form is a hypergeometric function."""
        leverage = np.minimum(self._influence * self._ratio, 1.0)
        inflation = hyp2f1(1.0, 1.0, self._likelihood.shape + 1, leverage)
        return np.asarray((self._ratio * inflation + self._logs) @ self._share)

    def _gacv1(self) -> Floats:
        return self._gacv(self._influence.mean(axis=1, keepdims=True))

    def _gacv2(self) -> Floats:
        fitted = np.exp(self._logs)
        return self._gacv((self._influence / fitted).mean(axis=1, keepdims=True) * fitted)

    def _gacv(self, influence: Floats) -> Floats:
        """Approximate cross-validation by averaging the observations' influence."""
        spare = 1 - self._influence.mean(axis=1)
        optimism = (influence * self._ratio * (self._ratio - 1)) @ self._share / spare
        return np.where(spare > 0, (self._ratio + self._logs) @ self._share + optimism, np.inf)

    def _effective_df(self) -> Floats:
        return self._likelihood.space.effective_df(self._covariances, self._path.log_penalty)

    @cached_property
    def _covariances(self) -> Floats:
        return np.linalg.inv(self._path.hessian)

    @cached_property
    def _logs(self) -> Floats:
        return self._likelihood.space.fitted(self._path.coefficients)

    @cached_property
    def _ratio(self) -> Floats:
        return np.asarray(self._likelihood.variance * np.exp(-self._logs))

    @cached_property
    def _influence(self) -> Floats:
        """The change in a fitted variance for a unit change in its own observation."""
        space = self._likelihood.space
        variances = space.site_variances(self._covariances)
        return np.asarray(variances[:, space.site] * self._likelihood.shape)


def fit_direct(likelihood: Likelihood, names: Sequence[str]) -> dict[str, SplineFit]:
    """Find the fit that minimises each named criterion.

    Criteria can have several minima, so the whole range is searched, on one path that all share.
    """
    grid = log_penalties(float(likelihood.shape.sum()), _COARSE_STEP)
    path = likelihood.minimise(grid, likelihood.start())
    criteria = SmoothingCriteria(likelihood, path)
    fits = {}
    for name in names:
        values = criteria.of(name)
        best, start = lowest_point(grid, values), path.coefficients[np.argmin(values)]
        for _ in range(_MOST_REFINEMENTS if grid[0] < best < grid[-1] else 0):
            near = likelihood.minimise(best + _FINE_OFFSETS, start)
            best = lowest_point(near.log_penalty, SmoothingCriteria(likelihood, near).of(name))
            start = near.coefficients[1]
            if near.log_penalty[0] < best < near.log_penalty[-1]:
                break
        fit = likelihood.fit(best, start)
        fits[name] = replace(fit, covariance=criteria.posterior_error(fit.coefficients))
    return fits


INDIRECT: dict[str, Rule] = {"indirect-ubr": "ubr", "indirect-gcv": "gcv", "indirect-gml": "gml"}

MOST_STEPS = 30
_TOLERANCE = 1e-3


def working_problem(likelihood: Likelihood, logs: Floats) -> LeastSquares:
    """Set up equation 2.5 of Liu et al. at the fitted `logs`. Variances must be positive."""
    weights = likelihood.shape * likelihood.variance * np.exp(-logs)
    slopes = likelihood.shape - weights
    dispersion = float(np.mean(slopes**2 / weights))
    return LeastSquares(likelihood.space, logs - slopes / weights, weights, dispersion)


def fit_indirect(likelihood: Likelihood, rule: Rule) -> SplineFit:
    """Fit by Newton steps, choosing the penalty afresh at each.

    If the steps do not settle, the proper fit at the last penalty, marked as not converged.
    """
    coefficients = likelihood.start()
    logs = likelihood.space.fitted(coefficients)
    for _ in range(MOST_STEPS):
        problem = working_problem(likelihood, logs)
        fit = problem.fit(problem.choose(rule))
        change = likelihood.space.fitted(fit.coefficients) - logs
        length = np.abs(change).max()
        if length < _TOLERANCE:
            return fit
        logs = logs + change * min(1.0, LONGEST_STEP / length)
    return replace(likelihood.fit(fit.log_penalty, coefficients), converged=False)
