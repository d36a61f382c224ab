"""The columns of each image-analysis program's output. The channels are those that limma reads."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from arrayvar.errors import InputError
from arrayvar.io.tables.table import Table
from arrayvar.types import Bools, Floats

TWO_COLOURS = ("red", "green", "red_background", "green_background")
ONE_COLOUR = ("signal", "background")
# These keep their flags when `data.columns` names the channels. For the rest, such a file is read
# as any table is, with `data.keep_if` for its flags.
ALWAYS_FLAGGED = ("genepix", "agilent", "spot")
# From the table and the lines above it, the column for each of those roles.
Channels = Callable[[Table, list[str]], dict[str, str]]
_WAVELENGTHS = re.compile(r"(?:Wavelengths|ImageName)=(\d{3})\D+(\d{3})")
# GenePix names a channel by its wavelength, its number or its dye.
GENEPIX_SIGNAL = re.compile(r"(?i)F(\d+|Cy[35]) Me(di)?an( - B\w+)?")


@dataclass(frozen=True)
class Vendor:
    """Where one program puts the channels, identifiers, flags and position of each spot."""

    name: str
    # Headings, in lower case, that together mark the header row.
    marks: tuple[str, ...]
    channels: Channels
    identifiers: tuple[str, ...] = ()
    # The columns that number a spot's block, then its row and column. The first that fit are used.
    positions: tuple[tuple[str, ...], ...] = ()
    # For each column of flags, which values mark a spot. Yes and no count as 1 and 0.
    flags: Mapping[str, Callable[[Floats], Bools]] = field(default_factory=dict)
    # The flags that say only that a spot is faint.
    not_found: tuple[int, ...] = ()
    # The line that closes the table, in lower case.
    end: str = ""


def _fixed(*columns: str) -> Channels:
    roles = ONE_COLOUR if len(columns) == 1 else TWO_COLOURS
    return lambda table, head: dict(zip(roles, columns, strict=False))


def _numbered(signal: str, background: str) -> Channels:
    """Take channel 2 as Cy5 and channel 1 as Cy3."""
    return _fixed(*(name.format(n) for name in (signal, background) if name for n in (2, 1)))


def _genepix_channels(table: Table, head: list[str]) -> dict[str, str]:
    """Take the longer wavelength as Cy5. GenePix 3 may number the lasers, usually red first."""
    found = {m[1] for n in table.names if (m := GENEPIX_SIGNAL.fullmatch(n))}
    lasers = sorted((w for w in found if len(w) >= 3), reverse=True) or sorted(found)[:2]
    stated = next((m for line in head if (m := _WAVELENGTHS.search(line))), None)
    if lasers == ["1", "2"] and stated and int(stated[1]) < int(stated[2]):
        lasers.reverse()
    if not 1 <= len(lasers) <= 2:
        raise InputError(
            f"{table.name} has {len(lasers)} channels named like `F635 Mean`. Name the ones to use "
            f"in `data.columns`. Its columns are: {', '.join(table.names)}."
        )
    columns = [*(f"F{w} Mean" for w in lasers), *(f"B{w} Median" for w in lasers)]
    return dict(zip(TWO_COLOURS if len(lasers) == 2 else ONE_COLOUR, columns, strict=True))


def _imagene_channels(table: Table, head: list[str]) -> dict[str, str]:
    """Take the mean background where automatic segmentation has already left out its outliers."""
    if table.find("Signal Mean 1", "Signal Median 1") is not None:
        return _numbered("Signal Mean {}", "Background Median {}")(table, head)
    automatic = any(re.search(r"(?i)Segmentation Method\W+auto", line) for line in head)
    return {
        "signal": "Signal Mean",
        "background": f"Background {'Mean' if automatic else 'Median'}",
    }


def _is_set(values: Floats) -> Bools:
    return values > 0


def _is_stanford_flag(values: Floats) -> Bools:
    """Mark ScanAlyze's flags, which are positive, and GenePix's, for which 100 means good."""
    return (np.abs(values) > 0) & (values != 100)


GENEPIX = Vendor(
    "genepix",
    ("block", "column", "row"),
    _genepix_channels,
    ("ID", "Name"),
    (("Block", "Row", "Column"),),
    {"Flags": lambda values: values < 0},
    not_found=(-50,),
)
# Older ArrayExpress studies hold any program's columns, after the places and reporters of the ADF.
ARRAYEXPRESS = Vendor(
    "arrayexpress",
    ("metacolumn", "metarow", "column", "row"),
    _fixed(),
    ("Reporter identifier", "Reporter name"),
    (("metaRow", "metaColumn", "row", "column"),),
)
VENDORS = (
    ARRAYEXPRESS,
    GENEPIX,
    Vendor(
        "agilent",
        ("features",),
        _fixed("rMedianSignal", "gMedianSignal", "rBGMedianSignal", "gBGMedianSignal"),
        ("ProbeName", "SystematicName"),
        (("Row", "Col"),),
        dict.fromkeys(("gIsFeatNonUnifOL", "rIsFeatNonUnifOL", "IsManualFlag"), _is_set),
    ),
    Vendor(
        "spot",
        ("grid.r", "grid.c", "spot.r", "spot.c"),
        _fixed("Rmean", "Gmean", "morphR", "morphG"),
        ("ID",),
        (("grid.r", "grid.c", "spot.r", "spot.c"),),
        {"badspot": _is_set},
    ),
    Vendor(
        "imagene",
        ("meta row", "meta column", "row", "column", "gene id"),
        _imagene_channels,
        ("Gene ID",),
        (
            ("Field", "Meta Row", "Meta Column", "Row", "Column"),
            ("Meta Row", "Meta Column", "Row", "Column"),
        ),
        dict.fromkeys(("Flag", "Flag 1", "Flag 2"), _is_set),
        # Found to be empty, or to be darker than its background.
        not_found=(2, 4),
        end="end raw data",
    ),
    Vendor(
        "scanarray",
        ("array row", "array column", "spot row", "spot column"),
        _numbered("Ch{} Mean", "Ch{} B Median"),
        ("ID", "Name"),
        (("Array Row", "Array Column", "Spot Row", "Spot Column"),),
        # 1 is not found, 2 found, 3 good, 4 bad and 5 absent. Negative flags are GenePix's.
        {"Flags": lambda values: np.isin(values, (1, 4, 5)) | (values < 0)},
        not_found=(1, -50),
        end="end data",
    ),
    Vendor(
        "quantarray",
        ("array row", "array column", "ch1 intensity"),
        _numbered("ch{} Intensity", "ch{} Background"),
        ("Name",),
        (("Array Row", "Array Column", "Row", "Column"),),
        end="end data",
    ),
    Vendor(
        "bluefuse",
        ("ampch1",),
        _numbered("AMPCH{}", ""),
        ("ID", "NAME"),
        (
            ("BLOCK", "SUBGRIDROW", "SUBGRIDCOL"),
            ("BLOCK", "ROW", "COL"),
            ("ROW", "COL", "SUBGRIDROW", "SUBGRIDCOL"),
        ),
        {"MAN EXCL": _is_set},
    ),
    Vendor(
        "scanalyze",
        ("grid", "ch1i", "ch1b"),
        _numbered("CH{}I", "CH{}B"),
        ("NAME",),
        (("GRID", "ROW", "COL"),),
        {"FLAG": _is_set},
    ),
    Vendor(
        "smd",
        ("spot", "ch1i_mean"),
        _numbered("CH{}I_MEAN", "CH{}B_MEDIAN"),
        ("NAME", "Clone ID", "SUID", "SPOT"),
        (("SECTOR", "SECTORROW", "SECTORCOL"),),
        {"FLAG": _is_stanford_flag},
        not_found=(-50,),
    ),
    Vendor(
        "smd",
        ("spot", "ch1 intensity (mean)"),
        _numbered("Ch{} Intensity (Mean)", "Ch{} Background (Median)"),
        ("Name", "Clone ID", "Spot"),
        (("Sector", "Y Grid Coordinate (within sector)", "X Grid Coordinate (within sector)"),),
        {"Spot Flag": _is_stanford_flag},
        not_found=(-50,),
    ),
    Vendor("nimblegen", ("seq_id", "probe_id", "pm"), _fixed("PM"), ("PROBE_ID",), (("Y", "X"),)),
)
ANY_TABLE = Vendor("table", (), lambda table, head: {}, (), (("Block", "Row", "Column"),))
