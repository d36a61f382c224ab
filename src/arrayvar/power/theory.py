"""The power of two-sided t- and z-tests, and what a design becomes with more replicates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ncfdtr, ndtr, ndtri, stdtrit

from arrayvar.design.column_space import covariance
from arrayvar.design.model import Contrast, Design
from arrayvar.types import Bools, Floats, Ints

# Beyond this the t distribution is normal to five digits.
_NORMAL_DF = 1e6


def power_of(shift: Floats, df: Floats | float, level: float) -> Floats:
    """Compute the power at `shift` standard errors. Infinite `df` gives the z-test."""
    shift, df = np.broadcast_arrays(np.abs(shift), df)
    power = beyond(shift, -ndtri(level / 2))
    finite: Bools = df < _NORMAL_DF
    critical = -stdtrit(df[finite], level / 2)
    # The series is slow for huge shifts, whose power is 1 to double precision anyway.
    reach = np.minimum(shift[finite], 9 * (1 + critical))
    missed = ncfdtr(1, df[finite], reach**2, critical**2)
    # It gives NaN where it underflows.
    power[finite] = 1 - np.where(np.isnan(missed) & (reach > critical), 0.0, missed)
    return power


def beyond(shift: Floats, critical: Floats | float) -> Floats:
    """Compute the chance that a standard normal plus `shift` exceeds `critical` in size."""
    return np.asarray(ndtr(shift - critical) + ndtr(-shift - critical))


@dataclass(frozen=True)
class Size:
    """A study's size. `variance` is that of the contrast, as a multiple of the present study's."""

    replicates: float
    arrays: int
    variance: float
    df: float


class Growth:
    """Balanced studies of the same groups, or on two colours the same kinds of hybridisation.

    Each new subject costs a degree of freedom within subjects, and is the replicate between them.
    Batches and covariates stay as many as they are, and cost the same share of the precision.
    """

    def __init__(self, design: Design, contrast: Contrast) -> None:
        self._parts = [_Model(design, part) for part in contrast.parts or [contrast]]
        # Parts are weighted for the present pattern of incomplete subjects, so that pattern stays.
        self._balanced = None if contrast.parts else self._parts[0]
        self._arrays_a_replicate = np.unique(_groups(design)).size
        if contrast.level == "between" and design.subjects is not None:
            visits = set(zip(design.subjects, _groups(design), strict=True))
            self._arrays_a_replicate *= round(len(design.matrix) / len(visits))
        arrays, df = len(design.matrix), min(part.design.residual_df for part in self._parts)
        replicates = arrays / self._arrays_a_replicate
        self.present = Size(
            self._balanced.replicates if self._balanced else replicates, arrays, 1, df
        )

    def to(self, replicates: int) -> Size:
        """Describe the study with so many replicates in each group."""
        multiple = replicates / self.present.replicates
        variance = self._balanced.balance if self._balanced else 1.0
        df = min(part.df(multiple) for part in self._parts)
        return Size(replicates, replicates * self._arrays_a_replicate, variance / multiple, df)


class _Model:
    """The model that one contrast, or one of its parts, is tested in."""

    def __init__(self, study: Design, contrast: Contrast) -> None:
        self.design = contrast.model.design if contrast.model else study
        matrix, groups = self.design.matrix, _groups(self.design)
        sizes = np.bincount(groups)
        self.replicates = float(sizes.mean())
        evened = matrix * np.sqrt(self.replicates / sizes[groups])[:, None]
        # The variance that equal groups of the present mean size would give, over the present one.
        self.balance = (
            covariance(contrast.rows, evened) / covariance(contrast.rows, matrix)
        ).item()

    def df(self, multiple: float) -> int:
        rows, columns = self.design.matrix.shape
        subjects = 0 if self.design.subjects is None else np.unique(self.design.subjects).size
        return round(multiple * (rows - subjects)) - (columns - subjects)


def _groups(design: Design) -> Ints:
    return np.unique(design.groups or design.cells, return_inverse=True)[1]
