"""The order of the candidates for follow-up, by the odds that a change is no artefact.

For a gene with estimate b, standard error s on d degrees of freedom, and intensity x, let T(m, v)
be Student's density of b on d degrees of freedom, with centre m and squared scale v. Then

    unchanged:     L_0  = T(0, (c s)^2)
    change of m:   L_m  = T(m, s^2 + (0.3 m)^2)
    prior odds:    o_m  = a_|m| exp(g_k(x))
    likelihood:    (L_0 + sum o_m L_m) / (1 + sum o_m)

The changes m, up and down, are a geometric series and three multiples of s. Each is of one kind k:
slight or large, and up or down. Each g_k is piecewise linear in the quantile of x. The inflation c,
the a and the g are fitted to the contrast. A change is then believed in the measure

    B_m = 1 / (1 + (h / |m|)^4),   where h is 6 times the gene's noise, or the threshold if larger,

and the odds of a real change are  sum B_m o_m L_m / (L_0 + sum (1 - B_m) o_m L_m).

Throughout, sizes are in units of the median standard error.

Each gene has two places: R1 by the mixture's odds of a real change, and R2 by a damped t,

    (|b| - threshold) / s^0.75 * w^0.125,

where b is its estimate, s its moderated standard error and w its hypothesis weight. Genes are
ordered by R1 * R2, with the selected ones first. An F-test is ordered by p / w.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from arrayvar.numerics.optimise import Normal, Scored, maximise
from arrayvar.numerics.trend import IntensityQuantiles, cell_means, hat_basis, roughness
from arrayvar.select.q_values import Statistic
from arrayvar.types import Bools, Floats, Ints

# Of each trend in intensity.
_KNOTS = 6
# The series of sizes: its start, ratio and least length, and the SD of a change beside its size.
# With this SD, neighbouring components overlap into a smooth density.
_LEAST_SIZE, _SIZE_RATIO, _FEWEST_SIZES, _RELATIVE_SD = 2.0, 1.8, 4, 0.3
# More sizes, in units of the gene's own standard error, since variable genes often change more.
_OWN_SIZES = np.array([3.6, 6.5, 11.7])
_LARGEST_SLIGHT = 4.0
# Slight down, large down, slight up and large up.
_KINDS = 4

# The constants below sit on a flat optimum in simulations like those of benchmarks/ranking.py.
# Correlated noise mimics slight changes, so a change of this many times the noise is believed by
# half.
_HALF_BELIEVED = 6.0
# With few changes, the mixture learns mostly from artefacts. Caution is then 1, and it halves when
# this many genes are believed. It flattens the trends and gives the moderated t a say of its own.
_CHANGES_TO_LEARN_FROM = 150
_DOUBT_OF_TRENDS = 0.4
_WEIGHT_OF_T = 0.6

# Bins of asinh(t / 3), log standard error and intensity, in which genes are pooled for the fit.
_BINS_PER_UNIT = 7.0, 2.5, 11.999


def log_odds_of_change(
    estimate: Floats, se: Floats, df: Floats, intensity: Floats, threshold: float = 0.0
) -> Floats:
    """Compute the log odds of a real change, plus a term in t where few genes change.

    Every gene must have a test. A change counts for little unless it exceeds `threshold`.
    """
    unit = float(np.median(se))
    columns = [estimate / unit, se / unit, df, IntensityQuantiles.among(intensity).of(intensity)]
    sizes = _sizes_up_to(float(np.abs(columns[0]).max()))
    return _cautious_log_odds(_fit(columns, sizes), _Genes(columns, sizes), threshold / unit)


class _Genes:
    """Genes, or cells of like genes, with the likelihood of each change: first down, then up.

    Matrices are (components, genes), which makes the sums over components quick.
    """

    def __init__(self, columns: list[Floats], sizes: Floats) -> None:
        self.estimate, self.se, self.df, position = columns
        self.basis = hat_basis(position, _KNOTS)
        large = np.concatenate([sizes, _OWN_SIZES]) > _LARGEST_SLIGHT
        self.kinds = np.concatenate([large, large + 2])
        shared = np.broadcast_to(sizes[:, None], (sizes.size, self.se.size))
        self.sizes = np.vstack([shared, np.outer(_OWN_SIZES, self.se)])
        logs = np.empty((2, *self.sizes.shape))
        for index, size in enumerate(self.sizes):
            distances = self.estimate + np.stack([size, -size])
            logs[:, index] = _log_t(distances, self.se**2 + (_RELATIVE_SD * size) ** 2, self.df)
        self.log_best = logs.max(axis=(0, 1))
        logs -= self.log_best
        self.likelihoods = np.exp(logs, out=logs).reshape(-1, self.se.size)


@dataclass(frozen=True)
class _Mixture:
    """The parameters: g at each kind's knots, log c, and log a."""

    trends: Floats
    log_inflation: Floats
    log_size_odds: Floats

    @classmethod
    def of(cls, parameters: Floats) -> _Mixture:
        """Split a vector of parameters."""
        return cls(*np.split(parameters, np.cumsum([_KINDS * _KNOTS, 1])))

    def null_variance(self, genes: _Genes) -> Floats:
        """Compute the squared scale of an unchanged gene's estimate."""
        return np.asarray(genes.se**2 * np.exp(2 * self.log_inflation))

    def prior_odds(self, genes: _Genes) -> tuple[Floats, Floats]:
        """Compute the odds against no change, as factors: (kinds, genes), and (components,)."""
        of_kinds = np.exp(self.trends.reshape(_KINDS, _KNOTS) @ genes.basis.T)
        return of_kinds, np.exp(np.tile(self.log_size_odds, 2))


