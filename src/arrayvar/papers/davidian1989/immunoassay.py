"""The study `immunoassay`: the precision profile of real duplicates, by each fitted method."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.design.study import study_of
from arrayvar.errors import InputError
from arrayvar.papers.study import Reproduction
from arrayvar.report.figure import GREY, CaptionedFigure, new_figure
from arrayvar.settings import Configuration
from arrayvar.storage.store import load_arrays, read_summary
from arrayvar.variance.from_study import replicates_of
from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.replicates import Summary
from arrayvar.variance.saved import VarianceSummary, curve_table, load_function

_BINS = 12


def reproduce(folder: Path, config: Configuration) -> Reproduction:
    """Draw the assay's precision profile under each fitted variance function."""
    summary = read_summary(VarianceSummary, folder / "variance" / "summary.json")
    model = study_of(load_arrays(folder / "data" / "aggregated.h5ad"), config.model)
    data = replicates_of(model, config.variance, None)
    if data.scale != "linear":
        raise InputError("A precision profile needs a variance function of `data.replicates`.")
    functions = {
        label: load_function(folder / "variance" / label / "fit.json") for label in summary.fitted
    }
    profiles = pd.concat(map(_profile, functions, functions.values()), ignore_index=True)
    units = data.summary()
    units = units.rows(units.x > 0)
    chosen = profiles[profiles["method"] == summary.chosen]
    best, low, high = chosen.iloc[[int(chosen["cv"].argmin()), 0, -1]].to_dict("records")
    middle = float(np.median(units.x))
    at_middle = [
        100 * np.sqrt(function.predict(middle)) / middle for function in functions.values()
    ]
    findings = [
        f"By the {summary.chosen} fit to {units.x.size} sets of replicates, the coefficient of "
        f"variation is least, {best['cv']:.1f}%, at a mean of {best['mean']:.3g}. It is "
        f"{low['cv']:.1f}% at {low['mean']:.3g} and {high['cv']:.1f}% at {high['mean']:.3g}.",
        f"At the median of {middle:.3g}, the {len(functions)} fits give {min(at_middle):.1f}% to "
        f"{max(at_middle):.1f}%.",
    ]
    return Reproduction(
        "Davidian (1989): the precision profile of an immunoassay",
        findings,
        tables={"precision-profile": profiles},
        figures=[_figure(profiles, units)],
    )


def _profile(label: str, function: VarianceFunction) -> pd.DataFrame:
    """Compute coefficients of variation in per cent, with the curve's 95% interval."""
    curve = curve_table(function).query("x > 0")
    names = {"cv": "variance", "lower": "lower", "upper": "upper"}
    cv = {name: 100 * np.sqrt(curve[source]) / curve["x"] for name, source in names.items()}
    return pd.DataFrame({"method": label, "mean": curve["x"], **cv})


def _figure(profiles: pd.DataFrame, units: Summary) -> CaptionedFigure:
    figure = new_figure(7.0, 4.2)
    axes = figure.subplots()
    cv = 100 * np.sqrt(units.variance) / units.x
    axes.scatter(units.x, cv, s=6, color=GREY, alpha=0.4, linewidths=0)
    for label, profile in profiles.groupby("method", sort=False):
        axes.plot(profile["mean"], profile["cv"], linewidth=1.2, label=str(label))
    bins = np.array_split(np.argsort(units.x), min(_BINS, units.x.size))
    pooled = [np.sqrt(np.average(cv[rows] ** 2, weights=units.df[rows])) for rows in bins]
    axes.plot([np.median(units.x[rows]) for rows in bins], pooled, "ko", ms=4, label="pooled")
    axes.set(xscale="log", xlabel="Mean", ylabel="Coefficient of variation (%)", ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    figure.legend(loc="outside right upper")
    caption = (
        "Grey points are single sets of replicates, and black ones pool their neighbours. A fit "
        "that suits the assay follows the black points."
    )
    return CaptionedFigure("precision-profile", "Precision profile", caption, figure)
