"""What a stage's function is given: its files and its settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from arrayvar.records import from_plain
from arrayvar.settings import Configuration
from arrayvar.storage.store import read_json


@dataclass(frozen=True)
class Job:
    """One run of a stage. Its rule says which names and settings it has."""

    folder: Path
    input_files: Mapping[str, list[Path]]
    output_files: Mapping[str, list[Path]]
    plain_settings: Mapping[str, Any]
    details: Mapping[str, Any]
    wildcards: Mapping[str, str]
    user_files: list[str]
    # A hash of the stage's module and all that it imports, to key a cache by.
    code: str
    # The job's own warnings so far.
    warnings: list[str] = field(default_factory=list)
    # The SHA-256 of each of the user's files.
    checksums: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def settings(self) -> Configuration:
        """The declared settings. Asking for another is an error, as its change reruns nothing."""
        return from_plain(Configuration, self.plain_settings, partial=True)

    def input(self, name: str) -> Path:
        return self.input_files[name][0]

    def inputs(self, name: str) -> list[Path]:
        return self.input_files[name]

    def output(self, name: str) -> Path:
        return self.output_files[name][0]

    def outputs(self, name: str) -> list[Path]:
        return self.output_files[name]

    def every_warning(self) -> list[str]:
        """List the warnings of the jobs that this one waited for, then its own, each once."""
        # In the order of the work, as far as the names of the first stages tell it.
        first = ("read", "choose", "normalise", "aggregate")
        notes = sorted(
            self.inputs("notes"), key=lambda p: [not p.name.startswith(name) for name in first]
        )
        earlier = [warning for path in notes for warning in read_json(path)["warnings"]]
        return list(dict.fromkeys([*earlier, *self.warnings]))
