"""Which columns of a scanner's file hold its channels, and which dye each channel is."""

from __future__ import annotations

import re

import numpy as np

from arrayvar.errors import InputError
from arrayvar.io.annotation.layout_join import COLUMNS
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.formats.scanner.vendors import ALWAYS_FLAGGED, ONE_COLOUR, TWO_COLOURS, Vendor
from arrayvar.io.sheet.dyes import CY3, CY5, dye_of
from arrayvar.io.tables.cells import split_line
from arrayvar.io.tables.table import Table
from arrayvar.settings import DataSettings

# What stands in for a usual column that an export lacks, best first.
_STAND_INS = (
    ("(?i)mean", "Median"),
    ("(?i)median", "Mean"),
    (r"^(B\w+) Median$", r"\1"),
    (r"^morph(.)$", r"bg\1med"),
    (r"^morph(.)$", r"bg\1mean"),
)
# The same, for signals from which the program has already taken the background.
_CORRECTED = (
    (r"^F(\w+) Mean$", r"F\1 Mean - B\1"),
    (r"^F(\w+) Mean$", r"F\1 Median - B\1"),
    (r"^(.)MedianSignal$", r"\1BGSubSignal"),
    (r"^(.)MedianSignal$", r"\1ProcessedSignal"),
)
_CHANNEL = re.compile(r"(?i)!?ch(?:annel)?[ _]?([12])(?: image| name| dye)?(?:\s*[:=]\s*(.*))?")
_IMAGE = re.compile(r"(?i)[\\/]|\.(tiff?|scn|img|gel)$")
# A laser or a colour in a name may be chance, unless the other channel has the other one.
_HINTS = {
    "cy3": r"(?<![\d.])5(?:32|43)(?!\d)|(?<![a-z])green(?![a-z])",
    "cy5": r"(?<![\d.])6(?:33|35)(?!\d)|(?<![a-z])red(?![a-z])",
}
_DYES = {"cy3": "Cy3", "cy5": "Cy5"}


def given_columns(settings: DataSettings) -> dict[str, str]:
    """Give the column that `data.columns` names for each role."""
    return {role: column for role, column in vars(settings.columns).items() if column}


def is_mapped(settings: DataSettings) -> bool:
    """Tell whether `data.columns` names any channel."""
    return bool({"red", "green", "signal"} & set(given_columns(settings)))


