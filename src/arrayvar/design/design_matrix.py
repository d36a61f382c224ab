"""The linear model that a sheet and the `model` section imply."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import yaml

from arrayvar.design.channels import Channels, array_groups, channels_of, paired_columns
from arrayvar.design.column_space import distinct_rows, independent_columns
from arrayvar.design.formula import Factor, terms_in, variables_in
from arrayvar.design.model import Design
from arrayvar.design.terms import FixedEffects, Subjects, Term, crossed
from arrayvar.design.variables import (
    Variable,
    column_named,
    factor,
    is_two_colour,
    labels_of,
    number,
    numbers_in,
    parsed,
    text_of,
)
from arrayvar.errors import InputError, warn
from arrayvar.names import refuse_near_twins
from arrayvar.settings import ModelSettings
from arrayvar.types import Floats, Ints

HIDDEN = "hidden factors"
# Columns whose labels are often numbers, and never quantities.
ALWAYS_FACTORS = ("group", "batch", "pair")
# A formula may have this many columns for each sample before it is taken for a slip.
_MOST_COLUMNS_A_SAMPLE = 50
# A number is a dose or a time, and not an age, if this share of the samples has a replicate at it.
_REPLICATED = 0.7


def design_of(
    samples: pd.DataFrame,
    settings: ModelSettings,
    log_ratios: bool = False,
    hidden: Floats | None = None,
) -> Design:
    """Build the model of a sheet with one row for each independent sample.

    `hidden` is (samples, factors) to adjust for. Nothing is refused for being confounded: that is
    decided for each contrast.
    """
    samples = with_groups(samples, settings)
    hidden = np.empty((len(samples), 0)) if hidden is None else hidden
    effects = _effects(samples, settings, hidden, None)
    for term in effects.terms:
        if (
            term.adjusts
            and term.name.casefold() in _folded(settings.numeric)
            and not term.matrix.any()
        ):
            raise InputError(
                f"`{term.name}` is the same for every sample: remove it from `model.numeric`."
            )
    design = _design(effects, log_ratios)
    if design.two_colour and settings.factors == "auto" and design.residual_df < 1:
        unpaired = design_of(samples, replace(settings, factors=[]), log_ratios, hidden)
        if unpaired.residual_df > 0:
            warn(
                "The `pair` column is not used, since its subjects would leave nothing to estimate "
                "a variance from. Differences between subjects count as noise."
            )
            return unpaired
    return design


def design_of_some(design: Design, samples: Ints) -> Design:
    """Build the same model for some of a design's samples."""
    whole = design.fixed
    effects = _effects(
        whole.samples.iloc[samples], whole.settings, whole.hidden[samples], whole.channels.reference
    )
    return replace(_design(effects, design.log_ratios), subject_ratio=design.subject_ratio)


def design_of_one_group(design: Design) -> Design:
    """Build the same model of one colour, but with no difference between the groups."""
    whole = design.fixed
    effects = _effects(whole.samples.assign(group="all"), whole.settings, whole.hidden, None)
    return replace(_design(effects, design.log_ratios), subject_ratio=design.subject_ratio)


def design_without(design: Design, numbers: Collection[str]) -> Design:
    """Build the same model, but with some of the columns of `model.numeric` left out."""
    whole = design.fixed
    numeric = [name for name in whole.settings.numeric if name.casefold() not in _folded(numbers)]
    effects = _effects(whole.samples, replace(whole.settings, numeric=numeric), whole.hidden, None)
    return replace(_design(effects, design.log_ratios), subject_ratio=design.subject_ratio)


def with_groups(sheet: pd.DataFrame, settings: ModelSettings) -> pd.DataFrame:
    """Give a sheet that has no `group` the combinations of its formula's factors as groups."""
    if "group" in sheet or is_two_colour(sheet) or not (settings.formula or settings.numeric):
        return sheet
    terms = terms_in(settings.formula) if settings.formula else []
    factors = [
        variable.labels
        for variable in variables_in(terms, sheet, _factor_names(settings)).values()
        if variable.levels and variable.columns[0] not in ALWAYS_FACTORS
    ]
    return sheet.assign(group=["_".join(labels) for labels in zip(*factors, strict=True)] or "all")


def settings_with(
    effects: FixedEffects, columns: Sequence[str], numeric: bool = False
) -> ModelSettings:
    """Add columns to those that a model adjusts for, and drop none of the others."""
    settings = effects.settings
    if numeric:
        return replace(settings, numeric=[*settings.numeric, *columns])
    factors = [*_factor_columns(effects.samples, settings, effects.channels), *columns]
    return replace(settings, factors=sorted(dict.fromkeys(factors), key=lambda x: x != "pair"))


