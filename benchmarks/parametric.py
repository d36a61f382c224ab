"""Closed-form permutation SIMEX beside the simulated algorithm, and the semiparametric fit."""

from functools import partial

import numpy as np
from harness import seconds, show

from arrayvar.papers.wang2009.data_based import standardised_all
from arrayvar.simulate.variance_models import draw_replicates
from arrayvar.variance.parametric.blocks import blocks_of
from arrayvar.variance.parametric.model import QUADRATIC
from arrayvar.variance.parametric.simex import MomentEstimator
from arrayvar.variance.registry import fit
from arrayvar.variance.replicates import Replicates


def permutation_simex() -> None:
    """From the matrix to the coefficients, with the same extrapolant on both sides."""
    rng = np.random.default_rng(1)
    values = draw_replicates(rng.gamma(2, 1, 20_000), np.array([0.2, 0, 0.18]), 5, rng)

    def estimate(simulations: int) -> None:
        blocks = blocks_of([values])
        MomentEstimator(
            blocks, "permutation", "regression", QUADRATIC, "quartic", simulations
        ).estimate()

    closed, simulated = seconds(partial(estimate, 0), 25), seconds(partial(estimate, 200))
    row = {"closed form (s)": closed, "B = 200 (s)": simulated, "ratio": simulated / closed}
    show([{"permutation SIMEX": "20,000 x 5", **row, "target": 200}])


def semiparametric() -> None:
    """The whole method on the paper's five tumours, with standard errors and the curve."""
    data = Replicates(standardised_all()[:, [0, 7, 12, 20, 26]], np.zeros(5, int), "linear")
    rows: list[dict[str, object]] = []
    for groups in (None, 3, 2):
        taken = seconds(partial(fit, "semiparametric", data, {"groups": groups}))
        rows.append({"semiparametric": "3,051 x 5", "groups": groups or "none", "seconds": taken})
    show(rows)


if __name__ == "__main__":
    permutation_simex()
    semiparametric()
