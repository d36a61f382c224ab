"""Two tests of a set of genes. Both take the genes' correlation from the model's residuals.

The competitive test (Wu and Smyth 2012) asks whether the set moved further than the other genes
did, and has a moderated form that borrows between sets. The self-contained test (Läuter 1996) asks
whether it moved at all.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import digamma, ndtri, polygamma, stdtr

from arrayvar.numerics.least_squares import fit_batches
from arrayvar.numerics.trend import IntensityQuantiles, hat_basis
from arrayvar.types import Floats, Ints

_SMALLEST_P = 1e-300
FEWEST_SETS_TO_MODERATE = 10
# Sets overlap and share their noise, so their scatter overstates what they tell of one another.
# The prior gets at most this many df with this many sets, growing with the cube root of their
# number. More gave a false set in over 8% of null splits: see benchmarks/set_tests.py.
_MOST_PRIOR_DF, _USUAL_SETS = 4.0, 50
# Of the trend in intensity.
_MOST_KNOTS, _GENES_A_KNOT = 4, 1000


@dataclass(frozen=True)
class Residuals:
    """`directions` is (genes, samples). A row has length 1, or 0 if the gene has no residuals.

    A contrast that draws on several models has one for each, whose squared lengths add up to 1.
    """

    directions: Floats
    df: Ints

    def of(self, genes: Ints) -> Residuals:
        return Residuals(self.directions[genes], self.df[genes])


@dataclass(frozen=True)
class CompetitiveTests:
    """Each is (sets,)."""

    # The mean z-score inside the set, less that outside it.
    difference: Floats
    correlation: Floats
    p: Floats


def residuals_of(values: Floats, matrix: Floats, weights: Floats | None = None) -> Residuals:
    """Fit the linear model to each gene, and scale its weighted residuals to length 1."""
    directions, df = np.empty(values.shape), np.empty(len(values), dtype=int)
    for batch in fit_batches(values, matrix, weights):
        squares = batch.residual_variance * batch.df
        length = np.sqrt(np.where(squares > 0, squares, np.inf))
        directions[batch.rows] = np.sqrt(batch.weights) * batch.residuals / length[:, None]
        df[batch.rows] = np.where(squares > 0, batch.df, 0)
    return Residuals(directions, df)


def apportioned(residuals: Sequence[Residuals], variances: Floats) -> list[Residuals]:
    """Scale each model's residuals by its share of a contrast's `variances` (models, genes)."""
    total = variances.sum(axis=0)
    lengths = np.sqrt(np.nan_to_num(variances / np.where(total > 0, total, np.nan)))
    pairs = zip(residuals, lengths, strict=True)
    return [Residuals(each.directions * length[:, None], each.df) for each, length in pairs]


def z_scores(estimates: Floats, p: Floats) -> Floats:
    """Give the normal deviates that have these two-sided p-values and the estimates' signs."""
    return np.asarray(-np.sign(estimates) * ndtri(np.maximum(p, _SMALLEST_P) / 2))


def competitive_tests(
    z: Floats, members: csr_array, residuals: Sequence[Residuals]
) -> CompetitiveTests:
    """Compare the z-scores in each set with the rest, by a t-test that allows for correlation.

    `members` is (sets, genes), and each set needs two genes inside it and one outside.
    """
    genes, inside = len(z), np.diff(members.indptr)
    outside = genes - inside
    centred = z - z.mean()
    difference = members @ centred * genes / (inside * outside)
    between = difference**2 * inside * outside / genes
    pooled = (centred @ centred - between) / (genes - 2)
    pooled = np.where(pooled > 0, pooled, np.nan)

    of_sum, df = _variance_of_sums(members, residuals)
    inflation = of_sum / inside
    # A negative correlation is mostly chance, and believing it would make the test liberal.
    variance = pooled * (np.maximum(inflation, 1) / inside + 1 / outside)
    p = 2 * stdtr(np.minimum(df, genes - 2), -np.abs(difference) / np.sqrt(variance))
    return CompetitiveTests(difference, (inflation - 1) / (inside - 1), np.maximum(p, _SMALLEST_P))


