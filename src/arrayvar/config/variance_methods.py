"""Which variance methods a run fits, and which it leaves out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from arrayvar.config.schema import checked
from arrayvar.errors import InputError
from arrayvar.names import suggestion
from arrayvar.settings import VarianceSettings
from arrayvar.variance.method import Replication
from arrayvar.variance.registry import METHODS, method_named, options_schema, why_inapplicable

_USUAL = {
    "log2": ("genewise", "spline", "naive", "permutation-simex"),
    "log-ratio": ("genewise", "spline"),
    "linear": ("spline", "log-linear", "absolute", "sadler-smith"),
}


@dataclass(frozen=True)
class Request:
    """A variance method to fit, with its options."""

    method: str
    options: dict[str, Any]
    # Asked for by name, so that the run fails if it cannot be fitted.
    required: bool


def plan_methods(
    settings: VarianceSettings, layout: Replication
) -> tuple[dict[str, Request], dict[str, str]]:
    """List the methods to fit by label, and the reason for each usual one that is left out."""
    if settings.methods == "auto":
        requests = {name: Request(name, {}, required=False) for name in _USUAL[layout.scale]}
        if settings.use != "auto":
            name, options = method_and_options(settings.use, {})
            requests[name] = Request(name, options, required=True)
    else:
        requests = _listed(settings.methods)
    if settings.use not in ("auto", *requests):
        raise InputError(
            f"`variance.use` is {settings.use!r}, which is not among `variance.methods`. "
            + suggestion(settings.use, requests)
        )
    left_out = {}
    for label, request in requests.items():
        reason = _why_inapplicable(request, settings, layout)
        if reason and request.required:
            raise InputError(refusal(label, reason))
        if reason:
            left_out[label] = reason
    return {label: r for label, r in requests.items() if label not in left_out}, left_out


def refusal(label: str, reason: str) -> str:
    """Word the error for a method that was asked for and cannot be used."""
    return (
        f"The variance method `{label}` cannot be used here: {reason.rstrip('.')}. "
        "Remove it from the `variance` section."
    )


def method_and_options(name: str, options: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """Check a method's name and options."""
    name = name.lower()
    if name not in METHODS:
        raise InputError(f"There is no variance method named `{name}`. {suggestion(name, METHODS)}")
    return name, checked(options, options_schema(name), name) if options else {}


def _listed(entries: list[str | dict[str, Any]]) -> dict[str, Request]:
    requests: dict[str, Request] = {}
    for entry in entries:
        options = {"method": entry} if isinstance(entry, str) else dict(entry)
        label = options.pop("name", None)
        name, options = method_and_options(options.pop("method"), options)
        label = label or name
        if label.casefold() in map(str.casefold, requests):
            raise InputError(f"`variance.methods` lists `{label}` twice. Give each its own `name`.")
        requests[label] = Request(name, options, required=True)
    return requests


def _why_inapplicable(
    request: Request, settings: VarianceSettings, layout: Replication
) -> str | None:
    annotated = settings.covariate != "intensity" or settings.strata is not None
    if annotated and not method_named(request.method).takes_covariate:
        return "it follows intensity, and cannot follow an annotation"
    return why_inapplicable(request.method, layout, request.options)
