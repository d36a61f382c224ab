"""The `genewise` method: its entry in the registry, and when it applies."""

from __future__ import annotations

import numpy as np

from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.genewise.options import GenewiseOptions
from arrayvar.variance.method import Method, Replication
from arrayvar.variance.replicates import Replicates


def _fit(data: Replicates, options: GenewiseOptions, _: np.random.Generator) -> VarianceFunction:
    from arrayvar.variance.genewise.fit import fit_genewise

    return fit_genewise(data, options)


def _why_inapplicable(layout: Replication, options: GenewiseOptions) -> str | None:
    if options.estimator == "naive" and layout.scale != "log-ratio":
        return "its naive estimator needs log-ratios"
    return None


GENEWISE = Method(
    summary="A local linear curve with a free mean for each gene (Fan et al. 2010)",
    options=GenewiseOptions,
    fit=_fit,
    why_inapplicable=_why_inapplicable,
    curve_only={"intervals": False},
)
