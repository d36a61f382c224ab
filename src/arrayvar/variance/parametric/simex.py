"""Every estimator that is a function of averaged moments, with its standard errors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arrayvar.errors import NotApplicableError
from arrayvar.types import Floats, Ints
from arrayvar.variance.parametric import formulas, moments, weighted
from arrayvar.variance.parametric.blocks import ReplicateBlock, sum_by_gene
from arrayvar.variance.parametric.formulas import ZETA, Form, coefficients_from, constrained
from arrayvar.variance.parametric.limits import LargeSampleLimit
from arrayvar.variance.parametric.model import BETA, CONSTANT_CV, ParametricFit, Powers, Scheme

_CLOSED_FORMS = {
    "naive": moments.naive,
    "corrected": moments.corrected,
    "simex": moments.simex,
    "permutation": moments.permutation,
    "split": moments.split,
}
_WEIGHTED_FORMS = {
    "naive": weighted.naive,
    "corrected": weighted.simex,
    "simex": weighted.simex,
    "permutation": weighted.permutation,
}
_NO_ERROR = np.array([-1.0])
# Resamples are weighed in batches of about this many numbers, to bound the memory.
_BATCH = 2_000_000


@dataclass(frozen=True)
class MomentEstimator:
    """One estimator on one data set. With `simulations`, the curve is simulated from `seed`."""

    blocks: list[ReplicateBlock]
    scheme: Scheme
    form: Form
    powers: Powers
    extrapolant: str = "exact"
    simulations: int = 0
    seed: int = 0

    def estimate(self) -> ParametricFit:
        """Estimate the coefficients within the parameter space, without standard errors."""
        found, active = constrained(
            lambda powers, _: self.unconstrained(powers)[None], self.powers, np.arange(1)
        )
        if not np.isfinite(found).all():
            raise NotApplicableError(
                "its equations have no solution here, as the means differ too little "
                "beside their noise"
            )
        return ParametricFit(found[0], tuple(np.flatnonzero(active[0]).tolist()))

    def unconstrained(self, powers: Powers) -> Floats:
        """Estimate the coefficients of `powers`, whatever their signs."""
        if self.simulations:
            return self._extrapolate(self.curve(powers), powers, _NO_ERROR)[..., 0]
        return self._from_totals(self._totals, powers)

    def curve(self, powers: Powers) -> Floats:
        """Compute the estimates as noise is added, as (3, ZETA)."""
        if self.simulations:
            return np.asarray(coefficients_from(self._simulated, self.form, powers).mean(axis=0).T)
        return self._closed_form(self._totals, powers, ZETA)

    def extrapolation(self, powers: Powers, where: Floats) -> Floats:
        """Evaluate the fitted extrapolant, as (3, where)."""
        if self.extrapolant == "exact":
            return self._closed_form(self._totals, powers, where)
        return self._extrapolate(self.curve(powers), powers, where)

    def bootstrap(self, resamples: int, rng: np.random.Generator) -> Floats:
        """Estimate the covariance by resampling genes, in closed form and constrained afresh."""
        terms = self._by_gene.reshape(-1, self._by_gene.shape[-1])
        genes = terms.shape[1]
        batches = np.array_split(np.arange(resamples), 1 + resamples * genes // _BATCH)
        totals = np.concatenate([_resample(batch.size, genes, rng) @ terms.T for batch in batches])
        totals = totals.reshape(resamples, *self._totals.shape)

        def estimate(powers: Powers, rows: Ints) -> Floats:
            return self._from_totals(totals[rows], powers)

        found, _ = constrained(estimate, self.powers, np.arange(resamples))
        solved = np.isfinite(found).all(axis=1)
        # Leaving out many unsolved resamples would understate the error.
        if solved.mean() < 0.95:
            return np.full((3, 3), np.nan)
        return np.cov(found[solved], rowvar=False)

    def sandwich(self, active: Powers) -> Floats:
        """Estimate the covariance from that of the genes' terms, by the delta method."""
        terms = self._by_gene.reshape(-1, self._by_gene.shape[-1])
        centred = terms - terms.mean(axis=1, keepdims=True)
        steps = 1e-4 * np.sqrt(np.vecdot(centred, centred))
        varies = steps > 0
        shifts = np.diag(steps)[varies].reshape(-1, *self._totals.shape)
        up, down = self._from_totals(self._totals + np.stack([shifts, -shifts]), active)
        influence = ((up - down).T / (2 * steps[varies])) @ centred[varies]
        return np.asarray(influence @ influence.T)

    @property
    def _inverts_limit(self) -> bool:
        """Whether to use the paper's correction, which holds only for a constant CV."""
        return self.scheme == "corrected" and self.powers == CONSTANT_CV and self.form != "weighted"

    @cached_property
    def _by_block(self) -> list[Floats]:
        if self.form == "weighted":
            pilot = weighted.fit_pilot(self.blocks)
            return [_WEIGHTED_FORMS[self.scheme](block, pilot) for block in self.blocks]
        closed_form = _CLOSED_FORMS["naive" if self._inverts_limit else self.scheme]
        return [closed_form(block) for block in self.blocks]

    @cached_property
    def _totals(self) -> Floats:
        return np.asarray(sum(terms.sum(axis=-1) for terms in self._by_block))

    @cached_property
    def _by_gene(self) -> Floats:
        return sum_by_gene(self.blocks, self._by_block)

    @cached_property
    def _simulated(self) -> Floats:
        rng = np.random.default_rng(self.seed)
        return simulated_averages(self.scheme, self.blocks, ZETA, self.simulations, rng)

    @cached_property
    def _limit(self) -> LargeSampleLimit:
        return LargeSampleLimit.of(self.scheme, self.form, self.blocks)

    def _closed_form(self, totals: Floats, powers: Powers, zeta: Floats) -> Floats:
        return np.swapaxes(coefficients_from(moments.at(totals, zeta), self.form, powers), -1, -2)

    def _from_totals(self, totals: Floats, powers: Powers) -> Floats:
        if self.extrapolant != "exact":
            curves = self._closed_form(totals, powers, ZETA)
            return self._extrapolate(curves, powers, _NO_ERROR)[..., 0]
        found = self._closed_form(totals, powers, _NO_ERROR)[..., 0]
        if self._inverts_limit:
            found[..., BETA] = self._limit.invert(found[..., BETA])
        return found

    def _extrapolate(self, curves: Floats, powers: Powers, where: Floats) -> Floats:
        result = np.zeros((*curves.shape[:-1], where.size))
        used = curves[..., powers, :]
        if self.extrapolant == "limit":
            result[..., powers, :] = self._limit.curve(self._limit.fit(used), where)
        elif self.extrapolant == "rational":
            result[..., powers, :] = formulas.rational(used, where)
        else:
            degree = formulas.DEGREES[self.extrapolant]
            result[..., powers, :] = formulas.polynomial(used, degree, where)
        return result


