"""A model formula's terms, splines and polynomials.

formulaic parses the formula, and none of it is ever run as Python.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from arrayvar.design.column_space import independent_columns
from arrayvar.design.variables import (
    SUBJECT_HEADING,
    Variable,
    are_codes,
    column_named,
    factor,
    is_missing,
    labels_of,
    number,
    numbers_in,
    parsed,
)
from arrayvar.errors import InputError
from arrayvar.types import Floats

# Each function's arguments after the first, in their order.
CURVES = {
    "ns": ("df", "knots"),
    "bs": ("df", "knots", "degree"),
    "cr": ("df", "knots"),
    "poly": ("degree",),
}


def curve_basis(
    function: str, x: Floats, given: list[Any], named: dict[str, Any], text: str
) -> Floats:
    """Compute (channels, curves), with no constant among the curves. `text` is the whole call."""
    known, distinct = CURVES[function], np.unique(x).size
    options = {**dict(zip(known, given, strict=False)), **named}
    if len(given) > len(known) or set(options) - set(known):
        raise InputError(f"In `{text}`, the arguments may be only: {', '.join(known)}.")
    if not options:
        raise InputError(f"`{text}` needs its `{known[0]}`, such as `{known[0]}=3`.")
    if distinct == 1:
        # As where a contrast is limited to one time. A curve then has nothing to add.
        return np.zeros((x.size, 1))
    too_many = InputError(
        f"`{text}` has more curves than {distinct} distinct values can determine, or knots that "
        f"coincide. Lower its `{known[0]}`, or treat the column as a factor with `C(...)`."
    )
    for name, value in options.items():
        if name == "knots":
            options[name] = np.ravel(value).tolist()
        elif isinstance(value, list) or not value >= 1 or value % 1:
            raise InputError(f"In `{text}`, `{name}` must be a whole number of 1 or more.")
        elif value > distinct:
            raise too_many
        else:
            options[name] = int(value)
    try:
        with np.errstate(all="ignore"):
            basis = _basis(function, np.array(x), options)
    except (ValueError, RuntimeError) as error:
        raise InputError(f"`{text}` cannot be made: {str(error).rstrip('.')}.") from error
    with_constant = np.column_stack([np.ones(x.size), np.nan_to_num(basis)])
    wanted = max(basis.shape[1], options.get("df", 0) * (function == "ns"))
    if independent_columns(with_constant).size <= wanted:
        raise too_many
    return basis


def _basis(function: str, x: Floats, options: dict[str, Any]) -> Floats:
    from formulaic.transforms import basis_spline, natural_cubic_spline, poly

    if function == "poly":
        return np.asarray(poly(x, **options, _state={}), dtype=float)
    if function == "bs":
        return np.column_stack(list(basis_spline(x, **options, _state={}).values()))
    if function == "ns" and "knots" not in options:
        if options["df"] == 1:
            return x[:, None]
        # R's ns() puts its knots at quantiles of all the values, where cr() ignores repeats.
        knots = np.quantile(x, np.arange(1, options["df"]) / options["df"])
        options = {"knots": knots[(knots > x.min()) & (knots < x.max())].tolist()}
    # These curves add up to a constant, so the first is left out.
    return np.column_stack(list(natural_cubic_spline(x, **options, _state={}).values()))[:, 1:]


_AS_FACTOR = ("C", "factor")
_R_SPELLINGS = {"as.factor": "factor", "splines::": ""}
# Likely headings that Python reserves. They go through the parser with a prefix.
_RESERVED, _KEYWORD = ("class", "yield", "pass", "from"), "_keyword_"
_TRANSFORMS: dict[str, Callable[[Floats], Floats]] = {
    "I": lambda x: x,
    "log": np.log,
    "log2": np.log2,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "center": lambda x: x - np.mean(x),
    "scale": lambda x: (x - np.mean(x)) / np.std(x, ddof=1),
}
_ARITHMETIC: dict[type, Callable[..., Floats]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
}
# The terms of a formula double with each `*`, so a slip could otherwise take hours to expand.
_MOST_CROSSINGS, _HIGHEST_POWER = 12, 5


@dataclass(frozen=True)
class Factor:
    """One of the things that a term multiplies: a column's name, or a call such as `log(dose)`."""

    text: str
    is_call: bool


