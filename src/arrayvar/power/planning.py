"""The power of a future study whose genes are as variable as those of this one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from arrayvar.power.growth import Growth, Size
from arrayvar.power.theory import beyond
from arrayvar.select.prior import fit_prior
from arrayvar.types import Floats, Ints

REPLICATES = (*range(2, 11), 12, 15, 20, 25, 30, 40, 50, 70, 100, 150, 200, 300, 500, 700, 1000)

# Enough for a Monte Carlo error below half a point.
_IMAGINED_GENES = 8000
_AMPLE_POWER = 0.95
_MOST_STEPS = 50
_DF_NODES = 12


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


@dataclass(frozen=True)
class Goal:
    """Find a share `power` of the changed genes, which are a share `changed` of all, at `fdr`."""

    power: float
    fdr: float
    changed: float


@dataclass(frozen=True)
class Plan:
    """`cutoff` is the p-value at which the false discovery rate is expected to be reached."""

    size: Size
    power: float
    cutoff: float


class Planner:
    """Imagines genes with true variances drawn from the posteriors of the pilot's genes."""

    def __init__(self, pilot: Pilot, goal: Goal, rng: np.random.Generator) -> None:
        self._goal, self._seed = goal, int(rng.integers(2**63))
        usable = pilot.usable
        self._tested = usable.size
        centre = np.where(pilot.se_z > 0, pilot.se_z, np.median(pilot.se_moderated[usable]))
        self._prior = fit_prior((pilot.se_t / centre) ** 2, pilot.df_t, pilot.mean_intensity)
        # Evenly through the order of variance, which takes most of the noise out of the draw.
        order = usable[np.argsort(pilot.se_moderated[usable])]
        genes = order[
            ((np.arange(_IMAGINED_GENES) + 0.5) / _IMAGINED_GENES * order.size).astype(int)
        ]
        df = pilot.df_moderated[genes]
        self._variance = pilot.se_moderated[genes] ** 2 * df / rng.chisquare(df)
        self._centre, self._intensity = centre[genes] ** 2, pilot.mean_intensity[genes]
        self._estimates: dict[tuple[str, float], tuple[Floats, Floats]] = {}

    def plan(self, test: str, fold_change: float, size: Size) -> Plan:
        """The power of `test`, followed by Benjamini and Hochberg's procedure."""
        goal = self._goal
        shift = np.log2(fold_change) / np.sqrt(self._variance * size.variance)
        relative_se, df = self._estimate(test, size.df)
        # The procedure stops where cutoff = fdr * (share of genes below it), and never below its
        # threshold for the first gene. From full power, iteration falls to that point.
        power, strictest = 1.0, goal.fdr / self._tested
        for _ in range(_MOST_STEPS):
            found = goal.changed * power / (1 - goal.fdr * (1 - goal.changed))
            cutoff = max(goal.fdr * found, strictest)
            before, power = power, float(beyond(shift, _critical(df, cutoff) * relative_se).mean())
            if power > 0.99 * before:
                break
        return Plan(size, power, cutoff)

    def curve(self, test: str, fold_change: float, growth: Growth) -> list[Plan]:
        """Plans of increasing size until the power is ample, with the least that meets the goal."""
        plans: list[Plan] = []
        for size in (size for size in map(growth.to, REPLICATES) if size.df >= 1):
            plan = self.plan(test, fold_change, size)
            if plans and plans[-1].power < self._goal.power <= plan.power:
                least = self._least(test, fold_change, growth, plans[-1], plan)
                plans += [] if least is plan else [least]
            plans.append(plan)
            if plan.power >= max(_AMPLE_POWER, self._goal.power):
                break
        return plans

    def _least(
        self, test: str, fold_change: float, growth: Growth, short: Plan, enough: Plan
    ) -> Plan:
        while enough.size.replicates - short.size.replicates > 1:
            middle = int(short.size.replicates + enough.size.replicates) // 2
            plan = self.plan(test, fold_change, growth.to(middle))
            short, enough = (short, plan) if plan.power >= self._goal.power else (plan, enough)
        return enough

    def _estimate(self, test: str, df: float) -> tuple[Floats, Floats]:
        """The standard error that the test would use over the true one, and its df."""
        if (test, df) not in self._estimates:
            dfs = np.full(_IMAGINED_GENES, float(df))
            variance = self._variance * np.random.default_rng(self._seed).chisquare(dfs) / df
            if test == "z":
                variance, dfs = self._centre, dfs * np.inf
            elif test == "moderated" and self._prior is not None:
                factor, dfs = self._prior.posterior(variance / self._centre, dfs, self._intensity)
                variance = factor * self._centre
            self._estimates[test, df] = np.sqrt(variance / self._variance), dfs
        return self._estimates[test, df]


def _critical(df: Floats, level: float) -> Floats:
    """Quantiles of t are slow, and their logarithms are nearly linear in 1 / df."""
    inverse = np.maximum(1 / df, 1e-9)
    nodes = np.linspace(inverse.min(), inverse.max(), _DF_NODES)
    return np.asarray(np.exp(np.interp(inverse, nodes, np.log(-stdtrit(1 / nodes, level / 2)))))
