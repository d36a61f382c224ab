"""The study `hart2011`: Table 1 and Figure 1."""

from __future__ import annotations

from dataclasses import replace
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
_SEARCHES = {"gradient": _SEARCH, "published": replace(_SEARCH, optimiser="random-search")}
# Full and quick. The published search is ten times slower, so it has fewer.
_RUNS = {"gradient": (_PUBLISHED_RUNS, 8), "published": (30, 2)}
_TABLES = {"gradient": "Table 1", "published": "Table 1, published search"}
_NOTES = {
    "gradient": "By our gradient optimiser, which is not the paper's estimator.",
    "published": "By the paper's random search, on our form of its distance.",
}


def _setting(search: str, means: str, errors: str) -> str:
    return f"{means} means, {errors} errors" + ", published search" * (search == "published")


_SETTINGS = {_setting(*parts): parts for parts in product(_SEARCHES, _MEAN_SDS, _SHAPES)}


def _settings(quick: bool) -> dict[str, int]:
    return {name: _RUNS[search][quick] for name, (search, _, _) in _SETTINGS.items()}


def _replicate(setting: str, rng: np.random.Generator) -> dict[str, Floats]:
    search, means, errors = _SETTINGS[setting]
    values = location_scale(errors, _GENES, _REPLICATES, rng, mean_sd=_MEAN_SDS[means])
    return {
        name: location_model([values], name, _SEARCHES[search], rng).errors
        for name in LOCATION_DISTANCES
    }


def _summarise(draws: Draws) -> Reproduction:
    published, gradient = _table_1(draws, "published"), _table_1(draws, "gradient")
    findings = [_finding("the published search", published), _finding("our optimiser", gradient)]
    side_by_side = pd.DataFrame(
        {
            "cell": theirs.cell,
            "published": theirs.published,
            "published_search": theirs.ours,
            "published_search_mc_se": theirs.mc_se,
            "gradient": ours.ours,
            "gradient_mc_se": ours.mc_se,
        }
        for theirs, ours in zip(published, gradient, strict=True)
    )
    title = "Hart and Cañette (2011): estimating the distribution of errors"
    return Reproduction(
        title, findings, published + gradient, {"table1": side_by_side}, [_figure_1(draws)]
    )


def _table_1(draws: Draws, search: str) -> list[Cell]:
    cells = []
    for means, errors, method, published in published_table("hart2011-table1").to_numpy():
        estimates = draws[_setting(search, means, errors)][method]
        gaps = np.abs(estimates - ERRORS[errors](_SEARCH.probabilities)).mean(axis=1)
        error = float(gaps.std(ddof=1) * np.sqrt(1 / gaps.size + 1 / _PUBLISHED_RUNS))
        numbers = published, float(gaps.mean()), error
        verdict = judge(*numbers, last_digit=1e-4, our_estimator=search == "gradient")
        name = f"{method}; {means} means, {errors} errors"
        cells.append(Cell(_TABLES[search], name, *numbers, verdict, _NOTES[search]))
    return cells


def _finding(search: str, cells: list[Cell]) -> str:
    printed, found = np.array([(cell.published, cell.ours) for cell in cells]).T
    return (
        f"With {search}, the mean absolute error of the quantiles averages {found.mean():.4f} over "
        f"the {len(cells)} cells of Table 1, against {printed.mean():.4f} in print. Cell by cell "
        f"it is {(found / printed).min():.2f} to {(found / printed).max():.2f} times the print."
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


STUDY = SimulationStudy(_settings, _replicate, _summarise, minutes=8)
