"""The time of the moderated fit, as a ratio to lmFit with robust trend eBayes."""

import numpy as np
from gene_lists import limma, patients, selection, variance_function
from harness import seconds, show

from arrayvar.numerics.seeds import generator
from arrayvar.select.effects import Measurements, effects_of
from arrayvar.select.genes import moderate
from arrayvar.select.significance import two_sided
from arrayvar.simulate.expression import Expression, draw_expression, two_groups
from arrayvar.types import Floats


def ratios(values: Floats) -> dict[str, float]:
    design, contrast = two_groups(values.shape[1] // 2, values.shape[1] // 2)
    function = variance_function(values, "spline")

    def moderated_fit() -> None:
        effects = effects_of(Measurements(values), design, [contrast], [function])
        moderation = moderate(effects)
        two_sided(effects.estimates, moderation.se, moderation.df)

    peer = limma([values])[1]
    fit, spline = seconds(moderated_fit, 5), seconds(lambda: variance_function(values, "spline"), 5)
    everything = spline + seconds(lambda: selection(values, function), 5)
    return {
        "limma, s": peer,
        "moderated fit": fit / peer,
        "with the spline": (fit + spline) / peer,
        "with t, z, intervals and rank": everything / peer,
    }


def main() -> None:
    rng = generator(1, "selection speed")
    large = draw_expression(Expression(genes=55_000, replicates=10, prior_df=4), rng).values
    studies = {
        "12,625 x 6": patients()[:, :6],
        "55,000 x 20": large,
        "55,000 x 20, 2% missing": np.where(rng.random(large.shape) < 0.02, np.nan, large),
    }
    show([{"data": name, **ratios(values)} for name, values in studies.items()])


if __name__ == "__main__":
    main()
