"""The validation stage: T1-T4 for each array, from its replicate spots."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from arrayvar.design.cells import cells_of, is_two_colour, labels_of
from arrayvar.errors import InputError, NotApplicableError, warn
from arrayvar.io.store import read_arrays, write_json, write_table
from arrayvar.names import suggestion
from arrayvar.types import Ints, Settings
from arrayvar.validate.table import ALL, COLUMNS, Validation, spot_correlation, validation_of
from arrayvar.variance.genewise.spots import SpotSums
from arrayvar.variance.replicates import Spots

if TYPE_CHECKING:
    from anndata import AnnData

_NAMED_IN_A_WARNING = 8


def validate(normalised_path: Path, settings: Settings, seed: int, out_folder: Path) -> None:
    """Write tests.tsv and summary.json. The tests draw no random numbers, so `seed` is idle."""
    summary: dict[str, Any] = {
        "left_out": None,
        "correlation": None,
        "correlations": {},
        "genes": 0,
        "level": settings["level"],
        "rejected": [],
        "description": "",
    }
    table = pd.DataFrame(columns=list(COLUMNS))
    if settings["enabled"] is False:
        summary["left_out"] = "`validate.enabled` is false"
    else:
        try:
            table, found = _validate(read_arrays(normalised_path), settings)
            summary.update(found)
        except NotApplicableError as error:
            if settings["enabled"] is True:
                raise InputError(f"`validate.enabled` is true, but {error}.") from error
            summary["left_out"] = str(error)
    write_table(table, out_folder / "tests.tsv")
    write_json(summary, out_folder / "summary.json")


def gene_of_spot(spots: pd.DataFrame) -> Ints:
    """A number for each feature that is printed more than once, and -1 for all other spots."""
    feature = spots["feature"].astype(object)
    feature = feature.where(~spots["control"].to_numpy(bool) & feature.ne(""))
    return np.asarray(pd.factorize(feature.where(feature.duplicated(keep=False)))[0])


def replicate_spots(data: AnnData, gene: Ints | None = None) -> Spots:
    """The spots of normalised data that `gene` numbers, which by default are all the replicates."""
    gene = gene_of_spot(data.var) if gene is None else gene
    rows = gene >= 0
    if not rows.any():
        raise NotApplicableError("no gene is printed more than once on an array")
    values = np.asarray(data.X[:, rows], dtype=float).T
    if "intensity" in data.layers:
        intensity = np.asarray(data.layers["intensity"][:, rows], dtype=float).T
    else:
        # A spot's own value is correlated with its error, so a gene's spots share their mean.
        intensity = pd.DataFrame(values).groupby(gene[rows]).transform("mean").to_numpy()
        if data.uns.get("scale") == "linear":
            intensity = np.arcsinh(intensity) / np.log(2)
    return Spots(values, intensity, gene[rows], *cells_of(data.obs))


def sets_of(samples: pd.DataFrame, by: list[str]) -> list[str]:
    """Each array's label under `validate.by`."""
    columns = {str(column).casefold(): str(column) for column in samples}
    parts = []
    for name in by:
        if name.casefold() in columns:
            parts.append(labels_of(samples, columns[name.casefold()]))
        elif name.casefold() == "dye" and is_two_colour(samples):
            parts.append(_orientations(samples))
        else:
            raise InputError(
                f"`validate.by` names {name!r}, which is neither a column of the sample sheet nor, "
                f"for two colours, `dye`. {suggestion(name, samples.columns)}"
            )
    return [" / ".join(labels) for labels in zip(*parts, strict=True)] or [ALL] * len(samples)


def _orientations(samples: pd.DataFrame) -> list[str]:
    """Forward has the commoner RNA in Cy3, so that pairs with one reference are oriented alike."""
    cy3, cy5 = labels_of(samples, "cy3"), labels_of(samples, "cy5")
    counts = pd.Series([*cy3, *cy5]).value_counts(sort=False)
    rank = counts.rank(ascending=False, method="first")
    return ["forward" if rank[a] <= rank[b] else "swapped" for a, b in zip(cy3, cy5, strict=True)]


def _validate(data: AnnData, settings: Settings) -> tuple[pd.DataFrame, dict[str, Any]]:
    if data.uns.get("kind", "arrays") != "arrays":
        raise NotApplicableError("the data are not the spots of arrays")
    spots = replicate_spots(data)
    sets = sets_of(data.obs, settings["by"])
    result = validation_of(spots, list(data.obs_names), sets, settings["pooled"])
    calibrated = result.table[result.table["calibration"] == "calibrated"]
    untested = calibrated["array"][calibrated["p_T4"].isna()].tolist()
    if untested:
        warn(
            f"The calibrated tests give no verdict on {_some(untested)}: an array needs usable "
            "replicate spots, and another array in its set to be compared with."
        )
    together = result.correlations.get(ALL)
    return result.table, {
        "correlation": spot_correlation(SpotSums(spots)) if together is None else together,
        "correlations": result.correlations,
        "genes": result.genes,
        "rejected": calibrated["array"][calibrated["p_T4"] < settings["level"]].tolist(),
        "description": _description(result, settings),
    }


def _some(arrays: list[str]) -> str:
    more = len(arrays) - _NAMED_IN_A_WARNING
    return ", ".join(arrays[:_NAMED_IN_A_WARNING]) + (f" and {more} more" if more > 0 else "")


def _description(result: Validation, settings: Settings) -> str:
    alike = f" with the same {' and '.join(settings['by'])}" if settings["by"] else ""
    return (
        f"Each array's normalisation was validated on {result.genes:,} genes with replicate spots, "
        "by the statistic T4 (Fan and Niu 2007; Fan et al. 2010) calibrated by permutation against "
        f"the other arrays{alike}, at level {settings['level']:g}."
    )
