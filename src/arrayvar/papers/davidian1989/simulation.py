"""The study `davidian1989`: Table 3 by simulation, beside the exact Tables 1 and 2."""

from __future__ import annotations

import numpy as np

from arrayvar.papers.comparison import STANDARD_ERRORS, Cell, published_table
from arrayvar.papers.davidian1989 import asymptotics
from arrayvar.papers.davidian1989.asymptotics import ERRORS
from arrayvar.papers.study import Draws, Reproduction, SimulationStudy
from arrayvar.report.figure import GREY, PALETTE, CaptionedFigure, new_figure
from arrayvar.simulate.variance_models import STAND_IN_CONCENTRATIONS, THETA, assay, standard_curve
from arrayvar.types import Floats
from arrayvar.variance.unequal.fit import fit_model
from arrayvar.variance.unequal.models import MODELS
from arrayvar.variance.unequal.spreads import Estimator, spreads_of

_PUBLISHED_RUNS = 500
_THETA_RANGE = (0.0, 1.5)
_BIAS, _EFFICIENCY = "Table 3, bias", "Table 3, efficiency"

_ESTIMATORS = {
    "LL_nc": Estimator(0.0, "none"),
    "AB_nc": Estimator(1.0, "none"),
    "LL_b": Estimator(0.0, "bias"),
    "LL_bv": Estimator(0.0),
    "LL_u": Estimator(0.0, subset_size=2),
    "AB_bv": Estimator(1.0),
    "AB_u": Estimator(1.0, subset_size=2),
    "SS": Estimator(2.0),
}

# Concentrations and their replicates. The paper does not say which seven it used for m=8.
_DESIGNS = {
    "m=2/3": (STAND_IN_CONCENTRATIONS[::2], np.repeat([2, 3], 6)),
    "m=2/4": (STAND_IN_CONCENTRATIONS[::2], np.repeat([2, 4], 6)),
    "m=4": (STAND_IN_CONCENTRATIONS[::2], np.full(12, 4)),
    "m=8": (STAND_IN_CONCENTRATIONS[[0, 4, 8, 12, 16, 20, 22]], np.full(7, 8)),
}


def _settings(quick: bool) -> dict[str, int]:
    return dict.fromkeys(published_table("davidian1989-table3")["setting"], 50 if quick else 1500)


def _replicate(setting: str, rng: np.random.Generator) -> dict[str, float]:
    design, errors = setting.split(", ")
    concentrations, counts = _DESIGNS[design]
    values = assay(standard_curve(concentrations), counts, ERRORS[errors], rng)
    estimates = {}
    for name, estimator in _ESTIMATORS.items():
        fit = fit_model(spreads_of([values], estimator, rng), estimator.power, MODELS["power"])
        # The loss is convex, so clipping gives the constrained estimate.
        estimates[name] = float(np.clip(fit.parameters["theta"], *_THETA_RANGE))
    return estimates


def _summarise(draws: Draws) -> Reproduction:
    exact, examples = asymptotics.table_1() + asymptotics.table_2(), asymptotics.worked_examples()
    simulated = _table_3(draws)
    gaps = np.array([abs(cell.ours / cell.published - 1) for cell in exact])
    biases = [cell for cell in simulated if cell.table == _BIAS]
    clear = [cell for cell in biases if not _is_noise(cell.published, cell.mc_se)]
    ignoring = [cell.ours for cell in biases if cell.cell.startswith("LL_nc")]
    corrected = [abs(cell.ours) for cell in biases if "_nc" not in cell.cell]
    findings = [
        f"Tables 1 and 2 were computed exactly. {np.sum(gaps <= asymptotics.LARGEST_STATED_ERROR)} "
        f"of {gaps.size} cells lie within the paper's largest Monte Carlo error of "
        f"{asymptotics.LARGEST_STATED_ERROR:.1%}, and the largest gap is {gaps.max():.1%}.",
        "Table 3 and Results 1 and 2 are not comparable: the paper does not print its design, so "
        f"they use a stand-in. Of the {len(biases)} printed biases, {len(biases) - len(clear)} are "
        f"within Monte Carlo error of zero. Of the other {len(clear)}, the stand-in gives "
        f"{sum(_is_noise(c.ours - c.published, c.mc_se) for c in clear)} within that error.",
        f"Ignoring unequal replication biases the log-linear theta by {min(ignoring):.1f}% to "
        f"{max(ignoring):.1f}%. The corrected estimators are biased by at most "
        f"{max(corrected):.1f}%.",
        f"Result 1 gives a bias in theta of {examples[0].ours:.3f} with 2 and 3 replicates, and "
        f"{examples[1].ours:.3f} with 2 and 4.",
    ]
    return Reproduction(
        "Davidian (1989): unequal replication and non-normal errors",
        findings,
        exact + examples + simulated,
        figures=[_bias_figure(biases)],
    )


def _table_3(draws: Draws) -> list[Cell]:
    cells = []
    for setting, name, against, published in (
        published_table("davidian1989-table3").fillna("").to_numpy()
    ):
        errors = draws[setting][name] - THETA
        if against:
            table, label = _EFFICIENCY, f"{name} relative to {against}"
            ours, influence = _efficiency(errors**2, (draws[setting][against] - THETA) ** 2)
        else:
            table, label = _BIAS, name
            influence = 100 * errors / THETA
            ours = float(influence.mean())
        error = float(influence.std(ddof=1) * np.sqrt(1 / errors.size + 1 / _PUBLISHED_RUNS))
        note = asymptotics.STAND_IN
        if not against and _is_noise(published, error):
            note += " The printed bias is within Monte Carlo error of zero."
        label += f"; {setting}"
        cells.append(Cell(table, label, published, ours, error, "not comparable", note))
    return cells


def _is_noise(difference: float, error: float) -> bool:
    """Say whether Monte Carlo error and the table's one decimal could explain a difference."""
    return abs(difference) <= STANDARD_ERRORS * error + 0.05


def _efficiency(own: Floats, other: Floats) -> tuple[float, Floats]:
    """Compute a ratio of mean squared errors in per cent, and each data set's influence."""
    ratio = 100 * other.mean() / own.mean()
    return float(ratio), ratio * (other / other.mean() - own / own.mean())


def _bias_figure(biases: list[Cell]) -> CaptionedFigure:
    figure = new_figure(5.5, 4.2)
    axes = figure.subplots()
    axes.axline((0, 0), slope=1, color=GREY, linewidth=1)
    names = dict.fromkeys(cell.cell.split(";")[0] for cell in biases)
    for name, colour in zip(names, PALETTE, strict=True):
        own = [cell for cell in biases if cell.cell.startswith(f"{name};")]
        x, y, error = np.array([(c.published, c.ours, 2 * c.mc_se) for c in own]).T
        axes.errorbar(x, y, error, fmt="o", markersize=4, linewidth=0.6, color=colour, label=name)
    axes.set(xlabel="Published bias of theta (%)", ylabel="Ours, on the stand-in design (%)")
    axes.legend()
    caption = (
        "LL is log-linear, AB absolute and SS Sadler-Smith; nc ignores unequal replication, bv "
        "corrects and weights for it, and u is the U-statistic. Bars are two standard errors."
    )
    return CaptionedFigure("davidian-bias", "Bias in Table 3", caption, figure)


STUDY = SimulationStudy(_settings, _replicate, _summarise, minutes=3)
