"""Removing results that the configuration no longer asks for, lest they be taken as current."""

from contextlib import suppress
from pathlib import Path

from arrayvar.storage.store import read_json, write_json


def remove_stale(run: Path, stage: str, current: list[Path]) -> None:
    """Delete the files that `stage` recorded last time and that are not in `current`."""
    record = run / "work" / "written" / f"{stage}.json"
    names = [str(path.relative_to(run)) for path in current]
    for name in read_json(record)["files"] if record.exists() else []:
        if name not in names:
            (run / name).unlink(missing_ok=True)
            with suppress(OSError):
                (run / name).parent.rmdir()
    write_json({"files": names}, record)
