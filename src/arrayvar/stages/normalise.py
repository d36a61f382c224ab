"""Normalisation, in one job or with the work within arrays spread over several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from arrayvar.normalise.filters import removed_table
from arrayvar.normalise.pipeline import between_arrays, join_arrays, normalised, within_arrays
from arrayvar.settings import NormaliseSettings
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, read_json, read_share, save_arrays, write_table


def run(job: Job) -> None:
    outputs = job.output("normalised"), job.output("removed")
    normalise(job.input("raw"), job.inputs("parts"), _settings(job), *outputs)


def run_chunk(job: Job) -> None:
    index, chunks = int(job.wildcards["chunk"]) - 1, job.details["chunks"]
    normalise_chunk(job.input("raw"), _settings(job), index, chunks, job.output("part"))


def _settings(job: Job) -> NormaliseSettings:
    """Put the winner of the comparison of normalisations in the place of `best`."""
    settings = job.settings.normalise
    if settings.method != "best":
        return settings
    return replace(settings, method=read_json(job.input("choice"))["best"])


def normalise_chunk(
    raw_path: Path, settings: NormaliseSettings, index: int, chunks: int, out_path: Path
) -> None:
    """Do the work within arrays, for share `index` (from 0) of `chunks`."""
    save_arrays(within_arrays(read_share(raw_path, index, chunks), settings), out_path)


def normalise(
    raw_path: Path,
    chunk_paths: Sequence[Path],
    settings: NormaliseSettings,
    out_h5ad: Path,
    out_removed_tsv: Path,
) -> None:
    """Normalise the raw arrays, or finish from the shares in `chunk_paths` if there are any."""
    if chunk_paths:
        data = between_arrays(join_arrays([load_arrays(path) for path in chunk_paths]), settings)
    else:
        data = normalised(load_arrays(raw_path), settings)
    write_table(removed_table(data), out_removed_tsv)
    save_arrays(data, out_h5ad)
