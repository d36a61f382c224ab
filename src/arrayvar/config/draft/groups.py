"""Guessing the groups and contrasts of a drafted sheet from what it says of each array."""

from __future__ import annotations

import re
from collections.abc import Iterator

import pandas as pd

from arrayvar.config.draft.record import Draft
from arrayvar.design.factorial import Factorial, draft_factorial
from arrayvar.io.sheet.dyes import connected, is_named_as_reference, residual_df, unnumbered

# These say where an array is or how it was made, and not what was done to its sample.
_NO_FACTOR = re.compile(
    r"file(_cy[35])?|scan(_date)?|title|group|replicate_of|(source_name|label)_ch[12]"
    r"|.* \(channel 2\)|original .*"
)
_SUBJECT_LABEL = re.compile(r"(?i)(pt|patient|subject|donor|individual|animal|mouse|rat)\W*\d+")


def with_one_colour_groups(sheet: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    """Fill in `group` and `pair` from the sheet's factors, or else from titles or names."""
    sheet = _with_characteristics_split(sheet)
    factorial = draft_factorial(_factors(sheet))
    if "group" in sheet:
        if factorial.groups == list(sheet["group"]):
            _propose(factorial, draft)
        return sheet
    groups, origin = next(_guesses(sheet, factorial), ([""] * len(sheet), ""))
    if origin:
        draft.left_to_do.append(f"Check `group` in samples.tsv, which is a guess from {origin}.")
    else:
        draft.left_to_do.append("Fill in `group` in samples.tsv.")
    if factorial.pair and "pair" not in sheet:
        sheet.insert(0, "pair", sheet[factorial.pair])
        draft.left_to_do.append(
            f"Check `pair` in samples.tsv, which takes `{factorial.pair}` to name the subjects."
        )
    sheet.insert(0, "group", groups)
    _propose(factorial, draft)
    return sheet


def with_two_colour_groups(sheet: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    """Put `cy3` and `cy5` first, and compare only RNAs that the arrays connect."""
    dyes = sheet.reindex(columns=["cy3", "cy5"], fill_value="")
    cy3, cy5 = list(dyes["cy3"]), list(dyes["cy5"])
    if not all(cy3 + cy5):
        draft.left_to_do.append("Fill in `cy3` and `cy5` in samples.tsv: the RNA in each channel.")
    elif residual_df(cy3, cy5) == 0:
        draft.left_to_do.append(
            "Edit `cy3` and `cy5` in samples.tsv so that replicates share a label. As they stand, "
            "no comparison is made twice."
        )
    elif len(parts := connected(cy3, cy5)) > 1:
        draft.found.append(f"The arrays make {len(parts)} experiments that share no RNA.")
        for arrays in parts:
            labels = [label for n in arrays for label in (cy3[n], cy5[n])]
            ranked = sorted(labels, key=lambda x: (-labels.count(x), not is_named_as_reference(x)))
            reference, *tests = dict.fromkeys(ranked)
            draft.contrasts += [{"test": test, "reference": reference} for test in tests]
    first = [column for column in sheet if column in ("file", "file_cy3", "file_cy5")]
    return pd.concat(
        [sheet[first], dyes, sheet.drop(columns=[*first, *dyes], errors="ignore")], axis=1
    )


def is_factorial(sheet: pd.DataFrame) -> bool:
    """Tell whether a sheet's columns make a complete factorial with replicates."""
    return bool(draft_factorial(_factors(sheet)).contrasts)


def _factors(sheet: pd.DataFrame) -> pd.DataFrame:
    return sheet[[column for column in sheet if not _NO_FACTOR.fullmatch(column)]]


def _propose(factorial: Factorial, draft: Draft) -> None:
    if factorial.contrasts:
        draft.contrasts, draft.formula = factorial.contrasts, factorial.formula
        crossed = " and ".join(f"`{column}`" for column in factorial.columns)
        draft.found.append(
            f"{crossed} make a complete factorial, so the contrasts include their interaction."
        )


def _guesses(sheet: pd.DataFrame, factorial: Factorial) -> Iterator[tuple[list[str], str]]:
    """Yield labels that give replicated groups, with their origin, the likeliest first."""
    if factorial.groups:
        groups = factorial.groups
        if not factorial.contrasts:
            # A control that has no dose is `control`, not `control_control`.
            rows = sheet[factorial.columns].to_numpy()
            shorter = ["_".join(dict.fromkeys(row)) for row in rows]
            groups = shorter if len(set(shorter)) == len(set(groups)) else groups
        yield groups, " and ".join(f"`{column}`" for column in factorial.columns)
    options = {
        "the sources": list(sheet.get("source_name_ch1", [])),
        "the titles": unnumbered(sheet.get("title", [])),
        "the names": unnumbered(sheet.index),
    }
    for origin, labels in options.items():
        counts = pd.Series(labels, dtype=object).value_counts()
        if len(counts) > 1 and counts.min() > 1 and "" not in counts:
            yield labels, origin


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
