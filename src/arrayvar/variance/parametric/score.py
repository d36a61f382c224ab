"""The efficient score of the semiparametric estimator: equations (9) to (11).

With normal errors a unit's mean and sum of squares are sufficient, whether or not its replicates
are first averaged in groups. So E(. | X) is a double integral for any number of replicates.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import chdtri, ndtr

from arrayvar.types import Floats
from arrayvar.variance.parametric.blocks import ReplicateBlock
from arrayvar.variance.parametric.model import BETA, GAMMA, Powers, basis, variance_at
from arrayvar.variance.parametric.support import SupportPoints

# Equation (11) is of the first kind, so its solution needs damping.
_RIDGE = 1e-3
# Units at a time, so that the work stays in the processor's cache.
_CHUNK = 2048


@dataclass(frozen=True)
class SufficientStatistics:
    """Sufficient statistics of units.

    Given the true mean x, `mean` is N(x, g / size) and `squares` is g times chi-squared(df).
    """

    mean: Floats
    squares: Floats
    size: int
    df: int

    @classmethod
    def of(cls, block: ReplicateBlock, parts: int | None) -> SufficientStatistics:
        """Summarise a block.

        With `parts`, consecutive replicates are averaged in that many groups, as published.
        """
        if parts is None or parts >= block.size:
            return cls(block.mean, block.variance * (block.size - 1), block.size, block.size - 1)
        pieces = np.array_split(block.values, parts)
        squares = sum(len(piece) * (piece.mean(axis=0) - block.mean) ** 2 for piece in pieces)
        return cls(block.mean, np.asarray(squares), block.size, parts - 1)


class EfficientScore:
    """The score at one value of the coefficients, for units of one size and df.

    With `nodes`, the numerical methods are the textbook ones: the Gauss-Hermite rule with that many
    nodes a group, and no damping of the linear system.
    """

    def __init__(
        self,
        coefficients: Floats,
        powers: Powers,
        support: SupportPoints,
        size: int,
        df: int,
        nodes: int | None = None,
    ) -> None:
        x, weights = support.points, support.weights
        g = variance_at(coefficients, x)
        # If the posterior were narrower than the spacing, the score would have mean zero only at
        # the support points. Flattening the likelihood prevents that, and keeps consistency.
        flattening = 1.0
        if support.spacing is not None:
            growth = (coefficients[GAMMA] + 2 * coefficients[BETA] * x) / g
            precision = np.max(support.spacing**2 * (size / g + (df + 1) * growth**2 / 2))
            flattening = (1 + precision**4) ** -0.25
        # The log likelihood and the score at a support point are both linear in a unit's features:
        # 1, mean, mean^2 and squares.
        one = np.ones_like(x)
        from_mean = flattening * size * np.stack([x * x, -2 * x, one]) / g
        self._log_posterior = -0.5 * np.vstack([from_mean, flattening / g])
        self._log_posterior[0] += np.log(weights) - 0.5 * flattening * (df + 1) * np.log(g)
        excess = np.vstack([from_mean, 1 / g])
        excess[0] -= df + 1
        slopes = basis(x)[:, powers] / (2 * g[:, None])
        self._score = (excess.T[:, :, None] * slopes[:, None, :]).reshape(x.size, -1)
        self._size = size
        self._projection = self._solve_projection(x, g, weights, df, nodes)

    def __call__(self, mean: Floats, squares: Floats) -> Floats:
        """Compute the scores of units, as (parameters, units)."""
        parts = []
        for start in range(0, mean.size, _CHUNK):
            rows = slice(start, start + _CHUNK)
            posterior, total, score = self._posterior(mean[rows], squares[rows])
            parts.append((score - self._projection.T @ posterior) / total)
        return np.concatenate(parts, axis=1)

    def _posterior(self, mean: Floats, squares: Floats) -> tuple[Floats, Floats, Floats]:
        """Compute unnormalised weights (support, units), their sums and the weighted score."""
        features = np.stack([np.ones_like(mean), mean, mean * mean, squares])
        weights = self._log_posterior.T @ features
        weights -= weights.max(axis=0)
        # Clipping avoids subnormal numbers, which are very slow.
        np.exp(weights.clip(-100, 0, out=weights), out=weights)
        by_feature = (self._score.T @ weights).reshape(len(features), -1, mean.size)
        return weights, weights.sum(axis=0), np.einsum("fi,fpi->pi", features, by_feature)

    def _solve_projection(
        self, x: Floats, g: Floats, weights: Floats, df: int, hermite: int | None
    ) -> Floats:
        """Find f at the support points, such that E[E*{f(X) | Y} | X] = E[S*(Y) | X] at each."""
        z, chi_squared, node_weights = (
            _gauss_hermite(df + 1, hermite) if hermite else _quadrature(df)
        )
        means, squares = x[:, None] + np.outer(np.sqrt(g / self._size), z), np.outer(g, chi_squared)
        left, right = [], []
        for rows in np.array_split(np.arange(x.size), min(x.size, 1 + means.size // _CHUNK)):
            posterior, total, score = self._posterior(means[rows].ravel(), squares[rows].ravel())
            nodes = node_weights / total.reshape(rows.size, -1)
            left.append(np.vecdot(posterior.reshape(-1, *nodes.shape), nodes))
            right.append(np.vecdot(score.reshape(-1, *nodes.shape), nodes))
        kernel, target = np.hstack(left), np.hstack(right)
        if hermite:
            return np.asarray(np.linalg.lstsq(kernel.T, target.T)[0], dtype=float)
        normal = (kernel * weights) @ kernel.T + np.diag(_RIDGE**2 * weights)
        return np.linalg.solve(normal, (kernel * weights) @ target.T)


@cache
def _quadrature(df: int) -> tuple[Floats, Floats, Floats]:
    """Give nodes for a standard normal and a chi-squared variable, and their joint weights.

    The trapezoid rule on normal scores. With few df the score changes fast where the mean and the
    sum of squares are both near zero, and Hermite and Laguerre nodes there bias the root by 1%.
    """
    step = min(0.2 * (df + 1), 0.8)
    scores = step * np.arange(-round(5.5 / step), round(5.5 / step) + 1)
    z, spread = (grid.ravel() for grid in np.meshgrid(scores, scores))
    weights = np.exp(-(z * z + spread * spread) / 2)
    used = weights > 1e-6
    return z[used], chdtri(df, ndtr(spread[used])), weights[used] / weights[used].sum()


@cache
def _gauss_hermite(groups: int, nodes: int) -> tuple[Floats, Floats, Floats]:
    """Give the same by the product rule over the groups' averages, the usual textbook choice."""
    scores, weights = np.polynomial.hermite_e.hermegauss(nodes)
    index = np.indices([nodes] * groups).reshape(groups, -1)
    errors, joint = scores[index], weights[index].prod(axis=0)
    return errors.mean(axis=0) * np.sqrt(groups), errors.var(axis=0) * groups, joint / joint.sum()
