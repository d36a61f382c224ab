"""Illumina's expression IDAT files, BGX manifests, and GenomeStudio reports with sections."""

from __future__ import annotations

import base64
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.errors import CutShortError, InputError
from arrayvar.io.annotation.features import features_from
from arrayvar.io.annotation.illumina_controls import with_control_rows
from arrayvar.io.annotation.symbols import gene_columns
from arrayvar.io.format import BINARY, Format, InputFile, scan_date
from arrayvar.io.format_traits import Traits
from arrayvar.io.formats.matrix.reader import matrix_from
from arrayvar.io.reading import Reading, named
from arrayvar.io.tables.cells import is_blank, sections_of
from arrayvar.io.tables.table import Table, table_at

# An expression IDAT is XML under DES. After this opening comes the file's own key, itself under
# the one key that every such file shares, as illuminaio's description of the format gives it.
_EXPRESSION_IDAT = b"IDAT\x01\0\0\0\x08"
_SHARED_KEY = bytes.fromhex("7f0a498dd1d819ab")
_DES_BLOCK = 8
_PROFILES = (
    "sample probe profile",
    "group probe profile",
    "sample gene profile",
    "group gene profile",
)
_CONTROL_PROFILE = "control probe profile"
_MANIFEST_COLUMNS = ("Symbol", "Entrez_Gene_ID", "Definition", "ILMN_Gene", "Search_Key")
_OPENING_LINES = 60


def is_idat(file: InputFile) -> bool:
    return file.content.startswith(b"IDAT") and file.content[5:8] == bytes(3)


def is_manifest(file: InputFile) -> bool:
    return "probes" in sections_of(file.lines[:_OPENING_LINES])


def is_report(file: InputFile) -> bool:
    return bool({*_PROFILES, _CONTROL_PROFILE} & set(sections_of(file.lines[:_OPENING_LINES])))


def read_idat(file: InputFile) -> Reading:
    """Read the mean intensity of each bead type, which goes by its address."""
    xml = _decrypted(file.content, file.name)
    means = _numbers(xml, "MeanBinData", "<f4", file.name).astype(float)
    code = "IllumicodeBinData" if b"__IllumicodeBinData" in xml else "CodesBinData"
    addresses = _numbers(xml, code, "<i4", file.name)
    beads = _numbers(xml, "NumGoodBeadsBinData", "<i4", file.name)
    if not len(means) == len(addresses) == len(beads):
        raise InputError(f"{file.name} is damaged: its columns differ in length. Copy it again.")
    arrays = named([file.name])
    if scanned := re.search(rb"(?s)<Name>Scan</Name>.*?<Date>([^<]*)", xml):
        arrays["scan_date"] = scan_date(scanned[1].decode("ascii", "replace"))
    chip = re.search(rb"<SampleBeadSet>([^<]*?)(\.xml)?<", xml)
    return Reading(
        "idat",
        pd.DataFrame({"feature": [str(address) for address in addresses.tolist()]}),
        arrays,
        {"values": np.where(beads > 0, means, np.nan)[None]},
        "linear",
        one_array=True,
        details={"chip_type": chip[1].decode("ascii", "replace")} if chip else {},
    )


def read_manifest(file: InputFile) -> Reading:
    """Read the probes and then the controls, with their addresses and `control_type`."""
    sections = sections_of(file.lines)
    parts = []
    for title in ("probes", "controls"):
        if table := _table(file, sections.get(title), ragged=True):
            kept = [n for heading in _MANIFEST_COLUMNS if (n := table.find(heading)) is not None]
            address, group = table.require("Array_Address_Id"), table.find("Reporter_Group_Name")
            part = features_from(table, table.require("Probe_Id"), kept)
            part["Array_Address_Id"] = [cell.lstrip("0") for cell in table.text(address)]
            if title == "controls":
                kinds = [""] * len(part) if group is None else table.text(group)
                part["control_type"] = [kind.lower() or "control" for kind in kinds]
            _check_count(file, title, len(part))
            parts.append(part.assign(**gene_columns({table.names[n]: table.text(n) for n in kept})))
        elif title == "probes":
            raise InputError(f"{file.name} has no rows under [Probes].")
        else:
            _check_count(file, title, 0)
    return Reading("bgx", pd.concat(parts, ignore_index=True).fillna(""))


def read_report(file: InputFile) -> Reading:
    """Read a final report's finest profile, with its control probes if it has them."""
    sections = sections_of(file.lines)
    title = next(title for title in (*_PROFILES, _CONTROL_PROFILE) if title in sections)
    if (table := _table(file, sections[title])) is None:
        raise InputError(f"{file.name} has no rows under [{title.title()}].")
    reading = matrix_from(table, "illumina", file.settings.id_column)
    unused = [other for other in sections if other not in ("header", title, _CONTROL_PROFILE)]
    aside = (f"section [{other.title()}] (not the probes' profile)" for other in unused)
    reading = replace(reading, set_aside=(*reading.set_aside, *aside))
    controls = _table(file, sections.get(_CONTROL_PROFILE))
    if controls and title != _CONTROL_PROFILE and not file.settings.control_profile:
        return with_control_rows(reading, matrix_from(controls, "illumina", None), file.name)
    return reading


def _table(file: InputFile, section: range | None, ragged: bool = False) -> Table | None:
    filled = (number for number in section or () if not is_blank(file.lines[number]))
    header, first = next(filled, None), next(filled, None)
    if section is None or header is None or first is None:
        return None
    return table_at(file.lines, header, file.name, section.stop, ragged=ragged)


def _check_count(file: InputFile, title: str, rows: int) -> None:
    heading = "\n".join(file.lines[:_OPENING_LINES])
    stated = re.search(rf"(?i)Number of {title}\t(\d+)", heading)
    if stated and rows < int(stated[1]):
        raise CutShortError(
            f"{file.name} is cut short: it has {rows:,} of its {int(stated[1]):,} {title}."
        )


def _decrypted(content: bytes, name: str) -> bytes:
    from Cryptodome.Cipher import DES

    if content[4] != 1:
        raise InputError(
            f"{name} is an IDAT file of a methylation or genotyping array. arrayvar reads those of "
            "expression arrays."
        )
    body = content.removeprefix(_EXPRESSION_IDAT)
    xml = b""
    if len(body) > _DES_BLOCK and len(body) % _DES_BLOCK == 0:
        key = DES.new(_SHARED_KEY, DES.MODE_ECB).decrypt(body[:_DES_BLOCK])
        xml = DES.new(key, DES.MODE_ECB).decrypt(body[_DES_BLOCK:])
    if b"</IntensityFile>" not in xml[-200:]:
        raise CutShortError(f"{name} is an IDAT file that is damaged or cut short. Copy it again.")
    return xml


def _numbers(xml: bytes, attribute: str, dtype: str, name: str) -> np.ndarray:
    found = re.search(rb'__%b="([^"]*)"' % attribute.encode(), xml)
    try:
        if found is None:
            raise ValueError("it is absent")
        # Older files break the text into lines.
        packed = re.sub(rb"&#x?\w+;", b"", found[1]).translate(None, b" \t\r\n")
        return np.frombuffer(base64.b64decode(packed, validate=True), dtype)
    except ValueError as error:
        raise InputError(f"{name} is damaged: {attribute} cannot be read ({error}).") from error


FORMATS = (
    Format(is_idat, read_idat, BINARY),
    Format(is_manifest, read_manifest),
    Format(is_report, read_report),
)
TRAITS = {
    "idat": Traits(needs_manifest=True),
    "bgx": Traits("manifest"),
    "illumina": Traits(may_be_controls=True),
}
