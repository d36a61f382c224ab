"""The reproductions by name. A configuration asks for one with `reproduce: <name>`."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from arrayvar.papers.study import DataStudy, SimulationStudy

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
