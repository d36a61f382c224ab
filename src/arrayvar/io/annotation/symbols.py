"""Gene symbols and Entrez numbers, from whichever columns of annotation hold them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

import pandas as pd

GENE_COLUMNS = ("symbol", "entrez")
# Between the genes of a probe that matches several, as Affymetrix and GEO write it.
SEPARATOR = " /// "

# Headings are compared without case or punctuation, and the best come first.
_SYMBOL_HEADINGS = (
    "symbol",
    "genesymbol",
    "genesymbols",
    "symbols",
    "officialsymbol",
    "officialgenesymbol",
    "hgncsymbol",
    "mgisymbol",
    "rgdsymbol",
    "hugosymbol",
    "hugo",
    "externalgenename",
    "associatedgenename",
)
# These hold symbols on some platforms, and titles or accessions on others.
_DOUBTFUL_HEADINGS = ("genename", "ilmngene", "targetid", "identifier", "gene", "unigenesymbol")
_ENTREZ_HEADINGS = (
    "entrez",
    "entrezid",
    "entrezgene",
    "entrezgeneid",
    "ncbigeneid",
    "locuslinkid",
    "locuslink",
    "locus",
    "geneid",
)
# The parts of a `gene_assignment` are accession, symbol, title, cytoband and Entrez number.
_ASSIGNMENT, _ASSIGNED_SYMBOL, _ASSIGNED_ENTREZ = "geneassignment", 1, 4
# ADF wraps a heading, as in `Reporter Database Entry [hugo]` and `Comment[GENE_SYMBOL]`.
_WRAPPED = re.compile(r"(?:.*database entry|comment)\s*\[(.*)\]", re.IGNORECASE)
_NOTHING = frozenset(("", "-", "--", "---", "na", "n/a", "#n/a", "<na>", "null", "nan", "none"))
_SEVERAL = re.compile(r"\s*(?:///|[;|])\s*|,\s*")
_SYMBOL = re.compile(r"[A-Za-z0-9][\w.()'@/-]{0,24}")
_ACCESSION = re.compile(
    r"[A-Z]{1,2}\d{5,8}(\.\d+)?|[NX][MRP]_\d+.*|ENS[A-Z]+\d+.*|T?H?C\d{6,}|[A-Z][A-Za-z]\.\d+"
    r"|A_\d+_P\d+|(ILMN|GI|IMAGE)[_:]\d+.*|.*_(at|st)|\d+"
)
_LEAST_SYMBOL_SHARE = 0.8


def gene_columns(columns: Mapping[str, Iterable[object]]) -> dict[str, list[str]]:
    """Find `symbol` and `entrez` among columns of annotation. Either is absent if none has it."""
    candidates = tuple(
        (_squeezed(heading), tuple(cells))
        for heading, cells in columns.items()
        if is_gene_heading(heading)
    )
    return {key: list(cells) for key, cells in _genes_among(candidates).items() if any(cells)}


def is_gene_heading(heading: str) -> bool:
    """Tell whether a column of this heading may hold symbols or Entrez numbers."""
    known = (*_SYMBOL_HEADINGS, *_DOUBTFUL_HEADINGS, *_ENTREZ_HEADINGS, _ASSIGNMENT)
    return _squeezed(heading) in known


def with_genes(features: pd.DataFrame) -> pd.DataFrame:
    """Add `symbol` and `entrez`, where other columns of the table hold them."""
    columns = {str(c): features[c] for c in features if is_gene_heading(str(c))}
    return features.assign(**gene_columns(columns))


def genes_joined(cells: Iterable[str]) -> str:
    """Join the distinct genes of several cells into one cell."""
    genes = (gene for cell in cells for gene in cell.split(SEPARATOR))
    return SEPARATOR.join(dict.fromkeys(gene for gene in genes if gene.lower() not in _NOTHING))


# Each of a study's files repeats the same annotation.
@lru_cache(maxsize=1)
def _genes_among(columns: tuple[tuple[str, tuple[object, ...]], ...]) -> dict[str, list[str]]:
    by_heading = dict(reversed(columns))
    return {"symbol": _symbols(by_heading), "entrez": _entrez_numbers(by_heading)}


def _squeezed(heading: str) -> str:
    wrapped = _WRAPPED.fullmatch(heading.strip())
    return re.sub(r"[\W_]+", "", (wrapped[1] if wrapped else heading).casefold())


def _tidy(cells: Iterable[object]) -> list[str]:
    texts = ["" if cell is None else str(cell).strip() for cell in cells]
    tidied = {
        text: text if text.isalnum() and len(text) > 4 else genes_joined(_SEVERAL.split(text))
        for text in set(texts)
    }
    return [tidied[text] for text in texts]


def _assigned(cells: Iterable[object], part: int) -> list[str]:
    def genes(cell: str) -> Iterable[str]:
        records = (record.split(" // ") for record in cell.split(SEPARATOR))
        return (record[part].strip() for record in records if len(record) > part)

    return [genes_joined(genes(str(cell))) for cell in cells]


def _symbols(columns: Mapping[str, Iterable[object]]) -> list[str]:
    for heading in _SYMBOL_HEADINGS:
        if heading in columns and any(cells := _tidy(columns[heading])):
            return cells
    if _ASSIGNMENT in columns:
        return _assigned(columns[_ASSIGNMENT], _ASSIGNED_SYMBOL)
    for heading in _DOUBTFUL_HEADINGS:
        if heading in columns and (cells := _if_symbols(_tidy(columns[heading]))):
            return cells
    return []


def _if_symbols(cells: list[str]) -> list[str]:
    """Keep a column if it is shaped like symbols, less the accessions that stand in for some."""
    named = {cell for cell in set(cells) if cell and not _ACCESSION.fullmatch(cell)}
    symbols = {cell for cell in named if _SYMBOL.fullmatch(cell.partition(SEPARATOR)[0])}
    # Running labels such as g1, g2 and g3 share one stem, as real symbols do not.
    stems = {cell.rstrip("0123456789") for cell in symbols}
    if len(symbols) < _LEAST_SYMBOL_SHARE * len(named) or len(stems) < max(2, len(symbols) / 50):
        return []
    return [cell if cell in symbols else "" for cell in cells]


def _entrez_numbers(columns: Mapping[str, Iterable[object]]) -> list[str]:
    for heading in _ENTREZ_HEADINGS:
        # R and spreadsheets may hold the numbers as floats.
        cells = [cell.removesuffix(".0") for cell in _tidy(columns.get(heading, ()))]
        numbers = [cell if cell.replace(SEPARATOR, "").isdecimal() else "" for cell in cells]
        if sum(map(bool, numbers)) > sum(map(bool, cells)) / 2 and not _counts_rows(numbers):
            return numbers
    return _assigned(columns.get(_ASSIGNMENT, ()), _ASSIGNED_ENTREZ)


def _counts_rows(cells: list[str]) -> bool:
    return cells == [str(row + 1) for row in range(len(cells))]
