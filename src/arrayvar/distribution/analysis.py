"""The whole analysis of a study's errors: test the scales, choose a model, and estimate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from arrayvar.distribution.calibration import midpoints, shape_of
from arrayvar.distribution.estimate import (
    ErrorDistribution,
    Search,
    excess_correlation,
    location_model,
    location_scale_model,
)
from arrayvar.distribution.prepare import Prepared, prepare, with_equal_spread
from arrayvar.distribution.rank_tests import RankTest, rank_test
from arrayvar.distribution.subsets import why_inapplicable
from arrayvar.distribution.summary import DistributionSummary
from arrayvar.errors import NotApplicableError, warn
from arrayvar.numerics.seeds import generator
from arrayvar.settings import DistributionSettings
from arrayvar.types import Floats
from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.method import Replication
from arrayvar.variance.replicates import Replicates

# Of the rank test that chooses the model.
LEVEL = 0.05


@dataclass(frozen=True)
class Analysis:
    """The rank tests and the estimate of the errors, with the data that they came from."""

    data: Prepared
    # The rank test before and after dividing by the variance function, where each is possible.
    before: RankTest | None
    after: RankTest | None
    estimate: ErrorDistribution
    excess_correlation: float

    @property
    def errors(self) -> Floats:
        """Quantiles with mean 0 and variance 1."""
        return np.asarray(self.estimate.errors / self.estimate.errors.std())

    @property
    def model(self) -> str:
        return "location" if self.estimate.scales is None else "location-scale"


def analyse(
    replicates: Replicates,
    function: VarianceFunction | None,
    settings: DistributionSettings,
    seed: int,
) -> Analysis:
    """Test whether genes share one scale, choose the model by that, and estimate the errors."""
    if reason := why_inapplicable(Replication(replicates.scale, replicates.group_sizes), settings):
        raise NotApplicableError(reason)
    data = prepare(replicates, function, generator(seed, "distribution", "genes"))

    def test(groups: list[Floats]) -> RankTest | None:
        # Both tests pair the replicates alike, so that only the division separates them.
        return rank_test(groups, generator(seed, "distribution", "rank test"))

    before = test(data.observed)
    after = None if data.levelled is None else test(data.levelled)
    deciding = after or before
    scales_differ = deciding is not None and deciding.p < LEVEL
    by_test = settings.model == "auto" and settings.method == "paired-differences"
    bandwidth = None if settings.bandwidth == "auto" else settings.bandwidth
    search = Search(
        settings.quantiles, bandwidth, settings.optimiser, settings.distance == "published"
    )
    groups = with_equal_spread(data.levelled or data.observed)
    rng = generator(seed, "distribution", "estimate")
    if settings.model == "location-scale" or (by_test and scales_differ):
        estimate = location_scale_model(groups, search, rng)
    else:
        estimate = location_model(groups, settings.method, search, rng)
    if not estimate.converged:
        warn("The search for the distribution of errors did not settle, so the estimate is rough.")
    return Analysis(data, before, after, estimate, excess_correlation(groups))


def summary_of(analysis: Analysis, variance_label: str | None) -> DistributionSummary:
    """Gather the figures of the summary, which has no sentences yet."""
    return DistributionSummary(
        model=analysis.model,
        variance_function=variance_label if analysis.data.levelled else None,
        rank_tests={"before": analysis.before, "after": analysis.after},
        shape=shape_of(analysis.errors),
        bandwidth=analysis.estimate.bandwidth,
        distance=analysis.estimate.distance,
        converged=analysis.estimate.converged,
        sets_used=analysis.data.used,
        sets_left_out=analysis.data.censored,
    )


def quantile_table(analysis: Analysis | None) -> pd.DataFrame:
    """Tabulate the quantiles of errors, scales and means. With no analysis there are no rows."""
    names = ["probability", "error", "scale", "mean"]
    if analysis is None:
        return pd.DataFrame(columns=names)
    estimate = analysis.estimate
    columns = [
        midpoints(estimate.errors.size),
        analysis.errors,
        np.nan if estimate.scales is None else estimate.scales / analysis.data.sd,
        np.nan if estimate.means is None else estimate.means,
    ]
    return pd.DataFrame(dict(zip(names, columns, strict=True)))
