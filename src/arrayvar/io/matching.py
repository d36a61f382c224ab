"""Matching the sheet's samples to the columns of a matrix."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Callable

import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.sheet import array_name


def columns_for(sheet: pd.DataFrame, columns: list[str], name: str) -> list[int]:
    """The column of each sample: by its exact name, else as R or a file name would have it."""
    files = sheet["file"] if "file" in sheet else [""] * len(sheet)
    found: dict[str, int] = {}
    spellings: tuple[Callable[[str], str], ...] = (str, _as_r_name, _as_file_name)
    for spelling in spellings:
        free: dict[str, list[int]] = {}
        for index in sorted(set(range(len(columns))) - set(found.values())):
            free.setdefault(spelling(columns[index]), []).append(index)
        for sample, file in zip(sheet.index, files, strict=True):
            matches = free.get(spelling(sample)) or (file and free.get(spelling(file))) or []
            if sample not in found and len(matches) == 1:
                found[sample] = matches.pop()
    if missing := [sample for sample in sheet.index if sample not in found]:
        unused = [column for n, column in enumerate(columns) if n not in found.values()]
        listed = "; ".join(_with_near_misses(sample, unused) for sample in missing[:8])
        raise InputError(
            f"{name} has no array for {len(missing)} of the sheet's samples: {listed}. The arrays "
            f"that no sample names are: {', '.join(unused[:10]) or 'none'}"
            f"{' and others' * (len(unused) > 10)}."
        )
    return [found[sample] for sample in sheet.index]


def _as_r_name(name: str) -> str:
    """R puts X before a leading digit, and a point in place of each odd character."""
    name = re.sub(r"[^\w.]", ".", unicodedata.normalize("NFC", name))
    return re.sub(r"^X(?=[\d_.])", "", name)


def _as_file_name(name: str) -> str:
    return _as_r_name(array_name(name)).casefold()


def _with_near_misses(sample: str, unused: list[str]) -> str:
    near = difflib.get_close_matches(sample, unused, n=3)
    return f"{sample!r} (nearest: {', '.join(map(repr, near))})" if near else repr(sample)
