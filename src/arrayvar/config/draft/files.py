"""Looking at each file that `init` is given, and choosing those that hold the study's values."""

from __future__ import annotations

import os
import re
import warnings
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from arrayvar.config.draft.record import Ask, Draft, Question
from arrayvar.errors import CutShortError, InputError, is_asked_by_init
from arrayvar.io.annotation.illumina_controls import is_control_profile
from arrayvar.io.decisions import Decision
from arrayvar.io.files.content import name_of
from arrayvar.io.files.downloads import why_unreachable
from arrayvar.io.files.paths import files_in, is_named_for
from arrayvar.io.format_traits import Traits
from arrayvar.io.formats.affymetrix.library import is_layout_file
from arrayvar.io.formats.geo.reader import NoValuesError
from arrayvar.io.reading import Reading
from arrayvar.io.scale.decision import apparent_scale, scale_question
from arrayvar.io.sheet.sample_sheet import read_sheet
from arrayvar.io.study.inspection import decisions_in, keys_to_write, look_at
from arrayvar.io.tables.array_matching import among, names_in, samples_named
from arrayvar.settings import DataSettings
from arrayvar.types import Floats

_LARGEST_SHEET_BYTES = 2_000_000
_MOST_ROWS_KEPT = 20_000
_IDF = re.compile(r"(?i)\.idf(\.txt)?$")
_NOTHING = pd.DataFrame({"feature": []}, dtype=object)
# The kinds of file that only a draft tells apart. An accession is `unreachable` when offline.
_OWN_TRAITS = {
    "unreachable": Traits("annotation"),
    "layout": Traits("layout"),
    "sheet": Traits("sheet"),
    "control-profile": Traits("control-profile"),
}


@dataclass(frozen=True, eq=False)
class Given:
    """What a draft needs of a file. Most values are let go, as there may be hundreds of files."""

    path: Path
    member: str
    # With no layers, and for a file of one array with only the first such file's features.
    reading: Reading
    channels: int = 0
    rows: int = 0
    scale: str | None = None
    scale_question: str | None = None
    object: str | None = None
    # The file's content as a sample sheet, if it can be one.
    sheet: pd.DataFrame | None = None
    warnings: tuple[str, ...] = ()
    unreachable: bool = False
    # Some evenly spaced rows of a one-colour file, as (arrays, rows), to tell if arrays are alike.
    values: Floats | None = None
    # The decisions that rest on a word, which the draft states so that the user sees them.
    keys: tuple[Decision, ...] = ()

    @classmethod
    def of_sheet(cls, path: Path, member: str, sheet: pd.DataFrame) -> Given:
        """Describe a file that is a sample sheet and nothing else."""
        return cls(path, member, Reading("sheet", _NOTHING), sheet=sheet)

    @property
    def name(self) -> str:
        return name_of(self.path, self.member)

    @property
    def format(self) -> str:
        return self.reading.format

    @property
    def traits(self) -> Traits:
        return _OWN_TRAITS.get(self.format) or self.reading.traits

    @property
    def is_own_sheet(self) -> bool:
        """Whether it is a sheet that the user made."""
        return self.traits.holds == "sheet" and not self.is_record

    @property
    def file_name(self) -> str:
        return Path(self.member or self.path).name

    @property
    def is_record(self) -> bool:
        """Whether it is a repository's description of samples."""
        return self.traits.record

    def lists(self, other: Given) -> bool:
        """Tell whether this record or sheet has a row for any array of another file."""
        table = self.reading.arrays if self.sheet is None else self.sheet
        if other is self or not len(table):
            return False
        by_name = among([other.file_name, *other.reading.arrays.index], names_in(table))
        prefixes = table.index if self.traits.accessions else ()
        if self.traits.accessions and samples_named(table, list(other.reading.arrays.index)):
            return True
        return any(by_name) or any(is_named_for(sample, other.file_name) for sample in prefixes)

    def written(self, folder: Path, short: bool = False) -> str:
        """Give the path for a file in `folder`: relative if near, so that both can be moved.

        With `short`, an archive of one file stands for that file.
        """
        try:
            path = Path(os.path.relpath(self.path.resolve(), folder.resolve())).as_posix()
        except ValueError:  # It is on another drive.
            path = self.path.resolve().as_posix()
        path = self.path.resolve().as_posix() if path.startswith("../../../") else path
        whole = not self.member or (short and len(files_in(self.path)) == 1)
        return path if whole else f"{path}/{self.member}"


