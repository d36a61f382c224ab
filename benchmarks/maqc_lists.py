"""Lists from 2 and 3 MAQC replicates at one site, scored against the other two sites.

The true genes are the 1,000 with the largest mean fold change over all 5 replicates of the other
sites, or the 1,000 with the largest t there. The first favours ranking by size, the second by t.
"""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import rdata
from gene_lists import average_precision, limma, selection, variance_function
from harness import data_folder, show

from arrayvar.numerics.least_squares import fit_rows
from arrayvar.types import Bools, Floats

SITES = (1, 2, 3)
TRUE_GENES = 1000


def arrays(data: pd.DataFrame, site: int, samples: str, replicates: int) -> Floats:
    names = [f"AG1_{site}_{sample}{n + 1}" for sample in samples for n in range(replicates)]
    return np.asarray(data[names], dtype=float)


def truths(data: pd.DataFrame, site: int, samples: str) -> dict[str, Bools]:
    values = np.hstack([arrays(data, other, samples, 5) for other in SITES if other != site])
    fits = fit_rows(values, np.repeat(np.eye(4), 5, axis=0), contrasts=np.array([-0.5, 0.5] * 2))
    size = np.abs(fits.estimates[:, 0])
    sizes = {"fold change": size, "t": size / np.sqrt(fits.residual_variance)}
    return {name: np.argsort(np.argsort(-size)) < TRUE_GENES for name, size in sizes.items()}


def main() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        data = rdata.read_rda(data_folder() / "maqc/MAQC.AG1.rda")["MAQC.AG1"]
    rows = []
    for samples, replicates in product(("AB", "CD"), (2, 3)):
        studies = [arrays(data, site, samples, replicates) for site in SITES]
        for site, values, peer in zip(SITES, studies, limma(studies)[0], strict=True):
            genes = selection(values, variance_function(values))
            orders = {"t": genes.p_t, "z": genes.p_z, "moderated": genes.p_moderated}
            orders |= {"rank": genes.rank * 1.0, "limma trend": peer[0], "limma robust": peer[1]}
            for name, truth in truths(data, site, samples).items():
                scores = {key: average_precision(order, truth) for key, order in orders.items()}
                rows.append({"truth": name, "samples": samples, "replicates": replicates, **scores})
    means = pd.DataFrame(rows).groupby(["truth", "samples", "replicates"], as_index=False).mean()
    show(means.to_dict("records"))


if __name__ == "__main__":
    main()
