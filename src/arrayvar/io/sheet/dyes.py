"""The two channels of an array: their dyes, their files, and the RNA in each."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.reading import Reading

CY3 = r"[ch]y[ _-]?3|cyanine[ _-]?3|alexa[ a-z_-]*5(?:32|46|55)|(?:dy|af)-?5(?:47|55)"
CY5 = r"[ch]y[ _-]?5|cyanine[ _-]?5|alexa[ a-z_-]*6(?:33|47|60)|(?:dy|af)-?647"
_NUMBERING = re.compile(
    r"^GSM\d+_|([\W_]*((bio|tech)\w*[\W_])?rep(licate|eat)?)?[\W_]*\d+\)?$", re.IGNORECASE
)
_REFERENCE = re.compile(
    r"(?<![a-z])(ref(erence)?|control|ctrl|pool(ed)?|universal|normal|untreated|mock|vehicle|wt"
    r"|wild[\W_]?type|input|baseline)(?![a-z])",
    re.IGNORECASE,
)


def with_checked_dye(reading: Reading, dye: str) -> Reading:
    """Warn of a file that the sheet lists under one dye, and whose image is named for the other."""
    if dye and (named := reading.details.get("dye", dye)) != dye:
        warn(
            f"The sheet lists {reading.arrays.index[0]} as {dye.title()}, but its header names an "
            f"image of {named.title()}. The sheet was followed. If it is wrong, this array's fold "
            "changes are reversed: exchange its two files in the sheet."
        )
    return reading


def paired_channels(reading: Reading) -> Reading:
    """Make two-colour arrays of files that hold one channel each, Cy3 and Cy5 in turn."""
    if "values" not in reading.layers:
        raise InputError(
            "The sheet has `file_cy3` and `file_cy5`, but each of these files holds both channels. "
            "Name it once, in a `file` column."
        )
    layers = {}
    for key, suffix in (("values", ""), ("background", "_background")):
        if key in reading.layers:
            layers[f"green{suffix}"] = reading.layers[key][::2]
            layers[f"red{suffix}"] = reading.layers[key][1::2]
    if (weight := reading.layers.get("weight")) is not None:
        layers["weight"] = np.minimum(weight[::2], weight[1::2])
    return replace(reading, layers=layers, arrays=reading.arrays.iloc[::2], scale="linear")


def dye_of(label: str) -> str | None:
    """Return `cy3` or `cy5` for a dye of that colour, or None for neither or both."""
    dyes = {"cy3": f"{CY3}|^green$", "cy5": f"{CY5}|^red$"}
    found = [dye for dye, names in dyes.items() if re.search(names, label, re.IGNORECASE)]
    return found[0] if len(found) == 1 else None


def unnumbered(names: Iterable[str]) -> list[str]:
    """Remove the number of the replicate from each name."""
    return [_NUMBERING.sub("", name) for name in names]


def one_spelling(labels: Iterable[str]) -> list[str]:
    """Spell labels that differ only in case or spacing as the first of them is spelled."""
    first: dict[str, str] = {}
    return [first.setdefault("".join(label.casefold().split()), label) for label in labels]


def channel_groups(cy3: pd.DataFrame, cy5: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Choose the description that best names the groups, from columns in order of preference.

    The best tells the two channels apart, and leaves some replication.
    """
    count = len(cy3)
    both = pd.concat([cy3, cy5], ignore_index=True).fillna("")
    options = [one_spelling(labels) for labels in _descriptions(both) if all(labels)]
    pairs = [(labels[:count], labels[count:]) for labels in options]
    distinct = [(green, red) for green, red in pairs if green != red]
    replicated = [pair for pair in distinct if residual_df(*pair) > 0]
    return next(iter([*replicated, *distinct, *pairs]), ([""] * count, [""] * count))


def references(cy3: list[str], cy5: list[str]) -> list[str | None]:
    """Say which dye holds the reference on each array: None where the names do not show it."""
    found: list[str | None] = [None] * len(cy3)
    for arrays in connected(cy3, cy5):
        common = set.intersection(*({cy3[n], cy5[n]} for n in arrays))
        for n in arrays:
            labels = {"cy3": cy3[n], "cy5": cy5[n]}
            shared = [dye for dye, label in labels.items() if label in common]
            named = [dye for dye, label in labels.items() if is_named_as_reference(label)]
            found[n] = next((dyes[0] for dyes in (shared, named) if len(dyes) == 1), None)
    return found


def is_named_as_reference(label: str) -> bool:
    """Tell whether a label has a word such as `control`, `pool` or `normal`."""
    return bool(_REFERENCE.search(label))


def connected(cy3: list[str], cy5: list[str]) -> list[list[int]]:
    """Group the arrays into sets that share no RNA with each other."""
    parts: list[tuple[set[str], list[int]]] = []
    for array, pair in enumerate(zip(cy3, cy5, strict=True)):
        linked = [part for part in parts if part[0] & set(pair)]
        parts = [part for part in parts if part not in linked]
        labels = set(pair).union(*(part[0] for part in linked))
        parts.append((labels, sorted([array, *(n for part in linked for n in part[1])])))
    return sorted(arrays for _, arrays in parts)


def _descriptions(both: pd.DataFrame) -> Iterator[list[str]]:
    for number, column in enumerate(both):
        yield list(both[column])
        if number == 0:
            yield unnumbered(both[column])


def residual_df(cy3: list[str], cy5: list[str]) -> int:
    """Count the arrays beyond those that it takes to compare every RNA once."""
    return len(cy3) - len({*cy3, *cy5}) + len(connected(cy3, cy5))
