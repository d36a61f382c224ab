"""The conditions that titles tell apart, once replicates' and subjects' codes are set aside.

Words and quantities always count. The numbers and letters of a code count only where they divide
the samples as a condition would.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from string import ascii_lowercase

from arrayvar.config.draft.partitions import (
    Labels,
    count,
    crossed,
    explains,
    is_balanced,
    is_replicated,
    part_sizes,
    splits,
)
from arrayvar.config.draft.terms import ROMAN_NUMERALS, Kind, Term, terms_of
from arrayvar.config.draft.wording import in_one_wording, spelling_key, without_common_terms
from arrayvar.design.factorial import is_control_like
from arrayvar.design.subjects import has_subject_shape

_MOST_NUMBERED_LEVELS = 8
# A longer number is a date or a bar code.
_MOST_DIGITS = 4


@dataclass(frozen=True)
class Slot:
    """The terms that stand in one place of every title, such as its last number."""

    kind: Kind | None
    terms: tuple[tuple[Term, ...], ...]

    @property
    def keys(self) -> list[str]:
        return [".".join(term.key for term in own) for own in self.terms]

    @property
    def texts(self) -> list[str]:
        return ["".join(term.text for term in own) for own in self.terms]


class Titles:
    """One text for each sample, and those of its terms that have been found to be conditions."""

    def __init__(self, texts: Sequence[str]) -> None:
        self.rows = terms_of(texts)
        self.kept = [{t for t in row if t.kind in ("word", "quantity")} for row in self.rows]
        # Codes that divide the groups into replicated parts, but may be subjects or repeats.
        self.doubtful: list[Slot] = []

    @property
    def conditions(self) -> list[str]:
        """A key for each sample, which those of one condition share."""
        return _keys(self.rows, self.kept)

    def drop_names(self, groups: Labels) -> None:
        """Set aside a word that names the subject, as initials do, if words leave no replicates."""
        if is_replicated(crossed(groups, self.conditions)):
            return
        for slot in sorted(self.slots(None), key=lambda slot: -count(slot.keys)):
            terms = [term for own in slot.terms for term in own]
            if any(term.kind == "quantity" or is_control_like(term.text) for term in terms):
                continue
            kept = [own - set(named) for own, named in zip(self.kept, slot.terms, strict=True)]
            rest = crossed(groups, _keys(self.rows, kept))
            initials = all(re.fullmatch(r"[A-Z]{2,4}|.*\d.*", text) for text in slot.texts)
            controlled = any(is_control_like(term.text) for own in kept for term in own)
            named = count(slot.keys) == len(rest) or has_subject_shape(slot.keys, rest)
            many = initials and count(slot.keys) > count(rest)
            if named and (many or controlled) and count(rest) > 1 and is_replicated(rest):
                self.kept = kept
                return

    def keep_codes(self, groups: Labels) -> None:
        """Keep the letters and numbers that divide these groups as conditions do."""
        letters, all_letters = list(self.slots("letters")), self.every("letters")
        numbers = sorted(self.slots("number"), key=lambda slot: count(slot.keys))
        # Where titles do not line up, all the letters of their codes may still name a condition.
        unaligned = [] if any(_counts_up(slot.keys) for slot in letters) else [all_letters]
        slots = [*letters, *numbers, *unaligned, self.every("age"), self.every("sex")]
        # What runs 1, 2, 3 is likeliest to number the replicates, so it has the last claim.
        counting = sorted((s for s in slots if _counts_up(s.keys)), key=lambda s: count(s.keys))
        for slot in [*(s for s in slots if not _counts_up(s.keys)), *counting]:
            cells = crossed(groups, self.conditions)
            if self._is_condition(slot, cells, may_lack=slot is all_letters):
                self._keep(slot, set(splits(cells, slot.keys)), cells)
        cells = crossed(groups, self.conditions)
        # These divide nothing further, but make the labels plainer.
        for slot in (*letters, *numbers) if is_replicated(cells) else ():
            said = all(slot.keys) and explains(self.conditions, slot.keys)
            if explains(cells, slot.keys) and not said:
                self._keep(slot, set(cells), cells)
        self.doubtful = [
            slot
            for slot in [*letters, *numbers, self.every("subject")]
            if all(slot.keys) and min(part_sizes(cells, slot.keys), default=0) > 1
        ]

    def every(self, kind: Kind) -> Slot:
        """Gather all the terms of a kind."""
        return Slot(kind, tuple(tuple(t for t in row if t.kind == kind) for row in self.rows))

    def slots(self, kind: Kind | None) -> Iterator[Slot]:
        """Align the terms of a kind, or else whole fields, from the left and from the right."""
        for from_right in (False, True):
            places: dict[tuple[int, int], list[tuple[Term, ...]]] = {}
            for sample, row in enumerate(self.rows):
                for field, terms in groupby(row, lambda term: term.field):
                    whole = tuple(terms)
                    parts = [(t,) for t in whole if t.kind == kind] if kind else [whole]
                    for number, part in enumerate(parts):
                        place = row[-1].field - field if from_right else field, number
                        places.setdefault(place, [()] * len(self.rows))[sample] = part
            yield from (Slot(kind, tuple(terms)) for terms in places.values())

    def phrases(self, everywhere: set[str]) -> list[list[str]]:
        """Give each sample the words of its condition, less those that say nothing of it.

        `everywhere` has the keys of the words that are somewhere in every sample's description.
        """
        members: dict[str, list[int]] = {}
        for sample, key in enumerate(keys := self.conditions):
            members.setdefault(key, []).append(sample)
        phrases = {}
        for key, (first, *others) in members.items():
            # The 7 of MCF7 belongs to the label, and the 1 of Zn1 does not.
            shared = {(term.place, term.key) for term in self.rows[first]}.intersection(
                *({(term.place, term.key) for term in self.rows[other]} for other in others)
            )
            fields = [list(terms) for _, terms in groupby(self.rows[first], lambda t: t.field)]
            phrases[key] = [
                "".join(
                    term.text
                    for term in terms
                    if term in self.kept[first]
                    or (term.kind in ("letters", "number") and (term.place, term.key) in shared)
                )
                for terms in fields
                if self.kept[first] & set(terms)
            ]
        telling = without_common_terms(phrases)
        brief = {
            key: [word for word in dict.fromkeys(words) if spelling_key(word) not in everywhere]
            for key, words in telling.items()
        }
        if all(own and not own[0].isdecimal() for own in brief.values()) and count(
            [tuple(words) for words in brief.values()]
        ) == len(brief):
            telling = brief
        return [telling[key] for key in keys]

    def technical_replicates(self) -> list[str]:
        """Give one key to the titles that differ only in a technical replicate's number."""
        keys = []
        for sample, row in enumerate(self.rows):
            marks = [
                n for n, term in enumerate(row) if re.fullmatch(r"tech(nical|rep.*)?", term.key)
            ]
            numbers = [t for t in row[marks[0] :] if t.kind == "replicate"] if marks else []
            rest = [term.key for term in row if term not in numbers[:1]]
            keys.append(" ".join(rest) if numbers else f"#{sample}")
        return keys

    def _keep(self, slot: Slot, where: set[Hashable], groups: Labels) -> None:
        for row, kept, own, group in zip(self.rows, self.kept, slot.terms, groups, strict=True):
            if own and group in where:
                kept.update(own)
                # The letters of IL-4.
                before = row[: row.index(own[0])][-1:] if slot.kind == "number" else []
                kept.update(t for t in before if t.kind == "letters" and len(t.key) > 1)

    def _is_condition(self, slot: Slot, groups: Labels, may_lack: bool) -> bool:
        keys, parts = slot.keys, splits(groups, slot.keys)
        sizes = part_sizes(groups, keys)
        if not sizes:
            return False
        split = [sample for sample, group in enumerate(groups) if group in parts]
        levels = [keys[sample] for sample in split]
        if slot.kind in ("sex", "age") or set(levels) == {"m", "f"}:
            return is_balanced(groups, keys, slack=1)
        alone = sizes.count(1) / sum(sizes)
        if not all(levels) and (alone or not may_lack):
            return False
        if _counts_up(levels):
            return all(levels) and not alone and self._numbers_conditions(slot, split)
        if slot.kind == "letters":
            # Codes from two hospitals divide a group or two by chance.
            regular = (
                count(groups) == 1 or max(map(len, levels)) > 1 or is_balanced(groups, keys, 1)
            )
            throughout = not alone and len(split) >= len(groups) / 2 and regular
            return throughout or (alone <= 1 / 4 and self._numbers_restart(keys, split))
        if count(levels) > _MOST_NUMBERED_LEVELS or max(map(len, levels)) > _MOST_DIGITS:
            return False
        # Subjects outnumber their arrays, and none is number 0.
        if count(levels) > max(3, min(sizes)) and "0" not in levels:
            return False
        # Subjects with two arrays each would have numbers of their own in every group.
        shared = count(levels) < len(sizes)
        return alone <= 0.1 and (shared or len(parts) == 1 or min(sizes) > 2)

    def _numbers_conditions(self, slot: Slot, samples: list[int]) -> bool:
        """Tell T1 and T2, or drug A and drug B, from WT 1, WT 2, KO 1 and KO 2."""
        terms = [slot.terms[sample][0] for sample in samples]
        after = terms[0].after
        rows = [self.rows[sample] for sample in samples]
        if count([term.after for term in terms]) > 1:
            return False
        if after[:1].isdigit() or (slot.kind == "number" and len(after) < 2):
            # G1 and G2 beside S are conditions, as are abi1-1 and abi1-2 beside Col-0, if each has
            # replicates of its own. Subjects would be numbered in every group.
            replicated = any(term.kind == "replicate" for term in rows[0])
            technical = count(self.technical_replicates()) < len(self.rows)
            some = len(rows) < len(self.rows)
            return after in ("d", "t", "v", "w") or (some and replicated and not technical)
        # Something else must then number the replicates, and that usually comes last.
        rest = [
            tuple(t.key for t in row[row.index(term) + 1 :])
            for row, term in zip(rows, terms, strict=True)
        ]
        return count(rest) > 1 or any(t.kind in ("subject", "replicate") for t in rows[0])

    def _numbers_restart(self, keys: list[str], samples: list[int]) -> bool:
        """Tell whether the samples are numbered afresh under each key, as in C1, C2, T1, T2."""
        numbers = {n: tuple(t.key for t in self.rows[n] if t.key.isdigit()) for n in samples}
        spread = Counter(own for own, _ in {(numbers[n], keys[n]) for n in samples})
        return sum(spread[numbers[n]] > 1 for n in samples) >= len(samples) / 2