def ideal(block: ReplicateBlock, true_means: Floats, form: Form, powers: Powers) -> Floats:
    """Estimate the coefficients from each gene's true mean, as a benchmark in simulations."""
    averages = moments.given_means(block, true_means[block.gene])[:, 0].mean(axis=-1)
    return coefficients_from(averages, form, powers)


def _resample(count: int, genes: int, rng: np.random.Generator) -> Floats:
    """Count how often each gene is drawn, as (count, genes)."""
    drawn = rng.integers(genes, size=(count, genes)) + genes * np.arange(count)[:, None]
    return np.bincount(drawn.ravel(), minlength=count * genes).reshape(count, genes).astype(float)


def simulated_averages(
    scheme: str, blocks: list[ReplicateBlock], zeta: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Simulate the averages over units as published, giving (simulations, zeta, MOMENTS)."""
    step = {"simex": _simex_step, "permutation": _permutation_step, "split": _split_step}[scheme]
    sums = np.array([sum(step(block, zeta, rng) for block in blocks) for _ in range(count)])
    return np.asarray(sums / sums[..., :1])


def _simex_step(block: ReplicateBlock, zeta: Floats, rng: np.random.Generator) -> Floats:
    means = _noisy_means(block.values, zeta, rng)
    return _sums(means, block.variance, moments.square_factor(block.size))


def _permutation_step(block: ReplicateBlock, zeta: Floats, rng: np.random.Generator) -> Floats:
    """Simulate once, pooling sums over the replicate left out, as unequal groups require."""
    total = np.zeros((zeta.size, moments.MOMENTS))
    for left_out in range(block.size):
        means = _noisy_means(np.delete(block.values, left_out, axis=0), zeta, rng)
        total += _sums(means, (block.values[left_out] - means) ** 2, 1 / 3)
    return total / block.size


def _split_step(block: ReplicateBlock, zeta: Floats, rng: np.random.Generator) -> Floats:
    """Simulate once, with S and W from a random split of each unit."""
    first, _ = moments.split_sizes(block.size)
    shuffled = rng.permuted(block.values, axis=0)
    means = _noisy_means(shuffled[first:], zeta, rng)
    return _sums(means, shuffled[:first].var(axis=0, ddof=1), moments.square_factor(first))


def _noisy_means(values: Floats, zeta: Floats, rng: np.random.Generator) -> Floats:
    contrasts = rng.standard_normal(values.shape)
    contrasts -= contrasts.mean(axis=0)
    lengths = np.sqrt(np.einsum("ji,ji->i", contrasts, contrasts))
    noise = np.einsum("ji,ji->i", contrasts, values) / lengths
    return np.asarray(values.mean(axis=0) + np.sqrt(zeta / len(values))[:, None] * noise)


def _sums(w: Floats, s: Floats, square_factor: float) -> Floats:
    s = np.broadcast_to(s, w.shape)
    ww = w * w
    count = np.full(len(w), w.shape[1])
    powers = [count, w.sum(axis=1), ww.sum(axis=1), np.vecdot(ww, w), np.vecdot(ww, ww)]
    products = [s.sum(axis=1), np.vecdot(s, w), np.vecdot(s, ww), square_factor * np.vecdot(s, s)]
    return np.stack(powers + products, axis=1)