def _sizes_up_to(largest: float) -> Floats:
    steps = np.log(max(largest / _LEAST_SIZE, 1.0)) / np.log(_SIZE_RATIO)
    return np.asarray(_LEAST_SIZE * _SIZE_RATIO ** np.arange(max(_FEWEST_SIZES, steps + 1)))


def _fit(columns: list[Floats], sizes: Floats) -> _Mixture:
    """Fit the mixture to cells of like genes."""
    estimate, se, _, position = columns
    axes = np.arcsinh(estimate / se / 3), np.log(se), position
    bins = [axis * per_unit for axis, per_unit in zip(axes, _BINS_PER_UNIT, strict=True)]
    counts, means = cell_means(bins, columns)
    cells = _Genes(means, sizes)
    priors = _hyperpriors(len(cells.sizes))
    return _Mixture.of(maximise(lambda p: _score(_Mixture.of(p), cells), priors, counts))


def _hyperpriors(sizes: int) -> list[Normal]:
    """Expect few changes, no trends and little inflation, until the data say otherwise."""
    of_kind = roughness(_KNOTS, step_sd=0.7, level_sd=2.5)
    return [*[(-5.5, of_kind)] * _KINDS, (0.0, np.eye(1) / 0.25**2), (0.0, np.eye(sizes) / 1.5**2)]


def _score(mixture: _Mixture, genes: _Genes) -> Scored:
    """Compute each gene's log likelihood, and its slopes by the parameters."""
    variance, squares = mixture.null_variance(genes), genes.estimate**2
    of_kinds, of_sizes = mixture.prior_odds(genes)
    odds = of_kinds[genes.kinds] * of_sizes[:, None]
    joint = odds * genes.likelihoods
    any_change, total = joint.sum(axis=0), 1 + odds.sum(axis=0)
    log_unchanged = _log_t(genes.estimate, variance, genes.df)
    log_changed = np.log(any_change) + genes.log_best
    changed = expit(log_changed - log_unchanged)

    by_inflation = (1 - changed) * ((genes.df + 1) * squares / (genes.df * variance + squares) - 1)
    by_component = joint * (changed / any_change) - odds / total
    slopes = [genes.basis.T * slope for slope in np.eye(_KINDS)[:, genes.kinds] @ by_component]
    slopes += [by_inflation, _both_ways(by_component)]
    return np.logaddexp(log_unchanged, log_changed) - np.log(total), np.vstack(slopes).T


