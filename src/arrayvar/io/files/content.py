"""The bytes of a file or of an archive's member, and their decoding as text.

Nothing is ever unpacked to disk.
"""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from arrayvar.errors import CutShortError, InputError, warn
from arrayvar.io.files.limits import (
    MOST_ARRAYS,
    MOST_BYTES,
    check_bytes,
    check_memory,
    unpacked_limit,
)
from arrayvar.io.files.unsupported import refuse_document

_ZSTD = b"\x28\xb5\x2f\xfd"


def _open_zstd(source: Path | IO[bytes]) -> Any:
    import pyarrow as pa

    return pa.input_stream(source, compression="zstd")


_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.open,
    _ZSTD: _open_zstd,
}
_DAMAGE = (
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)
_BLOCK = 2**24


def read_bytes(path: Path, member: str = "") -> bytes:
    """Read a file, undoing any gzip, bzip2, xz or zstd compression, whatever its name says."""
    if not path.is_file():
        raise InputError(
            f"{path} {'is a folder, not a file' if path.is_dir() else 'does not exist'}."
        )
    name = name_of(path, member)
    limit = unpacked_limit(path.stat().st_size)
    if member:
        content = _read_member(path, member, limit)
    else:
        check_bytes(path.stat().st_size, MOST_BYTES, name)
        check_memory(2 * path.stat().st_size, name)
        content = path.read_bytes()
    if opener := _opener(content):
        with _damage_named(name), opener(io.BytesIO(content)) as stream:
            content = _bounded(stream, unpacked_limit(len(content)), name)
    if not content:
        raise InputError(f"{name} is empty.")
    return content


def content_of(path: Path, member: str = "") -> tuple[bytes, str]:
    """Read the bytes of a file or of an archive's member, and name it for messages."""
    if not member:
        path, member = split_archive(path)
    if not member and path.is_file() and (members := members_of(path)) is not None:
        if len(members) != 1:
            raise InputError(
                f"{path.name} is an archive of {len(members)} files. Give it to `arrayvar init`, "
                "or name it in `data.archive` and its members in the sheet's `file` column."
            )
        member = members[0]
    return read_bytes(path, member), name_of(path, member)


def split_archive(path: Path) -> tuple[Path, str]:
    """Split a path that runs through an archive, such as raw.zip/a.gpr, at the archive."""
    archive = None if path.exists() else next((p for p in path.parents if p.is_file()), None)
    return (archive, path.relative_to(archive).as_posix()) if archive else (path, "")


def name_of(path: Path, member: str = "") -> str:
    return f"{member} in {path.name}" if member else path.name


def members_of(path: Path) -> list[str] | None:
    """List the files in a zip or tar archive. None if `path` is not one, as a workbook is not."""
    kind = _archive_kind(path)
    if kind is None:
        return None
    with _damage_named(path.name):
        names = _zip_names(path) if kind == "zip" else _tar_names(path)
    if "xl/workbook.xml" in names:
        return None
    refuse_document(names, path.name)
    return sorted(name for name in names if not is_clutter(name))


def is_clutter(name: str) -> bool:
    """Recognise what operating systems leave among a user's files."""
    path = PurePosixPath(name)
    hidden = path.name.startswith((".", "~$"))
    return hidden or "__MACOSX" in path.parts or path.name.lower() in ("thumbs.db", "desktop.ini")


def _opener(head: bytes) -> Callable[..., Any] | None:
    return next((opener for magic, opener in _OPENERS.items() if head.startswith(magic)), None)


def _archive_kind(path: Path) -> str | None:
    with path.open("rb") as file:
        head = file.read(512)
    if head.startswith(b"PK\x03\x04"):
        return "zip"
    zstd = head.startswith(_ZSTD)
    if opener := _opener(head):
        with _damage_named(path.name), opener(path) as stream:
            head = stream.read(512)
    if head[257:262] != b"ustar":
        return None
    if zstd:
        raise InputError(
            f"{path.name} is a tar archive that is compressed with zstd, which arrayvar "
            "cannot open. Pack it again with gzip."
        )
    return "tar"


def _zip_names(path: Path) -> list[str]:
    with zipfile.ZipFile(path) as archive:
        return [entry.filename for entry in archive.infolist() if not entry.is_dir()]


def _tar_names(path: Path) -> list[str]:
    names, total = [], 0
    with tarfile.open(path) as archive:
        for count, entry in enumerate(archive):
            total += entry.size
            check_bytes(
                total, max(unpacked_limit(path.stat().st_size), path.stat().st_size), path.name
            )
            if count > 10 * MOST_ARRAYS:
                raise InputError(f"{path.name} holds more than {10 * MOST_ARRAYS:,} files.")
            if entry.isfile():
                names.append(entry.name)
        # tarfile takes a missing or damaged header for the end of the archive.
        archive.fileobj.seek(archive.offset)
        if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("it ends early")
    return names


def _read_member(path: Path, member: str, limit: int) -> bytes:
    name = name_of(path, member)
    with _damage_named(name, KeyError, StopIteration):
        if _archive_kind(path) == "zip":
            with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
                return _bounded(stream, limit, name)
        with tarfile.open(path) as tar:
            entry = next(
                entry for entry in tar if PurePosixPath(entry.name) == PurePosixPath(member)
            )
            return _bounded(tar.extractfile(entry) or io.BytesIO(), limit, name)


def _bounded(stream: IO[bytes], limit: int, name: str) -> bytes:
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        content.write(block)
        check_bytes(content.tell(), limit, f"Unpacked, {name}")
        # The buffer grows by copying itself.
        check_memory(content.tell(), name)
    return content.getvalue()


@contextmanager
def _damage_named(name: str, *absence: type[Exception]) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except absence as error:
        raise InputError(f"There is no {name}.") from error
    except _DAMAGE as error:
        raise CutShortError(
            f"{name} is damaged or cut short, and cannot be unpacked ({error}). Copy or download "
            "it again."
        ) from error


_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")
# Scanners write degrees, plus or minus, squared and micro in their headers.
_UNIT_SIGNS = set("\udcb0\udcb1\udcb2\udcb5")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path.name)


def decode(content: bytes, name: str) -> str:
    """Decode text, ending each line in a line feed. What is not UTF-8 is read as Windows-1252."""
    doubtful = False
    if encoding := _wide_encoding(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            raise CutShortError(
                f"{name} is {encoding.upper()} text, damaged or cut short."
            ) from error
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("utf-8-sig", "surrogateescape")
            doubtful = not set(_UNDECODED.findall(text)) <= _UNIT_SIGNS
            text = _UNDECODED.sub(_as_windows, text)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(
            f"{name} is damaged, or is a binary format that arrayvar does not read: line "
            f"{text.count(chr(10), 0, text.index(chr(0))) + 1} holds a zero byte."
        )
    # GenePix writes Windows-1252, in its own headings.
    if doubtful and not text.startswith("ATF"):
        warn(f"{name} is not UTF-8, and is read as Windows-1252. Check accented names.")
    return re.sub(r"\r+\n?", _line_feeds, text) if "\r" in text else text


def _line_feeds(match: re.Match[str]) -> str:
    return "\n" if match[0].endswith("\n") else "\n" * len(match[0])


def _as_windows(match: re.Match[str]) -> str:
    return bytes([ord(match[0]) - 0xDC00]).decode("cp1252", "replace")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) * 0.8 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) * 0.8 and 0 not in odd:
        return "utf-16-be"
    return None
