"""Filling in a drafted sheet's groups and contrasts, and showing the choice to the user."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from arrayvar.config.draft.blocks import (
    with_batches,
    with_pairs,
    with_subjects,
    with_technical_replicates,
)
from arrayvar.config.draft.factors import Grouping, grouping_of
from arrayvar.config.draft.partitions import count
from arrayvar.config.draft.record import Ask, Draft, Question
from arrayvar.config.draft.terms import SUBJECT_WORDS
from arrayvar.config.draft.wording import short_labels
from arrayvar.design.factorial import draft_contrasts
from arrayvar.design.variables import column_named
from arrayvar.names import listed
from arrayvar.types import Floats

_SUBJECT_LABEL = re.compile(rf"(?i)({SUBJECT_WORDS})\W*\d+")
_MOST_GROUPS_SHOWN = 16


@dataclass(frozen=True)
class Wishes:
    """The columns that the user names for the groups and the subjects, and the way to ask."""

    group: tuple[str, ...] = ()
    pair: str | None = None
    ask: Ask = lambda question: None


@dataclass(frozen=True)
class Evidence:
    """What the arrays' own files say: some normalised values, and the dates of the scans."""

    values: Floats | None = None
    dates: list[str] = field(default_factory=list)


def with_one_colour_groups(
    sheet: pd.DataFrame, evidence: Evidence, wishes: Wishes, draft: Draft
) -> pd.DataFrame:
    """Fill in `group`, unless the sheet has it, and look for subjects and batches."""
    sheet = _with_characteristics_split(sheet)
    grouping = grouping_of(sheet)
    if "group" in sheet and not wishes.group:
        same = grouping.chosen and grouping.labels(grouping.chosen) == list(sheet["group"])
        columns = grouping.chosen if same else []
    else:
        columns = chosen_columns(grouping, wishes, draft)
        offered = [name for option in (columns, *grouping.others) for name in option]
        sheet = sheet.rename(columns={"group": "original group"}).assign(
            **{name: grouping.factors[name] for name in offered if name not in sheet}
        )
        sheet.insert(0, "group", grouping.labels(columns) if columns else "")
    if wishes.pair:
        sheet = with_pairs(sheet, _named_subjects(sheet, grouping, wishes.pair))
    if all(sheet["group"]):
        sheet = with_technical_replicates(sheet, grouping, draft)
        if "pair" not in sheet:
            sheet = with_subjects(sheet, grouping, evidence.values, draft, wishes.ask)
        sheet = with_batches(sheet, grouping, evidence.dates, evidence.values, draft, wishes.ask)
    return _with_contrasts(sheet, grouping, columns, draft) if columns else sheet


def chosen_columns(
    grouping: Grouping, wishes: Wishes, draft: Draft, target: str = "`group`"
) -> list[str]:
    """Take the user's columns, or show the best choices and ask."""
    if wishes.group:
        table = pd.DataFrame(grouping.factors)
        names = [n.strip() for g in wishes.group for n in ([g] if g in table else g.split(","))]
        columns = [column_named(table, name, "`--group`") for name in names]
        draft.found += _table(grouping, columns)
        return columns
    options = [*filter(None, [grouping.chosen]), *grouping.others]
    if grouping.others:
        choices = {
            str(number): f"{' and '.join(columns)}: {_sizes(grouping, columns)}"
            for number, columns in enumerate(options, start=1)
        } | {"none": "leave them blank"}
        default = "1" if grouping.chosen else "none"
        answer = wishes.ask(Question("Which are the groups?", choices, default))
        if answer is not None and answer != "none":
            draft.found += _table(grouping, options[int(answer) - 1])
            return options[int(answer) - 1]
        if answer:
            draft.left_to_do.append(f"Fill in {target} in samples.tsv.")
            return []
    if grouping.chosen:
        draft.found += _table(grouping, grouping.chosen)
        draft.left_to_do.append(
            f"Check {target} in samples.tsv, which is a guess from {_origin(grouping.chosen)}."
        )
    else:
        draft.found.append(f"No groups are drafted, since {grouping.why_blank}.")
        draft.left_to_do.append(f"Fill in {target} in samples.tsv.")
    if grouping.others:
        draft.found.append(f"{'Next best' if grouping.chosen else 'Choices'}, as options of init:")
    for columns in grouping.others:
        option = shlex.join(word for name in columns for word in ("--group", name))
        draft.found.append(f"  {option}: {_sizes(grouping, columns)}")
    return grouping.chosen


def _origin(columns: list[str]) -> str:
    texts = (
        re.fullmatch(r"(title|source|name|characteristic)_(words|\d)", name) for name in columns
    )
    names = (f"the {t[1]}s" if t else f"`{name}`" for t, name in zip(texts, columns, strict=True))
    return " and ".join(dict.fromkeys(names))


def _table(grouping: Grouping, columns: list[str]) -> list[str]:
    sizes = list(Counter(grouping.labels(columns)).items())
    rows = [f"  {size:>6}  {label}" for label, size in sizes[:_MOST_GROUPS_SHOWN]]
    more = [f"  and {len(sizes) - len(rows)} more groups"] * (len(sizes) > len(rows))
    return [f"The groups, from {_origin(columns)}:", "  arrays  group", *rows, *more]


def _sizes(grouping: Grouping, columns: list[str]) -> str:
    sizes = Counter(grouping.labels(columns))
    return listed((f"{label} ({size})" for label, size in sizes.items()), 4)


def _named_subjects(sheet: pd.DataFrame, grouping: Grouping, name: str) -> list[str]:
    table = pd.DataFrame(grouping.factors, sheet.index)
    return list(table[column_named(table, name, "`--pair`")])


def _with_contrasts(
    sheet: pd.DataFrame, grouping: Grouping, columns: list[str], draft: Draft
) -> pd.DataFrame:
    factors = {name: short_labels(grouping.factors[name]) for name in columns}
    batch = "batch" in sheet and all(sheet["batch"]) and count(list(sheet["batch"])) > 1
    draft.contrasts, draft.formula = draft_contrasts(factors, list(sheet["group"]), batch)
    if any(contrast.get("name") == "interaction" for contrast in draft.contrasts):
        names = " and ".join(f"`{name}`" for name in columns)
        draft.found.append(
            f"{names} make a complete factorial, so the contrasts include their interaction."
        )
    for name in columns if draft.formula else ():
        # A formula reads the columns themselves, so they must be spelled as the groups are.
        if list(sheet[name]) != factors[name]:
            sheet = sheet.assign(**{f"original {name}": sheet[name], name: factors[name]})
    return sheet


def _with_characteristics_split(sheet: pd.DataFrame) -> pd.DataFrame:
    """Make columns of GEO's characteristics that have no keys, as in `Tumor, PT#2, STG1`."""
    rows = [re.split(r"\s*[,;]\s*", text) for text in sheet.get("characteristics", [])]
    if len({len(row) for row in rows}) != 1 or len(rows[0]) == 1:
        return sheet
    parts = {}
    for number, labels in enumerate(zip(*rows, strict=True), start=1):
        subjects = all(map(_SUBJECT_LABEL.fullmatch, labels)) and "subject" not in sheet
        parts["subject" if subjects else f"characteristic_{number}"] = list(labels)
    return sheet.drop(columns="characteristics").assign(**parts)
