"""The study `fan2010`: Tables 1-3 and Figures 1-2, with our estimator and tests beside them."""

from __future__ import annotations

import numpy as np

from arrayvar.papers.fan2010.experiments import SETTINGS
from arrayvar.papers.study import Draws, Reproduction, SimulationStudy
from arrayvar.types import Floats


def _settings(quick: bool) -> dict[str, int]:
    return {name: s.quick_replicates if quick else s.replicates for name, s in SETTINGS.items()}


def _replicate(name: str, rng: np.random.Generator) -> dict[str, Floats]:
    return SETTINGS[name].experiment(SETTINGS[name].design, rng)


def _summarise(draws: Draws) -> Reproduction:
    from arrayvar.papers.fan2010.simulation_summary import summarise

    return summarise(draws)


STUDY = SimulationStudy(_settings, _replicate, _summarise, minutes=4)
