"""The record of how a study's files were understood, which travels in `uns["reading"]`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

# What a decision rests on, from the strongest to the weakest.
Basis = Literal["setting", "field", "values", "word", "default"]


@dataclass(frozen=True)
class Decision:
    """A choice that changes a number or a name, such as the scale or the join to a layout."""

    subject: str
    outcome: str
    basis: Basis
    # A sentence that names the field or the word, or gives what was measured.
    evidence: str
    # The key that overrides the decision, and the value of it that states this outcome.
    key: str = ""
    value: Any = None


@dataclass(frozen=True)
class Understanding:
    # Whole sentences.
    notes: tuple[str, ...] = ()
    # Each array, column, row or worksheet that was not used, with the reason.
    set_aside: tuple[str, ...] = ()
    # What was assumed of the scale, if anything, and whether the values leave that open.
    assumed: str = ""
    doubtful: bool = False
    decisions: tuple[Decision, ...] = ()

    def stored(self) -> dict[str, Any]:
        """Put the record in a form that h5ad can hold."""
        lists = {key: np.array(getattr(self, key), dtype=object) for key in ("notes", "set_aside")}
        lists["decisions"] = np.array([json.dumps(asdict(d)) for d in self.decisions], dtype=object)
        return lists | {"assumed": self.assumed, "doubtful": self.doubtful}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Understanding:
        """Undo `stored`. Results that have no such record give an empty one."""
        notes, set_aside = (tuple(map(str, stored.get(key, ()))) for key in ("notes", "set_aside"))
        decisions = tuple(Decision(**json.loads(text)) for text in stored.get("decisions", ()))
        assumed, doubtful = str(stored.get("assumed", "")), bool(stored.get("doubtful"))
        return cls(notes, set_aside, assumed, doubtful, decisions)
