"""The sample sheet: one row an array, and every cell text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.files.content import read_bytes
from arrayvar.io.files.wells import block_heading, shares_slides
from arrayvar.io.sheet.labels import with_tidy_labels
from arrayvar.io.sheet.sdrf import is_sdrf, sdrf_sheet
from arrayvar.io.tables.array_matching import array_name
from arrayvar.io.tables.cells import (
    extent_of,
    has_numbers,
    indent_of,
    is_blank,
    lines_of,
    split_line,
    split_record,
    unquoted,
    without_margin,
)
from arrayvar.io.tables.xlsx import WORKBOOK, choose_worksheet, worksheets_of
from arrayvar.names import as_seen

# How the note on a column that another stands in for begins.
NO_COLUMN = "The sheet has no `{}`, for which"
# For each column, the headings that stand for it, without case or punctuation, best first.
_HEADINGS = {
    "sample": ("sample", "samplename", "sampleid", "samples", "array"),
    "file": ("file", "filename", "files", "arraydatafile", "names"),
    "file_cy3": ("filecy3", "filenamecy3"),
    "file_cy5": ("filecy5", "filenamecy5"),
    "group": ("group", "target"),
    "cy3": ("cy3", "experimentcy3"),
    "cy5": ("cy5", "experimentcy5"),
    "batch": ("batch",),
    "replicate_of": ("replicateof",),
    "pair": ("pair",),
}
# These serve only in a sheet that has none of the usual headings.
_LIKE_SAMPLE = (
    *("geoaccession", "gsm", "arrayname", "arrayid", "assayname", "hybridization", "hybridisation"),
    *("samplenames", "sampleids", "chip", "slide", "id", "name"),
)
_SURELY_GROUP = (
    *("groups", "samplegroup", "groupname", "condition", "conditions", "class", "cond"),
    *("experimentalgroup", "treatmentgroup", "studygroup", "experimentalcondition"),
)
_LIKE_GROUP = (
    *("treatment", "phenotype", "genotype", "status", "disease", "diseasestate", "diagnosis"),
    *("tissue", "celltype", "sampletype", "type", "strain", "category"),
)
_MAYBE_GROUP = ("arm", "cohort", "factor", "label", "timepoint", "subtype", "cellline", "state")
_DESIGN = {*_HEADINGS["group"], *_HEADINGS["cy3"], *_SURELY_GROUP, *_LIKE_GROUP}
_INVISIBLE = "\u200b\u2060\ufeff\u200e\u200f\xad"


def read_sheet(
    path: Path, platform: str | None = None, is_array: Callable[[str], bool] | None = None
) -> pd.DataFrame:
    """Read a sheet, indexed by sample name, with the known columns under their usual names.

    `platform` chooses among those of an SDRF. `is_array` says whether the data have an array of
    some name, which tells a sample called #1 from a row that was commented out.
    `attrs["notes"]` says what was not plain, and `attrs["stand_ins"]` which columns are copies.
    """
    content = read_bytes(path)
    if content.startswith(WORKBOOK):
        sheets = worksheets_of(content, path.name)
        remedy = "Save the sample sheet as a file of its own."
        tests = (_has_header, lambda lines: not has_numbers(lines), _has_design)
        lines = without_margin(sheets[choose_worksheet(sheets, path.name, remedy, *tests)])
    else:
        lines = lines_of(content, path.name)
    if is_sdrf(lines):
        return with_tidy_labels(sdrf_sheet(lines, path.name, platform), path.name)
    return _sheet(lines, path.name, is_array)


def sheet_from(frame: pd.DataFrame) -> pd.DataFrame:
    """Take a DataFrame as a sheet. Its index names the samples, unless a column does."""
    usual = {_squeezed(str(heading)) for heading in frame} & set(_HEADINGS["sample"])
    if not usual and not isinstance(frame.index, pd.RangeIndex):
        numbered = frame.index.dtype.kind in "iu" and "file" in map(_squeezed, map(str, frame))
        frame = frame if numbered else frame.rename_axis("sample").reset_index()

    def text(cell: object) -> str:
        whole = isinstance(cell, float) and cell.is_integer()
        written = "" if pd.isna(cell) else f"{cell:.0f}" if whole else str(cell)
        return re.sub(r"[\t\r\n]", " ", written)

    rows = [frame.columns, *frame.astype(object).itertuples(index=False)]
    return _sheet(["\t".join(map(text, row)) + "\t" for row in rows], "The sheet", lambda _: True)


def has_dyes(sheet: pd.DataFrame) -> bool:
    """Say whether a sheet names the RNA in each of two channels."""
    return all(dye in sheet and sheet[dye].ne("").any() for dye in ("cy3", "cy5"))


def _sheet(lines: list[str], name: str, is_array: Callable[[str], bool] | None) -> pd.DataFrame:
    if (header := _header(lines)) is None:
        first = next((line for line in lines if not is_blank(line) and line[0] != "#"), "")
        raise InputError(
            f"{name} needs a header row with `sample` or `file`, and `group` or `cy3` and "
            f"`cy5`. Its first row has: {', '.join(split_line(first)[:12])}."
        )
    written = split_line(lines[header].rstrip("\t "))
    margin = min(indent_of(line) for line in lines[header:] if not is_blank(line))
    lines, written = [line[margin:] for line in lines], written[margin:]
    below = [extent_of(line) for line in lines[header + 1 :] if not is_blank(line)]
    # R writes no heading above its row names.
    if written[0] and below and min(below) == max(below) == len(written) + 1:
        written = ["", *written]
    rows, notes = _rows(lines, header, len(written), name, is_array)
    sheet, stood_in = _with_usual_headings(
        pd.DataFrame(list(rows.values()), dtype=object), written, name
    )
    notes += [f"{NO_COLUMN.format(c)} {own} stands in." for c, own in stood_in.items()]
    names = _sample_names(sheet, list(rows), name)
    sheet = sheet.drop(columns=["", "sample"], errors="ignore").set_axis(
        pd.Index(names, dtype=object)
    )
    sheet = with_tidy_labels(sheet, name)
    sheet.attrs |= {"notes": notes, "stand_ins": list(stood_in)}
    return sheet


def _sample_names(sheet: pd.DataFrame, line_numbers: list[int], name: str) -> list[str]:
    blank = [""] * len(sheet)
    files = list(sheet.get("file", sheet.get("file_cy3", blank)))
    stems = [array_name(file) for file in files]
    if wells := shares_slides(sheet):
        blocks = sheet[str(block_heading(sheet))]
        stems = [f"{stem}_{block}" for stem, block in zip(stems, blocks, strict=True)]
    elif len(set(stems)) < len(set(files)):
        stems = files
    names = [own or stem for own, stem in zip(sheet.get("sample", blank), stems, strict=True)]
    if "" in names:
        line = line_numbers[names.index("")]
        raise InputError(
            f"The sample on line {line} of {name} has no name. Fill in its `sample` or `file` "
            "cell, or remove the line."
        )
    for column, values in (("file", [] if wells else files), ("sample", map(as_seen, names))):
        if twice := [value for value, count in Counter(values).items() if value and count > 1]:
            raise InputError(
                f"{name} lists the {column} {twice[0]!r} more than once. An array counts only "
                "once: remove the extra row, and the rest can be analysed. Technical replicates "
                "need names of their own and a `replicate_of` column. Samples that share a slide "
                "need names of their own and a `block` column."
            )
    return names


def _squeezed(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def _header(lines: list[str]) -> int | None:
    """Find the header: the first row with headings for both arrays and design, or else for one."""
    arrays = {*_HEADINGS["sample"], *_HEADINGS["file"], *_HEADINGS["file_cy3"]}
    found: list[tuple[int, int]] = []
    for number, line in enumerate(lines):
        if line.startswith("# ") and extent_of(line) != extent_of(lines[(number + 1) % len(lines)]):
            continue
        headings = set(map(_squeezed, split_line(line)[:200]))
        named, grouped = bool(headings & arrays), bool(headings & _DESIGN)
        named |= bool(headings & {*_LIKE_SAMPLE}) and bool(headings & {*_MAYBE_GROUP})
        # A lone `group` above two columns is R's way to head a table with row names.
        wide = len(headings - {""}) > 1
        if named and grouped:
            return number
        if (named and wide) or (grouped and "\t" in lines[(number + 1) % len(lines)].strip("\t")):
            found.append((not named, number))
    return min(found)[1] if found else None


def _has_header(lines: list[str]) -> bool:
    return _header(lines[:200]) is not None


def _has_design(lines: list[str]) -> bool:
    headings = set(map(_squeezed, split_line(lines[_header(lines[:200]) or 0])))
    return bool(headings & {*_HEADINGS["group"], *_HEADINGS["cy3"], *_SURELY_GROUP})


def _with_usual_headings(
    cells: pd.DataFrame, written: list[str], name: str
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Head the cells, and copy to `sample` and `group` the columns that stand in for them."""
    if twice := [h for h, n in Counter(map(str.casefold, written)).items() if h and n > 1]:
        raise InputError(f"{name} has more than one column named `{twice[0]}`. Rename one.")
    squeezed = [_squeezed(heading) for heading in written]
    headings = [heading.replace("/", "_") for heading in written]
    for column, spellings in _HEADINGS.items():
        if found := [squeezed.index(word) for word in spellings if word in squeezed]:
            headings[found[0]] = column
    if "sample" in headings:
        headings = _with_telling_names(cells, headings, written)
    stand_ins = {}
    if not {"sample", "file", "file_cy3"} & set(headings):
        counted = list(cells[0]) == [str(row + 1) for row in range(len(cells))]
        like = [squeezed.index(word) for word in _LIKE_SAMPLE if word in squeezed]
        like = [index for index in like if cells[index].is_unique]
        if not cells[0].is_unique and squeezed[0] in _DESIGN:
            like += [index for index in cells.columns.tolist() if cells[index].is_unique]
        stand_ins["sample"] = like[0] if like and (written[0] or counted) else 0
    if not {"group", "cy3"} & set(headings):
        surely = [squeezed.index(word) for word in _SURELY_GROUP if word in squeezed]
        # GEOquery heads a characteristic like `tissue:ch1`.
        like = [n for n, word in enumerate(squeezed) if word.removesuffix("ch1") in _LIKE_GROUP]
        maybe = [n for n, word in enumerate(squeezed) if word in _MAYBE_GROUP]
        maybe = [n for n in maybe if 1 < cells[n].nunique() < len(cells)]
        like = [n for n in like if cells[n].nunique() > 1] or maybe or like
        if surely or len(like) == 1:
            stand_ins["group"] = (surely or like)[0]
    sheet = cells.set_axis(headings, axis="columns").assign(
        **{column: cells[index] for column, index in stand_ins.items()}
    )
    stood_in = {
        column: f"`{written[index]}`" if written[index] else "its first column"
        for column, index in stand_ins.items()
    }
    return sheet, stood_in


