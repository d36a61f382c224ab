"""The power of a future study whose genes are as variable as those of this one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr, stdtrit

from arrayvar.power.simulation import StudySimulator
from arrayvar.power.theory import Growth, Size, beyond
from arrayvar.select.prior import fit_prior
from arrayvar.types import Floats, Ints

REPLICATES = (*range(2, 11), 12, 15, 20, 25, 30, 40, 50, 70, 100, 150, 200, 300, 500, 700, 1000)

# Enough for a Monte Carlo error of about half a point, and to learn a prior from.
_IMAGINED_GENES, _GENES_FOR_PRIOR = 4000, 5000
# A curve ends at this power.
_AMPLE_POWER = 0.95
# The cut-off settles within a few steps, and so many nodes give a critical value to five digits.
_MOST_STEPS, _NODES = 50, 12


@dataclass(frozen=True)
class Pilot:
    """The selection table's columns for one contrast. `se_z` is NaN with no variance function."""

    mean_intensity: Floats
    se_t: Floats
    df_t: Floats
    se_z: Floats
    se_moderated: Floats
    df_moderated: Floats

    @property
    def usable(self) -> Ints:
        return np.flatnonzero((self.se_t > 0) & (self.se_moderated > 0))

    def prior_se(self) -> Floats:
        """Undo the moderation, to find the standard error that each gene's prior alone gave."""
        prior_df = np.maximum(self.df_moderated - self.df_t, 1e-9)
        squares = self.df_moderated * self.se_moderated**2 - self.df_t * self.se_t**2
        return np.where(
            (squares > 0) & (prior_df > 1), np.sqrt(np.abs(squares) / prior_df), self.se_moderated
        )


@dataclass(frozen=True)
class Goal:
    """Find a share `power` of the changed genes, which are a share `changed` of all, at `fdr`."""

    power: float
    fdr: float
    changed: float
    # That of the `threshold` test.
    min_fold_change: float = 1.0


@dataclass(frozen=True)
class StudySize:
    """`cutoff` is the p-value at which the false discovery rate is expected to be reached."""

    size: Size
    power: float
    cutoff: float
    # Whether it has the power, and nothing speaks against its error rate.
    enough: bool = False
    # In real noise, where it has the power and is small enough to be simulated.
    false_share: float | None = None


