"""Finding a chip's layout among the files of `data.annotation`."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from arrayvar.errors import InputError, warn
from arrayvar.io.files.content import members_of, name_of, read_bytes, split_archive
from arrayvar.io.formats.affymetrix import parsing, pgf
from arrayvar.io.formats.affymetrix.cdf import read_cdf
from arrayvar.io.formats.affymetrix.chips import has_exon_probe_sets, known_layout
from arrayvar.io.formats.affymetrix.layout import ChipLayout
from arrayvar.io.formats.affymetrix.packages import (
    is_cdf_package,
    is_probe_package,
    probe_header,
    read_cdf_package,
    read_probe_table,
)
from arrayvar.io.tables.cells import lines_of

# The files that are a whole layout by themselves, in order of preference.
WHOLE_LAYOUTS = {"cdf": read_cdf, "cdf-package": read_cdf_package, "probe-table": read_probe_table}
# Of an archive with several members, only those with such names are opened.
_LIBRARY_NAME = re.compile(r"(\.(cdf|pgf|clf|mps|rda)|probe[._]tab)(\.gz)?$", re.IGNORECASE)
_CEL_NAME = re.compile(r"\.cel(\.gz)?$", re.IGNORECASE)
_HEAD = 2**16

_Stamped = tuple[Path, str, int]


def library_format(content: bytes) -> str:
    """Return the one of `parsing.LAYOUT_FORMATS` that the bytes declare. A text table has none."""
    if is_cdf_package(content):
        return "cdf-package"
    return "probe-table" if is_probe_package(content) else parsing.library_format(content)


def is_layout_file(path: Path) -> bool:
    """Say whether this is a library file, or an archive of them that holds no CEL file."""
    return bool(library_members(path))


def library_members(path: Path) -> list[str]:
    """List the library files in an archive. A library file itself is the one member, ""."""
    if not split_archive(path)[0].is_file():
        return []
    return [member for _, member in _library_files(_stamped(path))]


def layout_for(chip_type: str, annotation: list[str], cel_name: str) -> ChipLayout:
    """Read the layout among these files, or else that of a known chip. It is read only once."""
    paths = [path for path in map(Path, annotation) if is_layout_file(path)]
    layout, by_exon = _layout(tuple(map(_stamped, paths or [known_layout(chip_type, cel_name)])))
    if by_exon and has_exon_probe_sets(chip_type):
        warn(
            f"No MPS file was given with {layout.file_name}, so the features are its own probe "
            "sets, which may be exons. For genes, add the MPS to `data.annotation`."
        )
    return layout


def _stamped(path: Path) -> _Stamped:
    archive, member = split_archive(path)
    return archive, member, archive.stat().st_mtime_ns


@lru_cache(maxsize=64)
def _library_files(file: _Stamped) -> list[tuple[str, str]]:
    """Return the format and the member of each library file in a file or an archive."""
    path, member, _modified = file
    members = [member] if member or (inside := members_of(path)) is None else inside
    if len(members) > 1:
        of_scans = any(map(_CEL_NAME.search, members))
        members = [] if of_scans else list(filter(_LIBRARY_NAME.search, members))
    found = [(_format_of(read_bytes(path, member)), member) for member in members]
    return [(kind, member) for kind, member in found if kind]


def _format_of(content: bytes) -> str:
    if kind := library_format(content):
        return kind
    # Whoever reads the file in full reports what is wrong with it.
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        head = content if content.startswith(b"PK") else content[:_HEAD]
        if probe_header(lines_of(head, "")) is not None:
            return "probe-table"
    return ""


@lru_cache(maxsize=1)
def _layout(files: tuple[_Stamped, ...]) -> tuple[ChipLayout, bool]:
    """Return the layout, and whether it is that of a PGF with no MPS."""
    found: dict[str, list[tuple[Path, str]]] = {}
    for file in files:
        for kind, member in _library_files(file):
            found.setdefault(kind, []).append((file[0], member))
    if "pgf" in found and "clf" in found:
        groups, cells = pgf.read_pgf(*_only(found, "pgf")), pgf.read_clf(*_only(found, "clf"))
        genes = pgf.read_mps(*_only(found, "mps")) if "mps" in found else None
        return pgf.layout_from(groups, cells, genes), genes is None
    for kind, read in WHOLE_LAYOUTS.items():
        if kind in found:
            return read(*_only(found, kind)), False
    names = ", ".join(name_of(path, member) for path, member, _ in files)
    if not found:
        raise InputError(f"{names} holds no layout of a chip. Name one in `data.annotation`.")
    lacking = " and ".join(kind.upper() for kind in ("pgf", "clf") if kind not in found)
    raise InputError(f"{names} is only part of a layout. Add the {lacking} to `data.annotation`.")


def _only(found: dict[str, list[tuple[Path, str]]], kind: str) -> tuple[bytes, str]:
    """Return the content and name of the one file of a kind."""
    files = list(dict.fromkeys(found[kind]))
    # A file named by itself goes before an archive's, and an exon array's usual MPS is the core.
    files = [file for file in files if not file[1]] or files
    if kind == "mps":
        files = [file for file in files if file[1].lower().endswith(".core.mps")] or files
    if len(files) > 1:
        raise InputError(
            f"`data.annotation` gives several layouts: {', '.join(name_of(*f) for f in files)}. "
            "Keep one. A member of an archive is named like library.zip/chip.cdf."
        )
    return read_bytes(*files[0]), name_of(*files[0])
