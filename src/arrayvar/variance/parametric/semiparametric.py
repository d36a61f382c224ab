"""Solving the semiparametric estimating equation (12), and checking the root."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from arrayvar.errors import NotApplicableError
from arrayvar.types import Floats
from arrayvar.variance.parametric.blocks import ReplicateBlock, sum_by_gene
from arrayvar.variance.parametric.model import (
    ALPHA,
    BETA,
    GAMMA,
    ParametricFit,
    Powers,
    SemiparametricOptions,
    basis,
    variance_at,
    without,
)
from arrayvar.variance.parametric.score import EfficientScore, SufficientStatistics
from arrayvar.variance.parametric.support import (
    LogDensity,
    Span,
    SupportPoints,
    adaptive_support,
    even_support,
    working_distribution,
)

_STEPS = 60
# A root is accepted when the summed score is this many of its own standard errors from zero.
ROOT_TOLERANCE = 1e-5
# A term that is still falling when it is under this share of every variance is on the boundary.
_NEGLIGIBLE = 1e-3
# Noise makes fewer sample means negative than this, even with two replicates and a CV of 2.
_NEGATIVE_SHARE = 0.25


@dataclass(frozen=True)
class Root:
    """A solution. `residual` is the summed score there, in its own standard errors."""

    estimate: ParametricFit
    residual: float
    steps: int


@dataclass(frozen=True)
class Semiparametric:
    """The estimating equation of one data set. `parts` is 2 or 3 as published, or None."""

    blocks: list[ReplicateBlock]
    working: LogDensity
    parts: int | None = None
    support: int = 48
    # Points that stay where they are, in place of `support` points that follow the model's SD.
    fixed: SupportPoints | None = None
    nodes: int | None = None

    @classmethod
    def of(cls, blocks: list[ReplicateBlock], options: SemiparametricOptions) -> Semiparametric:
        """Set up the equation with the working distribution and support that `options` ask for."""
        means = np.concatenate([block.mean for block in blocks])
        working, fixed = working_distribution(options.working, means), None
        if options.support_points:
            density = None if options.working == "data" else working
            fixed = even_support(means, options.support_points, density)
        return cls(blocks, working, options.groups, fixed=fixed, nodes=options.hermite_nodes)

    def scores(self, coefficients: Floats, powers: Powers) -> Floats:
        """Compute the efficient score of each gene, as (parameters, genes)."""
        support = self._support(coefficients)
        if not np.all(variance_at(coefficients, support.points) > 0):
            raise NotApplicableError("its linear term takes the variance below zero")
        shapes = {(units.size, units.df) for units in self._units}
        score = {
            shape: EfficientScore(coefficients, powers, support, *shape, self.nodes)
            for shape in shapes
        }
        return sum_by_gene(
            self.blocks, (score[u.size, u.df](u.mean, u.squares) for u in self._units)
        )

    def solve(
        self, powers: Powers, start: Floats | None = None, counts: Floats | None = None
    ) -> Root:
        """Find the root by damped Newton steps, with each gene counted `counts` times.

        The score also fades to zero as the variance grows without bound. So it is judged against
        its own standard error, and the slope at the root must be that of a maximum.
        """
        if ALPHA not in powers and np.mean(self._means <= 0) > _NEGATIVE_SHARE:
            raise NotApplicableError("without alpha it needs positive means, and many are not")
        try:
            return self._newton(powers, self._start(powers) if start is None else start, counts)
        except np.linalg.LinAlgError as error:
            raise NotApplicableError("these data cannot tell its coefficients apart") from error

    def bootstrap(
        self, estimate: ParametricFit, resamples: int, rng: np.random.Generator
    ) -> Floats:
        """Estimate the covariance by resampling genes, with the working distribution fixed."""
        genes = np.unique(np.concatenate([block.gene for block in self.blocks])).size
        found = []
        for _ in range(resamples):
            counts = np.bincount(rng.integers(genes, size=genes), minlength=genes).astype(float)
            root = self.solve(estimate.active, estimate.coefficients, counts)
            found.append(root.estimate.coefficients)
        return np.cov(found, rowvar=False)

    def _newton(self, powers: Powers, current: Floats, counts: Floats | None) -> Root:
        for steps in range(_STEPS):
            total, meat, bread = self._linearise(current, powers, counts)
            residual = float(np.sqrt(abs(total @ np.linalg.solve(meat, total))))
            is_maximum = bool(np.all(np.linalg.eigvals(np.linalg.solve(meat, bread)).real > 0))
            if residual < ROOT_TOLERANCE and is_maximum:
                inverse = np.linalg.inv(bread)
                covariance = np.zeros((3, 3))
                covariance[np.ix_(powers, powers)] = inverse @ meat @ inverse.T
                return Root(ParametricFit(current, powers, covariance), residual, steps)
            step = np.zeros(3)
            step[list(powers)] = np.linalg.solve(bread if is_maximum else meat, total)
            if (spent := self._spent_term(current, step, powers)) is not None:
                root = self.solve(without(powers, spent), counts=counts)
                return replace(root, steps=root.steps + steps)
            current = current + self._damping(current, step) * step
        raise NotApplicableError(
            f"no root of its estimating equation was found in {_STEPS} steps, "
            "which suggests that the variance model does not suit these data"
        )

    @cached_property
    def _units(self) -> list[SufficientStatistics]:
        return [SufficientStatistics.of(block, self.parts) for block in self.blocks]

    @cached_property
    def _means(self) -> Floats:
        return np.concatenate([units.mean for units in self._units])

    @cached_property
    def _span(self) -> Span:
        return Span.of(self._means)

    def _support(self, coefficients: Floats) -> SupportPoints:
        return self.fixed or adaptive_support(self._span, coefficients, self.working, self.support)

    def _probes(self, current: Floats) -> Floats:
        """Give the points at which the variance must stay positive, as rows of `basis`."""
        return basis(self._support(current).points)

    def _start(self, powers: Powers) -> Floats:
        """Find rough positive coefficients, from the dimmest and brightest genes."""
        size = np.abs(self._means)
        variance = np.concatenate([block.variance for block in self.blocks])
        dim, bright = size <= np.quantile(size, 0.1), size >= np.median(size)
        start = np.zeros(3)
        if ALPHA in powers:
            start[ALPHA] = variance[dim].mean() / 2
        rising = max(powers)
        start[rising] = variance[bright].sum() / (size[bright] ** rising).sum()
        return start

    def _linearise(
        self, current: Floats, powers: Powers, counts: Floats | None
    ) -> tuple[Floats, Floats, Floats]:
        """Sum the score, and find its covariance and minus its derivative (Theorem 3)."""
        scores = self.scores(current, powers)
        counts = np.ones(scores.shape[1]) if counts is None else counts
        total = scores @ counts
        probes = self._probes(current)
        shifts = 1e-5 / np.abs(probes / (probes @ current)[:, None]).max(axis=0)
        slopes = [
            (total - self.scores(current + shifts[p] * np.eye(3)[p], powers) @ counts) / shifts[p]
            for p in powers
        ]
        return total, (scores * counts) @ scores.T, np.transpose(slopes)

    def _damping(self, current: Floats, step: Floats) -> float:
        """Find the share of a step that at most doubles or quarters variance, alpha or beta."""
        probes = self._probes(current)
        kept = [power for power in (ALPHA, BETA) if current[power] > 0]
        change = (probes @ step) / (probes @ current)
        falls = -np.concatenate([change, step[kept] / current[kept]])
        return 1 / max(1.0, change.max(), falls.max() / 0.75)

    def _spent_term(self, current: Floats, step: Floats, powers: Powers) -> int | None:
        """Find the term, if any, that is at the edge of the parameter space and would cross it."""
        ends = np.array([self._span.small, max(self._span.high, -self._span.low)])
        shares = (basis(ends) * current / variance_at(current, ends)[:, None]).max(axis=0)
        for power in (ALPHA, BETA):
            if power in powers and shares[power] < _NEGLIGIBLE and step[power] < -current[power]:
                return power
        probes = self._probes(current)
        if GAMMA in powers and np.min(probes @ current / (np.abs(probes) @ np.abs(current))) < 0.01:
            return GAMMA
        return None
