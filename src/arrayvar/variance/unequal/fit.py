"""Fitting a variance model to replicates by one of Davidian's (1989) estimators."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from arrayvar.errors import NotApplicableError, warn
from arrayvar.types import Floats
from arrayvar.variance.function import WHOLE, VarianceFunction, curve_from_raw_model
from arrayvar.variance.replicates import Replicates
from arrayvar.variance.unequal import equations
from arrayvar.variance.unequal.models import MODELS, Model
from arrayvar.variance.unequal.spreads import Estimator, Spreads, spreads_of

# With fewer genes than this, single squared residuals are too noisy to stand for variances.
_GENES_FOR_EMPIRICAL_ERRORS = 100
# The theory takes sample means for true ones. Past this share of their spread, that shows.
_NOISE_IN_MEANS = 0.05
_NAMES = {0.0: "log-linear", 1.0: "absolute", 2.0: "Sadler-Smith"}


@dataclass(frozen=True)
class ModelFit:
    """A fitted model of the SD."""

    model: Model
    solution: equations.Solution
    mean_unit: float
    sd_unit: float

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.model.names, self._in_data_units()[0].tolist(), strict=True))

    def standard_errors(self, covariance: Floats) -> dict[str, float]:
        errors = _linear_errors(self._in_data_units()[1], covariance)
        return dict(zip(self.model.names, errors.tolist(), strict=True))

    def log_sd(self, mean: Floats) -> tuple[Floats, Floats]:
        """Evaluate the log SD at raw means, and its Jacobian."""
        log_sd, jacobian = self.model.log_sd(self.solution.coefficients, mean / self.mean_unit)
        return log_sd + np.log(self.sd_unit), jacobian

    def _in_data_units(self) -> tuple[Floats, Floats]:
        return self.model.in_data_units(self.solution.coefficients, self.mean_unit, self.sd_unit)


def fit_model(units: Spreads, power: float, model: Model) -> ModelFit:
    """Fit a model of the SD to units, each with a positive mean and a finite response."""
    if np.unique(units.mean[~units.tied]).size <= len(model.names):
        raise NotApplicableError(
            f"it needs more than {len(model.names)} different positive means "
            "whose replicates are not all equal"
        )
    mean_unit = float(np.exp(np.log(units.mean).mean()))
    if power:
        sd_unit = float(np.exp(np.log(units.response[~units.tied]).mean() / power))
        response = units.response / sd_unit**power
    else:
        sd_unit = float(np.exp(units.response.mean()))
        response = units.response - np.log(sd_unit)
    solution = equations.solve(model, power, units.mean / mean_unit, response, units.weight)
    return ModelFit(model, solution, mean_unit, sd_unit)


def fit_function(
    data: Replicates, estimator: Estimator, model: str, rng: np.random.Generator, *, intervals: bool
) -> VarianceFunction:
    """Fit one of Davidian's estimators, and tabulate its variance function."""
    units, left_out = _usable(spreads_of(data.raw_groups(), estimator, rng), data.scale == "linear")
    fit = fit_model(units, estimator.power, MODELS[model])
    covariance, df = _covariance(fit.solution, units)
    diagnostics = {"model": model, "formula": fit.model.formula, "units": units.mean.size}

    def raw_model(mean: Floats) -> tuple[Floats, Floats | None, Floats | None]:
        log_sd, jacobian = fit.log_sd(np.clip(mean, units.mean.min(), units.mean.max()))
        variance = np.exp(2 * log_sd)
        if not intervals:
            return variance, None, None
        with np.errstate(over="ignore"):
            factor = np.exp(2 * stdtrit(df, 0.975) * _linear_errors(jacobian, covariance))
        return variance, variance / factor, variance * factor

    if intervals:
        _warn_of_limits(fit, units, left_out)
    return VarianceFunction(
        method=_name(estimator),
        scale=data.scale,
        covariate=data.covariate_name,
        curves={WHOLE: curve_from_raw_model(data, raw_model)},
        parameters=fit.parameters,
        standard_errors=fit.standard_errors(covariance) if intervals else {},
        converged=fit.solution.converged,
        delta_method=data.scale != "linear",
        description=_describe(estimator, fit.model),
        diagnostics={**diagnostics, "units_left_out": left_out},
    )


