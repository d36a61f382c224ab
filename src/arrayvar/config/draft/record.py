"""A draft as it is built, and as the text of a configuration."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import yaml

_COMMENT_WIDTH = 96
_CONFIGURATION = """\
# Paths are relative to this file. docs/configuration.md lists every key.
{sheet}
data:
{data}
normalise:
  # auto suits the kind of data. Others: none, loess, printtip-loess, quantile, scale, median,
  # controls.
{normalise_reason}  method: {normalise}
  # On a small panel or a protein slide, name the controls that should be steady (docs/panels.md).
  # references: [ACTB, GAPDH]
{sections}
{contrasts}
seed: 1
"""
_CONTRASTS = """\
# A positive fold change means higher in `test`. An optional contrast is left out, with a warning,
# if the sheet no longer has its groups.
contrasts:
"""
_NO_CONTRASTS = """\
# By default each group is compared with the control, or else with the others.
# A positive fold change means higher in `test`.
# contrasts:
#   - {name: treated_vs_control, test: treated, reference: control}
"""


@dataclass(frozen=True)
class Question:
    """A choice that the files leave open. `choices` maps each answer to its description."""

    text: str
    choices: dict[str, str]
    default: str | None


# It returns None where there is nobody to ask.
Ask = Callable[[Question], str | None]


@dataclass
class Draft:
    """The files to write, and what to tell the user of them."""

    files: dict[str, str] = field(default_factory=dict)
    found: list[str] = field(default_factory=list)
    # Each file that was given and is not used, with the reason.
    left_out: list[str] = field(default_factory=list)
    left_to_do: list[str] = field(default_factory=list)
    # The `data` section. A key whose value is None is written as a comment, to be filled in.
    data: dict[str, Any] = field(default_factory=dict)
    comments: dict[str, list[str]] = field(default_factory=dict)
    contrasts: list[dict[str, Any]] = field(default_factory=list)
    formula: str | None = None
    gene_sets: list[str] = field(default_factory=list)
    normalise: str = "auto"
    normalise_reason: str = ""
    sheet_questions: list[str] = field(default_factory=list)

    def ask_of_sheet(self, text: str) -> None:
        """Put a question above the key `samples`, and among the next steps."""
        self.sheet_questions.append(text)
        self.left_to_do.append(text)

    def leave_question(self, key: str, text: str) -> None:
        """Put a question above a key of `data`, and among the next steps."""
        self.data.setdefault(key, None)
        self.comments.setdefault(key, []).append(f"QUESTION: {text}")
        self.left_to_do.append(text)

    def configuration(self, has_sheet: bool) -> str:
        """Write the configuration as YAML."""
        lines = []
        for key, value in self.data.items():
            lines.append(_comment(self.comments.get(key, []), "  "))
            lines.append(f"  # {key}:\n" if value is None else f"  {key}: {_yaml(value)}\n")
        # The labels are guesses, which the user is told to correct.
        listed = "".join(f"  - {_yaml(entry | {'optional': True})}\n" for entry in self.contrasts)
        sections = {
            "model": self.formula and {"formula": self.formula},
            "gene_sets": self.gene_sets and {"files": self.gene_sets},
        }
        return _CONFIGURATION.format(
            sheet=_comment([f"QUESTION: {q}" for q in self.sheet_questions if q in self.left_to_do])
            + "samples: samples.tsv\n" * has_sheet,
            normalise=self.normalise,
            normalise_reason=_comment([self.normalise_reason], "  "),
            data="".join(lines),
            sections="".join(f"\n{key}: {_yaml(v)}\n" for key, v in sections.items() if v),
            contrasts=_CONTRASTS + listed if listed else _NO_CONTRASTS,
        )


def _comment(texts: list[str], indent: str = "") -> str:
    # YAML refuses control characters even in a comment, and these texts quote the user's labels.
    plain = ("".join(c if c.isprintable() else " " for c in text) for text in texts)
    wrapped = (textwrap.wrap(text, _COMMENT_WIDTH, break_on_hyphens=False) for text in plain)
    return "".join(f"{indent}# {line}\n" for lines in wrapped for line in lines)


def _yaml(value: Any) -> str:
    """Write a value on one line, quoted where YAML needs it."""
    text = yaml.safe_dump(
        [value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=math.inf
    ).strip()[1:-1]
    return json.dumps(value) if "\n" in text else text
