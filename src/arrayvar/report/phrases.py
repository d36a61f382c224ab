"""Small pieces of the report's sentences."""

from collections.abc import Sequence
from typing import Any

from arrayvar.select.summary import ContrastSummary

MOST_NAMED = 5


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(items: Sequence[str], separator: str = ", ", most: int = MOST_NAMED) -> str:
    """Join the first few items, and count the rest."""
    rest = len(items) - most
    return separator.join(items[:most]) + (f"{separator}and {rest} more" if rest > 0 else "")


def capitalised(words: str) -> str:
    """Give a capital to words of ours, leaving the names in them as they are."""
    return words[:1].upper() + words[1:]


def left_out(what: str, reason: str) -> list[Any]:
    return [f"{what} left out, because {reason.rstrip('.')}."]


def question_of(contrast: ContrastSummary) -> str:
    """Say what a contrast tests, as a title."""
    # A meaning may open with a user's own label, whose case must stay.
    ours = contrast.meaning.startswith(("the ", "any "))
    return (capitalised(contrast.meaning) if ours else contrast.meaning) or contrast.name
