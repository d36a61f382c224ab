"""The contrasts that a configuration asks for, or the ones that a sheet suggests."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np

from arrayvar.design.column_space import is_estimable
from arrayvar.design.design_matrix import design_of_one_group, design_of_some, design_without
from arrayvar.design.estimability import estimable_rows
from arrayvar.design.hypotheses import hypothesis_of, plain_name, variables_of
from arrayvar.design.model import Contrast, Design, GroupMeans, Submodel
from arrayvar.design.nested_subjects import nested_subjects
from arrayvar.design.strata import at_its_level
from arrayvar.design.subsets import Subset, limit_of, limit_words
from arrayvar.design.terms import Position
from arrayvar.design.variables import controls_among, parsed, text_of
from arrayvar.errors import InputError, NotApplicableError, warn
from arrayvar.names import file_stem, listed
from arrayvar.settings import ContrastEntry, Contrasts
from arrayvar.types import Ints

_MOST_GROUPS_FOR_ALL_PAIRS = 4
# A curve's fitted means are tabulated at so many values: enough to show its shape.
_MOST_POINTS = 8
# selection/ holds these tables too.
_RESERVED_STEMS = {"counts", "calibration"}


def contrasts_of(design: Design, entries: Contrasts) -> list[Contrast]:
    """Build the configuration's `contrasts`: a list, which may be empty, or `auto`."""
    contrasts = [] if isinstance(entries, str) else _listed_contrasts(design, entries)
    if entries and not contrasts:
        contrasts = _suggested_contrasts(design)
    taken = set(_RESERVED_STEMS)
    for contrast in contrasts:
        if contrast.stem.casefold() in taken:
            raise InputError(
                f"The contrast name {contrast.name!r} is used twice, or by another table in "
                "selection/. Give the contrast another `name`."
            )
        taken.add(contrast.stem.casefold())
    return contrasts


def _listed_contrasts(design: Design, entries: list[ContrastEntry]) -> list[Contrast]:
    contrasts = []
    # A dose that the groups merely name is no nuisance in comparing them, once it is tested itself.
    # It has no column of its own in the study's matrix, which is thus the same without it.
    named = {name.casefold(): name for name in design.fixed.variables}
    slopes = [named.get((entry.term or "").strip(" `").casefold(), "") for entry in entries]
    slopes = [name if _replaces_groups({name}, design) else "" for name in slopes]
    of_groups = design_without(design, slopes) if any(slopes) else design
    for entry, slope in zip(entries, slopes, strict=True):
        try:
            contrasts.append(_contrast(design if slope else of_groups, entry))
        except InputError as refusal:
            if not entry.optional:
                raise
            warn(f"An optional contrast was left out. {refusal}")
    return contrasts


def _suggested_contrasts(design: Design) -> list[Contrast]:
    """Build those of the suggested contrasts that can be tested, or refuse if none can."""
    contrasts, refusals = [], []
    terms = _suggested_terms(design) if design.formula else []
    for entry in terms or _suggested_differences(design):
        try:
            contrasts.append(_contrast(design, entry))
        except NotApplicableError as refusal:
            refusals.append(refusal)
    if refusals and not contrasts:
        raise refusals[0]
    for reason in refusals:
        warn(f"A contrast was left out. {reason}")
    return contrasts


def _suggested_terms(design: Design) -> list[ContrastEntry]:
    terms = [term for term in design.fixed.terms if term.variables and not term.adjusts]
    texts = {
        plain_name(term): ":".join(f"`{(v.columns or [v.name])[0]}`" for v in term.variables)
        for term in terms
        if all(len(variable.levels) != 1 for variable in term.variables)
    }
    return [ContrastEntry(term=text) for text in dict.fromkeys(texts.values())]


def _suggested_differences(design: Design) -> list[ContrastEntry]:
    names = list(design.levels)
    if len(names) == 1:
        return [ContrastEntry(names[0])] if design.log_ratios else []
    reference = design.fixed.channels.reference
    # A reference that was also hybridised against itself is a sample of interest.
    if len(names) > 2 and reference not in design.groups:
        names = [name for name in names if name != reference]
    controls = controls_among(names)
    if not controls and len(names) <= _MOST_GROUPS_FOR_ALL_PAIRS:
        return [ContrastEntry(test, reference) for reference, test in combinations(names, 2)]
    reference = (controls or names)[0]
    return [ContrastEntry(name, reference) for name in names if name != reference]


def _contrast(design: Design, entry: ContrastEntry) -> Contrast:
    forms = [entry.test, entry.expression, entry.term]
    if forms.count(None) != 2 or (entry.reference is not None and entry.test is None):
        which = f"The contrast {entry.name!r}" if entry.name else "Each contrast"
        raise InputError(
            f"{which} needs exactly one of `test` (with its `reference`), `expression` and `term`."
        )
    effects = design.fixed
    compared = variables_of(entry, effects)
    if _replaces_groups(compared, design):
        own = design_of_one_group(design)
        return _in_study(_contrast(own, entry), own, np.arange(len(design.matrix)), design)
    if between := _between_nested_subjects(design, entry, compared):
        return between
    limit = limit_of(entry, effects, compared)
    hypothesis = hypothesis_of(entry, design, limit)
    if limit.samples is not None:
        if not limit.samples.size:
            raise InputError(
                "A contrast's `groups` leave no array to test. A two-colour array is kept only if "
                "both of its RNAs are listed. List more of them, or remove `groups`."
            )
        own = design_of_some(design, limit.samples)
        return _in_study(_contrast(own, entry), own, limit.samples, design)

    name_ending, meaning_ending = limit_words(entry)
    name = str(entry.name or hypothesis.name + name_ending)
    rows = estimable_rows(hypothesis.rows, effects, name)
    # One row that is left of several has no set size or sign, so it can give no fold change.
    if hypothesis.kind == "f_test" and len(rows) == 1:
        raise NotApplicableError(
            f"Only one comparison of the F-test {name!r} can be estimated. Write it as an "
            "`expression`, or limit the test with `groups`."
        )
    contrast = Contrast(
        name=name,
        stem=file_stem(name),
        test=hypothesis.test,
        reference=hypothesis.reference,
        weights=rows[0] if len(rows) == 1 else rows,
        kind=hypothesis.kind,
        means=_group_means(design, limit, compared) if len(rows) > 1 else None,
        meaning=hypothesis.meaning + meaning_ending + _averaged_over(compared, design, limit),
        directions=hypothesis.directions,
        span=hypothesis.span,
    )
    return at_its_level(contrast, design)


