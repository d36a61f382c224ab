"""The study `liu2007`: Table 1 and Figures 1-5."""

from __future__ import annotations

import numpy as np
import pandas as pd

from arrayvar.papers.comparison import Cell, judge, published_table
from arrayvar.papers.liu2007.design import METHODS, SETTINGS, SplineSetting, replicate, settings
from arrayvar.papers.liu2007.figures import figures
from arrayvar.papers.study import Draws, Reproduction, SimulationStudy
from arrayvar.variance.spline.smoothing import DIRECT

_PAPERS_RUNS = 100
_OUR_ADDITIONS = ("log-corrected", "lowess")


def summarise(draws: Draws) -> Reproduction:
    """Check each finding of the paper against the draws."""
    table = _by_setting(draws)
    methods = table.groupby("method", sort=False).agg(
        loss_over_gml=("loss_over_gml", lambda ratios: np.exp(np.log(ratios).mean())),
        converged=("converged", "mean"),
        coverage=("coverage", "mean"),
    )
    findings = [*_ranking(methods["loss_over_gml"]), *_convergence(table), _bands(table, methods)]
    tables = {"methods": methods.reset_index(), "settings": table}
    return Reproduction(
        "Liu, Tong and Wang (2007)", findings, _cells(draws), tables, figures(draws)
    )


def _by_setting(draws: Draws) -> pd.DataFrame:
    """Tabulate each method in each setting. As in the paper, losses are of converged fits."""
    rows = []
    for name, setting in SETTINGS.items():
        converged = draws[name]["converged"] > 0
        loss = pd.DataFrame(draws[name]["loss"], columns=METHODS).where(converged).median()
        coverage = dict(zip(DIRECT, draws[name]["coverage"].mean(axis=0), strict=True))
        rows += [
            {
                **setting._asdict(),
                "method": method,
                "median_loss": loss[method],
                "loss_over_gml": loss[method] / loss["gml"],
                "converged": converged[:, index].mean(),
                "coverage": coverage.get(method, np.nan),
            }
            for index, method in enumerate(METHODS)
        ]
    return pd.DataFrame(rows)


def _verdict(holds: object) -> str:
    return "holds" if holds else "does not hold"


def _ranking(loss: pd.Series) -> list[str]:
    order = loss.drop(list(_OUR_ADDITIONS)).sort_values()
    listed = ", ".join(f"{method} {ratio:.2f}" for method, ratio in order.items())
    return [
        f"That direct GML and UBR are best {_verdict(set(order.index[:2]) == {'gml', 'ubr'})}. "
        f"Median Kullback-Leibler loss over GML's, averaged over the settings, is: {listed}.",
        f"That the log transformation is worst {_verdict(order.index[-1] == 'log')}. With its bias "
        f"corrected the ratio is {loss['log-corrected']:.2f}, and for 30% lowess "
        f"{loss['lowess']:.2f}.",
    ]


def _convergence(table: pd.DataFrame) -> list[str]:
    indirect = table[(table["method"] == "indirect-ubr") & (table["df"] == 1)]
    failed = 1 - indirect["converged"].mean()
    direct = table[table["method"].isin(DIRECT)]["converged"].mean()
    return [
        f"That indirect UBR mostly fails to converge at k = 1 {_verdict(failed > 0.5)}: it fails "
        f"in {failed:.1%} of fits. Its loss there is {indirect['loss_over_gml'].median():.1f} "
        "times GML's in the median setting.",
        f"That the direct methods always converge {_verdict(direct == 1)}: {direct:.2%} did.",
    ]


def _bands(table: pd.DataFrame, methods: pd.DataFrame) -> str:
    listed = ", ".join(f"{methods['coverage'][method]:.1%} with {method}" for method in DIRECT)
    gml = table[table["method"] == "gml"]["coverage"]
    return (
        f"On average over x, the 95% bands cover {listed}. With gml, single settings range from "
        f"{gml.min():.1%} to {gml.max():.1%}."
    )


def _cells(draws: Draws) -> list[Cell]:
    printed = published_table("liu2007-table1").melt(["k", "n"], var_name="function")
    cells = []
    for k, n, function, count in printed.itertuples(index=False):
        name = SplineSetting(function, n, k).name
        failed = 1 - draws[name]["converged"][:, METHODS.index("indirect-ubr")]
        pooled = (count + failed.sum()) / (_PAPERS_RUNS + failed.size)
        error = 100 * np.sqrt(pooled * (1 - pooled) * (1 / _PAPERS_RUNS + 1 / failed.size))
        numbers = float(count), 100 * failed.mean(), error
        verdict = judge(*numbers, last_digit=1)
        # Fewer failures are not `better`, since the fits that converge can be poor.
        note = "failures in 100; at small k ours converge instead, often to too smooth a curve"
        cells.append(Cell("Table 1", name, *numbers, verdict, note * (verdict != "agrees")))
    return cells


STUDY = SimulationStudy(settings, replicate, summarise, minutes=6)
