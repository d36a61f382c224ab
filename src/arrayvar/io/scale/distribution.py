"""Guessing the scale from the distribution of the values. Every limit for that is here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from arrayvar.io.reading import Base
from arrayvar.types import Floats

# Scanners stop at 2**20, and scaled sums not far beyond.
LARGEST_LOG2 = 30
SURELY_LINEAR = 100
# No logarithm of an intensity is larger. For log10 and ln, that is just above the log of 2**21.
_LARGEST: dict[Base, float] = {"log2": LARGEST_LOG2, "log10": 7, "ln": 15, "log": LARGEST_LOG2}
TO_LOG2: dict[Base | None, float] = {"log2": 1, "log10": np.log2(10), "ln": np.log2(np.e)}
# The largest numbers that programs can hold are used as codes for missing.
BEYOND_MEASUREMENT = 1e15
# Logs of intensities to base 10 stay below this, and those to base 2 pass it.
LEAST_TOP_OF_LOG2 = 6.5
# Fewer values than this have no shape to judge by.
FEWEST_VALUES = 20
_VALUES_TO_JUDGE_BY = 500_000

Look = Literal["intensities", "log-intensities", "log-ratios", "ratios", "signed-folds", "unclear"]
_BASE_OF_LOOK: dict[str, Base] = {
    "intensities": "linear",
    "log-intensities": "log2",
    "log-ratios": "log2",
}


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
    def bright(self) -> bool:
        """Say whether the values are too large to be ratios, logged or not."""
        return self.lower_quartile > 3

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


def base_by_values(seen: Appearance, ratio: bool) -> Base | None:
    """Guess the base of intensities or of ratios. None if the values do not show it."""
    if not ratio:
        return _BASE_OF_LOOK.get(seen.look)
    if seen.about_one or seen.look == "intensities":
        return "linear"
    return "log2" if seen.negative_share > 0.02 and seen.size <= LARGEST_LOG2 else None


def objection_to(base: Base, ratio: bool, seen: Appearance) -> str | None:
    """Say how the values look, if that is not as this scale has them."""
    # Unlogged intensities have a long upper tail.
    log_intensities = seen.look == "log-intensities" and seen.median > seen.top / 5
    if base == "linear":
        # Log10 intensities stay between 0 and 6.5, and are mostly above 1.5.
        log10 = seen.bottom >= 0 and seen.lower_quartile > 1.5 and seen.top < LEAST_TOP_OF_LOG2
        logged = (
            log_intensities or log10 or (seen.look == "log-ratios" and seen.size <= LARGEST_LOG2)
        )
        return "look logged already, so that they would be logged twice" if logged else None
    if seen.about_one and seen.top > 2:
        return "look like unlogged ratios"
    if ratio:
        return "look like logged intensities, not ratios" if seen.bright else None
    if seen.top > _LARGEST.get(base, LARGEST_LOG2):
        return "look too large for that"
    if base == "log2" and seen.bottom >= 0 and seen.top < LEAST_TOP_OF_LOG2 - 1:
        return "look like log10 values, or ones that were logged twice"
    return None


def if_possible(base: Base | None, values: Floats) -> Base | None:
    """Return the base, unless the values are too large for it."""
    if base not in _LARGEST:
        return base
    sizes = np.abs(values)
    # Numbers that stand for missing, such as -999, say nothing of the base.
    for end in (np.fmin.reduce(values, None), np.fmax.reduce(values, None)):
        sizes[values == end] *= end % 1 > 0
    return None if np.fmax.reduce(sizes, None) > _LARGEST[base] else base
