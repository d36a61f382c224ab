"""The sections that put a run on record: its methods, references, provenance and paper's tables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import yaml

from arrayvar.report.page import Listing, Part, Section, pictures_in, table_of
from arrayvar.storage.store import read_json, read_table

_NAME = r"[A-Z]\w+"
_CITATION = re.compile(rf"({_NAME})(?:(?:, {_NAME})* and {_NAME}| et al\.)? \(?(\d{{4}})\b")


def references_in(text: str) -> list[str]:
    cited = set(_CITATION.findall(text))
    known = read_table(Path(__file__).with_name("references.tsv"), text=("year",))
    return [row.reference for row in known.itertuples() if (row.first_author, row.year) in cited]


_MOST_ROWS = 2000


def methods_section(run: Path, sentences: Sequence[str]) -> Section:
    """Join the sections' sentences into a paragraph, with the references that it cites."""
    version = read_json(run / "provenance.json")["versions"]["arrayvar"]
    paragraph = " ".join(
        filter(None, [*sentences, f"All of this was done with arrayvar {version}."])
    )
    parts: list[Part] = ["Written from what ran.", paragraph]
    if references := references_in(paragraph):
        parts.append(Listing("References", "\n\n".join(references)))
    return Section("methods", "Methods", parts, folded=True, teaser="A draft for a paper.")


def provenance_section(run: Path) -> Section:
    provenance = read_json(run / "provenance.json")
    versions = ", ".join(f"{name} {version}" for name, version in provenance["versions"].items())
    settings = yaml.safe_dump(provenance["configuration"], sort_keys=False, allow_unicode=True)
    inputs = pd.DataFrame(provenance["inputs"])
    parts: list[Part] = [
        f"Seed {provenance['seed']}; {versions}.",
        Listing("Every setting", settings),
        *table_of(inputs, "Input files and their checksums", folded=True),
    ]
    teaser = "Versions, every setting, and the checksums of the input files."
    return Section("provenance", "Provenance", parts, folded=True, teaser=teaser)


def reproduction_section(run: Path, with_findings: bool) -> Section:
    reproduction = read_json(run / "reproduction.json")
    note = (
        "mc_se is the Monte Carlo error of the difference. Values agree when they are within three "
        "of those, allowing for the printed rounding. Only an estimator of ours can be `better`; "
        "`not comparable` means other data or another design."
    )
    comparison = read_table(run / "comparison.tsv", text=("table", "cell"))
    parts: list[Part] = (
        [f"{reproduction['title']}.", *reproduction["findings"]] if with_findings else []
    )
    parts += pictures_in(run, "paper")
    parts += table_of(comparison, "Beside the published values", note, digits=4)
    for name in reproduction["tables"]:
        table = read_table(run / "tables" / f"{name}.tsv")
        cut = f"The first {_MOST_ROWS:,} rows." if len(table) > _MOST_ROWS else ""
        parts += table_of(table.head(_MOST_ROWS), f"tables/{name}.tsv", cut, folded=True)
    return Section(
        "reproduction",
        "Reproduction",
        parts,
        folded=with_findings,
        teaser=reproduction["title"] * with_findings,
    )
