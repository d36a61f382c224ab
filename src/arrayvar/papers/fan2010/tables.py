"""Every cell of Tables 1-3 beside ours, with what was checked where they differ."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arrayvar.papers.comparison import Cell, judge, published_table
from arrayvar.papers.fan2010.experiments import (
    GRID,
    NARROW,
    correlation_name,
    effect_name,
    true_moments,
)
from arrayvar.papers.study import Draws
from arrayvar.simulate.two_way import TwoWay, intensity_density, true_variance
from arrayvar.types import Floats

TRUTH = true_variance(GRID)
WEIGHTS = intensity_density(GRID) / intensity_density(GRID).sum()


@dataclass(frozen=True)
class MonteCarloMean:
    """A mean over `replicates`, whose sampling variance is first / T + second / T^2."""

    value: float
    replicates: int
    first: float
    second: float = 0.0

    def error(self, *other_runs: int) -> float:
        """Give the Monte Carlo error, or that of the difference from runs of other lengths."""
        runs = (self.replicates, *other_runs)
        return float(np.sqrt(sum(self.first / n + self.second / n**2 for n in runs)))


def accuracy(errors: Floats, unit: float) -> dict[str, MonteCarloMean]:
    """Compute squared bias, variance and mean squared error, times `unit`.

    `errors` are (replicates, grid), or (replicates, 1) for a scalar.
    """
    weighted = errors * np.sqrt(unit * (WEIGHTS if errors.shape[1] > 1 else 1.0))
    count, bias = len(errors), weighted.mean(axis=0)
    centred = weighted - bias
    spread, total = (centred**2).sum(axis=1), (weighted**2).sum(axis=1)
    # A squared bias near zero is nothing but the noise of its own mean.
    noise = 2 * float(((centred.T @ centred / count) ** 2).sum())
    return {
        "bias2": MonteCarloMean(
            float(bias @ bias), count, float(np.var(2 * centred @ bias)), noise
        ),
        "variance": MonteCarloMean(float(spread.mean()), count, float(spread.var())),
        "mse": MonteCarloMean(float(total.mean()), count, float(total.var())),
    }


def median_curve(curves: Floats) -> Floats:
    """Pick the replicate whose integrated squared error is the median."""
    return np.asarray(curves[np.argsort((curves - TRUTH) ** 2 @ WEIGHTS)[len(curves) // 2]])


# For each table, the paper's number of simulations and the unit that it prints.
_RUNS_AND_UNIT = {1: (100, 1e3), 2: (1000, 1e3), 3: (1000, 1e6)}
READING = "the paper's h = 1 is read as the whole width of the kernel's window"


def comparison_cells(draws: Draws) -> list[Cell]:
    """Compare each printed cell with ours, under the reading that the paper seems to have used."""
    cells = []
    s1, s2 = true_moments()
    for table, (runs, unit) in _RUNS_AND_UNIT.items():
        for row in published_table(f"fan2010-table{table}").to_dict("records"):
            rho, estimator = row.get("correlation", 0.0), row["estimator"]
            setting = effect_name(row["effect"]) if table == 1 else correlation_name(rho)
            truth = {"rho": rho, "sigma_1": s1, "sigma_2": s2}.get(estimator, TRUTH)
            ours = accuracy(draws[setting][estimator + NARROW] - truth, unit)
            literal = accuracy(draws[setting][estimator] - truth, unit)
            for measure, figure in ours.items():
                numbers = row[measure], figure.value, figure.error(runs)
                verdict = judge(*numbers, last_digit=0.01)
                note = READING + ", and (15) as over one intensity a gene" * (table == 3)
                note += f"; read literally, {literal[measure].value:.4g}"
                if verdict != "agrees":
                    note += _check(table, estimator, measure, rho)
                name = f"{setting}, {estimator}, {measure}"
                cells.append(Cell(f"Table {table}", name, *numbers, verdict, note))
    return cells


def _check(table: int, estimator: str, measure: str, rho: float) -> str:
    """Give the theoretical value of a cell that differs, if it has one, to end its note."""
    if estimator == "rho" and measure != "bias2":
        return (
            f"; the large-sample variance of (13), scaled as in (14), is {_rho_variance(rho):.3g} "
            "for the stated 2,000 genes, 3 spots and 4 arrays"
        )
    if table == 2 and estimator == "uncorrected" and measure != "variance":
        return f"; by (9), the squared bias with no smoothing is {_bias_limit(rho):.4g}"
    return ""


def _bias_limit(rho: float) -> float:
    s1 = true_moments()[0]
    return float(1e3 * (rho * s1 * (s1 - 2 * np.sqrt(TRUTH))) ** 2 @ WEIGHTS)


def _rho_variance(rho: float) -> float:
    """Give the variance of an intraclass correlation from two mean squares, times a million."""
    (s1, s2), design = true_moments(), TwoWay()
    factor, spots = s2 / s1**2, design.spots
    slope = (1 - rho / factor) * (1 + (spots - 1) * rho / factor) / spots
    between, within = design.arrays - 1, design.arrays * (spots - 1)
    return 1e6 * (factor * slope) ** 2 * 2 * (1 / between + 1 / within) / design.genes
