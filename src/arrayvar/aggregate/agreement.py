"""Whether the spots that share an identifier behave as replicates, or differ as probes do.

Values are (spots, arrays), and `feature` numbers each spot's identifier from 0, with none skipped.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from arrayvar.errors import warn
from arrayvar.names import listed
from arrayvar.numerics.least_squares import fit_rows
from arrayvar.types import Floats, Ints

# Enough rounds of backfitting for offsets to settle to 0.001 with a third of the values missing.
_ROUNDS = 12
# Offsets count as real when they vary twice as much as noise alone would make them.
_REAL_OFFSETS = 2
# Each spot is compared with this many of its replicates at most.
_PARTNERS = 4
# Rows disagree if their fold changes differ by 1 on the log2 scale, which is 0.5 about their mean,
# and by this many times the noise. Real replicate spots pass both in under 1% of genes.
_DISAGREEMENT, _DISAGREEMENT_F = 0.5, 30


@dataclass(frozen=True)
class Offsets:
    # (spots,): each row's fixed distance from the mean of its identifier's rows.
    values: Floats
    # Their variance, beyond what noise gives. Zero unless they are real.
    variance: float


def adder(groups: Ints) -> csr_array:
    """Make the matrix that sums the rows of each group."""
    return csr_array((np.ones(groups.size), (groups, np.arange(groups.size))))


def row_offsets(values: Floats, feature: Ints) -> Offsets:
    """Fit value = the identifier's level on that array + the row's offset, by least squares."""
    add, present = adder(feature), np.isfinite(values)
    known, counts = np.where(present, values, 0), add @ present
    arrays = present.sum(axis=1)
    rows = add @ (arrays > 0)
    offsets = np.zeros(len(values))
    for _ in range(1 if present.all() else _ROUNDS):
        levels = add @ (known - offsets[:, None] * present) / np.maximum(counts, 1)
        deviations = (known - levels[feature]) * present
        offsets = deviations.sum(axis=1) / np.maximum(arrays, 1)
    offsets = (offsets - (add @ offsets / np.maximum(rows, 1))[feature]) * (arrays > 0)
    offsets_df = np.maximum(rows - 1, 0).sum()
    noise_df = np.maximum(counts - 1, 0).sum() - offsets_df
    if offsets_df < 1 or noise_df < 1:
        return Offsets(np.zeros(len(values)), 0.0)
    residuals = deviations - deviations.sum(axis=1, keepdims=True) / np.maximum(arrays, 1)[:, None]
    noise = ((residuals * present) ** 2).sum() / noise_df * np.mean(1 / arrays[arrays > 0])
    seen = (offsets**2).sum() / offsets_df
    if seen <= _REAL_OFFSETS * noise:
        return Offsets(np.zeros(len(values)), 0.0)
    return Offsets(offsets, float(seen - noise))


def spot_variance(values: Floats, feature: Ints, effects: Floats) -> float:
    """Estimate a spot's own variance, from differences between replicates.

    Whatever `effects` (arrays, columns) can fit of a difference, such as a probe's offset, never
    reaches a gene's residuals, and so is not noise. NaN if nothing is left to estimate it from.
    """
    first, second = _pairs(feature)
    fits = fit_rows(values[first] - values[second], effects)
    # An identifier of n spots has n - 1 degrees of freedom, however many pairs were made of it.
    shares = (np.bincount(feature) - 1) / np.bincount(feature[first])
    weights = fits.df * shares[feature[first]]
    used = weights > 0
    if not used.any():
        return np.nan
    return float(np.average(fits.residual_variance[used], weights=weights[used]) / 2)


def disagreeing(values: Floats, feature: Ints, effects: Floats, nuisance: Floats) -> Ints:
    """List the identifiers whose rows respond differently to `effects`, beyond `nuisance`.

    Both are (arrays, columns). `nuisance` is a constant, with any batches and pairs of `effects`.
    """
    first, second = _pairs(feature)
    differences = values[first] - values[second]
    both = np.hstack([effects, np.ones((len(effects), 1))])
    full = fit_rows(differences, both if np.linalg.matrix_rank(both) == both.shape[1] else effects)
    level = fit_rows(differences, nuisance)
    tested = (full.df > 0) & (level.df > full.df)
    if not tested.any():
        return np.empty(0, int)
    df, level_df, noise = full.df[tested], level.df[tested], full.residual_variance[tested]
    explained = level.residual_variance[tested] * level_df - noise * df
    large = explained / (level_df + nuisance.shape[1]) > _DISAGREEMENT**2
    clear = explained / (level_df - df) > _DISAGREEMENT_F * np.maximum(noise, noise.mean())
    return np.unique(feature[first[tested][large & clear]])


def _pairs(feature: Ints) -> tuple[Ints, Ints]:
    """Pair each spot with some of its replicates, near and far in the order of the rows."""
    order, sizes = np.argsort(feature, kind="stable"), np.bincount(feature)
    size, start = sizes[feature[order]], (np.cumsum(sizes) - sizes)[feature[order]]
    place = np.arange(len(order)) - start
    firsts, seconds = [], []
    for number in range(_PARTNERS):
        has = size - 1 > number
        lag = 1 + number * np.maximum((size - 1) // _PARTNERS, 1)
        firsts.append(order[has])
        seconds.append(order[(start + (place + lag) % size)[has]])
    return np.concatenate(firsts), np.concatenate(seconds)


# Printed replicates differ in level by a few tenths on the log2 scale, and by under a tenth of the
# variance between genes. Different probes of one gene differ by about half of it.
_LEAST_SD, _LEAST_SHARE = 0.5, 0.2
_MOST_DISAGREEING = 0.01
_REMEDY = (
    "They are averaged anyway. To test each row by itself, set `aggregate.pool_spots: false`, "
    "or name a column of probe identifiers in `data.id_column`."
)


def check_agreement(
    identifiers: list[str], feature: Ints, levels: Offsets, usual_variance: float, apart: Ints
) -> None:
    """Warn if rows of one identifier differ in level, or in how they change between groups.

    `feature` gives each offset's place in `identifiers`, and `apart` the places of those that
    change differently. `usual_variance` is that of the levels of all rows.
    """
    if len(apart) > _MOST_DISAGREEING * len(identifiers):
        warn(
            f"The rows that share an identifier do not behave as replicates for {len(apart):,} of "
            f"{len(identifiers):,} identifiers ({listed(identifiers[n] for n in apart)}): their "
            f"fold changes disagree, so a change in one row is diluted. {_REMEDY}"
        )
    elif levels.variance > max(_LEAST_SD**2, _LEAST_SHARE * usual_variance):
        worst = dict.fromkeys(feature[np.argsort(-np.abs(levels.values))[:20]])
        warn(
            "The rows that share an identifier do not behave as replicate spots: their levels "
            f"differ with an SD of {np.sqrt(levels.variance):.2g}, as those of different probes do "
            f"(most for {', '.join(identifiers[n] for n in list(worst)[:3])}). {_REMEDY}"
        )


def variance_of_levels(values: Floats) -> float:
    """Give the variance between rows of their means, from some of (arrays, spots)."""
    some = values[:20, :: max(1, values.shape[1] // 5000)]
    counts = np.isfinite(some).sum(axis=0)
    return float(np.var(np.nansum(some, axis=0)[counts > 0] / counts[counts > 0]))
