"""The study `liu2007`: Table 1 and Figures 1-5."""

from __future__ import annotations

from arrayvar.papers.liu2007.design import replicate, settings
from arrayvar.papers.study import Draws, Reproduction, SimulationStudy


def _summarise(draws: Draws) -> Reproduction:
    from arrayvar.papers.liu2007.summary import summarise

    return summarise(draws)


STUDY = SimulationStudy(settings, replicate, _summarise, minutes=6)
