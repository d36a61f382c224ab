"""One made-up study of 60 genes on six arrays, as rows of cells to rearrange and read back."""

import warnings
from contextlib import chdir

import numpy as np

from arrayvar.api.arguments import settings_of
from arrayvar.io.study.assembly import read_study

ARRAYS = ["c1", "c2", "c3", "t1", "t2", "t3"]
GROUPS = ["control"] * 3 + ["treated"] * 3
GENES = [f"g{number:04}" for number in range(60)]
_RNG = np.random.default_rng(16)
# (genes, arrays), on the log2 scale.
LOG2 = (_RNG.uniform(5, 14, (60, 1)) + _RNG.normal(0, 0.15, (60, 6))).round(3)
LOG2[:6, 3:] = (LOG2[:6, 3:] + 2).round(3)
RATIOS = (_RNG.normal(0, 0.5, (60, 1)) + _RNG.normal(0, 0.15, (60, 6))).round(3)
P_VALUES = (1 / (1 + 2 ** (LOG2 - 6))).round(4)


def cells_of(values=LOG2, arrays=ARRAYS, genes=GENES):
    body = zip(genes, values.tolist(), strict=True)
    return [["id", *arrays], *([gene, *(f"{v:.8g}" for v in row)] for gene, row in body)]


def text_of(rows, separator="\t"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def with_column(rows, place, heading, cells):
    columns = zip(rows, [heading, *cells], strict=True)
    return [[*row[:place], str(cell), *row[place:]] for row, cell in columns]


def sheet_of(arrays=ARRAYS, **columns):
    columns = columns or {"group": GROUPS}
    return text_of([["sample", *columns], *zip(arrays, *columns.values(), strict=True)])


def study_of(folder, matrix=None, sheet=None, **settings):
    """Write and read a study. `matrix` is rows of cells, text or bytes."""
    matrix = cells_of() if matrix is None else matrix
    matrix = text_of(matrix) if isinstance(matrix, list) else matrix
    (folder / "matrix").write_bytes(matrix.encode() if isinstance(matrix, str) else matrix)
    (folder / "samples.tsv").write_text(sheet or sheet_of(), encoding="utf-8")
    return read_study(folder / "samples.tsv", data_settings(folder, matrix="matrix", **settings))


def warned(function, *arguments, **keywords):
    """Call a function, and return its result and the text of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **keywords)
    return result, " ".join(str(warning.message) for warning in caught)


def workbook_of(**worksheets):
    import io

    import openpyxl

    def typed(cell):
        try:
            return float(cell) if cell.lower() != "nan" else cell
        except ValueError:
            return cell or None

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in worksheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([typed(str(cell)) for cell in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def data_settings(folder, **keys):
    with chdir(folder):
        return settings_of("data", keys)
