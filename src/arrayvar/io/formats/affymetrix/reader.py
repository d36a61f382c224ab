"""Affymetrix's files as readings: a scan, with or without its layout, and the library files."""

from __future__ import annotations

import numpy as np
import pandas as pd

from arrayvar.io.format import BINARY, TEXT, Format, InputFile
from arrayvar.io.format_traits import Traits
from arrayvar.io.formats.affymetrix import library, parsing, pgf
from arrayvar.io.formats.affymetrix.cel import Cel, perfect_matches, read_cel
from arrayvar.io.formats.affymetrix.packages import probe_header
from arrayvar.io.reading import Reading, named
from arrayvar.settings import DataSettings
from arrayvar.types import Floats


def read_probes(content: bytes, name: str, settings: DataSettings) -> Reading:
    """Read the perfect matches of a CEL file, by the layout that the settings lead to."""
    cel = read_cel(content, name)
    layout = library.layout_for(cel.chip_type, settings.annotation_files, name)
    note = (
        f"The layout in {layout.file_name} gives {len(layout.probe_sets):,} probe sets of "
        f"{len(layout.cell):,} perfect-match probes."
    )
    return _scan(cel, name, layout.probes, perfect_matches(cel, layout, name), note)


def _read_cells(file: InputFile) -> Reading:
    cel = read_cel(file.content, file.name)
    cells = pd.DataFrame({"feature": np.arange(cel.intensity.size).astype(str)})
    return _scan(cel, file.name, cells, cel.intensity)


def _scan(cel: Cel, name: str, features: pd.DataFrame, values: Floats, *notes: str) -> Reading:
    arrays = named([name]).assign(**({"scan_date": cel.scan_date} if cel.scan_date else {}))
    return Reading(
        "cel",
        features,
        arrays,
        {"values": values[None]},
        "linear",
        notes=notes,
        one_array=True,
        details={"chip_type": cel.chip_type},
    )


def _is_library(file: InputFile) -> bool:
    parsing.refuse_other_library(file.content, file.name)
    return bool(library.library_format(file.content))


def _read_library(file: InputFile) -> Reading:
    kind, names = library.library_format(file.content) or "probe-table", []
    if kind in library.WHOLE_LAYOUTS:
        names = library.WHOLE_LAYOUTS[kind](file.content, file.name).probe_sets
    elif kind == "clf":
        pgf.read_clf(file.content, file.name)
    else:
        names = (pgf.read_pgf if kind == "pgf" else pgf.read_mps)(file.content, file.name).names
    return Reading(kind, pd.DataFrame({"feature": names}, dtype=object))


FORMATS = (
    Format(lambda file: parsing.is_cel(file.content), _read_cells, BINARY),
    # A CDF package is also a file of R data.
    Format(_is_library, _read_library, BINARY - 1),
    Format(lambda file: probe_header(file.lines) is not None, _read_library, TEXT),
)
TRAITS = {
    "cel": Traits(probe_level=True),
    **dict.fromkeys(parsing.LAYOUT_FORMATS, Traits("layout")),
}
