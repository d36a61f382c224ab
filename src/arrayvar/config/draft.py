"""A first configuration and sample sheet, from whatever files a user has."""

from __future__ import annotations

import json
import os
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from arrayvar.config.schema import section
from arrayvar.errors import InputError
from arrayvar.io.content import name_of
from arrayvar.io.reading import Reading
from arrayvar.io.scale import apparent_scale
from arrayvar.io.sheet import array_name, read_sheet
from arrayvar.io.sources import files_in
from arrayvar.io.survey import ONE_ARRAY_FORMATS, look_at

_ANNOTATION_FORMATS = ("gal", "cdf", "geo-platform")
_LARGEST_SHEET_BYTES = 2_000_000
_CONFIGURATION = """\
# Paths are relative to this file. docs/configuration.md lists every key.
{sheet}
data:
{data}
normalise:
  # auto suits the kind of data. Others: none, loess, printtip-loess, quantile, scale, median.
  method: auto

# By default each group is compared with the control, or else with the others.
# A positive fold change means higher in `test`.
# contrasts:
#   - {{name: treated_vs_control, test: treated, reference: control}}

seed: 1
"""


@dataclass
class Draft:
    files: dict[str, str] = field(default_factory=dict)
    found: list[str] = field(default_factory=list)
    left_to_do: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _File:
    """What a draft needs of a file. The values are let go, as there may be hundreds of files."""

    path: Path
    member: str
    format: str
    channels: int
    features: int
    arrays: pd.DataFrame
    scale: str | None
    object: str | None

    @property
    def name(self) -> str:
        return name_of(self.path, self.member)


def draft_study(paths: list[Path], folder: Path) -> Draft:
    draft = Draft()
    files, sheets = _survey(paths, draft)
    annotation = [file for file in files if file.format in _ANNOTATION_FORMATS]
    classes = [file for file in files if file.format == "cls"]
    data = _data_files([f for f in files if f.channels and f.format != "cls"], draft)
    first, one_by_one = data[0], len(data) > 1 or data[0].format in ONE_ARRAY_FORMATS[:-1]
    arrays = sum(len(file.arrays) for file in data)
    colours = "two" if first.channels == 2 else "one"
    draft.found.append(
        f"Found {arrays} {colours}-colour array{'s' * (arrays > 1)} "
        f"of {first.features:,} rows ({first.format}); scale: {first.scale or 'unclear'}."
    )
    keys = {"object": first.object} if first.object else {}
    if not one_by_one:
        keys["summaries" if first.format == "summaries" else "matrix"] = _whole(first, folder)
    keys |= _annotation_key(annotation, first, folder, draft)
    keys["scale"] = "auto"
    if first.scale is None:
        draft.left_to_do.append("Set `scale` in config.yaml: the values do not show it.")
    lines = "".join(
        f"  {key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items()
    )
    lines = lines.replace('scale: "auto"', "scale: auto  # or linear, log2, log10, ln, log-ratio")
    named = "" if first.format == "summaries" else "samples: samples.tsv\n"
    draft.files["config.yaml"] = _CONFIGURATION.format(sheet=named, data=lines)
    if named:
        sheet = _files_sheet(data, folder) if one_by_one else first.arrays.copy()
        sheet = _with_design(sheet, first.channels, sheets, classes, draft)
        draft.files["samples.tsv"] = sheet.to_csv(
            sep="\t", index_label="sample", lineterminator="\n"
        )
    return draft


def _survey(paths: list[Path], draft: Draft) -> tuple[list[_File], list[Path]]:
    """A file named outright must be readable. Among a folder's files, others are passed over."""
    files, sheets = [], []
    for given in paths:
        for path, member in files_in(given):
            try:
                if not member and _is_sheet(path):
                    sheets.append(path)
                else:
                    files.append(_summary(path, member, *look_at(path, member, section("data"))))
            except InputError as error:
                if (path == given and not member) or "cut short" in str(error):
                    raise
                draft.found.append(f"Left out: {error}")
    return files, sheets


def _is_sheet(path: Path) -> bool:
    if path.stat().st_size > _LARGEST_SHEET_BYTES:
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            columns = read_sheet(path).columns
    except InputError:
        return False
    return "group" in columns or "cy3" in columns


def _summary(path: Path, member: str, reading: Reading, chosen: str | None) -> _File:
    channels, scale = (reading.channels, apparent_scale(reading)) if reading.layers else (0, None)
    size = len(reading.features)
    return _File(path, member, reading.format, channels, size, reading.arrays, scale, chosen)


