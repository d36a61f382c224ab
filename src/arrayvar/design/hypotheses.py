"""What an entry of `contrasts` asks, as combinations of the model's fixed effects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from arrayvar.design.column_space import TOLERANCE
from arrayvar.design.contrast_parser import weights_in
from arrayvar.design.formula import Factor, terms_in
from arrayvar.design.model import SIGNS, Design, Kind
from arrayvar.design.subsets import Subset
from arrayvar.design.terms import FixedEffects, Position, Term
from arrayvar.design.variables import Variable, reference_first
from arrayvar.errors import InputError, warn
from arrayvar.names import suggestion
from arrayvar.settings import ContrastEntry
from arrayvar.types import Floats


@dataclass(frozen=True)
class Hypothesis:
    """That every one of `rows` (rows, columns of the fixed effects) is zero. See Contrast."""

    rows: Floats
    kind: Kind
    name: str
    test: str
    reference: str | None
    meaning: str
    directions: tuple[str, str]
    span: float = 1.0


def variables_of(entry: ContrastEntry, effects: FixedEffects) -> set[str]:
    """Name the variables that an entry compares."""
    if _is_of_groups(entry, effects):
        return {"group", *(name for position in effects.groups.values() for name in position)}
    if entry.term is not None:
        return {name for term in _terms_named(entry.term, effects) for name in term.names}
    positions = _positions(effects)
    return {name for label in _weights(entry, effects) for name in positions[label]}


def hypothesis_of(entry: ContrastEntry, design: Design, limit: Subset) -> Hypothesis:
    """Work out what an entry tests, with factors held to the levels that `limit` leaves."""
    effects = design.fixed
    if _is_of_groups(entry, effects):
        return _of_groups(entry, effects, limit)
    if entry.term is not None:
        return _of_terms(_terms_named(entry.term, effects), effects, limit)
    weights, positions = _weights(entry, effects), _positions(effects)
    means = effects.group_rows(limit.position)
    for label in weights.keys() - means.keys():
        means[label] = effects.row({**limit.position, **positions[label]})
    for label in weights:
        if label in limit.left_out:
            raise InputError(f"A contrast names {label!r}, but leaves out all of its samples.")
    if abs(sum(weights.values())) > TOLERANCE and (design.two_colour or not design.log_ratios):
        raise InputError(_unbalanced(entry, design, sum(weights.values())))
    row = np.sum([weight * means[label] for label, weight in weights.items()], axis=0)[None]
    if entry.expression is not None:
        text = " ".join(entry.expression.split())
        # Backquotes would mark code in the report's sentences.
        name = text.replace(" ", "").replace("`", "'")
        return Hypothesis(row, "expression", name, text, None, text, SIGNS)
    test, reference = "+".join(_labels(entry.test)), "+".join(_labels(entry.reference))
    name = "_vs_".join(filter(None, [test, reference])).replace(" ", "_")
    # The mean of A and B must not pass for a group that is called A+B.
    test, reference = (
        f"the mean of {' and '.join(side)}" if len(side) > 1 and joined in positions else joined
        for side, joined in ((_labels(entry.test), test), (_labels(entry.reference), reference))
    )
    return _difference(row, name, test, reference or None)


def plain_name(term: Term) -> str:
    """Name a term by its columns, in a form that suits a file."""
    return "_by_".join("_".join(v.columns) or v.name for v in term.variables).replace(" ", "_")


def _is_of_groups(entry: ContrastEntry, effects: FixedEffects) -> bool:
    """Tell whether `term: group` asks for groups that are not simply the levels of a term."""
    if entry.term is None or entry.term.strip().casefold() != "group":
        return False
    if not any(term.name == "group" for term in effects.terms):
        return True
    return effects.channels.reference in set(entry.groups or []) - set(effects.groups)


def _of_groups(entry: ContrastEntry, effects: FixedEffects, limit: Subset) -> Hypothesis:
    """Compare the means that a formula gives the groups."""
    means = effects.group_rows(limit.position)
    listed = [label for label in entry.groups or [] if label == effects.channels.reference]
    first, *others = reference_first([*listed, *limit.groups])
    if not others:
        raise InputError("A contrast tests `group`, but its samples have only one `group`.")
    rows = np.array([means[label] - means[first] for label in others])
    if len(others) == 1:
        return _difference(rows, "group", others[0], first)
    meaning = f"any difference among {', '.join([first, *others])}"
    return Hypothesis(rows, "f_test", "group", "group", None, meaning, ("", ""))


def _difference(row: Floats, name: str, test: str, reference: str | None) -> Hypothesis:
    meaning = f"{test} against {reference or 'zero'}"
    directions = f"higher in {test}", f"lower in {test}"
    return Hypothesis(row, "difference", name, test, reference, meaning, directions)


def _positions(effects: FixedEffects) -> dict[str, Position]:
    """Find all that a contrast may name: groups, and levels that only one factor has."""
    levels = [(level, v) for v in effects.studied for level in v.levels]
    names = [level for level, _ in levels]
    reference = effects.channels.reference
    return {
        **({} if reference is None else {reference: {}}),
        **{level: {v.name: v.code(level)} for level, v in levels if names.count(level) == 1},
        **effects.groups,
    }


def _weights(entry: ContrastEntry, effects: FixedEffects) -> dict[str, float]:
    known = _positions(effects)
    if entry.expression is not None:
        return weights_in(entry.expression, known)
    test, reference = _labels(entry.test), _labels(entry.reference)
    if shared := set(test) & set(reference):
        raise InputError(f"A contrast has {shared.pop()!r} as both its `test` and its `reference`.")
    for label in [*test, *reference]:
        if label not in known:
            raise InputError(
                f"A contrast names {label!r}, which is not a group in the sample sheet. "
                + suggestion(label, known)
            )
    sides = (test, 1), (reference, -1)
    return {label: sign * side.count(label) / len(side) for side, sign in sides for label in side}


def _labels(side: str | Sequence[str] | None) -> list[str]:
    if side is None:
        return []
    return [label.strip() for label in ([side] if isinstance(side, str) else side)]


def _unbalanced(entry: ContrastEntry, design: Design, total: float) -> str:
    ratios = "" if design.two_colour else " If the values are log-ratios, set `data.ratios: true`."
    if entry.expression is not None:
        return (
            f"The weights of the groups in {entry.expression!r} add up to {total:.3g} and not to "
            "zero, so it tests how bright a gene is, and not a change. Divide a sum of groups by "
            f"their number, as in `(a + b) / 2 - c`.{ratios}"
        )
    return (
        f"The contrast of {' and '.join(_labels(entry.test))} needs a `reference`: one of "
        f"{', '.join(design.levels)}.{ratios}"
    )


def _terms_named(text: str, effects: FixedEffects) -> list[Term]:
    """Find the terms that `text` names. A column stands for every function of it."""
    terms = [term for term in effects.terms if term.variables]
    if exact := [term for term in terms if _is_named(term, [Factor(text.strip(), False)])]:
        return exact
    found: dict[str, Term] = {}
    for factors in filter(None, terms_in(text, "A contrast's `term`")):
        if not (matches := [term for term in terms if _is_named(term, factors)]):
            raise InputError(_unknown_term(factors, terms, effects))
        found.update((term.name, term) for term in matches)
    if not found:
        raise InputError(f"A contrast's `term` is {text!r}, which names nothing.")
    return list(found.values())


def _is_named(term: Term, factors: Sequence[Factor]) -> bool:
    def forms(variable: Variable) -> set[str]:
        return {name.casefold() for name in (variable.name, *variable.columns)}

    wanted = {written.text.casefold() for written in factors}
    return (
        len(term.variables) == len(wanted)
        and all(forms(variable) & wanted for variable in term.variables)
        and wanted <= set().union(*map(forms, term.variables))
    )


def _unknown_term(factors: Sequence[Factor], terms: list[Term], effects: FixedEffects) -> str:
    names = [written.text for written in factors]
    columns = {str(column).casefold() for column in effects.channels.table}
    remedy = suggestion(":".join(names), [term.name for term in terms])
    if names == ["pair"] and effects.subjects is not None:
        remedy = "Subjects are a source of error, and are not tested."
    elif {name.casefold() for name in names} <= columns:
        remedy = f'Put it in the model, as with `model: {{formula: "~ {" * ".join(names)}"}}`.'
    return f"A contrast tests `{':'.join(names)}`, which is not a term of the model. {remedy}"


def _of_terms(terms: list[Term], effects: FixedEffects, limit: Subset) -> Hypothesis:
    rows = np.vstack([_term_rows(term, effects, limit) for term in terms])
    text = " + ".join(term.name for term in terms)
    name = "_and_".join(dict.fromkeys(map(plain_name, terms)))
    variables = terms[0].variables
    if len(rows) > 1:
        meaning = f"any effect of {text}"
        if len(terms) == len(variables) == 1 and variables[0].levels:
            meaning = f"any difference among {', '.join(limit.levels_of(variables[0]))}"
        return Hypothesis(rows, "f_test", name, text, None, meaning, ("", ""))
    numbers = [variable for variable in variables if not variable.levels]
    steps = [reference_first(limit.levels_of(v))[::-1] for v in variables if v.levels]
    if len(variables) == 1 and steps:
        return _difference(rows, name, *steps[0])
    if not steps and not variables[0].columns:
        return Hypothesis(rows, "expression", name, text, None, text, SIGNS)
    steps = [step for step in steps if len(step) > 1]
    if not numbers:
        meaning = f"the interaction {text}: {_differenced(' minus '.join(steps[-1]), steps[:-1])}"
        return Hypothesis(rows, "expression", name, text, None, meaning, SIGNS)
    along = ":".join(variable.name for variable in numbers)
    span = float(np.prod([np.ptp(variable.coding) / variable.step for variable in numbers]))
    meaning = _differenced(f"the slope on {along}", steps)
    plain = len(numbers) == 1 and not steps
    signs = (f"rising with {along}", f"falling with {along}") if plain else SIGNS
    return Hypothesis(rows, "slope", name, text, None, meaning, signs, span)


def _differenced(quantity: str, steps: list[list[str]]) -> str:
    """Word a quantity's difference between the two levels of each step, so that its sign shows."""
    for depth, (test, reference) in enumerate(steps[::-1]):
        inner = f"({quantity})" if depth else quantity
        quantity = f"{inner} in {test}, less the same in {reference}"
    return quantity


