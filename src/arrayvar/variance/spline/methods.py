"""The `spline` and `lowess` methods: their entries in the registry."""

from __future__ import annotations

import numpy as np

from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.method import Method, Replication
from arrayvar.variance.replicates import Replicates
from arrayvar.variance.spline.options import LowessOptions, SplineOptions


def _fit_spline(
    data: Replicates, options: SplineOptions, _: np.random.Generator
) -> VarianceFunction:
    from arrayvar.variance.spline.fit import fit_spline

    return fit_spline(data, options)


def _fit_lowess(
    data: Replicates, options: LowessOptions, _: np.random.Generator
) -> VarianceFunction:
    from arrayvar.variance.spline.lowess import fit_lowess

    return fit_lowess(data, options)


def _always_applicable(layout: Replication, options: object) -> None:
    """Accept any layout, as any residual degrees of freedom will do."""


SPLINE = Method(
    summary="A smoothing spline through the sample variances (Liu et al. 2007)",
    options=SplineOptions,
    fit=_fit_spline,
    why_inapplicable=_always_applicable,
    takes_covariate=True,
)

LOWESS = Method(
    summary="Lowess through the log sample variances, as compared in Liu et al. (2007)",
    options=LowessOptions,
    fit=_fit_lowess,
    why_inapplicable=_always_applicable,
    takes_covariate=True,
)
