"""The GML spline beside mgcv's gam and bam: time, loss, and growth with the number of genes."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from harness import run_peer, seconds, show

from arrayvar.simulate.variance_models import FUNCTIONS, draw_variances, kullback_leibler
from arrayvar.variance.registry import fit
from arrayvar.variance.replicates import Replicates, Summary

DF = 2.0


def compare(genes: int) -> dict[str, object]:
    rng = np.random.default_rng(1)
    x, df = rng.random(genes), np.full(genes, DF)
    truth = FUNCTIONS["f1"](x)
    variance = draw_variances(truth, df, rng)
    units = Summary(np.arange(genes), x, variance, df)
    data = Replicates(x[:, None], np.zeros(1, int), residuals=units)
    loss = kullback_leibler(truth, np.log(fit("spline", data).predict(x)), DF)
    ours = seconds(lambda: fit("spline", data))
    tracemalloc.start()
    fit("spline", data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "variances.tsv"
        pd.DataFrame({"x": x, "df": df, "truth": truth, "variance": variance}).to_csv(
            path, sep="\t"
        )
        peer = run_peer("spline.R", path)
    return {
        "genes": genes,
        "seconds": ours,
        "peak_mb": peak / 1e6,
        **{f"times_faster_than_{name}": peer[name] / ours for name in ("gam", "bam")},
        **{f"loss_over_{name}": loss / peer[f"{name}_loss"] for name in ("gam", "bam")},
    }


if __name__ == "__main__":
    show([compare(genes) for genes in (20_000, 200_000)])
