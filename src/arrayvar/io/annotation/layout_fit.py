"""Testing a layout against the arrays, and against the other ways to read it."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.controls import blanks_among
from arrayvar.io.annotation.features import is_named, pooled_spots
from arrayvar.io.annotation.layout_evidence import (
    Support,
    agreement,
    brightness_of,
    dimness,
    has_intensities,
    net_signal,
    share_without_signal,
    shared_labels,
)
from arrayvar.io.annotation.layout_orientations import Way, ways_to_read
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.reading import POSITION, Reading
from arrayvar.types import Floats, Ints

_BLANKS = "the blanks' dimness is {:.2f} (1 if all are dim, 0 by chance)"
_REPLICATES = "replicate spots correlate at {:.2f}"
_CLONES = "different clones of one gene correlate at {:.2f}"
_LEAST_COVERED = 0.95
# Blanks belong among the unprinted spots and this share of the others.
_DIMMEST = 0.2
# Where this many spots have no signal, as on microRNA arrays, blanks cannot stand out.
_MOSTLY_DARK = 0.7
# One reading is clearly better by this much of Fisher's z, and by four standard errors.
_LEAST_GAIN, _HIGHEST, _CLEARLY = 0.25, 0.99, 4.0
# A small slide cannot give that much evidence, so a run warns of a nearly perfect reading at less.
_PROBABLY, _PERFECT = 3.0, 0.95
# A score surely below the first of these is a failure. Blanks above the second are dim enough.
_POOR, _DIM_ENOUGH = 0.25, 0.75
_FEWEST_OBSERVATIONS, _FEWEST_SLIPPED, _FEWEST_TO_ORIENT = 4, 8, 90


class _Tests:
    """The layout's blanks, its replicate spots, and its different clones of one gene."""

    def __init__(self, reading: Reading, layout: pd.DataFrame) -> None:
        layout = layout.drop(columns="control", errors="ignore").reset_index(drop=True)
        self._layout, self._count = layout, len(reading.features)
        # The last place stands for no spot.
        self._brightness, dark = np.full(self._count + 1, np.nan), 0.0
        if has_intensities(reading):
            self._brightness[:-1], dark = brightness_of(reading), share_without_signal(reading)
        blank, named = blanks_among(layout), is_named(layout["feature"])
        # A layout with no blanks by name may leave both labels of its empty places unfilled.
        self._unlabelled = not blank.any()
        if self._unlabelled:
            blank = layout.filter(["feature", "name"]).eq("").all(axis=1).to_numpy()
        self._dim = max(dark, 1 - (1 - _DIMMEST) * float(np.mean(named & ~blank)))
        self._blanks = np.flatnonzero(blank & (self._dim < _MOSTLY_DARK))
        copies = layout["feature"][~blank].value_counts()
        self._copies = float(copies.median()) if len(copies) else 1.0
        pooled = pooled_spots(layout.assign(control=blank))
        self._groups = {_REPLICATES: shared_labels(layout["feature"][pooled])}
        if genes := [column for column in ("name", "symbol") if column in layout]:
            clones = layout[genes[0]][~blank & ~(pooled & layout["feature"].duplicated())]
            self._groups[_CLONES] = shared_labels(clones[is_named(clones)])
        self.scores = cache(self._scores)

    def _scores(self, way: Way) -> dict[str, Support]:
        scores = {_BLANKS: self._dimness(way.spots(self._blanks))} | {
            test: agreement(self._brightness[way.spots(rows)], groups)
            for test, (rows, groups) in self._groups.items()
        }
        return {test: s for test, s in scores.items() if s.count >= _FEWEST_OBSERVATIONS}

    def _dimness(self, spots: Ints) -> Support:
        if not spots.size:
            return Support(0.0, 0)
        return dimness(self._brightness[spots], self._dim, self._copies)

    def beats(self, one: Way, other: Way | None, probably: bool = False) -> bool:
        """Say whether a reading is clearly better in some test, and worse in none.

        Without another reading, it is compared with chance. `probably` asks for less evidence.
        """
        ours = self.scores(one)
        theirs = self.scores(other) if other else {t: Support(0, s.count) for t, s in ours.items()}
        pairs = {test: (ours[test], theirs[test]) for test in ours.keys() & theirs.keys()}
        if other and _BLANKS in pairs:
            # After a small shift most blanks are still blanks, so only the others are compared.
            a, b = one.spots(self._blanks), other.spots(self._blanks)
            pairs[_BLANKS] = self._dimness(np.setdiff1d(a, b)), self._dimness(np.setdiff1d(b, a))
        clear = False
        for test, (new, old) in pairs.items():
            error = np.sqrt(2 / max(min(new.count, old.count), 1))
            if _z(new) - _z(old) < -2 * error and new.value < old.value - 0.1:
                return False
            gain = _z(new) - _z(old)
            if test == _BLANKS:
                # Bright blanks speak against a reading. Fairly dim ones yield only to perfect ones,
                # since they may lie in a dim corner, and another corner may be dimmer.
                gain -= np.clip(old.value, -0.5, 0)
                gain *= old.value < 0.5 or (old.value < _DIM_ENOUGH and new.value > _PERFECT)
            weak = probably or (test == _BLANKS and self._unlabelled)
            needed = max(_LEAST_GAIN, (_PROBABLY if probably else _CLEARLY) * error)
            clear |= gain > needed and new.value > (_PERFECT if weak else _POOR)
        return clear

    def failed(self, way: Way) -> bool:
        """Say whether blanks or replicates surely fail. Clones and unlabelled spots rightly may."""
        binding = (_REPLICATES,) if self._unlabelled else (_REPLICATES, _BLANKS)
        scores = (s for test, s in self.scores(way).items() if test in binding)
        return any(s.value + 3 / np.sqrt(s.count) < _POOR for s in scores)

    def merit(self, way: Way) -> float:
        return float(sum(_z(s) * np.sqrt(s.count) for s in self.scores(way).values()))

    def figures(self, way: Way) -> str:
        said = (test.format(support.value) for test, support in self.scores(way).items())
        return " and ".join(said) or "there are too few blanks, replicates and clones for a test"

    def rows(self, way: Way) -> Ints:
        """Find each spot's row in the layout, or -1."""
        every, rows = np.arange(len(self._layout)), np.full(self._count + 1, -1)
        rows[way.spots(every)] = every
        return rows[:-1]

    def covers(self, way: Way) -> bool:
        return bool((self.rows(way) >= 0).mean() >= _LEAST_COVERED)

    def name_alike(self, one: Way, other: Way) -> bool:
        labels = self._layout[[c for c in ("feature", "name") if c in self._layout]].to_numpy()
        return np.array_equal(labels[self.rows(one)], labels[self.rows(other)])


