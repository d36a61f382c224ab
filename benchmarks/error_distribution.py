"""The gradient optimiser against the published random search, and cost against genes.

Run with `python benchmarks/error_distribution.py`.
"""

import time
from functools import partial

import numpy as np
from harness import seconds, show
from scipy.special import ndtri

from arrayvar.config.schema import section
from arrayvar.distribution.analysis import analyse
from arrayvar.distribution.distances import paired_differences
from arrayvar.distribution.estimate import Search
from arrayvar.distribution.subsets import subsets_of
from arrayvar.numerics.seeds import generator
from arrayvar.simulate.variance_models import ERRORS, location_scale
from arrayvar.variance.replicates import Replicates

DATA_SETS = 10


def both_searches(errors: str, number: int) -> list[float]:
    """On the default distance and the paper's 1,000 x 3: seconds, distance and error of each."""
    rng = generator(1, "benchmark", errors, number)
    values = location_scale(errors, 1000, 3, rng)
    distance = paired_differences(subsets_of([values], 3, rng), None)
    figures = []
    for search in (Search(), Search(optimiser="random-search")):
        started = time.process_time()
        best = search.run(distance, ndtri(search.probabilities)[None], rng)
        taken = time.process_time() - started
        gap = best.atoms - best.atoms.mean() - ERRORS[errors](search.probabilities)
        figures += [taken, best.distance, float(np.abs(gap).mean())]
    return figures


def optimisers() -> None:
    shapes = ("normal", "exponential", "t", "bimodal")
    runs = {e: np.array([both_searches(e, n) for n in range(DATA_SETS)]) for e in shapes}
    runs["all"] = np.vstack(list(runs.values()))
    rows: list[dict[str, object]] = []
    for errors, figures in runs.items():
        ours, theirs = figures[:, :3], figures[:, 3:]
        ratios = ours[:, 1] / theirs[:, 1]
        rows.append(
            {
                "errors": errors,
                "times faster": theirs[:, 0].sum() / ours[:, 0].sum(),
                "distance ratio": ratios.mean(),
                "worst": ratios.max(),
                "share no larger": np.mean(ratios <= 1),
                "MAE": ours[:, 2].mean(),
                "MAE of random search": theirs[:, 2].mean(),
            }
        )
    show(rows)


def growth() -> None:
    rows: list[dict[str, object]] = []
    for genes, samples in ((2000, 6), (20_000, 6), (200_000, 6), (44_000, 18), (55_000, 1000)):
        rng = generator(1, "benchmark", genes)
        values = rng.normal(size=(genes, samples)) * rng.lognormal(0, 0.4, (genes, 1))
        data = Replicates(values, np.arange(samples) % 2)
        taken = seconds(partial(analyse, data, None, section("distribution"), 1))
        rows.append(
            {"genes": genes, "samples": samples, "seconds": taken, "ms a gene": 1e3 * taken / genes}
        )
    show(rows)


if __name__ == "__main__":
    optimisers()
    growth()