def _cautious_log_odds(mixture: _Mixture, genes: _Genes, threshold: float) -> Floats:
    """Compute the log odds at face value, and again with the caution that they call for."""
    variance = np.maximum(mixture.null_variance(genes), genes.se**2)
    log_unchanged = _log_t(genes.estimate, variance, genes.df) - genes.log_best
    of_kinds, of_sizes = mixture.prior_odds(genes)
    even_odds = np.tile(_both_ways(of_kinds.mean(axis=1)[genes.kinds] * of_sizes) / 2, 2)

    def log_odds(caution: float) -> Floats:
        doubt = caution * _DOUBT_OF_TRENDS
        trends, levels = of_kinds ** (1 - doubt), of_sizes ** (1 - doubt) * even_odds**doubt
        half_size = np.maximum(_HALF_BELIEVED * _noise(variance, genes.basis, caution), threshold)
        believed, doubted = np.zeros((2, half_size.size))
        for down, size in enumerate(genes.sizes):
            both = down, down + len(genes.sizes)
            odds = sum(levels[c] * trends[genes.kinds[c]] * genes.likelihoods[c] for c in both)
            belief_odds = np.square(np.square(size / half_size))
            doubted += odds / (1 + belief_odds)
            believed += odds * belief_odds / (1 + belief_odds)
        return np.asarray(np.log(believed) - np.logaddexp(log_unchanged, np.log(doubted)))

    caution = 1 / (1 + np.sum(log_odds(0.0) > 0) / _CHANGES_TO_LEARN_FROM)
    t = np.maximum(np.abs(genes.estimate) - threshold, 0) / genes.se
    evidence = -_log_t(t, np.ones(t.size), genes.df)
    return np.asarray(log_odds(caution) + caution * _WEIGHT_OF_T * evidence)


def _noise(variance: Floats, basis: Floats, caution: float) -> Floats:
    """Take a geometric mean of the gene's SD, the usual one at its intensity, and the median."""
    log_sd = np.log(variance) / 2
    smoothed = basis.T @ basis + 1e-6 * roughness(_KNOTS, step_sd=1.0)
    local, median = basis @ np.linalg.solve(smoothed, basis.T @ log_sd), np.median(log_sd)
    return np.asarray(np.exp(median + (log_sd - median) / 3 + caution * (local - median) / 2))


def _both_ways(of_components: Floats) -> Floats:
    """Add down and up for each size."""
    return np.asarray(np.add(*np.split(of_components, 2)))


def _log_t(distance: Floats, variance: Floats, df: Floats) -> Floats:
    """Compute Student's log density, less a constant that all components share."""
    return np.asarray(-((df + 1) * np.log1p(distance**2 / (variance * df)) + np.log(variance)) / 2)


# Chosen on the sets of benchmarks/ranking.py. The mixture alone is as good on average, but its
# worst loss to the moderated t is twice as large.
_POWER_OF_SE, _POWER_OF_WEIGHT = 0.75, 0.125


def ranking_key(test: Statistic, intensity: Floats, weights: Floats, threshold: float) -> Floats:
    """Give each gene a number that is lowest for the best candidate, and NaN if it has no test."""
    if test.numerator_df > 1:
        return test.p / weights
    key, used = np.full(weights.size, np.nan), np.isfinite(test.p)
    if used.any():
        estimate, se = test.estimate[used], test.se[used]
        odds = log_odds_of_change(estimate, se, test.df[used], intensity[used], threshold)
        t = (np.abs(estimate) - threshold) / se**_POWER_OF_SE * weights[used] ** _POWER_OF_WEIGHT
        key[used] = _place(odds) * _place(t)
    return key


def _place(score: Floats) -> Ints:
    """Find each score's place from the top. Equal scores share one."""
    _, which, counts = np.unique(-score, return_inverse=True, return_counts=True)
    return np.asarray(np.cumsum(counts)[which])


def ranks(*keys: Floats, first: Bools) -> Ints:
    """Rank from 1 by the first key, with `first` ahead. Later keys break ties, and NaN is last."""
    # Ties are few, so only they get the slow sort on every key.
    order = np.argsort(keys[0])
    rises = keys[0][order[1:]] > keys[0][order[:-1]]
    tied = np.flatnonzero(~(np.append(True, rises) & np.append(rises, True)))
    genes = np.sort(order[tied])
    order[tied] = genes[np.lexsort([key[genes] for key in reversed(keys)])]
    order = np.concatenate([order[first[order]], order[~first[order]]])
    places = np.empty_like(order)
    places[order] = np.arange(1, order.size + 1)
    return places
