"""Slow trends in intensity, for the prior and the ranking."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arrayvar.types import Floats

_STEPS = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Positions:
    """Intensities as their quantiles among the genes, so that every stretch is equally full."""

    quantiles: Floats

    @classmethod
    def among(cls, intensity: Floats) -> Positions:
        known = intensity[np.isfinite(intensity)]
        return cls(np.quantile(known, _STEPS) if known.size else np.zeros(_STEPS.size))

    def of(self, intensity: Floats) -> Floats:
        """From 0 to 1, and in the middle where the intensity is unknown."""
        positions = np.interp(intensity, self.quantiles, _STEPS)
        return np.where(np.isnan(intensity), 0.5, positions)


def hat_basis(positions: Floats, knots: int) -> Floats:
    """(genes, knots): a broken line's coefficients are its heights at evenly spaced knots."""
    return np.maximum(1 - np.abs(positions[:, None] * (knots - 1) - np.arange(knots)), 0.0)


def roughness(knots: int, step_sd: float) -> Floats:
    """The precision matrix of heights whose steps from knot to knot have this SD."""
    steps = np.diff(np.eye(knots), axis=0)
    return np.asarray(steps.T @ steps / step_sd**2)
