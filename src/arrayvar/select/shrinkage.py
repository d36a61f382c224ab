"""Fold changes corrected for the winner's curse, by adaptive shrinkage (Stephens 2017).

A true change, in units of its standard error, has a prior that is a mixture of normals centred on
zero. The mixture's weights are fitted to all genes (empirical Bayes), and vary with intensity.
In the component with SD w, a t-statistic is Student's t times sqrt(1 + w^2), and the change has a
posterior mean of w^2 / (1 + w^2) times the estimate (Smyth 2004).

The posterior depends on a gene only through |t|, intensity and degrees of freedom. It is worked
out on a grid of those three and interpolated, so the time hardly grows with the number of genes.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from arrayvar.numerics.trend import IntensityQuantiles, hat_basis
from arrayvar.types import Bools, Floats, Ints

_COVERAGE = 0.95
# The components' SDs are 0, and then double from this one until they pass the largest t.
_NARROWEST, _FEWEST_COMPONENTS = 0.35, 8
# The constants of the prior were chosen on real contrasts: see benchmarks/fold_changes.py.
# Real errors have heavier tails than Student's t, so the components are weighed with fewer df.
_SHARE_OF_DF = 0.6
# Correlated noise can hide a study's slight changes. This share of the genes is therefore added
# as pseudo-counts, spread about an SD of 1 with this SD of the logarithm.
_SLIGHT_SHARE, _SLIGHT_SPREAD = 0.2, 0.62
# A study with no sign of change gets this much of that share.
_LEAST_OF_SHARE = 0.05
# The signs are none while p-values below this level, less two standard errors, are as many as
# chance gives. They are clear at this multiple of that.
_SMALL_P, _CLEAR_EXCESS = 0.005, 1.5
# So many more are spread over all components, which keeps a small panel from ruling any out.
_PSEUDO_GENES = 2.0
# The weights are piecewise linear in the quantile of intensity.
_MOST_KNOTS, _GENES_A_KNOT = 4, 250
_EM_STEPS, _BISECTIONS = 50, 16
# Of the grid: nodes for each unit of asinh(t / 3), for each stretch between knots, and of 1 / df.
_T_NODES, _INTENSITY_NODES, _DF_NODES = 16, 3, 5
# Beyond these, more changes nothing.
_LARGEST_T, _MOST_DF = 1e6, 1e6


@dataclass(frozen=True)
class Shrunken:
    """Each gene's posterior mean and 95% credible interval, in the units of its estimate."""

    estimate: Floats
    lower: Floats
    upper: Floats
    # The local false sign rate: the chance that the true change is zero, or the other way.
    false_sign: Floats

    def columns(self) -> dict[str, Floats]:
        """Name the estimate and its interval as a gene table does."""
        return {
            "log2fc_shrunk": self.estimate,
            "shrunk_lower": self.lower,
            "shrunk_upper": self.upper,
        }


def shrink(
    estimate: Floats,
    se: Floats,
    df: Floats | float,
    intensity: Floats | None = None,
    apart: Bools | None = None,
) -> Shrunken:
    """Shrink estimates towards zero, each as far as all of them together suggest.

    `df` may be infinite, and `intensity` NaN. A gene with no estimate, positive standard error
    or positive `df` gets NaN. Rows marked `apart`, such as controls, get a prior of their own.
    """
    df = np.broadcast_to(df, estimate.shape)
    known = np.isfinite(estimate) & np.isfinite(se) & (se > 0) & (df > 0)
    results = np.full((4, estimate.size), np.nan)
    intensity = np.full(estimate.size, np.nan) if intensity is None else intensity
    for used in filter(np.any, [known] if apart is None else [known & apart, known & ~apart]):
        size, unit = np.abs(estimate[used]), se[used]
        grid = _Grid(size / unit, df[used], intensity[used])
        share, below, above, results[3, used] = grid.at_genes(_posterior(grid))
        mean = share * size
        away = np.array([mean, mean - below * unit, mean + above * unit])
        results[:3, used] = np.where(estimate[used] < 0, -away[[0, 2, 1]], away)
    return Shrunken(*results)


def signs_of_change(p: Floats, counts: Floats) -> float:
    """Grade the excess of small p-values, each of which occurs `counts` times, from 0 to 1."""
    by_chance = _SMALL_P * counts.sum()
    excess = (counts @ (p < _SMALL_P) - 2 * np.sqrt(by_chance)) / by_chance
    return float(np.interp(excess, (1, _CLEAR_EXCESS), (0, 1)))


