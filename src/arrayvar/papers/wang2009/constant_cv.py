"""Section 7.1: Tables 1 and 2, with our ungrouped and weighted estimators beside them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from arrayvar.papers.comparison import STANDARD_ERRORS, Cell, judge, published_table
from arrayvar.papers.study import Draws
from arrayvar.simulate.variance_models import draw_replicates
from arrayvar.types import Floats
from arrayvar.variance.parametric.blocks import ReplicateBlock, blocks_of
from arrayvar.variance.parametric.formulas import Form
from arrayvar.variance.parametric.model import BETA, CONSTANT_CV, Scheme
from arrayvar.variance.parametric.semiparametric import Semiparametric
from arrayvar.variance.parametric.simex import MomentEstimator
from arrayvar.variance.parametric.support import normal, working_distribution


@dataclass(frozen=True)
class Errors:
    """Estimates minus the truth, and their estimated variances, one a simulation."""

    errors: Floats
    estimated_variances: Floats | None = None

    def value(self, quantity: str) -> float:
        """Compute BSQ, VAR, EVAR or MSE, as the tables name them."""
        if quantity == "BSQ":
            return float(self.errors.mean() ** 2)
        return float(self._terms(quantity).mean())

    def standard_error(self, quantity: str, their_runs: float = np.inf) -> float:
        """Give the error of our value, or of its difference from one of `their_runs` runs."""
        share = 1 / self.errors.size + 1 / their_runs
        if quantity == "BSQ":
            noise = self.errors.var() * share
            return float(np.sqrt(4 * self.errors.mean() ** 2 * noise + 2 * noise**2))
        return float(np.sqrt(self._terms(quantity).var() * share))

    def _terms(self, quantity: str) -> Floats:
        if quantity == "EVAR":
            return np.asarray(self.estimated_variances)
        return np.asarray((self.errors - (self.errors.mean() if quantity == "VAR" else 0)) ** 2)


_PAPER_RUNS = 100
_RESAMPLES = 1000
# The paper does not name its extrapolants. These are the ones that give its biases.
ESTIMATORS: dict[str, tuple[Scheme, Form, str]] = {
    "N-M": ("naive", "moment", "exact"),
    "N-R": ("naive", "regression", "exact"),
    "C-M": ("corrected", "moment", "exact"),
    "C-R": ("corrected", "regression", "exact"),
    "S-M": ("simex", "moment", "quadratic"),
    "S-R": ("simex", "regression", "quadratic"),
    "PS-M": ("permutation", "moment", "limit"),
    "PS-R": ("permutation", "regression", "limit"),
}
_EXTRAPOLATED = ("S-M", "S-R", "PS-M", "PS-R")
_EXTRAPOLANTS = ("linear", "quadratic", "quartic", "rational", "limit", "exact")


@dataclass(frozen=True)
class ConstantCvSetting:
    theta: float
    n: int
    m: int

    @property
    def name(self) -> str:
        return f"theta {self.theta:g}, n {self.n}, m {self.m}"

    @property
    def ungrouped_name(self) -> str:
        """The name of our ungrouped estimator's runs, which are more, to measure coverage."""
        return f"{self.name}, ungrouped"

    @property
    def weighted_name(self) -> str:
        return f"{self.name}, weighted"

    @property
    def table(self) -> str:
        return "Table 2" if self.theta == 1 else "Table 1"

    @property
    def multiplier(self) -> int:
        return 100 if self.theta == 1 else 10_000

    def published(self) -> pd.DataFrame:
        table = published_table(f"wang2009-table{self.table[-1]}")
        return table[(table["n"] == self.n) & (table["m"] == self.m)].set_index("estimator")

    def draw(self, rng: np.random.Generator) -> list[ReplicateBlock]:
        means = rng.uniform(1, 3, self.n)
        return blocks_of([draw_replicates(means, np.array([0, 0, self.theta]), self.m, rng)])


SETTINGS = [ConstantCvSetting(*values) for values in product((0.25, 1.0), (250, 500), (3, 9))]


def published_estimators(
    setting: ConstantCvSetting, rng: np.random.Generator
) -> dict[str, list[float]]:
    """Give each estimate on one data set, then its estimated variance if the paper has one."""
    blocks = setting.draw(rng)
    result = {}
    for label, (scheme, form, extrapolant) in ESTIMATORS.items():
        estimator = MomentEstimator(blocks, scheme, form, CONSTANT_CV, extrapolant)
        result[label] = [estimator.unconstrained(CONSTANT_CV)[BETA]]
        if label in _EXTRAPOLATED:
            result[label].append(estimator.bootstrap(_RESAMPLES, rng)[BETA, BETA])
            result[f"{label} by extrapolant"] = [
                replace(estimator, extrapolant=other).unconstrained(CONSTANT_CV)[BETA]
                for other in _EXTRAPOLANTS
            ]
    for parts in (3, 2):
        equation = Semiparametric(blocks, normal(2, 1), parts, support=30)
        result[f"Semi-{parts}"] = _root_and_variance(equation)
    return result


def ungrouped_estimator(
    setting: ConstantCvSetting, rng: np.random.Generator
) -> dict[str, list[float]]:
    """Fit the semiparametric method with the options that users get by default."""
    blocks = setting.draw(rng)
    equation = Semiparametric(blocks, working_distribution("data", blocks[0].mean))
    return {"Semi": _root_and_variance(equation)}


