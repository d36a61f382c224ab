"""The drafted `pair`, `batch` and `replicate_of`: arrays that are not independent of each other."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from arrayvar.config.draft.factors import Grouping, role_of
from arrayvar.config.draft.partitions import count, crossed, explains, part_sizes
from arrayvar.config.draft.record import Ask, Draft, Question
from arrayvar.config.draft.terms import PEOPLE
from arrayvar.design.subjects import (
    Likeness,
    batch_labels,
    has_subject_shape,
    is_confounded,
    known_labels,
    likeness,
    residual_products,
)
from arrayvar.io.sheet.labels import INBORN, is_renumbered
from arrayvar.names import listed
from arrayvar.types import Floats

# Where a heading or a title calls them subjects, less evidence of likeness prompts a question.
_LEVEL_IF_NAMED = 0.05
# Many stray labels recur in a few samples, so more is asked of those.
_LEVEL_IF_RARE = 0.001


@dataclass(frozen=True)
class _Candidate:
    """Labels that may name subjects. `column` is where they are, or will be, in the sheet."""

    column: str
    labels: list[str]
    called: Literal["subject", "replicate", ""]
    in_titles: bool = False
    # Whether each group is likely to number its own, as with mice, or with patients and donors.
    apart: bool = False
    # Whether the labels were made by putting each arm's name before its own numbers.
    within_arms: bool = False
    likeness: Likeness | None = None

    @property
    def alike(self) -> bool:
        if self.likeness and self.called == "subject":
            return self.likeness.p < _LEVEL_IF_NAMED
        return self.likeness is not None and self.likeness.alike

    @property
    def origin(self) -> str:
        examples = listed(dict.fromkeys(filter(None, self.labels)), 3)
        return f"`{self.column}` ({'from the titles or names: ' * self.in_titles}{examples})"


def with_subjects(
    sheet: pd.DataFrame, grouping: Grouping, values: Floats | None, draft: Draft, ask: Ask
) -> pd.DataFrame:
    """Fill in `pair` where both the design and the arrays show subjects, or else ask."""
    groups = list(sheet["group"])
    products = None if values is None else residual_products(values, groups)
    candidates = [
        replace(
            each, likeness=None if products is None else likeness(products, groups, each.labels)
        )
        for each in _candidates(sheet, grouping, groups)
    ]
    verdicts = [(_verdict(each, grouping, groups), each) for each in candidates]
    ranked = sorted(
        ((verdict, each) for verdict, each in verdicts if verdict),
        key=lambda item: (
            item[0] != "pair",
            item[1].called != "subject",
            item[1].likeness.p if item[1].likeness else 1,
        ),
    )
    if not ranked:
        return _with_doubtful_codes(sheet, grouping, draft)
    verdict, best = ranked[0]
    sheet = sheet if best.column in sheet else sheet.assign(**{best.column: best.labels})
    evidence = _evidence(best.likeness, best.alike)
    if verdict == "pair":
        draft.left_to_do.append(
            f"Check `pair` in samples.tsv, which takes {best.origin} to name the subjects. "
            f"{evidence}"
        )
        return with_pairs(sheet, best.labels)
    text = f"The labels of {best.origin} recur across the groups. {evidence}"
    choices = {"yes": "analyse them as pairs", "no": "they are only numbered alike"}
    answer = ask(Question(f"{text} Is each label one subject?", choices, "no"))
    if answer is None:
        draft.ask_of_sheet(
            f"Are the samples paired? {text} If each label is one subject, or one run of the "
            f"experiment, copy `{best.column}` into a column `pair` in samples.tsv."
        )
    return with_pairs(sheet, best.labels) if answer == "yes" else sheet


def with_pairs(sheet: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """Put `pair` after `group`. A sample of no known subject is its own."""
    sheet = sheet.drop(columns="pair", errors="ignore")
    pairs = [label or name for label, name in zip(known_labels(labels), sheet.index, strict=True)]
    sheet.insert(list(sheet).index("group") + 1, "pair", pairs)
    return sheet


def with_technical_replicates(
    sheet: pd.DataFrame, grouping: Grouping, draft: Draft
) -> pd.DataFrame:
    """Fill in `replicate_of` for the arrays that their titles call technical replicates."""
    if "title" not in grouping.texts or "replicate_of" in sheet:
        return sheet
    units = pd.Series(crossed(grouping.texts["title"].technical_replicates(), list(sheet["group"])))
    if units.is_unique:
        return sheet
    if units.nunique() == sheet["group"].nunique():
        draft.left_to_do.append(
            "The titles call each group's arrays technical replicates. If they are, the results "
            "hold only for these RNA samples."
        )
        return sheet
    draft.left_to_do.append(
        "Check `replicate_of` in samples.tsv, which joins the arrays that their titles call "
        "technical replicates."
    )
    first = pd.Series(sheet.index).groupby(units).transform("first")
    return sheet.assign(replicate_of=list(first.where(units.duplicated(keep=False), "")))


def with_batches(
    sheet: pd.DataFrame,
    grouping: Grouping,
    dates: list[str],
    values: Floats | None,
    draft: Draft,
    ask: Ask,
) -> pd.DataFrame:
    """Point out the column that is likeliest to hold batches, or the dates of the scans."""
    groups = list(sheet["group"])
    columns = {str(name): list(sheet[name]) for name in sheet} | {"scan_day": dates}
    for name, titles in grouping.texts.items():
        columns[f"{name}_batch"] = titles.every("batch").texts
    found = {name: batch_labels(name, labels) for name, labels in columns.items()}
    batches = {name: labels for name, labels in found.items() if labels and all(labels)}
    if "batch" in sheet:
        batches = {name: labels for name, labels in batches.items() if name == "batch"}
    if "pair" in sheet:
        batches = {n: b for n, b in batches.items() if not explains(list(sheet["pair"]), b)}
    if not batches:
        return sheet
    products = None if values is None else residual_products(values, groups)
    tests = {
        n: None if products is None else likeness(products, groups, b) for n, b in batches.items()
    }
    name = min(batches, key=lambda name: test.p if (test := tests[name]) else 1)
    labels, test = batches[name], tests[name]
    if name not in sheet:
        sheet = sheet.assign(**{name: labels})
    text = f"`{name}` divides the arrays into {count(labels)} batches."
    if is_confounded(labels, groups):
        draft.left_to_do.append(
            f"{text} Some groups share no batch with the others, so a difference between them "
            "may be one between batches."
        )
    elif name != "batch":
        text += f" {_evidence(test, test is not None and test.alike)}"
        choices = {"yes": "adjust for them", "no": "leave them out of the model"}
        answer = ask(Question(f"{text} Adjust for them?", choices, "no"))
        if answer == "yes":
            return sheet.assign(batch=labels)
        if answer is None:
            draft.ask_of_sheet(
                f"{text} To adjust for them, name that column `batch` in samples.tsv."
            )
    return sheet


def _candidates(sheet: pd.DataFrame, grouping: Grouping, groups: list[str]) -> Iterator[_Candidate]:
    """Yield each distinct set of labels that has the shape of subjects."""
    found = []
    for name in map(str, sheet):
        role, labels = role_of(name), known_labels(grouping.factors.get(name) or list(sheet[name]))
        measured = any(re.fullmatch(r"-?\d+\.\d+", label) for label in labels)
        if role == "subject" or role == "replicate":
            found.append(_Candidate(name, labels, role))
        elif role in ("planned", "other") and not (measured or batch_labels(name, labels)):
            found.append(_Candidate(name, labels, ""))
    found.sort(key=lambda each: each.called != "subject")
    column = "subject" if "subject" not in map(str.casefold, map(str, sheet)) else "title_subject"
    for titles in grouping.texts.values():
        numbered = titles.every("subject")
        called = {term.after for own in numbered.terms for term in own}
        people = len(called) == 1 and bool(re.fullmatch(PEOPLE, called.pop()))
        found.append(_Candidate(column, numbered.keys, "subject", True, apart=not people))
        found.append(_Candidate(column, titles.every("replicate").keys, "replicate", True))
        for slot in (*titles.slots(None), *titles.slots("number"), *titles.slots("letters")):
            terms = zip(slot.terms, titles.kept, strict=True)
            if not any(
                t.kind in ("replicate", "batch", "quantity") or (t.kind == "word" and t in kept)
                for own, kept in terms
                for t in own
            ):
                found.append(_Candidate(column, slot.texts, "", True))
    seen = set()
    for each in found:
        for option in (each, *_within_arms(each, grouping, groups)):
            partition = tuple(crossed(option.labels))
            if partition not in seen and has_subject_shape(option.labels, groups):
                seen.add(partition)
                yield option


def _within_arms(each: _Candidate, grouping: Grouping, groups: list[str]) -> Iterator[_Candidate]:
    """Yield the subjects that there would be if each arm of the study numbered its own from 1."""
    if each.called != "replicate" and is_renumbered(each.labels, groups):
        for name, arms in grouping.factors.items():
            if 1 < count(arms) < count(groups) and explains(groups, arms):
                labels = [
                    own and f"{arm} {own}" for arm, own in zip(arms, each.labels, strict=True)
                ]
                column = f"{each.column}_in_{name}"
                yield replace(each, column=column, labels=labels, within_arms=True)


def _verdict(each: _Candidate, grouping: Grouping, groups: list[str]) -> Literal["pair", "ask", ""]:
    subjects = [label or number for number, label in enumerate(each.labels)]
    # One subject has one sex and one genotype.
    possible = all(
        explains(subjects, labels)
        for name, labels in grouping.factors.items()
        if INBORN.fullmatch(name) and all(known_labels(labels)) and count(labels) <= count(groups)
    )
    renumbered = each.within_arms or is_renumbered(each.labels, groups)
    if each.called == "subject":
        # Mice numbered in each group are common, so these need more than a hint of likeness.
        if possible and (not renumbered or (each.likeness and each.likeness.alike)):
            return "pair"
        return "ask" if each.alike or (possible and not each.apart) or not renumbered else ""
    if not possible and each.in_titles and not renumbered:
        return ""
    if each.called == "replicate" or (each.in_titles and renumbered) or not possible:
        return "ask" if each.alike else ""
    # Chance gives a clinical score or a stray number this shape too, but seldom so regularly.
    recurring = sum(times for label, times in Counter(each.labels).items() if label and times > 1)
    if each.alike and recurring >= len(groups) / 3:
        return "pair" if count(subjects) > 2 else "ask"
    if each.alike and each.likeness and each.likeness.p < _LEVEL_IF_RARE:
        return "ask"
    once = count(crossed(subjects, groups)) == len(groups)
    return "ask" if once and recurring >= len(groups) / 2 else ""


def _with_doubtful_codes(sheet: pd.DataFrame, grouping: Grouping, draft: Draft) -> pd.DataFrame:
    """Ask of a code that some arrays within a group share."""
    groups = list(sheet["group"])
    codes = [slot.texts for titles in grouping.texts.values() for slot in titles.doubtful]
    codes[:0] = [known_labels(list(sheet[name])) for name in sheet if role_of(name) == "subject"]
    for labels in codes if "replicate_of" not in sheet else ():
        if all(labels) and max(part_sizes(groups, labels), default=0) > 1:
            code = [f"{group} {label}" for group, label in zip(groups, labels, strict=True)]
            draft.ask_of_sheet(
                "Within the groups, some arrays share a code, which is in the column `shared_code` "
                "of samples.tsv. If it is a condition, copy that column into `group`. If it is a "
                "subject or an RNA sample, name it `replicate_of`."
            )
            return sheet.assign(shared_code=code)
    return sheet


def _evidence(found: Likeness | None, alike: bool) -> str:
    if found is None:
        return "Whether arrays with one label are alike could not be tested."
    figures = f"correlation {found.correlation:.2f}, p = {max(found.p, 1e-99):.1g}"
    return f"Arrays with one label are {'not clearly ' * (not alike)}alike ({figures})."
