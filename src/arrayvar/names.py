"""Users' names: suggestions for a mistyped one, and forms that are safe in a path."""

import difflib
import hashlib
import re
from collections.abc import Iterable

_LONGEST_STEM = 80


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to append to an error, offering the nearest known name or else all of them."""
    folded = {option.casefold(): option for option in known}
    if nearest := difflib.get_close_matches(name.casefold(), folded, n=1):
        return f"Did you mean `{folded[nearest[0]]}`?"
    return f"The choices are: {', '.join(folded.values())}."


def file_stem(name: str) -> str:
    """The name itself if it is plain; else its plain characters, and a hash to keep it distinct."""
    stem = re.sub(r"[^A-Za-z0-9_.+-]+", "_", name).lstrip("._-")[:_LONGEST_STEM]
    if stem == name:
        return stem
    return f"{stem.rstrip('_')}_{hashlib.sha256(name.encode()).hexdigest()[:6]}".lstrip("_")
