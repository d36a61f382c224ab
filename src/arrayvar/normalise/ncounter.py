"""nCounter's lane checks, with NanoString's limits, and the detection of counts over background."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr

from arrayvar.design.variables import text_of
from arrayvar.errors import warn
from arrayvar.io.annotation.code_classes import NEGATIVE, POSITIVE, TARGET, probe_roles
from arrayvar.names import listed
from arrayvar.normalise.levels import LEAST_DIFFERENCE, group_difference, relative_level, row_means
from arrayvar.types import Floats

if TYPE_CHECKING:
    from anndata import AnnData

# Each check's words, with its least and greatest sound value. The instrument is not in the file,
# and SPRINT's range of binding densities, 0.1 to 1.8, is narrower than that of the others.
LIMITS = {
    "imaged": ("share of fields imaged", 0.75, np.inf),
    "binding_density": ("binding density", 0.05, 2.25),
    "linearity": ("linearity of the positive controls", 0.95, np.inf),
    "detection": ("limit of detection", 2.0, np.inf),
    "positive_factor": ("positive-control factor", 0.3, 3.0),
    "housekeeping_factor": ("housekeeping factor", 0.1, 10.0),
}
# Positive controls are named for their concentrations in fM, as in POS_A(128).
_CONCENTRATIONS = {f"POS_{letter}": 128 / 4**step for step, letter in enumerate("ABCDEF")}
# That of POS_E. POS_F is under it, and has no part in the linearity.
_DETECTION_LIMIT = 0.5
# The p-value of a count two SDs above the negative controls' mean.
_DETECTED = 0.023


def lane_checks(raw: AnnData) -> pd.DataFrame:
    """Measure what can be known of each lane by itself. What the files do not give is NaN."""
    stated = raw.uns.get("lanes", pd.DataFrame()).reindex(
        raw.obs_names, columns=["fov_count", "fov_counted", "binding_density"]
    )
    positive = probe_roles(raw.var) == POSITIVE
    names = raw.var["feature"][positive].astype(str).str.upper()
    concentration = names.str[:5].map(_CONCENTRATIONS).to_numpy(float)
    counts = np.asarray(raw.X[:, positive], float)
    mean, sd = _background(raw)
    line = concentration >= _DETECTION_LIMIT
    linearity = np.nan
    if line.sum() > 2:
        logged = pd.DataFrame(np.log2(np.maximum(counts[:, line], 0) + 1).T)
        # Counts that are all alike, as in an empty lane, follow no line.
        with np.errstate(invalid="ignore", divide="ignore"):
            r = logged.corrwith(pd.Series(np.log2(concentration[line])))
        linearity = r.fillna(0).to_numpy() ** 2
    columns = {
        "imaged": stated["fov_counted"] / stated["fov_count"],
        "binding_density": stated["binding_density"],
        "linearity": linearity,
        "detection": (row_means(counts[:, concentration == _DETECTION_LIMIT]) - mean) / sd,
        "background": mean + 2 * sd,
    }
    return pd.DataFrame(columns, index=raw.obs_names, dtype=float)


def detection_p(raw: AnnData) -> Floats | None:
    """Give each count's p-value against the negative controls of its lane, if there are any."""
    mean, sd = _background(raw)
    return None if np.isnan(sd).all() else np.asarray(ndtr((mean[:, None] - raw.X) / sd[:, None]))


def with_verdicts(lanes: pd.DataFrame) -> pd.DataFrame:
    """Add the column `failed`, and warn of each lane that is outside a limit."""
    failures: dict[str, list[str]] = {name: [] for name in lanes.index}
    for column, (words, least, most) in LIMITS.items():
        for name, value in lanes[column].items() if column in lanes else ():
            if value < least or value > most:
                limit = f"below {least:g}" if value < least else f"above {most:g}"
                failures[name].append(f"{words} {value:.3g}, {limit}")
    failed = {name: "; ".join(reasons) for name, reasons in failures.items()}
    if named := [f"{name} ({reasons})" for name, reasons in failed.items() if reasons]:
        warn(
            f"These lanes fail NanoString's checks: {listed(named)}. They are still analysed. To "
            "leave one out, remove its row from the sample sheet."
        )
    return lanes.assign(failed=list(failed.values()))


def warn_of_background(data: AnnData) -> None:
    """Warn if normalised lanes differ between groups in the probes that count only background.

    The difference needs no test, since it biases those probes even if it came by chance.
    """
    roles = probe_roles(data.var)
    negatives = relative_level(data, np.flatnonzero(roles == NEGATIVE))
    found = group_difference(negatives, data.obs)
    if "detection_p" not in data.layers or not found or found.size < LEAST_DIFFERENCE:
        return
    lanes = int(text_of(data.obs, "group").value_counts().min())
    detected = (data.layers["detection_p"][:, roles == TARGET] <= _DETECTED).sum(axis=0)
    if undetected := np.count_nonzero(detected < lanes):
        warn(
            f"After normalisation the negative controls are {found.words}. Features that count "
            f"only background will seem to differ as much. {undetected:,} features are above "
            f"background in fewer than {lanes} lanes. To leave them out, set "
            f"`normalise.max_detection_p: {_DETECTED}` and `normalise.min_arrays: {lanes}`."
        )


def _background(raw: AnnData) -> tuple[Floats, Floats]:
    """Give the mean and SD of each lane's negative controls."""
    negatives = pd.DataFrame(raw.X[:, probe_roles(raw.var) == NEGATIVE], dtype=float)
    # A few small counts can all be equal.
    return negatives.mean(axis=1).to_numpy(), negatives.std(axis=1).replace(0, 1).to_numpy()
