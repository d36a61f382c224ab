"""The `simulated` study: what the pipeline found, beside what was simulated."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.papers.comparison import Cell, judge
from arrayvar.papers.study import Reproduction
from arrayvar.report.figure import PALETTE, CaptionedFigure, new_figure
from arrayvar.settings import Configuration
from arrayvar.storage.store import read_json, read_table
from arrayvar.variance.function import WHOLE, Curve, VarianceFunction
from arrayvar.variance.saved import load_function

_INTENSITIES = np.arange(7.5, 14.0)
_FALSE_DISCOVERY_RATE = 0.05
_NOTE = "`published` is the simulated truth"


def reproduce(run: Path, config: Configuration) -> Reproduction:
    """Compare the fitted variance, correlation and gene lists with what was simulated."""
    folder = Path(str(config.samples)).parent / "truth"
    table = read_table(folder / "variance.tsv")
    truth = Curve(table["x"].to_numpy(), table["variance"].to_numpy())
    fitted = load_function(run / "variance" / "genewise" / "fit.json")
    curve = fitted.curves[WHOLE]
    correlation = _correlation_cell(fitted, read_json(folder / "parameters.json")["correlation"])
    error = np.abs(curve.at(truth.x) / truth.variance - 1)
    findings = [
        f"The genewise variance function is {error.mean():.1%} from the truth on average, and "
        f"{error.max():.1%} at most.",
        f"The correlation of replicate spots is estimated as {correlation.ours:.3f}, and is truly "
        f"{correlation.published:g}.",
    ]
    selection = run / "selection" / "treated_vs_control.tsv"
    if selection.exists():
        findings += _discoveries(read_table(selection), read_table(folder / "genes.tsv"))
    cells = [*_variance_cells(curve, truth), correlation]
    return Reproduction(
        "Recovery of a known truth", findings, cells, figures=[_figure(curve, truth)]
    )


def _variance_cells(curve: Curve, truth: Curve) -> list[Cell]:
    errors = np.full(_INTENSITIES.size, math.nan)
    if curve.lower is not None and curve.upper is not None:
        errors = np.interp(_INTENSITIES, curve.x, (curve.upper - curve.lower) / (2 * 1.96))
    rows = zip(_INTENSITIES, truth.at(_INTENSITIES), curve.at(_INTENSITIES), errors, strict=True)
    return [_cell("variance", f"intensity {x:g}", *numbers) for x, *numbers in rows]


def _correlation_cell(fitted: VarianceFunction, truth: float) -> Cell:
    estimate = fitted.parameters.get("correlation") or math.nan
    error = fitted.standard_errors.get("correlation") or math.nan
    return _cell("correlation", "replicate spots", truth, estimate, error)


def _cell(table: str, name: str, truth: float, estimate: float, error: float) -> Cell:
    verdict = judge(truth, estimate, error, last_digit=0)
    return Cell(table, name, truth, estimate, error, verdict, _NOTE)


def _discoveries(selection: pd.DataFrame, genes: pd.DataFrame) -> list[str]:
    changed = selection["feature"].isin(genes.loc[genes["log2fc"] != 0, "feature"])
    sentences = []
    for test in ("t", "z", "moderated"):
        chosen = selection[f"q_{test}"] <= _FALSE_DISCOVERY_RATE
        sentences.append(
            f"At a false discovery rate of {_FALSE_DISCOVERY_RATE:.0%}, the {test} test finds "
            f"{(chosen & changed).sum()} of the {changed.sum()} changed genes, and "
            f"{(chosen & ~changed).sum()} that did not change."
        )
    return sentences


def _figure(curve: Curve, truth: Curve) -> CaptionedFigure:
    figure = new_figure(6.0, 3.6)
    axes = figure.subplots()
    if curve.lower is not None and curve.upper is not None:
        axes.fill_between(curve.x, curve.lower, curve.upper, alpha=0.2, lw=0, label="95% interval")
    axes.plot(curve.x, curve.variance, color=PALETTE[0], label="Genewise estimate")
    axes.plot(truth.x, truth.variance, color=PALETTE[1], linestyle="--", label="Truth")
    axes.set(
        xlabel="Mean log2 intensity", ylabel="Variance of one spot's log-ratio", ylim=(0, None)
    )
    axes.legend()
    caption = "The estimate, made from the scanner files, should follow the dashed line."
    return CaptionedFigure("known_truth", "The variance function and its truth", caption, figure)