def table_cells(draws: Draws) -> list[Cell]:
    """Compare each cell of Tables 1 and 2 with ours."""
    cells = []
    for setting in SETTINGS:
        for label, row in setting.published().iterrows():
            drawn = draws[setting.name][label]
            errors = _errors(drawn, setting.theta)
            unsolved = len(drawn) - errors.errors.size
            note = f"{unsolved} of {len(drawn)} runs had no solution" if unsolved else ""
            for quantity, printed in row[["BSQ", "VAR", "EVAR", "MSE"]].dropna().items():
                ours = setting.multiplier * errors.value(quantity)
                error = setting.multiplier * errors.standard_error(quantity, _PAPER_RUNS)
                verdict = judge(printed, ours, error, last_digit=0.01)
                name = f"{setting.name}: {label} {quantity}"
                remark = note
                if verdict == "differs" and label.startswith("Semi") and quantity == "EVAR":
                    bound = setting.multiplier * _efficient_variance(setting, int(label[-1]))
                    remark = f"an efficient estimator has variance {bound:.2f}, by the noncentral t"
                cells.append(Cell(setting.table, name, printed, ours, error, verdict, remark))
    return cells


def ungrouped_table(draws: Draws) -> pd.DataFrame:
    """Tabulate its MSE beside the least printed for any estimator, and its coverage."""
    rows = []
    for setting in SETTINGS:
        errors = _errors(draws[setting.ungrouped_name]["Semi"], setting.theta)
        printed = setting.published()["MSE"]
        mse = setting.multiplier * errors.value("MSE")
        theirs = printed.min() * np.sqrt(2 / _PAPER_RUNS)
        error = float(np.hypot(setting.multiplier * errors.standard_error("MSE"), theirs))
        covered = errors.errors**2 <= 1.959964**2 * np.asarray(errors.estimated_variances)
        rows.append(
            {
                "setting": setting.name,
                "runs": errors.errors.size,
                "mse": mse,
                "best_published": printed.min(),
                "best_estimator": printed.idxmin(),
                "mc_se": error,
                "verdict": judge(printed.min(), mse, error, last_digit=0.01, our_estimator=True),
                "coverage": covered.mean(),
            }
        )
    return pd.DataFrame(rows)


def extrapolant_table(draws: Draws) -> pd.DataFrame:
    """Tabulate each extrapolant's MSE in the tables' units. Empty if a run had no solution."""
    rows = []
    for setting, label in product(SETTINGS, _EXTRAPOLATED):
        errors = draws[setting.name][f"{label} by extrapolant"] - setting.theta
        mse = setting.multiplier * (errors**2).mean(axis=0)
        by_name = dict(zip(_EXTRAPOLANTS, mse, strict=True))
        rows.append({"setting": setting.name, "estimator": label, **by_name})
    return pd.DataFrame(rows)


def _efficient_variance(setting: ConstantCvSetting, parts: int) -> float:
    """Bound the variance by the information in t, which is all that is free of the mean."""
    from scipy.stats import nct

    def given(theta: float) -> Any:
        return nct(parts - 1, np.sqrt(setting.m / theta))

    t = given(setting.theta).ppf((np.arange(4000) + 0.5) / 4000)
    step = 1e-3 * setting.theta
    slope = (given(setting.theta + step).logpdf(t) - given(setting.theta - step).logpdf(t)) / 2
    return float(step**2 / (setting.n * np.mean(slope**2)))


def _root_and_variance(equation: Semiparametric) -> list[float]:
    estimate = equation.solve(CONSTANT_CV).estimate
    return [estimate.coefficients[BETA], np.asarray(estimate.covariance)[BETA, BETA]]


def _errors(drawn: Floats, truth: float) -> Errors:
    solved = drawn[np.isfinite(drawn).all(axis=1)]
    return Errors(solved[:, 0] - truth, solved[:, 1] if drawn.shape[1] > 1 else None)


_REGRESSIONS = ("N-R", "S-R", "PS-R")


def weighted_estimators(
    setting: ConstantCvSetting, rng: np.random.Generator
) -> dict[str, list[float]]:
    """Give each regression's theta as published and weighted, and the latter's variance."""
    blocks = setting.draw(rng)
    result = {}
    for label in _REGRESSIONS:
        scheme, form, extrapolant = ESTIMATORS[label]
        published = MomentEstimator(blocks, scheme, form, CONSTANT_CV, extrapolant)
        weighted = MomentEstimator(blocks, scheme, "weighted", CONSTANT_CV)
        result[label] = [
            published.unconstrained(CONSTANT_CV)[BETA],
            weighted.unconstrained(CONSTANT_CV)[BETA],
            weighted.sandwich(CONSTANT_CV)[BETA, BETA],
        ]
    return result


def weighting_table(draws: Draws) -> pd.DataFrame:
    """Tabulate both forms' bias and MSE, the latter in the units of Tables 1 and 2.

    `mc_se` is the Monte Carlo error of the difference between the sizes of the two biases.
    """
    rows = []
    for setting, label in product(SETTINGS, _REGRESSIONS):
        drawn = draws[setting.weighted_name][label]
        drawn = drawn[np.isfinite(drawn).all(axis=1)]
        errors, variance = drawn[:, :2] - setting.theta, drawn[:, 2]
        bias, mse = errors.mean(axis=0), setting.multiplier * (errors**2).mean(axis=0)
        excess = errors @ (np.sign(bias) * [-1, 1])
        error = excess.std() / np.sqrt(excess.size)
        rows.append(
            {
                "setting": setting.name,
                "estimator": label,
                "runs": len(drawn),
                "published_bias": bias[0],
                "weighted_bias": bias[1],
                "mc_se": error,
                "more_biased": bool(excess.mean() > STANDARD_ERRORS * error),
                "published_mse": mse[0],
                "weighted_mse": mse[1],
                "weighted_coverage": np.mean(errors[:, 1] ** 2 <= 1.959964**2 * variance),
            }
        )
    return pd.DataFrame(rows)
