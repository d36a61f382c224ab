"""Columns of the sheet that the model leaves out: subjects, batches, dates and covariates."""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from arrayvar.design.column_space import column_space, is_estimable
from arrayvar.design.design_matrix import HIDDEN, design_of, setting_with, settings_with
from arrayvar.design.model import Contrast, Design
from arrayvar.design.subjects import (
    batch_labels,
    has_subject_shape,
    known_labels,
    likeness,
    residual_products,
)
from arrayvar.design.summary import UnusedColumn
from arrayvar.design.variables import CODE_HEADING, SUBJECT_HEADING, parsed, text_of
from arrayvar.errors import InputError
from arrayvar.io.files.wells import block_heading, shares_slides
from arrayvar.types import Floats

_NOT_DESCRIPTIVE = re.compile(r"sample|group|scan|file(_cy[35])?|replicate_of|cy[35]")
_NOT_OF_THE_WORK = re.compile(r"(?i)birth|death|diagnos|surgery|follow")
_NAMED_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY = re.compile(
    rf"(?i)\d{{1,4}}([-/. ])(\d\d?|{_NAMED_MONTH})\1\d{{1,4}}|{_NAMED_MONTH} \d\d?,? \d{{4}}"
)
_MONTH_OR_YEAR = re.compile(rf"(?i){_NAMED_MONTH}[-/ ]?\d{{2,4}}|(19[89]|20[0-4])\d([-/]\d\d)?")
# A column nearly coincides with a contrast if adjusting for it would cost this share of the
# information, beyond chance. One array astray at 6 against 6 gives 0.69, and two give 0.39.
_NEARLY = 0.6


@dataclass(frozen=True)
class Candidate:
    """One way to put a column in the model: as `labels`, or as `numbers` if those are set."""

    column: str
    looks_like: Literal["subjects", "batches", "dates", "covariate"]
    labels: list[str]
    numbers: Floats | None = None
    first_day: str | None = None

    @property
    def coding(self) -> Floats:
        """The (samples, columns) that it adds to a model."""
        if self.numbers is not None:
            return self.numbers[:, None]
        codes = pd.factorize(np.array(self.labels))[0]
        indicators = np.eye(codes.max() + 1)[codes]
        return np.asarray(indicators - indicators.mean(axis=0))


def candidates_in(design: Design, loadings: Floats) -> Iterator[Candidate]:
    """Code each unused column that sorts the samples. `loadings` span the contrasts."""
    effects, cells = design.fixed, _cells(design)
    # A subject that is in both channels cancels, which has a warning of its own.
    used = effects.columns | ({"pair"} if design.two_colour else set())
    # A well's place recurs on every slide, as a subject would in every group.
    wells = block_heading(effects.samples) if shares_slides(effects.samples) else None
    for column in (str(name) for name in effects.samples if name not in used):
        if _NOT_DESCRIPTIVE.fullmatch(column):
            continue
        labels = known_labels(list(text_of(effects.samples, column)))
        sizes = pd.Series([label for label in labels if label]).value_counts()
        if sizes.size < 2:
            continue
        headed = bool(SUBJECT_HEADING.search(column))
        if (days := _days(column, labels)) is not None:
            yield from _periods(column, days, loadings)
        elif batches := batch_labels(column, labels):
            yield Candidate(column, "batches", batches)
        elif _are_periods(column, labels):
            yield Candidate(column, "dates", labels)
        elif (effects.subjects is None and column != wells) and (
            (headed and sizes.size > 2 and sizes.max() > 1) or has_subject_shape(labels, cells)
        ):
            yield Candidate(column, "subjects", labels)
        else:
            if 2 * sizes.size <= len(labels):
                yield Candidate(column, "covariate", labels)
            numbers = parsed(labels)
            # Whole numbers that all recur are codes, and their order means nothing.
            codes = (
                headed or CODE_HEADING.search(column) or (sizes.min() > 1 and not any(numbers % 1))
            )
            if np.isfinite(numbers).all() and sizes.size > 2 and not codes:
                scores = (numbers - numbers.mean()) / numbers.std()
                yield Candidate(
                    column, "covariate", labels, scores * effects.channels.orientation()
                )


