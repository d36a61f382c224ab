"""Genes that favour one dye, as dye swaps show them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import scipy

from arrayvar.design.column_space import independent_columns
from arrayvar.design.model import Design
from arrayvar.design.summary import DyeEffect
from arrayvar.numerics.least_squares import fit_rows
from arrayvar.types import Floats

# A share of so many genes is good to about two points; one of the fewest, to ten.
_MOST_GENES, _FEWEST_GENES = 5000, 100
# A contrast is unbalanced if a dye effect passes into it this far. Two arrays and one swap: 0.33.
_UNBALANCED = 0.3


def dye_effect_in(
    values: Floats, design: Design, loadings: Mapping[str, Floats]
) -> DyeEffect | None:
    """Measure the dye effect that a model leaves out, or return None if it cannot be measured.

    `loadings` spans the samples' weights in each contrast, with orthonormal columns.
    """
    matrix = np.column_stack([design.matrix, np.ones(len(design.matrix))])
    if not design.two_colour or independent_columns(matrix).size < matrix.shape[1]:
        return None
    values = values[:: 1 + len(values) // _MOST_GENES]
    fits = fit_rows(values, matrix, None, np.eye(matrix.shape[1])[-1])
    used = (fits.residual_variance > 0) & np.isfinite(fits.estimates[:, 0])
    if used.sum() < _FEWEST_GENES:
        return None
    df = fits.df[used]
    f = (fits.estimates[:, 0] ** 2 / fits.unscaled_variances[:, 0])[used]
    f = f / fits.residual_variance[used]
    distinct, which = np.unique(df, return_inverse=True)
    # With no dye effect, half of the genes would lie below the median of F (Storey 2002).
    below = np.mean(f < scipy.special.fdtri(1, distinct, 0.5)[which])
    dye = np.full(len(matrix), len(matrix) ** -0.5)
    return DyeEffect(
        share_of_genes=max(1 - 2 * float(below), 0.0),
        variance_ratio=float(np.exp(np.log((df + f) / (df + 1)).mean())),
        unbalanced=[name for name, x in loadings.items() if np.linalg.norm(dye @ x) > _UNBALANCED],
    )
