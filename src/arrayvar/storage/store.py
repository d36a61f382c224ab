"""Results on disk. Each file appears whole or not at all, and carries its format version."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arrayvar.errors import InputError
from arrayvar.records import Record, from_plain

if TYPE_CHECKING:
    import pandas as pd
    from anndata import AnnData


FORMAT_VERSION = 3
PARTIAL_PREFIX = ".partial-"
# At ISA-L's levels 1 and 2, equal content now and then gives other bytes, and so other checksums.
ISAL_LEVEL = 3
# Bounds the memory that a long table takes as text.
_ROWS_AT_ONCE = 10_000
_NEEDS_QUOTES = re.compile('[\t\n\r"]')
# Each is shown every finished scratch file, and the path that it is about to take.
watchers: list[Callable[[Path, Path], None]] = []
# Each is handed out once in a process, which may then change it.
_preloaded: dict[Path, tuple[tuple[int, ...], AnnData]] = {}
_LARGEST_PRELOADED = 60e6


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f"{PARTIAL_PREFIX}{os.getpid()}-{path.name}")
    try:
        yield scratch
        for watch in watchers:
            watch(scratch, path)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(text: str, path: Path) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write tab-separated text, with no index. Missing values are empty, so a gene NA survives.

    A gene table takes `to_csv` ten times as long, and the rest of a run waits for it.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    from arrayvar.storage.text_columns import end_to_end, joined, rounded_text

    def cells(column: pd.Series) -> pa.Array:
        if column.dtype.kind == "f":
            return rounded_text(column.to_numpy(float, na_value=math.nan))
        if column.dtype.kind == "i":
            return pa.array(column).cast(pa.string()).fill_null("")
        texts = list(map(str, column.to_numpy(object, na_value="").tolist()))
        return pa.array(quoted(texts), pa.string())

    with atomic(path) as scratch, scratch.open("wb") as file:
        file.write("\t".join(quoted(list(map(str, table.columns)))).encode() + b"\n")
        for start in range(0, len(table), _ROWS_AT_ONCE):
            columns = table.iloc[start : start + _ROWS_AT_ONCE].items()
            rows = joined(*(cells(column) for _, column in columns), separator="\t")
            # Readers skip a blank line.
            file.write(end_to_end(pc.if_else(pc.equal(rows, ""), '""', rows), "\n"))
            file.write(b"\n")


def quoted(cells: Sequence[str]) -> Sequence[str]:
    """Put quotes around the cells that hold a tab, a line end or a quote."""
    if not _NEEDS_QUOTES.search("".join(cells)):
        return cells
    return ['"' + c.replace('"', '""') + '"' if _NEEDS_QUOTES.search(c) else c for c in cells]


def read_table(path: Path, text: tuple[str, ...] = ()) -> pd.DataFrame:
    """Read a table of ours. Columns named in `text` stay text even if they look like numbers."""
    import pandas as pd

    names = ("feature", "array", "sample", "contrast", "stratum", *text)
    return pd.read_csv(
        path,
        sep="\t",
        dtype=dict.fromkeys(names, str),
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )


def write_json(content: Mapping[str, Any], path: Path) -> None:
    """Write strict JSON: numpy values become plain ones, and NaN and infinity become null."""
    stamped = _plain({"format_version": FORMAT_VERSION, **content})
    write_text(json.dumps(stamped, indent=1, ensure_ascii=False, allow_nan=False) + "\n", path)


def read_json(path: Path) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}") from error
    _check_version(content.pop("format_version", None) if isinstance(content, dict) else None, path)
    return content


def write_summary(summary: Any, path: Path) -> None:
    """Write a dataclass as JSON."""
    write_json(_fields_of(summary), path)


def read_summary(kind: type[Record], path: Path) -> Record:
    """Read what `write_summary` wrote. A NaN comes back as None."""
    return from_plain(kind, read_json(path))


def save_arrays(data: AnnData, path: Path) -> None:
    data.uns["format_version"] = FORMAT_VERSION
    with atomic(path) as scratch:
        data.write_h5ad(scratch, convert_strings_to_categoricals=False)


def load_arrays(path: Path) -> AnnData:
    import anndata

    stamp, data = _preloaded.pop(Path(path).absolute(), (None, None))
    if data is None or stamp != _stamp(path):
        data = anndata.read_h5ad(path)
    _check_version(data.uns.get("format_version"), path)
    return data


def preload_arrays(path: Path) -> None:
    """Read a small file once, so that each process forked from this one finds it in memory."""
    stamp = _stamp(path)
    if path.stat().st_size < _LARGEST_PRELOADED and _preloaded.get(path, [None])[0] != stamp:
        _preloaded[path] = stamp, load_arrays(path)


def _stamp(path: Path) -> tuple[int, ...]:
    stat = path.stat()
    return stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def _check_version(version: Any, path: Path) -> None:
    if version is None:
        raise InputError(f"{path} has no format version, so arrayvar did not write it.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this arrayvar reads up to "
            f"{FORMAT_VERSION}. Upgrade arrayvar."
        )


def _fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if is_dataclass(value):
        value = _fields_of(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def read_share(path: Path, index: int, shares: int) -> AnnData:
    """Read share `index` (from 0) of `shares` contiguous and nearly equal runs of arrays."""
    import h5py
    from anndata import AnnData
    from anndata.io import read_elem

    with h5py.File(path) as file:
        arrays = read_elem(file["obs"])
        rows = slice(len(arrays) * index // shares, len(arrays) * (index + 1) // shares)
        return AnnData(
            X=file["X"][rows]
            if isinstance(file.get("X"), h5py.Dataset) and file["X"].ndim
            else None,
            obs=arrays.iloc[rows].copy(),
            var=read_elem(file["var"]),
            uns=read_elem(file["uns"]),
            layers={name: layer[rows] for name, layer in file.get("layers", {}).items()},
        )


def record_step(data: AnnData, sentence: str) -> None:
    """Append one past-tense sentence, fit for a paper, to `uns["steps"]`."""
    data.uns["steps"] = [*steps_of(data), sentence]


def steps_of(data: AnnData) -> list[str]:
    return [str(step) for step in data.uns.get("steps", [])]
