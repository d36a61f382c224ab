"""Telling the flags that an R object keeps in the place of spot weights from real weights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from arrayvar.io.decisions import Decision
from arrayvar.io.reading import Reading

# GenePix writes 0 for an ordinary spot, 100 for a good one, and a negative flag for the rest.
_GOOD, _NOT_FOUND = 100, -50
# ImaGene writes 0 for an ordinary spot, and 1 to 7 for the rest. These two mean faint.
_LARGEST_CODE, _FAINT_CODES = 7, (2, 4)
_SUBJECT = "Spot weights"


def with_flags_as_weights(reading: Reading, keep_not_found: bool) -> Reading:
    """Give flagged spots no weight and all others 1, if the weights can only be flags."""
    if (weights := reading.layers.get("weight")) is None or not np.isfinite(weights).any():
        return reading
    known = weights[np.isfinite(weights)]
    zeros, top = float(np.mean(known == 0)), known.max()
    if known.min() < 0 or np.isin(known, (0, _GOOD)).all():
        flagged, faint = weights < 0, weights == _NOT_FOUND
        kind = "GenePix's flags, in which 0 is an ordinary spot and a negative number a flagged one"
    elif zeros > 0.5 and 1 < top <= _LARGEST_CODE and not (known % 1).any():
        flagged, faint = weights > 0, np.isin(weights, _FAINT_CODES)
        kind = "ImaGene's flags, in which 0 is an ordinary spot"
    else:
        evidence = f"They run from {known.min():.3g} to {top:.3g}, and {zeros:.0%} are 0."
        doubt = (
            f"{zeros:.0%} of the object's spot weights are 0, so those values are not used. If "
            "they are flags in which 0 is a good spot, remove them from the object in R."
        ) * (zeros > 0.5)
        decision = Decision(
            _SUBJECT, "Used as weights", "values", evidence, "", None, doubt, zeros > 0.8
        )
        return reading.deciding(decision)
    flagged &= ~(faint & keep_not_found)
    outcome = f"Read as flags, which leave out {np.count_nonzero(flagged):,} values"
    evidence = f"They run from {known.min():g} to {top:g}, like {kind}."
    reading = replace(reading, layers=reading.layers | {"weight": (~flagged).astype(float)})
    return reading.deciding(Decision(_SUBJECT, outcome, "values", evidence, "data.keep_not_found"))
