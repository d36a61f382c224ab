"""Every variance method by name. Modules are imported only when their method is used."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from importlib import import_module
from typing import Any, Literal, get_args, get_origin, get_type_hints

from arrayvar.errors import NotApplicableError
from arrayvar.numerics.seeds import generator
from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.method import Method, Replication
from arrayvar.variance.replicates import Replicates

METHODS = {
    "genewise": "genewise.methods:GENEWISE",
    "spline": "spline.methods:SPLINE",
    "lowess": "spline.methods:LOWESS",
    "naive": "parametric.methods:NAIVE",
    "corrected": "parametric.methods:CORRECTED",
    "simex": "parametric.methods:SIMEX",
    "permutation-simex": "parametric.methods:PERMUTATION_SIMEX",
    "split-simex": "parametric.methods:SPLIT_SIMEX",
    "semiparametric": "parametric.methods:SEMIPARAMETRIC",
    "log-linear": "unequal.methods:LOG_LINEAR",
    "absolute": "unequal.methods:ABSOLUTE",
    "sadler-smith": "unequal.methods:SADLER_SMITH",
    "sd-power": "unequal.methods:SD_POWER",
    "gini": "unequal.methods:GINI",
}


def method_named(name: str) -> Method[Any]:
    """Import a method's entry by its name."""
    module, attribute = METHODS[name].split(":")
    method: Method[Any] = getattr(import_module(f"arrayvar.variance.{module}"), attribute)
    return method


def why_inapplicable(name: str, layout: Replication, options: Mapping[str, Any]) -> str | None:
    method = method_named(name)
    return method.why_inapplicable(layout, method.options(**options))


def fit(
    name: str, data: Replicates, options: Mapping[str, Any] | None = None, seed: int = 1
) -> VarianceFunction:
    """Fit one method. Raises NotApplicableError, with the reason, if it cannot be used."""
    method = method_named(name)
    chosen = method.options(**(options or {}))
    if not method.takes_covariate and (data.covariate is not None or data.strata is not None):
        raise NotApplicableError("it follows intensity, and cannot follow an annotation")
    layout = Replication(data.scale, data.group_sizes, data.spots is not None)
    if reason := method.why_inapplicable(layout, chosen):
        raise NotApplicableError(reason)
    return replace(method.fit(data, chosen, generator(seed, "variance", name)), method=name)


_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", type(None): "null"}


def options_schema(name: str) -> dict[str, Any]:
    """Build the JSON Schema of a method's options."""
    options = method_named(name).options
    hints = get_type_hints(options)
    properties = {
        field.name: {**_allowed(hints[field.name]), **field.metadata, "default": field.default}
        for field in fields(options)
    }
    return {"type": "object", "additionalProperties": False, "properties": properties}


def _allowed(hint: Any) -> dict[str, Any]:
    if hint in _JSON_TYPES:
        return {"type": _JSON_TYPES[hint]}
    if get_origin(hint) is Literal:
        return {"enum": list(get_args(hint))}
    return {"anyOf": [_allowed(member) for member in get_args(hint)]}
