"""Slow trends in intensity, for the prior and the ranking."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arrayvar.numerics.interpolation import interpolate
from arrayvar.types import Floats

_STEPS = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class IntensityQuantiles:
    """Intensities as their quantiles among the genes, so that every stretch is equally full."""

    quantiles: Floats

    @classmethod
    def among(cls, intensity: Floats) -> IntensityQuantiles:
        """Find the quantiles of the intensities that are known."""
        known = intensity[np.isfinite(intensity)]
        # One sort is much quicker than the hundred partitions that the quantiles would need.
        return cls(np.quantile(np.sort(known), _STEPS) if known.size else np.zeros(_STEPS.size))

    def of(self, intensity: Floats) -> Floats:
        """Place intensities from 0 to 1, and in the middle where the intensity is unknown."""
        positions = interpolate(intensity, self.quantiles, _STEPS)
        return np.where(np.isnan(intensity), 0.5, positions)


def hat_basis(positions: Floats, knots: int) -> Floats:
    """Build the (genes, knots) basis of piecewise linear functions with evenly spaced knots."""
    return np.maximum(1 - np.abs(positions * (knots - 1) - np.arange(knots)[:, None]), 0.0).T


def roughness(knots: int, step_sd: float, level_sd: float = np.inf) -> Floats:
    """Build the precision matrix of heights whose steps, and whose mean, have these SDs."""
    steps = np.diff(np.eye(knots), axis=0)
    return np.asarray(steps.T @ steps / step_sd**2 + (knots * level_sd) ** -2)