def terms_in(formula: str, where: str = "`model.formula`") -> list[tuple[Factor, ...]]:
    """Expand a formula into terms. The intercept is the term with no factors."""
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    bare = re.sub(r"`[^`]*`", "x", formula)
    if "|" in bare:
        raise InputError(
            f"{where} has a `|`. Subjects need no term: name them in the sheet's `pair` column."
        )
    if "~" in bare.lstrip()[1:]:
        raise InputError(f"{where} may have nothing before its `~`, as in `~ genotype + batch`.")
    powers = map(int, re.findall(r"\)\s*(?:\^|\*\*)\s*(\d+)", bare))
    if bare.count("*") > _MOST_CROSSINGS or max(powers, default=0) > _HIGHEST_POWER:
        raise InputError(f"{where} crosses more variables than any study could estimate.")
    parser = DefaultFormulaParser(feature_flags=DefaultFormulaParser.FeatureFlags.NONE)
    try:
        terms: Any = parser.get_terms(_readable(formula).strip().removeprefix("~"))
    except (FormulaicError, SyntaxError, ValueError, TypeError, RecursionError) as error:
        reason = str(error).splitlines()[0].rstrip(".")
        raise InputError(f"{where} cannot be read: {reason}. It is {formula!r}.") from error
    found = []
    for term in sorted(terms.root, key=lambda term: term.degree):
        kinds = [each.eval_method.value for each in term.factors]
        if "literal" in kinds and str(term) != "1":
            raise InputError(f"{where} multiplies by a number in `{term}`. Write `I(2 * x)`.")
        pairs = zip(term.factors, kinds, strict=True)
        found.append(tuple(_factor(f.expr, k == "python") for f, k in pairs if k != "literal"))
    return found


def _readable(formula: str) -> str:
    """Respell what R allows and Python's syntax does not, such as a column named `class`."""

    def respelt(match: re.Match[str]) -> str:
        word, bare = match[0], match[0].strip("`")
        return _KEYWORD + bare if bare in _RESERVED else _R_SPELLINGS.get(word, word)

    return re.sub(r"`[^`]*`|%in%|splines::|[\w.]+", respelt, formula)


def _factor(text: str, is_call: bool) -> Factor:
    """Make a factor of parsed text, with the columns named like keywords as they were."""
    return Factor(re.sub(rf"\b{_KEYWORD}(\w+)", r"`\1`" if is_call else r"\1", text), is_call)


def mentions(formula: str | None, column: str) -> bool:
    """Tell whether a formula or a term has a column's name as a whole word."""
    return bool(re.search(rf"(?<![\w.]){re.escape(column)}(?![\w.])", formula or "", re.I))


def variable_of(written: Factor, table: pd.DataFrame, factors: Collection[str]) -> Variable:
    """Make a factor of a formula into a variable. Columns among `factors` are never numbers."""
    if written.is_call:
        return _Call(written.text, table).variable()
    column = column_named(table, written.text, "`model.formula`")
    labels = labels_of(table, column)
    subjects = SUBJECT_HEADING.search(column) and are_codes(labels)
    if column.casefold() in factors or subjects or not _is_meant_as_numbers(set(labels)):
        return factor(column, column, labels)
    return number(column, (column,), numbers_in(table, column, f"write `C({column})`"))


def _is_meant_as_numbers(labels: set[str]) -> bool:
    """Tell whether labels are numbers, but for a slip, a missing value or decimal commas."""
    known = [label for label in labels if not is_missing(label)]
    if len(known) > 2:
        known = [label.replace(",", ".") for label in known]
    numbers = np.isfinite(parsed(known)).sum()
    return bool(numbers >= max(0.7 * len(known), min(2, len(labels))))


