"""The estimators of Davidian (1989) as variance methods."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.method import Method, Replication, option
from arrayvar.variance.replicates import Replicates


@dataclass(frozen=True)
class SpreadModelOptions:
    model: Literal["power", "constant-plus-power", "quadratic"] = option(
        "power",
        "The variance at mean m: `power` is sigma^2 m^(2 theta), `constant-plus-power` adds a "
        "constant, and `quadratic` is alpha + beta m^2.",
    )
    intervals: bool = option(True, "Compute standard errors and a pointwise 95% interval.")


@dataclass(frozen=True)
class CorrectionOptions(SpreadModelOptions):
    correction: Literal["none", "bias", "weighted"] = option(
        "weighted",
        "`bias` corrects each SD for its number of replicates, and `weighted` also weights by its "
        "precision. `none` ignores that number, and is biased.",
    )


@dataclass(frozen=True)
class PowerOptions(CorrectionOptions):
    power: float = option(
        0.5, "The power of the SD that is fitted; 0 is its logarithm.", minimum=0, maximum=4
    )


@dataclass(frozen=True)
class SubsetOptions(SpreadModelOptions):
    power: float = option(
        1.0, "The power of each subset's SD; 0 is its logarithm.", minimum=0, maximum=4
    )
    subset_size: int = option(
        2,
        "Replicates in each subset. Pairs at power 1 give Gini's mean difference. Genes with "
        "fewer replicates are left out.",
        minimum=2,
        maximum=10,
    )


def _fit(
    data: Replicates, options: Any, rng: np.random.Generator, **fixed: Any
) -> VarianceFunction:
    from arrayvar.variance.unequal.fit import fit_function
    from arrayvar.variance.unequal.spreads import Estimator

    choices = {**vars(options), **fixed}
    model, intervals = choices.pop("model"), choices.pop("intervals")
    return fit_function(data, Estimator(**choices), model, rng, intervals=intervals)


def _why_inapplicable(layout: Replication, options: SpreadModelOptions) -> str | None:
    if layout.scale == "log-ratio":
        return "it models raw intensities, and these data are log-ratios"
    needed = options.subset_size if isinstance(options, SubsetOptions) else 2
    if layout.largest_group < needed:
        return f"it needs {needed} replicates, and the largest group has {layout.largest_group}"
    return None


def _method(summary: str, options: type[SpreadModelOptions], **fixed: Any) -> Method[Any]:
    return Method(
        summary,
        options,
        lambda data, chosen, rng: _fit(data, chosen, rng, **fixed),
        _why_inapplicable,
        curve_only={"intervals": False},
    )


LOG_LINEAR = _method("A model of raw values, fitted to log SDs", CorrectionOptions, power=0.0)
ABSOLUTE = _method("A model of raw values, fitted to SDs", CorrectionOptions, power=1.0)
SADLER_SMITH = _method("A model of raw values, fitted to variances", SpreadModelOptions, power=2.0)
SD_POWER = _method("A model of raw values, fitted to any power of the SDs", PowerOptions)
GINI = _method(
    "A model of raw values, fitted to Gini's mean difference or another U-statistic", SubsetOptions
)
