"""How the semiparametric fit to tumours 1 and 27 depends on support points that the paper omits."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from arrayvar.errors import NotApplicableError
from arrayvar.numerics.seeds import generator
from arrayvar.papers.comparison import published_table
from arrayvar.report.figure import GREY, PALETTE, CaptionedFigure, new_figure
from arrayvar.simulate.variance_models import draw_replicates
from arrayvar.types import Floats
from arrayvar.variance.parametric.blocks import ReplicateBlock, blocks_of
from arrayvar.variance.parametric.model import ALPHA, BETA, QUADRATIC, SemiparametricOptions
from arrayvar.variance.parametric.semiparametric import Semiparametric

# Both were chosen because they come close to the printed fit. Their neighbours are tabulated too.
POINTS, NODES = 15, 12
_OTHER_POINTS = (10, 12, POINTS, 20, 25, 40, 80)
_OTHER_NODES = (6, 10, NODES, 16, 20, 40)
COARSE = SemiparametricOptions(groups=2, support_points=POINTS)
_SUPPORTS = {"default": SemiparametricOptions(), f"{POINTS} even points": COARSE}
# Few are enough, since the supports differ by many times the scatter between runs.
_RUNS = 3


def printed_fit() -> Floats:
    """Read the paper's coefficients for tumours 1 and 27."""
    printed = published_table("wang2009-leukaemia").set_index("parameter")["value"]
    return np.array([printed["alpha"], 0.0, printed["beta"]])


def coefficients_of(blocks: list[ReplicateBlock], options: SemiparametricOptions) -> Floats:
    """Fit the quadratic model. A coarse grid may have no root, which gives NaN."""
    try:
        return Semiparametric.of(blocks, options).solve(QUADRATIC).estimate.coefficients
    except NotApplicableError:
        return np.full(3, np.nan)


def fits_by_grid(blocks: list[ReplicateBlock]) -> pd.DataFrame:
    """Fit with each number of even points, and then with each number of Hermite nodes."""
    rows = []
    for points, nodes in [*product(_OTHER_POINTS, [None]), *product([POINTS], _OTHER_NODES)]:
        fit = coefficients_of(blocks, replace(COARSE, support_points=points, hermite_nodes=nodes))
        rows.append((points, nodes, fit[ALPHA], fit[BETA]))
    table = pd.DataFrame(rows, columns=["support_points", "hermite_nodes", "alpha", "beta"])
    return table.astype({"hermite_nodes": "Int64"})


def simulation(blocks: list[ReplicateBlock], ours: Floats, seed: int) -> pd.DataFrame:
    """Simulate pairs about the genes' means, under our fit and the printed one, and refit them."""
    means, rows = np.concatenate([block.mean for block in blocks]), []
    for (name, truth), run in product(
        {"ours": ours, "printed": printed_fit()}.items(), range(_RUNS)
    ):
        drawn = blocks_of([draw_replicates(means, truth, 2, generator(seed, "support", name, run))])
        for support, options in _SUPPORTS.items():
            fit = coefficients_of(drawn, options)
            rows.append((name, *truth[[ALPHA, BETA]], run + 1, support, *fit[[ALPHA, BETA]]))
    columns = ["truth", "true_alpha", "true_beta", "run", "support", "alpha", "beta"]
    return pd.DataFrame(rows, columns=columns)


def findings(by_grid: pd.DataFrame, simulated: pd.DataFrame) -> list[str]:
    """Say how near the coarse grid comes to the print, and which support finds a known alpha."""
    printed = printed_fit()
    even = by_grid[by_grid["hermite_nodes"].isna()].set_index("support_points")
    hermite = by_grid.dropna(subset="hermite_nodes").set_index("hermite_nodes")
    ranges = [
        f"When alpha is truly {truth:.3g}, "
        + ", and ".join(
            f"the fit with {support.replace('default', 'the default support')} gives "
            f"{alpha.min():.3g} to {alpha.max():.3g}"
            for support, alpha in runs.groupby("support", sort=False)["alpha"]
        )
        + "."
        for truth, runs in simulated.groupby("true_alpha", sort=False)
    ]
    return [
        f"The paper prints an alpha of {printed[ALPHA]:g} and a beta of {printed[BETA]:g}, and "
        f"does not state its support points. With {POINTS} evenly spaced points they are "
        f"{even['alpha'][POINTS]:.3f} and {even['beta'][POINTS]:.3f}. Rougher integrals, on "
        f"{NODES} Gauss-Hermite nodes, give {hermite['alpha'][NODES]:.3f} and "
        f"{hermite['beta'][NODES]:.3f}, but beta ranges from {hermite['beta'].min():.3f} to "
        f"{hermite['beta'].max():.3f} with the number of nodes. "
        f"With {even.index[-1]} points, alpha falls to "
        f"{even['alpha'].iloc[-1]:.3f}. So a coarse grid is enough to explain the printed fit, "
        "though that does not prove that the authors used one.",
        " ".join([f"Each of two truths was simulated {_RUNS} times.", *ranges]),
    ]


def figure_of(by_grid: pd.DataFrame, simulated: pd.DataFrame, ours: Floats) -> CaptionedFigure:
    """Plot alpha against the number of points, and the simulated estimates against their truth."""
    figure = new_figure(7.5, 3.3)
    left, right = figure.subplots(1, 2, sharey=True)
    even = by_grid[by_grid["hermite_nodes"].isna()]
    left.plot(even["support_points"], even["alpha"], "o-", color=PALETTE[1], label="Even points")
    left.axhline(printed_fit()[ALPHA], color=GREY, linestyle="--", label="Printed")
    left.axhline(ours[ALPHA], color=PALETTE[0], label="Default support")
    left.set(xscale="log", yscale="log", xlabel="Number of support points", ylabel="Fitted alpha")
    left.set_xticks(ticks := [10, POINTS, 20, 40, 80], map(str, ticks))
    left.set_yticks(levels := [0.005, 0.02, 0.1, 0.5], map(str, levels))
    left.minorticks_off()
    left.set_title("Tumours 1 and 27")
    left.legend(loc="center left")
    place, truths = pd.factorize(simulated["true_alpha"])
    centres = np.arange(len(truths))
    right.hlines(truths, centres - 0.35, centres + 0.35, GREY, "--", label="Truth")
    for side, support in zip((-0.15, 0.15), _SUPPORTS, strict=True):
        runs = (simulated["support"] == support).to_numpy()
        x = place[runs] + side + 0.04 * (simulated["run"][runs] - (_RUNS + 1) / 2)
        right.plot(x, simulated["alpha"][runs], "o", markersize=4, label=support.capitalize())
    right.set_xticks(centres, [f"{truth:.3g}" for truth in truths])
    right.set(title="Simulated pairs", xlabel="True alpha")
    right.legend(loc="lower right")
    caption = (
        "On the left, alpha falls as evenly spaced support points are added. On the right, the "
        "data are simulated, so a sound estimator should lie on the dashed lines."
    )
    return CaptionedFigure("wang2009-support", "Alpha and the support points", caption, figure)
