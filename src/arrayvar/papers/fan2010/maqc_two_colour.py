"""Section 4: Tables 4 to 11, from MAQC's two-colour Agilent arrays."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from arrayvar.papers.fan2010.maqc_report import beside_printed, site_reproduction
from arrayvar.papers.fan2010.maqc_sites import sites_of
from arrayvar.papers.study import Reproduction
from arrayvar.settings.configuration import Configuration
from arrayvar.storage.store import load_arrays
from arrayvar.validate.arrays import replicate_spots, sets_of
from arrayvar.validate.table import Validation, validation_of

_METHODS: dict[str, dict[str, Any]] = {
    "genewise": {"estimator": "aggregated", "intervals": False},
    "simex": {"log_ratios": True, "errors": "none"},
    "permutation-simex": {"log_ratios": True, "errors": "none"},
}
# The sets of arrays that each table of p-values analyses together.
_VALIDATIONS: dict[int, list[str]] = {4: [], 5: ["dye"]}
# The slide has 41,000 probes that are not controls. Far fewer means other data.
_FEWEST_PROBES = 40_000


def reproduce(results: Path, config: Configuration) -> Reproduction:
    """Make Tables 4 to 11 for the two-colour arrays."""
    spots = load_arrays(results / "data" / "normalised.h5ad")
    probes = spots.var["feature"][~spots.var["control"]].nunique()
    sites = sites_of(results, config, _METHODS)
    comparable = probes >= _FEWEST_PROBES
    note = f"a slide of {probes:,} probes is not MAQC's"
    if comparable:
        note = (
            f"our filter keeps {sites[0].log2fc.size:,} genes; the paper does not give its own, "
            "nor its bandwidth or SIMEX model"
        )
    title = "Fan, Feng and Niu (2010): the two-colour MAQC arrays"
    selection = site_reproduction(title, sites, comparable, note)

    replicated, arrays = replicate_spots(spots), list(spots.obs_names)
    findings, cells, tables = [], [], {}
    for number, by in _VALIDATIONS.items():
        validation = validation_of(replicated, arrays, sets_of(spots.obs, by))
        published = validation.table[validation.table["calibration"] == "published"]
        cells += beside_printed(number, published, 0.0001, comparable, note)
        tables[f"table{number}"] = validation.table
        findings.append(_finding(number, validation, config.validate.level))
    return replace(
        selection,
        findings=findings + selection.findings,
        comparison=cells + selection.comparison,
        tables={**tables, **selection.tables},
    )


def _finding(number: int, validation: Validation, level: float) -> str:
    def rejected(calibration: str) -> str:
        rows: pd.DataFrame = validation.table[validation.table["calibration"] == calibration]
        return ", ".join(rows["array"][rows["p_T4"] < level]) or "no array"

    correlations = ", ".join(f"{rho:.2f} ({name})" for name, rho in validation.correlations.items())
    return (
        f"Table {number}: the spots of {validation.genes} replicated genes have correlation "
        f"{correlations}. At level {level:g}, T4 as published rejects {rejected('published')}; "
        f"calibrated, it rejects {rejected('calibrated')}."
    )
