"""Reading a study's files into one raw AnnData."""

from __future__ import annotations

from pathlib import Path

from arrayvar.io.assembly import raw_study
from arrayvar.io.cache import cache_path, cached_array
from arrayvar.io.history import steps_of
from arrayvar.io.reading import Reading
from arrayvar.io.sources import Source
from arrayvar.io.store import write_arrays
from arrayvar.types import Settings


def read_files(
    sources: list[Source], settings: Settings, cache_folder: Path, library_hash: str
) -> None:
    """Parse those of the files that are not in the cache."""
    for source in sources:
        if not (path := cache_path(source, settings, cache_folder, library_hash)).exists():
            cached_array(source, settings, path)


def assemble(
    sheet_path: Path | None,
    settings: Settings,
    cache_folder: Path,
    library_hash: str,
    out_path: Path,
) -> None:
    used = set()

    def read_array(source: Source) -> Reading:
        path = cache_path(source, settings, cache_folder, library_hash)
        used.add(path)
        return cached_array(source, settings, path)

    data = raw_study(sheet_path, settings, read_array)
    print(*steps_of(data))
    write_arrays(data, out_path)
    for unused in set(cache_folder.glob("*.arrow")) - used:
        unused.unlink()
