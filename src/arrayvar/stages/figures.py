"""The figures of the variance functions, validation, tests and power."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from arrayvar.report.figures import distribution, power, selection, simex, validation, variance
from arrayvar.report.gallery import save_plates
from arrayvar.report.plate import Plate
from arrayvar.report.results import Results
from arrayvar.stages.model import load_model, replicates_of
from arrayvar.types import Settings

# The rest have their tables, but figures for each would make the page too long to read.
_MOST_CONTRASTS = 6


def figures(run: Path, configuration: Settings, figure_folder: Path) -> None:
    save_plates(_plates(Results(run), configuration), figure_folder)


def _plates(results: Results, configuration: Settings) -> Iterator[Plate]:
    model = load_model(results.folder / "data" / "aggregated.h5ad", configuration["model"])
    units = replicates_of(model, configuration["variance"], None).summary()
    yield from variance.plates(results.functions, units, results.table("variance/scores"))
    yield from simex.plates(results.functions)
    level = results.summary("validation")["level"]
    yield from validation.plates(results.table("validation/tests"), level)
    yield from distribution.plates(results.folder / "distribution")
    yield from selection.calibration_plates(results.table("selection/calibration"))

    tests, target = results.summary("selection"), results.summary("power")["target_power"]
    gains, plans = results.table("power/power"), results.table("power/planning")
    for contrast in tests["contrasts"][:_MOST_CONTRASTS]:
        name, stem = contrast["name"], contrast["stem"]
        genes = results.genes(stem)
        yield from selection.contrast_plates(genes, name, stem, tests["headline"], tests["fdr"])
        own = gains[gains["contrast"] == name], plans[plans["contrast"] == name]
        yield from power.plates(*own, name, stem, target)
