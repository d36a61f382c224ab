"""The order of the candidates for follow-up.

The selected genes come first. Within them, and within the rest, the highest score comes first:

    (|shrunken fold change| - threshold) / se^0.625 * (weight * clarity^2)^0.1

The clarity is mean(t^6) / mean(t^2)^1.25, among genes of like intensity and the same direction. It
is high where clear changes stand out, and lower where an artefact shifts every gene a little.
An F-test has no fold change, and is ordered by its weighted p-value.
"""

from __future__ import annotations

import numpy as np

from arrayvar.numerics.trend import IntensityQuantiles, hat_basis
from arrayvar.select.q_values import Statistic
from arrayvar.types import Bools, Floats, Ints

# Chosen on the sets of benchmarks/ranking.py. A power of 1 would order by t, and 0 by fold change.
_POWER_OF_SE, _POWER_OF_WEIGHT = 0.625, 0.1
# A cap on t keeps a single gene from deciding the clarity.
_LARGEST_T, _KNOTS = 8.0, 6
# Each knot gets so many average genes, which evens out the clarity in a small panel.
_PSEUDO_GENES = 50


def ranking_key(
    test: Statistic, shrunken: Floats, intensity: Floats, weights: Floats, threshold: float
) -> Floats:
    """Give each gene a number that is lowest for the best candidate, and NaN if it has no test."""
    if test.numerator_df > 1:
        return test.p / weights
    key, used = np.full(weights.size, np.nan), np.isfinite(shrunken)
    if used.any():
        excess = (np.abs(shrunken[used]) - threshold) / test.se[used] ** _POWER_OF_SE
        favour = weights[used] * _clarity(test.ratio[used], intensity[used]) ** 2
        key[used] = -excess * favour ** (_POWER_OF_WEIGHT * np.sign(excess))
    return key


def _clarity(t: Floats, intensity: Floats) -> Floats:
    """Measure how far the largest t stand out, near each gene's intensity and in its direction."""
    basis = hat_basis(IntensityQuantiles.among(intensity).of(intensity), _KNOTS)
    squares = np.square(np.clip([t, -t], 0, _LARGEST_T))

    def local_mean(values: Floats) -> Floats:
        sums = values @ basis + _PSEUDO_GENES * values.mean() + 1e-9
        up, down = sums / (basis.sum(axis=0) + _PSEUDO_GENES) @ basis.T
        return np.where(t > 0, up, down)

    return local_mean(squares * np.square(squares)) / local_mean(squares) ** 1.25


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
