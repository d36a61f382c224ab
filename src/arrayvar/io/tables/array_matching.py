"""Matching the sheet's samples to the columns of a matrix."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from pathlib import PureWindowsPath

import pandas as pd

from arrayvar.errors import InputError
from arrayvar.names import as_seen

# The sheet's other columns that may hold an array's name in the matrix.
_OTHER_NAMES = ("file", "scan")
_SENTRIX = (
    re.compile(r"(?i)sentrix[\W_]*(id|barcode)(_a)?"),
    re.compile(r"(?i)sentrix[\W_]*(position|section)(_a)?"),
)
_FILE_ENDINGS = (
    "cel",
    "chp",
    "txt",
    "tsv",
    "csv",
    "gpr",
    "spot",
    "idat",
    "pair",
    "dat",
    "xls",
    "gz",
)
_COMPRESSION = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_EXTENSION = re.compile(r"\.[A-Za-z]{2,4}$")


def array_name(file: str) -> str:
    """Take the folder and the extension off a file's name."""
    name = PureWindowsPath(file).name if "/" in file or "\\" in file else file
    return _EXTENSION.sub("", _COMPRESSION.sub("", name))


def names_in(sheet: pd.DataFrame) -> tuple[str, ...]:
    """List every name by which the sheet knows an array."""
    return tuple(name for names in _aliases(sheet) for name in names if name)


def among(names: Sequence[str], known: Collection[str]) -> list[bool]:
    """Say of each name whether it is one of `known`, in any spelling that `columns_for` takes."""
    if not known:
        return [False] * len(names)
    loose = {spelling(name) for name in known for spelling in (_as_r_name, _as_file_name)} - {""}
    return [_as_r_name(name) in loose or _as_file_name(name) in loose for name in names]


def columns_for(sheet: pd.DataFrame, columns: list[str], name: str) -> list[int]:
    """Find each sample's column: by its exact name, or else as R or a file name would have it."""
    aliases = _aliases(sheet)
    found: dict[str, int] = {}
    spellings: tuple[Callable[[str], str], ...] = (str, _as_r_name, _as_file_name)
    for spelling in spellings:
        free: dict[str, list[int]] = {}
        for index in sorted(set(range(len(columns))) - set(found.values())):
            free.setdefault(spelling(columns[index]), []).append(index)
        for names in zip(*aliases, strict=True):
            matches = next(filter(None, (free.get(spelling(n)) for n in names if n)), [])
            if len(matches) == 1 and all(_differ_in_ending(n, columns[matches[0]]) for n in names):
                continue
            if names[0] not in found and len(matches) == 1:
                found[names[0]] = matches.pop()
    if missing := [sample for sample in sheet.index if sample not in found]:
        unused = [column for n, column in enumerate(columns) if n not in found.values()]
        listed = "; ".join(_with_near_misses(sample, unused) for sample in missing[:8])
        raise InputError(
            f"{name} has no array for {len(missing)} of the sheet's samples: {listed}. The arrays "
            f"that no sample names are: {', '.join(unused[:10]) or 'none'}"
            f"{' and others' * (len(unused) > 10)}."
        )
    return [found[sample] for sample in sheet.index]


def samples_named(samples: pd.DataFrame, arrays: list[str]) -> dict[int, int]:
    """Map a table's arrays to the rows of a series' samples, by the field that names the most.

    Submitters head the columns with accessions, titles, or a name that is among a sample's
    descriptions or ends its title. The order of the columns is never relied on.
    """
    place = {_bare(name): number for number, name in enumerate(arrays)}
    if len(place) < len(arrays):
        return {}
    best: dict[int, int] = {}
    for cells in (samples.index, *(samples[column] for column in samples)):
        for parts in (lambda text: [text], _parts_of):
            pairs = {
                (place[key], row)
                for row, cell in enumerate(cells)
                for key in map(_bare, parts(str(cell)))
                if key and key in place
            }
            rows = dict(pairs)
            if len(set(rows.values())) == len(rows) == len(pairs) > len(best):
                best = rows
    return best if 2 * len(best) >= min(len(arrays), len(samples)) else {}


def _parts_of(text: str) -> list[str]:
    """Split a description into the names that it may hold. A bare number is no evidence."""
    parts = [*re.split(r"[;:,()\[\]]", text), *text.split()]
    return [part for part in parts if not part.strip().isdecimal()]


def _bare(name: str) -> str:
    return " ".join(
        re.findall(r"[^\W\d_]+|\d+|\+", _as_r_name(name.replace("+", "plus")).casefold())
    )


def _aliases(sheet: pd.DataFrame) -> list[list[str]]:
    """List the sheet's columns of names. Illumina names an array for its chip and place on it."""
    aliases = [list(sheet.index), *(list(sheet[name]) for name in _OTHER_NAMES if name in sheet)]
    chips, places = (
        next((sheet[name] for name in sheet if heading.fullmatch(str(name))), None)
        for heading in _SENTRIX
    )
    if chips is not None and places is not None:
        aliases.append([f"{c}_{p}" if c and p else "" for c, p in zip(chips, places, strict=True)])
    return aliases


@lru_cache(maxsize=2**16)
def _as_r_name(name: str) -> str:
    """Spell a name as R does, with a point for each odd character, but with no X before a digit."""
    return re.sub(r"^X(?=[\d_.])", "", re.sub(r"[^\w.]", ".", as_seen(name)))


def _as_file_name(name: str) -> str:
    # An IDAT file is named for its array and its channel.
    return _as_r_name(array_name(name)).casefold().removesuffix("_grn")


def _differ_in_ending(one: str, other: str) -> bool:
    """Tell p1.pre from p1.post, though a1.CEL and a1.txt are files of one array."""
    endings = {name.rpartition(".")[2].casefold() for name in (one, other)}
    both = all(array_name(name) != name and "." in name for name in (one, other))
    return both and len(endings) == 2 and endings.isdisjoint(_FILE_ENDINGS)


def _with_near_misses(sample: str, unused: list[str]) -> str:
    near = difflib.get_close_matches(sample, unused, n=3)
    return f"{sample!r} (nearest: {', '.join(map(repr, near))})" if near else repr(sample)
