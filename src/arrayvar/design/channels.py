"""The RNA samples on the arrays: one an array with one colour, and two with two."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from arrayvar.design.variables import is_two_colour, labels_of, reference_first, text_of
from arrayvar.errors import InputError
from arrayvar.types import Bools, Floats, Ints

_OF_ONE_DYE = re.compile(
    r"(?P<dye>cy[35])[_. ](?P<name>.+)|(?P<name2>.+)[_. ](?P<dye2>cy[35])", re.I
)


@dataclass(frozen=True)
class Channels:
    """`table` describes each channel, with its RNA as `group`; `array` and `signs` place it.

    An array's value is the sum of its channels' levels, each times its sign.
    """

    table: pd.DataFrame
    array: Ints
    signs: Floats
    arrays: int
    # The RNA that is on every array, if there is one.
    reference: str | None = None

    @property
    def is_reference(self) -> Bools:
        return np.array([label == self.reference for label in self.table["group"]], dtype=bool)

    def on_arrays(self, of_channels: Floats) -> Floats:
        """Add up (channels, columns) to (arrays, columns)."""
        sums = np.zeros((self.arrays, of_channels.shape[1]))
        np.add.at(sums, self.array, of_channels * self.signs[:, None])
        return sums

    def without_reference(self) -> Channels:
        """Leave out the common reference, whose level is then zero."""
        rest = ~self.is_reference
        return Channels(
            self.table[rest], self.array[rest], self.signs[rest], self.arrays, self.reference
        )

    def orientation(self) -> Floats:
        """Give -1 to each array that has the common reference in Cy5, and 1 to the others."""
        rest = self.without_reference() if self.reference else None
        if rest is None:
            return np.ones(self.arrays)
        return np.where(rest.on_arrays(np.ones((rest.array.size, 1)))[:, 0] < 0, -1.0, 1.0)


def channels_of(samples: pd.DataFrame, reference: str | None = None) -> Channels:
    """List the channels of a sheet. Columns such as `cy3_dose` and `cy5_dose` become `dose`."""
    arrays = len(samples)
    if not is_two_colour(samples):
        labels_of(samples, "group")
        return Channels(samples, np.arange(arrays), np.ones(arrays), arrays)
    cy3, cy5 = labels_of(samples, "cy3"), labels_of(samples, "cy5")
    if len({*cy3, *cy5}) < 2:
        raise InputError(
            f"Every array has {cy3[0]!r} in both channels, so there is nothing to compare. For "
            "self-self hybridisations, give the two channels different labels."
        )
    array = np.repeat(np.arange(arrays), 2)
    own = {
        name: np.column_stack([text_of(samples, column) for column in columns]).ravel().tolist()
        for name, columns in {**paired_columns(samples), "group": ["cy3", "cy5"]}.items()
    }
    common = [
        rna for rna in (cy3[0], cy5[0]) if all(rna in pair for pair in zip(cy3, cy5, strict=True))
    ]
    reference = reference or next(iter(reference_first(common)), None)
    table = samples.iloc[array].assign(**own)
    return Channels(table, array, np.tile([-1.0, 1.0], arrays), arrays, reference)


def paired_columns(samples: pd.DataFrame) -> dict[str, list[str]]:
    """Find what the sheet gives for each dye apart, with the Cy3 column and the Cy5 one."""
    found: dict[str, dict[str, str]] = {}
    for column in map(str, samples.columns):
        if match := _OF_ONE_DYE.fullmatch(column):
            dye = (match["dye"] or match["dye2"]).lower()
            found.setdefault(match["name"] or match["name2"], {})[dye] = column
    return {name: [by["cy3"], by["cy5"]] for name, by in found.items() if len(by) == 2}


def array_groups(channels: Channels) -> tuple[str, ...]:
    """Label each array by its group, by its RNA beside a common reference, or by both RNAs."""
    labels: list[set[str]] = [set() for _ in range(channels.arrays)]
    for array, label in zip(channels.array, channels.table["group"], strict=True):
        labels[array].add(str(label))
    return tuple(
        " and ".join(sorted(own - {channels.reference})) or str(channels.reference)
        for own in labels
    )
