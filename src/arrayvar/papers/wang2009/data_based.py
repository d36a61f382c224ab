"""Section 7.2: Table 3's design, with means and errors taken from the bundled leukaemia data."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from arrayvar.locations import RESOURCES
from arrayvar.normalise.between import standardise
from arrayvar.papers.comparison import Cell, published_table
from arrayvar.papers.study import Draws
from arrayvar.papers.wang2009.constant_cv import Errors
from arrayvar.papers.wang2009.support_points import COARSE, POINTS, coefficients_of, printed_fit
from arrayvar.simulate.variance_models import draw_replicates
from arrayvar.types import Floats
from arrayvar.variance.parametric.blocks import blocks_of
from arrayvar.variance.parametric.model import ALPHA, BETA, QUADRATIC, variance_at
from arrayvar.variance.parametric.semiparametric import Semiparametric
from arrayvar.variance.parametric.simex import MomentEstimator, ideal
from arrayvar.variance.parametric.support import working_distribution

SIZES = {f"leukaemia, m {m}": m for m in (5, 10, 15, 20)}
_PARAMETERS = {"alpha": ALPHA, "beta": BETA}
# The paper leaves out "a few very large" means.
_LARGEST_KEPT = 0.995
_GENES = 3051
_NOTE = "the paper does not say which large means it left out, nor how it fitted the residuals"


def standardised_all() -> Floats:
    """Read the 27 ALL tumours, as (genes, tumours), standardised as in section 6."""
    folder = RESOURCES / "leukaemia"
    samples = pd.read_csv(folder / "samples.tsv", sep="\t")
    table = pd.read_csv(folder / "expression.tsv.gz", sep="\t")
    values = table[samples["sample"]].to_numpy(float)
    standardise(values.T, list(samples["sample"]))
    return np.asarray(values[:, samples["group"] == "ALL"])


def replicate(size: int, rng: np.random.Generator) -> dict[str, Floats]:
    """Give each estimator's errors on one data set with `size` replicates."""
    population, residuals, truth = _design()
    means = rng.choice(population, _GENES)
    blocks = blocks_of([draw_replicates(means, truth, size, rng, residuals)])
    result = {"I-R": ideal(blocks[0], means, "regression", QUADRATIC)}
    for label, estimator in {
        "N-R": MomentEstimator(blocks, "naive", "regression", QUADRATIC),
        "S-R": MomentEstimator(blocks, "simex", "regression", QUADRATIC, "quadratic"),
        "PS-R": MomentEstimator(blocks, "permutation", "regression", QUADRATIC, "quartic"),
        "PS-R exact": MomentEstimator(blocks, "permutation", "regression", QUADRATIC),
        "N-R weighted": MomentEstimator(blocks, "naive", "weighted", QUADRATIC),
        "S-R weighted": MomentEstimator(blocks, "simex", "weighted", QUADRATIC),
        "PS-R weighted": MomentEstimator(blocks, "permutation", "weighted", QUADRATIC),
    }.items():
        result[label] = estimator.unconstrained(QUADRATIC)
    for label, equation in {
        "Semi-2": Semiparametric(blocks, working_distribution("gamma", blocks[0].mean), 2, 30),
        "Semi": Semiparametric(blocks, working_distribution("data", blocks[0].mean)),
    }.items():
        result[label] = equation.solve(QUADRATIC).estimate.coefficients
    result[f"Semi-2, {POINTS} even points"] = coefficients_of(
        blocks, replace(COARSE, working="gamma")
    )
    return {label: coefficients - truth for label, coefficients in result.items()}


def error_table(draws: Draws) -> pd.DataFrame:
    """Make Table 3 for our data, times 100, with the estimators that the paper lacks."""
    rows = []
    for setting, size in SIZES.items():
        for label, drawn in draws[setting].items():
            solved = drawn[np.isfinite(drawn).all(axis=1)]
            for parameter, power in _PARAMETERS.items():
                errors = Errors(solved[:, power])
                summaries = {name: 100 * errors.value(name) for name in ("BSQ", "VAR", "MSE")}
                place = {"m": size, "estimator": label, "parameter": parameter}
                rows.append({**place, **summaries, "unsolved": len(drawn) - len(solved)})
    return pd.DataFrame(rows)


def table_cells(draws: Draws) -> list[Cell]:
    """Set our figures beside Table 3, with which they are not comparable."""
    cells = []
    setting_of = {size: setting for setting, size in SIZES.items()}
    for row in published_table("wang2009-table3").itertuples():
        errors = Errors(draws[setting_of[row.m]][row.estimator][:, _PARAMETERS[row.parameter]])
        for quantity in ("BSQ", "VAR", "MSE"):
            name = f"m {row.m}: {row.estimator} {row.parameter} {quantity}"
            ours, error = 100 * errors.value(quantity), 100 * errors.standard_error(quantity)
            printed = getattr(row, quantity)
            cells.append(Cell("Table 3", name, printed, ours, error, "not comparable", _NOTE))
    return cells


@cache
def _design() -> tuple[Floats, Floats, Floats]:
    """Find the means to draw from, standardised residuals and the paper's coefficients."""
    values = standardised_all()
    means = values.mean(axis=1)
    equation = Semiparametric(blocks_of([values]), working_distribution("data", means))
    fitted = variance_at(equation.solve(QUADRATIC).estimate.coefficients, means)
    residuals = ((values - means[:, None]) / np.sqrt(fitted)[:, None]).ravel()
    kept = means <= np.quantile(means, _LARGEST_KEPT)
    return means[kept], (residuals - residuals.mean()) / residuals.std(), printed_fit()
