"""The processor time of gene selection, as a ratio to lmFit with trend eBayes."""

import numpy as np
from gene_lists import model, patients, run_limma, selection, variance_function
from harness import seconds, show

from arrayvar.numerics.seeds import generator
from arrayvar.select.gene_list import Selection, select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.simulate.expression import Expression, draw_expression
from arrayvar.types import Floats


def ratios(values: Floats) -> dict[str, float]:
    """Time each depth of analysis of two equal groups."""
    sizes = (values.shape[1] // 2,) * 2
    (design, contrast), function = model(sizes), variance_function(values, sizes)

    def fitted() -> Selection:
        return select_genes(Measurements(values), design, [contrast], function)[0]

    peer = run_limma([values] * 5, sizes, robust=False)[1]
    return {
        "limma, s": peer,
        "robust limma": run_limma([values] * 5, sizes, robust=True)[1] / peer,
        "moderated test": seconds(lambda: fitted().p_moderated, 5) / peer,
        "weighted list": seconds(lambda: fitted().selected, 5) / peer,
        "spline and whole table": seconds(lambda: selection(values, sizes).columns(), 5) / peer,
    }


def main() -> None:
    """Print the ratios for a small study and a large one."""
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
