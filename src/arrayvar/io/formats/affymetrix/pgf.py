"""The library files of Gene, Exon and Clariom arrays, as the Affymetrix Power Tools define them.

A PGF lists the probes of each probe set, a CLF gives each probe's cell, and an MPS joins the probe
sets of a gene's exons.
"""

from __future__ import annotations

import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from arrayvar.errors import CutShortError, InputError
from arrayvar.io.files.content import decode
from arrayvar.io.formats.affymetrix.layout import ChipLayout
from arrayvar.io.formats.affymetrix.parsing import (
    DamagedError,
    cell_numbers,
    naming,
    refuse_zero_bytes,
)
from arrayvar.types import Bools, Ints

_CONTROL_TYPES = ("control", "normgene")
_HEAD = 4096
_COMMENTS = re.compile(rb"(?:\xef\xbb\xbf)?(?:#[^\n]*\n|\r?\n)*")


@dataclass(frozen=True)
class Pgf:
    """`probe_set` and `probe` have one entry for each perfect match, listed set by set."""

    file_name: str
    chip_types: tuple[str, ...]
    identifiers: list[str]
    names: list[str]
    controls: Bools
    probe_set: Ints
    probe: Ints


@dataclass(frozen=True)
class Clf:
    """`first` is the identifier of cell 0, if the identifiers simply count the cells."""

    file_name: str
    chip_types: tuple[str, ...]
    grid: tuple[int, int]
    first: int | None
    probe: Ints
    cell: Ints


@dataclass(frozen=True)
class Mps:
    file_name: str
    names: list[str]
    members: list[list[str]]


def read_pgf(content: bytes, name: str) -> Pgf:
    with naming(name, "PGF"):
        headers, lines = _split(content, name)
        is_probe = pc.starts_with(lines, "\t\t")
        is_set = pc.invert(pc.starts_with(lines, "\t"))
        if not (len(lines) and is_set[0].as_py() and is_probe[-1].as_py()):
            raise DamagedError("it does not start with a probe set and end with a probe")
        sets = _Rows(lines.filter(is_set), _header(headers, "header0"))
        probes = _Rows(lines.filter(is_probe), _header(headers, "header2"))
        declared = headers.get("probesets", [""])[0]
        if declared.isdecimal() and int(declared) > len(sets.lines):
            raise DamagedError(f"it declares {declared} probe sets, and has {len(sets.lines)}")
        owner = (np.cumsum(is_set.to_numpy()) - 1)[is_probe.to_numpy()]
        types = probes.column("type", required=False)
        perfect = pc.match_substring_regex(types, "^(pm|$)").to_numpy()
        if not perfect.any():
            raise DamagedError("it has no perfect-match probe")
        identifiers = sets.column("probeset_id").to_pylist()
        kinds = sets.column("type", required=False).to_pylist()
        return Pgf(
            name,
            tuple(headers.get("chip_type", ())),
            identifiers,
            _names_or(sets.column("probeset_name", required=False).to_pylist(), identifiers),
            np.array([kind.startswith(_CONTROL_TYPES) for kind in kinds]),
            owner[perfect],
            probes.whole_numbers("probe_id")[perfect],
        )


def read_clf(content: bytes, name: str) -> Clf:
    with naming(name, "CLF"):
        headers, lines = _split(content, name)
        columns, rows = (_count(headers, key) for key in ("cols", "rows"))
        cells = _Rows(lines, _header(headers, "header0"))
        probe, x, y = map(cells.whole_numbers, ("probe_id", "x", "y"))
        return Clf(
            name,
            tuple(headers.get("chip_type", ())),
            (columns, rows),
            _count(headers, "sequential") if "sequential" in headers else None,
            probe,
            cell_numbers(x, y, columns, rows),
        )


def read_mps(content: bytes, name: str) -> Mps:
    with naming(name, "MPS"):
        _, lines = _split(content, name)
        if len(lines) < 2:
            raise DamagedError("it has no rows")
        rows = _Rows(lines[1:], lines[0].as_py())
        identifiers = rows.column("probeset_id").to_pylist()
        clusters = rows.column("transcript_cluster_id", required=False).to_pylist()
        listed = zip(rows.column("probeset_list").to_pylist(), identifiers, strict=True)
        members = [text.split() or [own] for text, own in listed]
        return Mps(name, _names_or(clusters, identifiers), members)


def layout_from(pgf: Pgf, clf: Clf, mps: Mps | None) -> ChipLayout:
    """Join the library files. With an MPS, the probe sets are those that it defines."""
    if pgf.chip_types and clf.chip_types and not set(pgf.chip_types) & set(clf.chip_types):
        raise InputError(
            f"{pgf.file_name} is for chip type {pgf.chip_types[0]}, and {clf.file_name} for "
            f"{clf.chip_types[0]}. Take both from one set of library files."
        )
    names, controls, probe_set, probe = pgf.names, pgf.controls, pgf.probe_set, pgf.probe
    if mps:
        names, (controls, probe_set, probe) = mps.names, _grouped(pgf, mps)
    used, probe_set = np.unique(probe_set, return_inverse=True)
    return ChipLayout(
        pgf.file_name,
        pgf.chip_types,
        clf.grid,
        [names[number] for number in used],
        probe_set,
        _cells_of(probe, clf, pgf.file_name),
        controls=controls[used],
    )