def channels_in(
    table: Table, head: list[str], vendor: Vendor, settings: DataSettings
) -> tuple[dict[str, str], list[Decision]]:
    """Give the column for each role, such as `red`. `head` is the lines above the table."""
    mapped, given = is_mapped(settings), given_columns(settings)
    usual: dict[str, str] = {}
    lacking: list[str] = []
    decisions = []
    if not mapped or vendor.name in ALWAYS_FLAGGED:
        try:
            usual = vendor.channels(table, head)
            usual, lacking = _available(table, usual)
        except InputError:
            if not mapped:
                raise
    if "red" in usual and not mapped and re.search(r"(?i)ch2|(mean|median) 2$", usual["red"]):
        swapped, decision = _dyes(head)
        decisions.append(decision)
        if swapped:
            roles = ("green", "red", "green_background", "red_background")
            usual = dict(zip(roles, usual.values(), strict=False))
    chosen = usual | given
    wanted = ONE_COLOUR if "signal" in given or "red" not in chosen else TWO_COLOURS
    channels = {r: chosen[r] for r in wanted if r in chosen and chosen[r].lower() != "none"}
    if set(channels) not in map(set, (wanted, wanted[: len(wanted) // 2])):
        raise InputError(
            "`data.columns` needs `signal`, or both `red` and `green`, and a background for every "
            "channel or for none."
        )
    basis: Basis = "setting" if mapped else "field"
    evidence = "`data.columns` names them." if mapped else "These are the program's usual columns."
    if lacking and not mapped:
        evidence = (
            f"The files have no {_quoted(lacking, ' or ')}, and were read with what they have."
        )
    outcome = f"Read from {_quoted(sorted(channels.values()), ', ')}"
    return channels, [Decision(COLUMNS, outcome, basis, evidence, "data.columns"), *decisions]


def _quoted(columns: list[str], between: str) -> str:
    return between.join(f"`{column}`" for column in columns)


def _available(table: Table, usual: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    """Replace or drop the usual columns that the table lacks, and list those."""
    signals = [usual[role] for role in ("red", "green", "signal") if role in usual]
    backgrounds = [column for role, column in usual.items() if role.endswith("background")]
    # One channel serves only if the file has no sign of the other.
    choices = [slice(None)]
    lone = [
        n for n, column in enumerate(signals) if _found(table, [column], _STAND_INS + _CORRECTED)
    ]
    if len(lone) == 1:
        choices.append(slice(lone[0], lone[0] + 1))
    for some in choices if signals else ():
        if raw := _found(table, signals[some], _STAND_INS):
            columns = [*raw, *_found(table, backgrounds[some], _STAND_INS)]
        elif not (columns := _found(table, signals[some], _CORRECTED)):
            continue
        roles = TWO_COLOURS if len(signals[some]) == 2 else ONE_COLOUR
        lacking = [c for c in (*signals[some], *backgrounds[some]) if c not in columns]
        return dict(zip(roles, columns, strict=False)), lacking
    absent = _quoted([column for column in signals if not _is_filled(table, column)], " or ")
    raise InputError(
        f"{table.name} has no column {absent or 'of intensities'}, nor any that can stand in. Name "
        f"the ones to use in `data.columns`. Its columns are: {', '.join(table.names)}."
    )


def _found(table: Table, columns: list[str], changes: tuple[tuple[str, str], ...]) -> list[str]:
    """Find all of these columns, as they are or with the same change to each, or else none."""
    options = [columns, *([re.sub(*change, column) for column in columns] for change in changes)]
    return next((o for o in options if all(_is_filled(table, column) for column in o)), [])


def _is_filled(table: Table, column: str) -> bool:
    if (index := table.find(column)) is None:
        return False
    # The first row nearly always settles it, and saves parsing the column by itself.
    first = split_line(table.rows[0])[index] if table.rows else ""
    return first[:1].isdigit() or not np.isnan(table.numeric_share(index))


def _dyes(head: list[str]) -> tuple[bool, Decision]:
    """Say whether the header makes channel 1 Cy5, against the programs' usual order."""
    said = _statements(head)
    for basis in ("field", "word"):
        dyes = {n: (dye, text) for n, dye, text, kind in reversed(said) if kind == basis}
        swaps = {(number == 1) == (dye == "cy5") for number, (dye, _) in dyes.items()}
        if len(swaps) == 1:
            swapped = swaps.pop()
            number, (dye, text) = min(dyes.items())
            evidence = f"The header gives channel {number} as `{text}`, which is {_DYES[dye]}."
            outcome = (
                f"Channel {1 if swapped else 2} is Cy5 and channel {2 if swapped else 1} is Cy3"
            )
            # A name that agrees with the usual order changes nothing.
            rests_on: Basis = "field" if basis == "field" else "word" if swapped else "default"
            caution = rests_on == "word"
            return swapped, Decision(
                "Dyes", outcome, rests_on, evidence, "data.columns", caution=caution
            )
    outcome, evidence = (
        "Channel 2 is Cy5 and channel 1 is Cy3",
        "The header does not name the dyes.",
    )
    return False, Decision("Dyes", outcome, "default", evidence, "data.columns")


def _statements(head: list[str]) -> list[tuple[int, str, str, str]]:
    """List each channel's number, dye and words, and whether they are a field or a file's name."""
    said, hinted, images = [], [], 0
    for cells in map(split_line, head):
        for index, cell in enumerate(cells):
            if found := _CHANNEL.fullmatch(cell):
                number, texts = int(found[1]), [found[2] or "", *cells[index + 1 :]]
            elif cell.lower() == "image file" and images < 2:
                # ImaGene lists the images in the order of the channels.
                number = images = images + 1
                texts = cells[index + 1 :]
            else:
                continue
            for text in texts:
                # An image's folders may be named for anything.
                name = re.split(r"[\\/]", text)[-1]
                kind = "word" if _IMAGE.search(text) else "field"
                if dye := dye_of(name) or _most_named(name, {"cy3": CY3, "cy5": CY5}):
                    said.append((number, dye, name, kind))
                elif dye := _most_named(name, _HINTS):
                    hinted.append((number, dye, name, kind))
            break
    both = len({dye for _, dye, _, _ in said + hinted}) == 2
    return said + [hint for hint in hinted if both or hint[3] == "field"]


def _most_named(name: str, words: dict[str, str]) -> str | None:
    """Give the dye that a name mentions more often, since `wtCy3_koCy5_Cy5.tif` has both."""
    green, red = (len(re.findall(words[dye], name, re.IGNORECASE)) for dye in _DYES)
    return None if green == red else "cy3" if green > red else "cy5"


def dye_of_image(head: list[str]) -> str | None:
    """Give the dye that the header of a one-channel file names, if it does."""
    dyes = {dye for _, dye, _, _ in _statements(head)}
    return dyes.pop() if len(dyes) == 1 else None
