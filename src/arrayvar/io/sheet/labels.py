"""Labels in the sample sheet that look alike, or that may mean no label at all."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.names import as_seen, listed

# What one subject cannot have two of.
INBORN = re.compile(r"(?i)sex|gender|genotype.*|strain.*|organism|species|ecotype|cultivar|breed")
UNKNOWN = re.compile(
    r"(?i)|n[/.]?a\.?|nan|[?.]+|--+|unknown|missing|not[ _](available|applicable|specified|known)"
)
_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4", "V": "5", "VI": "6"}
_NO_VALUE = re.compile(r"n[/.]?a\.?|nan|<na>|#(n/?[av]|nv|[a-z/0]+[!?])|\?+", re.IGNORECASE)
# A knock-out is called null, and a missing treatment a dash, so these are doubted only if rare.
_MAYBE_NO_VALUE = re.compile(r"null|none|missing|unknown|n[./]?d\.?|[-.]+", re.IGNORECASE)
# Greek and Cyrillic letters that are drawn like Latin ones.
_LOOK_ALIKES = str.maketrans(
    "\u0430\u0435\u043e\u0440\u0441\u0445\u0443\u043a\u0442\u0432\u043c\u043d\u03bf\u03bc",
    "aeopcxyktbmhou",
)


def with_tidy_labels(sheet: pd.DataFrame, name: str) -> pd.DataFrame:
    """Spell alike the labels that no reader could tell apart, and question doubtful ones."""
    sheet = sheet.copy()
    for column in (column for column in sheet if not column.startswith("file")):
        sheet[column] = _merged(list(sheet[column]))
    if dyes := "cy3" in sheet and "cy5" in sheet:
        both = _merged([*sheet["cy3"], *sheet["cy5"]])
        sheet["cy3"], sheet["cy5"] = both[: len(sheet)], both[len(sheet) :]
        dyes = any(both)
    for column in ("replicate_of", "pair"):
        if column in sheet:
            # Where these mean "none", spreadsheets and R write NA.
            sheet[column] = ["" if _NO_VALUE.fullmatch(cell) else cell for cell in sheet[column]]
    used = ("cy3", "cy5") if dyes else ("group", "batch")
    for column in (column for column in used if column in sheet):
        _question_missing(sheet[column], column, name)
        _question_similar(list(dict.fromkeys(sheet[column])), column)
    return sheet


def is_renumbered(labels: Sequence[str], groups: Sequence[str]) -> bool:
    """Tell whether every group's labels count from 1 or A, as those of unrelated mice may."""
    within: dict[str, set[int]] = {}
    prefixes = set()
    for label, group in zip((_ROMAN.get(x, x) for x in labels), groups, strict=True):
        if found := re.fullmatch(r"(\D*)(\d{1,9})|((?:.*[\W_])?)([a-z])", label.lower()):
            prefixes.add(found[1] or found[3] or "")
            within.setdefault(group, set()).add(int(found[2] or ord(found[4]) - ord("a") + 1))
        elif label:
            return False
    # A failed array leaves a gap.
    return len(prefixes) == 1 and all(max(own) <= len(own) + 1 for own in within.values())


def _merged(labels: list[str]) -> list[str]:
    spellings: dict[str, set[str]] = {}
    for label in set(labels):
        spellings.setdefault(as_seen(label), set()).add(label)
    plainest = {
        label: min(twins, key=lambda twin: (twin != seen, len(twin), twin))
        for seen, twins in spellings.items()
        for label in twins
    }
    return [plainest[label] for label in labels]


def _question_missing(labels: pd.Series, column: str, name: str) -> None:
    counts = Counter(labels)
    for label, count in counts.items():
        certain = bool(_NO_VALUE.fullmatch(label))
        if len(counts) == 1 or not (certain or (count == 1 and _MAYBE_NO_VALUE.fullmatch(label))):
            continue
        where = f"In {name}, `{column}` is {label!r} for {listed(labels.index[labels == label])}"
        # NA may be noradrenaline, or North America, if it has as many arrays as a real group.
        others = min(number for other, number in counts.items() if other != label)
        plausible = label.isalpha() and count >= max(2, others)
        if certain and column != "batch" and not plausible:
            raise InputError(
                f"{where}, which stands for a missing value. Fill it in, or remove those rows to "
                "leave the arrays out. If it is a real label, spell it another way."
            )
        warn(f"{where}. It is taken as a label like any other, not as a missing value.")


def _question_similar(labels: list[str], column: str) -> None:
    """Warn of labels that differ in accents, alphabet or joining marks. The model refuses case."""
    seen: dict[str, str] = {}
    for label in labels:
        plain = as_seen(label).casefold()
        letters = unicodedata.normalize("NFD", plain.translate(_LOOK_ALIKES).rstrip(".,;"))
        key = re.sub(r"(?<=[a-z])[-_. ]+(?=\w)", "", re.sub("[\u0300-\u036f]", "", letters))
        key = re.sub(r"^(\d+)\.0+$", r"\1", key)
        twin = seen.setdefault(key, label)
        if as_seen(twin).casefold().replace(" ", "") != plain.replace(" ", ""):
            warn(
                f"The `{column}` labels {twin!r} and {label!r} are much alike, and are taken as "
                "different. Spell them the same if they are one."
            )
