"""The settings of the study, by name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from arrayvar.papers.fan2010 import experiments
from arrayvar.simulate.two_way import TwoWay
from arrayvar.types import Floats

CORRELATIONS = (-0.4, -0.2, 0.0, 0.2, 0.4, 0.6, 0.8)
# The paper's estimate for the MAQC arrays.
MAQC_CORRELATION = 0.69

_ERRORS: dict[str, dict[str, Any]] = {
    "normal": {},
    "t(5)": {"tail_df": 5},
    "t(5) with scatter": {"tail_df": 5, "scatter": 0.7},
}


@dataclass(frozen=True)
class Setting:
    experiment: Callable[[TwoWay, np.random.Generator], dict[str, Floats]]
    design: TwoWay
    replicates: int
    quick_replicates: int
    label: str = ""


def effect_name(effect: str) -> str:
    return f"{effect} effect"


def correlation_name(correlation: float) -> str:
    return f"correlation {correlation:g}"


def default_name(intensities: str, correlation: float) -> str:
    return f"default, {intensities}, {correlation:g}"


def _settings() -> dict[str, Setting]:
    settings = {
        effect_name(design.effect): Setting(experiments.gene_effects, design, 300, 15)
        for design in (TwoWay(effect="smooth"), TwoWay(effect="sparse"))
    }
    for rho in CORRELATIONS:
        design = TwoWay(correlation=rho)
        settings[correlation_name(rho)] = Setting(experiments.correlated, design, 1000, 25)
        settings[default_name("independent", rho)] = Setting(
            experiments.default_estimator, design, 80, 3, "independent"
        )
    for rho in (MAQC_CORRELATION, 0.8):
        design = TwoWay(correlation=rho, intensity="gene")
        settings[default_name("shared", rho)] = Setting(
            experiments.default_estimator, design, 200, 8, "shared"
        )
    maqc = TwoWay(genes=19, spots=10, arrays=30, intensity="gene")
    for rho in (0.0, 0.4, MAQC_CORRELATION, 0.8):
        for label, errors in _ERRORS.items():
            settings[f"validation, {label}, {rho:g}"] = Setting(
                experiments.validation, replace(maqc, correlation=rho, **errors), 250, 6, label
            )
    return settings


SETTINGS = _settings()
