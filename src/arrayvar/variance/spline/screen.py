"""Keeping floors, ceilings and wild genes from deciding a variance function."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import gammainccinv

from arrayvar.errors import NotApplicableError
from arrayvar.types import Bools, Floats, Ints
from arrayvar.variance.function import WHOLE
from arrayvar.variance.replicates import Replicates, Summary

# An array's least or greatest value is a bound when this many genes, and this share, have it.
_TIED_GENES, _TIED_SHARE = 5, 0.002
_BIN_SIZE, _MOST_BINS = 15, 100
# A variance is wild beyond both a multiple of the data's own upper tail and a chi-square's tail.
_TAIL_SHARE, _TAIL_COUNT, _TAIL_MULTIPLE = 0.01, 3, 3.0
_CHI_SQUARE_TAIL = 1e-6


def informative_units(data: Replicates) -> tuple[Summary, int]:
    """The sample variances that measure noise, and the number that do not.

    Those are zeros, and the variances of genes with half their values at a floor or ceiling.
    """
    units = data.summary()
    if not units.x.size:
        raise NotApplicableError("no gene has a replicated measurement")
    keep = units.variance > 0
    if not keep.any():
        raise NotApplicableError("every gene's replicates are identical")
    free = keep & ~_mostly_at_bounds(data.values)[units.gene]
    keep = free if free.any() else keep
    return units.rows(keep), int((~keep).sum())


def each_stratum(units: Summary) -> Iterator[tuple[str, Ints]]:
    """Each stratum's name and rows, in order of first appearance."""
    if units.stratum is None:
        yield WHOLE, np.arange(units.x.size)
        return
    labels = units.stratum.astype(str)
    for name in dict.fromkeys(labels.tolist()):
        yield name, np.flatnonzero(labels == name)


def running_median(units: Summary) -> Floats:
    """A rough variance for each unit, which owes nothing to any method or to any one gene."""
    logs = np.log(units.variance / _chi_square_quantile(units.df, 0.5))
    trend = np.full(logs.size, np.median(logs))
    for _, rows in each_stratum(units):
        if rows.size < _BIN_SIZE / 2:
            continue
        rows = rows[np.argsort(units.x[rows])]
        bins = np.array_split(rows, np.clip(rows.size // _BIN_SIZE, 1, _MOST_BINS))
        centres = [units.x[members[members.size // 2]] for members in bins]
        medians = [np.sort(logs[members])[members.size // 2] for members in bins]
        trend[rows] = np.interp(units.x[rows], centres, medians)
    return np.exp(trend)


def capped(units: Summary, trend: Floats) -> Floats:
    """The variances, with wild ones lowered to a fence far above `trend`."""
    ratios = units.variance / trend
    beyond = min(max(_TAIL_COUNT, int(_TAIL_SHARE * ratios.size)), ratios.size - 1)
    tail = np.partition(ratios, -beyond - 1)[-beyond - 1]
    fence = np.maximum(_TAIL_MULTIPLE * tail, _chi_square_quantile(units.df, _CHI_SQUARE_TAIL))
    return np.asarray(np.minimum(units.variance, fence * trend))


def _chi_square_quantile(df: Floats, upper_tail: float) -> Floats:
    """Of chi-square over its degrees of freedom, which take few distinct values."""
    levels = np.unique(df)
    quantiles = gammainccinv(levels / 2, upper_tail) / (levels / 2)
    return np.asarray(quantiles[np.searchsorted(levels, df)])


def _mostly_at_bounds(values: Floats) -> Bools:
    at_bounds = np.zeros(len(values), dtype=int)
    for extreme in (np.fmin, np.fmax):
        tied = values == extreme.reduce(values, axis=0)
        is_bound = tied.sum(axis=0) >= max(_TIED_GENES, _TIED_SHARE * len(values))
        at_bounds += tied[:, is_bound].sum(axis=1)
    if not at_bounds.any():
        return at_bounds > 0
    return np.asarray(2 * at_bounds >= np.isfinite(values).sum(axis=1))
