"""Warnings where the model may not be the one that was meant."""

from __future__ import annotations

import re

import numpy as np

from arrayvar.design.design_matrix import ALWAYS_FACTORS, default_factors, setting_with
from arrayvar.design.model import Design
from arrayvar.design.variables import Variable, is_missing, text_of
from arrayvar.errors import warn
from arrayvar.names import listed

_QUANTITY = re.compile(r"[<>~]?\s*-?\d+(?:[.,]\d+)?\s*[^\d_]{0,12}")


def question_model(design: Design) -> None:
    """Warn of columns that the model drops, or that it may read in the wrong way."""
    _warn_of_lone_samples(design)
    _warn_of_unused_pairs(design)
    _warn_of_dropped_defaults(design)
    for variable in design.fixed.variables.values():
        # The sheet's reader has questioned the labels of the usual columns.
        if variable.levels and variable.columns[0] not in ALWAYS_FACTORS:
            _warn_of_missing_levels(variable, design)
            _warn_of_quantities(variable, design)


def _warn_of_lone_samples(design: Design) -> None:
    """Count the samples with no partner, since a slip in a subject's label leaves two."""
    subjects = design.fixed.subjects
    if subjects is not None and (alone := int((np.bincount(subjects.numbers) == 1).sum())):
        warn(
            f"Samples with no partner in the `pair` column: {alone}. They can be compared only "
            "between subjects, and so count for less. Check that no label is misspelt."
        )


def _warn_of_unused_pairs(design: Design) -> None:
    """Say so if two-colour arrays share a subject that the model cannot use."""
    effects = design.fixed
    unused = design.two_colour and effects.subjects is None and effects.settings.factors == "auto"
    if unused and "pair" in effects.samples:
        pairs = text_of(effects.samples, "pair")
        if pairs[pairs.ne("")].duplicated().any():
            warn(
                "The `pair` column is not used, since a subject that is in both channels cancels "
                "in the log-ratio. Every array counts as independent: if some repeat the same "
                "RNA samples, as dye swaps often do, say so in a `replicate_of` column."
            )


def _warn_of_dropped_defaults(design: Design) -> None:
    """Name what a list of factors turns off. An empty list can only be meant to."""
    effects = design.fixed
    if effects.settings.factors == "auto" or not effects.settings.factors:
        return
    defaults = default_factors(effects.samples, effects.settings, effects.channels)
    used = {name.casefold() for name in effects.settings.factors} | effects.columns
    samples = len(effects.samples)
    telling = (x for x in defaults if 1 < text_of(effects.samples, x).nunique() < samples)
    if dropped := [name for name in telling if name not in used]:
        names = " and ".join(f"`{name}`" for name in dropped)
        unpaired = " The test is not paired, and may find far fewer genes." * ("pair" in dropped)
        warn(
            f"The model leaves out the sheet's {names}, because `model.factors` is the whole list "
            f"of factors.{unpaired} Unless that was meant, set `{setting_with(effects, dropped)}`."
        )


def _warn_of_missing_levels(variable: Variable, design: Design) -> None:
    samples = design.fixed.channels.table.index
    for level in filter(is_missing, variable.levels):
        # A dash may well stand for "without", beside a plus.
        if level == "-" and len(variable.levels) == 2:
            continue
        names = dict.fromkeys(map(str, samples[np.array(variable.labels) == level]))
        warn(
            f"`{variable.columns[0]}` is {level!r} for {listed(names)}. The model takes that as a "
            "level like any other. If it stands for a missing value, fill it in or remove those "
            "rows."
        )


def _warn_of_quantities(variable: Variable, design: Design) -> None:
    """Question a factor of labels such as `45 years`, unless it was asked for as a factor."""
    column, factors = variable.columns[0], design.fixed.settings.factors
    if variable.name != column or column.casefold() in map(str.casefold, factors):
        return
    levels = [level for level in variable.levels if not is_missing(level)]
    if len(levels) > 2 and sum(bool(_QUANTITY.fullmatch(x)) for x in levels) >= 0.7 * len(levels):
        warn(
            f"The formula takes `{column}` as a factor of {len(variable.levels)} levels, because "
            f"it holds text ({listed(levels, 3)}). For a slope, write plain numbers in that "
            f"column. If a factor was meant, write `C({column})` in the formula."
        )
