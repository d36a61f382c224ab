"""The linear model of a study, its contrasts, and the values that each is fitted to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
import scipy

from arrayvar.design.column_space import column_space
from arrayvar.design.terms import FixedEffects
from arrayvar.numerics.least_squares import fit_rows
from arrayvar.types import Floats, Ints

# An `expression` is any one combination of groups, such as an interaction.
Kind: TypeAlias = Literal["difference", "expression", "slope", "f_test"]
# Where a contrast's error comes from: `arrays` in a study with no subjects, and else the variation
# `within` subjects, `between` them, or `both`.
Level: TypeAlias = Literal["arrays", "within", "between", "both"]
# The directions of a contrast whose sign says nothing of any one group.
SIGNS = "above zero", "below zero"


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
    # Each sample's group. On two colours it is the RNA beside a common reference, or both RNAs.
    groups: tuple[str, ...] = ()
    # Each sample's subject, numbered from 0, if the matrix gives subjects effects of their own.
    subjects: Ints | None = None
    # The variance between subjects over that within them, in a typical gene.
    subject_ratio: float = 1.0
    # (samples, columns) that span what the study is about, and nothing that it adjusts for.
    of_interest: Floats | None = field(default=None, repr=False)
    # Only a design that was built from a sheet has them.
    effects: FixedEffects | None = field(default=None, repr=False)
    # The groups parted by dose or time, where those are replicated. Each may have its own variance.
    conditions: tuple[str, ...] = ()

    @property
    def fixed(self) -> FixedEffects:
        """The terms of a design that was built from a sheet."""
        assert self.effects is not None
        return self.effects

    @property
    def formula(self) -> str | None:
        return None if self.effects is None else self.effects.settings.formula

    @property
    def residual_df(self) -> int:
        return int(self.matrix.shape[0] - self.matrix.shape[1])

    @property
    def variance_groups(self) -> tuple[str, ...]:
        """Label the samples so that those with one label share a variance."""
        return self.conditions or self.groups or ("",) * len(self.matrix)

    @property
    def is_cell_means(self) -> bool:
        """Whether the model says no more than that each cell has a mean of its own."""
        return np.unique(self.cells).size == self.matrix.shape[1]


@dataclass(frozen=True)
class Submodel:
    """A model other than the study's: of some of its samples, or of its subjects' means."""

    # Contrasts with the same key share the model.
    key: str
    design: Design
    # Positions among the study's samples.
    samples: Ints
    # Whether its residuals are of the kind that the study's variance function describes.
    shares_variance: bool = True
    # For subjects' means: a model of `samples` whose first coefficients are those means.
    averaging: Floats | None = None


@dataclass(frozen=True)
class GroupMeans:
    """The means of groups, as combinations of the coefficients of a model of some samples."""

    labels: tuple[str, ...]
    samples: Ints
    # Pairs of a matrix and its (groups, coefficients) weights. Later ones fill the gaps of earlier.
    fits: tuple[tuple[Floats, Floats], ...]


@dataclass(frozen=True)
class Contrast:
    """A hypothesis about each gene: that one combination of coefficients is zero, or several.

    A difference is `test` minus `reference`; with no reference, a log-ratio against zero. Other
    kinds have their expression or term as `test`.
    """

    name: str
    # The name made safe for a path: results are in selection/<stem>.tsv.
    stem: str
    test: str
    reference: str | None
    # Of the coefficients of its own model: (coefficients,), or (rows, coefficients) for an F-test.
    weights: Floats
    kind: Kind = "difference"
    level: Level = "arrays"
    # None for the study's own model.
    model: Submodel | None = None
    # At the level `both`: independent contrasts of one row each, to be tested in its place and
    # put together by `design.combine`. `weights` and `model` then only give its shape.
    parts: tuple[Contrast, ...] = ()
    # Of a part: the row of the whole contrast that it adds to.
    row: int = 0
    means: GroupMeans | None = field(default=None, repr=False)
    # A noun phrase for what is tested, such as "the slope on dose".
    meaning: str = ""
    # What a positive and a negative estimate say of a gene, such as "higher in ko". Empty for F.
    directions: tuple[str, str] = ("", "")
    # For a slope, the range of its column: the estimate times this is the whole change.
    span: float = 1.0
    # In a study with comparisons both within and between subjects: the model without subjects,
    # whose residuals hold the variation at both levels.
    both_levels: Submodel | None = field(default=None, repr=False)

    @property
    def rows(self) -> Floats:
        """The weights as (rows, coefficients), of full row rank."""
        return np.atleast_2d(self.weights)

    @property
    def model_key(self) -> str:
        """Equal for contrasts that share a model, and empty for the study's own."""
        return self.model.key if self.model else ""

    @property
    def shares_variance(self) -> bool:
        """Whether the study's variance function describes this contrast's error, as z needs."""
        return all(c.model is None or c.model.shares_variance for c in self.parts or [self])