def _with_telling_names(cells: pd.DataFrame, headings: list[str], written: list[str]) -> list[str]:
    """Pass over a column of sample names that is really a class, a count or a place."""
    index, squeezed = headings.index("sample"), [_squeezed(heading) for heading in written]
    names = cells[index]
    if names[names != ""].is_unique:
        return headings
    # Any other repeated name may be a slip, or a technical replicate, and is refused.
    classes = pd.factorize(names)[0].tolist()
    echoed = sum(pd.factorize(cells[n])[0].tolist() == classes for n in cells) > 1
    groups = [n for n, word in enumerate(squeezed) if word in (*_HEADINGS["group"], *_SURELY_GROUP)]
    # Samples that are numbered within each group cannot be replicates of one another.
    counted = any(not cells.duplicated([index, n]).any() for n in groups)
    if squeezed[index] != "array" and not (
        (echoed or counted) and 2 * names.nunique() <= len(names)
    ):
        return headings
    spellings = (*_HEADINGS["sample"], *_HEADINGS["file"], *_HEADINGS["file_cy3"], *_LIKE_SAMPLE)
    others = [squeezed.index(word) for word in spellings if word in squeezed]
    if not (telling := [n for n in others if cells[n].is_unique]):
        return headings
    headings = list(headings)
    headings[index] = written[index] if written[index] != "sample" else "original sample"
    if headings[telling[0]] not in _HEADINGS:
        headings[telling[0]] = "sample"
    return headings


