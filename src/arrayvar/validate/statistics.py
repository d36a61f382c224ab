"""T1-T4 (Fan and Niu 2007) for any number of spots, and as Fan, Feng and Niu (2010) ran them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr

from arrayvar.types import Bools, Floats
from arrayvar.variance.genewise.published import published_estimate
from arrayvar.variance.genewise.smoothing import smoother_for
from arrayvar.variance.genewise.spots import SpotSums, reml_correlation
from arrayvar.variance.genewise.units import Units, spots_within_arrays

NAMES = ("T1", "T2", "T3", "T4")

# A spread this small beside the mean is rounding error in a constant row.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Deviations:
    """How each gene's spots on each array scatter about their mean. All are (genes, arrays).

    All three are zero where there is one spot or none, or where the spots are identical.
    """

    df: Floats
    squares: Floats
    absolute: Floats

    @property
    def present(self) -> Bools:
        return self.df > 0


@dataclass(frozen=True)
class Tests:
    """T1-T4 and their upper-tail p-values, as (arrays, 4), with NaN for an untestable array."""

    statistic: Floats
    p: Floats


def deviations_of(sums: SpotSums) -> Deviations:
    """Sum the squared and absolute deviations of each gene's spots on each array."""
    squares = sums.total(sums.deviations**2)
    # Identical spots sit at a floor or a ceiling, and say nothing of the array.
    usable = (sums.count > 1) & (squares > sums.count * (_ROUNDING * sums.mean) ** 2)
    absolute = sums.total(np.abs(sums.deviations))
    return Deviations(
        *(np.where(usable, part, 0.0) for part in (sums.count - 1, squares, absolute))
    )


def absolute_mean(df: Floats) -> Floats:
    """Compute lambda_I, the mean sum of absolute deviations of I = df + 1 standard normals."""
    return np.asarray(np.sqrt(2 * df * (df + 1) / np.pi))


def absolute_variance(df: Floats) -> Floats:
    """Compute kappa_I^2, the variance of that sum. Two deviations have correlation -1 / df."""
    r = -1 / np.maximum(df, 1)
    covariance = 2 / np.pi * (np.sqrt(1 - r**2) + r * np.arcsin(r) - 1)
    return np.asarray(df * (1 - 2 / np.pi) + df**2 * covariance)


def statistics(found: Deviations, variance: Floats, sd: Floats) -> Floats:
    """Compute T1 and T3 against `variance` and T2 and T4 against `sd`, skipping genes with NaN."""
    used = found.present & np.isfinite(variance)
    df, variance, sd = found.df * used, np.where(used, variance, 1.0), np.where(used, sd, 1.0)
    squares = found.squares * used
    excess = found.absolute * used - absolute_mean(df) * sd
    spread = absolute_variance(df)
    return np.column_stack(
        [
            ratio((squares / variance).sum(0), np.asarray(used.any(axis=0), float)),
            ratio((excess / sd).sum(0), np.sqrt(spread.sum(0))),
            ratio((squares - df * variance).sum(0), np.sqrt(2 * (df * variance**2).sum(0))),
            ratio(excess.sum(0), np.sqrt((spread * sd**2).sum(0))),
        ]
    )


def normal_theory(found: Deviations, variance: Floats) -> Tests:
    """Run the tests as if `variance` were known and the errors normal."""
    statistic = statistics(found, variance, np.sqrt(variance))
    df = (found.df * np.isfinite(variance)).sum(axis=0)
    p = np.column_stack([chdtrc(np.maximum(df, 1), statistic[:, 0]), ndtr(-statistic[:, 1:])])
    return Tests(statistic, p)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Divide, giving NaN without a warning where the divisor is not positive."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


def published_tests(sums: SpotSums, bandwidth: float | None = None) -> Tests:
    """Test against the total variance, averaged over a gene's spots with the density as weight.

    Deviations within an array have only 1 - rho of that variance, so these tests seldom reject.
    Without two arrays of one group the correlation is taken as zero.
    """
    units = spots_within_arrays(sums.spots)
    rho0 = float(np.nan_to_num(reml_correlation(sums)[0]))
    estimate = published_estimate(units, rho0, bandwidth, intervals=False)
    x = sums.spots.intensity
    density = _density(units, estimate.bandwidth, x)
    variance = ratio(sums.total(estimate.curve.at(x) * density), sums.total(density))
    return normal_theory(deviations_of(sums), variance)


def pooled_tests(sums: SpotSums) -> Tests:
    """Test against each gene's sample variance within arrays, pooled over all of them."""
    found = deviations_of(sums)
    variance = ratio(found.squares.sum(axis=1), found.df.sum(axis=1))
    return normal_theory(found, np.broadcast_to(variance[:, None], found.df.shape))


def _density(units: Units, bandwidth: float, x: Floats) -> Floats:
    """Estimate the density of the intensities at `x` with a kernel, up to a constant."""
    smoother = smoother_for(units)
    mass, _ = smoother.bin((gene, at, 1.0, at) for gene, at in units.covariates()).totals()
    kernel = smoother.windows(mass, bandwidth).kernel
    return np.asarray(np.interp(x, smoother.grid.points, kernel @ mass / kernel.sum(axis=1)))
