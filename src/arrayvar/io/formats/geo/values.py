"""The scale of a series' VALUE columns, and for two channels their direction."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from arrayvar.errors import InputError, warn
from arrayvar.io.format import InputFile
from arrayvar.io.formats.geo.entities import Entity
from arrayvar.io.formats.geo.intensities import Agreement
from arrayvar.io.formats.geo.samples import red_channel
from arrayvar.io.missing_values import without_codes
from arrayvar.io.reading import Base, Reading
from arrayvar.io.scale.distribution import TO_LOG2, appearance_of, if_possible
from arrayvar.io.scale.statements import about_ratios, stated_base, stated_directions
from arrayvar.io.sheet.dyes import references
from arrayvar.types import Floats

DIRECTIONS = ("cy5/cy3", "cy3/cy5", "ch1/ch2", "ch2/ch1", "test/reference")
# Ratios centre on 1, or on 0 if logged. Beyond this, VALUE is the intensity of one channel.
_LARGEST_MEDIAN_RATIO = 3
# Dye swaps correlate negatively, or mildly positively through the genes that favour one dye.
# Above this they have probably been turned round already.
_SWAPS_AGREE = 0.5
# Channels that follow VALUE this closely outweigh the submitter's word on the base.
_CERTAIN_CORRELATION = 0.97
_ORIGINS = {
    "intensities": "the channels' intensities show",
    "words": "the series states",
    "setting": "`data.ratio_direction` says",
}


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
        bases = {_stated_base(sample, row) for sample, row in zip(samples, values, strict=True)}
        arrays = reading.arrays.drop(columns=["cy3", "cy5"], errors="ignore")
        return replace(reading, arrays=arrays, base=bases.pop() if len(bases) == 1 else None)
    reading = _with_base(replace(reading, ratio=True), samples, agreements, file.name)
    return _oriented(reading, samples, agreements, file)


def _stated_base(sample: Entity, values: Floats) -> Base | None:
    texts = (sample.columns.get("VALUE", ""), ". ".join(sample.every("data_processing")))
    bases = [if_possible(stated_base(text), values) for text in texts]
    return min(filter(None, bases), key=lambda base: base == "log", default=None)


def _with_base(
    reading: Reading, samples: list[Entity], agreements: list[Agreement | None], name: str
) -> Reading:
    values = reading.layers["values"]
    bases, measured, overruled = [], False, []
    for sample, row, agreement in zip(samples, values, agreements, strict=True):
        base = _stated_base(sample, row)
        if agreement and agreement.base and agreement.base != base:
            # Scaling an array can imitate ln, but hardly the 3.32 between log2 and log10.
            gross = "ln" not in (base, agreement.base)
            if base in (None, "log"):
                base, measured = agreement.base, True
            elif gross and abs(agreement.correlation) > _CERTAIN_CORRELATION:
                overruled.append(f"{sample.name} is said to be {base}, but is {agreement.base}")
                base, measured = agreement.base, True
        bases.append(base)
    if overruled:
        warn(
            f"By the channels' intensities in {name}, {overruled[0]} ({len(overruled)} such "
            "samples). The intensities are followed."
        )
    found = Counter(base for base in bases if base not in (None, "log"))
    if len(found) > 1 and set(bases) <= set(TO_LOG2):
        values = values * np.array([TO_LOG2[base] for base in bases])[:, None]
        warn(f"The samples of {name} mix {' and '.join(map(str, found))}. Each is made log2.")
        return replace(reading, layers={"values": values}, base="log2")
    if len(found) != 1:
        return replace(reading, base="log" if (values < 0).any() else None)
    (base,) = found
    note = f"VALUE is {base}, as {_ORIGINS['intensities' if measured else 'words']}."
    return replace(reading, base=base, notes=(*reading.notes, note))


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
    swaps = _swap_correlation(values, cy3, cy5)
    usual = "test/reference" if all(reference_dyes) and not swaps < _SWAPS_AGREE else "cy5/cy3"
    signs = np.array(
        [
            sign or _sign(usual, sample, reference)
            for (sign, _), sample, reference in zip(stated, samples, reference_dyes, strict=True)
        ]
    )
    used = np.array([not file.samples or sample.name in file.samples for sample in samples])
    origins = {origin for (_, origin), use in zip(stated, used, strict=True) if use}
    turned = _turned(values, signs, reading.base, file.settings.scale)
    if file.dyes is False and setting == "auto":
        if _swap_correlation(values[used], *np.array([cy3, cy5])[:, used].tolist()) < 0:
            warn(
                f"{file.name} has dye swaps, whose ratios run opposite ways, but the sheet has no "
                "`cy3` and `cy5`. Unless its groups allow for that, use the sheet that "
                "`arrayvar init` drafts."
            )
        return reading
    if "" in origins:
        warn(
            f"Nothing in {file.name} settles which way round its ratios are. They are taken as "
            f"{usual}; if that is wrong, fold changes have the wrong sign. Check a known gene or "
            f"the record at GEO, and set `data.ratio_direction` to one of {', '.join(DIRECTIONS)}."
        )
    elif origins == {"words"} and _swap_correlation(turned, cy3, cy5) > _SWAPS_AGREE:
        warn(
            f"Read as {file.name} describes them, its dye swaps agree where they should be "
            "opposite. Either the dyes outweigh the treatment, or the submitter has turned the "
            "swaps round already: if so, set `data.ratio_direction: test/reference`."
        )
    count = int((signs[used] < 0).sum())
    how = " and ".join(_ORIGINS.get(origin, "is assumed") for origin in sorted(origins))
    note = (
        f"The ratios of {count} arrays are Cy3 over Cy5, as {how}, and were turned round."
        if count
        else f"The ratios are Cy5 over Cy3, as {how}."
    )
    details = {"assumed_direction": usual} if "" in origins else {}
    return replace(
        reading,
        layers={"values": turned},
        notes=(*reading.notes, note),
        details=reading.details | details,
    )


def _stated_sign(
    sample: Entity, reference: str | None, agreement: Agreement | None, setting: str
) -> tuple[int, str]:
    """Return 1 for Cy5 over Cy3 or -1 for the reverse, and its origin; or else 0 and nothing."""
    if setting != "auto":
        if not (sign := _sign(setting, sample, reference)):
            raise InputError(
                f"`data.ratio_direction` is {setting}, but the descriptions of {sample.name} do "
                "not show which channel is the reference. Use ch1/ch2, ch2/ch1 or the dyes."
            )
        return sign, "setting"
    if agreement:
        return agreement.sign, "intensities"
    words = sample.columns.get("VALUE", "")
    # GEO's curators turn some ratios round, and keep the submitter's as INV_VALUE.
    inverted = "INV_VALUE" in words
    texts = [words, about_ratios(". ".join(sample.every("data_processing")))]
    for text in [sample.columns.get("INV_VALUE", "")] if inverted else texts:
        directions = stated_directions(text)
        if red_channel(sample) is None:
            directions -= {"cy5/cy3", "cy3/cy5"}
        if signs := {_sign(direction, sample, reference) for direction in directions} - {0}:
            return (signs.pop() * (-1 if inverted else 1), "words") if len(signs) == 1 else (0, "")
    return 0, ""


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


def _swap_correlation(values: Floats, cy3: list[str], cy5: list[str]) -> float:
    """Correlate arrays with their dye swaps, on average. NaN if there are none."""
    pairs = list(zip(cy3, cy5, strict=True))
    found = []
    for pair in {pair for pair in pairs if pair < pair[::-1] and pair[::-1] in pairs}:
        means = np.array([values[[p == s for p in pairs]].mean(axis=0) for s in (pair, pair[::-1])])
        means = means[:, np.isfinite(means).all(axis=0)]
        if means.shape[1] > 2 and np.ptp(means, axis=1).all():
            found.append(np.corrcoef(means)[0, 1])
    return float(np.mean(found)) if found else np.nan
