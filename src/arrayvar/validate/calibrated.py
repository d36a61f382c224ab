"""T1-T4 against the scatter on the other arrays, with permutation p-values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr

from arrayvar.types import Bools, Floats
from arrayvar.validate.statistics import (
    Deviations,
    Tests,
    absolute_mean,
    deviations_of,
    ratio,
    statistics,
)
from arrayvar.variance.genewise.reml import local_reml
from arrayvar.variance.genewise.spots import SpotSums
from arrayvar.variance.genewise.units import spots_within_arrays

# Below this skewness the gamma distribution is the normal one, and is hard to evaluate.
_SYMMETRIC = 1e-3


def permutation_p(own: Floats, tested: Bools, others: Floats, usable: Bools) -> Floats:
    """Compute the upper-tail p-value of each array's sum of `own` over its `tested` genes.

    All four are (genes, arrays). Under the null hypothesis each gene's term is drawn at random
    from the array's own value and the `usable` values of `others` on the other arrays. The sum's
    first three cumulants are then exact, and a shifted gamma distribution is matched to them.
    """
    size = usable.sum(axis=1, keepdims=True) - usable + 1.0
    tested = tested & (size > 1)
    own, others = np.where(tested, own, 0.0), np.where(usable, others, 0.0)
    first, second, third = (
        ((others**k).sum(axis=1, keepdims=True) - others**k + own**k) * tested / size
        for k in (1, 2, 3)
    )
    variance = np.maximum((second - first**2).sum(axis=0), 0)
    z = ratio((own - first).sum(axis=0), np.sqrt(variance))
    skewness = ratio((third - 3 * first * second + 2 * first**3).sum(axis=0), variance**1.5)
    # No outcome is rarer than one arrangement.
    rarest = np.exp(-(np.log(size) * tested).sum(axis=0))
    return np.asarray(np.maximum(_gamma_tail(z, skewness), rarest))


def _gamma_tail(z: Floats, skewness: Floats) -> Floats:
    """Compute the upper tail of a standardised gamma distribution.

    One that is skewed left has an upper bound, so the normal tail is its floor.
    """
    shape = 4 / np.maximum(np.abs(skewness), _SYMMETRIC) ** 2
    at = np.maximum(shape + np.sign(skewness) * z * np.sqrt(shape), 0)
    left_skewed = np.maximum(gammainc(shape, at), ndtr(-z))
    tail = np.where(skewness > 0, gammaincc(shape, at), left_skewed)
    return np.where(np.abs(skewness) < _SYMMETRIC, ndtr(-z), tail)


# A gene's own scatter is shrunk to the curve, which counts as this many degrees of freedom: a usual
# prior for arrays. It moves the statistics but not the level, which permutation holds.
_CURVE_DF = 4.0
# The curve only evens out differences of intensity between arrays, so it can be stiff.
_BANDWIDTH = 3.0
# An array leaves the reference when its variance is this multiple of the others', at this level
# after Bonferroni's correction. It would otherwise hide the next worst. Both are judgements, strict
# enough that good arrays seldom leave.
_GROSS_RATIO = 1.3
_GROSS_LEVEL = 0.01


@dataclass(frozen=True)
class Calibrated(Tests):
    """The tests with their effect size: a `variance_ratio` of 1.5 is 50% above the reference."""

    variance_ratio: Floats
    # The arrays that the others are compared with.
    reference: Bools


def calibrated_tests(sums: SpotSums) -> Calibrated:
    """Test each array against the others, leaving grossly noisy ones out of the reference."""
    found, sd = deviations_of(sums), within_array_sd(sums)
    testable = np.asarray(found.present.any(axis=0))
    reference = testable
    while True:
        tests = against_reference(found, found, sd, reference)
        gross = reference & (tests.variance_ratio > _GROSS_RATIO)
        gross &= tests.p[:, 3] < _GROSS_LEVEL / testable.sum()
        # Most arrays always stay, since bad can only mean worse than most.
        spare = int(reference.sum() - (testable.sum() // 2 + 1))
        if spare <= 0 or not gross.any():
            return tests
        worst_first = np.flatnonzero(gross)[np.argsort(-tests.variance_ratio[gross])]
        reference = reference.copy()
        reference[worst_first[:spare]] = False


def within_array_sd(sums: SpotSums) -> Floats:
    """Estimate the SD that spots of these intensities have about their mean, as (genes, arrays)."""
    curve = local_reml(spots_within_arrays(sums.spots), _BANDWIDTH, intervals=False).curve
    variance = sums.average(curve.at(sums.spots.intensity))
    return np.sqrt(np.where(variance > 0, variance, 1.0))


def against_reference(
    found: Deviations, standard: Deviations, sd: Floats, reference: Bools
) -> Calibrated:
    """Test each array of `found` against the other `reference` arrays of `standard`."""
    usable = standard.present & reference
    squared = _Measure(_squared(found, sd), found.df, _squared(standard, sd), standard.df * usable)
    absolute = _Measure(
        _absolute(found, sd), found.df, _absolute(standard, sd), standard.df * usable
    )
    gene_sd = sd * absolute.level_elsewhere()
    statistic = statistics(found, sd**2 * squared.level_elsewhere(), gene_sd)
    typical = ratio((sd * usable).sum(axis=1), 1.0 * usable.sum(axis=1))[:, None]
    p = [squared.p(None), absolute.p(None), squared.p(typical**2), absolute.p(typical)]
    expected = absolute_mean(found.df) * gene_sd
    sd_ratio = ratio((found.absolute * np.isfinite(expected)).sum(0), np.nansum(expected, axis=0))
    return Calibrated(statistic, np.column_stack(p), sd_ratio**2, reference)


def _squared(found: Deviations, sd: Floats) -> Floats:
    return np.asarray(found.squares / (np.maximum(found.df, 1) * sd**2))


def _absolute(found: Deviations, sd: Floats) -> Floats:
    return np.asarray(found.absolute / (absolute_mean(np.maximum(found.df, 1)) * sd))


@dataclass(frozen=True)
class _Measure:
    """One measure of scatter beside the curve's, on the tested and the reference arrays.

    All are (genes, arrays), and values with no degrees of freedom are ignored.
    """

    own: Floats
    own_df: Floats
    others: Floats
    others_df: Floats

    def level_elsewhere(self) -> Floats:
        """Average each gene's scatter over the other reference arrays. NaN if there are none."""
        weighted = self.others * self.others_df
        total = weighted.sum(axis=1, keepdims=True) - weighted
        df = self.others_df.sum(axis=1, keepdims=True) - self.others_df
        overall = ratio(total.sum(axis=0), df.sum(axis=0))
        return np.where(df > 0, (total + _CURVE_DF * overall) / (df + _CURVE_DF), np.nan)

    def p(self, scale: Floats | None) -> Floats:
        """Compute p-values, with genes weighted by `scale` (T3, T4) or all alike (T1, T2)."""
        df = self.others_df.sum(axis=1, keepdims=True)
        level = ratio((self.others * self.others_df).sum(axis=1, keepdims=True), df)
        typical_df = ratio(df, 1.0 * (self.others_df > 0).sum(axis=1, keepdims=True))
        weight = np.sqrt(typical_df) * (1 / level if scale is None else scale)
        # Values from few spots scatter more. The root makes them exchangeable with the rest.
        own = (self.own - level) * np.sqrt(self.own_df) * weight
        others = (self.others - level) * np.sqrt(self.others_df) * weight
        return permutation_p(own, self.own_df > 0, others, self.others_df > 0)
