"""Whether a hypothesis can be estimated, and the cause in the sheet where it cannot."""

from __future__ import annotations

import numpy as np

from arrayvar.design.column_space import (
    TOLERANCE,
    estimable_part,
    independent_columns,
    is_estimable,
    unit_rows,
)
from arrayvar.design.terms import FixedEffects
from arrayvar.errors import NotApplicableError, warn
from arrayvar.types import Floats


def estimable_rows(rows: Floats, effects: FixedEffects, name: str) -> Floats:
    """Keep what the model can estimate of a hypothesis, as weights on the fitted columns."""
    rows = rows * (np.abs(rows) > TOLERANCE**1.5 * np.abs(rows).max())
    rows = rows[independent_columns(unit_rows(rows).T)]
    if not len(rows):
        raise NotApplicableError(
            f"The contrast {name!r} is always zero: its groups cancel, or the model has no term "
            "that tells them apart."
        )
    part = estimable_part(rows, effects.matrix)
    if not len(part):
        raise NotApplicableError(
            f"The contrast {name!r} cannot be estimated: {_cause(rows, effects)}"
        )
    if len(part) < len(rows):
        warn(
            f"The F-test {name!r} covers only {len(part)} of its {len(rows)} degrees of freedom. "
            f"The rest cannot be estimated: {_cause(rows, effects)}"
        )
    return part[:, effects.kept]


def _cause(rows: Floats, effects: FixedEffects) -> str:
    used = np.unique(effects.term_of_column[rows.any(axis=0)])

    def is_estimable_with(others: list[int]) -> bool:
        columns = np.isin(effects.term_of_column, [*used, *others])
        return is_estimable(rows[:, columns], effects.matrix[:, columns])

    tested = effects.terms[used[0]]
    if not is_estimable_with([]):
        return _missing_samples(effects)
    culprits = [index for index in range(len(effects.terms)) if index not in used]
    for index in list(culprits):
        rest = [other for other in culprits if other != index]
        culprits = culprits if is_estimable_with(rest) else rest
    terms = [effects.terms[index] for index in culprits if effects.terms[index].variables]
    names = " with ".join(term.name for term in terms) or "the overall level"
    cause = f"{names} is confounded with {tested.name}, so their effects cannot be told apart."
    if names == "dye":
        return f"{cause} `model.dye_effect` needs arrays with the dyes swapped."
    if names == "group" and not tested.variables[0].levels:
        return (
            f"{cause} If the groups are just the values of {tested.name}, put it in their place: "
            f'`model: {{formula: "~ {tested.name}"}}`.'
        )
    subjects = ""
    if names != "batch" and len(terms) == 1 and terms[0].variables[0].levels:
        subjects = (
            f" If {names} names subjects, call that column `pair`, and take it out of `model`."
        )
    return (
        f"{cause}{subjects} If the sheet is right, no analysis can separate them: leaving {names} "
        "out of `model.factors`, `model.numeric` or the formula would only report its effect as "
        f"that of {tested.name}."
    )


def _missing_samples(effects: FixedEffects) -> str:
    channels = effects.channels
    if channels.array.size > channels.arrays:
        pairs = [set(pair) for pair in channels.table["group"].to_numpy(str).reshape(-1, 2)]
        names = list(effects.groups)
        linked = {names[0]}
        for _ in names:
            linked.update(*(pair for pair in pairs if linked & pair))
        if len(linked) < len(names):
            return (
                f"no chain of arrays links {', '.join(n for n in names if n in linked)} with "
                f"{', '.join(n for n in names if n not in linked)}. Compare RNAs within one set, "
                "or correct the `cy3` and `cy5` labels."
            )
        return (
            "what both channels of an array share cancels in its log-ratio. Describe each channel "
            "in columns such as `cy3_dose` and `cy5_dose`, or write an `expression` of the RNAs."
        )
    return (
        "it needs a combination of factors that no sample has, or a number that does not vary. "
        "Limit it with `within`, or write an `expression` of the groups that there are."
    )
