"""The record of how a study's files were understood, which travels in `uns["reading"]`.

The user's setting decides first, then a field that the format has for the purpose, then the values.
A word in a heading, a name or free text only proposes. Where it decides alone, the findings say so
and `init` writes its key.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

# What a decision rests on, from the strongest to the weakest.
Basis = Literal["setting", "field", "values", "word", "default"]
RESTS_ON: dict[Basis, str] = {
    "setting": "your setting",
    "field": "a field of the file",
    "values": "the values",
    "word": "a word alone",
    "default": "the usual choice",
}


@dataclass(frozen=True)
class Decision:
    """A choice that changes a number or a name, such as the scale or the join to a layout."""

    subject: str
    # A phrase with a capital and no full stop.
    outcome: str
    basis: Basis
    # A sentence that names the field or the word, or gives what was measured.
    evidence: str
    # The key that overrides the decision, and the value of it that states this outcome.
    key: str = ""
    value: Any = None
    # Sentences for the findings, if the evidence leaves the decision open.
    doubt: str = ""
    # Whether the results should not be used until the user has checked it.
    caution: bool = False

    @property
    def finding(self) -> str:
        """What the findings say of it. Nothing, unless it is open or rests on a word."""
        if self.doubt or self.basis != "word":
            return self.doubt
        remedy = f" If that is wrong, set `{self.key}`." if self.key else ""
        return f"{self.outcome}. {self.evidence}{remedy}"

    def __str__(self) -> str:
        key = f"; `{self.key}` overrides it" if self.key else ""
        return f"{self.subject}: {self.outcome} (by {RESTS_ON[self.basis]}{key}). {self.evidence}"


@dataclass(frozen=True)
class Understanding:
    """All that is on record of a study's files."""

    # Whole sentences, on what was read.
    notes: tuple[str, ...] = ()
    # Each array, column, row or worksheet that was not used, with the reason.
    set_aside: tuple[str, ...] = ()
    decisions: tuple[Decision, ...] = ()

    @property
    def assumed(self) -> str:
        """The findings on all of the decisions."""
        return " ".join(filter(None, (decision.finding for decision in self.decisions)))

    @property
    def doubtful(self) -> bool:
        return any(decision.caution for decision in self.decisions)

    def stored(self) -> dict[str, Any]:
        """Put the record in a form that h5ad can hold."""
        lists = {key: np.array(getattr(self, key), dtype=object) for key in ("notes", "set_aside")}
        lists["decisions"] = np.array([json.dumps(asdict(d)) for d in self.decisions], dtype=object)
        return lists | {"assumed": self.assumed, "doubtful": self.doubtful}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Understanding:
        """Undo `stored`. Version 1 has no record, and version 2 has no decisions."""
        notes, set_aside = (tuple(map(str, stored.get(key, ()))) for key in ("notes", "set_aside"))
        decisions = [Decision(**json.loads(text)) for text in stored.get("decisions", ())]
        if "decisions" not in stored and (doubt := str(stored.get("assumed", ""))):
            caution = bool(stored.get("doubtful"))
            decisions = [
                Decision("Scale", "Assumed", "values", doubt, "data.scale", None, doubt, caution)
            ]
        return cls(notes, set_aside, tuple(decisions))
