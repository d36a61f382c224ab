"""The direction and base of a sample's VALUE, worked out from the intensities beside it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arrayvar.io.formats.geo.entities import Entity
from arrayvar.io.formats.geo.samples import red_channel
from arrayvar.io.reading import Base
from arrayvar.io.sheet.dyes import CY3, CY5
from arrayvar.io.tables.table import Table, table_at
from arrayvar.types import Floats

# The part of a heading that names its channel. The rest is the same in the other channel's.
_CHANNELS = {
    "cy5": re.compile(rf"(?i:{CY5}|(?<=f)6[34]\d|red)|^r(?=[A-Z])|^R(?=m|f$|$)"),
    "cy3": re.compile(rf"(?i:{CY3}|(?<=f)5[345]\d|green)|^g(?=[A-Z])|^G(?=m|f$|$)"),
    "ch1": re.compile(r"(?i)ch(annel)?[ _]?1"),
    "ch2": re.compile(r"(?i)ch(annel)?[ _]?2"),
}
_DESCRIPTIONS = {
    "cy5": rf"(?i:{CY5}|635|\bred\b)|\br[A-Z]\w*Signal",
    "cy3": rf"(?i:{CY3}|532|\bgreen\b)|\bg[A-Z]\w*Signal",
}
_NO_INTENSITY = re.compile(
    r"(?i)sd|std|dev|err|iqr|sat|%|per|pix|num|flag|snr|area|#is|used|ratio|log|pval"
)
_BACKGROUND = re.compile(r"(?i)bg|bk|back|morph|#_?b(?![a-z])")
_SLOPES: dict[Base, float] = {"log2": 1.0, "log10": float(np.log10(2)), "ln": float(np.log(2))}
# These bound the work on each sample. A few thousand spots fix a slope to about 1%.
_MOST_PAIRS = 6
_MOST_SPOTS = 3000
_FEWEST_SPOTS = 20
# Normalisation loosens the tie between VALUE and the raw ratio, but does not reverse it. The least
# correlation is four standard errors from none with the fewest spots that are common, about 50.
_LEAST_FOR_DIRECTION = 0.6
_LEAST_FOR_BASE = 0.9
# Under half of the gap between the slopes of log2 and ln, which are the nearest two.
_SLOPE_TOLERANCE = 0.15


@dataclass(frozen=True)
class Agreement:
    """How VALUE follows log2 of Cy5 over Cy3."""

    correlation: float
    base: Base | None

    @property
    def sign(self) -> int:
        return 1 if self.correlation > 0 else -1


def agreement_with_intensities(sample: Entity, table: Table) -> Agreement | None:
    """Compare VALUE with each pair of channel columns, and return the closest agreement, if any."""
    pairs = list(_channel_pairs(sample, table))
    signals = [pair for key, pair in pairs if not _BACKGROUND.search(key)][:_MOST_PAIRS]
    backgrounds = [pair for key, pair in pairs if _BACKGROUND.search(key)][:1]
    if not signals:
        return None
    rows = table.rows[:: max(1, len(table.rows) // _MOST_SPOTS)]
    spots = table_at(["", *rows, ""], 0, table.name, names=table.names, ragged=True)
    value = spots.require("VALUE")
    spots.load([value, *(column for pair in (*signals, *backgrounds) for column in pair)])

    def intensities(pairs: list[tuple[int, int]]) -> list[Floats]:
        numeric = (p for p in pairs if all(spots.numeric_share(column) == 1 for column in p))
        return [spots.stacked(list(pair)) for pair in numeric]

    found = [
        agreement
        for signal in intensities(signals)
        for background in (np.zeros_like(signal), *intensities(backgrounds))
        if (agreement := _agreement(spots.numbers(value), signal - background))
    ]
    return max(found, key=lambda agreement: abs(agreement.correlation), default=None)


def _channel_pairs(sample: Entity, table: Table) -> Iterator[tuple[str, tuple[int, int]]]:
    """Yield each quantity that both channels have, with its Cy5 and its Cy3 column."""
    red = red_channel(sample)
    sides = [(f"ch{red or 2}", f"ch{3 - (red or 2)}")]
    # Columns named for dyes mean nothing until the labels tie the dyes to the samples.
    for above, below in [("cy5", "cy3")] * (red is not None) + sides:
        reds, greens = (
            {
                _CHANNELS[side].sub("#", heading, count=1): column
                for column, heading in enumerate(table.names)
                if _CHANNELS[side].search(heading)
            }
            for side in (above, below)
        )
        for key, column in reds.items():
            if greens.get(key, column) != column and not _NO_INTENSITY.search(key):
                pair = column, greens[key]
                # Some scanners keep a channel to one colour, whichever sample the label names.
                dyes = [_described_dye(sample.columns.get(table.names[n].upper())) for n in pair]
                yield key, pair[::-1] if red and dyes == ["cy3", "cy5"] else pair


def _described_dye(description: str | None) -> str | None:
    found = [dye for dye, words in _DESCRIPTIONS.items() if re.search(words, description or "")]
    return found[0] if len(found) == 1 else None


def _agreement(values: Floats, channels: Floats) -> Agreement | None:
    # Agilent's software writes a ratio of exactly 0 for a spot that it cannot measure.
    usable = np.isfinite(values) & (values != 0) & (channels > 0).all(axis=0)
    if usable.sum() < _FEWEST_SPOTS:
        return None
    values, logs = values[usable], np.log2(channels[:, usable])
    # Background and floors bend the ratios of faint spots.
    brightest = np.argsort(-logs.min(axis=0))[: max(_FEWEST_SPOTS, len(values) // 2)]
    values, ratios = values[brightest], (logs[0] - logs[1])[brightest]
    if not (np.ptp(values) and np.ptp(ratios)):
        return None
    correlation = float(np.corrcoef(_ranks(values), _ranks(ratios))[0, 1])
    if abs(correlation) < _LEAST_FOR_DIRECTION:
        return None
    # Channels that are logarithms themselves give the direction, but not the base.
    certain = abs(correlation) >= _LEAST_FOR_BASE and logs.max() > np.log2(100)
    return Agreement(correlation, _base(values, ratios) if certain else None)


def _base(values: Floats, ratios: Floats) -> Base | None:
    slopes = {base: _slope(ratios, values) / slope for base, slope in _SLOPES.items()}
    if (values > 0).all():
        slopes = {"linear": _slope(ratios, np.log2(values)), **slopes}
    return next((b for b, slope in slopes.items() if abs(abs(slope) - 1) < _SLOPE_TOLERANCE), None)


def _slope(x: Floats, y: Floats) -> float:
    """Return the median slope between each point of the lower half and its like in the upper."""
    order, half = np.argsort(x), len(x) // 2
    low, high = order[:half], order[-half:]
    apart = x[high] > x[low]
    return float(np.median((y[high] - y[low])[apart] / (x[high] - x[low])[apart]))


def _ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2
