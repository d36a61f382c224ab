"""Choosing the groups, by weighing a sheet's columns and its samples' titles together.

No expression value is looked at: the grouping that gives the most genes need not be the true one.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

import pandas as pd

from arrayvar.config.draft.partitions import (
    Labels,
    count,
    crossed,
    explains,
    is_balanced,
    is_replicated,
    part_sizes,
)
from arrayvar.config.draft.terms import SUBJECT_WORDS
from arrayvar.config.draft.titles import Titles, factors_in
from arrayvar.config.draft.wording import LONGEST_LABEL, short_labels, spelled_alike, spelling_key
from arrayvar.design.factorial import is_control_like
from arrayvar.design.subjects import batch_labels, has_subject_shape, known_labels
from arrayvar.design.variables import controls_among
from arrayvar.io.sheet.dyes import unnumbered

Role = Literal["label", "subject", "replicate", "trait", "planned", "other"]
# What a heading proposes, in order. A `label` says where an array is or how it was made.
_ROLES: dict[Role, re.Pattern[str]] = {
    "label": re.compile(
        r"^(file( cy[35])?|scan|title|description|group|batch|pair|replicate of|label ch\d"
        r"|source name ch\d|characteristics|(geo )?accession|original (sample|file|name).*)$"
        r"|channel 2|sentrix|^(sample|array|chip|slide|well)( (id|name|no|number|position))?$"
    ),
    "subject": re.compile(
        rf"^(\w+ )?({SUBJECT_WORDS}|person) ?(id|identifier|no|nr|number|code|name)$"
        rf"|^(?!case)({SUBJECT_WORDS})$"
    ),
    "replicate": re.compile(r"\b(bio|tech)?rep(licate|eat)?s?\b"),
    "trait": re.compile(
        r"\b(sex|gender|age|race|ethnic\w*|ancestry|bmi|weight|height|pmi|rin|ph|mortem|menopaus\w*"
        r"|survival|follow|death|duration of|time to)\b"
    ),
    "planned": re.compile(
        r"\b(treat\w*|agent|drug|compound|dos(e|age)|concentration|stimul\w*|infect\w*|transfect\w*"
        r"|expos\w*|diet|stress|genotype|variation|strain|(si|sh)rna|knock\w*|time(point)?|visit|day"
        r"|disease( stat(e|us))?$|diagnosis$|condition|group|phenotype|tissue|organism|species"
        r"|cell (type|line)|sample type|developmental|protocol)\b"
    ),
}
_AMOUNT = re.compile(r"\b(time(point)?|day|dos(e|age)|concentration)\b")
_BARE_LABEL = re.compile(r"(?i)\d|(yes|no|true|false|[yn+-])$")
_TEXTS = {"source_name_ch1": "source", "characteristics": "characteristic", "title": "title"}
_MOST_FACTORS = 4
_MOST_OTHERS = 3
_MOST_LEVELS = 12


@dataclass
class Grouping:
    """The columns that make the groups, which are none if that is left to the user."""

    # Every column that could be chosen, spelled alike, with those made from titles and sources.
    factors: dict[str, list[str]]
    texts: dict[str, Titles]
    chosen: list[str] = field(default_factory=list)
    # The next best choices.
    others: list[list[str]] = field(default_factory=list)
    why_blank: str = ""

    def labels(self, columns: list[str]) -> list[str]:
        """Join the columns' short labels into one for each sample."""
        short = {name: short_labels(self.factors[name]) for name in columns}
        # Of `0 mM_5 mM` or `yes_no`, nobody could say which part is which.
        bare = [name for name in short if all(map(_BARE_LABEL.match, short[name]))]
        for name in bare if len(bare) > 1 else ():
            short[name] = [f"{name.split()[0]} {label}" for label in short[name]]
        rows = list(zip(*short.values(), strict=True))
        # A control that has no dose is `control`, not `control_control` or `control_unknown`.
        brief = [
            dict.fromkeys(known_labels(row) if any(known_labels(row)) else row) for row in rows
        ]
        for parts in (brief, rows):
            labels = ["_".join(filter(None, each)) or "none" for each in parts]
            if count(labels) == count(rows):
                return labels
        return ["_".join(part or "none" for part in row) for row in rows]

    def cells(self, columns: list[str]) -> list[int]:
        """Number the combinations of some columns' labels."""
        return crossed(*(self.factors[name] for name in columns))


def role_of(heading: str) -> Role:
    """Say what a column's heading suggests that it holds."""
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])|:ch1$", " ", heading)).lower()
    return next(
        (role for role, pattern in _ROLES.items() if pattern.search(words.strip())), "other"
    )


