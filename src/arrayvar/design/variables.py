"""The sheet's columns as variables of a model, and the arrays that measure the same thing."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.names import refuse_near_twins, suggestion
from arrayvar.types import Floats, Ints


def is_two_colour(samples: pd.DataFrame) -> bool:
    """Tell whether a sheet names two RNAs an array. Beside groups, empty dye columns do not."""
    if not {"cy3", "cy5"} <= set(samples):
        return False
    return "group" not in samples or all(
        text_of(samples, dye).ne("").any() for dye in ("cy3", "cy5")
    )


def labels_of(samples: pd.DataFrame, column: str) -> list[str]:
    """Read a column that the design needs, which must be filled in for every array."""
    if column not in samples:
        raise InputError(
            f"The sample sheet has no `{column}` column. It needs `group` for one colour, or `cy3` "
            f"and `cy5` for two. Its columns are: {', '.join(map(str, samples.columns)) or 'none'}."
        )
    labels = text_of(samples, column)
    empty = list(dict.fromkeys(map(str, labels.index[labels.eq("")])))
    if empty:
        more = f" and {len(empty) - 5} more" if len(empty) > 5 else ""
        raise InputError(
            f"The `{column}` column of the sample sheet is empty for {', '.join(empty[:5])}{more}. "
            "Fill it in, or remove those rows to leave the arrays out."
        )
    return list(labels)


def replicate_groups(samples: pd.DataFrame) -> tuple[Ints, Floats]:
    """Number each array's group or pair of RNAs, with -1 as the sign of a dye swap."""
    if not is_two_colour(samples):
        return pd.factorize(pd.Series(labels_of(samples, "group")))[0], np.ones(len(samples))
    first_seen: dict[frozenset[str], tuple[int, str]] = {}
    cells, signs = [], []
    for cy3, cy5 in zip(labels_of(samples, "cy3"), labels_of(samples, "cy5"), strict=True):
        cell, first_cy5 = first_seen.setdefault(frozenset((cy3, cy5)), (len(first_seen), cy5))
        cells.append(cell)
        signs.append(1.0 if cy5 == first_cy5 else -1.0)
    return np.array(cells), np.array(signs)


def text_of(samples: pd.DataFrame, column: str) -> pd.Series:
    """Read a column as text, which is empty where a value is missing."""
    values = samples[column].astype(object)
    return values.where(values.notna(), "").astype(str)


SUBJECT_HEADING = re.compile(
    r"(?i)(?<![a-z])(patient|pt|subj(ect)?|donor|individual|ind|participant|person|volunteer|mouse"
    r"|rat|animal|litter|plant|pair)s?[\W_]?(id|n|no|nr|number|code|nested)?\W*$"
)
CODE_HEADING = re.compile(r"(?i)(?<![a-z])(\w?id|code|accession)(?![a-z])")
_MISSING = re.compile(
    r"(?i)n[/.]?[ad]\.?|nan|<na>|#n/?a|[-?.]+|unk(nown)?|missing"
    r"|not[ _](available|applicable|determined|known|recorded|specified)"
)
_CONTROL_LIKE = re.compile(
    r"(wild[ _-]?type|wt|controls?|ctrl|ctl|ref(erence)?|untreated|normal|healthy|mock|vehicle"
    r"|dmso|placebo|sham|baseline|pre|before)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Variable:
    """A factor, a number or a basis of curves. Its `coding` has a row for each channel."""

    name: str
    # The sheet's columns that it is made from.
    columns: tuple[str, ...]
    coding: Floats
    # Where the variable is held while others are compared.
    typical: Floats
    # Of a factor: its levels, and the row of the coding that stands for each.
    levels: tuple[str, ...] = ()
    codes: Floats | None = None
    # Of a number: the change in the coding for one of its own units.
    step: float = 1.0

    def code(self, level: str) -> Floats:
        """Give the coding of one level of a factor."""
        assert self.codes is not None
        return np.asarray(self.codes[self.levels.index(level)])

    @property
    def labels(self) -> list[str]:
        """Each channel's level of a factor."""
        assert self.codes is not None
        return [self.levels[index] for index in (self.coding - self.codes.min(axis=0)).argmax(1)]


def factor(name: str, column: str, labels: list[str], centred: bool = False) -> Variable:
    """Code labels as indicators. Centred ones leave each group's coefficient its mean level."""
    levels = tuple(dict.fromkeys(labels))
    refuse_near_twins(levels, column)
    indicators = np.asarray(np.array(labels)[:, None] == np.array(levels), dtype=float)
    centre = indicators.mean(axis=0) * centred
    codes = np.eye(len(levels)) - centre
    typical = np.zeros(len(levels)) if centred else codes.mean(axis=0)
    return Variable(name, (column,), indicators - centre, typical, levels, codes)


def number(name: str, columns: tuple[str, ...], values: Floats) -> Variable:
    """Code a number, or a basis of (channels, curves), at a size of about 1."""
    values = values.reshape(len(values), -1)
    size = float(np.sqrt(np.mean(values**2))) or 1.0
    return Variable(name, columns, values / size, values.mean(axis=0) / size, step=1 / size)


def column_named(table: pd.DataFrame, name: str, where: str) -> str:
    """Find a column in any letter case, or refuse the setting that `where` describes."""
    columns = list(map(str, table.columns))
    matches = [column for column in columns if column.casefold() == name.casefold()]
    if not matches:
        raise InputError(
            f"{where} names `{name}`, which is not a column of the sample sheet. "
            + suggestion(name, columns)
        )
    return name if name in matches else matches[0]


def parsed(labels: Iterable[str]) -> Floats:
    """Read labels as numbers, with NaN for any that is not a finite one."""
    values = pd.to_numeric(pd.Series(list(labels), dtype=object), errors="coerce").to_numpy(float)
    return np.asarray(np.where(np.isfinite(values), values, np.nan))


def is_missing(label: str) -> bool:
    """Tell whether a label is one of the usual words for a missing value."""
    return bool(_MISSING.fullmatch(label))


def is_numbering(labels: Iterable[str]) -> bool:
    """Tell whether labels run 1, 2, 3 and so on, and each recurs."""
    values, sizes = np.unique(parsed(labels), return_counts=True)
    return bool(
        values.size > 2 and sizes.min() > 1 and (values == np.arange(values.size) + 1).all()
    )


def are_codes(labels: Iterable[str]) -> bool:
    """Tell whether labels could name subjects or batches: three or more whole numbers."""
    values = np.unique(parsed(labels))
    return bool(values.size > 2 and (values % 1 == 0).all())


def numbers_in(table: pd.DataFrame, column: str, remedy: str) -> Floats:
    """Read a column that must hold a number for every sample."""
    text = labels_of(table, column)
    values = parsed(text)
    if np.isnan(values).any():
        row = int(np.argmax(np.isnan(values)))
        mend = "Write a plain number, with a point before any decimals."
        if is_missing(text[row]):
            mend = "Fill it in, or remove that row to leave the array out."
        raise InputError(
            f"The model takes `{column}` as a number, but sample {table.index[row]} has "
            f"{text[row]!r} there. {mend} If the column holds labels, {remedy}."
        )
    return values


def controls_among(labels: Iterable[str]) -> list[str]:
    """List the labels that are named like a control."""
    return [label for label in labels if _CONTROL_LIKE.fullmatch(label.strip(" ;,."))]


def reference_first(labels: Iterable[str]) -> list[str]:
    """List the distinct labels in their order, but starting with one named like a control."""
    distinct = list(dict.fromkeys(labels))
    return list(dict.fromkeys([*controls_among(distinct)[:1], *distinct]))