def _between_nested_subjects(
    design: Design, entry: ContrastEntry, compared: set[str]
) -> Contrast | None:
    """Test a contrast against the variation between a formula's subjects, if it lies there."""
    nested = nested_subjects(design)
    if nested is None or not compared <= set(nested.design.fixed.variables):
        return None
    try:
        contrast = _contrast(nested.design, entry)
    except NotApplicableError:
        raise
    except InputError:
        # The entry names single subjects, or a term that only the formula as written has.
        return None
    if contrast.level not in ("between", "both"):
        return None
    warn(
        f"The formula's term `{nested.term}` is taken to name subjects, so {contrast.name!r} is "
        f"tested against the variation between them. If `{nested.column}` is a treatment, give "
        "each combination of factors a label in `group`, and compare those with no formula."
    )
    return _in_study(contrast, nested.design, np.arange(len(design.matrix)), design)


def _averaged_over(compared: set[str], design: Design, limit: Subset) -> str:
    """Name the variables on which the model lets a contrast's size depend, for its meaning."""
    others = dict.fromkeys(
        " and ".join(variable.columns)
        for term in design.fixed.terms
        if compared and compared < term.names
        for variable in term.variables
        if variable.name not in compared
        and len(limit.levels_of(variable)) != 1
        and np.ptp(variable.coding, axis=0).any()
    )
    return f", averaged over {' and '.join(others)}" if others else ""


def _replaces_groups(compared: set[str], design: Design) -> bool:
    """Tell whether a slope is asked for on a number whose values the groups merely name."""
    variable = design.fixed.variables.get(next(iter(compared), ""))
    if design.formula or design.two_colour or variable is None or variable.levels:
        return False
    values, groups = variable.coding[:, 0], design.groups
    pairs = set(zip(values, groups, strict=True))
    return len(compared) == 1 and 1 < len(pairs) == len(set(values)) == len(set(groups))


def _in_study(contrast: Contrast, own: Design, samples: Ints, study: Design) -> Contrast:
    """Restate a contrast in the model of some samples as one in the whole study."""
    if own.residual_df < 1:
        sizes = (f"{group} has {size}" for group, size in Counter(own.groups).items())
        raise InputError(
            f"The contrast {contrast.name!r} is limited to too few arrays to measure the noise: "
            f"{listed(sizes)}. Widen its `groups` or `within`, or remove that limit."
        )
    # With one array of each subject left, subjects are part of the error.
    across = study.subjects is not None and own.fixed.subjects is None
    inner = contrast.model or Submodel("", own, np.arange(samples.size), not across)
    model = replace(inner, key=f"{samples.tolist()} {inner.key}", samples=samples[inner.samples])
    both = contrast.both_levels
    return replace(
        contrast,
        both_levels=both and replace(both, samples=samples[both.samples]),
        level="between" if across else contrast.level,
        model=model,
        parts=tuple(_in_study(part, own, samples, study) for part in contrast.parts),
        means=contrast.means and replace(contrast.means, samples=samples[contrast.means.samples]),
    )


def _group_means(design: Design, limit: Subset, compared: set[str]) -> GroupMeans:
    """Describe the groups' means. On two colours they are against the reference, or their mean."""
    effects = design.fixed
    every, reference = effects.group_rows(limit.position), effects.channels.reference
    means = {label: every[label] for label in limit.groups}
    for value, position in _points_of_curve(design, compared).items():
        there = effects.group_rows({**limit.position, **position})
        for label in (label for label in limit.groups if label != reference):
            prefix = f"{label}_" * (len(effects.groups) > 1)
            means[f"{prefix}at_{value}"] = there[label]
    rows = np.array(list(means.values()))
    if design.two_colour:
        rows = rows - (rows.mean(axis=0) if reference is None else every[reference])
    known = [is_estimable(row[None], effects.matrix) for row in rows]
    labels = tuple(label for label, is_known in zip(means, known, strict=True) if is_known)
    fit = effects.matrix[:, effects.kept], rows[known][:, effects.kept]
    return GroupMeans(labels, np.arange(len(design.matrix)), (fit,))


def _points_of_curve(design: Design, compared: set[str]) -> dict[str, Position]:
    """Place some values of a compared number that varies within groups, by their labels."""
    effects = design.fixed
    of_groups = next(iter(effects.groups.values()))
    numbers = [v for v in effects.studied if not v.levels and v.name not in of_groups]
    columns = next((v.columns for v in numbers if v.name in compared), ())
    if len(columns) != 1:
        return {}
    labels = text_of(effects.channels.table, columns[0]).to_numpy(str)
    first = np.unique(parsed(labels), return_index=True)[1]
    rows = first[np.linspace(0, first.size - 1, min(first.size, _MOST_POINTS)).round().astype(int)]
    return {
        str(labels[row]): {v.name: v.coding[row] for v in numbers if v.columns == columns}
        for row in rows
    }
