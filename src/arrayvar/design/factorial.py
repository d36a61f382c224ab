"""Groups and contrasts drafted from several factors of a sheet."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import pandas as pd

from arrayvar.design.contrast_parser import quoted
from arrayvar.design.variables import reference_first, text_of

_SUBJECT_LIKE = re.compile(
    r"(pair|patient|subject|individual|donor|participant|animal|mouse|rat)([ _.-]?(id|no|number))?",
    re.IGNORECASE,
)
_BATCH_LIKE = re.compile(r"batch|(technical |biological )?rep(licate)?|scan.date", re.IGNORECASE)
# More simple effects than this would bury the interaction.
_MOST_SIMPLE_EFFECTS = 6


@dataclass(frozen=True)
class Factorial:
    """A label for each array, from `columns`. No `contrasts` means that `auto` will do."""

    columns: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    # The column that names subjects, which belongs in the sheet as `pair`.
    pair: str | None = None
    contrasts: list[dict[str, Any]] = field(default_factory=list)
    formula: str | None = None


def draft_factorial(factors: pd.DataFrame) -> Factorial:
    """Cross the columns that leave the groups replicated, and propose any interaction."""
    columns = {str(name): list(text_of(factors, name)) for name in factors}
    varying = {n: c for n, c in columns.items() if all(c) and 1 < len(set(c)) < len(factors)}
    pair = next((name for name in varying if _SUBJECT_LIKE.fullmatch(name)), None)
    used: dict[str, list[str]] = {}
    for name in sorted(varying, key=lambda name: len(set(varying[name]))):
        if _SUBJECT_LIKE.fullmatch(name) or _BATCH_LIKE.fullmatch(name):
            continue
        sizes = Counter(zip(*used.values(), varying[name], strict=True))
        refines = len(sizes) > len(set(zip(*used.values(), strict=True)))
        if refines and 2 * len(sizes) <= len(factors) + (not used):
            used[name] = varying[name]
    used = {name: used[name] for name in columns if name in used}
    groups = ["_".join(labels) for labels in zip(*used.values(), strict=True)]
    levels = {name: reference_first(labels) for name, labels in used.items()}
    if len(used) < 2 or len(set(groups)) < math.prod(map(len, levels.values())):
        return Factorial(list(used), groups, pair)
    if [len(each) for each in levels.values()] == [2, 2]:
        (a, b), (x, y) = levels.values()
        ax, ay, bx, by = (quoted(f"{one}_{other}") for one, other in product((a, b), (x, y)))
        interaction = {"name": "interaction", "expression": f"({by} - {bx}) - ({ay} - {ax})"}
        return Factorial(list(used), groups, pair, [*_simple_effects(levels), interaction])
    names = [name if name.isidentifier() else f"`{name}`" for name in used]
    crossed = [
        f"C({name})" if any(label[0].isdigit() for label in used[plain]) else name
        for name, plain in zip(names, used, strict=True)
    ]
    formula = " * ".join(crossed) + " + batch" * ("batch" in varying)
    contrasts = [*_simple_effects(levels), {"name": "interaction", "term": ":".join(names)}]
    return Factorial(list(used), groups, pair, contrasts, f"~ {formula}")


def _simple_effects(levels: dict[str, list[str]]) -> list[dict[str, Any]]:
    """Compare each factor's levels with its first, at each combination of the others' levels."""
    effects: list[dict[str, Any]] = []
    for index, own in enumerate(levels.values()):
        cells = [cell for cell in product(*levels.values()) if cell[index] != own[0]]
        references = [(*cell[:index], own[0], *cell[index + 1 :]) for cell in cells]
        if len(effects) + len(cells) <= _MOST_SIMPLE_EFFECTS:
            effects += [
                {"test": "_".join(cell), "reference": "_".join(reference)}
                for cell, reference in zip(cells, references, strict=True)
            ]
    return effects
