"""Section 6: Figure 1, from a finished run on the leukaemia data."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from arrayvar.errors import InputError
from arrayvar.papers.comparison import Cell, published_table
from arrayvar.papers.study import Reproduction
from arrayvar.papers.wang2009 import support_points
from arrayvar.papers.wang2009.support_points import COARSE, NODES, POINTS
from arrayvar.report.figure import GREY, CaptionedFigure, new_figure
from arrayvar.settings import Configuration
from arrayvar.storage.store import load_arrays
from arrayvar.types import Floats
from arrayvar.variance.parametric.blocks import ReplicateBlock, blocks_of
from arrayvar.variance.parametric.model import (
    ALPHA,
    BETA,
    QUADRATIC,
    ParametricFit,
    SemiparametricOptions,
    variance_at,
)
from arrayvar.variance.parametric.semiparametric import Semiparametric
from arrayvar.variance.parametric.simex import MomentEstimator

_PAIR = "tumours 1 and 27"
_SUBSETS = {_PAIR: (1, 27), "tumours 1, 8, 13, 21 and 27": (1, 8, 13, 21, 27)}
_COARSE_FITS = {
    f"semiparametric, {POINTS} even points": COARSE,
    f"semiparametric, {POINTS} even points, {NODES} Hermite nodes": replace(
        COARSE, hermite_nodes=NODES
    ),
}
_STYLES = (":", "--", "-.", "-", (0, (5, 1)), (0, (1, 3)))


def reproduce(results: Path, config: Configuration) -> Reproduction:
    """Fit the quadratic model to the paper's two sets of tumours, and draw Figure 1."""
    raw = _raw_values(results)
    figure = new_figure(7.5, 6.0)
    panels = figure.subplots(2, len(_SUBSETS))
    rows, last_rows = [], []
    for (subset, numbers), column in zip(_SUBSETS.items(), panels.T, strict=True):
        names = [f"tumour_{number:02d}" for number in numbers]
        if absent := [name for name in names if name not in raw]:
            raise InputError(
                f"`reproduce: leukaemia` needs the bundled data, and {absent[0]} is not in this "
                "study. Remove that line from the configuration."
            )
        blocks = blocks_of([raw[names].to_numpy()])
        fits = _fits(blocks)
        rows += [{"subset": subset, "estimator": name, **_row(fit)} for name, fit in fits.items()]
        if subset == _PAIR:
            pair, ours = blocks, fits["semiparametric"].coefficients
            for name, options in _COARSE_FITS.items():
                fits[name] = Semiparametric.of(blocks, options).solve(QUADRATIC).estimate
                grid = {"support_points": POINTS, "hermite_nodes": options.hermite_nodes}
                last_rows.append({"subset": subset, "estimator": name, **_row(fits[name]), **grid})
        for axes, logged in zip(column, (False, True), strict=True):
            _draw(axes, blocks, fits, logged)
        column[0].set_title(subset.capitalize())
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    findings = [_finding(*group) for group in pd.DataFrame(rows).groupby("subset", sort=False)]
    table = pd.DataFrame(rows + last_rows).astype(
        {"support_points": "Int64", "hermite_nodes": "Int64"}
    )
    caption = (
        "Sample variances against sample means, with the quadratic model fitted the paper's three "
        "ways and by our weighted SIMEX. The lower panels show the same on log axes. The moment "
        f"estimators follow the few brightest genes. With {POINTS} evenly spaced support points, "
        "the semiparametric fit comes close to the printed one, and lies far above the dim genes."
    )
    by_points = support_points.fits_by_grid(pair)
    simulated = support_points.simulation(pair, ours, config.seed)
    return Reproduction(
        title="Wang, Ma and Carroll (2009): the leukaemia data",
        findings=[*findings, *support_points.findings(by_points, simulated)],
        comparison=_cells(table),
        tables={"figure1": table, "support_points": by_points, "support_simulation": simulated},
        figures=[
            CaptionedFigure(
                "wang2009-figure1", "Figure 1 of Wang, Ma and Carroll", caption, figure
            ),
            support_points.figure_of(by_points, simulated, ours),
        ],
    )


def _raw_values(results: Path) -> pd.DataFrame:
    data = load_arrays(results / "data" / "aggregated.h5ad")
    values = np.asarray(data.X, dtype=float).T
    if data.uns["scale"] == "log2":
        values = np.exp2(values) - data.uns.get("log_offset", 0.0)
    return pd.DataFrame(values, columns=data.obs_names)


def _fits(blocks: list[ReplicateBlock]) -> dict[str, ParametricFit]:
    fits = {}
    for name, estimator in {
        "naive moment": MomentEstimator(blocks, "naive", "moment", QUADRATIC),
        "SIMEX moment": MomentEstimator(blocks, "simex", "moment", QUADRATIC),
        "SIMEX weighted": MomentEstimator(blocks, "simex", "weighted", QUADRATIC),
    }.items():
        estimate = estimator.estimate()
        fits[name] = replace(estimate, covariance=estimator.sandwich(estimate.active))
    fits["semiparametric"] = (
        Semiparametric.of(blocks, SemiparametricOptions()).solve(QUADRATIC).estimate
    )
    return fits


def _row(fit: ParametricFit) -> dict[str, float]:
    errors: Floats = np.sqrt(np.diag(np.asarray(fit.covariance)))
    row = {}
    for name, power in (("alpha", ALPHA), ("beta", BETA)):
        row[name] = fit.coefficients[power]
        row[f"{name}_se"] = errors[power] if power in fit.active else np.nan
    return row


def _draw(
    axes: Axes, blocks: list[ReplicateBlock], fits: dict[str, ParametricFit], logged: bool
) -> None:
    means = np.concatenate([block.mean for block in blocks])
    variances = np.concatenate([block.variance for block in blocks])
    axes.plot(means, variances, ".", color=GREY, markersize=2, alpha=0.5, rasterized=True)
    x = np.geomspace(means[means > 0].min(), means.max(), 200)
    for (name, fit), style in zip(fits.items(), _STYLES, strict=False):
        axes.plot(x, variance_at(fit.coefficients, x), linestyle=style, label=name)
    axes.set(xlabel="Sample mean", ylabel="Sample variance")
    if logged:
        axes.set(xscale="log", yscale="log", ylim=(np.quantile(variances, 0.01), None))


def _finding(subset: str, fits: pd.DataFrame) -> str:
    parts = [f"{r.alpha:.3g} + {r.beta:.3g} x^2 ({r.estimator})" for r in fits.itertuples()]
    return f"For {subset}, the variance at mean x is {', '.join(parts)}."


def _cells(table: pd.DataFrame) -> list[Cell]:
    fits = table[table["subset"] == _PAIR].set_index("estimator")
    cells = []
    for name in ("semiparametric", *_COARSE_FITS):
        for parameter, printed in published_table("wang2009-leukaemia").to_numpy():
            ours, note = fits.loc[name, parameter], "the paper does not state its support points"
            if name in _COARSE_FITS:
                note = f"{ours / printed - 1:+.1%}, but this grid was chosen to match the print"
            place = f"{_PAIR}: {name} {parameter}"
            cells.append(Cell("Section 7.2", place, printed, ours, np.nan, "not comparable", note))
    return cells
