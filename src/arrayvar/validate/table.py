"""All the tests for a study, with its arrays analysed together or in sets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from arrayvar.errors import NotApplicableError
from arrayvar.types import Bools, Floats
from arrayvar.validate.calibrated import calibrated_tests
from arrayvar.validate.statistics import NAMES, Tests, deviations_of, pooled_tests, published_tests
from arrayvar.variance.genewise.reml import local_reml
from arrayvar.variance.genewise.spots import SpotSums, corrected_correlation
from arrayvar.variance.genewise.units import spots_across_arrays
from arrayvar.variance.replicates import Spots

ALL = "all"
TEST_COLUMNS = (*NAMES, *(f"p_{name}" for name in NAMES))
COLUMNS = ("array", "calibration", *TEST_COLUMNS, "variance_ratio", "set")

# In log2 intensity. The curve only puts genes on one scale, so it can be stiff.
_CORRELATION_BANDWIDTH = 3.0


@dataclass(frozen=True)
class Validation:
    table: pd.DataFrame
    # Of replicate spots, by set. NaN where no two arrays of a set measure the same thing.
    correlations: dict[str, float]
    genes: int


def validation_of(
    spots: Spots, arrays: Sequence[str], sets: Sequence[str] | None = None, pooled: bool = False
) -> Validation:
    """Run every version of T1-T4, comparing only arrays that have the same label in `sets`.

    Raises NotApplicableError if a set has too few genes with replicate spots.
    """
    names, labels = np.asarray(arrays), np.asarray([ALL] * len(arrays) if sets is None else sets)
    tables, correlations = [], {}
    for label in dict.fromkeys(labels.tolist()):
        inside = labels == label
        sums = SpotSums(on_arrays(spots, inside))
        calibrated = calibrated_tests(sums)
        versions = {"published": published_tests(sums), "calibrated": calibrated}
        if pooled:
            versions["pooled"] = pooled_tests(sums)
        for name, tests in versions.items():
            effect = calibrated.variance_ratio if name == "calibrated" else np.nan
            table = tests_table(tests, effect).set_index(np.flatnonzero(inside))
            tables.append(table.assign(array=names[inside], calibration=name, set=label))
        correlations[label] = spot_correlation(sums)
    table = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
    genes = int(deviations_of(SpotSums(spots)).present.any(axis=1).sum())
    return Validation(table[list(COLUMNS)], correlations, genes)


def tests_table(tests: Tests, variance_ratio: Floats | float) -> pd.DataFrame:
    table = pd.DataFrame(np.hstack([tests.statistic, tests.p]), columns=list(TEST_COLUMNS))
    return table.assign(variance_ratio=variance_ratio)


def on_arrays(spots: Spots, keep: Bools) -> Spots:
    matrices = {"values": spots.values[:, keep], "intensity": spots.intensity[:, keep]}
    return Spots(**matrices, gene=spots.gene, groups=spots.groups[keep], signs=spots.signs[keep])


def spot_correlation(sums: SpotSums) -> float:
    """Estimate the correlation of a gene's spots on one array. NaN without replicate arrays."""
    try:
        units = spots_across_arrays(sums.spots, one_colour=False)
        curve = local_reml(units, _CORRELATION_BANDWIDTH, intervals=False).curve
    except NotApplicableError:
        return np.nan
    return corrected_correlation(sums, curve)[0]
