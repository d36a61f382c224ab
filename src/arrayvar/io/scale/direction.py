"""Which way round a table's ratios are. GEO's are settled sample by sample, in its own reader."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from arrayvar.errors import InputError
from arrayvar.io.decisions import Decision
from arrayvar.io.reading import Reading
from arrayvar.io.sheet.dyes import references
from arrayvar.types import Floats

DIRECTION, DIRECTION_KEY = "Direction of ratios", "data.ratio_direction"
# The outcome by which a reader passes on that its file speaks of Cy3 over Cy5.
REVERSED = "Said to be Cy3 over Cy5"
# Dye swaps correlate negatively, or mildly positively through the genes that favour one dye.
# Above this they have probably been turned round already.
SWAPS_AGREE = 0.5


def oriented(reading: Reading, setting: str, name: str) -> Reading:
    """Make log-ratios Cy5 over Cy3 as `data.ratio_direction` says, and test them by dye swaps."""
    said = reading.decision(DIRECTION)
    if said and said.outcome != REVERSED:
        return reading
    cy3, cy5 = list(reading.arrays["cy3"]), list(reading.arrays["cy5"])
    values = reading.layers["values"]
    if setting != "auto" and not setting.startswith("ch"):
        signs = _signs(setting, cy3, cy5, name)
        outcome = outcome_of(int((signs < 0).sum()))
        evidence = f"`{DIRECTION_KEY}` is {setting}."
        turned = replace(reading, layers=reading.layers | {"values": values * signs[:, None]})
        return turned.revising(Decision(DIRECTION, outcome, "setting", evidence, DIRECTION_KEY))
    evidence, doubt = "Nothing in the file says otherwise.", ""
    if said:
        evidence = said.evidence
        doubt = (
            f"{evidence} The ratios are used as they stand, so each fold change has the wrong sign "
            f"unless the sheet's `cy5` names the numerator. To turn them round, set "
            f"`{DIRECTION_KEY}: cy3/cy5`."
        )
    elif (
        "intensity" not in reading.layers
        and (r := swap_correlation(values, cy3, cy5)) > SWAPS_AGREE
    ):
        evidence = f"Dye swaps should run opposite ways, but correlate at {r:.2f}."
        doubt = (
            f"{evidence} Either the dyes outweigh the treatment, or the swaps in {name} have been "
            f"turned round already. If so, set `{DIRECTION_KEY}: test/reference`."
        )
    return reading.revising(
        Decision(
            DIRECTION, outcome_of(0), "default", evidence, DIRECTION_KEY, None, doubt, bool(doubt)
        )
    )


def outcome_of(turned: int) -> str:
    """Say how many arrays were turned round."""
    if not turned:
        return "Cy5 over Cy3"
    return f"Cy3 over Cy5 on {turned} array{'s' * (turned > 1)}, and turned round there"


def _signs(setting: str, cy3: list[str], cy5: list[str], name: str) -> Floats:
    if setting != "test/reference":
        return np.full(len(cy3), 1.0 if setting == "cy5/cy3" else -1.0)
    if not all(dyes := references(cy3, cy5)):
        raise InputError(
            f"`{DIRECTION_KEY}` is {setting}, but the sheet does not show which RNA is the "
            f"reference of each ratio in {name}. Call that RNA `reference` in `cy3` and `cy5`."
        )
    return np.where(np.array(dyes) == "cy3", 1.0, -1.0)


def swap_correlation(values: Floats, cy3: list[str], cy5: list[str]) -> float:
    """Correlate arrays with their dye swaps, on average. NaN if there are none."""
    pairs = list(zip(cy3, cy5, strict=True))
    found = []
    for pair in {pair for pair in pairs if pair < pair[::-1] and pair[::-1] in pairs}:
        means = np.array([values[[p == s for p in pairs]].mean(axis=0) for s in (pair, pair[::-1])])
        means = means[:, np.isfinite(means).all(axis=0)]
        if means.shape[1] > 2 and np.ptp(means, axis=1).all():
            found.append(np.corrcoef(means)[0, 1])
    return float(np.mean(found)) if found else np.nan
