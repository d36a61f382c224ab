"""Platforms that need a normalisation of their own. Each is refused with an export that we read."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NoReturn

from arrayvar.errors import InputError
from arrayvar.io.format import BINARY, TEXT, Format, InputFile
from arrayvar.io.reading import Reading

_METHYLATION = (
    "{name} holds {what} of a methylation array, which arrayvar does not normalise. Normalise the "
    "arrays with minfi or sesame, and export the M-values, log2(beta / (1 - beta))"
)
_SOMASCAN = (
    "{name} is a SomaScan ADAT file, which arrayvar does not normalise. Read SomaLogic's "
    "normalised ADAT with SomaDataIO, and export log2 of its RFU values"
)
_OLINK = (
    "{name} is an Olink file, which arrayvar does not normalise. Read it with OlinkAnalyze, and "
    "export the NPX values, which are log2 already"
)
_REVERSE_PHASE = (
    "{name} is from a reverse-phase protein array (RPPA), whose spots are dilutions of samples. "
    "arrayvar does not normalise these. Fit the dilution curves with RPPASPACE or SuperCurve, and "
    "export the normalised log2 levels"
)
_TABLE = (
    ", as a table with a row for each {row} and a column for each sample. Name that table in "
    "`data.matrix`, and set `data.scale: log2`."
)
_HEADER_LINES, _LONGEST_LINE = 60, 3000
_CPG = r"cg\d{8}(_\w+)?"
# Expression arrays have version 1.
_IDAT_3 = b"IDAT\x03"


def refuse_methylation(reading: Reading, name: str, scale: str) -> None:
    """Refuse beta values and intensities of CpG sites in any format. M-values have both signs."""
    if "values" not in reading.layers or scale == "log2" or reading.features.empty:
        return
    some = slice(None, None, max(1, len(reading.features) // 200))
    if reading.features["feature"].iloc[some].astype(str).str.fullmatch(_CPG).mean() < 0.5:
        return
    if not ((values := reading.layers["values"]) < 0).any():
        what = "the intensities" if (values > 100).any() else "the beta values"
        raise InputError((_METHYLATION + _TABLE).format(name=name, what=what, row="CpG site"))


def _has_line(*patterns: str) -> Callable[[InputFile], bool]:
    """Make a test for one of a file's first lines to have a cell for each of the patterns."""
    cells = [re.compile(rf'(?i)(^|\t)"?({pattern})"?\s*(\t|$)') for pattern in patterns]
    return lambda file: any(
        all(cell.search(line, 0, _LONGEST_LINE) for cell in cells)
        for line in file.lines[:_HEADER_LINES]
    )


def _is_olink_parquet(file: InputFile) -> bool:
    return file.content.startswith(b"PAR1") and b"OlinkID" in file.content


def _refusal(
    recognises: Callable[[InputFile], bool],
    message: str,
    row: str = "protein",
    order: int = TEXT - 2,
    what: str = "",
) -> Format:
    def refuse(file: InputFile) -> NoReturn:
        raise InputError((message + _TABLE).format(name=file.name, what=what, row=row))

    return Format(recognises, refuse, order)


FORMATS = (
    _refusal(
        lambda file: file.content.startswith(_IDAT_3),
        _METHYLATION.replace("methylation array", "methylation or genotyping array"),
        "CpG site",
        BINARY - 1,
        "the IDAT intensities",
    ),
    _refusal(
        _has_line(r"[^\t]*(AVG_Beta|Unmethylated[ ._]Signal)"),
        _METHYLATION,
        "CpG site",
        what="the beta values or intensities",
    ),
    _refusal(_has_line(r"\^COL_DATA|!AdatId"), _SOMASCAN),
    _refusal(_is_olink_parquet, _OLINK, order=BINARY),
    # The wide export has the assays across, under a row of their identifiers.
    _refusal(_has_line("Olink ?ID", r"OID\d{5}"), _OLINK),
    _refusal(_has_line("Sample ?ID", "Olink ?ID"), _OLINK),
    # MicroVigene's and Array-Pro's columns, as SuperCurve and RPPASPACE take them.
    _refusal(_has_line(r"Main[ .]Row", r"Sub[ .]Row", r"Dilution|mean[_.]net"), _REVERSE_PHASE),
)
