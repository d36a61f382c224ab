"""Whether values are logarithms, to which base, and whether they are ratios.

The settings decide first, then the file's own fields, then the values. Words only propose.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from arrayvar.errors import InputError, warn
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.reading import SCALE, Base, Reading
from arrayvar.io.scale.distribution import (
    FEWEST_VALUES,
    LARGEST_LOG2,
    SURELY_LINEAR,
    TO_LOG2,
    Appearance,
    appearance_of,
    base_by_values,
    objection_to,
)
from arrayvar.settings import DataSettings
from arrayvar.types import Floats

_WORDS = {"linear": "unlogged", "log2": "log2", "log10": "log10", "ln": "natural-log"}
_CHOICES = "Set `data.scale` to linear, log2, log10 or ln, and for ratios `data.ratios: true`."


@dataclass(frozen=True)
class Scale:
    """The scale of a file's values as they are written, and what settled each part of it."""

    base: Base
    ratio: bool
    basis: Basis
    ratio_basis: Basis = "field"

    @property
    def analysed_as(self) -> str:
        return "log-ratio" if self.ratio else "linear" if self.base == "linear" else "log2"

    @property
    def words(self) -> str:
        return f"{_WORDS[self.base]} {'ratios' if self.ratio else 'values'}"


def scale_of(reading: Reading, settings: DataSettings, name: str, dyes: bool = False) -> Scale:
    """Settle the scale, or refuse. `dyes` says whether the sheet has `cy3` and `cy5`."""
    if "red" in reading.layers:
        if settings.scale not in ("auto", "linear"):
            raise InputError(
                f"{name} holds two channels of unlogged intensities, so `data.scale` does not "
                "apply. Remove that setting."
            )
        return Scale("linear", False, "field")
    if (seen := appearance_of(reading.layers["values"])) is None:
        raise InputError(f"{name} has no values: all are missing.")
    ratio, ratio_basis = _stated_ratio(reading, settings, seen)
    if dyes and not (ratio and ratio_basis != "word"):
        _refuse_one_channel(seen, ratio, name)
        ratio, ratio_basis = True, "setting"
    if settings.scale == "auto":
        scale = replace(_unset_scale(reading, seen, ratio, name), ratio_basis=ratio_basis)
    else:
        base = cast(Base, "log2" if settings.scale == "log-ratio" else settings.scale)
        # `log2` is how to say that centred values are not `log-ratio`.
        by_values = seen.balanced if base == "linear" else base != "log2" and seen.centred
        by_values &= reading.kind == "arrays"
        scale = Scale(base, by_values if ratio is None else ratio, "setting", ratio_basis)
    if scale.base != "linear" and seen.size > SURELY_LINEAR:
        raise InputError(
            f"The values of {name} run {seen.span}, so they cannot be {scale.words}. Set "
            "`data.scale: linear`, or if a number stands for missing, name it in `data.missing`."
        )
    if reading.kind == "arrays":
        _warn_of_contradictions(reading, scale, seen, name)
    return scale


def on_scale(reading: Reading, scale: Scale, name: str) -> Reading:
    """Convert logarithms to base 2, and ratios to log2 ratios."""
    layers = dict(reading.layers)
    if scale.base in ("log10", "ln"):
        layers |= {key: layers[key] * TO_LOG2[scale.base] for key in {"values", "sd"} & {*layers}}
    elif scale.base == "linear" and scale.ratio:
        layers["values"] = _log_ratios(layers["values"], name)
    return replace(reading, layers=layers, scale=scale.analysed_as)


def apparent_scale(reading: Reading) -> str | None:
    """Give the `data.scale` that the file and its values suggest, or None if they do not."""
    if (scale := unaided_scale(reading)) is None:
        return None
    return "log-ratio" if scale.ratio and scale.base != "linear" else scale.base


def unaided_scale(reading: Reading) -> Scale | None:
    """Settle the scale with no settings and no sheet. None if that cannot be done."""
    if "values" not in reading.layers:
        return Scale("linear", False, "field") if reading.layers else None
    if (seen := appearance_of(reading.layers["values"])) is None:
        return None
    try:
        ratio, basis = _ratio_in_file(reading, seen)
        return replace(_unset_scale(reading, seen, ratio, ""), ratio_basis=basis)
    except InputError:
        return None


