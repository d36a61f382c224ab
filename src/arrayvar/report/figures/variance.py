"""The variance functions over the data with their scores, and the SIMEX curves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator

from arrayvar.report.figure import GREY, PALETTE, CaptionedFigure, new_figure
from arrayvar.report.figures.drawing import cloud, limits_of, runs_along, short
from arrayvar.types import Bools, Floats
from arrayvar.variance.function import WHOLE, VarianceFunction
from arrayvar.variance.replicates import Replicates, Summary
from arrayvar.variance.spline.screen import informative_units

_MOST_STRATA = 6
_FEWEST_SQUEEZED = 20
# A level end shorter than this share of the axis would not be seen.
_LEAST_HELD = 0.01
_COLOURS = PALETTE[:-1]
# Different dashes keep curves visible where they coincide.
_DASHES = ("-", "--", "-", ":", "-.")


def figures(
    functions: Mapping[str, VarianceFunction], data: Replicates, scores: pd.DataFrame
) -> list[CaptionedFigure]:
    """Draw the functions over the data, and their scores. The first feeds the tests."""
    chosen, first = next(iter(functions.items()))
    units = data.summary()
    squeezed = _squeezed(data, units)
    strata = list(first.curves)[:_MOST_STRATA]
    columns = 1 if len(strata) == 1 else 2
    rows = -(-len(strata) // columns)
    figure = new_figure(7.5, 4.0 if rows == 1 else 1.0 + 2.2 * rows)
    hollow = False
    for number, stratum in enumerate(strata):
        axes = figure.add_subplot(rows, columns, number + 1)
        inside = np.full(units.x.size, stratum == WHOLE) | (units.stratum == stratum)
        hollow |= _draw(axes, functions, units.rows(inside), squeezed[inside], stratum)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    caption = (
        "Sample variances are grey, and black points are their means in runs of genes. A good "
        "curve keeps close to the black points, which a few very variable genes can pull upwards. "
        f"The thickest curve, {chosen}, feeds the tests. A curve is faint where it had no genes to "
        "go by and is held level."
    )
    if not any(axes.findobj(lambda line: line.get_gid() == "held") for axes in figure.axes):
        caption = caption[: caption.index(" A curve is faint")]
    if any(curve.lower is not None for f in functions.values() for curve in f.curves.values()):
        caption += " Bands are pointwise 95% intervals."
    if hollow:
        caption += (
            f" Hollow points are the {squeezed.mean():.0%} of variances that lie near a floor or "
            "ceiling of the values, which distorts them. The scores leave them out, and so do some "
            "methods, so a good curve need not follow them."
        )
    if len(first.curves) > len(strata):
        caption += f" The first {len(strata)} of {len(first.curves)} strata are shown."
    found = [CaptionedFigure("variance", "Variance functions", caption, figure)]
    scored = scores.dropna(subset="behind")
    return found + ([_scores(scored, list(functions))] if len(scored) > 1 else [])


def _squeezed(data: Replicates, units: Summary) -> Bools:
    """Mark the variances that the scores leave out for lying near a floor or a ceiling."""
    if not (units.variance > 0).any():
        return np.zeros(units.x.size, bool)
    kept, left_out = informative_units(data, keep_zeros=True)
    if not left_out:
        return np.zeros(units.x.size, bool)
    return ~np.isin(units.gene + 1j * units.x, kept.gene + 1j * kept.x)


def _draw(
    axes: Axes,
    functions: Mapping[str, VarianceFunction],
    units: Summary,
    squeezed: Bools,
    stratum: str,
) -> bool:
    """Draw one stratum, and return whether it has points for `squeezed` variances."""
    first = next(iter(functions.values()))
    # Unlogged means span orders of magnitude.
    logged = first.scale == "linear" and first.covariate == "intensity" and first.range[0] > 0

    def place(x: Floats) -> Floats:
        return _log10(x) if logged else x

    x, y = place(units.x), _log10(units.variance)
    low, high = limits_of(y, 0.005)
    cloud(axes, x, y, limits_of(x), (low, high + 0.5), bins=150)
    for image in axes.images:
        image.set_alpha(0.6)
    for number, (label, function) in enumerate(functions.items()):
        if (curve := function.curves.get(stratum)) is None:
            continue
        colour, dash = _COLOURS[number % len(_COLOURS)], _DASHES[number % len(_DASHES)]
        style: dict[str, Any] = {"ls": dash, "color": colour, "lw": 1.4 if number else 2.6}
        axes.plot(place(curve.x), _log10(curve.at(curve.x)), **style, label=short(label))
        # Beyond the genes that it was fitted to, a curve stays level, and is used so.
        ends = [[units.x.min(), curve.x[0]], [curve.x[-1], units.x.max()]] if units.x.size else []
        for beyond in np.array(ends):
            if np.diff(place(beyond))[0] > _LEAST_HELD * np.ptp(axes.get_xlim()):
                axes.plot(place(beyond), _log10(curve.at(beyond)), **style, alpha=0.35, gid="held")
        if curve.lower is not None and curve.upper is not None:
            band = np.nan_to_num(_log10(curve.lower), nan=low), _log10(curve.upper)
            axes.fill_between(place(curve.x), *band, color=colour, alpha=0.18, lw=0)
    hollow = bool(squeezed.sum() >= _FEWEST_SQUEEZED)
    _draw_means(axes, x[~squeezed], units.rows(~squeezed), 25, "black")
    if hollow:
        runs = round(25 * squeezed.mean()) + 2
        _draw_means(axes, x[squeezed], units.rows(squeezed), runs, "white")
    axes.locator_params("x", nbins=8 if stratum == WHOLE else 4)
    for axis in (axes.yaxis, axes.xaxis)[: 1 + logged]:
        _label_as_powers(axis)
    mean = "Mean" if first.scale == "linear" else "Mean log2 intensity"
    subject = {"log2": "log2 values", "log-ratio": "log2 ratios", "linear": "values"}[first.scale]
    axes.set_xlabel(mean if first.covariate == "intensity" else short(first.covariate))
    axes.set(ylabel=f"Variance of {subject}", title=stratum and f"Stratum {short(stratum)}")
    return hollow


def _draw_means(axes: Axes, x: Floats, units: Summary, runs: int, fill: str) -> None:
    """Draw the pooled variance of each run, in which a unit counts by its degrees of freedom."""
    pooled = [
        (x[rows].mean(), np.average(units.variance[rows], weights=units.df[rows]))
        for rows in runs_along(x, units.variance, runs)
    ]
    means = np.reshape(pooled, (-1, 2))
    axes.plot(means[:, 0], _log10(means[:, 1]), "o", mfc=fill, mec="black", mew=0.7, ms=3.5)


def _label_as_powers(axis: Axis) -> None:
    """Label an axis that holds logarithms, since an image cannot be drawn on a log axis."""
    low, high = axis.get_view_interval()
    ticks = LogLocator(subs=(1, 2, 5) if high - low < 2.5 else (1,), numticks=9)
    values = np.asarray(ticks.tick_values(10**low, 10**high))
    values = values[(values >= 10**low) & (values <= 10**high)]
    axis.set_ticks(np.log10(values), [f"{value:g}" for value in values])


def _scores(scores: pd.DataFrame, order: list[str]) -> CaptionedFigure:
    figure = new_figure(6.0, 1.0 + 0.28 * len(scores))
    axes = figure.subplots()
    axes.axvline(0, color=GREY, linewidth=0.8)
    for place, row in enumerate(scores.itertuples()):
        colour = _COLOURS[order.index(row.method) % len(_COLOURS)]
        axes.errorbar(
            row.behind, place, xerr=1.96 * np.nan_to_num(row.behind_se), fmt="o", color=colour
        )
    axes.set_yticks(range(len(scores)), [short(name) for name in scores["method"]])
    axes.set(
        ylim=(len(scores) - 0.5, -0.5), xlabel="Held-out deviance, above that of the best method"
    )
    caption = (
        "How well each method predicts the variances of genes that it was not fitted to. Further "
        "left is better. A method whose 95% interval reaches zero is as good as the best."
    )
    return CaptionedFigure("scores", "Scores of the variance methods", caption, figure)


def _log10(values: Floats) -> Floats:
    return np.asarray(np.log10(np.where(values > 0, values, np.nan)))


def simex_figures(functions: Mapping[str, VarianceFunction]) -> list[CaptionedFigure]:
    """Draw a row for each SIMEX fit among `functions`, with a panel for each coefficient."""
    fits = {label: fit for label, fit in functions.items() if "simex" in fit.diagnostics}
    if not fits:
        return []
    figure = new_figure(7.0, 0.5 + 2.1 * len(fits))
    # Six columns divide evenly among one, two or three coefficients.
    grid = figure.add_gridspec(len(fits), 6)
    for row, (label, fit) in enumerate(fits.items()):
        curves = fit.diagnostics["simex"]
        width = 6 // len(curves["estimates"])
        for column, name in enumerate(curves["estimates"]):
            axes = figure.add_subplot(grid[row, column * width : (column + 1) * width])
            _draw_simex(axes, fit, name)
            axes.set(title=f"{short(label)}, {curves['extrapolant']}", ylabel=name)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    caption = (
        "Each coefficient as noise is added to the genes' means. At 0 nothing is added, and at -1 "
        "the extrapolant gives the estimate free of noise, with its 95% interval if it has one. "
        "The further the estimate lies from the points, the more it rests on the extrapolant."
    )
    return [CaptionedFigure("simex", "SIMEX extrapolation", caption, figure)]


def _draw_simex(axes: Axes, fit: VarianceFunction, name: str) -> None:
    curves = fit.diagnostics["simex"]
    axes.axvline(0, color=GREY, linewidth=0.5)
    axes.plot(curves["grid"], curves["extrapolation"][name], color=GREY, label="extrapolant")
    axes.plot(curves["zeta"], curves["estimates"][name], "o", ms=4, label="with added noise")
    error = fit.standard_errors.get(name)
    reach = None if error is None else 1.96 * error
    axes.errorbar(-1, fit.parameters[name], reach, fmt="D", color=PALETTE[1], label="estimate")
    axes.set(xlabel="Added noise, zeta", xticks=[-1, 0, 1, 2])