class _Call:
    """Works out a call by walking its syntax tree, and refuses all that it does not know."""

    def __init__(self, text: str, table: pd.DataFrame) -> None:
        self._text, self._table = text, table
        self._quoted: dict[str, str] = {}
        self._columns: list[str] = []
        # As in R, ^ is a power.
        source = re.sub(r"`([^`]*)`", self._alias, text).replace("^", "**")
        try:
            self._tree = ast.parse(source, mode="eval").body
        except SyntaxError as error:
            raise InputError(f"`model.formula` cannot be read at `{text}`.") from error

    def variable(self) -> Variable:
        tree = self._tree
        function = ast.unparse(tree.func) if isinstance(tree, ast.Call) else ""
        if isinstance(tree, ast.Call) and function in _AS_FACTOR:
            if len(tree.args) != 1 or tree.keywords:
                raise self._refusal(f"`{function}` takes one column and nothing else")
            column = self._column(tree.args[0])
            return factor(self._text, column, labels_of(self._table, column))
        if isinstance(tree, ast.Call) and function in CURVES and tree.args:
            given = [self._constant(argument) for argument in tree.args[1:]]
            named = {str(word.arg): self._constant(word.value) for word in tree.keywords}
            values = curve_basis(function, self._finite(tree.args[0]), given, named, self._text)
        else:
            values = self._finite(tree)
        return number(self._text, tuple(dict.fromkeys(self._columns)), values)

    def _finite(self, node: ast.expr) -> Floats:
        with np.errstate(all="ignore"):
            values = np.broadcast_to(self._value(node), len(self._table))
        if not np.isfinite(values).all():
            sample = self._table.index[int(np.argmin(np.isfinite(values)))]
            raise self._refusal(f"it is not finite for sample {sample}, as the log of 0 is not")
        return values

    def _value(self, node: ast.expr) -> Floats:
        match node:
            case ast.Constant(value=int() | float() as value):
                return np.array(float(value))
            case ast.BinOp(left, operator, right) if type(operator) in _ARITHMETIC:
                return _ARITHMETIC[type(operator)](self._value(left), self._value(right))
            case ast.UnaryOp(operator, operand) if type(operator) in _ARITHMETIC:
                return _ARITHMETIC[type(operator)](self._value(operand))
            case ast.Call(ast.Name(name), [argument], []) if name in _TRANSFORMS:
                return _TRANSFORMS[name](self._value(argument))
            case ast.Call(function):
                allowed = ", ".join([*_AS_FACTOR, *_TRANSFORMS, *CURVES])
                raise self._refusal(
                    f"`{ast.unparse(function)}` is not allowed there, or not with those "
                    f"arguments. The functions are: {allowed}"
                )
        return numbers_in(self._table, self._column(node), "take it out of the function")

    def _column(self, node: ast.expr) -> str:
        # R's names may hold dots, which Python reads as attributes.
        name = ast.unparse(node)
        if not re.fullmatch(r"[\w.]+", name):
            raise self._refusal(f"`{name}` is not a column, a number or arithmetic")
        self._columns.append(
            column_named(self._table, self._quoted.get(name, name), "`model.formula`")
        )
        return self._columns[-1]

    def _constant(self, node: ast.expr) -> float | list[float]:
        match node:
            case ast.List(items) | ast.Tuple(items) | ast.Call(ast.Name("c"), items, []):
                return [float(np.ravel(self._constant(item))[0]) for item in items]
            case ast.Constant(value=int() | float() as value):
                return float(value)
            case ast.UnaryOp(ast.USub(), ast.Constant(value=int() | float() as value)):
                return -float(value)
        raise self._refusal(f"`{ast.unparse(node)}` is not a number or a list of numbers")

    def _alias(self, match: re.Match[str]) -> str:
        alias = f"_quoted_{len(self._quoted)}"
        self._quoted[alias] = match[1]
        return alias

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"`model.formula` cannot use `{self._text}`: {reason}.")


def variables_in(
    terms: list[tuple[Factor, ...]], table: pd.DataFrame, factors: Collection[str]
) -> Mapping[Factor, Variable]:
    """Make each distinct factor of some terms into a variable."""
    distinct = dict.fromkeys(written for term in terms for written in term)
    return {written: variable_of(written, table, factors) for written in distinct}
