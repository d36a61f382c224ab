"""Section 4: the MAQC studies, with Tables 4 to 11 beside the printed ones."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from arrayvar.papers.comparison import Cell, judge, published_table
from arrayvar.papers.fan2010 import maqc_sites
from arrayvar.papers.fan2010.maqc_sites import LIST_FOLD_CHANGE, LIST_LEVEL, Site, sites_of
from arrayvar.papers.study import Reproduction
from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.settings import Configuration
from arrayvar.storage.store import load_arrays
from arrayvar.validate.arrays import replicate_spots, sets_of
from arrayvar.validate.table import Validation, validation_of

# The numbers of each variance method's tables of counts and of power.
_TABLES = {"genewise": (6, 7), "simex": (8, 10), "permutation-simex": (9, 11)}
_PANELS_ACROSS = 3


def site_reproduction(title: str, sites: list[Site], comparable: bool, note: str) -> Reproduction:
    """Set the sites' tables beside the printed ones.

    `note` says how these data or their analysis differ from the paper's.
    """
    counts, power = maqc_sites.count_table(sites), maqc_sites.power_table(sites)
    agreement = maqc_sites.agreement_table(sites)
    cells = []
    for method, numbers in _TABLES.items():
        for number, table, last_digit in zip(numbers, (counts, power), (1, 0.01), strict=True):
            ours = table[table["variance_method"] == method]
            cells += beside_printed(number, ours, last_digit, comparable, note)
    return Reproduction(
        title=title,
        findings=_findings(power, agreement),
        comparison=sorted(cells, key=lambda cell: int(cell.table.split()[-1])),
        tables={"site_counts": counts, "site_power": power, "site_agreement": agreement},
        figures=[_power_figure(power)],
    )


def beside_printed(
    number: int, ours: pd.DataFrame, last_digit: float, comparable: bool, note: str
) -> list[Cell]:
    """Compare each cell of a printed table with `ours`, which has the same columns."""
    printed = published_table(f"fan2010-table{number}")
    keys = [key for key in ("array", "site", "fold_change", "level") if key in printed]
    if "site" in keys:
        printed["site"] = printed["site"].astype(str)
    joined = printed.merge(ours, on=keys, how="left", suffixes=("", "_ours"))
    cells = []
    for row in joined.to_dict("records"):
        place = ", ".join(f"{key.replace('_', ' ')} {row[key]}" for key in keys)
        for column in printed.columns.drop(keys):
            pair = float(row[column]), float(row[f"{column}_ours"])
            error = 0.0 if comparable else np.nan
            verdict = judge(*pair, error, last_digit=last_digit)
            remark = "" if verdict == "agrees" else note
            cells.append(
                Cell(f"Table {number}", f"{place}: {column}", *pair, error, verdict, remark)
            )
    return cells


def _findings(power: pd.DataFrame, agreement: pd.DataFrame) -> list[str]:
    average = power[(power["site"] == "average") & (power["level"] == LIST_LEVEL)]
    gains = [
        f"{row.empirical:+.1f} with the {row.variance_method} variance ({row.theoretical:+.1f} in "
        "theory)"
        for row in average.itertuples()
    ]
    findings = [
        f"At level {LIST_LEVEL:g}, and on average, the percentage of genes selected by z minus "
        f"that by t is {'; '.join(gains)}. These levels are nominal, so some of a gain may be "
        "false positives: see the calibration check."
    ]
    if len(agreement):
        overlaps = agreement.groupby("test", sort=False)["overlap"].mean()
        findings.append(
            f"Of the genes that either of two sites lists (p < {LIST_LEVEL:g}, fold change above "
            f"{LIST_FOLD_CHANGE:g}), both list "
            + "; ".join(f"{share:.0%} by {test}" for test, share in overlaps.items())
            + f". Fold changes correlate at {agreement['log2fc_correlation'].min():.3f} at least."
        )
    return findings


def _power_figure(power: pd.DataFrame) -> CaptionedFigure:
    methods = power[power["site"] != "average"].groupby("variance_method", sort=False)
    lines = methods.ngroups // _PANELS_ACROSS
    figure = new_figure(8.0, 0.7 + 2.5 * lines)
    panels = figure.subplots(lines, _PANELS_ACROSS, squeeze=False).ravel()
    for axes, (method, table) in zip(panels, methods, strict=True):
        axes.axhline(0, color="black", linewidth=0.5)
        for site, rows in table.groupby("site"):
            levels = [f"{level:g}" for level in rows["level"]]
            (line,) = axes.plot(levels, rows["empirical"], "o-", markersize=3, label=f"Site {site}")
            axes.plot(levels, rows["theoretical"], ":", color=line.get_color())
        axes.set(title=method, xlabel="Nominal level")
        axes.tick_params("x", labelsize=7)
    for axes in panels[::_PANELS_ACROSS]:
        axes.set_ylabel("z minus t, % of genes")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    caption = (
        "The power of the z-test beyond that of the t-test, with each variance function. Solid "
        "lines are empirical and dotted ones theoretical. They part where the function fits poorly."
    )
    return CaptionedFigure("maqc-power", "Power gain at each site", caption, figure)


TWO_COLOUR_METHODS: dict[str, dict[str, Any]] = {
    "genewise": {"estimator": "aggregated", "intervals": False},
    "simex": {"log_ratios": True, "errors": "none"},
    "permutation-simex": {"log_ratios": True, "errors": "none"},
}
# The sets of arrays that each table of p-values analyses together.
_VALIDATIONS: dict[int, list[str]] = {4: [], 5: ["dye"]}
# The slide has 41,000 probes that are not controls. Far fewer means other data.
_FEWEST_PROBES = 40_000
_MOST_NAMED = 5


def reproduce_two_colour(results: Path, config: Configuration) -> Reproduction:
    """Make Tables 4 to 11 for the two-colour arrays."""
    spots = load_arrays(results / "data" / "normalised.h5ad")
    probes = spots.var["feature"][~spots.var["control"]].nunique()
    sites = sites_of(results, config, TWO_COLOUR_METHODS)
    comparable = probes >= _FEWEST_PROBES
    note = f"a slide of {probes:,} probes is not MAQC's"
    if comparable:
        note = (
            f"our filter keeps {sites[0].log2fc.size:,} genes; the paper does not give its own, "
            "nor its bandwidth or SIMEX model"
        )
    title = "Fan, Feng and Niu (2010): the two-colour MAQC arrays"
    selection = site_reproduction(title, sites, comparable, note)
    return with_validation(selection, spots, config, (comparable, note))


def with_validation(
    selection: Reproduction, spots: AnnData, config: Configuration, printed: tuple[bool, str] | None
) -> Reproduction:
    """Add Tables 4 and 5.

    `printed` says whether they are comparable with the paper's, and why not. It is None for arrays
    that have no row there.
    """
    replicated, arrays = replicate_spots(spots), list(spots.obs_names)
    findings, cells, tables = [], [], {}
    for number, by in _VALIDATIONS.items():
        validation = validation_of(replicated, arrays, sets_of(spots.obs, by))
        if printed is not None:
            published = validation.table[validation.table["calibration"] == "published"]
            cells += beside_printed(number, published, 0.0001, *printed)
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
        names = rows["array"][rows["p_T4"] < level]
        if len(names) > _MOST_NAMED:
            return f"{len(names)} of the {len(rows)} arrays"
        return ", ".join(names) or "no array"

    correlations = ", ".join(f"{rho:.2f} ({name})" for name, rho in validation.correlations.items())
    return (
        f"Table {number}: the spots of {validation.genes} replicated genes have correlation "
        f"{correlations}. At level {level:g}, T4 as published rejects {rejected('published')}; "
        f"calibrated, it rejects {rejected('calibrated')}."
    )


_ONE_COLOUR_METHODS: dict[str, dict[str, Any]] = {
    "genewise": {"intervals": False},
    "simex": {"errors": "none"},
    "permutation-simex": {"errors": "none"},
    "weighted-simex": {"method": "simex", "form": "weighted", "errors": "none"},
    "weighted-permutation": {"method": "permutation-simex", "form": "weighted", "errors": "none"},
    "semiparametric": {"errors": "none"},
}


def reproduce_one_colour(results: Path, config: Configuration) -> Reproduction:
    """Make Tables 6 to 11 for the one-colour arrays."""
    return site_reproduction(
        "Fan, Feng and Niu (2010): gene selection on the one-colour MAQC arrays",
        sites_of(results, config, _ONE_COLOUR_METHODS),
        comparable=False,
        note="printed for the two-colour arrays, with other genes and a one-sample test",
    )
