"""The scale of a series' VALUE columns, and for two channels their direction."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, get_args

import numpy as np

from arrayvar.errors import InputError, warn
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.format import InputFile
from arrayvar.io.formats.geo.entities import Entity
from arrayvar.io.formats.geo.intensities import Agreement
from arrayvar.io.formats.geo.samples import red_channel
from arrayvar.io.missing_values import without_codes
from arrayvar.io.reading import Base, Reading
from arrayvar.io.scale.direction import (
    DIRECTION,
    DIRECTION_KEY,
    SWAPS_AGREE,
    outcome_of,
    swap_correlation,
)
from arrayvar.io.scale.distribution import TO_LOG2, appearance_of, if_possible
from arrayvar.io.scale.statements import on_values, quoted, stated_base, stated_directions
from arrayvar.io.sheet.dyes import references
from arrayvar.types import Floats

DIRECTIONS = ("cy5/cy3", "cy3/cy5", "ch1/ch2", "ch2/ch1", "test/reference")
# Ratios centre on 1, or on 0 if logged. Beyond this, VALUE is the intensity of one channel.
_LARGEST_MEDIAN_RATIO = 3
# Channels that follow VALUE this closely outweigh the submitter's word on the base.
_CERTAIN_CORRELATION = 0.97
_STRONGEST_FIRST = get_args(Basis)


class _Account(NamedTuple):
    """What one sample's VALUE is: its base, or 1 for Cy5 over Cy3 and -1 for the reverse."""

    answer: Any
    basis: Basis = "default"
    evidence: str = "Nothing in the file settles it."


def understood(
    reading: Reading, samples: list[Entity], agreements: list[Agreement | None], file: InputFile
) -> Reading:
    """Add what is known of the scale. Ratios of two channels become Cy5 over Cy3."""
    if "cy3" in reading.arrays:
        # A code would change when its array is turned round.
        reading = without_codes(reading, file.settings.missing, file.name)
    values = reading.layers["values"]
    known = values[np.isfinite(values)]
    ratios = known.size > 0 and abs(np.median(known)) < _LARGEST_MEDIAN_RATIO
    if not (ratios and "cy3" in reading.arrays):
        bases = [_stated_base(sample, row) for sample, row in zip(samples, values, strict=True)]
        reading = replace(
            reading, arrays=reading.arrays.drop(columns=["cy3", "cy5"], errors="ignore")
        )
        return reading.stating(*_weakest(bases)) if len({b.answer for b in bases}) == 1 else reading
    reading = _with_base(replace(reading, ratio=True), samples, agreements, file.name)
    return _oriented(reading, samples, agreements, file)


def _weakest(accounts: list[_Account]) -> _Account:
    return max(accounts, key=lambda account: _STRONGEST_FIRST.index(account.basis))


def _descriptions(sample: Entity, column: str = "VALUE") -> list[_Account]:
    """Give the column's own description, and then what the protocol says of the values."""
    own, protocol = sample.columns.get(column, ""), on_values(sample.every("data_processing"))
    return [
        _Account(own, "field", f"{column} is described as {quoted(own)}."),
        _Account(protocol, "word", f"The protocol says {quoted(protocol)}."),
    ]


def _stated_base(sample: Entity, values: Floats) -> _Account:
    texts = _descriptions(sample)
    bases = [text._replace(answer=if_possible(stated_base(text.answer), values)) for text in texts]
    stated = (base for base in bases if base.answer)
    return min(stated, key=lambda base: base.answer == "log", default=_Account(None))


def _with_base(
    reading: Reading, samples: list[Entity], agreements: list[Agreement | None], name: str
) -> Reading:
    values = reading.layers["values"]
    bases, overruled = [], []
    for sample, row, agreement in zip(samples, values, agreements, strict=True):
        base = _stated_base(sample, row)
        if agreement and agreement.base:
            # Scaling an array can imitate ln, but hardly the 3.32 between log2 and log10.
            gross = "ln" not in (base.answer, agreement.base)
            certain = gross and abs(agreement.correlation) > _CERTAIN_CORRELATION
            agreed = base.answer in (None, "log", agreement.base)
            if certain and not agreed:
                overruled.append(
                    f"{sample.name} is said to be {base.answer}, but is {agreement.base}"
                )
            if agreed or certain:
                base = _Account(agreement.base, "values", _measured(agreement))
        bases.append(base)
    if overruled:
        warn(
            f"By the channels' intensities in {name}, {overruled[0]} ({len(overruled)} such "
            "samples). The intensities are followed."
        )
    stated = [base for base in bases if base.answer not in (None, "log")]
    found = list(dict.fromkeys(base.answer for base in stated))
    if len(found) > 1 and all(base.answer in TO_LOG2 for base in bases):
        values = values * np.array([TO_LOG2[base.answer] for base in bases])[:, None]
        mixed = f"The samples of {name} mix {' and '.join(found)}. Each is made log2."
        warn(mixed)
        return replace(reading, layers={"values": values}).stating("log2", "field", mixed)
    if len(found) != 1:
        return replace(reading, base="log" if (values < 0).any() else None)
    return reading.stating(*_weakest(stated))


