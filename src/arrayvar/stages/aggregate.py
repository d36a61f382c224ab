"""From normalised spots and arrays to features and independent samples."""

from __future__ import annotations

from pathlib import Path

from arrayvar.aggregate.pooling import aggregate_replicates
from arrayvar.io.store import read_arrays, write_arrays
from arrayvar.types import Settings


def aggregate(normalised_path: Path, settings: Settings, out_path: Path) -> None:
    write_arrays(aggregate_replicates(read_arrays(normalised_path), settings), out_path)
