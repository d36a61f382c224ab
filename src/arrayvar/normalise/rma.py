"""The background model and probe-set summary of RMA (Irizarry et al. 2003)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from arrayvar.errors import InputError
from arrayvar.io.history import record_step
from arrayvar.normalise.normexp import Normexp
from arrayvar.types import Floats

_GRID = 2**14
_SWEEPS = 10
_SETTLED = 0.01
_VALUES_AT_ONCE = 1_000_000


def fit_rma_background(observed: Floats) -> Normexp:
    """RMA's quick estimates, which come from modes of the density and not from a likelihood."""
    mean = _mode(observed[observed < _mode(observed)])
    below, above = observed[observed < mean] - mean, observed[observed > mean] - mean
    if below.size < 2 or (signal := _mode(above)) <= 0:
        raise InputError("its intensities do not look like background plus signal")
    return Normexp(mean, float(np.sqrt(2 * (below @ below) / (below.size - 1))), signal)


def summarise_probe_sets(probes: AnnData) -> AnnData:
    """From log2 probes to one value for each probe set and array."""
    number = pd.factorize(probes.var["feature"])[0]
    sizes, order = np.bincount(number), np.argsort(number, kind="stable")
    starts = np.cumsum(sizes) - sizes
    values = np.empty((probes.n_obs, sizes.size))
    for size in np.unique(sizes):
        alike = np.flatnonzero(sizes == size)
        step = max(_VALUES_AT_ONCE // (size * probes.n_obs), 1)
        for sets in np.split(alike, range(step, alike.size, step)):
            tables = probes.X.T[order[starts[sets, None] + np.arange(size)]]
            values[:, sets] = median_polish(tables).T
    var = probes.var.iloc[order[starts]].reset_index(drop=True).rename(index=str)
    data = AnnData(values, probes.obs, var, uns=dict(probes.uns))
    record_step(data, "Probe sets were summarised by median polish (RMA; Irizarry et al. 2003).")
    return data


def median_polish(tables: Floats) -> Floats:
    """Tukey's polish of (sets, probes, arrays), rows first. Gives the (sets, arrays) levels."""
    sets, probes, arrays = tables.shape
    probe_effects, levels = np.zeros((sets, probes)), np.zeros((sets, arrays))
    residuals, active, previous = tables.copy(), np.arange(sets), np.zeros(sets)
    for _ in range(_SWEEPS):
        by_probe = np.median(residuals, axis=2)
        residuals -= by_probe[:, :, None]
        by_array = np.median(residuals, axis=1)
        residuals -= by_array[:, None, :]
        probe_effects[active] += by_probe
        levels[active] += by_array
        total = np.abs(residuals).sum(axis=(1, 2))
        moving = (total > 0) & (np.abs(total - previous) >= _SETTLED * total)
        residuals, active, previous = residuals[moving], active[moving], total[moving]
        if not active.size:
            break
    return np.asarray(levels + np.median(probe_effects, axis=1, keepdims=True))


def _mode(values: Floats) -> float:
    """The peak of an Epanechnikov density estimate, on the grids that R's `density` uses.

    The grids matter: a step of one is several per cent of the estimated signal.
    """
    if values.size < 2 or values.min() == values.max():
        raise InputError("it has too few distinct intensities to estimate a background from")
    sd, iqr = values.std(ddof=1), np.ptp(np.quantile(values, [0.25, 0.75]))
    bandwidth = 0.9 * (min(sd, iqr / 1.34) or sd) * values.size**-0.2
    bins, width = np.linspace(
        values.min() - 7 * bandwidth, values.max() + 7 * bandwidth, _GRID, retstep=True
    )
    share, left = np.modf((values - bins[0]) / width)
    left = np.minimum(left.astype(int), _GRID - 2)
    mass = np.bincount(left, 1 - share, _GRID) + np.bincount(left + 1, share, _GRID)

    # R spaces the kernel's ordinates very slightly closer than the bins.
    spacing = width * (2 * _GRID - 2) / (2 * _GRID - 1) / (np.sqrt(5) * bandwidth)
    reach = int(1 / spacing)
    kernel = 1 - (np.arange(-reach, reach + 1) * spacing) ** 2
    density = np.convolve(mass, kernel, mode="same")
    points = np.linspace(bins[0] + 4 * bandwidth, bins[-1] - 4 * bandwidth, _GRID)
    return float(points[np.argmax(np.interp(points, bins, density))])