def _measured(agreement: Agreement) -> str:
    return (
        "VALUE was compared with the channels' intensities beside it (correlation "
        f"{agreement.correlation:.2f} with Cy5 over Cy3)."
    )


def _oriented(
    reading: Reading, samples: list[Entity], agreements: list[Agreement | None], file: InputFile
) -> Reading:
    cy3, cy5 = list(reading.arrays["cy3"]), list(reading.arrays["cy5"])
    values, reference_dyes = reading.layers["values"], references(cy3, cy5)
    setting = file.settings.ratio_direction
    stated = [
        _stated_sign(sample, reference, agreement, setting)
        for sample, reference, agreement in zip(samples, reference_dyes, agreements, strict=True)
    ]
    # GEO asks submitters for test over reference, which holds only if the dye swaps agree.
    swaps = swap_correlation(values, cy3, cy5)
    usual = "test/reference" if all(reference_dyes) and not swaps < SWAPS_AGREE else "cy5/cy3"
    signs = np.array(
        [
            sign.answer or _sign(usual, sample, reference)
            for sign, sample, reference in zip(stated, samples, reference_dyes, strict=True)
        ]
    )
    used = np.array([not file.samples or sample.name in file.samples for sample in samples])
    _, basis, evidence = _weakest([s for s, use in zip(stated, used, strict=True) if use] or stated)
    turned = _turned(values, signs, reading.base, file.settings.scale)
    if file.dyes is False and setting == "auto":
        if swap_correlation(values[used], *np.array([cy3, cy5])[:, used].tolist()) < 0:
            warn(
                f"{file.name} has dye swaps, whose ratios run opposite ways, but the sheet has no "
                "`cy3` and `cy5`. Unless its groups allow for that, use the sheet that "
                "`arrayvar init` drafts."
            )
        return reading
    if basis == "default":
        warn(
            f"Nothing in {file.name} settles which way round its ratios are. They are taken as "
            f"{usual}; if that is wrong, fold changes have the wrong sign. Check a known gene or "
            f"the record at GEO, and set `data.ratio_direction` to one of {', '.join(DIRECTIONS)}.",
            init_asks=True,
        )
    elif basis in ("field", "word") and swap_correlation(turned, cy3, cy5) > SWAPS_AGREE:
        warn(
            f"Read as {file.name} describes them, its dye swaps agree where they should be "
            "opposite. Either the dyes outweigh the treatment, or the submitter has turned the "
            "swaps round already: if so, set `data.ratio_direction: test/reference`."
        )
    # `init` writes a setting that gives the same signs.
    fitting = (
        direction
        for direction in DIRECTIONS
        if list(map(partial(_sign, direction), samples, reference_dyes)) == signs.tolist()
    )
    outcome = outcome_of(int((signs[used] < 0).sum()))
    decision = Decision(DIRECTION, outcome, basis, evidence, DIRECTION_KEY, next(fitting, None))
    details = reading.details | ({"assumed_direction": usual} if basis == "default" else {})
    return replace(reading, layers={"values": turned}, details=details).deciding(decision)


def _stated_sign(
    sample: Entity, reference: str | None, agreement: Agreement | None, setting: str
) -> _Account:
    """Settle one sample's direction. The answer is 0 if nothing does."""
    if setting != "auto":
        if not (sign := _sign(setting, sample, reference)):
            raise InputError(
                f"`data.ratio_direction` is {setting}, but the descriptions of {sample.name} do "
                "not show which channel is the reference. Use ch1/ch2, ch2/ch1 or the dyes."
            )
        return _Account(sign, "setting", f"`{DIRECTION_KEY}` is {setting}.")
    if agreement:
        return _Account(agreement.sign, "values", _measured(agreement))
    # GEO's curators turn some ratios round, and keep the submitter's as INV_VALUE.
    inverted = "INV_VALUE" in sample.columns.get("VALUE", "")
    for text in _descriptions(sample, "INV_VALUE")[:1] if inverted else _descriptions(sample):
        directions = stated_directions(text.answer, dyes=red_channel(sample) is not None)
        if signs := {_sign(direction, sample, reference) for direction in directions} - {0}:
            sign = signs.pop() * (-1 if inverted else 1)
            return _Account(0) if signs else text._replace(answer=sign)
    return _Account(0)


def _sign(direction: str, sample: Entity, reference: str | None) -> int:
    """Return 1 if this direction is Cy5 over Cy3 on the sample, -1 if not, and 0 if unknown."""
    above = direction.partition("/")[0]
    if above in ("test", "reference"):
        return 0 if not reference else 1 if (reference == "cy3") == (above == "test") else -1
    return 1 if above in ("cy5", f"ch{red_channel(sample) or 2}") else -1


def _turned(values: Floats, signs: Floats, base: Base | None, scale: str) -> Floats:
    unlogged = scale == "linear" if scale != "auto" else base in (None, "linear")
    if not unlogged or ((seen := appearance_of(values)) and seen.look == "signed-folds"):
        return values * signs[:, None]
    inverse = np.divide(1, values, out=np.full_like(values, np.nan), where=values > 0)
    return np.where(signs[:, None] < 0, inverse, values)
