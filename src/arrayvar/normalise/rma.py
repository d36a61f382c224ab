"""RMA (Irizarry et al. 2003), with RLE and NUSE as measures of quality (Bolstad et al. 2005)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from arrayvar.errors import InputError
from arrayvar.normalise.between import short_medians
from arrayvar.normalise.normexp import Normexp
from arrayvar.storage.store import record_step
from arrayvar.types import Floats

# The points of each array's distribution that are kept, for a box plot.
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
# Between two arrays, nothing tells which is the odd one.
FEWEST_ARRAYS = 3
# Huber's constant for 95% efficiency, and the MAD of a standard normal.
_HUBER, _NORMAL_MAD = 1.345, 0.6745
# Rounds of reweighting: the most that Bioconductor's probe-level fit takes.
_ROUNDS = 20


def relative_log_expression(values: Floats) -> Floats:
    """Return the (arrays, LEVELS) quantiles of each probe set's distance from its median."""
    return _quantiles(values - np.median(values, axis=0))


def normalised_errors(errors: Floats) -> Floats:
    """Return the (arrays, LEVELS) quantiles of standard errors over each probe set's median."""
    return _quantiles(errors / np.median(errors, axis=0))


def unscaled_errors(tables: Floats) -> Floats:
    """Fit probe and array effects to (sets, probes, arrays) by Huber's M-estimator.

    Returns (sets, arrays): one over the root of each array's total weight, which is its level's
    standard error but for a factor (Brettschneider et al. 2008).
    """
    residuals, weights = tables.copy(), np.ones_like(tables)
    for _ in range(_ROUNDS):
        for axis in (2, 1):
            total = (weights * residuals).sum(axis, keepdims=True)
            residuals -= total / weights.sum(axis, keepdims=True)
        size = np.abs(residuals)
        limit = _HUBER / _NORMAL_MAD * short_medians(size.reshape(len(size), -1))
        # Where most residuals are zero there is no scale, and no probe loses weight.
        limit = np.where(limit > 1e-9, limit, np.finfo(float).max)[:, None, None]
        weights = limit / np.maximum(size, limit)
    return np.asarray(weights.sum(axis=1) ** -0.5)


def _quantiles(values: Floats) -> Floats:
    return np.ascontiguousarray(np.quantile(values, LEVELS, axis=1).T)


# RMA's published software estimates densities on this many points, and ends a median polish after
# this many sweeps, or when one changes the sum of absolute residuals by less than this share.
_GRID = 2**14
_SWEEPS = 10
_SETTLED = 0.01
# Probe sets are polished in batches of this many values, which stay in the processor's cache.
_VALUES_AT_ONCE = 100_000
# NUSE is a median over probe sets, and this many give it to about 0.001.
_SETS_FOR_NUSE = 3000


def fit_rma_background(observed: Floats) -> Normexp:
    """Estimate the normexp model as RMA does: from modes of the density, not from a likelihood."""
    # Sorted, so that no digit depends on the order in which a layout lists its probes.
    observed = np.sort(observed)
    mean = _mode(observed[observed < _mode(observed)])
    below, above = observed[observed < mean] - mean, observed[observed > mean] - mean
    if below.size < 2 or (signal := _mode(above)) <= 0:
        raise InputError("its intensities do not look like background plus signal")
    return Normexp(mean, float(np.sqrt(2 * (below @ below) / (below.size - 1))), signal)


def summarise_probe_sets(probes: AnnData) -> AnnData:
    """Reduce log2 probes to one value for each probe set and array, and add RLE and NUSE."""
    number, names = pd.factorize(probes.var["feature"])
    sizes, order = np.bincount(number), np.argsort(number, kind="stable")
    starts = np.cumsum(sizes) - sizes
    values, errors = np.empty((2, probes.n_obs, sizes.size))
    judged = np.zeros(sizes.size, bool)
    if probes.n_obs >= FEWEST_ARRAYS:
        # Taken in the order of their names, so that the layout's order plays no part.
        candidates = np.argsort(np.asarray(names, dtype=str))
        candidates = candidates[sizes[candidates] > 1]
        judged[candidates[:: candidates.size // _SETS_FOR_NUSE + 1]] = True
    for size in np.unique(sizes):
        alike = np.flatnonzero(sizes == size)
        step = max(_VALUES_AT_ONCE // (size * probes.n_obs), 1)
        for sets in np.split(alike, range(step, alike.size, step)):
            tables = probes.X.T[order[starts[sets, None] + np.arange(size)]]
            values[:, sets] = median_polish(tables).T
            if (chosen := judged[sets]).any():
                errors[:, sets[chosen]] = unscaled_errors(tables[chosen]).T
    var = probes.var.iloc[order[starts]].reset_index(drop=True).rename(index=str)
    data = AnnData(values.copy(), probes.obs, var, uns=dict(probes.uns))
    if judged.any():
        data.obsm["rle"] = relative_log_expression(values)
        data.obsm["nuse"] = normalised_errors(errors[:, judged])
    record_step(data, "Probe sets were summarised by median polish (RMA; Irizarry et al. 2003).")
    return data


def median_polish(tables: Floats) -> Floats:
    """Polish (sets, probes, arrays) by medians, rows first. Returns the (sets, arrays) levels."""
    sets, probes, arrays = tables.shape
    probe_effects, levels = np.zeros((sets, probes)), np.zeros((sets, arrays))
    residuals, active, previous = tables.copy(), np.arange(sets), np.zeros(sets)
    for _ in range(_SWEEPS):
        by_probe = short_medians(residuals)
        residuals -= by_probe[:, :, None]
        by_array = short_medians(residuals.swapaxes(1, 2))
        residuals -= by_array[:, None, :]
        probe_effects[active] += by_probe
        levels[active] += by_array
        total = np.abs(residuals).sum(axis=(1, 2))
        moving = (total > 0) & (np.abs(total - previous) >= _SETTLED * total)
        residuals, active, previous = residuals[moving], active[moving], total[moving]
        if not active.size:
            break
    return np.asarray(levels + short_medians(probe_effects)[:, None])


def _mode(values: Floats) -> float:
    """Find the peak of an Epanechnikov density estimate, on the grids that R's `density` uses.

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