def factors_in(phrases: list[list[str]]) -> list[list[str]]:
    """Sort the titles' words into factors: sets of phrases of which each sample has one at most."""
    having: dict[str, set[int]] = {}
    for sample, words in enumerate(phrases):
        for word in words:
            having.setdefault(spelling_key(word), set()).add(sample)
    place = {spelling_key(w): n for words in phrases[::-1] for n, w in enumerate(words)}
    factors: list[list[set[int]]] = []
    for key in sorted(having, key=place.__getitem__):
        if not any(having[key] in factor for factor in factors) and len(having[key]) < len(phrases):
            free = (f for f in factors if not any(having[key] & level for level in f))
            if (factor := next(free, None)) is None:
                factors.append(factor := [])
            factor.append(having[key])
    return [
        [" ".join(w for w in words if having[spelling_key(w)] in factor) for words in phrases]
        for factor in factors
    ]


def _keys(rows: list[list[Term]], kept: list[set[Term]]) -> list[str]:
    return [
        in_one_wording("".join(term.key + " " * term.key.isdigit() for term in row if term in own))
        for row, own in zip(rows, kept, strict=True)
    ]


def _counts_up(keys: Sequence[str]) -> bool:
    """Tell whether labels run 1, 2, 3 or a, b, c or I, II, III."""
    if len(levels := set(keys) - {""}) < 2:
        return False
    if all(level.isdecimal() for level in levels):
        numbers = sorted(map(int, levels))
        in_a_row = numbers[-1] - numbers[0] == len(numbers) - 1
        return in_a_row and numbers[0] > 0 and (numbers[0] == 1 or len(numbers) > 2)
    return any(levels == set(run[: len(levels)]) for run in (ascii_lowercase, ROMAN_NUMERALS))
