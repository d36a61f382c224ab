"""Large-sample limits under a constant coefficient of variation (Lemmas 1 to 3).

Each is a ratio of polynomials in theta. Fitted to a SIMEX curve, a limit is an extrapolant whose
one parameter is theta. Solved at zeta = 0, it is the corrected estimator.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arrayvar.types import Floats
from arrayvar.variance.parametric import moments
from arrayvar.variance.parametric.blocks import ReplicateBlock
from arrayvar.variance.parametric.formulas import ZETA, Form

_STEPS = 60


@dataclass(frozen=True)
class LargeSampleLimit:
    """theta (a + b theta) / (1 + c theta + d theta^2), with coefficients that depend on zeta.

    `shares` weigh the replicate counts in `sizes` by their part in the estimator's denominator.
    """

    scheme: str
    form: Form
    sizes: Floats
    shares: Floats

    @classmethod
    def of(cls, scheme: str, form: Form, blocks: list[ReplicateBlock]) -> LargeSampleLimit:
        """Weigh the blocks' replicate counts for one estimator."""
        row = moments.W2 if form == "moment" else moments.W4
        sums = np.array([moments.corrected(block)[row, 0].sum() for block in blocks])
        sums = np.maximum(sums, np.finfo(float).tiny)
        return cls(scheme, form, np.array([block.size for block in blocks]), sums / sums.sum())

    def curve(self, theta: Floats, zeta: Floats) -> Floats:
        """Evaluate the limit at each theta (...) and zeta, as (..., zeta)."""
        return _ratio(theta[..., None], *self._coefficients(zeta))[0]

    def fit(self, curves: Floats) -> Floats:
        """Fit theta to curves (..., ZETA) by least squares, with Gauss-Newton steps in its log."""
        coefficients = self._coefficients(ZETA)
        theta = np.where(curves[..., :1] > 0, curves[..., :1], np.nan)
        for _ in range(_STEPS):
            value, slope = _ratio(theta, *coefficients)
            step = (np.vecdot(curves - value, slope) / np.vecdot(slope, slope))[..., None]
            theta = theta * np.exp(np.clip(step, -0.25, 0.25))
            if not (np.abs(step) > 1e-11).any():
                break
        return np.where(np.abs(step) < 1e-6, theta, np.nan)[..., 0]

    def invert(self, naive: Floats) -> Floats:
        """Find the theta whose limit at zeta = 0 is `naive`: equations (15) and (16)."""
        a, b, c, d = (float(value[0]) for value in self._coefficients(np.zeros(1)))
        linear = a - c * naive
        discriminant = linear**2 + 4 * (b - d * naive) * naive
        below = linear + np.sqrt(np.where(discriminant >= 0, discriminant, np.nan))
        return np.asarray(2 * naive / np.where(below > 0, below, np.nan))

    def _coefficients(self, zeta: Floats) -> list[Floats]:
        m, z = self.sizes, zeta[:, None]
        in_mean = {"permutation": m - 1, "split": m - m // 2}.get(self.scheme, m)
        noise = (1 + z) / in_mean
        zero = np.zeros_like(noise)
        a = 1 + (noise if self.scheme == "permutation" else zero)
        if self.form == "moment":
            return [part @ self.shares for part in (a, zero, noise, zero)]
        if self.scheme == "permutation":
            b = noise + 3 * noise**2
        elif self.scheme == "split":
            b = noise
        else:
            b = noise + 2 * z / (m * (m - 1))
        return [part @ self.shares for part in (a, b, 6 * noise, 3 * noise**2)]


def _ratio(theta: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats]:
    """Evaluate the limit, and its derivative in log(theta)."""
    below = 1 + theta * (c + d * theta)
    value = theta * (a + b * theta) / below
    return value, theta * (a + 2 * b * theta - value * (c + 2 * d * theta)) / below
