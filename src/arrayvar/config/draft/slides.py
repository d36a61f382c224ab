"""What a draft asks of spotted slides: which channel, which identifier, and what the blocks are."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from arrayvar.config.draft.files import Given
from arrayvar.config.draft.record import Ask, Draft, Question
from arrayvar.errors import InputError
from arrayvar.io.annotation.controls import with_controls
from arrayvar.io.annotation.features import is_named, pooled_spots
from arrayvar.io.annotation.identifiers import replicate_column
from arrayvar.io.annotation.layout_join import has_position, joined
from arrayvar.io.files.downloads import why_unreachable
from arrayvar.io.files.wells import shares_slides, written_blocks
from arrayvar.io.load import read_file
from arrayvar.io.reading import Reading
from arrayvar.io.sheet.sample_sheet import has_dyes
from arrayvar.io.study.annotation_files import annotated
from arrayvar.io.study.blocks import Repeats, repeats_in
from arrayvar.io.study.channels import chosen_channel, lone_channel
from arrayvar.io.tables.array_matching import array_name
from arrayvar.settings import DataSettings

_ENOUGH_SLIDES = 8
_CHANNELS = {
    "both": "each group in red, against a common reference in green",
    "red": "only the red channel (Cy5, 635 nm) measures the sample",
    "green": "only the green channel (Cy3, 532 nm) measures the sample",
}
_BLOCKS = {"samples": "each holds another sample", "replicates": "all hold the same sample"}
# A well of a source plate, or what a spreadsheet makes of 1E5.
_PLATE_WELL = re.compile(r"(\d{1,3}[\W_]?)?[A-P]\d\d?|\d([.,]\d+)?E\+\d+")


def settle_slides(
    data: list[Given],
    files: list[Given],
    annotation: list[Given],
    settings: DataSettings,
    draft: Draft,
    ask: Ask,
) -> tuple[list[Given], list[list[int]]]:
    """Settle the layout, channel, identifier and blocks of scanner files, in `draft.data`.

    Returns the files as they will be analysed, and each sample's blocks if a slide has several.
    """
    if not (data[0].reading.one_array and has_position(data[0].reading.features)):
        return data, []
    sheets = [file.sheet for file in files if file.sheet is not None]
    paths = [str(f.path / f.member) for f in annotation if not why_unreachable(f.path)]
    settings = replace(settings, annotation=paths)
    with warnings.catch_warnings(action="ignore"):
        try:
            some = [read_file(f.path, settings, f.member) for f in data[:_ENOUGH_SLIDES]]
            reading = joined(some, len(some))
            if reading.channels == 2 and not any(map(has_dyes, sheets)):
                grouped = any("group" in sheet for sheet in sheets)
                settings = replace(settings, channel=_channel(reading, grouped, draft, ask))
                reading = chosen_channel(reading, settings)
                data = [replace(file, channels=reading.channels) for file in data]
            reading = with_controls(annotated(reading, settings), settings)
        except InputError as error:
            draft.left_to_do.append(f"The run will stop until this is settled: {error}")
            return data, []
    if (chosen := reading.decision("Identifiers")) and chosen.basis == "values":
        draft.found.append(f"{chosen.outcome}. {chosen.evidence}")
    if (laid := reading.decision("Layout")) and laid.basis == "values":
        draft.data["layout"] = laid.value
        draft.leave_question("layout", f"Check the layout. {laid.outcome}. {laid.evidence}")
    reading = _with_identifier(reading, draft, ask)
    if any(map(shares_slides, sheets)) or not (repeats := repeats_in(reading)):
        return data, []
    return data, repeats.blocks if _are_samples(repeats, draft, ask) else []


def _channel(reading: Reading, grouped: bool, draft: Draft, ask: Ask) -> str:
    lone, evidence = lone_channel(reading)
    if not (lone or grouped):
        return "both"
    text = f"The files have two channels, but no sheet names a sample for each. {evidence}".strip()
    answer = ask(Question(f"{text} Which is to be analysed?", _CHANNELS, lone or "both"))
    if answer or lone:
        draft.data["channel"] = answer or lone
    if not answer:
        draft.leave_question(
            "channel",
            f"Check `channel` in config.yaml. {text} `red` (635 nm) or `green` (532 nm) analyses "
            "one channel, and `both` the ratio of red to green.",
        )
    return answer or lone or "both"


def _with_identifier(reading: Reading, draft: Draft, ask: Ask) -> Reading:
    """Offer another column, if it finds replicates that the identifiers miss, or is their name."""
    features = reading.features
    genes = features[~features["control"]]
    if reading.decision("Identifiers"):
        return reading
    wells = genes["feature"].str.fullmatch(_PLATE_WELL).mean() > 0.95
    if wells and "name" in genes and is_named(genes["name"]).mean() > 0.95:
        draft.data["id_column"] = "Name"
        draft.comments["id_column"] = ["`ID` holds the wells of a source plate."]
        draft.found.append("Features go by `Name`, since `ID` holds the wells of a source plate.")
        named = features.assign(feature=features["name"])
        return replace(reading, features=named)
    if "name" not in genes or pooled_spots(genes).mean() > 0.5:
        return reading
    if not (found := replicate_column(reading, ["name"])):
        return reading
    text = f"Few spots share an identifier, but many share a name. {found.evidence}"
    choices = {"yes": "pool the spots of one name", "no": "go by the identifiers"}
    if (answer := ask(Question(f"{text} Are they replicates?", choices, "yes"))) == "yes":
        draft.data["id_column"] = "Name"
        draft.data |= {"id_pattern": found.pattern} if found.pattern else {}
    elif answer is None:
        pattern = f" and `id_pattern: '{found.pattern}'`" * bool(found.pattern)
        draft.leave_question(
            "id_column", f"{text} If they are replicates, set `id_column: Name`{pattern}."
        )
    return reading


def _are_samples(repeats: Repeats, draft: Draft, ask: Ask) -> bool:
    likely = "replicates" if repeats.alike else "samples"
    text = f"{repeats.words} {repeats.evidence}"
    answer = ask(Question(f"{text} Are they samples or replicates?", _BLOCKS, likely))
    draft.data["blocks"] = answer or likely
    if not answer:
        other = "set `blocks: replicates`, and leave samples.tsv one row a file"
        if likely == "replicates":
            other = "set `blocks: samples`, and give samples.tsv a row for each, with its `block`"
        draft.leave_question(
            "blocks",
            f"Check whether the blocks are samples or replicates. {text} This draft takes them as "
            f"{likely}. If that is wrong, {other}.",
        )
    return (answer or likely) == "samples"


def with_a_row_for_each_well(
    sheet: pd.DataFrame, wells: list[list[int]], draft: Draft
) -> pd.DataFrame:
    """Repeat each slide's row for each of its samples, whose groups are left to the user."""
    if not wells:
        return sheet
    rows = sheet.loc[sheet.index.repeat(len(wells))]
    numbers = [f"{n + 1:0{len(str(len(wells)))}}" for n in range(len(wells))] * len(sheet)
    # What describes a slide, such as its subject, need not hold for each of its samples.
    rows = rows[[c for c in rows if c.startswith("file") or c in ("batch", "scan_date")]].assign(
        block=[written_blocks(blocks) for blocks in wells] * len(sheet),
        slide=rows.index,
        **dict.fromkeys(("cy3", "cy5") if "cy3" in sheet else ("group",), ""),
    )
    draft.contrasts, draft.formula = [], None
    draft.left_to_do[:] = [step for step in draft.left_to_do if "group" not in step]
    draft.left_to_do.append(
        "In samples.tsv, fill in each sample's group. If each slide holds several groups, rename "
        "the column `slide` to `batch`, so that differences between slides are adjusted for."
    )
    return rows.set_axis([f"{slide}_{n}" for slide, n in zip(rows.index, numbers, strict=True)])


def own_sheet_of_wells(
    data: list[Given], files: list[Given], folder: Path
) -> tuple[pd.DataFrame, list[Given]] | None:
    """Find the user's sheet that already gives each sample's blocks, with paths from `folder`."""
    paths = {array_name(file.file_name).casefold(): file.written(folder) for file in data}
    for file in files:
        if (sheet := file.sheet) is not None and shares_slides(sheet) and "file" in sheet:
            found = [paths.get(array_name(name).casefold(), "") for name in sheet["file"]]
            if any(found):
                return sheet.assign(file=found)[[bool(path) for path in found]], [file]
    return None
