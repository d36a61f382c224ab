"""False shares, power and the warning on levels, in simulated panels of three arrays against three.

Usage: python benchmarks/panels.py [STUDIES]. STUDIES a row is 200, which takes ten minutes.
Every study has the moderated test on a spline. With `--choose`, the variance method is chosen by
cross-validation as in a run, which is several times slower.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np
from anndata import AnnData
from harness import show
from threadpoolctl import threadpool_limits

from arrayvar.aggregate.pooling import aggregate_replicates
from arrayvar.config.schema import section
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.study import study_of
from arrayvar.errors import NotApplicableError
from arrayvar.normalise.pipeline import normalised
from arrayvar.select.study import select_study
from arrayvar.settings import NormaliseSettings
from arrayvar.simulate.panels import draw_changes, draw_lanes, draw_slides
from arrayvar.types import Floats
from arrayvar.variance import registry
from arrayvar.variance.from_study import replicates_of
from arrayvar.variance.scores import held_out_score

AGGREGATE, MODEL, VARIANCE, SELECT = map(section, ("aggregate", "model", "variance", "select"))
Draw = Callable[[Floats, np.random.Generator], AnnData]
ANALYSES: dict[str, tuple[Draw, NormaliseSettings]] = {
    "slides, controls": (draw_slides, section("normalise", references=["ref*"])),
    "slides, median-ratio": (draw_slides, section("normalise", method="median-ratio")),
    "slides, default (quantile)": (draw_slides, section("normalise")),
    "nCounter, default (controls)": (draw_lanes, section("normalise")),
}
# The share of the features that change, and whether all of those rise.
TRUTHS = {"none": (0.0, False), "10% either way": (0.1, False), "70% raised": (0.7, True)}


def outcome(raw: AnnData, changes: Floats, settings: NormaliseSettings) -> list[float]:
    """Give one study's false share, its power, and whether it warned of a difference in level."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        spots = normalised(raw, settings)
        study = study_of(aggregate_replicates(spots, AGGREGATE), MODEL)
        data, method = replicates_of(study, VARIANCE, spots), "spline"
        if "--choose" in sys.argv:
            usual = ("genewise", "spline", "naive", "permutation-simex")
            scores = {name: held_out_score(name, data, {}, 1).losses for name in usual}
            method = min(scores, key=lambda name: np.mean(scores[name] or np.inf))
        try:
            function = registry.fit(method, data)
        except NotApplicableError:
            function = registry.fit("spline", data)
        (result,) = select_study(study, contrasts_of(study.design, "auto"), function, SELECT)
    found = result.selected[: changes.size][changes != 0].sum()
    listed = result.selected.sum()
    warned = any("overall level" in str(each.message) for each in caught)
    return [
        (listed - found) / max(listed, 1),
        found / (np.count_nonzero(changes) or np.nan),
        warned,
    ]


def row(analysis: str, truth: str, features: int, studies: int) -> dict[str, object]:
    (draw, settings), rng = ANALYSES[analysis], np.random.default_rng(features)
    drawn = (draw_changes(features, *TRUTHS[truth], rng) for _ in range(studies))
    false, power, warned = np.array([outcome(draw(c, rng), c, settings) for c in drawn]).T
    return {
        "analysis": analysis,
        "changes": truth,
        "features": features,
        "false share": false.mean(),
        "its error": false.std() / np.sqrt(studies),
        "power": power.mean(),
        "warned": warned.mean(),
    }


if __name__ == "__main__":
    threadpool_limits(1)
    studies = next((int(word) for word in sys.argv[1:] if word.isdigit()), 200)
    show([row(a, t, n, studies) for a in ANALYSES for t in TRUTHS for n in (30, 100, 800)])
