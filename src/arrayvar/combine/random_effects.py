"""The mean effect of each gene over runs, with the variance between runs moderated across genes.

The variance between runs is the moment estimate of DerSimonian and Kacker (2007). A gene's own
scatter over two or three runs is nearly useless, so it is first shrunk towards that of similar
genes, as the moderated t-test shrinks variances (Smyth 2004).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtri

from arrayvar.select.prior import fit_prior
from arrayvar.select.q_values import two_sided
from arrayvar.types import Bools, Floats

# Scales are measured on the genes whose mean is this many standard errors from zero.
_CLEAR_Z = 4.0
# With this many such genes, a scale gets half of its measured distance from 1.
_GENES_FOR_HALF = 10
_LARGEST_SCALE, _SCALE_ROUNDS = 4.0, 8
# Keeps the logarithm finite for a gene with no residual variance in any run.
_LEAST_RATIO = 1e-3
# Stands in for infinite degrees of freedom, which cannot be subtracted.
_LARGEST_DF = 1e6
# The prior's effective number: its level, its two slopes, and its smoothed trend in intensity.
_PRIOR_PARAMETERS = 5
# Genes move together, so a whole array tells the prior about as much as so many independent genes.
# The number was chosen on other draws of the patients of benchmarks/combining.py.
_INDEPENDENT_GENES = 500


@dataclass(frozen=True)
class Estimates:
    """What each run found. All are (runs, genes), and NaN where a run did not test a gene."""

    log2fc: Floats
    # The moderated standard error and its degrees of freedom.
    se: Floats
    df: Floats
    # The same from the gene's own residuals, and its place among the run's intensities, from 0 to
    # 1. They only help to predict the scatter, and may be NaN throughout.
    own_se: Floats
    own_df: Floats
    intensity: Floats

    @cached_property
    def z(self) -> Floats:
        """The normal deviates that have each run's p-values."""
        return np.sign(self.log2fc) * -ndtri(two_sided(self.log2fc, self.se, self.df) / 2)

    def of_runs(self, runs: Bools) -> Estimates:
        return Estimates(*(getattr(self, field.name)[runs] for field in fields(self)))

    def divided_by(self, scales: Floats) -> Estimates:
        """Put each run's fold changes on the common scale."""
        names = "log2fc", "se", "own_se"
        return replace(self, **{name: getattr(self, name) / scales[:, None] for name in names})


@dataclass(frozen=True)
class MeanEffect:
    """Each gene's mean over runs. All are NaN for a gene that fewer than two runs tested."""

    log2fc: Floats
    se: Floats
    df: Floats
    # The SD of the true effect between runs, and its share of the runs' scatter (I squared).
    tau: Floats
    i2: Floats
    intensity: Floats


def mean_effect(runs: Estimates) -> MeanEffect:
    """Estimate each gene's mean effect over studies like these."""
    return _moderated(_Sums(sum(_terms(runs, _weights(runs)))))


def without_each_run(runs: Estimates) -> Iterator[MeanEffect]:
    """Estimate the means again with one run left out at a time.

    The other runs keep their weights, so each estimate costs one subtraction and one fit.
    """
    weights = _weights(runs)
    total = sum(_terms(runs, weights))
    return (_moderated(_Sums(total - terms)) for terms in _terms(runs, weights))


def fit_scales(runs: Estimates) -> Floats:
    """Measure how large each run's fold changes are, as a multiple of the median run's.

    Genes are chosen by their weighted mean. That is independent of each run's distance from it, so
    the choice does not favour a noisy run, as a choice by any one run's test would.
    """
    scales, present = np.ones(len(runs.log2fc)), np.isfinite(runs.log2fc)
    clear = np.zeros(present.shape[1], dtype=bool)
    for _ in range(_SCALE_ROUNDS):
        scaled = runs.divided_by(scales)
        sums = _Sums(sum(_terms(scaled, _weights(scaled))))
        clear = np.abs(sums.mean) > _CLEAR_Z * np.sqrt(sums.variance_of_mean(sums.typical_tau2))
        along = np.nansum(runs.log2fc[:, clear] * np.sign(sums.mean[clear]), axis=1)
        if (along <= 0).any():
            return np.ones(scales.size)
        logs = np.log(along / (present[:, clear] @ np.abs(sums.mean[clear])))
        scales = np.exp(logs - np.median(logs)).clip(1 / _LARGEST_SCALE, _LARGEST_SCALE)
    genes = present[:, clear].sum(axis=1)
    return np.asarray(scales ** (genes / (genes + _GENES_FOR_HALF)))