def setting_with(effects: FixedEffects, columns: Sequence[str], numeric: bool = False) -> str:
    """Write the whole setting that adds columns to a model, as it goes in the configuration."""
    key = "numeric" if numeric else "factors"
    names = getattr(settings_with(effects, columns, numeric), key)
    items = yaml.safe_dump(names, default_flow_style=True, allow_unicode=True, width=10**6)
    return f"model.{key}: {items.strip()}"


def _design(effects: FixedEffects, log_ratios: bool) -> Design:
    two_colour, subjects = is_two_colour(effects.samples), effects.subjects
    names = [name for term in effects.terms for name in term.columns]
    matrix, columns = effects.matrix[:, effects.kept], [names[index] for index in effects.kept]
    if not columns:
        raise InputError(f"The model {effects.settings.formula!r} has no effect to estimate.")
    fitted = [effects.terms[index] for index in np.unique(effects.term_of_column[effects.kept])]
    adjusted_for = [term.name for term in fitted if term.adjusts]
    if subjects is not None:
        both = np.hstack([matrix, subjects.matrix])
        kept = independent_columns(both)
        between = independent_columns(subjects.means(matrix)).size
        # With nothing left within subjects, their means may still be compared.
        if kept.size == len(both) and between < len(subjects.names):
            subjects = None
        else:
            names = [*columns, *(f"pair {name}" for name in subjects.names)]
            matrix, columns = both[:, kept], [names[index] for index in kept]
            adjusted_for.insert(0, "pair")
    padding = len(columns) - effects.kept.size
    cells, signs = distinct_rows(matrix, two_colour)
    return Design(
        matrix=matrix,
        columns=tuple(columns),
        levels={
            name: np.pad(row[effects.kept], (0, padding))
            for name, row in effects.group_rows().items()
        },
        cells=cells,
        signs=signs,
        log_ratios=log_ratios or two_colour,
        two_colour=two_colour,
        adjusted_for=tuple(adjusted_for),
        groups=array_groups(effects.channels),
        subjects=None if subjects is None else subjects.numbers,
        of_interest=np.hstack(
            [matrix[:, :0], *(term.matrix for term in effects.terms if not term.adjusts)]
        ),
        effects=effects,
        conditions=_conditions(effects),
    )


def _conditions(effects: FixedEffects) -> tuple[str, ...]:
    """Label the arrays by group and by the model's numbers, or give nothing if few are alike."""
    groups = array_groups(effects.channels)
    numbers = (variable for variable in effects.variables.values() if not variable.levels)
    labels = list(groups)
    for column in dict.fromkeys(column for variable in numbers for column in variable.columns):
        if column not in effects.samples:
            continue
        values = parsed(text_of(effects.samples, column))
        finer = [f"{label}, {column} {x:g}" for label, x in zip(labels, values, strict=True)]
        sizes = np.unique(finer, return_counts=True)[1]
        if sizes.size > len(set(labels)) and sizes[sizes > 1].sum() >= _REPLICATED * len(finer):
            labels = finer
    if labels == list(groups):
        return ()
    prefix = f"{groups[0]}, " if len(set(groups)) == 1 else ""
    return tuple(label.removeprefix(prefix) for label in labels)


def _effects(
    samples: pd.DataFrame, settings: ModelSettings, hidden: Floats, reference: str | None
) -> FixedEffects:
    channels = channels_of(samples, reference)
    factors = _factor_columns(samples, settings, channels)
    if settings.formula:
        written = terms_in(settings.formula)
        channels = _modelled_channels(channels, samples, written)
        terms = _formula_terms(written, channels, settings)
        if _may_have_subjects(samples, settings, channels):
            rest = [term for term in terms if not _is_of_subjects(term, channels)]
            factors += ["pair"] * (len(rest) < len(terms))
            terms = rest
    else:
        group = factor("group", "group", labels_of(channels.table, "group"))
        terms = [Term((group,), channels.on_arrays(group.coding))]
    subjects = None
    if "pair" in factors and _may_have_subjects(samples, settings, channels):
        subjects = _subjects(samples, channels)
        factors = [column for column in factors if column != "pair"]
    named = {column for term in terms for v in term.variables for column in v.columns}
    for variable, signs in _adjustments(samples, settings, channels, factors, hidden):
        if named.isdisjoint(variable.columns):
            of_channels = replace(variable, coding=variable.coding[channels.array])
            terms.append(Term((of_channels,), variable.coding * signs[:, None], adjusts=True))
    if not terms:
        raise InputError(f"The model {settings.formula!r} has no effect to estimate.")
    return FixedEffects(samples, settings, channels, tuple(terms), subjects, hidden)


def _modelled_channels(
    channels: Channels, samples: pd.DataFrame, terms: list[tuple[Factor, ...]]
) -> Channels:
    """Leave a common reference outside a formula, unless the sheet describes it as a sample."""
    if channels.reference is None:
        return channels
    text = " ".join(written.text for term in terms for written in term).casefold()
    described = [
        text_of(channels.table, name)[channels.is_reference].ne("").all()
        for name in paired_columns(samples)
        if name.casefold() in text
    ]
    return channels if described and all(described) else channels.without_reference()