def fitted_layout(
    reading: Reading, layout: pd.DataFrame, name: str | None, setting: str
) -> tuple[Ints, list[Decision]]:
    """Find each spot's row in `layout`, or -1, in the way that the values support.

    `name` is that of the layout's file. None means that the arrays' own files name the spots, and
    then other names are never taken unasked.
    """
    source = name or "the arrays' files"
    ways = list(ways_to_read(reading.features, layout, own=name is None))
    stated = next((way for way in ways if way.setting == setting), ways[0])
    if setting not in ("auto", stated.setting):
        raise InputError(
            "`data.layout: row-order` needs a layout in `data.annotation` with one row for each of "
            f"the {len(reading.features):,} spots, and files that do not name the spots themselves."
        )
    _check_columns(layout, source, setting)
    tests, taken = _Tests(reading, layout), stated
    # Where the places do not even match, any reading that covers the spots is set against chance.
    rival = stated if tests.covers(stated) else None
    if better := [way for way in ways if tests.beats(way, rival) and tests.covers(way)]:
        best, alone = _best(better, tests)
        if setting == "auto" and name and best.setting and alone:
            taken = best
        else:
            _object(_misfit(source, stated, best, tests, alone), setting)
    elif rival:
        _check_scores(tests, stated, source, setting, separate=name is not None)
        if setting == "auto":
            _check_rivals(tests, ways, source)
    found = f"Read in this way, {tests.figures(taken)}."
    if taken is not stated:
        found += f" Read {stated.words}, {tests.figures(stated)}."
        warn(
            f"{source} does not fit the arrays as it stands, and was read {taken.words} instead. "
            f"{found} To confirm this, set `data.layout: {taken.setting}`."
        )
    basis: Basis = "setting" if setting != "auto" else "field" if taken is stated else "values"
    outcome = f"Spots are named from {source}, {taken.words}"
    decision = Decision("Layout", outcome, basis, found, "data.layout", taken.setting)
    return tests.rows(taken), [decision] * bool(name or tests.scores(taken) or setting != "auto")