class _Sums:
    """The sums of `_terms` over runs, as the moments of a weighted mean."""

    def __init__(self, sums: Floats | int) -> None:
        runs, weight, effect, square, variance, squared_weight, of_mean, *rest = np.asarray(sums)
        own, own_df, intensity, intensities, self.df_of_runs = rest
        weight = np.where(runs > 1.5, weight, np.nan)
        self.df = runs - 1
        self.mean = effect / weight
        self.scatter = np.maximum(square / weight - self.mean**2, 0)
        self._sampling_variance = of_mean / weight**2
        self._squared_weight = squared_weight / weight**2
        # The scatter that the standard errors predict.
        self.expected = variance / weight - self._sampling_variance
        self._per_tau2 = 1 - self._squared_weight
        self.run_variance = self.expected / self._per_tau2
        self.own_ratio = np.where(own_df > 0.5, own / np.maximum(own_df, 0.5), 1.0)
        self.intensity = intensity / np.where(intensities > 0.5, intensities, np.nan)

    @property
    def typical_tau2(self) -> float:
        """The variance between runs of the median gene."""
        known = np.isfinite(self.mean)
        if not known.any():
            return 0.0
        df = np.arange(1, round(self.df.max()) + 1)
        by_chance = (chdtri(df, 0.5) / df)[self.df[known].round().astype(int) - 1]
        ratio = np.median((self.scatter / self.expected)[known] / by_chance)
        return float(max(ratio - 1, 0) * np.median(self.run_variance[known]))

    def variance_of_mean(self, tau2: Floats | float) -> Floats:
        return np.asarray(self._sampling_variance + self._squared_weight * tau2)


def _terms(runs: Estimates, weights: Floats) -> Iterator[Floats]:
    """Give each run's part of every sum, as (sums, genes)."""
    for run, w in enumerate(weights):
        y, v, intensity = runs.log2fc[run], runs.se[run] ** 2, runs.intensity[run]
        own = runs.own_se[run] ** 2 / v * runs.own_df[run]
        one = np.where(np.isfinite(y), 1.0, np.nan)
        own_df = np.where(np.isfinite(own), runs.own_df[run], 0)
        terms = [one, w * one, w * y, w * y**2, w * v, w**2 * one, w**2 * v, own, own_df]
        df = np.minimum(runs.df[run], _LARGEST_DF) * one
        yield np.nan_to_num([*terms, intensity, np.isfinite(intensity), df])


def _weights(runs: Estimates) -> Floats:
    """Weigh each run by the precision of its typical gene.

    A gene's own standard error is noisy, and on real arrays it rises with the estimate.
    """
    typical = np.nanmedian(runs.se, axis=1) ** 2
    return np.asarray(1 / (typical + _Sums(sum(_terms(runs, 1 / typical))).typical_tau2))


def _moderated(sums: _Sums) -> MeanEffect:
    known = np.isfinite(sums.mean)
    ratio, df = (sums.scatter / sums.expected)[known], sums.df[known]
    if known.any():
        # The second covariate gives back to a noisy gene what each run's moderation took from it.
        logs = np.log([sums.run_variance[known], np.maximum(sums.own_ratio[known], _LEAST_RATIO)]).T
        covariates, intensity = logs - np.median(logs, axis=0), sums.intensity[known]
        if prior := fit_prior(ratio, df, intensity, covariates):
            # The prior is itself uncertain, as it is learnt from few directions of the noise.
            learnt_from = df.mean() * min(df.size, _INDEPENDENT_GENES)
            prior = replace(prior, df=1 / (1 / prior.df + _PRIOR_PARAMETERS / learnt_from))
            ratio, df = prior.posterior(ratio, df, intensity, covariates)
    excess, total_df = np.full((2, known.size), np.nan)
    # Runs that agree better than their standard errors allow do so by chance.
    excess[known], total_df[known] = np.maximum(ratio - 1, 0), df
    # The standard errors, which set the floor, are known no better than this.
    total_df = np.minimum(total_df, sums.df_of_runs)
    tau2 = excess * sums.run_variance
    se = np.sqrt(sums.variance_of_mean(tau2))
    return MeanEffect(sums.mean, se, total_df, np.sqrt(tau2), excess / (1 + excess), sums.intensity)
