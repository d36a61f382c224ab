"""Gene selection on an aggregated study, and how its lists would change without one sample."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arrayvar.design.model import Contrast
from arrayvar.design.study import Study
from arrayvar.select.gene_list import Selection, select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.settings import SelectSettings, VarianceSettings
from arrayvar.types import Bools
from arrayvar.variance.from_study import covariate_of
from arrayvar.variance.function import VarianceFunction


def measurements_of(study: Study, settings: VarianceSettings | None = None) -> Measurements:
    """Gather what the tests take. With no `settings`, variance follows intensity."""
    data = study.data
    variances = None
    if data.uns.get("kind") == "summaries":
        variances = np.asarray(data.layers["sd"], dtype=float)[0] ** 2
    covariate, strata = covariate_of(data, settings) if settings else (None, None)
    controls = data.var["control"].to_numpy(bool) if "control" in data.var else None
    return Measurements(
        study.values,
        study.intensity,
        study.weights,
        covariate,
        strata,
        variances,
        controls,
        standardised=data.uns.get("rows") == "standardised",
        counts="lane_checks" in data.uns,
    )


def select_study(
    study: Study,
    contrasts: Sequence[Contrast],
    function: VarianceFunction | None,
    settings: SelectSettings,
    variance_settings: VarianceSettings | None = None,
) -> list[Selection]:
    """Test every contrast as a run does, but with no earlier arrays and no calibration check."""
    data = measurements_of(study, variance_settings)
    criteria = settings.min_fold_change, settings.fdr, settings.weighted
    return select_genes(data, study.design, contrasts, function, *criteria)


# Long lists are judged on evenly spaced genes: so many that each list keeps this length, which
# gives the share that changes to within about 2 points, and that the prior is still well known.
_LEAST_LISTED, _FEWEST_GENES = 1000, 8000
# Bounds on the time: the samples tried, and the values tested in all.
_MOST_SAMPLES, _MOST_VALUES = 8, 200_000_000


@dataclass(frozen=True)
class Change:
    """The genes that one contrast's list would lose and gain."""

    contrast: int
    sample: int
    lost: int
    gained: int


def changes_without(
    data: Measurements,
    samples: Sequence[int],
    lengths: Sequence[int],
    lists_of: Callable[[Measurements], list[Bools]],
) -> Iterator[Change]:
    """Select genes again with each of the first `samples` missing in turn.

    `lists_of` marks the selected genes of every contrast, and `lengths` are the reported lists'.
    """
    genes = len(data.values)
    step = max(1, min(min(lengths) // _LEAST_LISTED, genes // _FEWEST_GENES))
    data = data.at_most(genes // step)
    before = lists_of(data)
    for sample in samples[: np.clip(_MOST_VALUES // data.values.size, 1, _MOST_SAMPLES)]:
        after = lists_of(_without(data, sample))
        for contrast, (old, new, length) in enumerate(zip(before, after, lengths, strict=True)):
            # The shares are those of the list at hand, and the counts those of the reported one.
            scale = length / old.sum() if old.any() and length else 1
            lost, gained = (round(scale * moved.sum()) for moved in (old & ~new, new & ~old))
            yield Change(contrast, sample, min(lost, length), gained)


def _without(data: Measurements, sample: int) -> Measurements:
    dropped = np.arange(data.values.shape[1]) == sample
    intensity = None if data.intensity is None else np.where(dropped, np.nan, data.intensity)
    return replace(data, values=np.where(dropped, np.nan, data.values), intensity=intensity)
