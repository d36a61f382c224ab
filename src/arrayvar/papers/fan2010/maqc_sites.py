"""Tables 6 to 11 for any MAQC run: each site analysed alone, by t and by z with each variance."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.design_matrix import design_of
from arrayvar.design.study import Study, study_of
from arrayvar.design.variables import labels_of
from arrayvar.errors import InputError
from arrayvar.power.gain import LEVELS, power_gain
from arrayvar.select.linear_fit import effects_of
from arrayvar.select.measurements import Measurements
from arrayvar.select.q_values import two_sided
from arrayvar.settings import Configuration, ContrastEntry
from arrayvar.storage.store import load_arrays
from arrayvar.types import Bools, Floats
from arrayvar.variance.from_study import replicates_of
from arrayvar.variance.registry import fit

FOLD_CHANGES = (1.5, 2.0, 4.0)
# The list that the sites are compared on.
LIST_LEVEL, LIST_FOLD_CHANGE = 0.001, 2.0


@dataclass(frozen=True)
class Site:
    """Each gene's tests at one site. `se_z` and `p_z` are by variance method."""

    name: str
    log2fc: Floats
    df: Floats
    p_t: Floats
    se_z: Mapping[str, Floats]
    p_z: Mapping[str, Floats]

    def selected(self, method: str | None, level: float, fold_change: float) -> Bools:
        """Mark the genes selected by z with a variance method, or by t with None."""
        p = self.p_t if method is None else self.p_z[method]
        return np.asarray((p < level) & (np.abs(self.log2fc) > np.log2(fold_change)))


def sites_of(
    results: Path, config: Configuration, methods: Mapping[str, Mapping[str, Any]]
) -> list[Site]:
    """Analyse each site alone.

    `methods` maps labels to options. A label is the method's name, unless `method` gives that.
    """
    whole = study_of(load_arrays(results / "data" / "aggregated.h5ad"), config.model)
    if "site" not in whole.data.obs:
        raise InputError(f"`reproduce: {config.reproduce}` needs a `site` column in the sheet.")
    return split_sites(whole, np.array(labels_of(whole.data.obs, "site")), config, methods)


def split_sites(
    whole: Study,
    labels: NDArray[np.str_],
    config: Configuration,
    methods: Mapping[str, Mapping[str, Any]],
) -> list[Site]:
    """Analyse the samples of each label alone."""
    sites = []
    for name in np.unique(labels).tolist():
        data = whole.data[labels == name].copy()
        design = design_of(data.obs, config.model, whole.design.log_ratios)
        weights = None if whole.weights is None else whole.weights[:, labels == name]
        sites.append(_site(name, Study(data, design, weights), config, methods))
    return sites


def count_table(sites: list[Site]) -> pd.DataFrame:
    """Count the genes that t and z select at each site, fold change and level."""
    rows = [
        (
            method,
            site.name,
            change,
            level,
            *(site.selected(by, level, change).sum() for by in (None, method)),
        )
        for method, site in _each(sites)
        for change in FOLD_CHANGES
        for level in LEVELS
    ]
    return pd.DataFrame(rows, columns=["variance_method", "site", "fold_change", "level", "t", "z"])


def power_table(sites: list[Site]) -> pd.DataFrame:
    """Tabulate the power of z minus that of t, in per cent, at each site and on average."""
    rows = []
    for method, site in _each(sites):
        for level in LEVELS:
            tests = site.p_t, site.p_z[method]
            gain = power_gain(site.log2fc, site.se_z[method], site.df, *tests, level)
            rows.append(
                {"variance_method": method, "site": site.name, "level": level, **asdict(gain)}
            )
    table = pd.DataFrame(rows)
    average = table.groupby(["variance_method", "level"], sort=False).mean(numeric_only=True)
    return pd.concat([table, average.reset_index().assign(site="average")], ignore_index=True)


def agreement_table(sites: list[Site]) -> pd.DataFrame:
    """Tabulate the overlap of gene lists, for each pair of sites and each test."""
    rows = []
    for first, second in combinations(sites, 2):
        both = np.isfinite(first.log2fc + second.log2fc)
        correlation = np.corrcoef(first.log2fc[both], second.log2fc[both])[0, 1]
        for method in (None, *first.p_z):
            one, other = (s.selected(method, LIST_LEVEL, LIST_FOLD_CHANGE) for s in (first, second))
            shared = one & other & (first.log2fc * second.log2fc > 0)
            rows.append(
                {
                    "sites": f"{first.name} and {second.name}",
                    "test": "t" if method is None else f"z, {method}",
                    "in_either": int((one | other).sum()),
                    "in_both": int(shared.sum()),
                    "overlap": shared.sum() / max((one | other).sum(), 1),
                    "log2fc_correlation": correlation,
                }
            )
    return pd.DataFrame(rows)


def _each(sites: list[Site]) -> Iterator[tuple[str, Site]]:
    return ((method, site) for method in sites[0].p_z for site in sites)


def _site(
    name: str, model: Study, config: Configuration, methods: Mapping[str, Mapping[str, Any]]
) -> Site:
    if len(model.design.levels) != 2:
        raise InputError(
            f"`reproduce: {config.reproduce}` compares two RNAs at each site, and site {name} "
            f"has {', '.join(model.design.levels)}."
        )
    test, reference = sorted(model.design.levels)
    contrasts = contrasts_of(model.design, [ContrastEntry(test, reference)])
    replicates = replicates_of(model, config.variance, None)
    se_z = {}
    for label, entry in methods.items():
        options = dict(entry)
        method = options.pop("method", label)
        # The paper's SIMEX sees the log-ratios alone, so its variance follows them.
        intensity = None if options.get("log_ratios") else model.intensity
        function = fit(method, replace(replicates, intensity=intensity), options, config.seed)
        measurements = Measurements(model.values, intensity, model.weights)
        effects = effects_of(measurements, model.design, contrasts, [function])
        se_z[label] = effects.se_z[0, 0]
    log2fc = effects.estimates[0]
    p_z = {method: two_sided(log2fc, se, np.inf) for method, se in se_z.items()}
    return Site(name, log2fc, effects.df, two_sided(log2fc, effects.se_t[0], effects.df), se_z, p_z)
