"""The study `rat`: section 6 and Figures 2 to 5, on the paper's own data."""

from __future__ import annotations

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr

from arrayvar.distribution.calibration import midpoints, shape_of, standardised
from arrayvar.distribution.estimate import (
    ErrorDistribution,
    Search,
    directions,
    location_scale_model,
)
from arrayvar.distribution.rank_tests import RankTest, rank_test, signed_rank_test
from arrayvar.distribution.subsets import disjoint_differences
from arrayvar.errors import InputError
from arrayvar.numerics.seeds import generator
from arrayvar.papers.comparison import Cell, judge, published_table
from arrayvar.papers.study import Reproduction
from arrayvar.report.figure import GREY, PALETTE, CaptionedFigure, new_figure
from arrayvar.settings import Configuration
from arrayvar.storage.store import load_arrays
from arrayvar.types import Floats

_LARGE_VARIANCE = 3
_PERMUTATIONS = 100_000
# The statistic depends on a random choice of rats for each gene. These many show by how much.
_CHOICES = 20
_ITERATIONS = 30


def reproduce(folder: Path, config: Configuration) -> Reproduction:
    """Redo section 6, which unlike the pipeline does not divide by a variance function."""
    data = load_arrays(folder / "data" / "aggregated.h5ad")
    values = np.asarray(data.X, dtype=float).T
    values = values - values.mean(axis=0)
    rng = generator(config.seed, "rat")
    tests = [test for _ in range(_CHOICES) if (test := rank_test([values], rng))]
    if not tests:
        raise InputError("`reproduce: rat` needs many genes, each with four replicates or more.")
    estimate = location_scale_model([values], Search(), rng)
    assert estimate.scales is not None
    shape = shape_of(estimate.errors)
    nearer = "uniform" if shape.gap_to_uniform < shape.gap_to_normal else "normal"
    p = "p < 0.00001" if tests[0].p < 1 / _PERMUTATIONS else f"p = {tests[0].p:.2g}"
    correlations = [test.correlation for test in tests]
    findings = [
        f"The rank correlation between two differences of one gene is {correlations[0]:.3f} ({p}). "
        f"Over {_CHOICES} random choices of rats it has mean {np.mean(correlations):.3f} and SD "
        f"{np.std(correlations, ddof=1):.3f}.",
        f"The error quantiles are nearer to {nearer}: on average they lie "
        f"{shape.gap_to_uniform:.3f} SDs from uniform ones, and {shape.gap_to_normal:.3f} "
        "from normal ones.",
        _dependence(values, estimate.scales, rng),
    ]
    signed_ranks = p_values(values).set_axis(data.var_names).reset_index(names="feature")
    power = power_table(estimate.errors, rng)
    findings.append(finding(signed_ranks, power))
    quantiles = pd.DataFrame(
        {
            "probability": midpoints(estimate.errors.size),
            "error": estimate.errors,
            "scale": estimate.scales,
        }
    )
    return Reproduction(
        "Hart and Cañette (2011): the rat data",
        findings,
        _comparison(values, tests),
        {"rat-quantiles": quantiles, "signed-rank": signed_ranks, "signed-rank-power": power},
        [_scatter_plots(values, rng), _quantile_plots(estimate)],
    )


def _comparison(values: Floats, tests: list[RankTest]) -> list[Cell]:
    large = values.var(axis=1, ddof=1) > _LARGE_VARIANCE
    # The quartiles of the largest of many absolute values of the null statistic, which is normal.
    chances = -np.expm1(np.log([0.25, 0.5, 0.75]) / _PERMUTATIONS)
    lower, median, upper = -ndtri(chances / 2) * tests[0].null_sd
    between_choices = np.std([test.correlation for test in tests], ddof=1) * np.sqrt(2)
    ours = {
        "genes with a variance above 3": (large.sum(), 0.0),
        "largest mean among those genes": (values.mean(axis=1)[large].max(initial=-np.inf), 0.0),
        "rank correlation": (tests[0].correlation, between_choices),
        "largest of 100,000 null correlations": (median, (upper - lower) / (2 * ndtri(0.75))),
    }
    cells = []
    for name, published, last_digit in published_table("hart2011-rat").to_numpy():
        value, error = map(float, ours[name])
        verdict = judge(published, value, error, last_digit=last_digit)
        note = "Ours is its median, from the null distribution." if "null" in name else ""
        cells.append(Cell("Section 6", name, published, value, error, verdict, note))
    return cells


def _dependence(values: Floats, scales: Floats, rng: np.random.Generator) -> str:
    """Repeat the estimate on normal errors with the real correlations between rats."""
    covariance = _covariance(directions(values))
    correlation = np.corrcoef(directions(values).T) - 2 * np.eye(len(covariance))
    first, second = sorted(np.unravel_index(correlation.argmax(), correlation.shape))
    errors = rng.multivariate_normal(np.zeros(len(covariance)), covariance, len(values))
    imitation = errors * rng.choice(scales, (len(values), 1))
    shape = shape_of(location_scale_model([imitation], Search(), rng).errors)
    return (
        f"The model takes the rats to be independent, but the residuals of rats {first + 1} and "
        f"{second + 1} have correlation {correlation.max():.2f}, where independence gives "
        f"{-1 / (len(covariance) - 1):.2f}. Normal errors with the rats' correlations give an "
        f"estimate {shape.gap_to_uniform:.3f} SDs from uniform and "
        f"{shape.gap_to_normal:.3f} from normal."
    )


