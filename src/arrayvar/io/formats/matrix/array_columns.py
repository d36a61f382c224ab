"""Telling a table's arrays from its averages, statistics and other numbers, by their values."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cached_property
from itertools import combinations

import numpy as np

from arrayvar.io.scale.distribution import BEYOND_MEASUREMENT, SURELY_LINEAR
from arrayvar.types import Floats

# With fewer rows, a column could look like an array or like an average by chance.
FEWEST_ROWS = 10
# Averages under ordinary headings are sought only in tables that a person could have made by hand.
MOST_COLUMNS_TO_COMPARE = 60
# Arrays differ by less than this factor in spread, and unlogged ones in level.
_LARGEST_FACTOR = 2.5
# Intensities correlate above this, since genes differ more than samples do.
_USUAL_CORRELATION = 0.5
# What other columns leave unexplained of an array is its noise. Of a robust average of them it is
# under a third of theirs, and of a mean or a difference nothing but rounding.
_NOISE_OF_AVERAGE, _ROUNDING = 0.4, 0.05
_MOST_PREDICTORS, _MOST_FOR_RUNS = 40, 24


class Columns:
    """Some rows of a table's columns of numbers, as (columns, rows).

    The `trusted` columns stand for the arrays. With fewer than two, the largest family of alike
    columns does.
    """

    def __init__(self, values: Floats, trusted: Collection[int]) -> None:
        self._values = np.where(np.abs(values) < BEYOND_MEASUREMENT, values, np.nan)
        self._filled = np.asarray(np.isfinite(self._values).any(axis=1))
        self._values[~self._filled] = 0
        self._trusted = [column for column in trusted if self._filled[column]]
        self._fits: dict[int, tuple[float, dict[int, float]]] = {}

    @cached_property
    def _shapes(self) -> Floats:
        """Give each column's median, spread, share of negative values and peak."""
        ordered, counts = np.sort(self._values, axis=1), np.isfinite(self._values).sum(axis=1)
        places = np.rint(np.outer(counts - 1, [0.1, 0.5, 0.9, 1])).astype(int)
        low, median, high, top = np.take_along_axis(ordered, places, axis=1).T
        return np.column_stack([median, high - low, (self._values < 0).sum(axis=1) / counts, top])

    @cached_property
    def _arrays(self) -> list[int]:
        if len(self._trusted) > 1:
            # As many columns of p-values as of intensities may have no heading to say so.
            bright = [column for column in self._trusted if self._shapes[column, 0] > 2]
            return bright if len(bright) >= max(2, len(self._trusted) / 3) else self._trusted
        every = np.flatnonzero(self._filled).tolist()
        seeds = [*self._trusted, *every[:MOST_COLUMNS_TO_COMPARE]]
        families = ([n for n in every if self._fits_shape(n, self._shapes[seed])] for seed in seeds)
        return max(families, key=len, default=[])

    @cached_property
    def _usual(self) -> Floats:
        return np.asarray(np.median(self._shapes[self._arrays or [0]], axis=0))

    @cached_property
    def _ranks(self) -> Floats:
        """Standardise the ranks in each column, so that products are Spearman's correlations."""
        ranks = np.zeros(self._values.shape)
        for rank, values in zip(ranks, self._values, strict=True):
            known = np.isfinite(values)
            ordered = np.sort(values[known])
            both = sum(np.searchsorted(ordered, values[known], side) for side in ("left", "right"))
            rank[known] = both - np.mean(both)
        return np.asarray(ranks / np.maximum(np.linalg.norm(ranks, axis=1, keepdims=True), 1))

    @property
    def are_intensities(self) -> bool:
        return len(self._arrays) > 1 and bool(self._usual[0] > 2)

    def has_their_range(self, column: int) -> bool:
        """Say whether a column has about the level and the spread of the arrays."""
        return bool(self._filled[column]) and self._fits_shape(column, self._usual)

    def _fits_shape(self, column: int, usual: Floats) -> bool:
        median, spread, negative, _ = self._shapes[column]
        level, width, usually_negative, top = usual
        if top > SURELY_LINEAR:
            near = abs(median - level) < 0.05 * width or _within_factor(median, level)
        else:
            near = abs(median - level) <= max(0.3 * width, 0.25 * abs(level))
        return bool(
            near and _within_factor(spread, width) and abs(negative - usually_negative) < 0.4
        )

    def follows_them(self, column: int) -> bool | None:
        """Say whether a column ranks the genes as the arrays do. None if they do not agree."""
        others = [n for n in self._arrays if n != column][:_MOST_PREDICTORS]
        among = (self._ranks[others] @ self._ranks[others].T)[np.triu_indices(len(others), 1)]
        if not among.size or np.quantile(among, 0.25) < _USUAL_CORRELATION or self._usual[2] > 0.4:
            return None
        return bool((self._ranks[others] @ self._ranks[column]).max() > 0.6 * np.median(among))

    def is_like_an_array(self, column: int) -> bool:
        return self.has_their_range(column) and self.follows_them(column) is not False

    @cached_property
    def _complete(self) -> Floats:
        """Keep the rows that miss no value, weighted so that each has about the same noise."""
        values = self._values[:, np.isfinite(self._values).all(axis=0)]
        if values.shape[1] < FEWEST_ROWS:
            # An average has the value of its arrays, so the gaps take the row's own level.
            known = np.isfinite(self._values)
            sums = self._values[self._arrays].sum(axis=0, where=known[self._arrays])
            values = np.where(known, self._values, sums / known[self._arrays].sum(axis=0).clip(1))
        if self._usual[3] > SURELY_LINEAR:
            values = values / (np.abs(values[self._arrays]).mean(axis=0) + 1)
        return np.asarray(values - values.mean(axis=1, keepdims=True))

    def is_an_average(self, column: int) -> bool:
        """Say whether a column is a mean or median of others, with too little noise of its own."""
        own, others = self._values[column], np.delete(self._values, column, axis=0)
        free = (own > np.nanmin(own)) & (own < np.nanmax(own))
        # The median of an odd number of arrays is always one of their values.
        if free.any() and (others[:, free] == own[free]).any(axis=0).mean() > 0.95:
            return True
        if self._equals_that_of_a_run(column, lambda run: np.asarray(np.median(run, axis=0))):
            return True
        noise, weights = self._fit(column)
        parts = [other for other in weights if weights[other] > 0.2 * max(weights.values())]
        return noise < _NOISE_OF_AVERAGE * min((self._fit(n)[0] for n in parts), default=0)

    def is_an_sd(self, column: int) -> bool:
        """Say whether a column is the SD of others. Of noisy intensities, that is like an array."""
        return self._equals_that_of_a_run(column, lambda run: run.std(axis=0, ddof=1))

    def _equals_that_of_a_run(self, column: int, statistic: Callable[[Floats], Floats]) -> bool:
        """Compare a column with a statistic of each run of neighbouring arrays."""
        others = [n for n in range(len(self._values)) if n != column and self.has_their_range(n)]
        rows = np.flatnonzero(np.isfinite(self._values[[column, *others]]).all(axis=0))
        if len(rows) < FEWEST_ROWS or len(others) < 2:
            return False
        rows = rows[:: len(rows) // FEWEST_ROWS]
        own, values = self._values[column, rows], self._values[others][:, rows]
        rounding = 0.5 * _ROUNDING * values.std(axis=0) + 1e-9
        runs = combinations(range(len(others) + 1), 2)
        return any(
            (np.abs(statistic(values[start:stop]) - own) < rounding).mean() > 0.8
            for start, stop in (runs if len(others) <= _MOST_FOR_RUNS else [(0, len(others))])
            if stop - start > 2
        )

    def _fit(self, column: int) -> tuple[float, dict[int, float]]:
        """Fit a column by others, with no negative weight. Give the noise left, and the weights."""
        from scipy.optimize import nnls

        if column not in self._fits:
            values = self._complete
            nearest = np.argsort(np.linalg.norm(values - values[column], axis=1)).tolist()
            others = [n for n in nearest if n != column and self.has_their_range(n)][
                : min(_MOST_PREDICTORS, values.shape[1] // 3)
            ]
            weights = (
                nnls(values[others].T, values[column], maxiter=10_000)[0] if others else np.empty(0)
            )
            noise = float(np.mean(np.abs(values[column] - weights @ values[others])))
            used = {int(n): float(w) for n, w in zip(others, weights, strict=True) if w > 0}
            self._fits[column] = noise, used
        return self._fits[column]

    def is_computed_from(self, column: int, arrays: list[int]) -> bool:
        """Say whether a column is a sum or difference of arrays, as a log fold change is."""
        own, others = self._complete[column], self._complete[arrays]
        if not 1 < len(arrays) < len(own) / 2:
            return False
        left = own - np.linalg.lstsq(others.T, own, rcond=None)[0] @ others
        return bool(left.std() < _ROUNDING * np.diff(others, axis=0).std(axis=1).min())

    def means_of_runs(self, columns: list[int]) -> list[int]:
        """Find those of `columns` that equal the mean of some run of the earlier ones."""
        if not 2 < len(columns) <= MOST_COLUMNS_TO_COMPARE:
            return []
        values = self._values[columns]
        values = values[:, np.isfinite(values).all(axis=0)][:, :40]
        noise = np.median(values.std(axis=0)) if values.shape[1] >= FEWEST_ROWS else 0
        if not noise:
            return []
        sums = np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0)])
        start, stop = np.triu_indices(len(sums), 2)
        means = (sums[stop] - sums[start]) / (stop - start)[:, None]
        # Copies of one array equal their own mean too.
        differ = np.abs(np.diff(values, axis=0)).max(axis=1)[start] > 0.5 * noise
        return [
            column
            for place, column in enumerate(columns)
            if (np.abs(means - values[place]).max(axis=1) < _ROUNDING * noise)[
                differ & (stop <= place)
            ].any()
        ]


def _within_factor(one: float, other: float) -> bool:
    return one == other or other / _LARGEST_FACTOR < one < other * _LARGEST_FACTOR
