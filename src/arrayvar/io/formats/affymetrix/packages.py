"""Layouts from R: CDF packages of Bioconductor or BrainArray, and probe tables, also as text."""

from __future__ import annotations

import re
from pathlib import PurePath

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.formats.affymetrix.layout import ChipLayout
from arrayvar.io.formats.r.unserialise import NULL, Node, is_r_data, read_objects
from arrayvar.io.formats.r.values import is_matrix, is_numeric, numbers
from arrayvar.io.formats.r.workspace import r_table
from arrayvar.io.tables.cells import lines_of, split_line
from arrayvar.io.tables.table import table_at

# Each probe set is a matrix with the columns pm and mm, and the first comes early.
_COLUMN_NAMES = re.compile(rb"\0\0\0\x02pm\0..\x09\0\0\0\x02mm", re.DOTALL)
_HEAD = 100_000
# What follows the chip in a package's name, as in hgu133acdf and hgu133ahsentrezgcdf.
_ENDING = re.compile(r"([a-z]{2}(entrezg|ens[gte]|refseq|ug|vega[gte]|tair[gt]|gencode[gte]))?cdf$")


def is_cdf_package(content: bytes) -> bool:
    """Say whether this is the file of R data that a CDF package keeps in its folder `data`."""
    return is_r_data(content) and bool(_COLUMN_NAMES.search(content[:_HEAD]))


def read_cdf_package(content: bytes, name: str) -> ChipLayout:
    objects = read_objects(content, name)
    key = max(objects, key=lambda key: len(objects[key].elements()), default="")
    sets = dict(sorted(objects.get(key, NULL).elements().items()))
    if not sets or not all(is_matrix(node) and is_numeric(node) for node in sets.values()):
        raise InputError(f"{name} is not the data of a CDF package: it holds other objects.")
    # The first column is that of the perfect matches, whose cells are counted from 1.
    columns = [node.value[: node.attribute("dim").value[0]] for node in sets.values()]
    cell = np.concatenate(columns).astype(float)
    listed = np.isfinite(cell) & (cell >= 1)
    if not listed.any():
        raise InputError(
            f"{name} has no perfect-match probes, which RMA needs. Give the chip's CDF."
        )
    owner = np.repeat(np.arange(len(sets)), list(map(len, columns)))
    used, probe_set = np.unique(owner[listed], return_inverse=True)
    names = list(sets)
    return ChipLayout(
        name,
        (_ENDING.sub("", key),),
        _grid(objects.get(key.removesuffix("cdf") + "dim", NULL)),
        [names[number] for number in used],
        probe_set,
        cell[listed].astype(np.int64) - 1,
    )


def _grid(sizes: Node) -> tuple[int, int] | None:
    sides = [numbers(sizes[key])[0] for key in ("NCOL", "NROW") if is_numeric(sizes[key])]
    return (int(sides[0]), int(sides[1])) if len(sides) == 2 and np.isfinite(sides).all() else None


# Headings are compared in lower case, without spaces and punctuation.
_PROBE_SET = ("probesetname", "probesetid", "transcriptclusterid", "probeset")
_PLACE = (("probex", "probey"), ("x", "y"))
_LINES_ABOVE_HEADER = 100
# A data frame's headings and class come last in its file, but for any row names.
_PACKAGE_WORDS = (b"Probe.Set.Name", b"probetable")
_TAIL = 2**16


def is_probe_package(content: bytes) -> bool:
    """Say whether this is the R data of a package such as hgu133aprobe."""
    return is_r_data(content) and all(word in content[-_TAIL:] for word in _PACKAGE_WORDS)


def read_probe_table(content: bytes, name: str) -> ChipLayout:
    if is_r_data(content):
        table = r_table(content, name, None)
    else:
        lines = lines_of(content, name)
        table = table_at(lines, probe_header(lines) or 0, name)
    if not (columns := _columns(table.names)):
        raise InputError(f"{name} lacks one of `Probe Set Name`, `Probe X` and `Probe Y`.")
    table.load(columns)
    place = table.stacked(columns[1:])
    sets = np.array(table.text(columns[0]), dtype=object)
    if (wrong := ~((place >= 0) & (place % 1 == 0)).all(axis=0) | (sets == "")).any():
        raise InputError(
            f"{name}, line {table.line_numbers[int(np.argmax(wrong))]}: a probe needs a probe "
            "set, and an x and a y that are whole numbers from 0."
        )
    probe_set, names = pd.factorize(sets)
    x, y = place.astype(np.int64)
    # Bioconductor's packages of probes are named like hgu133aprobe.
    chip = re.match(r"([a-z0-9]+)probe\b", PurePath(name).name)
    return ChipLayout(name, (chip[1],) if chip else (), None, list(names), probe_set, x, y)


def probe_header(lines: list[str]) -> int | None:
    """Return the number of the header line, from 0, or None if this is no probe table."""
    starts = enumerate(line[:2000] for line in lines[:_LINES_ABOVE_HEADER])
    # Every text file is asked this, and splitting each line would slow the reading of scans.
    candidates = ((n, line) for n, line in starts if "probe" in line.lower())
    return next((n for n, line in candidates if _columns(split_line(line))), None)


def _columns(headings: list[str]) -> list[int]:
    """Return the columns of the probe set, x and y, or none."""
    folded = [re.sub(r"[\W_]", "", heading).casefold() for heading in headings]
    probe_set = next((word for word in _PROBE_SET if word in folded), None)
    # A matrix of two arrays may be headed `Probe Set ID`, `x` and `y`.
    places = _PLACE if probe_set == "probesetname" else _PLACE[:1]
    place = next((pair for pair in places if set(pair) <= set(folded)), None)
    return [folded.index(word) for word in (probe_set, *place)] if probe_set and place else []
