"""Ways to divide the samples, each given as a label for every sample, and their shapes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

Labels = Sequence[Hashable]
# A grouping may leave some samples alone, but this share must have a replicate.
LEAST_REPLICATED = 2 / 3


def crossed(*partitions: Labels) -> list[int]:
    """Number the combinations of labels, in the order in which they come."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(cell, len(numbers)) for cell in zip(*partitions, strict=True)]


def count(labels: Labels) -> int:
    """Count the distinct labels."""
    return len(set(labels))


def explains(fine: Labels, coarse: Labels) -> bool:
    """Tell whether samples that share a label in `fine` always share one in `coarse`."""
    return count(crossed(fine, coarse)) == count(fine)


def is_replicated(labels: Labels) -> bool:
    """Tell whether most samples share their label with another."""
    shared = sum(size for size in Counter(labels).values() if size > 1)
    return shared >= LEAST_REPLICATED * len(labels)


def splits(groups: Labels, labels: Labels) -> dict[Hashable, Counter[Hashable]]:
    """Count the labels within each group that has several."""
    within: dict[Hashable, Counter[Hashable]] = {}
    for group, label in zip(groups, labels, strict=True):
        within.setdefault(group, Counter())[label] += 1
    return {group: sizes for group, sizes in within.items() if len(sizes) > 1}


def part_sizes(groups: Labels, labels: Labels) -> list[int]:
    """List the sizes of the parts into which the labels split groups."""
    return [size for sizes in splits(groups, labels).values() for size in sizes.values()]


def is_balanced(groups: Labels, labels: Labels, slack: int = 0) -> bool:
    """Tell whether labels split every group into equal, replicated parts, as by design."""
    sizes = part_sizes(groups, labels)
    return sum(sizes) == len(groups) and min(sizes) >= max(2, max(sizes) - slack)