# The variance between subjects over that within them is measured on about this many genes.
_GENES_FOR_RATIO = 2000


@dataclass(frozen=True)
class Observations:
    """`values`, `intensity` and `weights` are (genes, rows of the design's matrix)."""

    design: Design
    values: Floats
    intensity: Floats | None = None
    weights: Floats | None = None


def observations_for(contrast: Contrast, study: Observations) -> Observations:
    """Give the contrast's own model and its data: the study's, some samples, or subjects' means."""
    model = contrast.model
    if model is None:
        return study
    values = study.values[:, model.samples]
    intensity = None if study.intensity is None else study.intensity[:, model.samples]
    weights = None if study.weights is None else study.weights[:, model.samples]
    if model.averaging is None:
        return Observations(model.design, values, intensity, weights)

    members = np.abs(model.averaging[:, : len(model.design.matrix)])
    fits = fit_rows(values, model.averaging, weights)
    means = fits.coefficients[:, : members.shape[1]]
    given = np.where(np.isfinite(values), 1.0 if weights is None else np.nan_to_num(weights), 0.0)
    if intensity is not None:
        known = np.isfinite(intensity) & (given > 0)
        counts = known @ members
        intensity = np.where(known, intensity, 0.0) @ members / np.where(counts > 0, counts, np.nan)
    precision = _precision(means, given @ members, fits.residual_variance, model.design.matrix)
    return Observations(model.design, means, intensity, precision)


def group_means(contrast: Contrast, study: Observations) -> dict[str, Floats]:
    """Give each group's fitted mean for an F-test's table, and nothing for other contrasts."""
    if contrast.means is None:
        return {}
    samples = contrast.means.samples
    means = np.full((len(study.values), len(contrast.means.labels)), np.nan)
    for matrix, combinations in contrast.means.fits:
        if (genes := np.flatnonzero(np.isnan(means).any(axis=1))).size:
            cells = np.ix_(genes, samples)
            weights = None if study.weights is None else study.weights[cells]
            fitted = fit_rows(study.values[cells], matrix, weights, combinations).estimates
            means[genes] = np.where(np.isnan(means[genes]), fitted, means[genes])
    return dict(zip(contrast.means.labels, means.T, strict=True))


def subject_ratio(values: Floats, design: Design) -> float:
    """Estimate the variance between subjects over that within them, in the median gene."""
    subjects, fixed = design.fixed.subjects, column_space(design.fixed.matrix)
    within_df, between_df = design.residual_df, design.matrix.shape[1] - fixed.shape[1]
    values = values[:: 1 + len(values) // _GENES_FOR_RATIO]
    values = values[np.isfinite(values).all(axis=1)]
    if subjects is None or min(within_df, between_df, len(values)) < 1:
        return design.subject_ratio
    whole = column_space(design.matrix)
    residuals = values - values @ fixed @ fixed.T
    between = ((residuals @ whole) ** 2).sum(axis=1)
    within = (residuals**2).sum(axis=1) - between
    varying = within > 1e-12
    if not varying.any():
        return design.subject_ratio
    f = np.median(between[varying] / within[varying]) * within_df / between_df
    # How much of the subjects' variance each degree of freedom between them holds (Henderson 1953).
    multiple = (len(fixed) - ((fixed.T @ subjects.matrix) ** 2).sum()) / between_df
    return max(
        float(f / scipy.special.fdtri(between_df, within_df, 0.5) - 1) / float(multiple), 0.0
    )


def _precision(means: Floats, totals: Floats, within: Floats, matrix: Floats) -> Floats | None:
    """Weigh subjects' means by the arrays behind them, or return None if those are all alike.

    A mean's variance is that of subjects plus that of arrays over their total weight. One ratio of
    the two serves all genes: it only sets weights, and each gene keeps its own residual variance.
    """
    present = totals > 0
    if not present.any() or np.ptp(totals[present]) < 1e-9:
        return None
    noise = 1 / np.where(present, totals, np.nan)
    some = slice(None, None, 1 + len(means) // _GENES_FOR_RATIO)
    between = fit_rows(means[some], matrix).residual_variance
    used = (between > 0) & (within[some] > 0)
    ratio = 1.0
    if used.any():
        typical = np.median(between[used] / within[some][used]) - np.nanmean(noise[some][used])
        ratio = max(float(typical), 0.0)
    return np.asarray(np.nan_to_num((ratio + np.nanmedian(noise[some])) / (ratio + noise)))
