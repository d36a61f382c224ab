"""From the paths that a user writes to files on disk and members of archives."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path, PurePosixPath

import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.files.content import is_clutter, members_of, split_archive
from arrayvar.io.files.downloads import ACCESSION, geo_file, public_file
from arrayvar.io.files.wells import has_wells
from arrayvar.names import suggestion
from arrayvar.settings import DataSettings

_PUBLIC = "public:"
# What submitters deposit beside an array's intensities.
_NO_SCAN = re.compile(r"(?i)\.(chp|exp|rpt|dat\.gz|tiff?|jpe?g|png|pdf|xml)(\.gz)?$")
_SCAN_ENDING = re.compile(r"(?i)\.(gpr|spot|txt|cel|rcc)(\.gz)?$")


@dataclass(frozen=True)
class Source:
    """The file of one array, or of one channel. `member` is empty unless `path` is an archive."""

    path: str
    member: str
    sample: str
    # Where each channel has a file of its own, an array has two sources: `cy3`, then `cy5`.
    dye: str = ""
    # The file as the sheet writes it, where its own name would not tell it from another.
    name: str = ""


def resolve(text: str, folder: Path) -> Path:
    """Return an absolute path, from a path, a GEO accession or `public:<file>`."""
    if text.startswith(_PUBLIC):
        return public_file(text.removeprefix(_PUBLIC))
    path = (folder / Path(text).expanduser()).absolute() if text[:2] == "~/" else folder / text
    if not path.exists() and ACCESSION.fullmatch(text):
        return geo_file(text)
    if not path.exists() and (with_slashes := folder / text.replace("\\", "/")).exists():
        return with_slashes.absolute()
    return path.absolute()


def files_in(path: Path) -> list[tuple[Path, str]]:
    """List each file in a folder or archive, as a path and a member; or else the file itself."""
    if path.is_dir():
        found = (file for file in sorted(path.rglob("*")) if file.is_file())
        return [(file, "") for file in found if not is_clutter(str(file.relative_to(path)))]
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    members = _members(path, path.stat().st_mtime_ns)
    return [(path, "")] if members is None else [(path, member) for member in members]


def array_sources(sheet: pd.DataFrame, folder: Path, settings: DataSettings) -> list[Source]:
    """Find the sheet's files, each once, or none if the data are a matrix."""
    return sources_of_rows(sheet, folder, settings)[0]


def sources_of_rows(
    sheet: pd.DataFrame, folder: Path, settings: DataSettings
) -> tuple[list[Source], list[int]]:
    """Find the sheet's files, and number the slide of each row. Rows with blocks may share one."""
    if settings.matrix:
        return [], []
    stored = _archive(Path(settings.archive)) if settings.archive else None
    columns = {dye: f"file_{dye}" for dye in ("cy3", "cy5")}
    if not all(column in sheet for column in columns.values()):
        columns = {"": "file"}
        if "file" not in sheet and stored is None:
            raise InputError(
                "There are no data. Set `data.matrix`, or give the sample sheet a `file` column."
            )
        if "file" not in sheet:
            sheet = sheet.assign(file=[_named_for(name, stored or []) for name in sheet.index])
    wells = has_wells(sheet, settings.blocks)
    sources: dict[tuple[Path, str], Source] = {}
    slides: dict[tuple[tuple[Path, str], ...], int] = {}
    rows = []
    for sample in sheet.index:
        found = [_source(sheet, str(sample), *pair, folder, stored) for pair in columns.items()]
        files = tuple((Path(source.path).resolve(), source.member) for source in found)
        for file, source in (
            zip(files, found, strict=True) if not (wells and files in slides) else ()
        ):
            if earlier := sources.get(file):
                raise InputError(
                    f"{earlier.sample} and {sample} are the same file, {source.name}. An array "
                    "counts only once: remove one row, and the rest can be analysed."
                )
            sources[file] = source
        rows.append(slides.setdefault(files, len(slides)))
    names = Counter(PurePosixPath(source.name).name for source in sources.values())
    return [
        source if names[PurePosixPath(source.name).name] > 1 else replace(source, name="")
        for source in sources.values()
    ], rows


def _source(
    sheet: pd.DataFrame,
    sample: str,
    dye: str,
    column: str,
    folder: Path,
    stored: list[tuple[Path, str]] | None,
) -> Source:
    if not (written := str(sheet.loc[sample, column]).replace("\\", "/")):
        raise InputError(f"The sample sheet has no `{column}` for {sample}.")
    path, member = _locate(written, folder, stored)
    return Source(str(path), member, sample, dye, written)


def is_named_for(sample: str, file: str) -> bool:
    """Tell whether a file's name opens with the sample's, as GSM12_liver.CEL.gz does."""
    return bool(re.match(rf"(?i){re.escape(sample)}(?![^\W_])", PurePosixPath(file).name))


def _archive(path: Path) -> list[tuple[Path, str]]:
    if series := re.fullmatch(r"(GSE\d+).*(_series_matrix.txt|_family.soft).gz", path.name):
        raise InputError(
            f"`data.archive` names the series {series[1]} itself. Its supplementary files are "
            f"named {series[1]}_RAW."
        )
    return files_in(path)


def _named_for(sample: str, stored: list[tuple[Path, str]]) -> str:
    names = (member or file.as_posix() for file, member in stored)
    found = [name for name in names if is_named_for(sample, name) and not _NO_SCAN.search(name)]
    if len(found) != 1:
        raise InputError(
            f"{len(found)} files in `data.archive` are named for the sample {sample}. Give the "
            "sample sheet a `file` column."
        )
    return found[0]


@cache
def _members(path: Path, _modified: int) -> list[str] | None:
    return members_of(path)


def _locate(written: str, folder: Path, stored: list[tuple[Path, str]] | None) -> tuple[Path, str]:
    if stored is None:
        path = resolve(written, folder)
        if path.is_file():
            return path, ""
        archive, member = split_archive(path)
        if member:
            written, stored = member, files_in(archive)
        else:
            beside = sorted(path.parent.iterdir()) if path.parent.is_dir() else []
            written, stored = path.name, [(file, "") for file in beside if file.is_file()]
    names = [member or file.as_posix() for file, member in stored]
    for key in (str, _loosely):
        matches = [
            n for n, name in enumerate(names) if f"/{key(name)}".endswith(f"/{key(written)}")
        ]
        if len(matches) == 1:
            return stored[matches[0]]
        if matches:
            raise InputError(f"The sheet's file {written!r} could be any of {len(matches)} files.")
    # Some programs' sheets leave out the extension.
    bare = [n for n, name in enumerate(names) if _SCAN_ENDING.sub("", name).endswith(f"/{written}")]
    if len(bare) == 1:
        return stored[bare[0]]
    # ArrayExpress spreads a study's files over several archives.
    zips = [file for file, member in stored if not member and file.suffix.lower() == ".zip"]
    if packed := [entry for file in zips for entry in files_in(file) if entry[1]]:
        return _locate(written, folder, [*(e for e in stored if e[0] not in zips), *packed])
    nearest = suggestion(written, [PurePosixPath(name).name for name in names[:2000]])
    raise InputError(
        f"The sheet names the file {written!r}, which was not found. "
        + (nearest if nearest.startswith("Did") else "Paths start from the sheet's folder.")
    )


def _loosely(name: str) -> str:
    return re.sub(r"\.gz$", "", name.casefold())
