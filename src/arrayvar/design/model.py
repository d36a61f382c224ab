"""The linear model of a study, and the contrasts tested in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from arrayvar.types import Floats, Ints


@dataclass(frozen=True)
class Design:
    """`matrix` is (samples, coefficients) and has full column rank."""

    matrix: Floats
    columns: tuple[str, ...]
    # For each group or RNA source, the combination of coefficients that is its mean.
    levels: Mapping[str, Floats]
    # Samples of one cell have the same row of the matrix once multiplied by their sign.
    cells: Ints
    signs: Floats
    log_ratios: bool
    two_colour: bool
    # The terms beside the groups or RNA sources, such as batch.
    adjusted_for: tuple[str, ...] = ()

    @property
    def residual_df(self) -> int:
        return int(self.matrix.shape[0] - self.matrix.shape[1])

    @property
    def is_cell_means(self) -> bool:
        """Whether the model says no more than that each cell has a mean of its own."""
        return np.unique(self.cells).size == self.matrix.shape[1]


@dataclass(frozen=True)
class Contrast:
    """`test` minus `reference`. With no reference, a log-ratio is tested against zero."""

    name: str
    # The name made safe for a path: results are in selection/<stem>.tsv.
    stem: str
    test: str
    reference: str | None
    weights: Floats
