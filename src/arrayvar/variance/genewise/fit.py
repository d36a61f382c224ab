"""From a study's replicates to a genewise variance function: which data, and which estimator."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from arrayvar.errors import NotApplicableError, warn
from arrayvar.variance.function import WHOLE, VarianceFunction
from arrayvar.variance.genewise.options import GenewiseOptions
from arrayvar.variance.genewise.published import naive_estimate, published_estimate
from arrayvar.variance.genewise.reml import local_reml
from arrayvar.variance.genewise.smoothing import GenewiseFit
from arrayvar.variance.genewise.spots import SpotSums, corrected_correlation, reml_correlation
from arrayvar.variance.genewise.units import (
    Units,
    features_across_arrays,
    spots_across_arrays,
    spots_within_arrays,
)
from arrayvar.variance.replicates import Replicates, Spots

# Above this correlation, a gene's intensities are far from the independence that (9) assumes.
_DEPENDENT = 0.5

_HOW = {
    "reml": "by local linear residual likelihood in the two-way model of Fan et al. (2010)",
    "aggregated": "with the aggregated local linear estimator of Fan et al. (2010)",
    "per-replicate": "with the per-replicate local linear estimator of Fan et al. (2010)",
    "naive": "with the naive estimator described by Fan et al. (2010)",
}


def fit_genewise(data: Replicates, options: GenewiseOptions) -> VarianceFunction:
    """Fit the chosen estimator, to replicate spots if they suit and otherwise across arrays."""
    bandwidth = None if options.bandwidth == "auto" else float(options.bandwidth)
    sums = None if data.spots is None else SpotSums(data.spots)
    rho0 = np.nan if sums is None else reml_correlation(sums)[0]
    spots = _spots_to_fit(data) if np.isfinite(rho0) else None
    constant = 0
    if options.estimator == "naive":
        estimate, source = _naive(data, spots, bandwidth), "deviations from each array's trend"
    else:
        units, source = _units(data, spots, options)
        constant = units.constant
        # Raw values span decades, and one bandwidth suits them only on a log axis.
        log_axis = data.scale == "linear" and units.extent()[0] > 0
        units = units.on_log2_axis() if log_axis else units
        estimate = _estimate(units, 0.0 if spots is None else rho0, bandwidth, options)
        if log_axis:
            estimate = replace(estimate, curve=replace(estimate.curve, x=2**estimate.curve.x))
    parameters, errors = {"bandwidth": estimate.bandwidth}, {}
    if sums is not None and np.isfinite(rho0):
        parameters["correlation"], errors["correlation"] = corrected_correlation(
            sums, estimate.curve
        )
    return VarianceFunction(
        method="genewise",
        scale=data.scale,
        covariate=data.covariate_name,
        curves={WHOLE: estimate.curve},
        parameters={**parameters, **estimate.parameters},
        standard_errors=errors,
        converged=estimate.converged,
        description=_description(options, source, estimate.bandwidth, constant),
        diagnostics={"estimator": options.estimator, "source": source, "constant": constant},
    )


def _spots_to_fit(data: Replicates) -> Spots | None:
    """Give the spots, if they speak for most genes and need only a mean for each group.

    Technical replicates and covariates are dealt with only in the aggregated values.
    """
    spots = data.spots
    if spots is None or data.residuals is not None:
        return None
    genes, samples = data.values.shape
    suitable = spots.values.shape[1] == samples and 2 * np.unique(spots.gene).size > genes
    return spots if suitable else None


def _units(data: Replicates, spots: Spots | None, options: GenewiseOptions) -> tuple[Units, str]:
    if spots is None:
        return features_across_arrays(data), "replication across arrays"
    if options.estimator == "reml":
        units = spots_across_arrays(spots, one_colour=data.intensity is None)
        return units, "each spot's replication across arrays"
    return spots_within_arrays(spots), "replicate spots, corrected for their correlation"


def _estimate(
    units: Units, rho0: float, bandwidth: float | None, options: GenewiseOptions
) -> GenewiseFit:
    if options.estimator == "reml":
        return local_reml(units, bandwidth, options.intervals)
    per_replicate = options.estimator == "per-replicate"
    estimate = published_estimate(
        units, rho0, bandwidth, per_replicate=per_replicate, intervals=options.intervals
    )
    if _assumes_too_much(units, rho0):
        warn(
            f"The {options.estimator} genewise estimator assumes that a gene's replicates have "
            "independent intensities. Here they do not, so its curve has the wrong shape. "
            "`estimator: reml` makes no such assumption."
        )
    return estimate


def _assumes_too_much(units: Units, rho0: float) -> bool:
    """Say whether the estimator needs independent intensities that these data lack.

    Only the correction for correlation and the equation for pairs need independence.
    """
    if not units.blocks:
        return rho0 != 0
    mostly_pairs = sum(len(b.x) * (1 if b.size == 2 else -1) for b in units.blocks) > 0
    first, second = np.concatenate([block.x[:, :2] for block in units.blocks]).T
    dependent = np.var(first - second) < (1 - _DEPENDENT) * (first.var() + second.var())
    return bool(dependent and (rho0 != 0 or mostly_pairs))


def _naive(data: Replicates, spots: Spots | None, bandwidth: float | None) -> GenewiseFit:
    if data.intensity is None:
        raise NotApplicableError("its naive estimator needs the intensities of the log-ratios")
    if spots is not None:
        return naive_estimate(spots.gene, spots.values, spots.intensity, bandwidth)
    return naive_estimate(np.arange(len(data.values)), data.values, data.intensity, bandwidth)


def _description(options: GenewiseOptions, source: str, bandwidth: float, constant: int) -> str:
    chosen = ", chosen by cross-validation over genes" if options.bandwidth == "auto" else ""
    left_out = f", leaving out {constant:,} sets of identical replicates" if constant else ""
    return (
        f"The variance function was estimated from {source}, {_HOW[options.estimator]} "
        f"(bandwidth {bandwidth:.2g}{chosen}){left_out}."
    )
