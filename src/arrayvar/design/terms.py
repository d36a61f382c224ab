"""The fixed effects of a model: its terms, and the mean that it gives any kind of sample.

Every level of every factor has a column, so most models have more columns than they can determine.
Whether a contrast can be estimated is then a question about that contrast alone.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product

import numpy as np
import pandas as pd

from arrayvar.design.channels import Channels
from arrayvar.design.column_space import independent_columns
from arrayvar.design.variables import Variable
from arrayvar.settings import ModelSettings
from arrayvar.types import Floats, Ints

# The coding at which each of some variables is held, by the variable's name.
Position = Mapping[str, Floats]


@dataclass(frozen=True)
class Term:
    """A product of variables, with its (samples, columns). The intercept has no variables."""

    variables: tuple[Variable, ...]
    matrix: Floats
    # Whether it is there only to be adjusted for, as batch is.
    adjusts: bool = False

    @property
    def names(self) -> frozenset[str]:
        return frozenset(variable.name for variable in self.variables)

    @property
    def name(self) -> str:
        return ":".join(variable.name for variable in self.variables) or "intercept"

    @property
    def columns(self) -> list[str]:
        each = [_column_names(variable) for variable in self.variables]
        return [":".join(names) or "intercept" for names in product(*each)]


@dataclass(frozen=True)
class Subjects:
    """Each sample's subject, numbered from 0, and the sign that its subject's effect takes."""

    numbers: Ints
    names: tuple[str, ...]
    signs: Floats

    @property
    def matrix(self) -> Floats:
        return np.asarray(np.eye(len(self.names))[self.numbers] * self.signs[:, None])

    def means(self, matrix: Floats) -> Floats:
        """Average (samples, columns) to (subjects, columns)."""
        return np.asarray(self.matrix.T @ matrix / np.bincount(self.numbers)[:, None])

    def within(self, matrix: Floats) -> Floats:
        """Take from each sample's row the mean of its subject."""
        return np.asarray(matrix - self.means(matrix)[self.numbers] * self.signs[:, None])


@dataclass(frozen=True)
class FixedEffects:
    """A model's terms, and what they were made from. Subjects are apart from the terms."""

    samples: pd.DataFrame
    settings: ModelSettings
    channels: Channels
    terms: tuple[Term, ...]
    subjects: Subjects | None
    # (samples, factors), estimated from the data.
    hidden: Floats

    @cached_property
    def matrix(self) -> Floats:
        return np.hstack([term.matrix for term in self.terms])

    @cached_property
    def kept(self) -> Ints:
        """The columns that are fitted. The coefficients of the others are taken to be zero."""
        # Log-ratios see only differences, so the first RNA is the origin.
        first = int(self.settings.formula is None and self.channels.array.size > len(self.matrix))
        return first + independent_columns(self.matrix[:, first:])

    @cached_property
    def term_of_column(self) -> Ints:
        return np.repeat(np.arange(len(self.terms)), [t.matrix.shape[1] for t in self.terms])

    @cached_property
    def variables(self) -> dict[str, Variable]:
        return {variable.name: variable for term in self.terms for variable in term.variables}

    @property
    def columns(self) -> set[str]:
        """The sheet's columns that the model uses."""
        used = {column for variable in self.variables.values() for column in variable.columns}
        return used | ({"pair"} if self.subjects is not None else set())

    @cached_property
    def groups(self) -> dict[str, Position]:
        """Where each group lies, by the variables that do not vary within any group."""
        labels = self.channels.table["group"].astype(str).to_numpy(str)
        _, first, number = np.unique(labels, return_index=True, return_inverse=True)
        defining = [variable for variable in self.studied if variable.columns == ("group",)] or [
            variable
            for variable in self.studied
            if np.allclose(variable.coding, variable.coding[first][number])
        ]
        return {
            str(labels[row]): {variable.name: variable.coding[row] for variable in defining}
            for row in np.sort(first)
        }

    @property
    def studied(self) -> list[Variable]:
        """The variables of the terms that are not there only to be adjusted for."""
        terms = (term for term in self.terms if not term.adjusts)
        return list({v.name: v for term in terms for v in term.variables}.values())

    def row(self, position: Position, changed: Collection[str] = ()) -> Floats:
        """Give the mean at a position as weights on the columns. Other variables are typical.

        `changed` variables hold a difference of codings, in which terms without them cancel.
        """
        return np.concatenate(
            [
                crossed(position.get(v.name, v.typical)[None] for v in term.variables)[0]
                * term.names.issuperset(changed)
                for term in self.terms
            ]
        )

    def group_rows(self, position: Position | None = None) -> dict[str, Floats]:
        """Give each group's mean. That of a common reference outside the model is zero."""
        rows = {name: self.row({**(position or {}), **own}) for name, own in self.groups.items()}
        if self.channels.reference is not None:
            rows.setdefault(self.channels.reference, np.zeros(self.matrix.shape[1]))
        return rows

    def interacting(self, names: Collection[str]) -> list[Variable]:
        """List the variables named, and those that share a term with any of them."""
        terms = (term for term in self.terms if not term.names.isdisjoint(names))
        return list({v.name: v for term in terms for v in term.variables}.values())


def crossed(codings: Iterable[Floats], rows: int = 1) -> Floats:
    """Multiply each column of each coding by each of the others', row by row."""
    return reduce(
        lambda left, right: (left[:, :, None] * right[:, None, :]).reshape(len(right), -1),
        codings,
        np.ones((rows, 1)),
    )


def _column_names(variable: Variable) -> list[str]:
    if variable.levels:
        prefix = "" if variable.name == "group" else f"{variable.name} "
        return [prefix + level for level in variable.levels]
    count = variable.coding.shape[1]
    return [variable.name] if count == 1 else [f"{variable.name} {i + 1}" for i in range(count)]
