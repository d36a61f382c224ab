"""The samples that a contrast's `groups` and `within` leave it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from arrayvar.design.terms import FixedEffects, Position
from arrayvar.design.variables import Variable, column_named, parsed, text_of
from arrayvar.errors import InputError
from arrayvar.names import suggestion
from arrayvar.settings import ContrastEntry
from arrayvar.types import Bools, Ints


@dataclass(frozen=True)
class Subset:
    """The groups that are left, and the levels left of each factor that bears on the contrast."""

    groups: tuple[str, ...]
    left_out: frozenset[str]
    levels: Mapping[str, tuple[str, ...]]
    # The average of those levels.
    position: Position
    # The samples to fit a model of their own, if the whole model cannot express the limit.
    samples: Ints | None

    def levels_of(self, variable: Variable) -> tuple[str, ...]:
        return self.levels.get(variable.name, variable.levels)


def limit_of(entry: ContrastEntry, effects: FixedEffects, compared: Collection[str]) -> Subset:
    """Apply an entry's limits, given the names of the variables that it compares."""
    channels = effects.channels
    labels = text_of(channels.table, "group").to_numpy(str)
    chosen = _chosen(entry, effects)
    samples = np.setdiff1d(
        np.arange(channels.arrays), channels.array[~chosen & ~channels.is_reference]
    )
    # A common reference is on every array to measure the others by, and is not one of them.
    others = chosen & ~channels.is_reference
    unasked = entry.term is not None and channels.reference not in (entry.groups or [])
    if unasked and "group" in compared and len(set(labels[others])) > 1:
        chosen = others
    levels, position, covered = {}, {}, np.ones(chosen.size, bool)
    for variable in effects.interacting(compared):
        if variable.levels:
            present = set(np.array(variable.labels)[chosen])
            left = levels[variable.name] = tuple(x for x in variable.levels if x in present)
            covered &= np.isin(variable.labels, left)
            if left != variable.levels:
                position[variable.name] = np.mean([variable.code(x) for x in left], axis=0)
    whole = (covered == chosen)[~channels.is_reference].all()
    # Naming the groups of a difference can only be meant to keep the others' noise out of it.
    whole = samples.size == channels.arrays or (whole and not (entry.groups and not entry.term))
    groups = tuple(map(str, dict.fromkeys(labels[chosen])))
    left_out = {*labels, *(x for v in effects.interacting(compared) for x in v.levels)}
    left_out -= {*groups, channels.reference, *(x for left in levels.values() for x in left)}
    return Subset(groups, frozenset(left_out), levels, position, None if whole else samples)


def limit_words(entry: ContrastEntry) -> tuple[str, str]:
    """Describe an entry's `within`, for the end of its name and for the end of its meaning."""
    within = {column: _listed(levels) for column, levels in (entry.within or {}).items()}
    name = "".join(f"_in_{'+'.join(levels)}" for levels in within.values()).replace(" ", "_")
    clauses = [f"{column} is {' or '.join(levels)}" for column, levels in within.items()]
    return name, f", where {' and '.join(clauses)}" if clauses else ""


def _chosen(entry: ContrastEntry, effects: FixedEffects) -> Bools:
    table = effects.channels.table
    chosen = np.ones(len(table), bool)
    limits = [("groups", "group", entry.groups)] if entry.groups else []
    for key, name, wanted in [*limits, *(("within", *x) for x in (entry.within or {}).items())]:
        column = column_named(table, name, f"A contrast's `{key}`")
        labels = text_of(table, column).to_numpy(str)
        matches = np.zeros(len(table), bool)
        for level in _listed(wanted):
            # YAML turns 24 and 24.0 into numbers, which the sheet may spell either way.
            same = labels == level if level in labels else parsed(labels) == parsed([level])
            if not same.any() and (column, level) != ("group", effects.channels.reference):
                raise InputError(
                    f"A contrast's `{key}` names {level!r}, which no sample has as its "
                    f"`{column}`. " + suggestion(level, dict.fromkeys(labels))
                )
            matches |= same
        chosen &= matches
    if not chosen.any():
        raise InputError(
            "No sample meets all of a contrast's `groups` and `within`. Check them against the "
            "sheet, and remove one of the conditions."
        )
    return chosen


def _listed(levels: object) -> list[str]:
    return [str(level).strip() for level in (levels if isinstance(levels, list) else [levels])]
