"""What a design would be with more or fewer replicates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arrayvar.design.model import Contrast, Design
from arrayvar.types import Floats


@dataclass(frozen=True)
class Size:
    """A study's size. `variance` is that of the contrast, as a multiple of the present study's."""

    replicates: float
    arrays: int
    variance: float
    df: float


class Growth:
    """Balanced studies of the same groups, or on two colours the same kinds of hybridisation.

    Each new pair costs a degree of freedom. Batches and covariates stay as many as they are, and
    cost the same share of the precision as they do now.
    """

    def __init__(self, design: Design, contrast: Contrast) -> None:
        of_groups = np.any(list(design.levels.values()), axis=0)
        matrix, weights = design.matrix[:, of_groups], contrast.weights[of_groups]
        # A dye swap is the same kind of hybridisation, so each row is made to start positive.
        leading = matrix[np.arange(len(matrix)), np.argmax(matrix != 0, axis=1)]
        kinds = np.unique((matrix * np.sign(leading)[:, None])[leading != 0] + 0.0, axis=0)
        self._kinds = len(kinds)
        self._variance_of_one = _variance(kinds, weights) / _variance(matrix, weights)
        pairs = sum(name.startswith("pair ") for name in np.array(design.columns)[~of_groups])
        self._pairs_an_array = (pairs + 1) / len(matrix) if pairs else 0.0
        self._other_columns = design.matrix.shape[1] - (pairs + 1 if pairs else 0)
        self.present = Size(len(matrix) / self._kinds, len(matrix), 1.0, design.residual_df)

    def to(self, replicates: int) -> Size:
        arrays = replicates * self._kinds
        df = round(arrays * (1 - self._pairs_an_array) - self._other_columns)
        return Size(replicates, arrays, self._variance_of_one / replicates, df)


def _variance(matrix: Floats, weights: Floats) -> float:
    return float(weights @ np.linalg.solve(matrix.T @ matrix, weights))