def _rows(
    lines: list[str], header: int, width: int, name: str, is_array: Callable[[str], bool] | None
) -> tuple[dict[int, list[str]], list[str]]:
    """Collect the rows by line number, and notes on those that are commented out."""
    rows, notes = {}, []
    firsts = {split_line(line)[0] for line in lines[header + 1 :]}
    for number in range(header + 1, len(lines)):
        line = lines[number]
        if is_blank(line) or line.startswith("```"):
            continue
        if line.lstrip('"').startswith("#"):
            first = split_line(line)[0]
            if extent_of(line) < min(2, width) or extent_of(line) > width:
                continue
            # Among samples 1, 2 and 4, a row #3 is commented out.
            numbered = first[1:].isdecimal() and not any(map(str.isdecimal, firsts))
            if not (line[0] == '"' or (is_array(first) if is_array else numbered)):
                notes.append(f"Line {number + 1} of the sheet, `{first}`, is taken as a comment.")
                continue
        cells = [
            unquoted(cell).replace("\xa0", " ").strip(_INVISIBLE + " ")
            for cell in split_record(lines, number, "\t")
        ]
        while len(cells) > width and not cells[-1]:
            cells.pop()
        if len(cells) > width:
            raise InputError(
                f"{name}, line {number + 1}: there are {len(cells)} cells, and the header has "
                f"{width}. Mend that line, or add the heading that is missing."
            )
        rows[number + 1] = cells + [""] * (width - len(cells))
    if not rows:
        raise InputError(f"{name} lists no samples.")
    return rows, notes