def _data_files(files: list[_File], draft: Draft) -> list[_File]:
    if not files:
        raise InputError("\n".join([*draft.found, "None of these files holds arrays."]))
    data = [file for file in files if file.format in ONE_ARRAY_FORMATS] or files
    draft.found += [
        f"Left out: {f.name} ({f.format})." for f in files if not any(f is d for d in data)
    ]
    kinds = {(file.format, file.channels): file for file in data}
    if len(kinds) > 1 or (len(data) > 1 and any(len(file.arrays) > 1 for file in data)):
        listed = ", ".join(
            f"{file.name} ({file.format})" for file in [*kinds.values(), data[0]][:4]
        )
        raise InputError(
            f"A study is one matrix, or one file for each array of a single kind. These are not: "
            f"{listed}. Name only the files to use."
        )
    return data


def _relative(file: _File, folder: Path) -> str:
    """Relative if the file is near, so that the two can be moved together."""
    path = os.path.relpath(file.path.resolve(), folder.resolve())
    return str(file.path.resolve()) if path.startswith("../../../") else path


def _whole(file: _File, folder: Path) -> str:
    if file.member and len(files_in(file.path)) > 1:
        return f"{_relative(file, folder)}/{file.member}"
    return _relative(file, folder)


def _annotation_key(files: list[_File], data: _File, folder: Path, draft: Draft) -> dict[str, str]:
    suitable = [file for file in files if (file.format == "cdf") == (data.format == "cel")]
    if suitable:
        draft.found.append(f"Annotation comes from {suitable[0].name}.")
        return {"annotation": _whole(suitable[0], folder)}
    if needed := {"cel": "the chip's CDF", "spot": "the GAL file"}.get(data.format):
        draft.left_to_do.append(f"Name {needed} as `annotation` under `data` in config.yaml.")
    return {}


def _files_sheet(files: list[_File], folder: Path) -> pd.DataFrame:
    paths = [f"{_relative(file, folder)}/{file.member}".rstrip("/") for file in files]
    names = pd.Index(map(array_name, paths))
    return pd.DataFrame({"file": paths}, index=names if names.is_unique else paths)


def _with_design(
    sheet: pd.DataFrame, channels: int, sheets: list[Path], classes: list[_File], draft: Draft
) -> pd.DataFrame:
    """Groups come from the user's own sheet or CLS file, or else are guessed and said to be."""
    for path in sheets:
        own = read_sheet(path)
        for names in (own.index, own.get("file", own.index).map(array_name)):
            if set(sheet.index) <= set(names) and len(set(names)) == len(names):
                draft.found.append(f"Groups come from {path.name}.")
                own = (
                    own.set_axis(list(names)).loc[sheet.index].drop(columns="file", errors="ignore")
                )
                return sheet.drop(columns=own.columns, errors="ignore").join(own)
    if classes and len(classes[0].arrays) == len(sheet):
        draft.found.append(f"Groups come from {classes[0].name}, in the order of the columns.")
        return sheet.assign(group=classes[0].arrays["group"].to_numpy())
    unused = [*(path.name for path in sheets), *(file.name for file in classes)]
    draft.found += [f"Left out: {name}, which does not list these arrays." for name in unused]
    sheet = sheet.rename(columns=lambda c: c.lower() if c.lower() in ("group", "cy3", "cy5") else c)
    sheet = sheet.drop(columns=[c for c in sheet if c.lower() in ("sample", "filename")])
    if "cy3" in sheet or ("group" in sheet and channels == 1):
        draft.left_to_do.append("Check the groups in samples.tsv.")
    elif channels == 2:
        draft.left_to_do.append("Fill in `cy3` and `cy5` in samples.tsv: the RNA in each channel.")
        sheet = sheet.assign(cy3="", cy5="")
    else:
        groups, origin = _guessed_groups(sheet)
        sheet.insert(0, "group", groups)
        step = f"Check `group` in samples.tsv, which is a guess from {origin}."
        draft.left_to_do.append(step if origin else "Fill in `group` in samples.tsv.")
    return sheet


def _guessed_groups(sheet: pd.DataFrame) -> tuple[list[str], str]:
    def unnumbered(names: object) -> pd.Series:
        pattern = r"(?i)^GSM\d+_|([\W_]*(bio\w*[\W_])?rep(licate)?)?[\W_]*\d+$"
        return pd.Series([re.sub(pattern, "", name) for name in names])  # type: ignore[attr-defined]

    options = {f"`{c}`": sheet[c] for c in sheet if c != "file" and not c.startswith("source_name")}
    options |= {
        "the titles": unnumbered(sheet.get("title", [])),
        "the names": unnumbered(sheet.index),
    }
    for origin, labels in options.items():
        counts = labels.value_counts()
        if len(counts) > 1 and counts.min() > 1 and "" not in counts:
            return list(labels), origin
    return [""] * len(sheet), ""