def _covariance(unit: Floats) -> Floats:
    """Estimate the covariance up to a factor from directions, by Tyler's fixed point."""
    covariance = unit.T @ unit
    for _ in range(_ITERATIONS):
        lengths = np.sum(unit @ np.linalg.pinv(covariance, 1e-9) * unit, axis=1)
        covariance = (unit.T / lengths) @ unit
        covariance *= len(covariance) / np.trace(covariance)
    return np.asarray(covariance)


def _scatter_plots(values: Floats, rng: np.random.Generator) -> CaptionedFigure:
    figure = new_figure(7.5, 3.5)
    left, right = figure.subplots(1, 2)
    style = {"s": 3, "alpha": 0.3, "linewidths": 0, "color": PALETTE[0], "rasterized": True}
    left.scatter(values.mean(axis=1), values.var(axis=1, ddof=1), **style)
    left.set(title="Figure 2", xlabel="Mean", ylabel="Variance", ylim=(0, _LARGE_VARIANCE))
    differences = disjoint_differences(values, rng)[:, :2]
    right.scatter(*np.log(differences[(differences > 0).all(axis=1)]).T, **style)
    right.set(title="Figure 3", xlabel="log |first difference|", ylabel="log |second difference|")
    caption = (
        f"Each point is a gene. Variances above {_LARGE_VARIANCE} are cut off. If genes shared one "
        "scale, the two differences on the right would be independent."
    )
    return CaptionedFigure(
        "hart-figures-2-3", "Figures 2 and 3: genes differ in scale", caption, figure
    )


def _quantile_plots(estimate: ErrorDistribution) -> CaptionedFigure:
    figure = new_figure(7.5, 3.5)
    left, right = figure.subplots(1, 2)
    u = midpoints(estimate.errors.size)
    left.plot(u, estimate.scales)
    left.set(title="Figure 4", xlabel="Probability", ylabel="Gene's SD", ylim=(0, None))
    right.plot(u, standardised(u), "--", color="black", linewidth=1, label="Uniform")
    right.plot(u, standardised(ndtri(u)), color=GREY, linewidth=1, label="Normal")
    right.plot(u, estimate.errors, color=PALETTE[0], label="Estimate")
    right.set(title="Figure 5", xlabel="Probability", ylabel="Error")
    right.legend()
    caption = "Two-stage estimates. The three curves on the right have mean 0 and variance 1."
    return CaptionedFigure(
        "hart-figures-4-5", "Figures 4 and 5: scales and errors", caption, figure
    )


# The least two-sided p-value that the signs of five rats can give.
_LEVEL = 1 / 16
_REPLICATES = (5, 10, 20)
# In standard errors of the mean. 0 gives each test's size.
_SHIFTS = (0.0, 2.5)
_DRAWS = 20_000


def p_values(values: Floats) -> pd.DataFrame:
    """Test that each row of (genes, replicates) has mean zero, both ways."""
    count = values.shape[1]
    t = values.mean(axis=1) / values.std(axis=1, ddof=1) * np.sqrt(count)
    p_t = 2 * stdtr(count - 1, -np.abs(t))
    return pd.DataFrame({"p_t": p_t, "p_signed_rank": signed_rank_test(values)})


def power_table(errors: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """Simulate how often each test rejects, with errors that have these standardised quantiles."""
    rows = []
    for count, shift in product(_REPLICATES, _SHIFTS):
        place = rng.uniform(-0.5, errors.size - 0.5, (_DRAWS, count))
        values = np.interp(place, np.arange(errors.size), errors) + shift / np.sqrt(count)
        rows.append((count, shift, *(p_values(values) <= _LEVEL).mean()))
    return pd.DataFrame(rows, columns=["replicates", "shift", "t", "signed_rank"])


def finding(tests: pd.DataFrame, power: pd.DataFrame) -> str:
    """Say what each test selects, and its power under the estimated errors."""
    selected = (tests[["p_t", "p_signed_rank"]] <= _LEVEL).sum()
    shifted = power[power["shift"] > 0].itertuples()
    listed = ", ".join(
        f"{r.signed_rank:.0%} against {r.t:.0%} with {r.replicates}" for r in shifted
    )
    return (
        f"At level {_LEVEL:g}, the least that five rats allow, the signed-rank test for short "
        f"tails selects {selected['p_signed_rank']:,} genes that differ from the average, and "
        f"t selects {selected['p_t']:,}. "
        f"Under the estimated errors and a shift of {_SHIFTS[-1]:g} standard errors, its power "
        f"beside t's is {listed} replicates."
    )
