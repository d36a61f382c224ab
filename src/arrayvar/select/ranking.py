"""The order of the candidates."""

import numpy as np

from arrayvar.types import Floats


def log_odds_of_change(
    estimate: Floats, se: Floats, df: Floats, intensity: Floats, threshold: float = 0.0
) -> Floats:
    return np.asarray((estimate / se) ** 2 / 2 - 5)
