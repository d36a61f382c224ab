"""Normalisation, in one job or with the work within arrays spread over several."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from arrayvar.io.shares import read_share
from arrayvar.io.store import read_arrays, write_arrays, write_table
from arrayvar.normalise.pipeline import between_arrays, join_arrays, within_arrays
from arrayvar.normalise.removal import removed_table
from arrayvar.types import Settings


def normalise_chunk(
    raw_path: Path, settings: Settings, index: int, chunks: int, out_path: Path
) -> None:
    """The work within arrays, for share `index` (from 0) of `chunks`."""
    write_arrays(within_arrays(read_share(raw_path, index, chunks), settings), out_path)


def normalise(
    raw_path: Path,
    chunk_paths: Sequence[Path],
    settings: Settings,
    out_h5ad: Path,
    out_removed_tsv: Path,
) -> None:
    if chunk_paths:
        data = join_arrays([read_arrays(path) for path in chunk_paths])
    else:
        data = within_arrays(read_arrays(raw_path), settings)
    data = between_arrays(data, settings)
    write_table(removed_table(data), out_removed_tsv)
    write_arrays(data, out_h5ad)
