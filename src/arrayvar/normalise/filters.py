"""Flags, controls and filters, with an account of what each one removed."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from arrayvar.errors import InputError, NotApplicableError
from arrayvar.io.annotation.code_classes import HOUSEKEEPING, TARGET, probe_roles
from arrayvar.normalise.recipe import control_types
from arrayvar.settings import NormaliseSettings
from arrayvar.storage.store import record_step
from arrayvar.types import Bools

# In the order applied. A value counts under the first rule that removes it.
_RULES = {
    "missing": "Missing in the files",
    "floor": "Raised to the floor, and kept",
    "not_positive": "Zero or negative, so without a logarithm",
    "flagged": "Flagged by the image analysis",
    "controls": "Control, blank or empty spots",
    "min_intensity": "Spots too dim on too many arrays",
    "max_detection_p": "Spots detected on too few arrays",
    "min_arrays": "Spots with a value on too few arrays",
}


def count(data: AnnData, rule: str, values: int | np.intp) -> None:
    """Add to `uns["removed"]`, which maps each rule that was applied to its number of values."""
    earlier = data.uns.get("removed", {})
    data.uns["removed"] = {**earlier, rule: int(earlier.get(rule, 0) + values)}


def removed_table(data: AnnData) -> pd.DataFrame:
    values, spots = data.uns.get("removed", {}), data.uns.get("filtered", {})
    rows = [(r, text, values[r], spots.get(r, 0)) for r, text in _RULES.items() if r in values]
    return pd.DataFrame(rows, columns=["rule", "description", "values", "spots"])


def remove_flagged(data: AnnData) -> None:
    """Make flagged spots missing. The `weight` layer stays only if it holds fractions."""
    if "weight" not in data.layers:
        return
    weight = data.layers["weight"]
    if flagged := _remove(data, weight == 0, "flagged"):
        record_step(data, f"{flagged:,} flagged values were treated as missing.")
    if ((weight == 0) | (weight == 1)).all():
        del data.layers["weight"]


def apply_filters(data: AnnData, settings: NormaliseSettings) -> None:
    """Mark spots in `var["filtered"]`. Filters are blind to groups, to keep tests unbiased."""
    data.var["filtered"] = False
    arrays = settings.min_arrays
    if arrays > data.n_obs:
        raise InputError(f"`normalise.min_arrays` is {arrays}, but there are {data.n_obs} arrays.")
    too_few = "no array" if arrays == 1 else f"fewer than {arrays} arrays"
    controls = np.zeros(data.n_vars, bool)
    if settings.controls == "drop" and "control" in data.var:
        controls |= data.var["control"].to_numpy(bool)
    if data.uns["normalisation"]["background"] == "neqc":
        # They have served their purpose, and are no genes.
        controls |= control_types(data) != ""
    roles = probe_roles(data.var)
    if roles is not None and {"references", "raw_counts"} & set(data.uns):
        controls |= ~np.isin(roles, (TARGET, HOUSEKEEPING))
    if settings.controls == "drop" or controls.any():
        _filter(data, controls, "controls", "were controls")
    if (least := settings.min_intensity) is not None:
        if data.uns["scale"] == "log-ratio" and "intensity" not in data.layers:
            raise NotApplicableError("`normalise.min_intensity` cannot apply to bare log-ratios.")
        bright = data.layers.get("intensity", data.X) >= least
        reason = f"reached a log2 intensity of {least:g} on {too_few}"
        _filter(data, bright.sum(axis=0) < arrays, "min_intensity", reason)
    if (level := settings.max_detection_p) is not None:
        if "detection_p" not in data.layers:
            raise NotApplicableError(
                "`normalise.max_detection_p` needs detection p-values, and the files have none."
            )
        detected = data.layers["detection_p"] <= level
        reason = f"were detected at p = {level:g} on {too_few}"
        _filter(data, detected.sum(axis=0) < arrays, "max_detection_p", reason)
    if arrays > 1:
        seen = np.isfinite(data.X).sum(axis=0)
        _filter(data, seen < arrays, "min_arrays", f"had a value on {too_few}")
    data.layers.pop("detection_p", None)


def check_remaining(data: AnnData) -> None:
    """Refuse data in which an array has no value left."""
    empty = np.isnan(data.X).all(axis=1)
    if empty.all():
        causes = (f"{_RULES[r].lower()}: {n:,}" for r, n in data.uns["removed"].items() if n)
        raise InputError(
            f"No value is left after normalisation ({'; '.join(causes)}). Check `data.scale` and "
            "the `normalise` section."
        )
    if empty.any():
        raise InputError(
            f"These arrays have no usable value: {', '.join(data.obs_names[empty])}. Remove their "
            "rows from the sample sheet."
        )


def _filter(data: AnnData, failing: Bools, rule: str, reason: str) -> None:
    failing = failing & ~data.var["filtered"].to_numpy()
    _remove(data, np.broadcast_to(failing, data.shape), rule)
    data.var["filtered"] |= failing
    data.uns["filtered"] = {**data.uns.get("filtered", {}), rule: int(failing.sum())}
    record_step(data, f"{failing.sum():,} spots that {reason} were removed.")


def _remove(data: AnnData, values: Bools, rule: str) -> int:
    removed = int(np.count_nonzero(values & ~np.isnan(data.X)))
    count(data, rule, removed)
    data.X[values] = np.nan
    if "intensity" in data.layers:
        data.layers["intensity"][values] = np.nan
    return removed
