"""Arithmetic on group labels, as weights. None of it is ever run as Python."""

from __future__ import annotations

import ast
import re
from collections.abc import Collection

import numpy as np

from arrayvar.errors import InputError, warn
from arrayvar.names import suggestion
from arrayvar.types import Floats

_TOKEN = re.compile(r"""`[^`]*`|'[^']*'|"[^"]*"|[-+*/()]|[^-+*/()\s`'"]+|\S""")
_OPERATORS = ("+", "-", "*", "/", "(", ")")
_NUMBER = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")


def weights_in(expression: str, labels: Collection[str]) -> dict[str, float]:
    """Give each label that an expression uses its weight, in the order of their appearance."""
    text = expression.replace("\N{MINUS SIGN}", "-")
    split = _weights(_TOKEN.findall(text), labels, expression)
    # A group such as A+B can also be read as arithmetic on the groups A and B.
    signed = _with_signs(labels)
    patterns = [rf"{re.escape(label)}(?![^-+*/()\s])" for label in signed]
    tokens = re.findall("|".join([*patterns, _TOKEN.pattern]), text)
    doubtful = next((token for token in tokens if token in signed), None)
    if doubtful is None:
        return split
    try:
        whole = _weights(tokens, labels, expression)
    except InputError:
        return split
    as_group = _is_balanced(whole) or not _is_balanced(split)
    reading = "the group of that name" if as_group else "arithmetic, and not as a group"
    warn(
        f"In the expression {expression!r}, {doubtful} is read as {reading}. To be clear, write "
        f"the group as {quoted(doubtful)}, and put spaces round the signs of arithmetic."
    )
    return whole if as_group else split


def _with_signs(labels: Collection[str]) -> list[str]:
    """List the labels such as A+B and CD4+, the longest first."""
    signed = (label for label in labels if len(label) > 1 and set(label) & set("+-*/"))
    return sorted(signed, key=len, reverse=True)


def _is_balanced(weights: dict[str, float]) -> bool:
    return bool(np.isclose(sum(weights.values()), 0))


def _weights(tokens: list[str], labels: Collection[str], expression: str) -> dict[str, float]:
    used: list[str] = []
    source = []
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        # Where a group is named 2, it is still the number that divides or multiplies.
        scales = before == "/" or after == "*"
        if token in _OPERATORS:
            source.append(token)
        elif _NUMBER.fullmatch(token) and (scales or token not in labels):
            source.append(repr(float(token)))
        else:
            label = _label(token, labels, expression)
            used += [] if label in used else [label]
            source.append(f"g{used.index(label)}")
    try:
        *weights, constant = _evaluate(ast.parse(" ".join(source), mode="eval").body, len(used))
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        bare = (x for x in _with_signs(labels) if x in expression and quoted(x) not in expression)
        hint = next((f" Put a label with signs in quotes: {quoted(x)}." for x in bare), "")
        raise InputError(
            f"The expression {expression!r} cannot be read. It may add and subtract groups, and "
            f"multiply or divide them by numbers, with brackets.{hint}"
        ) from error
    if constant:
        raise InputError(
            f"The expression {expression!r} adds a number to the groups. To test against a fold "
            "change, set `select.min_fold_change`."
        )
    return {label: float(weight) for label, weight in zip(used, weights, strict=True)}


def quoted(label: str) -> str:
    """Write a label so that an expression reads it as one."""
    if re.fullmatch(r"[^\W\d][\w.]*", label):
        return label
    mark = next((mark for mark in "'`\"" if mark not in label), "'")
    return f"{mark}{label}{mark}"


def _label(token: str, labels: Collection[str], expression: str) -> str:
    label = token[1:-1].strip() if len(token) > 1 and token[0] in "`'\"" else token
    if label in labels:
        return label
    unquoted = [known for known in labels if label in known and known in expression]
    remedy = (
        f"Put a label with spaces or signs in quotes: {quoted(unquoted[0])}."
        if unquoted
        else suggestion(label, labels)
    )
    raise InputError(
        f"The expression {expression!r} names {label!r}, which is not a group in the sample "
        f"sheet. {remedy}"
    )


def _evaluate(node: ast.expr, groups: int) -> Floats:
    """Compute the weight of each group, and last the constant. Raises ValueError if not linear."""
    basis = np.eye(groups + 1)
    match node:
        case ast.Name(name) if name.startswith("g"):
            return np.asarray(basis[int(name[1:])])
        case ast.Constant(value=float() as value) if np.isfinite(value):
            return np.asarray(value * basis[-1])
        case ast.UnaryOp(operator, operand):
            return _evaluate(operand, groups) * (-1 if isinstance(operator, ast.USub) else 1)
        case ast.BinOp(first, operator, second):
            left, right = _evaluate(first, groups), _evaluate(second, groups)
            match operator:
                case ast.Add():
                    return left + right
                case ast.Sub():
                    return left - right
                case ast.Mult() if not left[:-1].any():
                    return np.asarray(left[-1] * right)
                case ast.Mult() if not right[:-1].any():
                    return np.asarray(left * right[-1])
                case ast.Div() if not right[:-1].any() and right[-1]:
                    return np.asarray(left / right[-1])
    raise ValueError("not a linear combination")
