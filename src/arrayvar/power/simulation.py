"""The real share of false genes in a smaller study, simulated from this study's own residuals.

Real genes are correlated and real arrays differ, so a few arrays can agree by chance in hundreds
of genes at once. No model of independent genes shows that.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri, stdtr, stdtrit

from arrayvar.design.column_space import column_space, covariance, independent_columns
from arrayvar.design.model import Contrast, Design
from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.power.theory import Size
from arrayvar.select.hypothesis_weights import hypothesis_weights
from arrayvar.select.measurements import Measurements, intensity_covariate
from arrayvar.select.prior import fit_prior
from arrayvar.select.statistics import own_model, weighted_residuals
from arrayvar.types import Bools, Floats

# So many genes and studies give a false share of 5% to about one point, in some 40 ms a size.
_GENES, _FEWEST_GENES, _DRAWS = 2000, 500, 200
# The rate holds if the false share is two standard errors below this multiple of the FDR. Noise
# that now and then gives a flood of false genes has a large error, and so gets less leeway.
_TOLERATED = 1.4
# Weights are learnt in so many draws: those with the most unchanged genes below this p-value.
_WEIGHTED_DRAWS, _SMALL_P = 15, 0.005
# The simulation knows the pilot's prior, and so gives too few false genes. With this many degrees
# of freedom fewer, it matches or exceeds the whole analysis of 5 to 10 of ccl4's residual arrays.
_DF_HELD_BACK = 2
# Larger studies are not simulated: a chance excess would only push the advice up further.
_MOST_DF = 14
# Draws from more residual arrays than this would be no more varied.
_MOST_ARRAYS = 60
# Stands in for the infinite degrees of freedom of z.
_NORMAL_DF = 1e6


@dataclass(frozen=True)
class FalseShare:
    """The mean share of false genes in a list, and whether it shows that the FDR holds."""

    mean: float
    holds: bool


@dataclass(frozen=True)
class _Studies:
    """Small studies with no changes. Each is (draws, genes), in the units of the noise."""

    effects: Floats
    variances: Floats


class StudySimulator:
    """Makes small studies from residual arrays, adds changes to some genes, and selects genes.

    `noise` is (genes, independent residuals), in units of the SD that its trend expects, and `se`
    is the standard error that the trend gives each gene's contrast in the present study. With an
    `intensity`, the moderated list is weighted as the reported one is.
    """

    def __init__(
        self,
        noise: Floats,
        se: Floats,
        prior_df: float,
        changed: float,
        rng: np.random.Generator,
        intensity: Floats | None = None,
    ) -> None:
        # The first genes are those that change.
        order = rng.permutation(len(noise))
        self._noise, self._se, self._prior_df = noise[order].astype(np.float32), se[order], prior_df
        self._intensity = None if intensity is None else intensity[order]
        self._changed = min(max(round(changed * len(noise)), 1), len(noise))
        self._places = np.argsort(rng.random((_DRAWS, noise.shape[1])), axis=1)
        self._signs = rng.choice(np.array([-1, 1], np.float32), self._places.shape)
        self._studies: dict[int, _Studies] = {}
        self._shares: dict[tuple[str, int], FalseShare] = {}

    def false_share(
        self, test: str, fold_change: float, size: Size, fdr: float
    ) -> FalseShare | None:
        """Give the mean share of false genes in the list, or None for too large a study.

        Once most changes are found their size hardly matters, so each study is simulated once.
        """
        df = max(int(size.df) - _DF_HELD_BACK, 1)
        if size.df < 1 or df > min(self._noise.shape[1] - 1, _MOST_DF):
            return None
        if (test, df) not in self._shares:
            shift = np.log2(fold_change) / (self._se[: self._changed] * np.sqrt(size.variance))
            self._shares[test, df] = self._simulate(test, df, shift, fdr)
        return self._shares[test, df]

    def _simulate(self, test: str, df: int, shift: Floats, fdr: float) -> FalseShare:
        studies = self._studies_of(df)
        prior_df = {"t": 0.0, "z": _NORMAL_DF}.get(test, self._prior_df)
        # Each small study has only its own residuals to learn the scale of the prior from.
        median = np.median(studies.variances[:, ::4], axis=1, keepdims=True)
        scale = median / float(fdtri(df, self._prior_df, 0.5))
        effects = studies.effects.copy()
        effects[:, : self._changed] += shift
        variances = (df * studies.variances + prior_df * scale) / (df + prior_df)
        statistics = np.abs(effects) / np.sqrt(variances)
        listed = _lists(statistics, df + prior_df, fdr)
        if test == "moderated" and self._intensity is not None and self._judge(listed, fdr).holds:
            # Weights are slow, and add false genes mainly where noise already looks like change.
            alarms = statistics[:, self._changed :] > -stdtrit(df + prior_df, _SMALL_P / 2)
            for draw in np.argsort(alarms.sum(axis=1))[-_WEIGHTED_DRAWS:]:
                p = 2 * stdtr(df + prior_df, -statistics[draw].astype(float))
                weights = hypothesis_weights(p, self._intensity, variances[draw])
                listed[draw] = benjamini_hochberg(p / weights) < fdr
        return self._judge(listed, fdr)

    def _judge(self, listed: Bools, fdr: float) -> FalseShare:
        shares = listed[:, self._changed :].sum(axis=1) / np.maximum(listed.sum(axis=1), 1)
        upper = shares.mean() + 2 * shares.std() / np.sqrt(shares.size)
        return FalseShare(float(shares.mean()), bool(upper <= _TOLERATED * fdr))

    def _studies_of(self, df: int) -> _Studies:
        """Draw one more residual array than `df` for each study, each with a random sign."""
        if df not in self._studies:
            signs = self._signs * (self._places <= df)
            effects = signs @ self._noise.T / np.float32(np.sqrt(df + 1))
            squares = np.abs(signs) @ (self._noise**2).T - effects**2
            self._studies[df] = _Studies(effects, np.maximum(squares / df, np.float32(1e-12)))
        return self._studies[df]


def _lists(statistics: Floats, df: float, fdr: float) -> Bools:
    """Apply Benjamini and Hochberg's procedure to each row of |t|, by critical values."""
    ranks = np.arange(statistics.shape[1], 0, -1)
    nodes = np.geomspace(1, ranks.size, 40)
    at_nodes = np.log(-stdtrit(df, fdr * nodes / ranks.size / 2))
    ordered = np.sort(statistics, axis=1)
    passing = ordered >= np.exp(np.interp(np.log(ranks), np.log(nodes), at_nodes))
    least = ordered[range(len(ordered)), passing.argmax(axis=1)]
    return np.asarray((statistics >= least[:, None]) & passing.any(axis=1, keepdims=True))


