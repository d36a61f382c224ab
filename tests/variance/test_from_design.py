import numpy as np
import pytest
from support.designs import build, sheet

from arrayvar.variance.from_study import replicates_under
from arrayvar.variance.registry import fit


def test_dye_swaps_are_undone_before_arrays_are_compared():
    rng, signs = np.random.default_rng(1), np.array([1, -1, 1, -1])
    values = rng.normal(0, 2, (2000, 1)) * signs + rng.normal(0, 0.3, (2000, 4))
    intensity = rng.uniform(6, 14, (2000, 1)) * np.ones(4)
    design = build(sheet(cy3="abab", cy5="baba"))
    replicates = replicates_under(design, values, intensity, scale="log-ratio")
    assert replicates.values == pytest.approx(values * signs)
    assert fit("spline", replicates).predict(np.array([8.0, 12.0])) == pytest.approx(0.09, rel=0.1)


def test_a_batch_is_no_part_of_the_variance():
    rng, batch = np.random.default_rng(1), np.array([0, 1, 1, 0, 0, 1])
    values = rng.uniform(6, 14, (2000, 1)) + rng.normal(0, 0.3, (2000, 6))
    values += rng.normal(0, 1, (2000, 1)) * batch
    replicates = replicates_under(build(sheet(group="aaabbb", batch=batch)), values)
    assert fit("spline", replicates).predict(np.array([8.0, 12.0])) == pytest.approx(0.09, rel=0.1)
