"""What the study `fan2010` found."""

from __future__ import annotations

from collections import Counter

import pandas as pd

from arrayvar.papers.fan2010.experiments import EXCESS, MAQC_CORRELATION, SETTINGS
from arrayvar.papers.fan2010.figures import figures
from arrayvar.papers.fan2010.tables import READING, TRUTH, WEIGHTS, accuracy, comparison_cells
from arrayvar.papers.study import Draws, Reproduction

_LEVEL = 0.05


def summarise(draws: Draws) -> Reproduction:
    """Compare the draws with Tables 1-3, and our estimator and tests with the paper's."""
    cells, estimators, tests = comparison_cells(draws), _estimators(draws), _tests(draws)
    verdicts = Counter(cell.verdict for cell in cells)
    corrected = [cell for cell in cells if cell.cell.endswith(" corrected, mse")]
    agreeing = sum(cell.verdict == "agrees" for cell in corrected)
    shared = estimators.set_index(["intensities", "correlation", "estimator"])["mise"]["shared"]
    shared = shared[MAQC_CORRELATION]
    calibrated = tests[tests["test"] == "calibrated"]
    published = tests[(tests["test"] == "published") & (tests["correlation"] > 0)]
    normal = calibrated[calibrated["errors"] == "normal"]
    findings = [
        f"Of the {len(cells)} cells of Tables 1-3, {verdicts['agrees']} agree within Monte Carlo "
        f"error and {verdicts['differs']} differ, when {READING}.",
        f"The corrected estimator's MISE agrees with the print at {agreeing} of "
        f"{len(corrected)} correlations.",
        f"When a gene's spots share their intensity and correlate at {MAQC_CORRELATION}, MISE x "
        f"1000 is {shared['reml']:.2f} by default and {shared['aggregated']:.2f} as published.",
        f"At level {_LEVEL:.0%}, calibrated T4 rejects {calibrated['good_rejected'].min():.1%} to "
        f"{calibrated['good_rejected'].max():.1%} of good arrays. With normal errors it catches "
        f"at least {normal['bad_rejected'].min():.0%} of those with {EXCESS - 1:.0%} excess "
        f"variance; as published, with correlated spots, at most "
        f"{published['bad_rejected'].max():.0%}.",
    ]
    tables = {"estimators": estimators, "validation": tests}
    return Reproduction("Fan, Feng and Niu (2010)", findings, cells, tables, figures(draws))


def _estimators(draws: Draws) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "intensities": setting.label,
            "correlation": setting.design.correlation,
            "estimator": estimator,
            "mise": accuracy(draws[name][estimator] - TRUTH, 1e3)["mse"].value,
            "coverage": draws[name][f"{estimator} covers"].mean(axis=0) @ WEIGHTS,
        }
        for name, setting in SETTINGS.items()
        for estimator in ("reml", "aggregated")
        if "reml" in draws[name]
    )


def _tests(draws: Draws) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "errors": setting.label,
            "correlation": setting.design.correlation,
            "test": test,
            "good_rejected": (draws[name][f"{test} good"] < _LEVEL).mean(),
            "bad_rejected": (draws[name][f"{test} bad"] < _LEVEL).mean(),
        }
        for name, setting in SETTINGS.items()
        for test in ("calibrated", "published", "pooled")
        if "calibrated good" in draws[name]
    )
