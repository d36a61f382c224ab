"""The `aggregate` section of the configuration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AggregateSettings:
    pool_spots: bool
    remove_offsets: bool = True
    pool_disagreeing: bool = False