def scale_question(reading: Reading) -> str | None:
    """Word what `init` must ask, if neither the file nor the values settle the scale."""
    scale = unaided_scale(reading)
    if scale is None:
        return (
            "Set `scale` in config.yaml to linear, log2, log10 or ln, and for ratios add "
            "`ratios: true`: neither the file nor the values show it."
        )
    if scale.basis != "values" or scale.base == "linear" or reading.base == scale.base:
        return None
    return (
        f"Set `scale` in config.yaml: nothing states the base of these logarithms. Left at `auto` "
        f"they are taken as {scale.words}, and another base would change every fold change."
    )


def with_scale_decisions(reading: Reading, scale: Scale) -> Reading:
    """Put the scale on record, in the place of what the file proposed. The values are as read."""
    seen = appearance_of(reading.layers["values"]) if "values" in reading.layers else None
    found = f"The values run {seen.span}." if seen else ""
    decisions = [_base_decision(reading, scale, found)]
    if seen and reading.scale == "auto" and reading.kind == "arrays":
        decisions.append(_ratio_decision(reading, scale, seen))
    others = tuple(decision for decision in reading.decisions if decision.subject != SCALE)
    return replace(reading, decisions=(*decisions, *others))


def _base_decision(reading: Reading, scale: Scale, found: str) -> Decision:
    said, doubt, caution = _said(reading)[1], "", False
    evidence = f"`data.scale` says so. {found}" if scale.basis == "setting" else f"{said} {found}"
    if scale.basis == "word":
        factor = TO_LOG2.get(scale.base, 1)
        effect = f", which multiplies every log2 fold change by {factor:.2f}" * bool(factor != 1)
        doubt = (
            f"The data were read as {scale.words}{effect}. That rests on words alone. {said} "
            f"Confirm it with `data.scale: {scale.base}`, or set the right scale there."
        )
        caution = True
    elif scale.basis == "values" and reading.base != scale.base:
        evidence = f"{said} {found}" if reading.decision(SCALE) else f"Nothing states it. {found}"
        doubt, caution = _assumption(scale), scale.ratio
    outcome = scale.words.capitalize()
    return Decision(
        SCALE, outcome, scale.basis, evidence.strip(), "data.scale", scale.base, doubt, caution
    )


def _assumption(scale: Scale) -> str:
    opening = f"Nothing states the scale, so the data were assumed to be {scale.words}."
    if scale.base == "linear":
        return f"{opening} Set `data.scale` if they are not."
    if not scale.ratio:
        return f"{opening} If they are natural logs, set `data.scale: ln`."
    return (
        f"{opening} If they are log10, as Agilent's are, every fold change is 3.32 times too "
        "small: set `data.scale`."
    )


def _ratio_decision(reading: Reading, scale: Scale, seen: Appearance) -> Decision:
    basis, doubt = scale.ratio_basis, ""
    evidence = f"The median is {seen.median:.3g}, and {seen.negative_share:.0%} are negative."
    if basis == "word" and scale.basis != "setting" and seen.look == "log-ratios":
        basis = "values"
    elif basis == "setting":
        evidence = "The configuration says so, or the sheet's `cy3` and `cy5` do."
    elif basis != "values":
        evidence = "The arrays have two channels." if reading.channels == 2 else _said(reading)[1]
    elif scale.ratio and scale.basis == "setting":
        doubt = (
            f"The data were assumed to be {scale.words}, as they look. If each value is of one "
            "sample, set `data.ratios: false`."
        )
    outcome = f"Each value is {'a ratio of two samples' if scale.ratio else 'of one sample'}"
    return Decision("Ratios", outcome, basis, evidence, "data.ratios", scale.ratio, doubt)


def _file_says(reading: Reading) -> tuple[Base | None, bool | None]:
    if reading.scale == "auto":
        return reading.base, reading.ratio
    if reading.scale == "log-ratio":
        return reading.base if reading.base in ("log10", "ln") else "log2", True
    return cast(Base, reading.scale), reading.ratio or False


def _said(reading: Reading) -> tuple[Basis, str]:
    """Give what the file's own account of its scale rests on, and a sentence that cites it."""
    if proposal := reading.decision(SCALE):
        return proposal.basis, proposal.evidence
    return "field", f"The format ({reading.format}) says so."