def survey(paths: list[Path], settings: DataSettings, draft: Draft) -> list[Given]:
    """Look at every file. One named outright must be readable; in a folder, it is only named."""
    files: list[Given] = []
    features: dict[tuple[str, int], pd.DataFrame] = {}
    for path, member, outright in _entries(paths):
        try:
            file = examine(path, member, settings)
        except InputError as error:
            if (outright and not _IDF.search(path.name)) or isinstance(error, CutShortError):
                raise
            named = name_of(path, member) in str(error)
            draft.left_out.append(str(error) if named else f"{name_of(path, member)}: {error}")
            continue
        if file.reading.one_array:
            shared = features.setdefault((file.format, file.rows), file.reading.features)
            file = replace(file, reading=replace(file.reading, features=shared))
        files.append(file)
    return files


def examine(path: Path, member: str, settings: DataSettings) -> Given:
    """Read one file, keeping its warnings until it is known to be used."""
    if reason := why_unreachable(path):
        return Given(
            path, "", Reading("unreachable", _NOTHING), warnings=(reason,), unreachable=True
        )
    if not member and is_layout_file(path):
        return Given(path, "", Reading("layout", _NOTHING))
    sheet = None if member else _sheet_in(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            reading, chosen = look_at(path, member, settings)
        except NoValuesError as error:
            return Given(path, member, error.reading, warnings=(str(error),))
        except InputError:
            if sheet is None or not {"group", "cy3", "file"} & set(sheet):
                raise
            return Given.of_sheet(path, member, sheet)
    file = Given(
        path,
        member,
        replace(reading, layers={}),
        rows=len(reading.features),
        object=chosen or settings.object,
        warnings=tuple(str(w.message) for w in caught if not is_asked_by_init(w.message)),
    )
    if reading.traits.holds == "sheet":
        return replace(file, sheet=reading.arrays)
    if reading.traits.may_be_controls and is_control_profile(reading):
        return replace(file, reading=replace(file.reading, format="control-profile"))
    if reading.traits.unmarked:
        file = replace(file, sheet=sheet)
    if not reading.layers:
        return file
    scale, question = apparent_scale(reading), scale_question(reading)
    decided = replace(file.reading, decisions=decisions_in(reading))
    file = replace(file, reading=decided, keys=tuple(keys_to_write(reading)))
    if (values := reading.layers.get("values")) is not None:
        file = replace(file, values=values[:, :: values.shape[1] // _MOST_ROWS_KEPT + 1].copy())
    return replace(file, channels=reading.channels, scale=scale, scale_question=question)


def data_among(files: list[Given], settings: DataSettings, draft: Draft, ask: Ask) -> list[Given]:
    """Choose the files of one array each, or else the one file of the whole study."""
    measured = [file for file in files if file.channels]
    if not measured:
        reasons = [*draft.left_out, *(message for file in files for message in file.warnings)]
        raise InputError("\n".join([*reasons, "None of these files holds arrays."]))
    raw = [file for file in measured if file.reading.one_array]
    # A series' raw files may be of all its platforms.
    raw = [file for file in raw if any(f.is_record and f.lists(file) for f in files)] or raw
    single = [file for file in measured if len(file.reading.arrays) == 1]
    data = raw or (single if len(single) == len(measured) else measured)
    data = _on_one_platform(data, settings.platform, draft, ask)
    kinds = Counter((file.format, file.channels) for file in data)
    if all(len(file.reading.arrays) == 1 for file in data):
        (kind, count), *others = kinds.most_common()
        # One stray file of another kind is an export or a summary, and not half of the study.
        if not others or count > len(data) - count == len(others):
            return [file for file in data if (file.format, file.channels) == kind]
    elif len(data) == 1:
        return data
    elif len(data) == 2 and (own := [a for a, b in (data, data[::-1]) if _is_table_of(b, a)]):
        return own
    elif len(fullest := _fullest(data)) == 1:
        return fullest
    else:
        choices = {f.name: f"{f.format}, {len(f.reading.arrays)} arrays" for f in data}
        if answer := ask(Question("Which file holds the study's values?", choices, None)):
            return [next(file for file in data if file.name == answer)]
    examples = [*{(f.format, f.channels): f for f in data}.values(), *data[:3]]
    listed = ", ".join(dict.fromkeys(f"{file.name} ({file.format})" for file in examples))
    raise InputError(
        f"A study is one matrix, or one file for each array of a single kind. These are not: "
        f"{listed}. Name only the files to use."
    )


def chosen_platform(choices: dict[str, str], draft: Draft, ask: Ask) -> str:
    """Ask which platform to use. With nobody to ask, take the first and leave the question."""
    first = next(iter(choices))
    if answer := ask(Question("A run takes one platform. Which?", choices, first)):
        return answer
    listed = "; ".join(f"{platform} ({about})" for platform, about in choices.items())
    draft.leave_question(
        "platform",
        f"Check the platform: a run takes one, and this draft is for {first}. For another, run "
        f"`arrayvar init` again with `--platform`. The choices are {listed}.",
    )
    return first


def _is_table_of(series: Given, table: Given) -> bool:
    """Tell whether a table is a series' supplement, such as its non-normalised values."""
    if not series.traits.accessions or table.traits.accessions:
        return False
    return bool(samples_named(series.reading.arrays, list(table.reading.arrays.index)))


def _fullest(data: list[Given]) -> list[Given]:
    """Keep raw channels before processed ratios, and a series' family before its other forms."""
    if len({file.reading.details.get("series", file) for file in data}) == 1:
        return [file for file in data if file.traits.channel_columns == "here"]
    return [file for file in data if file.channels == 2 and file.scale == "linear"]


def _entries(paths: list[Path]) -> list[tuple[Path, str, bool]]:
    """List each file once, as a path, a member, and whether it was named outright."""
    entries: dict[tuple[Path, str], tuple[Path, str, bool]] = {}
    for given in paths:
        for path in (file for file, _ in files_in(given)) if given.is_dir() else [given]:
            for file, member in [(path, "")] if is_layout_file(path) else files_in(path):
                entry = file, member, file == given and not member
                entries.setdefault((file.resolve(), member), entry)
    return list(entries.values())


def _sheet_in(path: Path) -> pd.DataFrame | None:
    if path.stat().st_size > _LARGEST_SHEET_BYTES:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            return read_sheet(path)
    except InputError:
        return None


def _on_one_platform(data: list[Given], wanted: str | None, draft: Draft, ask: Ask) -> list[Given]:
    """Choose among files that each name one platform or chip type."""

    def platform(file: Given) -> str:
        details = file.reading.details
        return str(details.get("chip_type") or details.get("platform") or "")

    counts = Counter(platform(file) for file in data for _ in file.reading.arrays.index)
    if "" in counts or (len(counts) == 1 and not (wanted and data[0].is_record)):
        return data
    choices = {key: f"{count} array{'s' * (count > 1)}" for key, count in counts.most_common()}
    if wanted and wanted.casefold() not in map(str.casefold, choices):
        raise InputError(f"The files have no platform {wanted}, only {', '.join(choices)}.")
    wanted = wanted or chosen_platform(choices, draft, ask)
    return [file for file in data if platform(file).casefold() == wanted.casefold()]
