"""Which column of a matrix identifies its rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection

from arrayvar.errors import InputError
from arrayvar.io.annotation.features import names_one_thing
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.tables import vocabulary as words
from arrayvar.io.tables.array_matching import among
from arrayvar.io.tables.table import Table

_ROWS_TO_JUDGE_BY, _MOST_COLUMNS_TO_SEARCH = 300, 100
# Longer cells are sequences or descriptions.
_IDENTIFIER = re.compile(r"(?![ACGT]{20,}$)\S{1,40}")
_MOST_USUAL_COPIES = 20


def identifier_column(table: Table, samples: Collection[str]) -> int:
    """Find the identifiers: the first column, unless another tells more rows apart."""
    illumina = any(map(words.ILLUMINA_SIGNAL.search, table.names))
    if illumina and (probe := table.find("PROBE_ID", "ProbeID")) is not None:
        return probe
    if (labelled := table.find("feature", "ID_REF")) is not None:
        return labelled
    heading, first = table.names[0], table.text(0)
    if not heading and len(table.names) > 2 and _counts_rows(first):
        # A column of chromosomes or the like has too few labels to identify anything.
        varied = len(set(table.text(1))) * _MOST_USUAL_COPIES >= len(first)
        named = words.IDENTIFIER_HEADING.fullmatch(table.names[1])
        if named or (varied and table.numeric_share(1) < 0.5):
            return probe_column(table, 1)
    if probe := probe_column(table, 0) or _telling_column(table):
        return probe
    first = first[:_ROWS_TO_JUDGE_BY]
    decimals = sum(bool(re.fullmatch(r"-?\d+[.,]\d+", cell)) for cell in first) > 0.9 * len(first)
    if not decimals and not (among([heading], samples)[0] and table.numeric_share(0) > 0.5):
        return 0
    for known in (words.PROBE_HEADING, words.IDENTIFIER_HEADING):
        if found := [n for n, other in enumerate(table.names) if n and known.fullmatch(other)]:
            return found[0]
    for index in range(1, len(table.names)):
        if (
            table.numeric_share(index) < 0.5
            and len(set(table.text(index))) > len(table.line_numbers) / 2
        ):
            return index
    raise InputError(
        f"The first column of {table.name}, `{heading}`, holds measurements. Put the "
        "features' identifiers first, or name their column in `data.id_column`."
    )


def probe_column(table: Table, first: int) -> int:
    """Find a column of probes that tells more rows apart than column `first`, or else keep that."""
    if words.PROBE_HEADING.fullmatch(table.names[first]):
        return first
    cells = table.text(first)
    distinct = 1 if not table.names[first] and _counts_rows(cells) else len(set(cells))
    for index, heading in enumerate(table.names):
        # Spots are numbered, but their replicates are known by the first column.
        numbered = "spot" in heading.lower() and table.numeric_share(index) == 1
        of_probes = words.PROBE_HEADING.fullmatch(heading) and not numbered
        if of_probes and len(set(table.text(index))) > distinct:
            return index
    return first


def _counts_rows(cells: list[str]) -> bool:
    return cells[:1] in (["0"], ["1"]) and all(
        cell == str(number) for number, cell in enumerate(cells, int(cells[0]))
    )


def identifier_decision(table: Table, column: int, stated: bool) -> Decision:
    """Put the choice of the identifiers on record."""
    heading, cells = table.names[column], table.text(column)
    outcome = f"Features are identified by column {f'`{heading}`' if heading else column + 1}"
    evidence = f"It has {len(set(cells)):,} different labels on {len(cells):,} rows."
    basis: Basis = "setting" if stated else "values" if column else "default"
    return Decision("Column of identifiers", outcome, basis, evidence, "data.id_column")


def _telling_column(table: Table) -> int:
    """Find a column of labels that tells all rows apart, where the first holds names that do not.

    Labels that are mostly repeated are those of replicate spots, and are kept.
    """
    first = table.text(0)
    counts = Counter(first)
    probes = words.PROBE_HEADING.fullmatch(table.names[0]) or table.numeric_share(0) > 0.5
    if probes or len(counts) == len(first):
        return 0
    prose = sum(" " in label for label in counts) > len(counts) / 2
    replicated = sum(count > 1 for count in counts.values()) > len(counts) / 2
    if replicated and not prose and len(counts) * _MOST_USUAL_COPIES >= len(first):
        return 0
    for index, heading in enumerate(table.names[:_MOST_COLUMNS_TO_SEARCH]):
        if index and not table.numeric_share(index) > 0.5 and not words.PLACE.search(heading):
            cells = table.text(index)
            some = cells[:: max(1, len(cells) // _ROWS_TO_JUDGE_BY)]
            labels = sum(bool(_IDENTIFIER.fullmatch(c)) and names_one_thing(c) for c in some)
            if len(set(cells)) == len(cells) and labels > 0.95 * len(some):
                return index
    return 0
