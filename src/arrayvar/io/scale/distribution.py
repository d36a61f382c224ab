"""What a matrix's values look like, as a whole and array by array."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from arrayvar.types import Floats

# Scanners stop at 2**20, and scaled sums not far beyond.
LARGEST_LOG2 = 30
SURELY_LINEAR = 100
# The largest numbers that programs can hold are used as codes for missing.
BEYOND_MEASUREMENT = 1e15
# Logs of intensities to base 10 stay below this, and those to base 2 pass it.
LEAST_TOP_OF_LOG2 = 6.5
# Fewer values than this have no shape to judge by.
FEWEST_VALUES = 20
_VALUES_TO_JUDGE_BY = 500_000

Look = Literal["intensities", "log-intensities", "log-ratios", "ratios", "signed-folds", "unclear"]


@dataclass(frozen=True)
class Appearance:
    """Order statistics of some values. `bottom` and `top` are exact, the rest from a sample."""

    count: int
    bottom: float
    lower_quartile: float
    median: float
    upper_quartile: float
    percentile_99: float
    top: float
    negative_share: float
    least_size: float

    @property
    def span(self) -> str:
        return f"from {self.bottom:.3g} to {self.top:.{3 if self.top < 1000 else 6}g}"

    @property
    def spread(self) -> float:
        return self.upper_quartile - self.lower_quartile

    @property
    def size(self) -> float:
        return max(self.top, -self.bottom)

    @property
    def centred(self) -> bool:
        return 0.25 < self.negative_share < 0.75 and abs(self.median) < 1

    @property
    def about_one(self) -> bool:
        """Say whether the values lie around 1 as unlogged ratios do."""
        return self.bottom >= 0 and 0.6 < self.median < 1.6 and self.lower_quartile > 0.25

    @property
    def balanced(self) -> bool:
        """Say whether values about 1 are mostly unchanged and go both ways, as only ratios do.

        Intensities that were scaled to a median of 1 spread widely, or only upwards.
        """
        narrow = self.about_one and self.upper_quartile < 2 * self.lower_quartile
        return narrow and (self.bottom / self.median) ** 3 < self.median / self.top

    @property
    def look(self) -> Look:
        # Some programs write a ratio of 1/2 as -2, so nothing lies between -1 and 1.
        gap = 1 <= self.least_size < 1.1 and self.upper_quartile < 4
        if gap and self.negative_share > 0.1 and self.count >= FEWEST_VALUES:
            return "signed-folds"
        high = self.percentile_99
        if high > SURELY_LINEAR or (high > LARGEST_LOG2 and self.top > SURELY_LINEAR):
            return "intensities"
        if self.about_one:
            return "ratios"
        if self.top > LARGEST_LOG2:
            return "unclear"
        if self.centred:
            return "log-ratios"
        logged = self.top > LEAST_TOP_OF_LOG2 and self.median > self.top / 8
        return "log-intensities" if logged else "unclear"


def some_features(values: Floats) -> Floats:
    """Thin (arrays, features) to evenly spaced features, enough to judge each array by."""
    wanted = max(2000, _VALUES_TO_JUDGE_BY // len(values))
    return values[:, :: max(1, values.shape[1] // wanted)]


def appearance_of(values: Floats) -> Appearance | None:
    """Describe (arrays, features) values. None if all are missing."""
    some = some_features(values)
    if not np.isfinite(some).any():
        some = values
    some = np.sort(some[np.isfinite(some)])
    if not some.size:
        return None
    places = np.array([0.25, 0.5, 0.75, 0.99]) * (some.size - 1)
    below, above = some[np.floor(places).astype(int)], some[np.ceil(places).astype(int)]
    lower, median, upper, high = (below + (above - below) * (places % 1)).tolist()
    bottom, top = (float(extreme.reduce(values, None)) for extreme in (np.fmin, np.fmax))
    negative, least = float(np.mean(some < 0)), float(np.abs(some).min())
    return Appearance(some.size, bottom, lower, median, upper, high, top, negative, least)


def row_treatment(values: Floats) -> Literal["centred", "standardised"] | None:
    """Find out whether each feature was centred, or scaled to an SD of 1, over the arrays."""
    arrays = len(values)
    some = some_features(values)[:, :: max(1, min(values.shape[1], 200_000) // 20_000)]
    some = some[:, np.isfinite(some).all(axis=0)]
    some = some[:, np.ptp(some, axis=0) > 0]
    if arrays < 3 or some.shape[1] < FEWEST_VALUES:
        return None
    sd = some.std(axis=0, ddof=1)
    # Programs differ in whether they divide by n or by n - 1.
    for unit in (1, np.sqrt(arrays / (arrays - 1))):
        if np.mean(np.abs(sd / unit - 1) < min(0.02, 0.2 / np.sqrt(arrays))) > 0.9:
            return "standardised"
    # By chance, one row in six has a mean within a fifth of its standard error of zero.
    for centre in (some.mean(axis=0), np.median(some, axis=0)):
        if np.mean(np.abs(centre) < 0.2 * sd / np.sqrt(arrays)) > 0.9:
            return "centred"
    return None
