"""The terms of a sample's title: words, quantities, and the numbers and letters of codes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from arrayvar.config.draft.wording import spelling_key, without_slips
from arrayvar.design.variables import controls_among
from arrayvar.names import as_seen

# A `number` or `letters` may be a condition or may only name the sample. The others are plain.
Kind = Literal[
    "word", "quantity", "sex", "age", "number", "letters", "subject", "replicate", "batch", "filler"
]
PEOPLE = "patient|pat|pt|subject|subj|donor|individual|participant|volunteer|case|pair|twin"
SUBJECT_WORDS = f"{PEOPLE}|animal|mouse|rat|pig|dog|cow|monkey|fish|plant|litter"
_NUMBERED: dict[Kind, re.Pattern[str]] = {
    "subject": re.compile(f"{SUBJECT_WORDS}|no|nr|id"),
    "replicate": re.compile(
        r"(bio\w*|tech\w*)?(rep|repl|replica|replicate|repeat)|br|tr|sample|array|chip|pool|slide"
    ),
    "batch": re.compile("batch|set|run|exp|expt|experiment|series|block|lot|plate|hyb"),
    "quantity": re.compile("day|week|wk|month|hour|hr|time|timepoint|tp|dose|stage|grade|visit|zt"),
    "age": re.compile("aged?"),
}
_FILLER = re.compile(
    r"(bio\w*|tech\w*)?(rep|repl|replica|replicate|repeat)|bio|biol|biological|tech|technical"
    r"|duplicate|dup|bis|redo|rehyb\w*|rescan\w*|rerun|cel|dye|swap|dyeswap"
)
_UNIT = (
    r"(?:h|hrs?|hours?|mins?|minutes?|sec|days?|wks?|weeks?|mos?|months?|[dh]p[if]|gy|%|ppm"
    r"|(?:[mnpu\u03bc](?:m|g|mol)|i?u)(?:/\w+)?|\u00b0 ?c)"
)
_LETTER = r"[^\W\d_]"
_TERM = re.compile(
    r"(?P<filler>GSM\d+|(?i:cy[35]|\bre-(?:hyb|scan|run)[a-z]*"
    r"|\b(?:first|second|third|fourth|fifth)(?= (?:biol|tech|rep))))"
    r"|(?P<batch>(?<!\d)(?:\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4})(?!\d))"
    rf"|(?P<age>\d+ ?(?i:y|yo|yrs?|years?)(?!{_LETTER}))"
    rf"|(?P<quantity>(?<![^\W_])\d+(?:\.\d+)?(?:st|nd|rd|th)?"
    rf"(?:(?i:{_UNIT})(?!{_LETTER})|[ -](?i:{_UNIT})(?![^\W_])"
    # In `mouse 3 day 7`, the 3 counts no days.
    rf"(?! \d+(?:[\W_]|$)(?! ?(?i:{_UNIT})\b))))"
    r"|(?P<word>[+-]/[+-]|\+|(?<=\w)-(?![^\s_,])(?<!\s-)|(?<![^\s_(])-(?=\w))"
    r"|(?P<number>\d+\.\d+(?=[a-zA-Z])|(?<!\d)0\.\d+|\d+)"
    # A replicate's letter may be run on, as in controlA, WTb or ControlRep1.
    rf"|(?P<letters>{_LETTER}{{2,}}?(?=[Rr]ep\d)|{_LETTER}*[a-z]{{3}}(?=[A-Z](?!{_LETTER}))"
    rf"|[A-Z]{{2,}}(?=[a-f](?!{_LETTER}))|(?<=\d)[a-f](?=[A-Z])|{_LETTER}+)"
)
ROMAN_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii")


@dataclass(frozen=True)
class Term:
    """A part of a title. `field` counts the stretches between punctuation."""

    text: str
    key: str
    kind: Kind
    field: int
    # How many terms of its field come before it.
    place: int
    # The key of the term before it.
    after: str = ""


def terms_of(titles: Sequence[str]) -> list[list[Term]]:
    """Split each title into terms, so that a word is the same term in all of them."""
    rows = [_terms(as_seen(title)) for title in titles]
    words = [term.key for row in rows for term in row if term.kind == "word"]
    usual = dict(zip(words, without_slips(words), strict=True))
    # As in 15a and 15b.
    suffixes = [
        {
            term
            for term, following in zip(row, [*row[1:], None], strict=False)
            if term.kind == "letters" and term.key in "abcdef" and term.after.isdigit()
            if term.place and not (following and following.place and following.key.isdigit())
        }
        for row in rows
    ]
    lettered = {"a", "b"} <= {term.key for own in suffixes for term in own}

    def settled(term: Term, own: set[Term]) -> Term:
        if lettered and term in own:
            return replace(term, kind="replicate")
        if term.kind in ("word", "letters") and term.key in usual:
            return replace(term, kind="word", key=usual[term.key])
        return term

    return [[settled(term, own) for term in row] for row, own in zip(rows, suffixes, strict=True)]


def _terms(title: str) -> list[Term]:
    codes = [
        code.span() for code in re.finditer(r"[^\s_,;:()]+", title) if re.search(r"\d", code[0])
    ]
    terms: list[Term] = []
    field, end = -1, -1
    for found in _TERM.finditer(title):
        field, end = field + (found.start() != end), found.end()
        text, key = found[0], spelling_key(found[0])
        kind: Kind = found.lastgroup  # type: ignore[assignment]
        if kind == "letters":
            kind = _kind_of_letters(text, key, any(a <= found.start() < b for a, b in codes))
        elif kind == "number":
            key = key if "." in key else key.lstrip("0") or "0"
        after = terms[-1].key if terms else ""
        if kind == "number" or (
            kind == "letters" and _is_ordinal(key) and not title[end:][:1].isdigit()
        ):
            before = terms[-1].text.casefold() if terms else ""
            named = next((k for k, words in _NUMBERED.items() if words.fullmatch(before)), None)
            if named == "quantity" and terms[-1].kind != "quantity":
                word = terms.pop()
                text = word.text + " " * (word.field != field) + text
                kind, key, after = named, word.key + key, word.after
            elif named:
                kind = named
                if terms[-1].kind == "letters" or named == "batch":
                    terms[-1] = replace(terms[-1], kind="filler")
        terms.append(Term(text, key, kind, field, sum(t.field == field for t in terms), after))
    return terms


def _is_ordinal(key: str) -> bool:
    return len(key) == 1 or key in ROMAN_NUMERALS


def _kind_of_letters(text: str, key: str, in_code: bool) -> Kind:
    if _FILLER.fullmatch(key):
        return "filler"
    if key in ("male", "males", "female", "man", "men", "woman", "women"):
        return "sex"
    if controls_among([text]):
        return "word"
    if _is_ordinal(key) and (text.isascii() or in_code):
        return "letters"
    return "letters" if in_code and (len(text) < 3 or text.isupper()) else "word"