def _term_rows(term: Term, effects: FixedEffects, limit: Subset) -> Floats:
    """Take a difference along each variable of a term, averaged over those outside it.

    As in R, a factor is taken level by level where the term without it is not in the model, so
    that `b` nested in `a` means `b` within each level of `a`.
    """
    margins = [other.names for other in effects.terms]
    changed, steps = [], []
    for variable in term.variables:
        rest = term.names - {variable.name}
        levels = reference_first(limit.levels_of(variable))
        if variable.levels and rest and rest not in margins:
            steps.append([variable.code(level) for level in levels])
            continue
        changed.append(variable.name)
        if not variable.levels:
            steps.append(list(variable.step * np.eye(variable.coding.shape[1])))
        elif len(levels) < 2:
            raise InputError(
                f"A contrast tests `{term.name}`, but its samples have only one `{variable.name}`."
            )
        else:
            steps.append([variable.code(level) - variable.code(levels[0]) for level in levels[1:]])
    names = [variable.name for variable in term.variables]
    positions = (dict(zip(names, codes, strict=True)) for codes in product(*steps))
    rows = np.array([effects.row({**limit.position, **own}, changed) for own in positions])
    if changed:
        return rows
    warn(
        f"The formula has `{term.name}` without its factors, so a test of that term asks whether "
        "any of the groups differ. It is not the interaction. For the interaction, write "
        f"`{' * '.join(names)}` in the formula."
    )
    return rows[1:] - rows[0]
