"""Warnings where the model may not be the one that was meant."""

from __future__ import annotations

import re

import numpy as np

from arrayvar.design.design_matrix import ALWAYS_FACTORS, default_factors, setting_with
from arrayvar.design.model import Design
from arrayvar.design.subjects import batch_labels
from arrayvar.design.variables import (
    CODE_HEADING,
    SUBJECT_HEADING,
    Variable,
    are_codes,
    is_missing,
    is_numbering,
    parsed,
    text_of,
)
from arrayvar.errors import warn
from arrayvar.names import listed

_QUANTITY = re.compile(r"[<>~]?\s*-?\d+(?:[.,]\d+)?\s*[^\d_]{0,12}")
_MEASURE_HEADING = re.compile(r"(?i)dose|conc|time|hour|day|week|month|year|age|grade|score|level")
# Tables of patients often write a missing number as -9 or 999.
_MISSING_NUMBER = re.compile(r"(-9+|99+)(\.0+)?")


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
            _warn_of_numbers_as_levels(variable, design)
        elif not variable.levels and variable.columns == (variable.name,):
            _warn_of_codes(variable.name, design)
            _warn_of_missing_numbers(variable.name, design)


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
    if np.isfinite(parsed(levels)).all():
        return
    if len(levels) > 2 and sum(bool(_QUANTITY.fullmatch(x)) for x in levels) >= 0.7 * len(levels):
        warn(
            f"The formula takes `{column}` as a factor of {len(variable.levels)} levels, because "
            f"it holds text ({listed(levels, 3)}). For a slope, write plain numbers in that "
            f"column. If a factor was meant, write `C({column})` in the formula."
        )


def _warn_of_numbers_as_levels(variable: Variable, design: Design) -> None:
    """Question a measurement, such as age, that is listed under `model.factors`."""
    column, levels = variable.columns[0], variable.levels
    many = len(levels) > max(len(variable.labels) / 2, 2) and np.isfinite(parsed(levels)).all()
    codes = SUBJECT_HEADING.search(column) or CODE_HEADING.search(column)
    if many and variable.name == column and not (codes or batch_labels(column, variable.labels)):
        warn(
            f"`{column}` is under `model.factors`, so each of its {len(levels)} numbers is a level "
            "of its own. If it is a measurement, list it under `model.numeric` instead."
        )


def _warn_of_codes(column: str, design: Design) -> None:
    """Question a formula's slope on numbers that may only name subjects or batches."""
    effects = design.fixed
    labels = list(text_of(effects.channels.table, column))
    asked = column.casefold() in map(str.casefold, effects.settings.numeric)
    headed = CODE_HEADING.search(column) or batch_labels(column, labels)
    numbered = is_numbering(labels) and len(effects.variables) > 1
    doubtful = headed or (numbered and not _MEASURE_HEADING.search(column))
    if doubtful and are_codes(labels) and len(set(labels)) < len(labels) and not asked:
        warn(
            f"The formula fits a slope to `{column}`, whose numbers may be only labels "
            f"({listed(dict.fromkeys(labels), 3)}). If they name subjects or batches, the results "
            f"are wrong: write `C({column})`. If a slope was meant, write `I({column})`."
        )


def _warn_of_missing_numbers(column: str, design: Design) -> None:
    """Question a code for a missing value that lies far outside a column's other numbers."""
    text = text_of(design.fixed.channels.table, column)
    coded = text.map(_MISSING_NUMBER.fullmatch).notna().to_numpy()
    values = parsed(text)
    rest = values[~coded]
    if np.unique(rest).size < 3 or not rest.min() >= 0:
        return
    if (far := coded & ((values < 0) | (values > rest.max() + 2 * np.ptp(rest)))).any():
        names = listed(dict.fromkeys(map(str, text.index[far])))
        warn(
            f"`{column}` is {text[far].iloc[0]} for {names}, and from {rest.min():g} to "
            f"{rest.max():g} for the rest. The model takes that as a real number. If it stands for "
            "a missing value, fill it in or remove those rows."
        )
