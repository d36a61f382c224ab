"""Which column of a table identifies its rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection

import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.annotation.features import names_one_thing
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.formats.matrix.array_columns import FEWEST_ROWS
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
    labelled = table.find("feature", "ID_REF")
    if labelled is not None and not (labelled and _is_an_array(table, labelled)):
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
    sample = among([heading], samples)[0] and table.numeric_share(0) > 0.5
    if not (sample or _has_decimals(first)):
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
        if of_probes and len(set(own := table.text(index))) > distinct and not _has_decimals(own):
            return index
    return first


def _has_decimals(cells: list[str]) -> bool:
    some = cells[:_ROWS_TO_JUDGE_BY]
    return sum(bool(re.fullmatch(r"-?\d+[.,]\d+", cell)) for cell in some) > 0.9 * len(some)


def _is_an_array(table: Table, index: int) -> bool:
    """Recognise measurements under an identifier's heading: decimals, or numbers like the next."""
    if _has_decimals(table.text(index)):
        return True
    other = index + 1 if index + 1 < len(table.names) else index - 1
    if not table.numeric_share(index) == table.numeric_share(other) == 1:
        return False
    own, beside = (pd.to_numeric(pd.Series(table.text(n)), errors="coerce") for n in (index, other))
    if own.is_monotonic_increasing or min(own.nunique(), beside.nunique()) < FEWEST_ROWS:
        return False
    return bool(own.rank().corr(beside.rank()) > 0.7)


def annotation_key(table: Table) -> int:
    """Find the identifiers of a table of annotation, where its first column only resembles them.

    Row numbers or Entrez numbers match the data as well as numbered probes do, and misname them.
    """
    if words.NUMBERED_PROBE_HEADING.fullmatch(table.names[0]) or table.numeric_share(0) < 1:
        return 0
    first = table.text(0)
    for index, heading in enumerate(table.names):
        if words.NUMBERED_PROBE_HEADING.fullmatch(heading):
            own = table.text(index)
            if own != first and 2 * len(set(own) & set(first)) > len(set(first)):
                return index
    return 0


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