def unused_columns(
    values: Floats,
    design: Design,
    tested: Design,
    contrasts: Sequence[Contrast],
    candidates: Sequence[Candidate],
    matched: Collection[int],
) -> list[UnusedColumn]:
    """Judge the candidates, the most urgent first. Those numbered in `matched` follow a factor.

    `design` is without hidden factors. The contrasts are those of `tested`, which may have some.
    """
    cells, products = _cells(design), None
    blocks = any(candidate.looks_like != "covariate" for candidate in candidates)
    if blocks and design.fixed.subjects is None and len(values):
        products = residual_products((values * design.signs).T, cells)
    found: list[tuple[Candidate, UnusedColumn]] = []
    for number, candidate in enumerate(candidates):
        kind, matters = candidate.looks_like, number in matched
        if kind != "covariate" and not matters and products is not None:
            alike = likeness(products, cells, candidate.labels)
            matters = alike is not None and alike.alike
        if matters or (kind != "covariate" and not _is_numbered_afresh(candidate)):
            judged = _judged(candidate, matters, design, tested, contrasts)
            # On two colours a batch cancels, and with subjects it may be theirs already.
            if matters or judged.contrast or (_can_adjust(judged) and not design.two_colour):
                found.append((candidate, judged))
    found.sort(key=lambda each: (not each[1].confounded, not each[1].contrast, not each[1].matters))
    kept: dict[str, UnusedColumn] = {}
    seen = set()
    for candidate, judged in found:
        partition = tuple(pd.factorize(np.array(candidate.labels))[0])
        if partition not in seen:
            seen.add(partition)
            kept.setdefault(candidate.column, judged)
    return list(kept.values())


def _is_numbered_afresh(candidate: Candidate) -> bool:
    """Tell whether a column has the shape of subjects only as mice numbered 1, 2, 3 have."""
    if candidate.looks_like != "subjects" or SUBJECT_HEADING.search(candidate.column):
        return False
    levels = set(candidate.labels) - {""}
    numbers = {re.sub(r"\D", "", level).lstrip("0") for level in levels}
    return len(levels) < 3 or numbers == {str(n + 1) for n in range(len(levels))}


def _can_adjust(column: UnusedColumn) -> bool:
    return bool(column.new_column or column.setting)


def _judged(
    candidate: Candidate,
    matters: bool,
    design: Design,
    tested: Design,
    contrasts: Sequence[Contrast],
) -> UnusedColumn:
    judged = UnusedColumn(
        candidate.column, candidate.looks_like, matters, first_day=candidate.first_day
    )
    # Subjects within groups are no confounder: as `pair`, they become the replicates.
    if candidate.looks_like != "subjects" and contrasts:
        coding = column_space(candidate.coding)
        costs = {contrast.name: _cost(coding, contrast, tested) for contrast in contrasts}
        name = max(costs, key=lambda name: costs[name])
        if costs[name] == 1:
            return replace(judged, contrast=name, confounded=True)
        if costs[name] >= _NEARLY:
            judged = replace(judged, contrast=name)
    new_column, setting = _remedy(candidate, design)
    return replace(judged, new_column=new_column, setting=setting)


def _cost(coding: Floats, contrast: Contrast, design: Design) -> float:
    """Find the share of a contrast's information that adjusting would cost, beyond chance.

    It is 1 if the contrast could then not be estimated.
    """
    part = contrast.parts[-1] if contrast.parts else contrast
    own, model = part.model.design if part.model else design, part.model
    if model is not None:
        coding = coding[model.samples]
        if model.averaging is not None:
            members = model.averaging[:, : len(own.matrix)]
            coding = members.T @ coding / np.abs(members).sum(axis=0)[:, None]
    stated = [not name.startswith(HIDDEN) for name in own.columns]
    matrix, rows = own.matrix[:, stated], part.rows[:, stated]
    both, padded = np.hstack([matrix, coding]), np.pad(rows, ((0, 0), (0, coding.shape[1])))
    if not is_estimable(padded, both):
        return 1.0
    before = np.square(rows @ np.linalg.pinv(matrix)).sum()
    after = np.square(padded @ np.linalg.pinv(both, rtol=1e-9)).sum()
    # Any column costs something, in proportion to the degrees of freedom that it takes.
    df = len(both) - np.array([matrix.shape[1], np.linalg.matrix_rank(both, tol=1e-8)]) + 1
    return float(1 - before / after * df[0] / df[1])


