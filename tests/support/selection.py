"""Small studies for the tests of gene selection."""

import numpy as np

from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.simulate.expression import Expression, draw_expression, true_variance, two_groups
from arrayvar.variance.function import WHOLE, Curve, VarianceFunction


def function_of(variance=true_variance, covariate="intensity", scale="log2"):
    x = np.linspace(0, 20, 401)
    return VarianceFunction("known", scale, covariate, {WHOLE: Curve(x, variance(x) + 0 * x)})


def selection_of(values, function=None, **options):
    """Two equal groups, with the simulation's own variance function unless another is given."""
    design, contrast = two_groups(*[values.shape[1] // 2] * 2)
    function = function or function_of()
    return select_genes(Measurements(values), design, [contrast], function, **options)[0]


def simulated(seed=1, **settings):
    return draw_expression(Expression(**settings), np.random.default_rng(seed))


def falling_sd(intensity):
    return 0.1 + 0.9 / (1 + np.exp(1.2 * (intensity - 6.5)))


def steep(sizes, genes=8000, test_sd=1, seed=1):
    """Draw two groups whose SD falls tenfold with intensity: the values, and the changed genes."""
    rng = np.random.default_rng(seed)
    change = (rng.random(genes) < 0.05) * rng.gamma(2, 0.5, genes) * rng.choice([-1, 1], genes)
    means = rng.uniform(3, 13, (genes, 1)) + np.outer(change, np.repeat([-0.5, 0.5], sizes))
    factors = np.sqrt(10 / rng.chisquare(10, (genes, 1))) * np.repeat([1, test_sd], sizes)
    return rng.normal(means, falling_sd(means) * factors), change != 0


def false_share(selected, changed):
    return (selected & ~changed).sum() / max(selected.sum(), 1)
