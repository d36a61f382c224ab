"""Public data and GEO records, downloaded once into a cache."""

from __future__ import annotations

import csv
import gzip
import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from arrayvar.errors import InputError
from arrayvar.io.files.content import members_of, read_bytes
from arrayvar.io.files.limits import MOST_BYTES, check_bytes
from arrayvar.locations import RESOURCES
from arrayvar.storage.store import write_text

ACCESSION = re.compile(r"GSE\d+(-GPL\d+|_family|_RAW(\.tar)?)?|(GDS|GPL)\d+", re.IGNORECASE)
_GEO = "https://ftp.ncbi.nlm.nih.gov/geo"
_FAMILY = "soft/{record}_family.soft.gz"
# For each kind of accession, its shelf at GEO, and the files to try in order. A series of several
# platforms has no single matrix, and only curated platforms have an .annot file.
_GEO_FILES = {
    "GSE": ("series", "matrix/{record}_series_matrix.txt.gz", _FAMILY),
    "GSE-GPL": ("series", "matrix/{accession}_series_matrix.txt.gz"),
    "GSE_FAMILY": ("series", _FAMILY),
    "GSE_RAW": ("series", "suppl/{record}_RAW.tar"),
    "GDS": ("datasets", "soft/{record}.soft.gz"),
    "GPL": ("platforms", "annot/{record}.annot.gz", _FAMILY),
}
_SHEETS = (".txt", ".tsv")
_UNREACHABLE = ".unreachable"
_PLATFORM_END = b"!platform_table_end"
_RETRIES = 2
# To connect, and then between blocks.
_TIMEOUT_SECONDS = (10, 60)
_BLOCK = 2**16


class _AbsentError(InputError):
    """The server answered that it has no such file."""


def public_file(name: str) -> Path:
    """Return a file of resources/public-data.tsv, and with a sheet the rest of its folder."""
    local = Path(os.environ["ARRAYVAR_DATA"], name) if os.environ.get("ARRAYVAR_DATA") else None
    if local and local.exists():
        return local.absolute()
    with (RESOURCES / "public-data.tsv").open(encoding="utf-8") as listing:
        entries = {entry["file"]: entry for entry in csv.DictReader(listing, delimiter="\t")}
    if name not in entries:
        raise InputError(f"`public:{name}` is not among the public files that arrayvar knows.")
    if not entries[name]["sha256"]:
        raise InputError(
            f"{Path(name).name} has no known checksum, so it is not downloaded. Get it from "
            f"{entries[name]['study']}, put it in a folder named {Path(name).parent}, and set "
            "ARRAYVAR_DATA to the folder above that."
        )
    mirror = os.environ.get("ARRAYVAR_DATA_MIRROR")
    if not (mirror or entries[name]["url"] or (cache_folder() / name).exists()):
        raise InputError(
            f"{name} is derived from public data, and has no address of its own. `make data` in a "
            "checkout makes it: then set ARRAYVAR_DATA to that folder."
        )
    for file, entry in entries.items():
        beside = name.endswith(_SHEETS) and Path(file).parent == Path(name).parent
        if file == name or (beside and entry["sha256"] and entry["url"]):
            advice = f"Or put the file at {file} in the folder that ARRAYVAR_DATA names."
            url = f"{mirror}/{quote(file)}" if mirror else entry["url"]
            fetch(url, file, entry["sha256"], advice)
    return cache_folder() / name


def geo_file(accession: str) -> Path:
    """Return the file of a GEO accession, from the cache or else from GEO.

    A study can do without its platform's symbols. So if GEO cannot be reached for a platform, the
    file is a note of that, which `why_unreachable` reads.
    """
    accession = accession.upper().removesuffix(".TAR")
    record = re.split("[-_]", accession)[0]
    kind = re.sub(r"\d+", "", accession)
    shelf, *choices = _GEO_FILES[kind]
    server = os.environ.get("ARRAYVAR_GEO_MIRROR", _GEO)
    paths = [choice.format(record=record, accession=accession) for choice in choices]
    files = {
        f"geo/{path.rpartition('/')[2]}": f"{server}/{shelf}/{record[:3]}{record[3:-3]}nnn/"
        f"{record}/{path}"
        for path in paths
    }
    if cached := [file for file in files if (cache_folder() / file).exists()]:
        return cache_folder() / cached[0]
    absent = []
    for file, url in files.items():
        whole = not (kind == "GPL" and "_family" in file)
        try:
            _fetch(url, file, None, "", _download if whole else _download_platform)
        except _AbsentError as error:
            absent.append(str(error))
        except InputError as error:
            if kind != "GPL":
                raise
            return _note_of_failure(record, str(error.__cause__.__class__.__name__), url)
        else:
            return cache_folder() / file
    raise InputError(f"{' '.join(absent)} Check the accession {accession} at GEO.")


