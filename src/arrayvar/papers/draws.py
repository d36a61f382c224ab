"""The former place of these names."""

from arrayvar.papers.study import Chunk, merge_chunks, run_chunk, run_whole

__all__ = ["Chunk", "merge_chunks", "run_chunk", "run_whole"]
