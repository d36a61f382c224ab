"""The normalisation that a draft states, where `auto` would not suit the data."""

from __future__ import annotations

from arrayvar.config.draft.files import Given
from arrayvar.config.draft.record import Draft

# Below this, quantile normalisation adds false features to a list (benchmarks/panels.py).
_FEWEST_FOR_QUANTILES = 200


def settle_normalisation(first: Given, draft: Draft) -> None:
    """State the method that the files call for, or one that suits a small panel."""
    reading = first.reading
    for decision in reading.decisions:
        if decision.key == "normalise.method" and decision.value:
            draft.normalise = decision.value
            return
    unlogged = "linear" in (first.scale, draft.data.get("scale"))
    ratios = reading.ratio or draft.data.get("ratios") or first.channels != 1
    # These have normalisations of their own.
    special = first.traits.probe_level or reading.details.get("raw_counts")
    if not unlogged or ratios or special or reading.kind != "arrays":
        return
    if 0 < reading.features["feature"].nunique() < _FEWEST_FOR_QUANTILES:
        draft.normalise = "median-ratio"
        draft.normalise_reason = (
            f"With fewer than {_FEWEST_FOR_QUANTILES} features, quantile normalisation would add "
            "false ones to the list, so the method is `median-ratio`. If most features may change, "
            "set it to `controls` and name steady ones in `references`."
        )
        draft.found.append(draft.normalise_reason)