def moderated_tests(
    z: Floats, members: csr_array, residuals: Sequence[Residuals], intensity: Floats
) -> CompetitiveTests:
    """Compare each set with equally bright genes, with variances moderated across the sets."""
    genes, inside = len(z), np.diff(members.indptr)
    knots = int(np.clip(np.isfinite(intensity).sum() // _GENES_A_KNOT, 1, _MOST_KNOTS))
    basis = hat_basis(IntensityQuantiles.among(intensity).of(intensity), knots)
    fit = np.linalg.pinv(basis.T @ basis) @ basis.T
    # Arrays differ smoothly with intensity, which moves all bright or all dim genes together.
    z = z - basis @ (fit @ z)
    levelled = [Residuals(r.directions - basis @ (fit @ r.directions), r.df) for r in residuals]
    of_sum, df = _variance_of_sums(members, levelled)
    of_gene = sum(np.vdot(r.directions, r.directions) for r in levelled) / genes
    own = of_sum / inside / max(of_gene, _SMALLEST_P)

    scale, prior_df = _prior_of_inflation(own, df, inside)
    # A set keeps an inflation that is above the prior's, and has at least that of independence.
    moderated = (df * own + prior_df * scale) / (df + prior_df)
    inflation = np.maximum.reduce([own, moderated, 1 - inside / genes])
    mean = members @ z / inside
    pooled = z.var() - mean**2 * inside / (genes - inside)
    t = mean / np.sqrt(np.where(pooled > 0, pooled, np.nan) * inflation / inside)
    p = 2 * stdtr(np.minimum(df + prior_df, genes - 2), -np.abs(t))
    correlation = (_variance_of_sums(members, residuals)[0] / inside - 1) / (inside - 1)
    return CompetitiveTests(mean / (1 - inside / genes), correlation, np.maximum(p, _SMALLEST_P))


def _prior_of_inflation(inflation: Floats, df: Floats, sizes: Ints) -> tuple[Floats, float]:
    """Fit a scaled F distribution to the sets' variance inflation, by moments (Smyth 2004).

    Returns the prior's scale, whose logarithm is linear in that of a set's size, and its df.
    """
    logs = np.log(np.maximum(inflation, 1e-6)) - digamma(df / 2) + np.log(df / 2)
    predictors = np.vander(np.log(sizes), 2)
    fitted = predictors @ np.linalg.lstsq(predictors, logs)[0]
    excess = np.var(logs - fitted, ddof=2) - polygamma(1, df / 2).mean()
    most = min(float(np.median(df)), _MOST_PRIOR_DF) * np.cbrt(sizes.size / _USUAL_SETS)
    choices = np.geomspace(most / 100, most, 200)
    prior_df = float(np.interp(-excess, -polygamma(1, choices / 2), choices))
    return np.exp(fitted + digamma(prior_df / 2) - np.log(prior_df / 2)), prior_df


def self_contained_tests(
    t: Floats, members: csr_array, residuals: Sequence[Residuals], inflation: float = 1.0
) -> tuple[Floats, Floats]:
    """Test the sum of each set's standardised genes, given their ordinary t. Returns t and p.

    A gene is scaled by its effect and residuals together. Rotating those leaves the scale as it
    is, so the test is exact for any correlation. `inflation` multiplies the variance of the sum.
    """
    gene_df = np.sum([each.df for each in residuals], axis=0)
    scales = np.sqrt((gene_df + 1) / (gene_df + t**2))
    variance, df = _variance_of_sums(members, residuals, scales)
    statistic = (
        members @ (t * scales) / np.sqrt(np.where(variance > 0, inflation * variance, np.nan))
    )
    return statistic, np.maximum(2 * stdtr(df, -np.abs(statistic)), _SMALLEST_P)


def leading_genes(z: Floats, members: csr_array, signs: Floats, most: int) -> Ints:
    """Give (sets, most) genes that go furthest in their set's direction, padded with -1."""
    order = np.argsort(z, kind="stable")
    # One sort of small integers, which hold the set and then the gene's rank, orders every set.
    integer = np.int32 if signs.size * z.size < 2**31 else np.int64
    ranks = np.empty(z.size, dtype=integer)
    ranks[order] = np.arange(z.size)
    offsets = np.repeat(np.arange(signs.size, dtype=integer) * z.size, np.diff(members.indptr))
    keys = np.sort(offsets + ranks[members.indices])
    starts, ends, steps = members.indptr[:-1, None], members.indptr[1:, None], np.arange(most)
    places = np.where(signs[:, None] > 0, ends - 1 - steps, starts + steps)
    genes = order[keys.take(places, mode="clip") % z.size]
    return np.where((steps < ends - starts) & (z[genes] * signs[:, None] > 0), genes, -1)


def _variance_of_sums(
    members: csr_array, residuals: Sequence[Residuals], scales: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """Estimate the variance of each set's sum of standardised genes, and its degrees of freedom.

    Over several models these are Satterthwaite's (1946).
    """
    sums = [members @ (each.directions.T * scales).T for each in residuals]
    parts = np.array([np.vecdot(each, each) for each in sums])
    df = np.array([members @ each.df for each in residuals]) / np.diff(members.indptr)
    variance = parts.sum(axis=0)
    shares = np.where(variance > 0, parts, 1) / np.where(variance > 0, variance, len(parts))
    return variance, 1 / (shares**2 / df).sum(axis=0)
