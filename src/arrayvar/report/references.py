"""The full references of the papers that a text cites by author and year."""

from __future__ import annotations

import re
from pathlib import Path

from arrayvar.io.store import read_table

_NAME = r"[A-Z]\w+"
_CITATION = re.compile(rf"({_NAME})(?:(?:, {_NAME})* and {_NAME}| et al\.)? \(?(\d{{4}})\b")


def references_in(text: str) -> list[str]:
    cited = set(_CITATION.findall(text))
    known = read_table(Path(__file__).with_name("references.tsv"), text=("year",))
    return [row.reference for row in known.itertuples() if (row.first_author, row.year) in cited]
