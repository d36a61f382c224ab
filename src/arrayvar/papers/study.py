"""The reproductions by name, and what each declares so that the workflow can run and report it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from arrayvar.settings.configuration import Configuration
from arrayvar.types import Floats

if TYPE_CHECKING:
    import pandas as pd

    from arrayvar.papers.comparison import Cell
    from arrayvar.report.figure import CaptionedFigure


# For each setting, each quantity that `replicate` returned, with replicates along the first axis.
Draws = Mapping[str, Mapping[str, Floats]]


@dataclass(frozen=True)
class Reproduction:
    """`findings` are plain sentences computed from the results. Tables go to tables/<key>.tsv."""

    title: str
    findings: list[str]
    comparison: list[Cell] = field(default_factory=list)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    figures: list[CaptionedFigure] = field(default_factory=list)


@dataclass(frozen=True)
class SimulationStudy:
    """A paper's simulations. The workflow deals the replicates out to jobs and seeds each one."""

    # From `quick` to the number of replicates of each named setting.
    settings: Callable[[bool], Mapping[str, int]]
    # One replicate of a setting. Its keys and shapes must not vary within the setting.
    replicate: Callable[[str, np.random.Generator], Mapping[str, ArrayLike]]
    summarise: Callable[[Draws], Reproduction]
    # Rough processor time of the full study, which sets the number of jobs and their time limit.
    minutes: float


# A paper's analysis of real data: from a finished run's folder and its whole configuration.
DataStudy = Callable[[Path, Configuration], Reproduction]


# Each module has a SimulationStudy named STUDY.
SIMULATIONS = {
    "fan2010": "fan2010.simulation",
    "wang2009": "wang2009.simulation",
    "liu2007": "liu2007.simulation",
    "hart2011": "hart2011.simulation",
    "davidian1989": "davidian1989.simulation",
}

# Each module has a DataStudy named reproduce.
ANALYSES = {
    "simulated": "known_truth",
    "leukaemia": "wang2009.leukaemia",
    "maqc-one-colour": "fan2010.maqc_one_colour",
    "maqc-two-colour": "fan2010.maqc_two_colour",
    "acgh": "liu2007.acgh",
    "rat": "hart2011.rat",
    "immunoassay": "davidian1989.immunoassay",
}


def simulation_named(name: str) -> SimulationStudy:
    study: SimulationStudy = import_module(f"arrayvar.papers.{SIMULATIONS[name]}").STUDY
    return study


def analysis_named(name: str) -> DataStudy:
    study: DataStudy = import_module(f"arrayvar.papers.{ANALYSES[name]}").reproduce
    return study