def _grouped(pgf: Pgf, mps: Mps) -> tuple[Bools, Ints, Ints]:
    """Return which of the MPS's sets are controls, and the set and identifier of each probe."""
    listed = [member for members in mps.members for member in members]
    number = dict(zip(pgf.identifiers, range(len(pgf.identifiers)), strict=True))
    if absent := [member for member in listed if member not in number]:
        raise InputError(
            f"{mps.file_name} names {len(absent):,} probe sets that {pgf.file_name} lacks, such as "
            f"{absent[0]}. Take both from one version of the library files."
        )
    member = np.array([number[identifier] for identifier in listed])
    group = np.repeat(np.arange(len(mps.names)), list(map(len, mps.members)))
    sizes = np.bincount(pgf.probe_set, minlength=len(pgf.identifiers))
    counts, starts = sizes[member], (np.cumsum(sizes) - sizes)[member]
    if not counts.any():
        raise InputError(f"The probe sets of {mps.file_name} have no perfect-match probe.")
    rows = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    controls = np.bincount(group, ~pgf.controls[member]) == 0
    return controls, np.repeat(group, counts), pgf.probe[rows]


def _cells_of(probe: Ints, clf: Clf, pgf_name: str) -> Ints:
    once = ~pd.Index(clf.probe).duplicated()
    rows = pd.Index(clf.probe[once]).get_indexer(pd.Index(probe))
    if (rows >= 0).all():
        return np.asarray(clf.cell[once][rows])
    if clf.first is not None:
        # The Power Tools count along rows, whether `order` says row_major or col_major.
        cell = probe - clf.first
        if cell.min() >= 0 and cell.max() < clf.grid[0] * clf.grid[1]:
            return cell
    raise CutShortError(
        f"{clf.file_name} has no cell for some probes of {pgf_name}. It is cut short, or from "
        "another set of library files."
    )


class _Rows:
    """Tab-separated lines under a header. A line may leave out its empty last cells."""

    def __init__(self, lines: pa.ChunkedArray, header: str) -> None:
        self.lines, self._names = lines, [heading.strip() for heading in header.split("\t")]

    def column(self, name: str, required: bool = True) -> pa.ChunkedArray:
        if name not in self._names:
            if required:
                raise DamagedError(f"it has no column `{name}`")
            return pc.utf8_slice_codeunits(self.lines, 0, 0)
        index = self._names.index(name)
        padded = pc.binary_join_element_wise(self.lines, "\t" * index, "")
        cells = pc.list_element(pc.split_pattern(padded, "\t", max_splits=index + 1), index)
        return pc.utf8_trim(cells, ' "')

    def whole_numbers(self, name: str) -> Ints:
        try:
            return np.asarray(pc.cast(self.column(name), pa.int64()).to_numpy())
        except pa.ArrowInvalid:
            raise DamagedError(f"a cell of its column `{name}` is not a whole number") from None


def _split(content: bytes, name: str) -> tuple[dict[str, list[str]], pa.ChunkedArray]:
    """Return the values of the `#%key=value` lines, and the lines that are not comments."""
    # These files run to hundreds of megabytes, so only those in an unusual form are decoded.
    if b"\0" in content[:_HEAD] or b"\n" not in content[:_HEAD]:
        content = decode(content, name).encode()
    refuse_zero_bytes(content)
    opening = _COMMENTS.match(content)
    start = opening.end() if opening else 0
    headers: dict[str, list[str]] = {}
    for key, value in re.findall(r"#%([\w-]+)=([^\r\n]*)", content[:start].decode("latin-1")):
        headers.setdefault(key, []).append(value.rstrip())
    if start == len(content):
        return headers, pa.chunked_array([], pa.string())
    try:
        lines = csv.read_csv(
            io.BytesIO(content[start:]),
            csv.ReadOptions(column_names=["line"], use_threads=False),
            csv.ParseOptions(delimiter="\x1f", quote_char=False),
            csv.ConvertOptions(column_types={"line": pa.string()}),
        )["line"]
    except pa.ArrowInvalid:
        raise DamagedError("it holds something other than text") from None
    return headers, lines.filter(pc.invert(pc.match_substring_regex(lines, r"^(#|\s*$)")))


def _header(headers: dict[str, list[str]], key: str) -> str:
    if key not in headers:
        raise DamagedError(f"it lacks a `#%{key}=` line")
    return headers[key][0]


def _count(headers: dict[str, list[str]], key: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text := _header(headers, key)):
        raise DamagedError(f"`{key}` is {text[:20]!r}, which is not a count")
    return int(text)


def _names_or(names: list[str], identifiers: list[str]) -> list[str]:
    """Prefer names, as annotation files do, unless that would merge two probe sets."""
    filled = [name or identifier for name, identifier in zip(names, identifiers, strict=True)]
    return filled if len(set(filled)) == len(filled) else identifiers