def why_unreachable(path: Path) -> str | None:
    """Return the reason, if `path` only stands in for a platform that could not be downloaded."""
    return path.read_text(encoding="utf-8") if path.suffix == _UNREACHABLE else None


def cache_folder() -> Path:
    """Return the folder in which downloads are kept."""
    import pooch

    return Path(os.environ.get("ARRAYVAR_CACHE") or pooch.os_cache("arrayvar")).absolute()


def fetch(url: str, file: str, checksum: str | None, advice: str) -> None:
    """Download `url` to `file` in the cache. With no checksum it must be a sound gzip or tar."""
    _fetch(url, file, checksum, advice, _download)


def _fetch(
    url: str, file: str, checksum: str | None, advice: str, download: Callable[[str, Path], None]
) -> None:
    import pooch
    import requests

    def attempt(address: str, scratch: str, _store: object) -> None:
        try:
            download(address, Path(scratch))
        except requests.HTTPError as error:
            if checksum is None and getattr(error.response, "status_code", 0) == 404:
                # Anything but a ValueError or a failed request ends pooch's retries.
                raise FileNotFoundError("the server has no such file") from error
            raise
        if checksum is None:
            _check_packing(Path(scratch))

    store = pooch.Pooch(cache_folder(), "", {file: checksum}, {file: url}, retry_if_failed=_RETRIES)
    try:
        store.fetch(file, downloader=attempt)
    except (OSError, ValueError) as error:
        kind = _AbsentError if isinstance(error, FileNotFoundError) else InputError
        raise kind(f"Could not download {url} ({error}). {advice}".strip()) from error


def _download(url: str, path: Path) -> None:
    import pooch

    pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, str(path), None)


def _download_platform(url: str, path: Path) -> None:
    """Download a platform's family only as far as its own table: all its samples follow that."""
    import requests

    text, unpacker = bytearray(), zlib.decompressobj(wbits=31)
    with requests.get(url, stream=True, timeout=_TIMEOUT_SECONDS) as response:
        response.raise_for_status()
        for block in response.iter_content(_BLOCK):
            searched = max(0, len(text) - len(_PLATFORM_END))
            try:
                text += unpacker.decompress(block)
            except zlib.error as error:
                raise ValueError("the server sent something other than a gzip file") from error
            check_bytes(len(text), MOST_BYTES, url)
            if (end := text.find(_PLATFORM_END, searched)) >= 0:
                path.write_bytes(gzip.compress(text[:end] + _PLATFORM_END + b"\n", 1, mtime=0))
                return
    raise ValueError("it holds no whole table of the platform")


def _check_packing(path: Path) -> None:
    """Raise a ValueError, on which pooch retries, unless the file is a whole gzip or tar."""
    with path.open("rb") as downloaded:
        packed = downloaded.read(2) == b"\x1f\x8b"
    if packed:
        read_bytes(path)
    elif members_of(path) is None:
        raise ValueError("the server sent something other than a gzip or tar file")


def _note_of_failure(record: str, cause: str, url: str) -> Path:
    path = cache_folder() / "geo" / f"{record}{_UNREACHABLE}"
    note = (
        f"The annotation of {record} could not be downloaded ({cause}), so it gives no gene "
        f"symbols. Run again when GEO can be reached, or get {url} and name that file in "
        "`data.annotation`."
    )
    # A newer file would make the whole study run again.
    if not path.exists() or why_unreachable(path) != note:
        write_text(note, path)
    return path
