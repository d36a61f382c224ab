"""Files that hold several samples: the sheet's `block` column says where each one is."""

from __future__ import annotations

import re
from itertools import groupby

import pandas as pd

from arrayvar.errors import InputError
from arrayvar.names import as_seen

_RANGE = re.compile(r"(\d{1,4})(?:-(\d{1,4}))?")


def block_heading(sheet: pd.DataFrame) -> str | None:
    """Find the `block` column, however it is spelt."""
    return next((c for c in sheet if str(c).casefold() in ("block", "blocks")), None)


def shares_slides(sheet: pd.DataFrame) -> bool:
    """Tell whether the sheet lists a file for several samples, each in other blocks.

    Where each file is listed once, `block` may be a block of the design instead.
    """
    column = next((column for column in ("file", "file_cy3") if column in sheet), None)
    if not (column and block_heading(sheet)):
        return False
    return bool(sheet[column][sheet[column] != ""].duplicated().any())


def has_wells(sheet: pd.DataFrame, setting: str) -> bool:
    """Say whether `block` places the samples on their slides, given `data.blocks`."""
    if setting == "samples" and not block_heading(sheet):
        raise InputError(
            "`data.blocks` is `samples`, so the sheet needs a `block` column that says where each "
            "sample is, as in 3, 1-2 or 1,3."
        )
    return setting == "samples" or shares_slides(sheet)


def blocks_in(cell: str, sample: str) -> list[int]:
    """Read one block, a range or a list of them."""
    text = re.sub(r" ?(-|:|\.\.|to) ?", "-", as_seen(cell).removesuffix(".0"))
    blocks: set[int] = set()
    for part in re.split(r"[,;+ ]+", text):
        found = _RANGE.fullmatch(part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise InputError(
                f"The sheet's `block` for {sample} is {repr(cell) if cell else 'empty'}. Write one "
                "block (3), a rising range (1-2) or a list (1,3). If a spreadsheet turns 1-2 into "
                "a date, write `1 to 2`."
            )
        blocks.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return sorted(blocks)


def written_blocks(blocks: list[int]) -> str:
    """Write rising numbers with their runs as ranges, as in 1-4,7."""
    runs = ([b for _, b in run] for _, run in groupby(enumerate(blocks), lambda x: x[1] - x[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