class _Grid:
    """Nodes of |t|, degrees of freedom and intensity, with each gene shared among the nearest."""

    def __init__(self, t: Floats, df: Floats, intensity: Floats) -> None:
        knots = int(np.clip(np.isfinite(intensity).sum() // _GENES_A_KNOT, 1, _MOST_KNOTS))
        steps = np.arcsinh(np.minimum(t, _LARGEST_T) / 3) * _T_NODES
        # The root spreads the nodes over both few and many degrees of freedom.
        tails = np.clip(df, 1, _MOST_DF) ** -0.5
        axes = [
            np.arange(np.floor(steps.max()) + 2),
            np.linspace(tails.min(), tails.max(), _DF_NODES if np.ptp(tails) > 1e-9 else 1),
            np.linspace(0, 1, (knots - 1) * _INTENSITY_NODES + 1),
        ]
        places = steps, tails, IntensityQuantiles.among(intensity).of(intensity)
        nodes = [each.ravel() for each in np.meshgrid(*axes, indexing="ij")]
        self.t, self.df = 3 * np.sinh(nodes[0] / _T_NODES), nodes[1] ** -2
        self.basis = hat_basis(nodes[2], knots).T
        self._corners = []
        for corner in product(*map(_neighbours, axes, places)):
            indices, shares = zip(*corner, strict=True)
            node = np.ravel_multi_index(indices, [axis.size for axis in axes])
            self._corners.append((node, np.prod(shares, axis=0)))
        self.genes: Floats = np.sum([np.bincount(*c, self.t.size) for c in self._corners], axis=0)

    def at_genes(self, values: Floats) -> Floats:
        """Interpolate from (rows, nodes) to (rows, genes)."""
        return np.asarray(sum(values.take(node, axis=1) * share for node, share in self._corners))


def _neighbours(axis: Floats, places: Floats) -> list[tuple[Ints, Floats]]:
    """Find the evenly spaced nodes on either side of each place, and its share in each."""
    if axis.size == 1:
        return [(np.zeros(places.size, int), np.ones(places.size))]
    steps = (places - axis[0]) / (axis[1] - axis[0])
    left = np.minimum(steps.astype(int), axis.size - 2)
    return [(left, left + 1 - steps), (left + 1, steps - left)]


def _posterior(grid: _Grid) -> Floats:
    """Compute the share of t kept, the interval's reach either way, and the false sign rate."""
    count = max(np.log2(grid.t.max() / _NARROWEST) + 2, _FEWEST_COMPONENTS)
    widths = np.append(0, _NARROWEST * 2 ** np.arange(count))
    variances, df = 1 + widths[:, None] ** 2, grid.df * _SHARE_OF_DF
    logs = -((df + 1) * np.log1p(grid.t**2 / variances / df) + np.log(variances)) / 2
    likelihoods = np.exp(logs - logs.max(axis=0))
    weights = likelihoods * _fit_prior(likelihoods, widths, grid)
    weights /= weights.sum(axis=0)

    kept, tail = 1 - 1 / variances, (1 - _COVERAGE) / 2
    # Each component's posterior is Student's t. A normal with the same interval stands in for it.
    scales = np.sqrt(kept * (grid.df + grid.t**2 / variances) / (grid.df + 1))
    distinct, which = np.unique(grid.df, return_inverse=True)
    sds = np.maximum(scales * stdtrit(distinct + 1, tail)[which] / ndtri(tail), 1e-9)
    lower, upper = (_quantile(weights, kept * grid.t, sds, level) for level in (tail, 1 - tail))
    share = (weights * kept).sum(axis=0)
    false_sign = weights[0] + (weights * ndtr(-kept * grid.t / sds))[1:].sum(axis=0)
    return np.maximum([share, share * grid.t - lower, upper - share * grid.t, false_sign], 0)


def _fit_prior(likelihoods: Floats, widths: Floats, grid: _Grid) -> Floats:
    """Fit the components' weights by the EM algorithm, and give them as (components, nodes)."""
    slight = np.append(0, np.exp(-0.5 * (np.log(widths[1:]) / _SLIGHT_SPREAD) ** 2))
    genes, knots = grid.basis * grid.genes, len(grid.basis)
    signs = signs_of_change(2 * stdtr(grid.df, -grid.t), grid.genes)
    share = _SLIGHT_SHARE * max(signs, _LEAST_OF_SHARE)
    pseudo = share * np.outer(genes.sum(axis=1), slight / slight.sum())
    pseudo += _PSEUDO_GENES / knots / widths.size
    weights = np.full(pseudo.shape, 1 / widths.size)
    for _ in range(_EM_STEPS):
        marginal = (weights.T @ grid.basis * likelihoods).sum(axis=0)
        counts = weights * (genes / marginal @ likelihoods.T) + pseudo
        weights = counts / counts.sum(axis=1, keepdims=True)
    return np.asarray(weights.T @ grid.basis)


def _quantile(weights: Floats, means: Floats, sds: Floats, level: float) -> Floats:
    """Find a quantile of each column's mixture of normals, by bisection."""
    own = means + ndtri(level) * sds
    low, high = own.min(axis=0), own.max(axis=0)
    for _ in range(_BISECTIONS + int(np.log2(1 + (high - low).max()))):
        middle = (low + high) / 2
        short = (weights * ndtr((middle - means) / sds)).sum(axis=0) < level
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray((low + high) / 2)
