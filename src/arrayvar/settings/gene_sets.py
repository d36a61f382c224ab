"""The `gene_sets` section of the configuration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GeneSetSettings:
    files: list[str]
    min_size: int
    moderated: bool
