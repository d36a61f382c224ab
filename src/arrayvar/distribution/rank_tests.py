"""The rank test of one scale, and the signed-rank test (Hart and Cañette 2011, 4.3 and 6.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, gammaincinv, ndtr

from arrayvar.distribution.subsets import disjoint_differences
from arrayvar.types import Floats, Ints

# With fewer, the approximation to the null distribution is poor.
_FEWEST_GENES = 30


@dataclass(frozen=True)
class RankTest:
    """The outcome of the rank test."""

    # Between the ranks of two differences from one gene.
    correlation: float
    p: float
    null_sd: float
    genes: int


def rank_test(groups: list[Floats], rng: np.random.Generator) -> RankTest | None:
    """Test that all genes have one scale.

    Each group is (genes, replicates). None if too few genes give two disjoint differences.

    One group of four or five gives the published statistic. More replicates give more disjoint
    differences, and every pair of a gene's differences then counts. They are ranked within each
    group, so that groups may differ in spread.
    """
    differences = [disjoint_differences(values, rng) for values in groups]
    usable = sum(np.isfinite(part).sum(axis=1) for part in differences) >= 2
    if np.count_nonzero(usable) < _FEWEST_GENES:
        return None
    parts = [_scores(part[usable]) for part in differences]
    scores = np.hstack(parts)
    count = np.isfinite(scores).sum(axis=1)
    pairs = np.sum(count * (count - 1) / 2)
    if not pairs:
        return None
    products = np.sum(np.nansum(scores, axis=1) ** 2 - np.nansum(scores**2, axis=1)) / 2
    z = (products - sum(map(_null_mean, parts))) / np.sqrt(pairs)
    skewness = np.sum(count * (count - 1) * (count - 2)) / pairs**1.5
    genes = int(np.count_nonzero(count >= 2))
    return RankTest(float(products / pairs), _upper_tail(z, skewness), float(pairs**-0.5), genes)


def _scores(differences: Floats) -> Floats:
    """Convert to mid-ranks with mean 0 and variance 1. All NaN if there is nothing to rank."""
    present = np.isfinite(differences)
    _, position, ties = np.unique(differences[present], return_inverse=True, return_counts=True)
    scores = np.full(differences.shape, np.nan)
    if ties.size > 1:
        ranks = (np.cumsum(ties) - ties / 2)[position]
        scores[present] = (ranks - ranks.mean()) / ranks.std()
    return scores


def _null_mean(scores: Floats) -> float:
    """Give the null mean, which is below zero as ranks are drawn without replacement."""
    count = np.isfinite(scores).sum(axis=1)
    return float(-np.sum(count * (count - 1) / 2) / max(count.sum() - 1, 1))


def _upper_tail(z: float, skewness: float) -> float:
    """Give the p-value by the gamma distribution with the statistic's first three moments."""
    if skewness == 0:
        return float(ndtr(-z))
    shape = 4 / skewness**2
    return float(gammaincc(shape, max(shape + z * np.sqrt(shape), 0)))


# Scores are whole numbers up to this, so that their null distribution is an exact convolution.
_LARGEST_SCORE = 1000


def short_tailed_scores(count: int) -> Ints:
    """Score the ranks 1 to `count` for the density exp(-x^4), whose efficient score is x^3."""
    cubes = gammaincinv(1 / 4, np.arange(1, count + 1) / (count + 1)) ** (3 / 4)
    return np.asarray(np.ceil(_LARGEST_SCORE * (cubes / cubes[-1])), dtype=int)


def signed_rank_test(values: Floats) -> Floats:
    """Give each row's exact two-sided p-value for symmetry about zero.

    `values` is (genes, replicates). Zeros and NaN are dropped. Ties go by column, which owes
    nothing to the signs and so keeps the test exact.
    """
    sizes = np.where(values == 0, np.nan, np.abs(values))
    positive = np.take_along_axis(values > 0, np.argsort(sizes, axis=1, kind="stable"), axis=1)
    counts = np.count_nonzero(~np.isnan(sizes), axis=1)
    p = np.full(len(values), np.nan)
    for count in np.unique(counts[counts > 0]):
        rows, scores = counts == count, short_tailed_scores(count)
        total = positive[rows, :count] @ scores
        p[rows] = np.minimum(2 * _null_cdf(scores)[np.minimum(total, scores.sum() - total)], 1)
    return p


def _null_cdf(scores: Ints) -> Floats:
    """Tabulate the distribution of the sum of scores, each counted with probability one half."""
    chances = np.zeros(scores.sum() + 1)
    chances[0] = 1
    for score in scores:
        chances = (chances + np.roll(chances, score)) / 2
    return np.cumsum(chances)