def _stated_ratio(
    reading: Reading, settings: DataSettings, seen: Appearance
) -> tuple[bool | None, Basis]:
    if settings.scale == "log-ratio" and settings.ratios is False:
        raise InputError("`data.scale: log-ratio` contradicts `data.ratios: false`. Remove one.")
    if settings.scale == "log-ratio" or isinstance(settings.ratios, bool):
        return settings.ratios is not False, "setting"
    if reading.kind != "arrays" and settings.scale in ("linear", "log2"):
        return False, "setting"
    return _ratio_in_file(reading, seen)


def _ratio_in_file(reading: Reading, seen: Appearance) -> tuple[bool | None, Basis]:
    ratio = _file_says(reading)[1]
    basis = "field" if reading.channels == 2 else _said(reading)[0]
    if ratio is None or (basis == "word" and seen.bright):
        return None, "values"
    return ratio, basis


def _refuse_one_channel(seen: Appearance, ratio: bool | None, name: str) -> None:
    if ratio is False or seen.bright:
        raise InputError(
            f"The sheet has `cy3` and `cy5`, but the values of {name} look like one channel of "
            f"intensities, {seen.span}. Use a `group` column for one colour, or if the values are "
            "ratios after all, set `data.ratios: true`."
        )


def _unset_scale(reading: Reading, seen: Appearance, ratio: bool | None, name: str) -> Scale:
    stated, look = _file_says(reading)[0], seen.look
    if reading.scale != "auto":
        return Scale(stated or "log2", bool(ratio), "field")
    span = f"The values of {name} run {seen.span}"
    if look == "signed-folds":
        raise InputError(
            f"{span}, with none between -1 and 1, like fold changes that write 1/2 as -2. If they "
            "are, set `data.scale: linear` and `data.ratios: true`; if not, set `data.scale` alone."
        )
    ratio = look == "log-ratios" if ratio is None else ratio
    unlogged = look == "intensities" or (ratio and seen.about_one)
    if stated in ("log2", "log10", "ln"):
        if unlogged and seen.count >= FEWEST_VALUES:
            raise InputError(
                f"{span}, and look unlogged, though the file says {stated}. {_said(reading)[1]} "
                + _CHOICES
            )
        basis = _said(reading)[0]
        agreed = basis == "word" and stated == base_by_values(seen, ratio)
        return Scale(stated, ratio, "values" if agreed else basis)
    # Repositories' files often call logarithms counts or ratios.
    logged = look == "log-ratios" or (seen.bottom < 0 if ratio else look == "log-intensities")
    if stated == "linear" and not (logged and seen.size <= LARGEST_LOG2):
        return Scale("linear", ratio, "field")
    if base := base_by_values(seen, ratio):
        return Scale(base, ratio, "values")
    like = " They lie around 1, as unlogged ratios do." if look == "ratios" else ""
    raise InputError(f"{span}, which does not show whether they are logged.{like} {_CHOICES}")


def _warn_of_contradictions(reading: Reading, scale: Scale, seen: Appearance, name: str) -> None:
    stated = _file_says(reading)[0]
    if stated not in (None, "log", scale.base) and reading.scale == "auto":
        why = "`data.scale` says" if scale.basis == "setting" else "they look"
        warn(
            f"{name} says that its values are {_WORDS[str(stated)]}, but they are read as "
            f"{scale.words}, as {why}. {_said(reading)[1]} Every fold change depends on which is "
            "right."
        )
    elif seen.count >= FEWEST_VALUES and (doubt := objection_to(scale.base, scale.ratio, seen)):
        warn(
            f"The values of {name} are read as {scale.words}, but run {seen.span}, and {doubt}. "
            "Check `data.scale`: every fold change depends on it."
        )


def _log_ratios(ratios: Floats, name: str) -> Floats:
    seen = appearance_of(ratios)
    with np.errstate(divide="ignore", invalid="ignore"):
        if seen and seen.look == "signed-folds":
            return np.asarray(np.sign(ratios) * np.log2(np.abs(ratios)))
        if lost := np.count_nonzero(ratios <= 0):
            warn(f"{lost:,} ratios in {name} are not positive. They have no log, and are missing.")
        return np.where(ratios > 0, np.log2(ratios), np.nan)
