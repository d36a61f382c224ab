"""The section on how the files were understood."""

from __future__ import annotations

from typing import Any

import h5py
import pandas as pd

from arrayvar.io.decisions import RESTS_ON, Understanding
from arrayvar.report.page import Finding, Listing, Part, table_of
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription

_MOST_LISTED = 200


def _parts(results: RunFiles) -> list[Part]:
    understood = _understanding(results)
    parts: list[Part] = [" ".join(understood.notes), *_decisions(understood)]
    if unused := understood.set_aside:
        more = [f"and {len(unused) - _MOST_LISTED:,} more"] * (len(unused) > _MOST_LISTED)
        text = "\n".join([*unused[:_MOST_LISTED], *more])
        parts.append(Listing(f"Set aside ({len(unused):,})", text))
    # The first step is the reading itself, which the notes tell in full.
    parts.append(" ".join(_steps(results)[bool(understood.notes) :]))
    return [part for part in parts if part]


def _decisions(understood: Understanding) -> list[Part]:
    rows = [
        (d.subject, d.outcome, RESTS_ON[d.basis].capitalize(), d.evidence, d.key)
        for d in understood.decisions
    ]
    columns = ["Decision", "Outcome", "Rests on", "Evidence", "Key that overrides it"]
    table = pd.DataFrame(rows, columns=columns).replace("`", '"', regex=True)
    return [*table_of(table, "Decisions", headings={column: column for column in columns})]


def _findings(results: RunFiles) -> list[Finding]:
    decisions = _understanding(results).decisions
    return [Finding(d.subject, d.finding, "inputs", d.caution) for d in decisions if d.finding]


def _understanding(results: RunFiles) -> Understanding:
    return Understanding.from_stored(_stored(results, "reading", {}))


def _steps(results: RunFiles) -> list[str]:
    return list(_stored(results, "steps", []))


def _stored(results: RunFiles, key: str, default: Any) -> Any:
    """Read what travelled with the data, without loading the matrix."""
    from anndata.io import read_elem

    with h5py.File(results.folder / "data" / "aggregated.h5ad") as file:
        return read_elem(file["uns"][key]) if key in file["uns"] else default


SECTION = SectionDescription(
    "inputs",
    "How the files were understood",
    order=40,
    parts=_parts,
    findings=_findings,
    methods=_steps,
    methods_order=10,
)
