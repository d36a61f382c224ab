"""Gene symbols and Entrez numbers, from whichever columns of annotation hold them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TypeVar

import pandas as pd

from arrayvar.io.decisions import Decision
from arrayvar.io.tables.cells import split_line
from arrayvar.io.tables.table import Table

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
# These name the probe, another gene or another name of this one, though they may look like symbols.
_NO_GENES = re.compile(
    r"(?i)^(feature|id|id_ref|)$|probe|clone|synonym|alias|homolog|ortholog|prev"
)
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
# PIP1;2, CDKA;1 and ADE5,7 are one gene each, since a short number alone is no symbol.
_SEVERAL_SYMBOLS = re.compile(
    r"\s*(?:///|\|| // )\s*|\s*[;,](?!\d\d?[A-Za-z]?(?![A-Za-z\d]|-\d))\s*"
)
# RefSeq's titles, as Clariom's tables have them: "tumor protein p53 (TP53), mRNA".
_REST_OF_TITLE = r", (?:transcript variant|nuclear gene|[a-z -]*RNA\b)"
_IN_TITLE = re.compile(rf"\(([^\s()]+)\){_REST_OF_TITLE}")
# ProtoArray's end with the symbol: "cathepsin K (CTSK)".
_IN_OR_AFTER_TITLE = re.compile(
    rf"\(([^\s()]+(?=\){_REST_OF_TITLE})"
    rf"|(?<=[\w)] \()[A-Z](?![A-Z]?\d{{5}})(?:[A-Z\d-]|orf)+(?=\)$))"
)
# Whole numbers could be anything, so they are Entrez's only under a heading with such a word.
_NUMBERED_GENE = re.compile(
    r"(ncbi|human|mouse|rat)?(gene|eg|ll|locus|.*entrez.*)s?(id|no|number)?s?"
)
_FOUR_DIGITS, _THOUSANDS = re.compile(r"\d{4}"), re.compile(r"(?<=\d)[,.\s](?=\d{3}\b)")
_ROWS_TO_JUDGE_BY = 400
_SYMBOL = re.compile(r"[A-Za-z0-9][\w.()'@/;,-]{0,24}")
_ACCESSION = re.compile(
    r"[A-Z]{1,2}\d{5,8}(\.\d+)?|[NX][MRP]_\d+.*|ENS[A-Z]+\d+.*|T?H?C\d{6,}|[A-Z][A-Za-z]\.\d+"
    r"|A_\d+_P\d+|(ILMN|GI|IMAGE)[_:]\d+.*|.*_(at|st)|\d+"
)
_PLAINLY_A_SYMBOL = re.compile(r"([A-Za-z]{2,8})(?:\d[A-Za-z\d]{0,5})?(?:[-.;,][A-Za-z\d]{1,4})?")
_ASSIGNMENT_FORM = re.compile(r"\S+ // \S+ // [^/]* // [^/]* // (\d+|---)( ///|$)")
_LEAST_SYMBOL_SHARE, _FEWEST_SYMBOLS = 0.8, 8
_Cell = TypeVar("_Cell")


def gene_columns(columns: Mapping[str, Iterable[object]]) -> dict[str, list[str]]:
    """Find `symbol` and `entrez` among columns of annotation. Either is absent if none has it."""
    cells = {heading: tuple(column) for heading, column in columns.items()}
    candidates = tuple(
        (_squeezed(heading), column)
        for heading, column in cells.items()
        if _may_hold_genes(heading, _some(column))
    )
    return {key: list(cells) for key, cells in _genes_among(candidates).items() if any(cells)}


def genes_in(table: Table) -> dict[str, list[str]]:
    """Find `symbol` and `entrez` after a table's first column, parsing only the likely columns."""
    rows = [split_line(row) for row in _some(table.rows)]
    likely = [
        index
        for index, heading in enumerate(table.names)
        if index and _may_hold_genes(heading, [cells[index] for cells in rows])
    ]
    table.load(likely)
    return gene_columns({table.names[index]: table.text(index) for index in likely})


def symbol_decision(features: pd.DataFrame) -> Decision:
    """Say how many features have a symbol, and from which column if its heading does not tell."""
    count = int(features["symbol"].ne("").sum())
    outcome = f"{count:,} of the {len(features):,} rows have a symbol"
    others = [str(column) for column in features if column not in (*GENE_COLUMNS, "feature")]
    for heading in () if any(map(is_gene_heading, others)) else others:
        cells = _some(features[heading].tolist())
        if heading != "name" and _by_content(cells) == list(_some(features["symbol"].tolist())):
            evidence = f"The column `{heading}` holds what look like gene symbols."
            return Decision("Gene symbols", outcome, "values", evidence, "data.annotation")
    return Decision("Gene symbols", outcome, "field", "The annotation has them.", "data.annotation")


