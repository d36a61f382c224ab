"""The record of steps that travels with the data, and becomes the methods paragraph."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from anndata import AnnData


def record_step(data: AnnData, sentence: str) -> None:
    """Append one past-tense sentence, fit for a paper, to `uns["steps"]`."""
    data.uns["steps"] = [*steps_of(data), sentence]


def steps_of(data: AnnData) -> list[str]:
    return [str(step) for step in data.uns.get("steps", [])]
