"""Tables as an xlsx workbook, in which all text is stored as text.

The sheets' XML is written here because a library would be the slowest step of a run: on the genes
of ccl4, XlsxWriter takes several times as long (benchmarks/workbook_writer.py).
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pandas as pd
import pyarrow as pa
from isal import isal_zlib

from arrayvar.storage.store import ISAL_LEVEL
from arrayvar.storage.text_columns import end_to_end, joined

MOST_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_ROWS_AT_ONCE = 10_000
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NOT_PLAIN = re.compile(f"[&<>]|_x|{_NOT_XML.pattern}")
# Excel reads _x000D_ as the character with that code, unless the first _ is itself written so.
_LIKE_A_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_ORIGIN = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_ORIGIN}/spreadsheetml/2006/main"'
_RELATION = f"{_ORIGIN}/officeDocument/2006/relationships"
_KIND = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# Style 1 has number format 49, which is text, and style 2 is the same in bold.
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">'
    '<fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill>'
    '</fills><borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="3"><xf numFmtId="0" xfId="0"/>'
    '<xf numFmtId="49" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="1" xfId="0" applyNumberFormat="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
_LONGEST_TITLE = 31
_NOT_IN_TITLES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")


def sheet_title(name: str, taken: set[str]) -> str:
    """Make a sheet's title that Excel allows and that is not yet `taken`, and take it."""
    title = plain = _NOT_IN_TITLES.sub("_", name)[:_LONGEST_TITLE]
    number = 1
    while title.casefold() in taken:
        number += 1
        title = f"{plain[: _LONGEST_TITLE - 4]} {number}"
    taken.add(title.casefold())
    return title


def write_xlsx(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write a sheet for each table, under its key, which must be a title that Excel allows."""
    names = [f"worksheets/sheet{number + 1}.xml" for number in range(len(sheets))]
    parts = {**dict.fromkeys(names, "worksheet"), "styles.xml": "styles"}
    contents: dict[str, Iterable[str | pa.Buffer]] = {
        "[Content_Types].xml": [_content_types(parts)],
        "_rels/.rels": [_relations({"xl/workbook.xml": "officeDocument"})],
        "xl/_rels/workbook.xml.rels": [_relations(parts)],
        "xl/workbook.xml": [_index(list(sheets))],
        "xl/styles.xml": [_STYLES],
    }
    for name, table in zip(names, sheets.values(), strict=True):
        contents[f"xl/{name}"] = _sheet(table.head(MOST_ROWS))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, pieces in contents.items():
            # Unlike `writestr`, this stamps no date, so equal tables give an equal file.
            with book.open(name, "w") as member:
                # zipfile offers no choice of library, and zlib takes three times as long.
                packer = isal_zlib.compressobj(ISAL_LEVEL, wbits=-isal_zlib.MAX_WBITS)
                vars(member)["_compressor"] = packer
                member.writelines(p.encode() if isinstance(p, str) else p for p in pieces)


def _content_types(parts: Mapping[str, str]) -> str:
    kinds = {**parts, "workbook.xml": "sheet.main"}.items()
    listed = "".join(
        f'<Override PartName="/xl/{p}" ContentType="{_KIND}.{k}+xml"/>' for p, k in kinds
    )
    return (
        f'<Types xmlns="{_ORIGIN}/package/2006/content-types"><Default Extension="rels" '
        f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{listed}</Types>'
    )


def _relations(parts: Mapping[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATION}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(parts.items(), start=1)
    )
    return f'<Relationships xmlns="{_ORIGIN}/package/2006/relationships">{listed}</Relationships>'


def _index(titles: list[str]) -> str:
    listed = "".join(
        f'<sheet name={quoteattr(_literal(title))} sheetId="{number}" r:id="rId{number}"/>'
        for number, title in enumerate(titles, start=1)
    )
    return f'<workbook {_MAIN} xmlns:r="{_RELATION}"><sheets>{listed}</sheets></workbook>'


def _sheet(table: pd.DataFrame) -> Iterator[str | pa.Buffer]:
    extent = f"A1:{_letters(table.shape[1] - 1)}{len(table) + 1}"
    yield (
        f'<worksheet {_MAIN}><dimension ref="{extent}"/><sheetViews><sheetView workbookViewId="0">'
        '<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/>'
        "</sheetView></sheetViews><cols>"
    )
    for number, name in enumerate(table, start=1):
        width = max(12, len(name) + 3) if table[name].dtype.kind in "iufb" else 24
        yield f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
    headings = "".join(_text(name, 2) for name in table)
    yield f'</cols><sheetData><row r="1">{headings}</row>'
    for start in range(0, len(table), _ROWS_AT_ONCE):
        yield _rows(table.iloc[start : start + _ROWS_AT_ONCE], start + 2)
    yield f'</sheetData><autoFilter ref="{extent}"/></worksheet>'


def _rows(block: pd.DataFrame, first_row: int) -> pa.Buffer:
    """Join whole columns of cells into rows. Cells need no address, as none is skipped."""
    numbers = pa.array(np.arange(first_row, first_row + len(block))).cast(pa.string())
    cells = (_cells(column).fill_null("<c/>") for _, column in block.items())
    return end_to_end(joined('<row r="', numbers, '">', *cells, "</row>"))


def _cells(column: pd.Series) -> pa.Array:
    """Write each cell's XML, or null for an empty one."""
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float, na_value=np.nan)
        digits = pa.array(values, mask=~np.isfinite(values)).cast(pa.string())
        return joined("<c><v>", digits, "</v></c>")
    if column.dtype.kind == "b":
        return joined('<c t="b"><v>', pa.array(column).cast("int8").cast(pa.string()), "</v></c>")
    texts = list(map(str, column.to_numpy(object, na_value="").tolist()))
    if _NOT_PLAIN.search("".join(texts)) or max(map(len, texts)) > _LONGEST_TEXT:
        return pa.array([_text(text, 1) if text else None for text in texts], pa.string())
    plain = pa.array([text or None for text in texts], pa.string())
    return joined('<c s="1" t="inlineStr"><is><t>', plain, "</t></is></c>")


def _text(text: str, style: int) -> str:
    if _NOT_PLAIN.search(text := text[:_LONGEST_TEXT]):
        text = escape(_literal(_NOT_XML.sub(" ", text)))
    return f'<c s="{style}" t="inlineStr"><is><t>{text}</t></is></c>'


def _literal(text: str) -> str:
    return _LIKE_A_CODE.sub("_x005F_", text)


def _letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