def _remedy(candidate: Candidate, design: Design) -> tuple[str | None, str | None]:
    """Try the model with a candidate in it. Give the new column and the setting, if it works."""
    effects, column = design.fixed, candidate.column
    samples, new_column, numeric = effects.samples, None, candidate.numbers is not None
    if candidate.looks_like == "subjects":
        new_column = None if column == "pair" else "pair"
    elif candidate.looks_like == "dates" and (
        len(set(candidate.labels)) < text_of(samples, column).nunique()
    ):
        new_column = "period" if "batch" in samples else "batch"
    if new_column:
        samples, column = samples.assign(**{new_column: candidate.labels}), new_column
    effects = replace(effects, samples=samples)
    try:
        with warnings.catch_warnings(action="ignore"):
            tried = design_of(samples, settings_with(effects, [column], numeric), design.log_ratios)
            unset = design_of(samples, effects.settings, design.log_ratios)
    except InputError:
        return None, None
    subjects = tried.fixed.subjects
    few = column == "pair" and subjects and len(subjects.names) <= _groups_between(tried)
    if few or not 0 < tried.residual_df < design.residual_df:
        return None, None
    return new_column, None if column in unset.fixed.columns else setting_with(
        effects, [column], numeric
    )


def _groups_between(design: Design) -> int:
    """Count the dimensions that the fixed effects take from the subjects' means."""
    assert design.fixed.subjects is not None
    return int(column_space(design.fixed.subjects.means(design.fixed.matrix)).shape[1])


def _cells(design: Design) -> list[tuple[str, ...]]:
    """Label each sample by its group and by the model's factors."""
    effects = design.fixed
    factors = (v.columns[0] for v in effects.variables.values() if v.levels)
    columns = (text_of(effects.samples, name) for name in factors if name in effects.samples)
    return list(zip(design.variance_groups, *columns, strict=True))


def _days(column: str, labels: list[str]) -> pd.Series | None:
    """Read a column of dates. Of day first and month first, the shorter span is taken."""
    found = [_DAY.match(label) for label in labels]
    if _NOT_OF_THE_WORK.search(column) or not all(found):
        return None
    text = pd.Series([match[0] for match in found if match])
    orders = [False] if text.str.match(r"\d{4}").all() else [False, True]
    readings = [pd.to_datetime(text, errors="coerce", format="mixed", dayfirst=x) for x in orders]
    whole = (days for days in readings if days.notna().all())
    return min(whole, key=lambda days: days.max() - days.min(), default=None)


def _are_periods(column: str, labels: list[str]) -> bool:
    """Tell whether a column names a few months or years in which the work may have been done."""
    other = (_NOT_OF_THE_WORK, SUBJECT_HEADING, CODE_HEADING)
    few = 2 * len(set(labels)) <= len(labels) and not any(x.search(column) for x in other)
    return few and all(_MONTH_OR_YEAR.fullmatch(label) for label in labels)


def _periods(column: str, days: pd.Series, loadings: Floats) -> Iterator[Candidate]:
    """Code dates by the day, or else by their longest gap; and by the cut nearest to a contrast."""
    distinct = np.unique(days.to_numpy("datetime64[D]"))
    if distinct.size < 2:
        return
    later = days.to_numpy("datetime64[D]")[:, None] >= distinct[1:]
    cuts = [int(np.diff(distinct).argmax())]
    if 2 * distinct.size <= len(days):
        cuts = []
        yield Candidate(column, "dates", list(days.dt.strftime("%Y-%m-%d")))
    if distinct.size > 2:
        sides = later - later.mean(axis=0)
        along = np.square(loadings.T @ sides).sum(axis=0) / np.square(sides).sum(axis=0)
        cuts += [int(along.argmax())] * bool(along.max() >= _NEARLY)
    for cut in dict.fromkeys(cuts):
        labels = np.where(later[:, cut], "later", "earlier").tolist()
        yield Candidate(column, "dates", labels, first_day=str(distinct[cut + 1]))