def simulator_of(
    data: Measurements,
    design: Design,
    contrast: Contrast,
    changed: float,
    weighted: bool,
    rng: np.random.Generator,
) -> StudySimulator | None:
    """Prepare a contrast's simulation, or return None if the study has too few residuals."""
    if contrast.parts or data.sample_variances is not None:
        return None
    complete = np.isfinite(data.values).all(axis=1) & ~data.is_control
    if complete.sum() < _FEWEST_GENES:
        return None
    data = data.genes(np.flatnonzero(complete)).at_most(_GENES)
    residuals, own = weighted_residuals(data, design, contrast)
    if own.residual_df < 2:
        return None
    data, _ = own_model(data, design, contrast)
    roots = np.ones(len(own.matrix))
    if data.weights is not None:
        roots = np.sqrt(np.nanmedian(data.weights, axis=0))
    matrix = own.matrix * roots[:, None]
    noise = np.nan_to_num(residuals) @ _independent_residuals(matrix, rng)
    variances, intensity = np.mean(noise**2, axis=1), intensity_covariate(data, own)
    used = variances > 1e-12
    prior = fit_prior(variances[used], np.full(used.sum(), noise.shape[1]), intensity[used])
    if prior is None or used.sum() < _FEWEST_GENES:
        return None
    sd = np.sqrt(prior.scales(intensity[used]))
    se = sd * np.sqrt(covariance(contrast.rows, matrix).item())
    covariate = intensity[used] if weighted else None
    return StudySimulator(noise[used] / sd[:, None], se, prior.df, changed, rng, covariate)


def _independent_residuals(matrix: Floats, rng: np.random.Generator) -> Floats:
    """Find (samples, df) that give uncorrelated residuals, each near one sample (Theil 1965)."""
    fitted = column_space(matrix)
    chosen = rng.permutation(len(matrix))[:_MOST_ARRAYS]
    projection = np.eye(len(matrix))[:, chosen] - fitted @ fitted[chosen].T
    left, _, right = np.linalg.svd(
        projection[:, independent_columns(projection)], full_matrices=False
    )
    return np.asarray(left @ right)
