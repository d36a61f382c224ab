"""Recognising Affymetrix files, and what their parsers share.

No count in a file is believed until its bytes are seen.
"""

from __future__ import annotations

import codecs
import io
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from arrayvar.errors import CutShortError, InputError
from arrayvar.types import Ints

BINARY_CEL = struct.pack("<ii", 64, 4)
COMMAND_CONSOLE = bytes([59, 1])
_BINARY_CDF = re.compile(rb"\x43\0\0\0[\x01-\x09]\0\0\0")
_BINARY_CHP = re.compile(rb"\x41\0\0\0[\x01-\x09]\0\0\0|GeneChip Sequence File")
_BPMAP = b"PHT7\r\n\x1a\n"
# A Command Console file names its kind of content at this offset.
_CONTENT = slice(14, 64)

_VERSION_LINE = re.compile(rb"^(?:\xef\xbb\xbf)?#%(pgf|clf)_format_version", re.MULTILINE)
_MPS_HEADER = re.compile(rb"^[^#\n]*\bprobeset_list\b", re.MULTILINE)
_HEAD = 2**14

LAYOUT_FORMATS = ("cdf", "cdf-package", "probe-table", "pgf", "clf", "mps")
OTHER_SOFTWARE = (
    "Summarise the CEL files with Bioconductor's oligo or with the Transcriptome Analysis Console, "
    "and give the resulting table as `data.matrix`."
)


def is_cel(head: bytes) -> bool:
    if head.startswith(COMMAND_CONSOLE):
        return head[_CONTENT].startswith(b"affymetrix-calvin-intensity")
    return head.startswith(BINARY_CEL) or _opens_with(head, b"[CEL]")


def is_cdf(head: bytes) -> bool:
    return bool(_BINARY_CDF.match(head)) or _opens_with(head, b"[CDF]")


def library_format(content: bytes) -> str:
    """Return `cdf`, `pgf`, `clf` or `mps`, or nothing for any other file."""
    head = content[:_HEAD]
    if is_cdf(head):
        return "cdf"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        head = head.decode("utf-16", "replace").encode()
    head = head.replace(b"\r", b"\n")
    if found := _VERSION_LINE.search(head):
        return found[1].decode()
    if _opens_with(head, b"#%") and b"#%header0=" in head:
        return "pgf" if b"#%header2=" in head else "clf" * (b"#%cols=" in head)
    return "mps" if b"probeset_list" in head and _MPS_HEADER.search(head) else ""


def refuse_other_library(head: bytes, name: str) -> None:
    """Say what to do with an Affymetrix file that is neither a scan nor a layout."""
    if head.startswith(_BPMAP):
        what = "a BPMAP library file, for a tiling array"
    elif head.startswith(COMMAND_CONSOLE) and b"affymetrix" in head[_CONTENT] and not is_cel(head):
        what = "a Command Console file that holds no one-channel cell intensities"
    elif _BINARY_CHP.match(head):
        what = "a CHP file of results"
    else:
        return
    raise InputError(
        f"{name} is {what}. arrayvar reads the CEL files of expression arrays with their layout. "
        + OTHER_SOFTWARE
    )


def _opens_with(head: bytes, section: bytes) -> bool:
    return head[:64].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(section)


class DamagedError(Exception):
    """A clause that says what is wrong with a file."""


@contextmanager
def naming(name: str, kind: str) -> Iterator[None]:
    """Turn damage into a message that names the file."""
    try:
        yield
    except DamagedError as error:
        raise CutShortError(
            f"{name} is a damaged or incomplete {kind} file: {error}. Copy or download it again."
        ) from None


class Cursor:
    """A position in a binary file. `order` is `<` or `>`, as for struct."""

    def __init__(self, content: bytes, order: str) -> None:
        self._content, self._order = memoryview(content), order
        self.position = 0

    def take(self, size: int) -> memoryview:
        start, self.position = self.position, self.position + size
        if not 0 <= start <= self.position <= len(self._content):
            raise DamagedError(
                f"it has {len(self._content):,} bytes, but calls for {size:,} at byte {start:,}"
            )
        return self._content[start : self.position]

    def numbers(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(self._order + layout, self.take(struct.calcsize(self._order + layout)))

    def count(self) -> int:
        (number,) = self.numbers("i")
        if number < 0:
            raise DamagedError(f"it has a negative count at byte {self.position - 4:,}")
        return int(number)

    def string(self) -> bytes:
        return bytes(self.take(self.count()))

    def wide_string(self) -> str:
        return bytes(self.take(2 * self.count())).decode("utf-16-be", "replace")

    def records(self, layout: DTypeLike, count: int) -> NDArray[Any]:
        return np.frombuffer(self.take(np.dtype(layout).itemsize * count), layout)


def refuse_zero_bytes(text: bytes) -> None:
    """Refuse a text file of which a stretch was never written."""
    if (place := text.rstrip(b"\0").find(b"\0")) >= 0:
        line = text.count(b"\n", 0, place) + 1
        raise DamagedError(f"line {line:,} holds zero bytes")


def tag(section: bytes, key: str) -> str:
    """Return the value of a `key=value` line in a text file."""
    found = re.search(rb"\n" + key.encode() + rb"=([^\r\n]*)", section)
    if not found:
        raise DamagedError(f"it lacks a `{key}=` line")
    return found[1].decode("latin-1").strip()


def whole_number(section: bytes, key: str) -> int:
    value = tag(section, key)
    if not re.fullmatch(r"[0-9]{1,10}", value):
        raise DamagedError(f"`{key}` is {value[:20]!r}, which is not a count")
    return int(value)


def cell_table(lines: bytes, header: str, types: dict[str, str]) -> pd.DataFrame:
    """Parse the named columns of tab-separated lines."""
    columns = header.split()
    if not set(types) <= set(columns):
        raise DamagedError(f"its `CellHeader` lacks one of {', '.join(types)}")
    names = {columns.index(name): name for name in types}
    try:
        table = pd.read_csv(
            io.BytesIO(lines),
            sep="\t",
            header=None,
            usecols=list(names),
            dtype={position: types[name] for position, name in names.items()},
            na_filter=False,
            quoting=3,
            encoding="latin-1",
        )
    except (ValueError, OverflowError) as error:
        raise DamagedError(f"a line of cells cannot be read ({str(error)[:80]})") from None
    return table.rename(columns=names)


def cell_numbers(x: NDArray[Any], y: NDArray[Any], columns: int, rows: int) -> Ints:
    if ((x < 0) | (x >= columns) | (y < 0) | (y >= rows)).any():
        raise DamagedError(f"a cell lies outside its grid of {columns} x {rows}")
    return np.asarray(x.astype(np.int64) + columns * y.astype(np.int64))