def grouping_of(sheet: pd.DataFrame) -> Grouping:
    """Find the finest grouping that the descriptions call for, if it leaves replicates."""
    columns = {str(name): spelled_alike(list(sheet[name])) for name in sheet}
    for name, labels in columns.items():
        # As in `treatment: control 1`.
        stems = spelled_alike(unnumbered(labels))
        if role_of(name) == "planned" and count(labels) == len(labels) and all(stems):
            columns[name] = stems if count(stems) > 1 and is_replicated(stems) else labels
    texts = {short: Titles(list(sheet[name])) for name, short in _TEXTS.items() if name in sheet}
    if "title" not in texts:
        texts["name"] = Titles(list(sheet.index))
    grouping = Grouping(columns, texts)
    stated = [name for name in columns if _could_be_factor(name, columns[name])]
    worded = texts["title" if "title" in texts else "name"].conditions
    groups, blocks, grouping.why_blank = _by_planned_columns(columns, stated, worded)
    if count(groups) > 1:
        groups = _by_other_columns(columns, stated, groups)
    for name, titles in texts.items():
        finer = _by_titles(titles, groups)
        if is_replicated(finer):
            groups = finer
        elif name == "title" and not (count(groups) > 1 and explains(blocks, finer)):
            grouping.why_blank = "the titles tell apart too many samples to leave replicates"
    groups = _by_other_columns(columns, stated, groups)
    made = _add_columns_from_texts(grouping)
    best = _best_description(grouping, [*stated, *made], made, groups)
    technical = texts["title"].technical_replicates() if "title" in texts else []
    units = list(dict(zip(technical, groups, strict=False)).values())
    if count(groups) < len(units) and not is_replicated(units):
        grouping.why_blank = "too few conditions have biological replicates"
    if not best and not grouping.why_blank:
        grouping.why_blank = "no column or title clearly gives the conditions"
    grouping.chosen = [] if grouping.why_blank else best
    grouping.others = _next_best(
        grouping,
        best,
        [*stated, *(n for n in made if all(columns[n]) and not re.fullmatch(r"source_\d", n))],
    )
    return grouping


def _could_be_factor(name: str, labels: list[str]) -> bool:
    if role_of(name) in ("label", "replicate") or batch_labels(name, labels):
        return False
    # A column `patient` may say whether each sample is of a patient or a control.
    return count(labels) > 1 and (role_of(name) != "subject" or _has_control(labels, few=True))


def _has_control(labels: list[str], few: bool = False) -> bool:
    return bool(controls_among(set(labels))) and not (few and count(labels) > 3)


def _by_planned_columns(
    columns: dict[str, list[str]], stated: list[str], worded: list[str]
) -> tuple[list[int], list[int], str]:
    """Cross the columns that name a treatment, tissue or the like, or that have a control.

    `worded` are the conditions that the titles' words give. Returns the groups, the groups crossed
    with any columns that were taken for subjects, and the reason if the groups merge conditions.
    """
    roles = {name: role_of(name) for name in stated}
    planned = [
        name
        for name, role in roles.items()
        if role == "planned" or (role != "trait" and _has_control(columns[name]))
    ]
    groups = blocks = [0] * len(worded)
    trouble = ""
    for name in sorted(planned, key=lambda n: (not _has_control(columns[n]), count(columns[n]))):
        labels = columns[name]
        amount = bool(_AMOUNT.search(name.lower().replace("_", " ")))
        subjects = has_subject_shape(labels, groups) and not amount
        # The medicines of a cohort are scattered over the groups that its titles give.
        scattered = 1 in part_sizes(crossed(groups, worded), labels)
        if (
            scattered
            and count(worded) > 1
            and is_replicated(worded)
            and not (amount or _has_control(labels))
        ):
            continue
        codes = subjects and count(labels) > _MOST_LEVELS
        if is_replicated(finer := crossed(groups, labels)) and not codes:
            groups = finer
        elif amount or not (subjects or count(labels) > len(labels) / 2):
            trouble = f"`{name}` tells apart too many samples to leave replicates"
        blocks = crossed(blocks, labels) if subjects or groups is finer else blocks
    return groups, blocks, trouble


def _by_titles(titles: Titles, groups: Labels) -> list[int]:
    titles.drop_names(groups)
    titles.keep_codes(groups)
    return crossed(groups, titles.conditions)


def _by_other_columns(
    columns: dict[str, list[str]], stated: list[str], groups: list[int]
) -> list[int]:
    """Add a column that is balanced as by design. With no groups so far, take the only candidate.

    The other columns of a cohort are covariates. Sex counts only where the titles give it.
    """
    others = [name for name in stated if role_of(name) == "other" and is_replicated(columns[name])]
    others.sort(key=lambda name: count(columns[name]))
    ages = [name for name in stated if re.match(r"(?i)age(?![a-z])", name)]
    if count(groups) == 1 and others:
        first = columns[others[0]]
        rivals = [
            name
            for name in others[1:]
            if not explains(first, columns[name]) and not has_subject_shape(columns[name], first)
        ]
        if all(is_balanced(first, columns[name]) for name in rivals) and all(known_labels(first)):
            groups = crossed(first) if _has_few_classes(first) else groups
    for name in (*others, *ages):
        labels = columns[name]
        planned = is_balanced(groups, labels) and not has_subject_shape(labels, groups)
        if name in ages:
            # Subjects who are sampled twice also give each age twice.
            planned &= count(labels) <= 3 or min(part_sizes(groups, labels), default=0) > 2
        if planned and all(known_labels(labels)) and (count(groups) > 1 or not others):
            groups = crossed(groups, labels)
    return groups


