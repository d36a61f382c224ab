"""Filling in a drafted sheet's `cy3` and `cy5`, and the contrasts between their RNAs."""

from __future__ import annotations

from collections import Counter

import pandas as pd

from arrayvar.config.draft.factors import grouping_of
from arrayvar.config.draft.groups import Wishes, chosen_columns
from arrayvar.config.draft.partitions import count, explains, is_replicated
from arrayvar.config.draft.record import Draft
from arrayvar.design.factorial import draft_contrasts
from arrayvar.design.variables import column_named
from arrayvar.errors import InputError
from arrayvar.io.sheet.dyes import connected, is_named_as_reference, residual_df
from arrayvar.io.sheet.sdrf import SOURCE

_DYES = "`cy3` and `cy5` (the RNA in each channel)"


def with_two_colour_groups(sheet: pd.DataFrame, wishes: Wishes, draft: Draft) -> pd.DataFrame:
    """Put `cy3` and `cy5` first, and compare only RNAs that the arrays connect."""
    dyes = sheet.reindex(columns=["cy3", "cy5"], fill_value="")
    stated = list(dyes["cy3"]), list(dyes["cy5"])
    cy3, cy5 = _beside_reference(sheet, *stated, wishes, draft)
    if SOURCE in sheet and (cy3, cy5) != stated and not sheet[SOURCE].is_unique:
        sheet = _with_repeated_sources(sheet, count(cy3 + cy5) - 1 if all(cy3 + cy5) else 0, draft)
    dyes = dyes.assign(cy3=cy3, cy5=cy5)
    if wishes.pair:
        sheet = sheet.assign(pair=sheet[column_named(sheet, wishes.pair, "`--pair`")])
    if not all(cy3 + cy5):
        if (step := f"Fill in {_DYES} in samples.tsv.") not in draft.left_to_do:
            draft.left_to_do.append(step)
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


def _beside_reference(
    sheet: pd.DataFrame, cy3: list[str], cy5: list[str], wishes: Wishes, draft: Draft
) -> tuple[list[str], list[str]]:
    """Group the samples opposite a common reference, where the channels give them one label."""
    common = sorted(set.intersection(*map(set, zip(cy3, cy5, strict=True))) - {""})
    references = common if len(common) == 1 else list(filter(is_named_as_reference, common))
    if len(references) != 1 and wishes.group:
        raise InputError(
            "`--group` names the samples opposite a common reference, and these two-colour arrays "
            "show none. Leave it out, and fill in `cy3` and `cy5` in samples.tsv."
        )
    if len(references) != 1:
        return cy3, cy5
    by_titles = len(common) == 2 and "title" in sheet
    labels = [red if green in references else green for green, red in zip(cy3, cy5, strict=True)]
    sources = list(sheet.get(SOURCE, sheet.index))
    # A cohort's many factors give each sample a label of its own, which its dye swap shares.
    cohort = (
        SOURCE in sheet
        and max(Counter(sources).values()) <= 2
        and not is_replicated(list(dict(zip(sources, labels, strict=True)).values()))
    )
    if not (wishes.group or by_titles or cohort):
        return cy3, cy5
    samples = sheet.set_axis(sources)
    samples = samples[~samples.index.duplicated()] if cohort else samples
    described = [c for c in samples if c not in ("cy3", "cy5", "source_name_ch1", SOURCE)]
    grouping = grouping_of(samples[described])
    if cohort and not (wishes.group or grouping.chosen or grouping.others):
        return cy3, cy5
    if by_titles and not wishes.group:
        conditions = grouping.texts["title"].conditions
        # The titles of dye swaps differ, as "A vs B" does from "B vs A".
        if explains(cy3, conditions) or (explains(conditions, cy3) and count(cy3) > 1):
            return cy3, cy5
        if not grouping.chosen:
            draft.left_to_do.append(
                "The titles tell apart samples that have one label in `cy3` or `cy5`. Give them "
                "labels of their own in samples.tsv, unless they are replicates."
            )
            return cy3, cy5
    columns = chosen_columns(grouping, wishes, draft, _DYES)
    labels = grouping.labels(columns) if columns else [""] * len(samples)
    if cohort:
        labels = list(pd.Series(labels, samples.index)[sources])
    if columns and all(labels):
        draft.contrasts = draft_contrasts({"": labels}, labels)[0]
    green, red = (
        [own if own in references else label for own, label in zip(dye, labels, strict=True)]
        for dye in (cy3, cy5)
    )
    return green, red


def _with_repeated_sources(sheet: pd.DataFrame, groups: int, draft: Draft) -> pd.DataFrame:
    """Make technical replicates of the arrays of one source, unless each group has only one."""
    if "replicate_of" in sheet or sheet[SOURCE].nunique() <= groups:
        return sheet
    draft.left_to_do.append(
        "Check `replicate_of` in samples.tsv, which joins the arrays that share a Source Name."
    )
    return sheet.assign(replicate_of=sheet[SOURCE].where(sheet[SOURCE].duplicated(False), ""))
