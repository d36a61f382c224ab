"""NanoString's nCounter: the RCC file of one lane, and tables of counts with a `CodeClass`."""

from __future__ import annotations

import csv
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.annotation.code_classes import (
    CODE_CLASS,
    HOUSEKEEPING,
    OTHER_ASSAY,
    TARGET,
    code_classes,
    probe_roles,
)
from arrayvar.io.decisions import Decision
from arrayvar.io.format import PLAIN_TABLE, TEXT, Format, InputFile
from arrayvar.io.formats.matrix.reader import read_matrix
from arrayvar.io.reading import Reading, named
from arrayvar.io.tables.array_matching import array_name
from arrayvar.io.tables.cells import split_line
from arrayvar.io.tables.table import table_at
from arrayvar.names import listed

# The columns of `Reading.arrays` that hold what the instrument says of a lane.
_LANE = {"fov_count": "FovCount", "fov_counted": "FovCounted", "binding_density": "BindingDensity"}
_TAG = re.compile(r'[\s"]*<(/?\w+)>[\s",;]*')
_HEADER_LINES = 100
# It tells `normalise.method: auto` to take NanoString's normalisation.
_RAW_COUNTS = {"raw_counts": True}


def is_rcc(file: InputFile) -> bool:
    tags = filter(None, map(_TAG.fullmatch, file.lines[:_HEADER_LINES]))
    return any(tag[1] in ("Lane_Attributes", "Code_Summary") for tag in tags)


def read_rcc(file: InputFile) -> Reading:
    """Read one lane's counts, with what the instrument says of the lane."""
    lines = [line if "\t" in line else "\t".join(next(csv.reader([line]))) for line in file.lines]
    tags = {tag[1]: number for number, line in enumerate(lines) if (tag := _TAG.fullmatch(line))}
    if "Code_Summary" not in tags or "/Code_Summary" not in tags:
        raise InputError(
            f"{file.name} is an nCounter RCC file that is cut short: it has no </Code_Summary> "
            "after its counts. Copy it again."
        )
    header = next(n for n in range(tags["Code_Summary"] + 1, len(lines)) if lines[n].strip())
    table = table_at(lines, header, file.name, tags["/Code_Summary"])
    headings = {"feature": "Name", "CodeClass": "CodeClass", "Accession": "Accession"}
    features = pd.DataFrame({ours: table.text(table.require(h)) for ours, h in headings.items()})
    counts = table.numbers(table.require("Count"))
    if features["CodeClass"].str.fullmatch(r"(?i)endogenous\ds").any():
        raise InputError(
            f"{file.name} is an nCounter PlexSet file, with up to eight samples in one lane. "
            "Calibrate it in nSolver, export the normalised counts as a table, and name that in "
            "`data.matrix`."
        )
    if (roles := probe_roles(features)) is None:
        raise InputError(
            f"{file.name} has no probes of the class Endogenous or Protein, so it measures no "
            f"expression. Its classes are: {', '.join(features['CodeClass'].unique())}."
        )
    kept = roles != OTHER_ASSAY
    unused = features["CodeClass"][~kept].value_counts().sort_index()
    stated = dict(split_line(f"{line}\t")[:2] for line in lines[: tags["Code_Summary"]])
    lane = {ours: _number(stated.get(theirs, "")) for ours, theirs in _LANE.items()}
    reading = Reading(
        "rcc",
        features[kept].reset_index(drop=True),
        named([array_name(file.name.partition(" in ")[0])]).assign(**lane),
        {"values": counts[None, kept]},
        scale="linear",
        one_array=True,
        details=dict(_RAW_COUNTS),
    )
    note = f"{unused.sum():,} probes of other assays in the same lane were set aside."
    return _with_controls(reading).noting(
        *[note] * bool(len(unused)),
        set_aside=[f"{n} of the class {kind} (another assay)" for kind, n in unused.items()],
    )


def is_count_table(file: InputFile) -> bool:
    return bool(_header(file))


def _header(file: InputFile) -> list[str]:
    """Find the first headings of a table that has a column of classes."""
    lines = (line[:500] for line in file.lines[:_HEADER_LINES])
    rows = (split_line(line) for line in lines if "class" in line.casefold())
    return next((cells for cells in rows if any(map(CODE_CLASS.fullmatch, cells))), [])


def read_count_table(file: InputFile) -> Reading:
    """Read a plain table, and mark the controls that its `CodeClass` shows.

    One that opens with the classes, as NanoString's do, counts as RCC files would. Any other is a
    plain table too, whose default normalisation it keeps.
    """
    reading = read_matrix(file)
    names = (cell for cell in _header(file) if re.fullmatch(r"(?i)(probe.?|gene.?)?name", cell))
    classed = code_classes(reading.features[["feature"]].set_axis(["CodeClass"], axis=1))
    if classed is not None and not file.settings.id_column and (name := next(names, None)):
        reading = read_matrix(replace(file, settings=replace(file.settings, id_column=name)))
        reading = replace(reading, details=reading.details | _RAW_COUNTS)
    if not reading.layers or (roles := probe_roles(reading.features)) is None:
        return reading
    reading = _with_controls(reading)
    if not (housekeeping := np.count_nonzero(roles == HOUSEKEEPING)):
        return reading
    evidence = f"The table's `CodeClass` marks {housekeeping} housekeeping genes."
    return reading.deciding(
        Decision(
            "Platform", "NanoString nCounter", "field", evidence, "normalise.method", "controls"
        )
    )


def with_lane_attributes(reading: Reading, samples: pd.Index) -> Reading:
    """Keep what RCC files say of their lanes in `details["lanes"]`, by the sheet's names."""
    if not set(_LANE) <= set(reading.arrays):
        return reading
    lanes = reading.arrays[list(_LANE)].astype(float).set_axis(samples.rename(None))
    return replace(reading, details=reading.details | {"lanes": lanes})


def _with_controls(reading: Reading) -> Reading:
    control = ~pd.Series(probe_roles(reading.features)).isin((TARGET, HOUSEKEEPING)).to_numpy()
    reading = replace(reading, features=reading.features.assign(control=control))
    classes = sorted(pd.Series(code_classes(reading.features))[control].unique())
    note = f"The probes of these classes are controls: {listed(map(repr, classes), 20)}."
    return reading.noting(note) if control.any() else reading


def _number(text: str) -> float:
    return float(pd.to_numeric(text.replace(",", "."), errors="coerce"))


FORMATS = (
    Format(is_rcc, read_rcc, TEXT - 1),
    Format(is_count_table, read_count_table, PLAIN_TABLE - 1),
)
