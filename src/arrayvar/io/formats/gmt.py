"""Gene sets in the GMT format: on each line a name, a description and genes, parted by tabs."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.files.content import decode, read_bytes
from arrayvar.io.files.unsupported import refuse_other_kind
from arrayvar.io.format import Format, InputFile
from arrayvar.io.format_traits import Traits
from arrayvar.io.reading import Reading
from arrayvar.io.tables.cells import is_blank

_FORM = "Each line of a GMT file holds a set's name, a description and its genes, parted by tabs."
_WEIGHTED = re.compile(r"(.+),\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)")


@dataclass(frozen=True)
class GeneSet:
    """A named list of genes, each given once."""

    name: str
    description: str
    genes: tuple[str, ...]


def read_gmt(path: Path) -> list[GeneSet]:
    """Read a GMT file, which may be compressed. Sets with no genes are passed over."""
    if ".gmx" in map(str.lower, path.suffixes):
        raise InputError(f"{path.name} is a GMX file, with a set in each column. {_FORM}")
    refuse_other_kind(content := read_bytes(path), path.name)
    lines = decode(content, path.name).split("\n")
    records = {number: _cells(line, number, path.name) for number, line in enumerate(lines, 1)}
    records = {n: cells for n, cells in records.items() if any(cells) and cells[0][:2] != "# "}
    if not any(any(cells[2:]) for cells in records.values()):
        raise InputError(f"{path.name} has no gene sets. {_FORM}")
    sets: dict[str, GeneSet] = {}
    numbered = []
    for number, cells in records.items():
        if len(cells) < 2 or not cells[0]:
            lack = "no tab" if cells[0] else "no name"
            raise InputError(f"Line {number} of {path.name} has {lack}. {_FORM}")
        new = GeneSet(cells[0], cells[1], _members([*filter(None, cells[2:])]))
        if not new.genes:
            continue
        copy = 1
        while new.name in sets and set(sets[new.name].genes) != set(new.genes):
            copy += 1
            new = replace(new, name=f"{cells[0]} ({copy})")
        if copy > 1:
            numbered.append(new.name)
        sets.setdefault(new.name, new)
    if numbered:
        warn(f"Different sets share a name in {path.name}, and were numbered, as in {numbered[0]}.")
    return list(sets.values())


def _members(cells: list[str]) -> tuple[str, ...]:
    """List each gene once, without a weight such as Enrichr's `TP53,1.0`. `ADE5,7` has none."""
    if any("," in cell for cell in cells):
        parts = [_WEIGHTED.fullmatch(cell) for cell in cells]
        weights = [part[2] for part in parts if part]
        whole = len(weights) == len(cells) > 1 and (len(cells) > 3 or len(set(weights)) == 1)
        cells = [
            part[1] if part and (whole or not part[2].isdecimal()) else cell
            for part, cell in zip(parts, cells, strict=True)
        ]
    return tuple(dict.fromkeys(cells))


def _cells(line: str, number: int, file: str) -> list[str]:
    cells = list(map(str.strip, line.split("\t")))
    if '"' not in line:
        return cells
    if any(cell.startswith('"') and cell.count('"') % 2 for cell in cells):
        raise InputError(
            f"Line {number} of {file} opens a quotation and does not close it. A cell of a GMT "
            "file may hold no tab or line break."
        )
    # Spreadsheets quote the cells that hold a comma or a quotation mark.
    return [c[1:-1].replace('""', '"').strip() if c[:1] == c[-1:] == '"' else c for c in cells]


def is_gmt(file: InputFile) -> bool:
    """Go by the name, since nothing in the content marks the format."""
    return bool(re.search(r"(?i)\.gmt(\.(gz|bz2|xz))?( in .*)?$", file.name))


def read_gmt_names(file: InputFile) -> Reading:
    """List the sets by name."""
    names = [line.partition("\t")[0] for line in file.lines if not is_blank(line)]
    note = "It holds gene sets, which belong in `gene_sets.files`."
    return Reading("gmt", pd.DataFrame({"feature": names}, dtype=object), notes=(note,))


FORMATS = (Format(is_gmt, read_gmt_names),)
TRAITS = {"gmt": Traits("gene-sets")}
