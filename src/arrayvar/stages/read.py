"""Reading a study's files into one raw AnnData."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from arrayvar.io.decisions import Understanding
from arrayvar.io.files.paths import Source
from arrayvar.io.reading import Reading
from arrayvar.io.sheet.sample_sheet import NO_COLUMN
from arrayvar.io.study.assembly import raw_study
from arrayvar.io.study.cache import cache_path, cached_array
from arrayvar.settings import DataSettings
from arrayvar.stages.job import Job
from arrayvar.storage.store import save_arrays, steps_of


def run(job: Job) -> None:
    """Write raw.h5ad."""
    sheet = Path(job.settings.samples) if job.settings.samples else None
    cache = job.folder / "work" / "parsed"
    assemble(sheet, job.settings.data, cache, job.code, job.output("raw"), job.details["groups"])


def run_chunk(job: Job) -> None:
    """Parse one share of the files into the cache."""
    sources = [Source(**source) for source in job.details["sources"]]
    read_files(sources, job.settings.data, job.folder / "work" / "parsed", job.code)


def read_files(
    sources: list[Source], settings: DataSettings, cache_folder: Path, library_hash: str
) -> None:
    """Parse those of the files that are not in the cache."""
    for source in sources:
        if not (path := cache_path(source, settings, cache_folder, library_hash)).exists():
            cached_array(source, settings, path)


def assemble(
    sheet_path: Path | None,
    settings: DataSettings,
    cache_folder: Path,
    library_hash: str,
    out_path: Path,
    groups: Sequence[str] = (),
) -> None:
    """Save a study's raw data, with `groups` if the sheet has none, and prune the cache."""
    used = set()

    def read_array(source: Source) -> Reading:
        path = cache_path(source, settings, cache_folder, library_hash)
        used.add(path)
        return cached_array(source, settings, path)

    data = raw_study(sheet_path, settings, read_array)
    if groups:
        data.obs["group"] = list(groups)
        read = Understanding.from_stored(data.uns["reading"])
        notes = tuple(note for note in read.notes if not note.startswith(NO_COLUMN.format("group")))
        data.uns["reading"] = replace(read, notes=notes).stored()
    print(*steps_of(data))
    save_arrays(data, out_path)
    for unused in set(cache_folder.glob("*.arrow")) - used:
        unused.unlink()
