"""The study `hart2011`: Table 1 and Figure 1."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from arrayvar.distribution.estimate import LOCATION_DISTANCES, Search, location_model
from arrayvar.papers.comparison import Cell, judge, published_table
from arrayvar.papers.study import Draws, Reproduction, SimulationStudy
from arrayvar.report.figure import PALETTE, CaptionedFigure, new_figure
from arrayvar.simulate.variance_models import ERRORS, location_scale
from arrayvar.types import Floats

_GENES, _REPLICATES, _PUBLISHED_RUNS = 1000, 3, 200
_SEARCH = Search(quantiles=50)
_MEAN_SDS = {"degenerate": 0.0, "normal": 1.0}
_SHAPES = ("normal", "exponential", "t", "bimodal")


@dataclass(frozen=True)
class _Variant:
    """One way to estimate the quantiles, with its names in the output."""

    search: Search
    # Full and quick. A random search is ten times slower than the gradient optimiser.
    runs: tuple[int, int]
    suffix: str
    note: str


_RANDOM = replace(_SEARCH, optimiser="random-search")
_VARIANTS = {
    "published_search": _Variant(
        _RANDOM, (20, 2), ", published search", "By the paper's random search, on our distance."
    ),
    "gradient": _Variant(
        _SEARCH, (_PUBLISHED_RUNS, 8), "", "By our gradient optimiser, which is not the paper's."
    ),
    "as_published": _Variant(
        replace(_RANDOM, published=True),
        (50, 2),
        ", as published",
        "By the paper's search and distance. The quantiles are not centred, as it describes no "
        "such step.",
    ),
}


def _setting(variant: str, means: str, errors: str) -> str:
    return f"{means} means, {errors} errors{_VARIANTS[variant].suffix}"


_SETTINGS = {_setting(*parts): parts for parts in product(_VARIANTS, _MEAN_SDS, _SHAPES)}


def _settings(quick: bool) -> dict[str, int]:
    return {name: _VARIANTS[variant].runs[quick] for name, (variant, _, _) in _SETTINGS.items()}


def _replicate(setting: str, rng: np.random.Generator) -> dict[str, Floats]:
    variant, means, errors = _SETTINGS[setting]
    values = location_scale(errors, _GENES, _REPLICATES, rng, mean_sd=_MEAN_SDS[means])
    search, quantiles = _VARIANTS[variant].search, {}
    for name in LOCATION_DISTANCES:
        estimate = location_model([values], name, search, rng)
        quantiles[name] = estimate.errors + estimate.shift * search.published
    return quantiles


def _summarise(draws: Draws) -> Reproduction:
    cells = {variant: _table_1(draws, variant) for variant in _VARIANTS}
    centred = _table_1(draws, "as_published", centre=True)
    table = pd.DataFrame([(c.cell, c.published) for c in centred], columns=["cell", "published"])
    for name, column in {**cells, "as_published_centred": centred}.items():
        table[[name, f"{name}_mc_se"]] = [(cell.ours, cell.mc_se) for cell in column]
    table["as_published_verdict"] = [cell.verdict for cell in cells["as_published"]]
    findings = [
        _finding("the paper's search and distance", cells["as_published"]),
        _finding("the same quantiles centred on zero", centred),
        _finding("the paper's search on our distance", cells["published_search"]),
        _finding("our optimiser and distance", cells["gradient"]),
    ]
    title = "Hart and Cañette (2011): estimating the distribution of errors"
    comparison = [cell for column in cells.values() for cell in column]
    return Reproduction(title, findings, comparison, {"table1": table}, [_figure_1(draws)])


def _table_1(draws: Draws, variant: str, centre: bool = False) -> list[Cell]:
    cells, how = [], _VARIANTS[variant]
    for means, errors, method, published in published_table("hart2011-table1").to_numpy():
        estimates = draws[_setting(variant, means, errors)][method]
        if centre:
            estimates = estimates - estimates.mean(axis=1, keepdims=True)
        gaps = np.abs(estimates - ERRORS[errors](_SEARCH.probabilities)).mean(axis=1)
        error = float(gaps.std(ddof=1) * np.sqrt(1 / gaps.size + 1 / _PUBLISHED_RUNS))
        numbers = published, float(gaps.mean()), error
        verdict = judge(*numbers, last_digit=1e-4, our_estimator=variant == "gradient")
        name = f"{method}; {means} means, {errors} errors"
        cells.append(Cell(f"Table 1{how.suffix}", name, *numbers, verdict, how.note))
    return cells


def _finding(variant: str, cells: list[Cell]) -> str:
    printed, found = np.array([(cell.published, cell.ours) for cell in cells]).T
    return (
        f"With {variant}, the mean absolute error of the quantiles averages {found.mean():.4f} "
        f"over the {len(cells)} cells of Table 1, against {printed.mean():.4f} in print. Cell by "
        f"cell it is {(found / printed).min():.2f} to {(found / printed).max():.2f} times the "
        f"print, and {sum(cell.verdict == 'agrees' for cell in cells)} cells agree."
    )


def _figure_1(draws: Draws) -> CaptionedFigure:
    figure = new_figure(7.0, 5.5)
    panels = figure.subplots(2, 2, sharex=True, sharey="row")
    cases = product(("exponential", "bimodal"), ("simultaneous", "paired-differences"))
    u = _SEARCH.probabilities
    for axes, (errors, method) in zip(panels.flat, cases, strict=True):
        estimates = draws[_setting("gradient", "normal", errors)][method]
        lower, median, upper = np.quantile(estimates, [0.25, 0.5, 0.75], axis=0)
        axes.fill_between(u, lower, upper, color=PALETTE[0], alpha=0.25, lw=0, label="Quartiles")
        axes.plot(u, median, color=PALETTE[0], linewidth=1, label="Median estimate")
        axes.plot(u, ERRORS[errors](u), ":", color="black", label="Truth")
        title = f"{errors.capitalize()} errors, {method.replace('-', ' ')}"
        axes.set(title=title, xlabel="Probability", ylabel="Quantile")
        axes.label_outer()
    panels[0, 0].legend()
    caption = (
        "Quantiles by our optimiser, over simulated data sets with normal means, and the truth."
    )
    return CaptionedFigure("hart-figure-1", "Figure 1: quantile estimates", caption, figure)


STUDY = SimulationStudy(_settings, _replicate, _summarise, minutes=11)
