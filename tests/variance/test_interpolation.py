import numpy as np
import pytest

from arrayvar.numerics.interpolation import interpolate

GRIDS = {
    "crowded": np.sort(np.random.default_rng(1).lognormal(0, 2, 400)),
    "jumps on the edges of buckets": np.array([0.0, 0, 1, 2, 2, 2, 4, 8, 8]),
    "two points": np.array([1.0, 3.0]),
    "one point": np.array([2.0]),
}


@pytest.mark.parametrize("name", GRIDS)
def test_it_equals_a_binary_search(name):
    rng, grid = np.random.default_rng(2), GRIDS[name]
    values = rng.normal(size=grid.size)
    anywhere = rng.uniform(grid[0] - 1, grid[-1] + 1, 40_000)
    x = np.concatenate([anywhere, grid, grid - 1e-6, grid + 1e-6, [np.nan, np.inf, -np.inf]])
    x = np.stack([x, x[::-1]]).T

    np.testing.assert_allclose(interpolate(x, grid, values), np.interp(x, grid, values), atol=1e-9)