def _some(cells: Sequence[_Cell]) -> Sequence[_Cell]:
    return cells[:: max(1, len(cells) // _ROWS_TO_JUDGE_BY)]


def _may_hold_genes(heading: str, some: Sequence[object]) -> bool:
    if is_gene_heading(heading):
        return True
    return not _NO_GENES.search(heading) and any(_by_content(some))


def is_gene_heading(heading: str) -> bool:
    """Tell whether a heading suggests symbols or Entrez numbers."""
    known = (*_SYMBOL_HEADINGS, *_DOUBTFUL_HEADINGS, *_ENTREZ_HEADINGS, _ASSIGNMENT)
    return _squeezed(heading) in known or bool(_NUMBERED_GENE.fullmatch(_squeezed(heading)))


def with_genes(features: pd.DataFrame) -> pd.DataFrame:
    """Add `symbol` and `entrez`, where other columns of the table hold them."""
    some = features.iloc[:: max(1, len(features) // _ROWS_TO_JUDGE_BY)]
    columns = {str(c): features[c] for c in features if _may_hold_genes(str(c), some[c].tolist())}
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


def _tidy(cells: Iterable[object], several: re.Pattern[str] = _SEVERAL) -> list[str]:
    texts = ["" if cell is None else str(cell).strip() for cell in cells]
    tidied = {
        text: text if text.isalnum() and len(text) > 4 else genes_joined(several.split(text))
        for text in set(texts)
    }
    return [tidied[text] for text in texts]


def _assigned(cells: Iterable[object], part: int) -> list[str]:
    def genes(cell: str) -> Iterable[str]:
        records = (record.split(" // ") for record in cell.split(SEPARATOR))
        return (record[part].strip() for record in records if len(record) > part)

    return [genes_joined(genes(str(cell))) for cell in cells]


def _symbols(columns: Mapping[str, Sequence[object]]) -> list[str]:
    for heading in (heading for heading in _SYMBOL_HEADINGS if heading in columns):
        cells = _tidy(columns[heading], _SEVERAL_SYMBOLS)
        filled = [cell.replace(SEPARATOR, "") for cell in _some([*filter(None, cells)])]
        # The headings may have slipped, and stand over numbers or titles.
        if sum(cell.isdecimal() or cell.count(" ") > 1 for cell in filled) < 0.8 * len(filled):
            return cells
    if _ASSIGNMENT in columns:
        return _assigned(columns[_ASSIGNMENT], _ASSIGNED_SYMBOL)
    for heading in (heading for heading in _DOUBTFUL_HEADINGS if heading in columns):
        if cells := _if_symbols(_tidy(columns[heading], _SEVERAL_SYMBOLS)):
            return cells
    others = (_by_content(cells) for cells in columns.values())
    return max(others, key=lambda cells: sum(map(bool, cells)), default=[])


def _by_content(cells: Sequence[object]) -> list[str]:
    """Take the symbols from a column whose heading does not promise any, or give none."""
    some = {cell for cell in _some(cells) if isinstance(cell, str) and cell.lower() not in _NOTHING}
    if len(some) < _FEWEST_SYMBOLS:
        return []
    # A last word in brackets is a symbol only where most titles have one. Elsewhere it may be DNA.
    for form, share in ((_IN_OR_AFTER_TITLE, 1 / 2), (_IN_TITLE, 1 / 10)):
        genes = [symbol for cell in some for symbol in form.findall(cell)[:1]]
        if len(genes) > share * len(some) and len(set(genes)) > len(genes) / 4:
            return [genes_joined(form.findall(str(cell))) for cell in cells]
    if sum(bool(_ASSIGNMENT_FORM.match(cell)) for cell in some) > len(some) / 2:
        return _assigned(cells, _ASSIGNED_SYMBOL)
    firsts = {_SEVERAL_SYMBOLS.split(cell)[0] for cell in some}
    named = {cell for cell in firsts if not _ACCESSION.fullmatch(cell)}
    shaped = [found for cell in named if (found := _PLAINLY_A_SYMBOL.fullmatch(cell))]
    # Words and peptides have no digits. Wells, clones and probes have few stems.
    numbered = sum(not found[0].isalpha() for found in shaped) > 0.3 * len(shaped)
    varied = len({found[1] for found in shaped}) > max(_FEWEST_SYMBOLS - 1, 0.3 * len(shaped))
    if not (len(shaped) > max(0.7 * len(named), 0.3 * len(firsts)) and numbered and varied):
        return []
    return _if_symbols(_tidy(cells, _SEVERAL_SYMBOLS))


def _if_symbols(cells: list[str]) -> list[str]:
    """Keep a column if it is shaped like symbols, less the accessions that stand in for some."""
    named = {cell for cell in set(cells) if cell and not _ACCESSION.fullmatch(cell)}
    symbols = {cell for cell in named if _SYMBOL.fullmatch(cell.partition(SEPARATOR)[0])}
    # Running labels such as g1, g2 and g3 share one stem, as real symbols do not.
    stems = {cell.rstrip("0123456789") for cell in symbols}
    if len(symbols) < _LEAST_SYMBOL_SHARE * len(named) or len(stems) < max(2, len(symbols) / 50):
        return []
    return [cell if cell in symbols else "" for cell in cells]


def _entrez_numbers(columns: Mapping[str, Sequence[object]]) -> list[str]:
    for heading in (
        *_ENTREZ_HEADINGS,
        *filter(_NUMBERED_GENE.fullmatch, columns),
        *_SYMBOL_HEADINGS,
    ):
        written = [str(cell) for cell in columns.get(heading, ())]
        if not any(map(_FOUR_DIGITS.search, written)):
            # A spreadsheet's 1,829 is one gene, and not a list of two.
            written = [_THOUSANDS.sub("", cell) for cell in written]
        # R and spreadsheets may hold the numbers as floats.
        cells = [cell.removesuffix(".0") for cell in _tidy(written)]
        numbers = [cell if cell.replace(SEPARATOR, "").isdecimal() else "" for cell in cells]
        if sum(map(bool, numbers)) > sum(map(bool, cells)) / 2 and not _counts_rows(numbers):
            return numbers
    assigned = (
        cells
        for heading, cells in columns.items()
        if heading == _ASSIGNMENT or any(_ASSIGNMENT_FORM.match(str(cell)) for cell in _some(cells))
    )
    return _assigned(next(assigned, ()), _ASSIGNED_ENTREZ)


def _counts_rows(cells: list[str]) -> bool:
    return any(cells == [str(row + first) for row in range(len(cells))] for first in (0, 1))
