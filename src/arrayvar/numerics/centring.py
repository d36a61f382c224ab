"""Recognising rows that were centred or standardised. `values` is (genes, samples) throughout."""

from __future__ import annotations

from typing import Literal

import numpy as np

from arrayvar.numerics.least_squares import fit_batches
from arrayvar.types import Floats

# Intensities differ between genes by 2 to 15 times the noise, and centred rows by about 1 time.
_LEAST_SPREAD_OF_INTENSITY = 1.5
# Rows whose SDs agree this closely were scaled to. Chance leaves 5% even among 200 arrays.
_SPREAD_OF_STANDARDISED_SDS = 0.02
# Enough to recognise either, with a bound on the time.
_FEWEST_GENES, _MOST_GENES = 10, 2000
_MOST_VALUES, _GENES_OF_MANY_ARRAYS = 120_000, 200


def row_treatment(values: Floats) -> Literal["centred", "standardised"] | None:
    """Find out whether each row was centred on zero, or scaled to an SD of 1."""
    arrays, some = values.shape[1], _some_rows(values)
    some = some[np.isfinite(some).all(axis=1)]
    some = some[np.ptp(some, axis=1) > 0]
    if arrays < 3 or len(some) < 2 * _FEWEST_GENES:
        return None
    sd = some.std(axis=1, ddof=1)
    # Programs differ in whether they divide by n or by n - 1.
    if have_one_sd(some) and 0.98 < np.median(sd) < 1.02 * np.sqrt(arrays / (arrays - 1)):
        return "standardised"
    # By chance, one row in six has a mean within a fifth of its standard error of zero.
    for centre in (some.mean(axis=1), np.median(some, axis=1)):
        if np.mean(np.abs(centre) < 0.2 * sd / np.sqrt(arrays)) > 0.9:
            return "centred"
    return None


def have_one_sd(values: Floats) -> bool:
    """Tell whether every row was scaled to the same SD."""
    values = _some_rows(values)
    values = values[np.isfinite(values).sum(axis=1) > 2]
    if len(values) < _FEWEST_GENES:
        return False
    low, high = np.quantile(np.nanstd(values, axis=1, ddof=1), [0.25, 0.75])
    return bool(high - low < _SPREAD_OF_STANDARDISED_SDS * high)


def have_one_level(values: Floats, design: Floats, residual_df: float) -> bool:
    """Tell whether the rows' means, medians or any one array vary no more than noise does.

    That is so after centring on any baseline, even once normalisation has moved it from zero.
    """
    most = np.clip(_MOST_VALUES // (values.shape[1] or 1), _GENES_OF_MANY_ARRAYS, _MOST_GENES)
    values = _some_rows(values, int(most))
    values = values[np.isfinite(values).any(axis=1)]
    if len(values) < _FEWEST_GENES or residual_df < 1:
        return False
    residuals = np.concatenate(
        [
            batch.residuals[(batch.weights > 0) & (batch.df > 0)[:, None]]
            for batch in fit_batches(values, design)
        ]
    )
    if not residuals.size:
        return False
    noise = _spread(residuals) * np.sqrt(len(design) / residual_df)
    arrays = values.T[np.isfinite(values).mean(axis=0) > 0.5]
    spreads = map(_spread, [np.nanmean(values, axis=1), np.nanmedian(values, axis=1), *arrays])
    return bool(min(spreads) < _LEAST_SPREAD_OF_INTENSITY * noise)


def _some_rows(values: Floats, most: int = _MOST_GENES) -> Floats:
    total = len(values)
    return values if total <= most else values[np.arange(most) * total // most]


def _spread(values: Floats) -> float:
    """Measure the range of the middle 90%, which a floor under half of the values leaves open."""
    known = np.sort(values[np.isfinite(values)])
    return float(known[-1 - known.size // 20] - known[known.size // 20])
