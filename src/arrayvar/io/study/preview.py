"""Finding out, before any job starts and as cheaply as may be, whether a study is of log-ratios."""

from __future__ import annotations

import gzip
import re
import warnings
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.files.content import split_archive
from arrayvar.io.files.paths import Source
from arrayvar.io.missing_values import without_codes
from arrayvar.io.reading import Reading
from arrayvar.io.scale.decision import scale_of
from arrayvar.io.scale.distribution import appearance_of
from arrayvar.io.sheet.sample_sheet import has_dyes
from arrayvar.io.study.array_checks import check_arrays
from arrayvar.io.study.cache import read_array
from arrayvar.io.study.channels import chosen_channel
from arrayvar.io.study.matrix import matrix_for
from arrayvar.io.tables.xlsx import WORKBOOK
from arrayvar.settings import DataSettings
from arrayvar.types import Floats

_HEAD = 2**19
_FEWEST_NUMBERS = 5000
_NUMBER = re.compile(rb"(?<=[\t,; ])-?\d+(?:\.\d+)?(?=[\t,; \r\n])")
_RATIO = re.compile(rb"(?i)(?<![a-z])(log)?ratio|_ch2")
_NUMERIC_CELL = re.compile(rb'<c(?: (?:[rs]="\w+"|t="n"))*><v>(-?\d+(?:\.\d+)?)</v>')
_ONE_CHANNEL = re.compile(r"\.(cel|idat)(\.gz)?$", re.IGNORECASE)
# A command plans its run, and Snakemake then plans it again in the same process.
_ANSWERS: dict[str, bool] = {}


def holds_log_ratios(sheet: pd.DataFrame, sources: list[Source], settings: DataSettings) -> bool:
    """Say whether the normalised values will be log-ratios."""
    if has_dyes(sheet) or "file_cy3" in sheet:
        return True
    if settings.scale == "log-ratio" or settings.ratios is True:
        return True
    if sources and _ONE_CHANNEL.search(sources[0].member or sources[0].path):
        return False
    path = split_archive(Path(sources[0].path if sources else str(settings.matrix)))[0]
    key = repr((path, path.stat().st_mtime_ns, path.stat().st_size, settings, sheet.to_csv()))
    if key not in _ANSWERS:
        with warnings.catch_warnings(action="ignore", category=StudyWarning):
            _ANSWERS[key] = _look(path, sheet, sources, settings)
    return _ANSWERS[key]


def _look(path: Path, sheet: pd.DataFrame, sources: list[Source], settings: DataSettings) -> bool:
    if sources:
        # One array may be unclear or faulty, which the job that reads them all will judge better.
        with suppress(InputError):
            return _are_ratios(read_array(sources[0], settings), settings, path.name)
        return False
    if (answer := _ratios_at_start(path, settings)) is not None:
        return answer
    reading = without_codes(matrix_for(sheet, settings), settings.missing, path.name)
    check_arrays(reading)
    return _are_ratios(reading, settings, path.name)


def _are_ratios(reading: Reading, settings: DataSettings, name: str) -> bool:
    reading = chosen_channel(reading, settings)
    return "red" in reading.layers or scale_of(reading, settings, name).ratio


def _ratios_at_start(path: Path, settings: DataSettings) -> bool | None:
    """Say whether a large matrix holds ratios, or None if its start leaves any doubt."""
    values, speaks_of_ratios = _start_of(path, settings) if path.is_file() else (np.empty(0), False)
    if values.size < _FEWEST_NUMBERS or (seen := appearance_of(values[None])) is None:
        return None
    if seen.bright:
        return None if speaks_of_ratios else False
    if seen.look != "log-ratios" or settings.scale == "linear" or settings.ratios is False:
        return None
    return None if speaks_of_ratios and settings.scale == "log2" else settings.scale != "log2"


def _start_of(path: Path, settings: DataSettings) -> tuple[Floats, bool]:
    """Return some of a large file's first numbers, and whether it may say that they are ratios."""
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if head.startswith(b"\x1f\x8b"):
        with suppress(OSError, EOFError, zlib.error), gzip.open(path) as stream:
            head = stream.read(_HEAD)
    if head.startswith(WORKBOOK) and not settings.worksheet:
        return _start_of_workbook(path)
    # A family file opens with its platform's table, and R data with any of its objects.
    family = head.startswith(b"^") and b"^DATASET" not in head
    if head.startswith(b"\x89HDF") and len(head) == _HEAD and not settings.object:
        return _start_of_h5ad(path)
    if len(head) < _HEAD or family or b"\0" in head or head.startswith((b"RDA", b"A\n")):
        return np.empty(0), False
    return np.array(_NUMBER.findall(head[-_HEAD // 4 :]), float), bool(_RATIO.search(head))


def _start_of_workbook(path: Path) -> tuple[Floats, bool]:
    with suppress(OSError, EOFError, zlib.error, zipfile.BadZipFile), zipfile.ZipFile(path) as book:
        sizes = {entry.filename: entry.file_size for entry in book.infolist()}
        large = [name for name in sizes if "worksheets/" in name and sizes[name] > _HEAD // 4]
        if len(large) == 1 and sizes[large[0]] > _HEAD:
            head = b""
            for part in (*large, *(name for name in sizes if "sharedStrings" in name)):
                with book.open(part) as stream:
                    head += stream.read(_HEAD)
            return np.array(_NUMERIC_CELL.findall(head), float), bool(_RATIO.search(head))
    return np.empty(0), False


def _start_of_h5ad(path: Path) -> tuple[Floats, bool]:
    import h5py

    with suppress(OSError), h5py.File(path) as file:
        if isinstance(values := file.get("X"), h5py.Dataset) and values.ndim == 2:
            return np.asarray(values[:4, :20_000], float).ravel(), "uns/scale" in file
    return np.empty(0), False
