"""The configuration's JSON Schema, which holds its defaults, and checks against it."""

from __future__ import annotations

import copy
import json
import math
from collections.abc import Mapping
from functools import cache
from typing import Any, get_type_hints

import yaml

from arrayvar.errors import InputError
from arrayvar.locations import SCHEMAS
from arrayvar.names import suggestion
from arrayvar.records import from_plain
from arrayvar.settings import Configuration


@cache
def load_schema(name: str) -> dict[str, Any]:
    """Load workflow/schemas/<name>.schema.yaml, with the files that it refers to in place."""
    text = (SCHEMAS / f"{name}.schema.yaml").read_text(encoding="utf-8")
    schema: dict[str, Any] = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    for key, entry in schema.get("properties", {}).items():
        if entry.get("$ref", "").endswith(".schema.yaml"):
            schema["properties"][key] = load_schema(entry["$ref"].removesuffix(".schema.yaml"))
    return schema


def with_defaults(values: Mapping[str, Any], schema: Mapping[str, Any]) -> dict[str, Any]:
    """Copy `values`, with the schema's default for each key that they lack."""
    filled = copy.deepcopy(dict(values))
    for key, entry in schema.get("properties", {}).items():
        if entry.get("type") == "object" and "properties" in entry:
            filled[key] = with_defaults(filled.get(key) or {}, entry)
        elif key not in filled and "default" in entry:
            filled[key] = copy.deepcopy(entry["default"])
    return filled


def section(name: str, **values: Any) -> Any:
    """Return one section's settings: its defaults, with `values` in their place."""
    return from_plain(get_type_hints(Configuration)[name], with_defaults(values, load_schema(name)))


Schema = Mapping[str, Any]

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NULLS = ("", "~", "null")
_KINDS = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "`null`",
    "number": "a number",
    "object": "a map",
    "string": "text",
}


def checked(values: Any, schema: Schema, where: str = "") -> Any:
    """Check `values`, and convert them to the types and spellings of `schema`.

    Text becomes a number or a truth value only where the schema allows one, so groups named `no`
    or `007` stay as written.
    """
    from jsonschema import Draft202012Validator
    from jsonschema.exceptions import best_match

    values = _coerce(values, schema, where)
    error = best_match(Draft202012Validator(schema).iter_errors(values))
    if error is not None:
        place = ".".join([*([where] if where else []), *map(str, error.absolute_path)])
        raise InputError(f"In the configuration, `{place or 'the top level'}` {_fault(error)}.")
    return values


def allowed_values(schema: Schema) -> list[str]:
    """Word what a schema allows, for messages and the manual."""
    allowed = []
    for option in _alternatives(schema):
        words = (w if isinstance(w, str) else json.dumps(w) for w in option.get("enum", []))
        allowed += [f"`{word}`" for word in words] or [_KINDS[kind] for kind in _types(option)]
    return allowed


def _fault(error: Any) -> str:
    if error.validator not in ("enum", "type", "anyOf", "oneOf"):
        return f"is wrong: {error.message}"
    allowed = allowed_values(error.schema)
    found = "empty" if error.instance in ("", None) else repr(error.instance)
    return f"is {found}, but must be {'one of: ' * (len(allowed) > 1)}{', '.join(allowed)}"


def _alternatives(schema: Schema) -> list[Schema]:
    nested = [*schema.get("anyOf", []), *schema.get("oneOf", [])]
    return [schema, *(leaf for branch in nested for leaf in _alternatives(branch))]


def _types(schema: Schema) -> list[str]:
    kinds = schema.get("type", [])
    return [kinds] if isinstance(kinds, str) else list(kinds)


def _coerce(value: Any, schema: Schema, where: str) -> Any:
    by_type = {kind: option for option in _alternatives(schema) for kind in _types(option)}
    words = [word for option in _alternatives(schema) for word in option.get("enum", [])]
    if isinstance(value, Mapping):
        return _coerce_map(value, by_type.get("object", {}), where)
    if isinstance(value, list):
        items = by_type.get("array", {}).get("items", {})
        return [_coerce(item, items, where) for item in value]
    if value in ("", None) and set(by_type) == {"object"}:
        return {}
    if isinstance(value, str):
        value = _from_text(value.strip(), set(by_type), words)
    elif type(value) is int and "string" in by_type and not {"integer", "number"} & set(by_type):
        value = str(value)
    if set(by_type) == {"array"} and value not in (*words, "", None):
        return _coerce([value], schema, where)
    return value


def _coerce_map(values: Mapping[Any, Any], schema: Schema, where: str) -> dict[str, Any]:
    known = schema.get("properties", {})
    others = schema.get("additionalProperties", True)
    result: dict[str, Any] = {}
    for written, value in values.items():
        key = str(written).strip()
        key = key.lower() if key.lower() in known else key
        place = f"{where}.{key}" if where else key
        if key in result:
            raise InputError(f"The configuration sets `{place}` twice.")
        if key not in known and others is False:
            raise InputError(
                f"The configuration has an unknown key, `{place}`. {suggestion(key, known)}"
            )
        fallback = others if isinstance(others, Mapping) else {}
        result[key] = _coerce(value, known.get(key, fallback), place)
    return result


def _from_text(text: str, kinds: set[str], words: list[Any]) -> Any:
    folded = text.casefold()
    for word in words:
        if str(word).casefold() == folded and word is not None:
            return word
    if folded in _NULLS and ("null" in kinds or None in words):
        return None
    if folded in _BOOLEANS and ("boolean" in kinds or any(word is True for word in words)):
        return _BOOLEANS[folded]
    if {"integer", "number"} & kinds:
        return _number(text)
    return text


def _number(text: str) -> float | str:
    for kind in (int, float):
        try:
            number = kind(text)
        except ValueError:
            continue
        return number if math.isfinite(number) else text
    return text
