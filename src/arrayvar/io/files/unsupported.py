"""Sound files of kinds that are not read, so that none is called damaged."""

from __future__ import annotations

import re
from collections.abc import Collection

from arrayvar.errors import InputError

_EXPORT = "Export the table as tab-separated text."
_SAVE = "Save the object with saveRDS and its default compression."
_UNPACK = "Unpack it, or pack it again with gzip or zip."
_NO_ARRAYS = "Give the files of a microarray study."
_SCAN = "Give the table of spots that the scanner's software makes from it."
# How each opens, what it is, and what to do.
_KINDS = (
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"ARROW1\0|FEA1\0|\xff{4}.{3}\0", "a Feather or Arrow file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\x80[\x02-\x05][c}\]\x95(]", "a Python pickle", _EXPORT),
    (rb"\$FL[23]@\(#\)", "an SPSS file", _EXPORT),
    (rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0", "a Stata file", _EXPORT),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB", "a SAS file", _EXPORT),
    (rb"CDF[\x01\x02\x05]\0", "a netCDF file", _EXPORT),
    (rb"%PDF-\d", "a PDF document", _EXPORT),
    (rb"\x0b\x0e\x0a[\x0c\xc1]", "an R object in the format of the package qs", _SAVE),
    (rb"RD[XAB][14-9]\r?\n", "R data in another version than 2 or 3", _SAVE),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\x04\x22\x4d\x18", "an LZ4 archive", _UNPACK),
    (rb"\x1f\x9d", "an archive made by Unix's compress", _UNPACK),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF image", _SCAN),
    (rb"\x89PNG\r\n|\xff\xd8\xff", "a picture", _SCAN),
    (rb"CCEL\r\n\x1a\n", "a compact CEL file", "Give the CEL file that it was made from."),
    (rb"BAM\x01", "a BAM file of sequencing reads", _NO_ARRAYS),
    (rb"@[^\t\n]+\n[ACGTN]+\r?\n\+", "a FASTQ file of sequencing reads", _NO_ARRAYS),
    (rb">[^\t\n]+\n[A-Za-z]+(\r?\n|$)", "a FASTA file of sequences", _NO_ARRAYS),
    (rb"##fileformat=VCF", "a VCF file of variants", _NO_ARRAYS),
    (rb"FCS\d\.\d {4}", "an FCS file from a flow cytometer", _NO_ARRAYS),
    (rb"\xd0\xcf\x11\xe0", "an Excel 97-2003 workbook", "Save it as xlsx or as text."),
    (rb"%%MatrixMarket", "a Matrix Market file", _EXPORT),
    (rb"\{\\rtf", "an RTF document", _EXPORT),
    (rb'\[?\s*\{\s*"[^"]*"\s*:', "a JSON file", _EXPORT),
    (rb"<\?xml.*<MINiML", "GEO's MINiML", "Give the series matrix or the SOFT file."),
    (rb"<\?xml", "an XML file", _EXPORT),
    (
        rb"(?i)\s*<(!doctype html|html)",
        "a web page",
        "If a download gave it, download the file again. If it shows the table, save that as text.",
    ),
    (
        rb"version https://git-lfs",
        "a Git LFS pointer",
        "Fetch the file that it stands for, with `git lfs pull`.",
    ),
)
# Documents that are zip archives, by a member that each has.
_DOCUMENTS = {
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "META-INF/manifest.xml": "an OpenDocument file",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers or Pages document",
}


def refuse_other_kind(content: bytes, name: str) -> None:
    """Say what a file is and what to do with it, if it opens like one of these."""
    for opening, kind, remedy in _KINDS:
        if re.match(opening, content[:1000], re.DOTALL):
            raise InputError(f"{name} is {kind}, which arrayvar does not read. {remedy}")


def refuse_document(members: Collection[str], name: str) -> None:
    """Refuse a zip archive that is really a document."""
    for member, kind in _DOCUMENTS.items():
        if member in members:
            raise InputError(f"{name} is {kind}. Save the table as xlsx or as text.")
