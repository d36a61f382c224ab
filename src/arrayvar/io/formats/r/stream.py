"""Numbers and strings, in the binary and text forms of R's serialisation."""

from __future__ import annotations

import codecs
import struct
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

NA_INTEGER = -(2**31)
_STRING = 9
_LATIN_1, _UTF_8 = 1 << 14, 1 << 15


class DamagedError(Exception):
    """A clause that says what is wrong with the file."""


class BinaryStream:
    """The binary form. `order` is `>` as usual, and `<` for `serialize(xdr = FALSE)`."""

    def __init__(self, content: bytes, position: int, order: str) -> None:
        self.encoding = "utf-8"
        self._content, self._position, self._order = content, position, order

    def integer(self) -> int:
        return int.from_bytes(self.text(4), "big" if self._order == ">" else "little", signed=True)

    def text(self, size: int) -> bytes:
        start = self._advance(size)
        return self._content[start : start + size]

    def numbers(self, kind: str, count: int) -> NDArray[Any]:
        """View `count` numbers of a numpy kind, without a copy."""
        dtype = np.dtype(self._order + kind)
        return np.frombuffer(self._content, dtype, count, self._advance(count * dtype.itemsize))

    def strings(self, count: int) -> list[str | None]:
        # Most of a file's items are read here, so the loop calls no method of ours.
        content, position = self._content, self._position
        header = struct.Struct(self._order + "ii").unpack_from
        found: list[str | None] = []
        for _ in range(count):
            flags, size = header(content, position)
            position += 8
            if flags & 0x2FF != _STRING:
                raise DamagedError("a vector of strings holds something else")
            if size < 0:
                found.append(None)
                continue
            text = content[position : position + size]
            position += size
            found.append(text.decode() if text.isascii() else decoded(text, flags, self.encoding))
        self._advance(position - self._position)
        return found

    def _advance(self, size: int) -> int:
        start, self._position = self._position, self._position + size
        if size < 0 or self._position > len(self._content):
            raise DamagedError("it ends early")
        return start


class TextStream:
    """The form of `save(ascii = TRUE)`: one number or string on each line."""

    def __init__(self, content: bytes, position: int) -> None:
        self.encoding = "utf-8"
        # The last piece has no line end, so it is either empty or cut short.
        self._lines = content[position:].replace(b"\r", b"").split(b"\n")[:-1]
        self._position = 0

    def integer(self) -> int:
        (line,) = self._take(1)
        return NA_INTEGER if line == b"NA" else int(line)

    def text(self, size: int) -> bytes:
        (line,) = self._take(1)
        if b"\\" in line:
            line = line.replace(b"\\\\", b"\\134").replace(b"\\?", b"?")
            line = codecs.decode(line, "unicode_escape").encode("latin-1")
        if len(line) != size:
            raise DamagedError("a string is not as long as it says")
        return line

    def numbers(self, kind: str, count: int) -> NDArray[Any]:
        lines = self._take(count)
        if kind == "u1":
            return np.array([int(line, 16) for line in lines], kind)
        if kind == "i4":
            return np.array([NA_INTEGER if line == b"NA" else int(line) for line in lines], kind)
        return np.array([_real(line) for line in lines], kind)

    def strings(self, count: int) -> list[str | None]:
        found: list[str | None] = []
        for _ in range(count):
            flags, size = self.integer(), self.integer()
            found.append(None if size < 0 else decoded(self.text(size), flags, self.encoding))
        return found

    def _take(self, count: int) -> list[bytes]:
        start, self._position = self._position, self._position + count
        if count < 0 or self._position > len(self._lines):
            raise DamagedError("it ends early")
        return self._lines[start : self._position]


def decoded(text: bytes, flags: int, native: str) -> str:
    """Decode a string by its mark, or else in the encoding of the R that wrote it."""
    if not flags & _LATIN_1:
        for encoding in ("utf-8",) if flags & _UTF_8 else (native, "utf-8"):
            with suppress(UnicodeError, LookupError):
                return text.decode(encoding)
    return text.decode("cp1252", "replace")


def _real(line: bytes) -> float:
    if line == b"NA":
        return np.nan
    return float.fromhex(line.decode()) if b"x" in line else float(line)
