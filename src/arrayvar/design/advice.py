"""Which faults of a model deserve a finding, and which other models are worth a trial."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from arrayvar.design.summary import DesignSummary, HiddenFactor
from arrayvar.settings import ModelSettings

WITH_DYE = "model.dye_effect: true"
WITH_FACTORS, WITHOUT_FACTORS = "model.hidden_factors: auto", "model.hidden_factors: 0"
# Of the table of trials: each list's length in the run's own model, and with the setting.
TRIAL_COLUMNS = ["setting", "contrast", "selected", "selected_with"]

# A batch follows a contrast from this correlation on. A split of 5:1 against 1:5 has 0.67.
FOLLOWS = 0.5
# From this correlation on, adjusting for a factor takes over 70% of a contrast's information.
NEARLY_THE_CONTRAST = 0.85
# A batch that follows no contrast is a finding if it holds this share of the residual variance.
_LARGE_SHARE = 0.5
# Adjusting helped at 6 against 6 and not at 3 against 3; this is 5 against 5.
_DF_TO_ADJUST, _FEWEST_DF = 8, 4
# A factor is a batch if two clusters that cut across the groups explain this share of it, and half
# of its residual part. They must be clearer below 5 against 5, and before adjusting is tried.
_CLUSTERING, _CLEAR_CLUSTERING, _CLUSTERING_OF_RESIDUALS = 0.75, 0.8, 0.5
# The share of genes with a dye effect that is a finding.
_DYE_SHARE = 0.15


def models_to_try(
    summary: DesignSummary, settings: ModelSettings
) -> Iterator[tuple[str, ModelSettings]]:
    """List the models whose lists the findings quote, each with the setting that gives it."""
    if has_dye_effect(summary):
        yield WITH_DYE, replace(settings, dye_effect=True)
    if summary.hidden_factors_adjusted:
        yield WITHOUT_FACTORS, replace(settings, hidden_factors=0)
    elif (factor := hidden_batch(summary)) and summary.residual_df >= _DF_TO_ADJUST:
        clear = factor.across_groups >= _CLEAR_CLUSTERING
        if clear and factor.correlation < NEARLY_THE_CONTRAST:
            yield WITH_FACTORS, replace(settings, hidden_factors="auto")


def has_dye_effect(summary: DesignSummary) -> bool:
    """Tell whether many genes favour one dye, in a model with no term for that."""
    return summary.dye is not None and summary.dye.share_of_genes >= _DYE_SHARE


def hidden_batch(summary: DesignSummary) -> HiddenFactor | None:
    """Find a factor that is like a batch, unless a column or the dyes account for it."""
    # A factor that follows a contrast comes first.
    factor = next(iter(summary.hidden_factors), None)
    if factor is None or factor.column or has_dye_effect(summary) or not is_batch(factor, summary):
        return None
    return factor if factor.correlation >= FOLLOWS or factor.share >= _LARGE_SHARE else None


def is_batch(factor: HiddenFactor, summary: DesignSummary) -> bool:
    """Tell whether a factor parts the arrays in two clusters that cut across the groups."""
    df = summary.residual_df
    needed = _CLUSTERING if df >= _DF_TO_ADJUST else _CLEAR_CLUSTERING
    clustered = factor.across_groups >= needed and factor.two_clusters >= _CLUSTERING_OF_RESIDUALS
    return clustered and df >= _FEWEST_DF and factor.sample is None
