"""What a section of the report declares, and how the sections are found."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from arrayvar.report import sections
from arrayvar.report.page import Finding, Part
from arrayvar.report.run_files import RunFiles


@dataclass(frozen=True)
class SectionDescription:
    """A section with no parts is left off the page."""

    key: str
    title: str
    # Its place on the page, and that of its findings at the top.
    order: int
    parts: Callable[[RunFiles], Sequence[Part]]
    findings: Callable[[RunFiles], Sequence[Finding]] = lambda results: []
    # Its sentences for the methods paragraph, which follows the order of the work.
    methods: Callable[[RunFiles], Sequence[str]] = lambda results: []
    methods_order: int = 100
    # A folded section shows only its title and its `teaser`, until the reader opens it.
    folded: bool = False
    teaser: str = ""


def every_section() -> list[SectionDescription]:
    names = (module.name for module in pkgutil.iter_modules(sections.__path__))
    found = [pkgutil.resolve_name(f"{sections.__name__}.{name}:SECTION") for name in names]
    return sorted(found, key=lambda section: section.order)
