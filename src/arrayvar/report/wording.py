"""Our sentences as the reader gets them: with the study's word for a gene, and with `code` marked.

Sentences are written with "gene" and with backticks, and users' names are joined into them. Those
names are found again here and left as they are. Where a word could be either ours or theirs, it
is taken to be theirs.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

# Stands in for each character of a user's name, and counts as a letter.
_HIDDEN = "x"
_CODE = re.compile(r"(?<![\w`])`([^`]+)`(?![\w`])")
# Not in a path or a longer word, nor in a term of the field.
_GENE = re.compile(
    r"(?P<article>\b[Aa] )?(?<![\w/.-])(?<![Hh]ousekeeping )(?<!Entrez )(?P<initial>[Gg])ene"
    r"(?P<plural>s?)(?![\w/-]|\.\w| set| symbol)"
)
# A sentence that tells genes from their features would make no sense with another word.
_ABOUT_FEATURES = re.compile(r"(?:^|(?<=\. ))(?:(?!\. ).)*?\bfeatures?\b(?:(?!\. ).)*")


@dataclass(frozen=True)
class Wording:
    """`noun` is the word for a feature, and `names` is the text that came from the user."""

    noun: str = "gene"
    names: Collection[str] = ()

    def reworded(self, text: str) -> str:
        """Put the study's word in place of our "gene" and "genes"."""
        if self.noun == "gene":
            return text
        ours = _hidden(_ABOUT_FEATURES, _hidden(_CODE, self._without_names(text)))
        for found in reversed(list(_GENE.finditer(ours))):
            word = self.noun + found["plural"]
            if found["initial"] == "G":
                word = word.capitalize()
            if found["article"]:
                word = f"{found['article'][0]}{'n' * (word[0].lower() in 'aeiou')} {word}"
            text = text[: found.start()] + word + text[found.end() :]
        return text

    def pieces(self, text: str) -> list[str]:
        """Split at our backticks, so that every second piece is code."""
        if "`" not in text:
            return [text]
        pieces, start = [], 0
        for found in _CODE.finditer(self._without_names(text)):
            pieces += [text[start : found.start()], text[found.start(1) : found.end(1)]]
            start = found.end()
        return [*pieces, text[start:]]

    @cached_property
    def _mistakable(self) -> list[str]:
        """List the names that could be taken for our markup or our word."""
        names = {name for name in self.names if "`" in name}
        if self.noun != "gene":
            names |= {name for name in self.names if "gene" in name.lower() and _GENE.search(name)}
        return sorted(names, key=len, reverse=True)

    def _without_names(self, text: str) -> str:
        for name in self._mistakable:
            # A name that opens a sentence may have been given a capital.
            for form in (name, name[:1].upper() + name[1:]):
                text = text.replace(form, _HIDDEN * len(form))
        return text


def _hidden(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda found: _HIDDEN * len(found[0]), text)