def _formula_terms(
    written: list[tuple[Factor, ...]], channels: Channels, settings: ModelSettings
) -> list[Term]:
    variables = variables_in(written, channels.table, _factor_names(settings))
    terms = []
    for factors in written:
        own = tuple({variables[each].name: variables[each] for each in factors}.values())
        width = np.prod([float(variable.coding.shape[1]) for variable in own])
        if width > _MOST_COLUMNS_A_SAMPLE * channels.arrays:
            raise InputError(
                f"The term `{':'.join(v.name for v in own)}` of `model.formula` has {width:,.0f} "
                f"effects, for {channels.arrays} samples. Is a column of numbers written as text?"
            )
        coding = crossed((variable.coding for variable in own), channels.array.size)
        adjusts = any(variable.columns == ("batch",) for variable in own)
        terms.append(Term(own, channels.on_arrays(coding), adjusts))
    return terms


def _adjustments(
    samples: pd.DataFrame,
    settings: ModelSettings,
    channels: Channels,
    factors: list[str],
    hidden: Floats,
) -> Iterator[tuple[Variable, Floats]]:
    """Make the variables that belong to whole arrays, each with the sign that it takes on them."""
    ones = np.ones(len(samples))
    if settings.dye_effect:
        if not is_two_colour(samples):
            raise InputError("`model.dye_effect` needs a sheet with `cy3` and `cy5` columns.")
        yield Variable("dye", (), ones[:, None], np.zeros(1)), ones
    for column in factors:
        labels = _pairs(samples) if column == "pair" else labels_of(samples, column)
        yield factor(column, column, labels, centred=True), ones
    for name in settings.numeric:
        column = column_named(samples, name, "`model.numeric`")
        values = numbers_in(samples, column, "list the column under `model.factors`")
        centred = (values - values.mean()) * (np.ptp(values) > 0)
        # A number describes the sample beside the reference, so it turns with the dyes.
        yield number(column, (column,), centred), channels.orientation()
    if hidden.size:
        yield replace(number(HIDDEN, (), hidden), typical=np.zeros(hidden.shape[1])), ones


def _factor_columns(
    samples: pd.DataFrame, settings: ModelSettings, channels: Channels
) -> list[str]:
    if settings.factors != "auto":
        return [column_named(samples, name, "`model.factors`") for name in settings.factors]
    return default_factors(samples, settings, channels)


def default_factors(
    samples: pd.DataFrame, settings: ModelSettings, channels: Channels
) -> list[str]:
    """List the columns that `model.factors: auto` stands for."""
    # Both channels of a slide share its batch, which cancels in the log-ratio.
    wanted = {
        "pair": _may_have_subjects(samples, settings, channels),
        "batch": not (settings.formula or is_two_colour(samples)),
    }
    present = (name for name, is_wanted in wanted.items() if is_wanted and name in samples)
    return [name for name in present if text_of(samples, name).ne("").any()]


def _may_have_subjects(samples: pd.DataFrame, settings: ModelSettings, channels: Channels) -> bool:
    """Tell whether a subject's effect can show in an array, and not cancel between its channels."""
    if not is_two_colour(samples):
        return True
    several = channels.table["group"][~channels.is_reference].nunique() > 1
    return channels.reference is not None and bool(several or settings.formula or settings.numeric)


def _is_of_subjects(term: Term, channels: Channels) -> bool:
    """Tell whether a term gives each subject an effect, as `pair` and `stage:pair` do."""
    if not any(variable.columns == ("pair",) for variable in term.variables):
        return False
    _, first, subject = np.unique(_pairs(channels.table), return_index=True, return_inverse=True)
    return all(np.allclose(v.coding, v.coding[first][subject]) for v in term.variables)


def _subjects(samples: pd.DataFrame, channels: Channels) -> Subjects | None:
    numbers, names = pd.factorize(np.array(_pairs(samples)))
    refuse_near_twins(names, "pair")
    if len(names) == len(samples):
        return None
    return Subjects(numbers, tuple(map(str, names)), channels.orientation())


def _pairs(samples: pd.DataFrame) -> list[str]:
    """Read the `pair` column. A sample with no entry is a subject of its own."""
    return [label or f"{sample} alone" for sample, label in text_of(samples, "pair").items()]


def _factor_names(settings: ModelSettings) -> set[str]:
    listed = [] if settings.factors == "auto" else settings.factors
    return _folded([*ALWAYS_FACTORS, *listed]) - _folded(settings.numeric)


def _folded(names: Collection[str]) -> set[str]:
    return {name.casefold() for name in names}
