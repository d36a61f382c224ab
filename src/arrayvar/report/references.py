"""The full references of the papers that a text cites by author and year."""

from __future__ import annotations

import csv
import re

from arrayvar.locations import RESOURCES

_NAME = r"[A-Z]\w+"
_CITATION = re.compile(rf"({_NAME})(?:(?:, {_NAME})* and {_NAME}| et al\.)? \(?(\d{{4}})\b")


def references_in(text: str) -> list[str]:
    cited = set(_CITATION.findall(text))
    with (RESOURCES / "references.tsv").open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return [row["reference"] for row in rows if (row["first_author"], row["year"]) in cited]
