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
    others = (name for column in _OTHER_NAMES for name in sheet.get(column, []) if name)
    return (*sheet.index, *others)


def among(names: Sequence[str], known: Collection[str]) -> list[bool]:
    """Say of each name whether it is one of `known`, in any spelling that `columns_for` takes."""
    if not known:
        return [False] * len(names)
    loose = {spelling(name) for name in known for spelling in (_as_r_name, _as_file_name)} - {""}
    return [_as_r_name(name) in loose or _as_file_name(name) in loose for name in names]


def columns_for(sheet: pd.DataFrame, columns: list[str], name: str) -> list[int]:
    """Find each sample's column: by its exact name, or else as R or a file name would have it."""
    aliases = [sheet.index, *(sheet[column] for column in _OTHER_NAMES if column in sheet)]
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


@lru_cache(maxsize=2**16)
def _as_r_name(name: str) -> str:
    """Spell a name as R does, with a point for each odd character, but with no X before a digit."""
    return re.sub(r"^X(?=[\d_.])", "", re.sub(r"[^\w.]", ".", as_seen(name)))


def _as_file_name(name: str) -> str:
    return _as_r_name(array_name(name)).casefold()


def _differ_in_ending(one: str, other: str) -> bool:
    """Tell p1.pre from p1.post, though a1.CEL and a1.txt are files of one array."""
    endings = {name.rpartition(".")[2].casefold() for name in (one, other)}
    both = all(array_name(name) != name and "." in name for name in (one, other))
    return both and len(endings) == 2 and endings.isdisjoint(_FILE_ENDINGS)


def _with_near_misses(sample: str, unused: list[str]) -> str:
    near = difflib.get_close_matches(sample, unused, n=3)
    return f"{sample!r} (nearest: {', '.join(map(repr, near))})" if near else repr(sample)
