"""The reproductions by name, what each declares, and the running of simulations in chunks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from arrayvar.numerics.seeds import generator
from arrayvar.settings import Configuration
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

# Each is a DataStudy, as module:function.
ANALYSES = {
    "simulated": "known_truth:reproduce",
    "leukaemia": "wang2009.leukaemia:reproduce",
    "maqc-one-colour": "fan2010.maqc:reproduce_one_colour",
    "maqc-two-colour": "fan2010.maqc:reproduce_two_colour",
    "mammaprint": "fan2010.mammaprint:reproduce",
    "acgh": "liu2007.acgh:reproduce",
    "rat": "hart2011.rat:reproduce",
    "immunoassay": "davidian1989.immunoassay:reproduce",
}


def simulation_named(name: str) -> SimulationStudy:
    study: SimulationStudy = import_module(f"arrayvar.papers.{SIMULATIONS[name]}").STUDY
    return study


def analysis_named(name: str) -> DataStudy:
    module, function = ANALYSES[name].split(":")
    study: DataStudy = getattr(import_module(f"arrayvar.papers.{module}"), function)
    return study


# Flat, so that numpy can store it: "<setting>|<quantity>" to an array of replicates.
Chunk = Mapping[str, Floats]
_NUMBER = "#replicate"


def run_chunk(study: SimulationStudy, seed: int, quick: bool, index: int, chunks: int) -> Chunk:
    """Run every `chunks`-th replicate, so that each chunk has its share of slow settings."""
    tasks = [(name, n) for name, count in study.settings(quick).items() for n in range(count)]
    drawn: dict[str, list[Floats]] = {}
    for setting, number in tasks[index::chunks]:
        result = study.replicate(setting, generator(seed, setting, number))
        for quantity, value in {**result, _NUMBER: number}.items():
            drawn.setdefault(f"{setting}|{quantity}", []).append(np.asarray(value, dtype=float))
    return {key: np.stack(values) for key, values in drawn.items()}


def merge_chunks(study: SimulationStudy, quick: bool, chunks: Iterable[Chunk]) -> Draws:
    """Put the chunks' replicates back in order, setting by setting."""
    pieces: dict[str, dict[str, list[Floats]]] = {name: {} for name in study.settings(quick)}
    for chunk in chunks:
        for key, values in chunk.items():
            setting, quantity = key.rsplit("|", 1)
            pieces[setting].setdefault(quantity, []).append(values)
    draws = {}
    for setting, quantities in pieces.items():
        order = np.argsort(np.concatenate(quantities.pop(_NUMBER)))
        draws[setting] = {name: np.concatenate(parts)[order] for name, parts in quantities.items()}
    return draws


def run_whole(study: SimulationStudy, seed: int = 1, quick: bool = True) -> Draws:
    return merge_chunks(study, quick, [run_chunk(study, seed, quick, 0, 1)])
