"""Public data and GEO records, downloaded once into a cache."""

from __future__ import annotations

import csv
import os
import re
from pathlib import Path

from arrayvar.errors import InputError
from arrayvar.io.content import read_bytes
from arrayvar.locations import RESOURCES

ACCESSION = re.compile(r"(GSE|GDS|GPL)(\d+)(-GPL\d+)?", re.IGNORECASE)
_GEO = "https://ftp.ncbi.nlm.nih.gov/geo"
_GEO_PATHS = {
    "GSE": "series/{shelf}/{record}/matrix/{accession}_series_matrix.txt.gz",
    "GDS": "datasets/{shelf}/{record}/soft/{record}.soft.gz",
    "GPL": "platforms/{shelf}/{record}/annot/{record}.annot.gz",
}
_RETRIES = 2
_TIMEOUT_SECONDS = 60


def public_file(name: str) -> Path:
    """A file of resources/public-data.tsv. The rest of its folder comes too, for a sheet's sake."""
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
    for file, entry in entries.items():
        if Path(file).parent == Path(name).parent and entry["sha256"]:
            advice = f"Or put the file at {file} in the folder that ARRAYVAR_DATA names."
            _fetch(f"{mirror}/{file}" if mirror else entry["url"], file, entry["sha256"], advice)
    return _cache() / name


def geo_file(accession: str) -> Path:
    accession = accession.upper()
    record = accession.partition("-")[0]
    shelf = f"{record[:3]}{record[3:-3]}nnn"
    path = _GEO_PATHS[record[:3]].format(shelf=shelf, record=record, accession=accession)
    file = f"geo/{path.rpartition('/')[2]}"
    if not (_cache() / file).exists():
        advice = f"A series on several platforms is named like {record}-GPL96." * (record[2] == "E")
        _fetch(f"{os.environ.get('ARRAYVAR_GEO_MIRROR', _GEO)}/{path}", file, None, advice)
    return _cache() / file


def _cache() -> Path:
    import pooch

    return Path(os.environ.get("ARRAYVAR_CACHE") or pooch.os_cache("arrayvar")).absolute()


def _fetch(url: str, file: str, checksum: str | None, advice: str) -> None:
    import pooch

    def download(address: str, scratch: str, store: object) -> None:
        pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(address, scratch, store)
        # GEO gives no checksums, but gzip holds its own. pooch retries on a ValueError.
        if checksum is None:
            with Path(scratch).open("rb") as downloaded:
                if downloaded.read(2) != b"\x1f\x8b":
                    raise ValueError("the server sent something other than a gzip file")
            read_bytes(Path(scratch))

    store = pooch.Pooch(_cache(), "", {file: checksum}, {file: url}, retry_if_failed=_RETRIES)
    try:
        store.fetch(file, downloader=download)
    except (OSError, ValueError) as error:
        raise InputError(f"Could not download {url} ({error}). {advice}".strip()) from error
