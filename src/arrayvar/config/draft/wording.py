"""The spelling of drafted labels: which are one, and how long ones are made short."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from arrayvar.config.draft.partitions import count
from arrayvar.design.subjects import known_labels
from arrayvar.names import as_seen

LONGEST_LABEL = 24
# A sign counts, as in CD4+ and -/-, and so does a decimal point. Other punctuation does not.
_MEANINGFUL = re.compile(r"[^\W\d_]+|\d+(?:\.\d+)?|[+-]/[+-]|[+<>]|(?<![\w)])-(?=\w)|(?<=\w)-$|^-$")
_SPELLINGS = (
    (r"(?<=\w{3})our", "or"),
    (r"(?<=\w)[ao]e(?=\w{2})", "e"),
    (r"is(?=ed$|ation$)", "iz"),
    (r"(?<=\w{4}[^su])s$", ""),
    (r"^(ctrl|ctl)$", "control"),
    (r"^(hrs?|hours?)$", "h"),
    ("\u03bc", "u"),
    (r"\.0+$", ""),
)
_SMALL_WORD = re.compile("(?i)a|an|and|as|at|by|for|from|in|of|on|the|to|was|were|with")


def spelling_key(label: str) -> str:
    """Reduce a label to what is left when case, punctuation and British spelling are ignored."""
    key = ""
    for word in _MEANINGFUL.findall(as_seen(label).casefold()):
        for pattern, plain in _SPELLINGS:
            word = re.sub(pattern, plain, word)
        key += " " * (key[-1:].isdigit() and word[0].isdigit()) + word
    return in_one_wording(key)


def in_one_wording(key: str) -> str:
    """Give one form to the terms that are written as one word or as two, such as `wild type`."""
    return re.sub(r"no[nt](?=[a-z]{3,}ed)", "un", key).replace("wildtype", "wt")


def spelled_alike(labels: Sequence[str]) -> list[str]:
    """Give labels that differ only in spelling or punctuation the commonest of their spellings."""
    labels = [label.strip(" ;,") for label in labels]
    keys = without_slips([spelling_key(label) for label in labels])
    usual: dict[str, str] = {}
    for (key, label), _ in Counter(zip(keys, labels, strict=True)).most_common():
        usual.setdefault(key, label)
    return [usual[key] for key in keys]


def without_slips(keys: Sequence[str]) -> list[str]:
    """Correct a word that occurs once, and is one inner letter away from a word that recurs."""
    counts = Counter(keys)
    usual = [key for key, times in counts.items() if times > 1]
    slips = {
        key: next((other for other in usual if _is_slip(key, other)), key)
        for key, times in counts.items()
        if times == 1
    }
    return [slips.get(key, key) for key in keys]


def short_labels(labels: Sequence[str]) -> list[str]:
    """Shorten long labels to the words that tell them apart. Short ones stay as they are."""
    known = known_labels(labels)
    labels = [own or ("unknown" if label else "") for own, label in zip(known, labels, strict=True)]
    if max(map(len, labels)) <= LONGEST_LABEL:
        return labels
    terms = {label: re.findall(r"(?:\d[\d.]* )?[^\s,;:()]+", label) for label in labels if label}
    telling = without_common_terms(terms)
    for label, own in telling.items():
        if len(" ".join(own)) > LONGEST_LABEL:
            telling[label] = [term for term in own if not _SMALL_WORD.fullmatch(term)] or own
    short = {label: " ".join(own) for label, own in telling.items()}
    for label, own in telling.items():
        while len(short[label]) > LONGEST_LABEL and (fewer := _less_one_term(label, telling)):
            own[:] = fewer
            short[label] = " ".join(own)
    if count([spelling_key(label) for label in short.values()]) < len(short):
        return labels
    return [short.get(label, "") for label in labels]


def without_common_terms(terms: dict[str, list[str]]) -> dict[str, list[str]]:
    """Drop the terms that every label has, but for one where a label would have no other."""
    common = set.intersection(*({spelling_key(term) for term in own} for own in terms.values()))
    # The 4 of IL-4 cannot stand alone.
    common -= {
        spelling_key(term)
        for own in terms.values()
        for term, following in pairwise(own)
        if following.isdecimal() and following not in common
    }
    telling = {
        label: [term for term in own if spelling_key(term) not in common]
        for label, own in terms.items()
    }
    if all(telling.values()):
        return telling
    last = [spelling_key(term) for term in min(terms.values(), key=len)[-1:]]
    return {
        label: [term for term in own if spelling_key(term) not in common - set(last)]
        for label, own in terms.items()
    }


def _less_one_term(label: str, terms: dict[str, list[str]]) -> list[str]:
    """Drop the term that most labels share, the last such, if no other label has all the rest."""
    own = terms[label]
    others = [set(each) for other, each in terms.items() if other != label]
    # To drop `not` or `without` would reverse the meaning.
    places = [n for n, term in enumerate(own) if not re.fullmatch(r"(?i)no[nt]?|without", term)]
    for place in sorted(places, key=lambda n: (-sum(own[n] in each for each in others), -n)):
        rest = own[:place] + own[place + 1 :]
        if rest and not any(set(rest) <= each for each in others):
            return rest
    return []


def _is_slip(key: str, other: str) -> bool:
    if min(len(key), len(other)) < 6 or (key[0], key[-1]) != (other[0], other[-1]):
        return False
    if not (key + other).isalpha() or abs(len(key) - len(other)) > 1:
        return False
    # Two words of one length may be two genes or drugs, unless their letters are only swapped.
    if len(key) == len(other) and sorted(key) != sorted(other):
        return False
    matched = sum(b.size for b in difflib.SequenceMatcher(None, key, other).get_matching_blocks())
    return matched == max(len(key), len(other)) - 1
