"""Joining a CEL file to its CDF."""

from __future__ import annotations

import re
from itertools import accumulate
from pathlib import PurePath

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.affymetrix.cdf import Cdf
from arrayvar.io.affymetrix.cel import Cel
from arrayvar.io.affymetrix.detect import OTHER_SOFTWARE
from arrayvar.types import Floats

_WITHOUT_CDF = re.compile(r"-st(-|$)|^(clariom|[hmr]ta-)", re.IGNORECASE)


def probe_table(cdf: Cdf) -> pd.DataFrame:
    """One row for each perfect-match probe."""
    names = np.array(cdf.probe_sets, dtype=object)
    control = np.array([name.startswith("AFFX") for name in names])
    table = pd.DataFrame({"feature": names[cdf.probe_set], "control": control[cdf.probe_set]})
    return table.set_axis(table.index.astype(str))


def perfect_matches(cel: Cel, cdf: Cdf, name: str) -> Floats:
    """The intensities for the rows of `probe_table`. `name` is that of the CEL file."""
    if (cel.columns, cel.rows) != (cdf.columns, cdf.rows):
        raise InputError(
            f"{name} is from chip type {cel.chip_type or 'unknown'} with {cel.columns} x "
            f"{cel.rows} cells, but {cdf.file_name} describes {cdf.columns} x {cdf.rows}. One run "
            "takes one chip type, with its own CDF."
        )
    # Different chips share a size, as HG-U133A and HG-U133B do.
    if not cel.chip_type:
        warn(f"{name} does not name its chip type, so only its size was checked against the CDF.")
    elif not any(_names(label, cel.chip_type) for label in (cdf.chip_type, cdf.file_name)):
        raise InputError(
            f"{name} is from chip type {cel.chip_type}, but {cdf.file_name} is not named for it. "
            f"If that really is a CDF for this chip, rename it to begin with {cel.chip_type}_."
        )
    return cel.intensity[cdf.cell]


def missing_cdf(cel: Cel, name: str) -> InputError:
    if _WITHOUT_CDF.search(cel.chip_type):
        return InputError(
            f"{name} is from chip type {cel.chip_type}, whose library files are PGF and CLF, which "
            f"arrayvar does not read. {OTHER_SOFTWARE} Or name a custom CDF in `data.annotation`."
        )
    return InputError(
        f"{name} is a CEL file, and needs the CDF of its chip type, {cel.chip_type or 'unknown'}. "
        "Get it from the library files that Thermo Fisher offers for that array, and name it in "
        "`data.annotation`."
    )


def _names(label: str, chip_type: str) -> bool:
    """Whether a label starts with the chip type, as HGU133A_Hs_ENTREZG does with HG-U133A."""
    return "".join(_words(chip_type)) in accumulate(_words(PurePath(label).name))


def _words(label: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", label.lower())