def _usable(units: Spreads, is_assay: bool) -> tuple[Spreads, dict[str, int]]:
    """Select the units to fit.

    Equal replicates count only in an assay and off its limits, where rounding explains them.
    """
    if not units.mean.size:
        raise NotApplicableError("no gene has enough values in one group")
    at_limit = (units.mean == units.mean.min()) | (units.mean == units.mean.max())
    not_positive = units.mean <= 0
    constant = units.tied & (at_limit | (not is_assay)) | np.isnan(units.response)
    counts = {
        "mean_not_positive": int(not_positive.sum()),
        "equal_replicates": int((constant & ~not_positive).sum()),
    }
    return units.rows(~not_positive & ~constant), counts


def _covariance(solution: equations.Solution, units: Spreads) -> tuple[Floats, int]:
    """Compute (2.4) and its df, with the responses' variances taken from the residuals."""
    jacobian, residuals = solution.jacobian, solution.residuals
    genes, gene = np.unique(units.gene, return_inverse=True)
    if genes.size < _GENES_FOR_EMPIRICAL_ERRORS:
        df = residuals.size - jacobian.shape[1]
        dispersion = np.sum(residuals**2 / units.variance) / df
        return equations.covariance(jacobian, units.weight, dispersion * units.variance), df
    # A gene that is noisy in one group tends to be so in the others, so its units are summed.
    columns = jacobian.T * units.weight * residuals
    scores = np.column_stack([np.bincount(gene, column) for column in columns]).astype(float)
    df = genes.size - jacobian.shape[1]
    return equations.sandwich(jacobian, units.weight, scores) * genes.size / df, df


def _linear_errors(jacobian: Floats, covariance: Floats) -> Floats:
    return np.asarray(np.sqrt(np.maximum(np.sum(jacobian @ covariance * jacobian, axis=1), 0)))


def _warn_of_limits(fit: ModelFit, units: Spreads, left_out: dict[str, int]) -> None:
    causes = {"mean_not_positive": "a mean of zero or less", "equal_replicates": "equal values"}
    total = units.mean.size + sum(left_out.values())
    for cause, count in left_out.items():
        if count > 0.01 * total:
            warn(
                f"{count:,} of {total:,} sets of replicates have {causes[cause]}, and were left "
                "out of a variance model fitted to their SDs. The model describes the others."
            )
    squared_cv = np.exp(2 * fit.log_sd(units.mean)[0]) / units.mean**2
    if np.median(squared_cv / units.count) > _NOISE_IN_MEANS * np.log(units.mean).var():
        warn(
            "The means are noisy beside their range, which biases the estimators of Davidian "
            "(1989). The SIMEX and semiparametric methods allow for that noise."
        )


def _name(estimator: Estimator) -> str:
    if estimator.subset_size is not None:
        return "U-statistic"
    return _NAMES.get(estimator.power, "general")


def _describe(estimator: Estimator, model: Model) -> str:
    statistic = {0.0: "the log SD", 1.0: "the SD", 2.0: "the variance"}.get(
        estimator.power, f"the SD to the power {estimator.power:g}"
    )
    if (estimator.power, estimator.subset_size) == (1, 2):
        statistic = "Gini's mean difference"
    elif estimator.subset_size is not None:
        statistic += f" averaged over subsets of {estimator.subset_size}"
    treatment = {
        "none": "ignoring",
        "bias": "corrected for",
        "weighted": "corrected and weighted for",
    }[estimator.correction]
    return (
        f"The variance of unlogged values was modelled as {model.formula} and fitted to "
        f"{statistic} of each set of replicates, {treatment} their number (Davidian 1989)."
    )