def check_orientation(reading: Reading, setting: str) -> None:
    """Object to an array that resembles the first only when it is turned, mirrored or shifted."""
    count = len(reading.features)
    if not has_intensities(reading) or count < _FEWEST_TO_ORIENT:
        return
    layer = "red" if "red" in reading.layers else "values"
    rows = np.arange(0, count, max(1, count // 2000))
    first = pd.Series(net_signal(reading, layer, slice(1))[0, rows]).rank()

    def likeness(values: Floats, spots: Ints) -> float:
        both = pd.DataFrame({0: first, 1: pd.Series(values[spots]).where(spots >= 0).rank()})
        return float(np.nan_to_num(both.corr(min_periods=len(rows) // 2).to_numpy()[0, 1]))

    for array, name in list(enumerate(reading.arrays.index))[1:]:
        values = net_signal(reading, layer, slice(array, array + 1))[0]
        if (usual := likeness(values, rows)) > 0.5:
            continue
        ways = ways_to_read(reading.features, reading.features, own=True)
        found = {way.words: likeness(values, way.spots(rows)) for way in ways}
        if found[words := max(found, key=found.__getitem__)] > max(usual + 0.3, 0.5):
            _object(
                f"{name} and {reading.arrays.index[0]} seem not to lie the same way round. Their "
                f"spots correlate at {usual:.2f} as they are, and at {found[words]:.2f} {words}. "
                "Quantify the odd scan again, or leave it out of the sheet.",
                setting,
            )


def _z(support: Support) -> float:
    return float(np.arctanh(np.clip(support.value, 0, _HIGHEST)))


def _best(better: list[Way], tests: _Tests) -> tuple[Way, bool]:
    """Choose among readings, and say whether the values leave no doubt."""
    best = max(better, key=tests.merit)
    equal = [way for way in better if not tests.beats(best, way)]
    best = next((way for way in equal if way.setting), best)
    # The order of the rows is a second statement by the files, so a tie does not count against it.
    return best, best.setting == "row-order" or all(tests.name_alike(way, best) for way in equal)


def _object(message: str, setting: str) -> None:
    """Stop, unless the user has stated the reading."""
    if setting == "auto":
        raise InputError(f"{message} To keep the names as they are, set `data.layout: positions`.")
    warn(f"{message} The names follow `data.layout` all the same.")


def _comparison(one: Way, other: Way, tests: _Tests) -> str:
    return " ".join(f"Read {way.words}, {tests.figures(way)}." for way in (one, other))


def _misfit(source: str, stated: Way, best: Way, tests: _Tests, alone: bool) -> str:
    remedy = "Correct the layout, or use the right one."
    if best.setting:
        remedy = f"If that one is right, set `data.layout: {best.setting}`."
    return (
        f"The names in {source} do not fit the spots, so genes would be misnamed. "
        f"{_comparison(stated, best, tests)} "
        f"{'Other readings fit as well as that one. ' * (not alone)}{remedy}"
    )


def _check_scores(tests: _Tests, way: Way, source: str, setting: str, separate: bool) -> None:
    """Object to a layout that fails the tests, though no other reading does better."""
    if not tests.failed(way):
        return
    scores = tests.scores(way)
    passed = any(s.value - 3 / np.sqrt(s.count) > _POOR for s in scores.values())
    message = (
        f"The names in {source} may not fit the spots: {tests.figures(way)}. Check that the layout "
        "is that of this print run."
    )
    if not passed and (separate or len(scores) > 1):
        _object(message, setting)
    else:
        warn(message)


def _check_rivals(tests: _Tests, ways: list[Way], source: str) -> None:
    """Warn of a reading that is probably better, or of another order that cannot be ruled out."""
    by_place, in_order = ways[:2]
    if likely := [w for w in ways if tests.beats(w, by_place, probably=True) and tests.covers(w)]:
        best, _ = _best(likely, tests)
        warn(
            f"The names in {source} may not fit the spots, though there are too few blanks and "
            f"replicates to be sure. {_comparison(by_place, best, tests)} Check the layout before "
            "you trust any name. If it is right, set `data.layout: positions`."
        )
    elif in_order.setting == "row-order" and not (
        tests.name_alike(by_place, in_order) or tests.beats(by_place, in_order)
    ):
        warn(
            f"The arrays' rows are in another order than those of {source}, and the values do not "
            "show which is meant. Spots were named by block, row and column. Set `data.layout` to "
            "`positions` to confirm that, or to `row-order` to name them in order, as limma does."
        )


def _check_columns(layout: pd.DataFrame, source: str, setting: str) -> None:
    """Object to names that have slipped against the identifiers, as in a spreadsheet.

    Spots that share one then no longer share the other, unless the names are moved back.
    """
    if "name" not in layout:
        return
    layout = layout.sort_values(list(POSITION))
    identifiers, names = (pd.factorize(layout[c].astype(str))[0] for c in ("feature", "name"))

    def mismatches(by: int) -> int:
        pairs = pd.unique(identifiers * len(names) + np.roll(names, by))
        return int(len(pairs) - max(identifiers.max(), names.max()) - 1)

    if (now := mismatches(0)) < _FEWEST_SLIPPED:
        return
    width = layout["column"].nunique()
    by = min((sign * size for size in (1, 2, 3, width) for sign in (1, -1)), key=mismatches)
    if mismatches(by) <= now / 10:
        _object(
            f"In {source}, the names have slipped against the identifiers: they match only when "
            f"moved {'down' if by > 0 else 'up'} by {abs(by)} in the list. Correct the layout.",
            setting,
        )
