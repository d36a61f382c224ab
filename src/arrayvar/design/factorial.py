"""Contrasts drafted for the groups of a sheet, with the interaction if they make a factorial."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import product
from typing import Any

from arrayvar.design.contrast_parser import quoted
from arrayvar.design.variables import controls_among

_NO_TREATMENT = re.compile(
    r"(?i)none|no|uninfected|unstimulated|naive|parental|scrambled?|(si|sh)(ctrl|control|nc|scr)"
    r"|[a-z]? ?0+(\.0+)? ?[a-z/]*|(day|week) ?0"
)
# More simple effects than this would bury the interaction.
_MOST_SIMPLE_EFFECTS = 6


def draft_contrasts(
    factors: dict[str, list[str]], groups: list[str], batch: bool = False
) -> tuple[list[dict[str, Any]], str | None]:
    """Return the contrasts, which are none if `auto` will do, and the formula that they need.

    `groups` has a label for each combination of the `factors`. `batch` puts that in the formula.
    """
    levels = {name: _control_first(labels) for name, labels in factors.items()}
    group = dict(zip(zip(*factors.values(), strict=True), groups, strict=True))
    filled = all(map(all, levels.values())) and min(map(len, levels.values())) > 1
    if len(factors) < 2 or not filled or len(group) < math.prod(map(len, levels.values())):
        return _within_strata(levels, group) or _against_control(list(group.values())), None
    if [len(each) for each in levels.values()] == [2, 2]:
        ax, ay, bx, by = (quoted(group[cell]) for cell in product(*levels.values()))
        interaction = {"name": "interaction", "expression": f"({by} - {bx}) - ({ay} - {ax})"}
        return [*_simple_effects(levels, group), interaction], None
    names = [name if name.isidentifier() else f"`{name}`" for name in factors]
    crossed = [
        f"C({name})" if any(label[0].isdigit() for label in labels) else name
        for name, labels in zip(names, factors.values(), strict=True)
    ]
    contrasts = [*_simple_effects(levels, group), {"name": "interaction", "term": ":".join(names)}]
    return contrasts, f"~ {' * '.join(crossed)}{' + batch' * batch}"


def is_control_like(label: str) -> bool:
    """Tell whether a label has a word such as `control`, or stands for no treatment."""
    words = re.split(r"[\W_]+", label)
    return bool(controls_among([label, *words]) or _NO_TREATMENT.fullmatch(label))


def _control_first(labels: Sequence[str]) -> list[str]:
    return sorted(
        dict.fromkeys(labels), key=lambda x: (not controls_among([x]), not is_control_like(x))
    )


def _against_control(groups: list[str]) -> list[dict[str, Any]]:
    """Name a control that a run would not know by its name, such as `healthy donor` or `0 h`."""
    controls = list(filter(is_control_like, groups))
    if len(controls) != 1 or controls_among(groups):
        return []
    return [{"test": group, "reference": controls[0]} for group in groups if group not in controls]


def _within_strata(
    levels: dict[str, list[str]], group: dict[tuple[str, ...], str]
) -> list[dict[str, Any]]:
    """Compare like with like, if each combination of the other factors has its own control."""
    for index, own in enumerate(levels.values() if len(levels) > 1 else ()):
        controls = {cell: (*cell[:index], own[0], *cell[index + 1 :]) for cell in group}
        if is_control_like(own[0]) and set(controls.values()) <= set(group):
            return [
                {"test": group[cell], "reference": group[control]}
                for cell, control in controls.items()
                if cell != control
            ]
    return []


def _simple_effects(
    levels: dict[str, list[str]], group: dict[tuple[str, ...], str]
) -> list[dict[str, Any]]:
    """Compare each factor's levels with its first, at each combination of the others' levels."""
    by_factor = [
        [
            {"test": group[cell], "reference": group[(*cell[:index], own[0], *cell[index + 1 :])]}
            for cell in product(*levels.values())
            if cell[index] != own[0]
        ]
        for index, own in enumerate(levels.values())
    ]
    effects: list[dict[str, Any]] = []
    for own in by_factor:
        if len(effects) + len(own) <= _MOST_SIMPLE_EFFECTS:
            effects += own
    # An interaction alone would leave the plainest question unasked.
    return effects or min(by_factor, key=len)
