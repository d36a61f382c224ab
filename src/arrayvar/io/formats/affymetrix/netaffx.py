"""Affymetrix's NetAffx annotation tables."""

from __future__ import annotations

from arrayvar.io.annotation.features import features_from
from arrayvar.io.annotation.symbols import genes_in
from arrayvar.io.format import Format, InputFile
from arrayvar.io.format_traits import Traits
from arrayvar.io.reading import Reading
from arrayvar.io.tables.cells import split_line
from arrayvar.io.tables.table import table_at

# The first two headings, for 3' arrays, transcript clusters and the probe sets of exon arrays.
_OPENINGS = (
    ["probe set id", "genechip array"],
    ["transcript_cluster_id", "probeset_id"],
    ["probeset_id", "seqname"],
)
_OPENING_LINES = 100
# The other columns are ontologies and alignments, of up to 100 kB a probe set.
_KEPT = ("gene symbol", "gene title", "entrez gene", "transcript_cluster_id", "category")


def is_netaffx(file: InputFile) -> bool:
    return _header(file) is not None


def read_netaffx(file: InputFile) -> Reading:
    """Read each probe set's symbols, Entrez numbers and title."""
    table = table_at(file.lines, _header(file) or 0, file.name)
    kept = [n for n, heading in enumerate(table.names) if n and heading.lower() in _KEPT]
    found = genes_in(table)
    return Reading("netaffx", features_from(table, 0, kept).replace("---", "").assign(**found))


def _header(file: InputFile) -> int | None:
    openings = (split_line(line[:80].lower())[:2] for line in file.lines[:_OPENING_LINES])
    return next((number for number, cells in enumerate(openings) if cells in _OPENINGS), None)


FORMATS = (Format(is_netaffx, read_netaffx),)
TRAITS = {"netaffx": Traits("annotation")}
