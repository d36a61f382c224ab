"""The jobs of a study that redoes a paper's simulations."""

from pathlib import Path

import numpy as np

from arrayvar.io.store import atomic
from arrayvar.papers.draws import Chunk, merge_chunks, run_chunk
from arrayvar.papers.registry import simulation_named
from arrayvar.papers.study import Reproduction


def simulate(name: str, seed: int, quick: bool, index: int, chunks: int, out_path: Path) -> None:
    chunk = run_chunk(simulation_named(name), seed, quick, index, chunks)
    with atomic(out_path) as scratch:
        np.savez(scratch, *chunk.values(), keys=np.array(list(chunk), dtype=str))


def summarise(name: str, quick: bool, chunk_paths: list[Path]) -> Reproduction:
    study = simulation_named(name)
    return study.summarise(merge_chunks(study, quick, map(_read_chunk, chunk_paths)))


def _read_chunk(path: Path) -> Chunk:
    with np.load(path) as stored:
        return {str(key): stored[f"arr_{index}"] for index, key in enumerate(stored["keys"])}
