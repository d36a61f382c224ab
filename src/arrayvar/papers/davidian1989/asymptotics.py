"""Tables 1 and 2 and the worked examples, from exact moments under contaminated normal errors.

Variances are relative, as in `variance.unequal.moments`, so that their ratios are efficiencies.
"""

from __future__ import annotations

from math import comb, isinf

import numpy as np
from scipy.special import erf

from arrayvar.papers.comparison import Cell, judge, published_table
from arrayvar.simulate.variance_models import STAND_IN_CONCENTRATIONS, Contaminated, standard_curve
from arrayvar.types import Floats, Ints
from arrayvar.variance.unequal.equations import covariance, solve
from arrayvar.variance.unequal.models import MODELS
from arrayvar.variance.unequal.spreads import Estimator, weighting

ERRORS = {
    "normal": Contaminated(),
    "5% x3": Contaminated(0.05, 3),
    "10% x5": Contaminated(0.10, 5),
}

_STEP = 0.1
_LOG_T = np.arange(-70, 70, _STEP)


def log_sd_moments(errors: Contaminated, count: int) -> tuple[float, float]:
    """Compute the mean and variance of log SD, from the variance's Laplace transform."""
    gap = _one_minus_laplace(errors, count) + np.expm1(-np.exp(_LOG_T))
    mean = gap.sum() * _STEP
    square = -2 * (gap @ _LOG_T * _STEP + np.euler_gamma * mean)
    return float(mean / 2), float((square - mean**2) / 4)


def sd_variance(errors: Contaminated, power: int, count: float) -> float:
    """Compute the relative variance of SD^power, for 0, 1 or 2. Times `count` in the limit."""
    kurtosis = 3 * errors.shares @ errors.sds**4 - 3
    if isinf(count):
        return float(kurtosis + 2) / 4
    if power == 2:
        return float(2 / (count - 1) + kurtosis / count) / 4
    if power == 0:
        return log_sd_moments(errors, int(count))[1]
    integral = _one_minus_laplace(errors, int(count)) @ np.exp(-_LOG_T / 2) * _STEP
    return float(4 * np.pi / integral**2 - 1)


def gini_variance(errors: Contaminated, count: float) -> float:
    """Compute the relative variance of Gini's mean difference. Times `count` in the limit."""
    z = np.arange(-9, 9, 0.01)
    x = np.outer(errors.sds, z).ravel()
    probability = np.outer(errors.shares, np.exp(-(z**2) / 2) * 0.01 / np.sqrt(2 * np.pi)).ravel()
    scaled = x[:, None] / (errors.sds * np.sqrt(2))
    # E|x - error| for each x.
    distance = x[:, None] * erf(scaled) + errors.sds * np.sqrt(2 / np.pi) * np.exp(-(scaled**2))
    given_one = distance @ errors.shares
    mean = probability @ given_one
    one_shared, both_shared = probability @ given_one**2 / mean**2 - 1, 2 / mean**2 - 1
    if isinf(count):
        return float(4 * one_shared)
    return float(2 * (2 * (count - 2) * one_shared + both_shared) / (count * (count - 1)))


def _one_minus_laplace(errors: Contaminated, count: int) -> Floats:
    """Compute 1 - E exp(-t variance), summing over the number of wild values."""
    clean, wild = errors.sds**2
    total = np.zeros(_LOG_T.size)
    for bad in range(count + 1):
        good = count - bad
        eigenvalues = [clean] * (good - 1) + [wild] * (bad - 1)
        if good and bad:
            eigenvalues.append((good * wild + bad * clean) / count)
        terms = np.log1p(2 * np.outer(np.exp(_LOG_T), eigenvalues) / (count - 1))
        chance = comb(count, bad) * errors.share**bad * (1 - errors.share) ** good
        total -= chance * np.expm1(-terms.sum(axis=1) / 2)
    return total


STAND_IN = "On a stand-in for the paper's design."
# The paper's Monte Carlo coefficients of variation: their average and their largest.
_STATED_ERROR = 0.02
LARGEST_STATED_ERROR = 0.045


def table_1() -> list[Cell]:
    """Compute the efficiencies of the SD and its logarithm, relative to the variance."""
    cells = []
    for share, power, count, published in published_table("davidian1989-table1").to_numpy():
        errors = Contaminated(share)
        ours = sd_variance(errors, 2, count) / sd_variance(errors, int(power), count)
        name = f"{'SD' if power else 'log SD'}, contamination {share:g}, m={count:g}"
        cells.append(_cell("Table 1", name, published, ours, 0.01, simulated=share > 0))
    return cells


def table_2() -> list[Cell]:
    """Compute the efficiencies of the SD relative to Gini's mean difference."""
    cells = []
    for share, count, published in published_table("davidian1989-table2").to_numpy():
        errors = Contaminated(share)
        ours = gini_variance(errors, count) / sd_variance(errors, 1, count)
        simulated = share > 0 and count > 2 and not isinf(count)
        name = f"contamination {share:g}, m={count:g}"
        cells.append(_cell("Table 2", name, published, ours, 0.001, simulated=simulated))
    return cells


def worked_examples() -> list[Cell]:
    """Compute Results 1 and 2, which depend on the stand-in design and so get no verdict."""
    means = standard_curve(STAND_IN_CONCENTRATIONS[1:])
    cells = []
    for row in published_table("davidian1989-section2").to_dict("records"):
        counts = np.repeat([2, row["replicates"]], means.size // 2)
        errors, estimator = ERRORS[row["errors"]], Estimator(0.0, row["correction"])
        if row["quantity"] == "bias":
            table, name = "Result 1", "bias of LL_nc"
            ours = log_linear_bias(estimator, means, counts, errors)
        else:
            table, name = "Result 2", "LL_b relative to LL_bv"
            weighted = _theta_variance(Estimator(0.0), means, counts, errors)
            ours = weighted / _theta_variance(estimator, means, counts, errors)
        name += f", m=2/{row['replicates']}, {row['errors']}"
        cells.append(Cell(table, name, row["published"], ours, 0.0, "not comparable", STAND_IN))
    return cells


def log_linear_bias(
    estimator: Estimator, means: Floats, counts: Ints, errors: Contaminated
) -> float:
    """Solve the equations with each log SD at its expectation, when theta is 0 (Result 1)."""
    assumed, weight, _ = np.array([weighting(estimator, count) for count in counts]).T
    expected = np.array([log_sd_moments(errors, count)[0] for count in counts])
    return float(solve(MODELS["power"], 0, means, expected - assumed, weight).coefficients[1])


def _theta_variance(
    estimator: Estimator, means: Floats, counts: Ints, errors: Contaminated
) -> float:
    weight = np.array([weighting(estimator, count)[1] for count in counts])
    variance = np.array([sd_variance(errors, 0, count) for count in counts])
    jacobian = MODELS["power"].log_sd(np.zeros(2), means)[1]
    return float(covariance(jacobian, weight, variance)[1, 1])


def _cell(
    table: str, name: str, published: float, ours: float, last_digit: float, *, simulated: bool
) -> Cell:
    error = _STATED_ERROR * published if simulated else 0.0
    verdict = judge(published, ours, error, last_digit=last_digit)
    note = ""
    if verdict == "differs" and not simulated and abs(ours - published) < last_digit:
        note = "Ours is exact; the printed value is rounded the wrong way in its last digit."
    return Cell(table, name, published, ours, error, verdict, note)
