"""The record that lives with the results: what each job was given, and what it wrote.

`work/notes` holds the notes of each finished job. `work/written` lists each file before it is put
in place, so that even a killed job leaves nothing that cannot be cleared away later.
"""

from __future__ import annotations

import hashlib
import json
import os
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from arrayvar.errors import InputError
from arrayvar.storage.store import read_summary, watchers, write_summary, write_text

COMMAND_FILE = Path("work", "command.txt")
# The reader's cache, which it prunes itself.
_CACHE = "work/parsed/"
# A file could change twice within one tick of its file system's clock.
_SETTLED_SECONDS = 2


@dataclass(frozen=True)
class Notes:
    """What a finished job leaves."""

    # A hash of its code, its settings and the content of the user's files.
    key: str
    # The digest of each job that it waited for.
    upstream: dict[str, str]
    # The SHA-256 of each file that it wrote, by its path in the results.
    files: dict[str, str]
    warnings: list[str]
    processor_seconds: float
    peak_megabytes: float

    @property
    def digest(self) -> str:
        """A hash of all that a later job can have taken from this one."""
        content = json.dumps([self.files, self.warnings], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:24]


def notes_path(folder: Path, job: str) -> Path:
    return folder / "work" / "notes" / f"{job}.json"


def read_notes(folder: Path, job: str) -> Notes | None:
    """Read a job's notes; None if it left none, or only those of an earlier release."""
    try:
        return read_summary(Notes, notes_path(folder, job))
    except (OSError, InputError, TypeError):
        return None


def write_notes(notes: Notes, folder: Path, job: str) -> None:
    write_summary(notes, notes_path(folder, job))


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Checksums:
    """Checksums of files, kept between runs for as long as a file's inode is untouched."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "work" / "checksums.json"
        self._kept: dict[str, str] = {}
        self._found: dict[Path, str] = {}
        try:
            self._earlier = dict(json.loads(self._path.read_bytes()))
        except (OSError, ValueError, TypeError):
            self._earlier = {}

    def of(self, path: Path) -> str:
        """Give a file's SHA-256, or '' if it cannot be read."""
        if path not in self._found:
            self._found[path] = ""
            with suppress(OSError):
                stat = path.stat()
                # Unlike the time of modification, the time of change cannot be set back.
                stamp = f"{path} {stat.st_ino} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
                settled = time.time() - stat.st_ctime > _SETTLED_SECONDS
                self._found[path] = self._earlier.get(stamp) or checksum(path)
                if settled:
                    self._kept[stamp] = self._found[path]
        return self._found[path]

    def save(self) -> None:
        if self._kept != self._earlier:
            write_text(json.dumps(self._kept), self._path)


@contextmanager
def recording(folder: Path, job: str) -> Iterator[dict[str, str]]:
    """Collect the checksums of what the block writes, then remove what the job no longer does."""
    files: dict[str, str] = {}

    def note(scratch: Path, path: Path) -> None:
        name = os.path.relpath(path, folder)
        if not name.startswith((_CACHE, "../")):
            files[name] = checksum(scratch)
            list_as_written(folder, job, {name: files[name]})

    notes_path(folder, job).unlink(missing_ok=True)
    watchers.append(note)
    try:
        yield files
    finally:
        watchers.remove(note)
    _remove_written(folder, job, keep=files)
    write_text(_lines(files), _list_path(folder, job))


def has_record(folder: Path) -> bool:
    return any((folder / "work" / "written").glob("*.jsonl"))


def list_as_written(folder: Path, job: str, files: Mapping[str, str]) -> None:
    path = _list_path(folder, job)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="ascii") as file:
        file.write(_lines(files))


def remove_other_jobs(folder: Path, current: Collection[str]) -> None:
    """Remove what was written by jobs that the run no longer has, and their notes and logs."""
    notes = filter(None, (read_notes(folder, job) for job in current))
    keep = {name for each in notes for name in each.files}
    patterns = ("written/*.jsonl", "notes/[!.]*.json", "due/*")
    listed = {path.stem for pattern in patterns for path in (folder / "work").glob(pattern)}
    for job in listed - set(current):
        notes_path(folder, job).unlink(missing_ok=True)
        _remove_written(folder, job, keep)
        log, signal = folder / "logs" / f"{job}.log", folder / "work" / "due" / job
        for path in (log, signal, _list_path(folder, job)):
            path.unlink(missing_ok=True)


def _remove_written(folder: Path, job: str, keep: Collection[str]) -> None:
    """Remove a job's files, but none that was changed since or is reached through a link."""
    # Some file systems ignore case, so that an old name may lead to a new file.
    kept = {name.casefold(): folder / name for name in keep}
    for name, sha in _written(folder, job):
        path, twin = folder / name, kept.get(name.casefold())
        with suppress(OSError):
            if name in keep or (twin and twin.samefile(path)) or path.is_symlink():
                continue
            if path.resolve().is_relative_to(folder.resolve()):
                if path.exists() and checksum(path) == sha:
                    path.unlink()
                for parent in Path(name).parents[:-1]:
                    (folder / parent).rmdir()


def _written(folder: Path, job: str) -> Iterator[tuple[str, str]]:
    path = _list_path(folder, job)
    for line in path.read_bytes().splitlines() if path.exists() else []:
        # A full disk may have cut a line short.
        with suppress(ValueError):
            name, sha = json.loads(line)
            yield name, sha


def _list_path(folder: Path, job: str) -> Path:
    return folder / "work" / "written" / f"{job}.jsonl"


def _lines(files: Mapping[str, str]) -> str:
    return "".join("\n" + json.dumps(entry) for entry in files.items())
