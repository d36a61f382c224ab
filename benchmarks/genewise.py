"""A genewise fit, with its choice of bandwidth, beside limma's loess normalisation."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import run_peer, seconds, show

from arrayvar.simulate.two_way import TwoWay, draw_replicates
from arrayvar.variance.registry import fit

SPOTS, ARRAYS = 45_000, 30


def main() -> None:
    rows: list[dict[str, object]] = []
    for copies in (1, 3):
        design = TwoWay(SPOTS // copies, copies, ARRAYS, correlation=0.4 if copies > 1 else 0.0)
        data = draw_replicates(design, np.random.default_rng(1))
        spots = data.spots or data
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "arrays.bin"
            np.stack([spots.values.T, np.transpose(np.asarray(spots.intensity))]).tofile(path)
            peer = run_peer("genewise.R", path, SPOTS, ARRAYS)["loess"]
        for estimator in ("reml", "aggregated"):
            ours = seconds(partial(fit, "genewise", data, {"estimator": estimator}))
            rows.append(
                {
                    "spots a gene": copies,
                    "estimator": estimator,
                    "seconds": ours,
                    "limma loess": peer,
                    "ratio": ours / peer,
                }
            )
    show(rows)


if __name__ == "__main__":
    main()