class Planner:
    """Imagines genes with true variances drawn from the posteriors of the pilot's genes.

    Fold changes are over `span` units of the contrast. No study of up to `unsafe_up_to` replicates
    is enough.
    """

    def __init__(
        self,
        pilot: Pilot,
        goal: Goal,
        rng: np.random.Generator,
        simulator: StudySimulator | None = None,
        span: float = 1.0,
        used_earlier: bool = False,
        unsafe_up_to: float = 0,
    ) -> None:
        self._goal, self._seed, self._span = goal, int(rng.integers(2**63)), span
        self._simulator, self._unsafe_up_to = simulator, unsafe_up_to
        usable = pilot.usable
        self._tested = usable.size
        by_function = np.where(pilot.se_z > 0, pilot.se_z, np.median(pilot.se_moderated[usable]))
        # Earlier arrays give each gene a prior of its own, which the further study would have too.
        centre = pilot.prior_se() if used_earlier else by_function
        order = usable[np.argsort(pilot.se_moderated[usable])]
        some = order[:: 1 + order.size // _GENES_FOR_PRIOR]
        ratio = (pilot.se_t[some] / centre[some]) ** 2
        self._prior = fit_prior(ratio, pilot.df_t[some], pilot.mean_intensity[some])
        # Evenly through the order of variance, which takes most of the noise out of the draw.
        middles = (np.arange(_IMAGINED_GENES) + 0.5) / _IMAGINED_GENES
        genes = order[(middles * order.size).astype(int)]
        df = pilot.df_moderated[genes]
        self._variance = pilot.se_moderated[genes] ** 2 * df / rng.chisquare(df)
        self._centre, self._intensity = centre[genes] ** 2, pilot.mean_intensity[genes]
        self._by_function = by_function[genes] ** 2
        self._estimates: dict[tuple[str, float], tuple[Floats, Floats]] = {}

    def plan(self, test: str, fold_change: float, size: Size) -> StudySize:
        """Compute the power of `test`, followed by Benjamini and Hochberg's procedure."""
        goal, se = self._goal, self._span * np.sqrt(self._variance * size.variance)
        # The list's threshold is for one unit of a slope, as `log2fc` is.
        least = self._span * np.log2(goal.min_fold_change)
        threshold = least / se if test == "threshold" else None
        shift = np.log2(fold_change) / se
        relative_se, df = self._estimate("moderated" if test == "threshold" else test, size.df)
        # Unchanged genes lie far inside a threshold, and hardly ever pass it.
        false = goal.fdr * (1 - goal.changed) * (threshold is None)
        # The procedure stops where cutoff = fdr * (share of genes below it), and never below its
        # threshold for the first gene. From full power, iteration falls to that point.
        power, strictest = 1.0, goal.fdr / self._tested
        for _ in range(_MOST_STEPS):
            cutoff = max(goal.fdr * goal.changed * power / (1 - false), strictest)
            critical = _critical(df, cutoff) * relative_se
            if threshold is not None:
                critical = threshold + critical * _critical_value_share(
                    threshold / relative_se, df, cutoff
                )
            before, power = power, float(beyond(shift, critical).mean())
            if power > 0.99 * before:
                break
        return StudySize(size, power, cutoff)

    def curve(self, test: str, fold_change: float, growth: Growth) -> list[StudySize]:
        """Plan ever larger studies until one is ample, among them the least that is enough."""
        plans: list[StudySize] = []
        for size in (size for size in map(growth.to, REPLICATES) if size.df >= 1):
            plan = self._judged(test, fold_change, size)
            if plans and plan.enough and not any(smaller.enough for smaller in plans):
                least = self._least(test, fold_change, growth, plans[-1], plan)
                plans += [] if least is plan else [least]
            plans.append(plan)
            if plan.enough and plan.power >= _AMPLE_POWER:
                break
        return plans

    def _judged(self, test: str, fold_change: float, size: Size) -> StudySize:
        """Plan one study, and check the error rate of one that has the power."""
        plan, goal = self.plan(test, fold_change, size), self._goal
        if plan.power < goal.power or size.replicates <= self._unsafe_up_to:
            return plan
        # The threshold test is simulated as the moderated one, which lists more unchanged genes.
        per_unit, simulator = fold_change ** (1 / self._span), self._simulator
        # The t-test borrows nothing between genes, and is only there to compare with.
        share = None
        if simulator and test != "t":
            share = simulator.false_share(test, per_unit, size, goal.fdr)
        if share is None:
            return replace(plan, enough=True)
        return replace(plan, enough=share.holds, false_share=share.mean)

    def _least(
        self, test: str, fold_change: float, growth: Growth, short: StudySize, enough: StudySize
    ) -> StudySize:
        while enough.size.replicates - short.size.replicates > 1:
            middle = int(short.size.replicates + enough.size.replicates) // 2
            plan = self._judged(test, fold_change, growth.to(middle))
            short, enough = (short, plan) if plan.enough else (plan, enough)
        return enough

    def _estimate(self, test: str, df: float) -> tuple[Floats, Floats]:
        """Draw the standard error that a test would use, over the true one, and give its df."""
        if (test, df) not in self._estimates:
            dfs = np.full(_IMAGINED_GENES, float(df))
            noise = np.random.default_rng(self._seed).chisquare(df, _IMAGINED_GENES) / df
            variance = self._variance * noise
            if test == "z":
                variance, dfs = self._by_function, dfs * np.inf
            elif test == "moderated" and self._prior is not None:
                factor, dfs = self._prior.posterior(variance / self._centre, dfs, self._intensity)
                variance = factor * self._centre
            self._estimates[test, df] = np.sqrt(variance / self._variance), dfs
        return self._estimates[test, df]


def _critical(df: Floats, level: float) -> Floats:
    """Interpolate two-sided quantiles of t, whose logarithms are nearly linear in 1 / df."""
    inverse = np.maximum(1 / df, 1e-9)
    nodes = np.linspace(inverse.min(), inverse.max(), _NODES)
    return np.asarray(np.exp(np.interp(inverse, nodes, np.log(-stdtrit(1 / nodes, level / 2)))))


def _critical_value_share(threshold: Floats, df: Floats, level: float) -> Floats:
    """Compute the share of the two-sided critical value that is needed beyond a threshold.

    The further tail of the threshold test fades as the threshold, in standard errors, grows.
    """
    typical, nodes = float(np.median(df)), np.append(0, np.geomspace(0.05, 50, _NODES))
    two_sided = -stdtrit(typical, level / 2)
    low, high = np.full(nodes.size, -stdtrit(typical, level)), np.full(nodes.size, two_sided)
    for _ in range(_NODES):
        middle = (low + high) / 2
        too_low = stdtr(typical, -middle) + stdtr(typical, -middle - 2 * nodes) > level
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return np.asarray(np.interp(threshold, nodes, high / two_sided))
