"""False positives in random 3-against-3 splits of patients of one class: 100, or the argument."""

import sys
from collections import Counter

import numpy as np
from gene_lists import limma, patients, selection, variance_function
from harness import show

from arrayvar.numerics.seeds import generator
from arrayvar.select.calibration import check_calibration
from arrayvar.select.effects import Measurements
from arrayvar.select.significance import benjamini_hochberg
from arrayvar.simulate.expression import Expression, draw_expression, two_groups
from arrayvar.types import Floats

SIMULATIONS = 10


def analyse(values: Floats, rng: np.random.Generator) -> tuple[list[Floats], str]:
    function = variance_function(values)
    genes = selection(values, function)
    check = check_calibration(Measurements(values), two_groups(3, 3)[0], function, genes.prior, rng)
    return [genes.p_t, genes.p_z, genes.p_moderated], check.verdict


def false_genes(p: Floats) -> list[int]:
    return [int((benjamini_hochberg(split) < 0.05).sum()) for split in p]


def main(count: int = 100) -> None:
    rng, everyone = generator(1, "null splits"), patients()
    splits = [everyone[:, rng.choice(everyone.shape[1], 6, replace=False)] for _ in range(count)]
    ours, verdicts = zip(*(analyse(values, rng) for values in splits), strict=True)
    by_test = np.concatenate([ours, limma(splits)[0]], axis=1).swapaxes(0, 1)
    names = "t", "z", "moderated", "limma trend", "limma robust trend"
    show(
        [
            {
                "test": name,
                "p < 0.05": np.mean(p < 0.05),
                "p < 0.001": np.mean(p < 0.001),
                "mean genes at FDR 5%": np.mean(false_genes(p)),
                "most in one split": max(false_genes(p)),
            }
            for name, p in zip(names, by_test, strict=True)
        ]
    )
    print("Verdicts on z, patients:", dict(Counter(verdicts)))
    simulated = (draw_expression(Expression(), rng).values for _ in range(SIMULATIONS))
    print("Verdicts on z, no scatter:", dict(Counter(analyse(v, rng)[1] for v in simulated)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