def _has_few_classes(labels: list[str]) -> bool:
    """Tell classes from a score or a measurement, whose values recur only by chance."""
    everyone = [0] * len(labels)
    most = 3 if all(label[0].isdigit() for label in labels) else len(labels) / 3
    few = count(labels) <= max(2, most) and min(part_sizes(everyone, labels)) > 1
    return few or is_balanced(everyone, labels)


def _add_columns_from_texts(grouping: Grouping) -> list[str]:
    """Make a column of each text's conditions, and of each factor within them."""
    made: dict[str, list[str]] = {}
    rows = (
        re.findall(r"[^\W\d_]+", " ".join(row))
        for row in zip(*grouping.factors.values(), strict=True)
    )
    words = [set(map(spelling_key, row)) for row in rows]
    everywhere = set.intersection(*words) if words else set()
    for name, titles in reversed(grouping.texts.items()):
        phrases = titles.phrases(everywhere)
        whole = [" ".join(words) for words in phrases]
        if count(whole) > 1:
            made[f"{name}_words"] = spelled_alike(whole)
            parts = factors_in(phrases)
            for number, part in enumerate(parts if len(parts) > 1 else (), start=1):
                if all(part) or len(parts) <= _MOST_FACTORS:
                    made[f"{name}_{number}"] = spelled_alike(part)
    made = {name: labels for name, labels in made.items() if name not in grouping.factors}
    grouping.factors |= made
    return list(made)


def _best_description(
    grouping: Grouping, names: list[str], made: list[str], groups: Labels
) -> list[str]:
    """Find columns that give just these groups: a factorial if possible, and with short labels."""
    factors = grouping.factors
    fitting = [name for name in names if explains(groups, factors[name])]
    longest = {name: max(map(len, factors[name])) for name in fitting}
    # Of columns that say the same, the one with short labels of the submitter's own will do.
    fitting.sort(key=lambda name: (longest[name] > LONGEST_LABEL, name in made, longest[name]))
    alike = {tuple(crossed(factors[name])): name for name in fitting[::-1]}
    distinct = [name for name in names if name in alike.values()]

    def cost(columns: tuple[str, ...]) -> tuple[float, ...]:
        complete = math.prod(count(factors[name]) for name in columns) == count(groups)
        factorial = len(columns) > 1 and complete and all(all(factors[name]) for name in columns)
        # A dose means little without its drug.
        bare = all(
            label[:1].isdigit()
            for name in columns
            for label in factors[name]
            if not is_control_like(label)
        )
        long = any(longest[name] > LONGEST_LABEL for name in columns)
        unnamed = not all(map(any, zip(*(known_labels(factors[n]) for n in columns), strict=True)))
        derived = sum(name in made or name.startswith("characteristic_") for name in columns)
        length = max(map(len, grouping.labels(list(columns))))
        return (
            not factorial,
            long or length > 1.5 * LONGEST_LABEL,
            bare or unnamed,
            derived,
            len(columns),
            length,
        )

    exact = [
        columns
        for size in range(1, _MOST_FACTORS + 1)
        for columns in combinations(distinct, size)
        if count(grouping.cells(list(columns))) == count(groups)
    ]
    return [*min(exact, key=cost)] if exact else []


def _next_best(grouping: Grouping, best: list[str], names: list[str]) -> list[list[str]]:
    """List other replicated groupings: finer ones, then single columns, with sex and age last."""
    names = sorted(
        names,
        key=lambda n: (
            role_of(n) == "trait",
            not all(grouping.factors[n]),
            count(grouping.factors[n]),
            -min(Counter(grouping.factors[n]).values()),
        ),
    )
    finer = [[*best, name] for name in names if best and role_of(name) in ("planned", "other")]
    found = {tuple(grouping.cells(grouping.chosen)): grouping.chosen} if grouping.chosen else {}
    for columns in [*([best] if best else []), *finer, *([name] for name in names)]:
        cells = grouping.cells(columns)
        if (
            is_replicated(cells)
            and count(cells) > 1
            and (columns == best or count(cells) <= min(len(cells) / 2, _MOST_LEVELS))
        ):
            found.setdefault(tuple(cells), columns)
    return [columns for columns in found.values() if columns != grouping.chosen][:_MOST_OTHERS]
