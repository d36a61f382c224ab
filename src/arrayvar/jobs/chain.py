"""The words that the rules are written in, and the chain of jobs that is read back from them."""

from __future__ import annotations

import hashlib
import json
import os
import re
import string
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, is_dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arrayvar.jobs.code_hash import library_hash, script_hash, script_of
from arrayvar.storage.record import Checksums

if TYPE_CHECKING:
    from arrayvar.config.plan import Plan

EVERY_SETTING = "*"
Wildcards = Mapping[str, str]


@dataclass(eq=False)
class Uses:
    """A rule's one parameter. Snakemake calls it for what the script needs to make a `Job`."""

    chain: Chain
    settings: tuple[str, ...]
    files: Any
    details: Mapping[str, Any]

    # Snakemake does not compare a parameter that takes `output` between runs. The record does.
    def __call__(self, wildcards: Any, output: Any = None) -> dict[str, Any]:
        chosen = dict(wildcards.items())
        return next(s for s in self.chain.steps if s.uses is self and s.wildcards == chosen).order


@dataclass(eq=False)
class Step:
    """One job of one rule, as it is planned."""

    rule: str
    wildcards: Wildcards
    inputs: list[str]
    outputs: list[str]
    log: Path
    uses: Uses

    @property
    def name(self) -> str:
        return self.log.stem

    @property
    def script(self) -> Path:
        return script_of(self.rule, self.uses.chain.root)

    @cached_property
    def user_files(self) -> list[str]:
        return list(dict.fromkeys(map(str, self._own(self.uses.files))))

    @cached_property
    def upstream(self) -> list[Step]:
        makers = self.uses.chain.makers
        return list(dict.fromkeys(makers[path] for path in self.inputs if path in makers))

    @cached_property
    def order(self) -> dict[str, Any]:
        """What the job is given, with a `key` that changes whenever its results could."""
        chain = self.uses.chain
        settings = _chosen(chain.plan.values, self.uses.settings)
        details = _plain({name: self._own(value) for name, value in self.uses.details.items()})
        files = {path: chain.checksums.of(Path(path)) for path in self.user_files}
        upstream = [step.name for step in self.upstream]
        content = [
            script_hash(self.script),
            chain.without_folders([settings, details, list(files.items())]),
            upstream,
            [os.path.relpath(path, chain.folder) for path in self.outputs],
        ]
        return {
            "settings": settings,
            "details": details,
            "files": files,
            "upstream": upstream,
            "code": library_hash(self.script),
            "key": hashlib.sha256(json.dumps(content).encode()).hexdigest(),
        }

    def _own(self, value: Any) -> Any:
        return value(self.wildcards) if callable(value) else value


@dataclass
class Chain:
    """The rules of one run. `rules` is Snakemake's object of that name."""

    plan: Plan
    rules: Any
    # The folder of the Snakefile.
    root: Path
    # The values of each wildcard. A rule with one in its log has a job for each value.
    wildcards: dict[str, list[str]] = field(init=False)

    def __post_init__(self) -> None:
        self.wildcards = {
            "chunk": [str(number + 1) for number in range(self.plan.chunks)],
            "method": list(self.plan.methods),
            "contrast": self.plan.contrast_stems,
        }

    def result(self, path: str) -> str:
        return str(Path(self.plan.config.output) / path)

    def each(self, pattern: str) -> list[str]:
        return [self.result(pattern.format_map(job)) for job in self._jobs(pattern)]

    def due(self, job: str) -> str:
        return self.result(f"work/due/{job}")

    def uses(self, *settings: str, files: Any = (), **details: Any) -> Uses:
        """Declare keys such as `select` or `variance.use`, the user's files, and any `details`.

        Files and details may be functions of a job's wildcards. They reach Snakemake only through
        a function, so that braces in a user's text are not taken for wildcards.
        """
        return Uses(self, settings, files, details)

    def needs(self, copies: float = 8, minutes: float = 0) -> dict[str, Callable[[Any, int], int]]:
        """Ask for memory for the interpreter and the data, and time. Each retry asks for more."""
        megabytes = 1000 + copies * self.plan.megabytes
        runtime = 5 + 4 * minutes + self.plan.megabytes / 20
        return {
            "mem_mb": lambda wildcards, attempt: round(megabytes * attempt),
            "runtime": lambda wildcards, attempt: round(runtime * attempt),
        }

    def results_of(self, *rules: str) -> list[str]:
        return [path for step in self._read(rules) for path in step.outputs]

    def results_so_far(self) -> list[str]:
        return self.results_of(*_rule_names(self.root))

    def user_files_so_far(self) -> list[str]:
        # A later job's list comes first, so that the sheet stands before the files of the arrays.
        steps = sorted(self._read(_rule_names(self.root)), key=lambda step: bool(step.wildcards))
        return list(dict.fromkeys(path for step in steps for path in step.user_files))

    @cached_property
    def steps(self) -> list[Step]:
        """Every job, each after those that it waits for. Ask only once all rules are read."""
        return self._in_order(self._read(_rule_names(self.root)))

    @cached_property
    def makers(self) -> dict[str, Step]:
        return {path: step for step in self.steps for path in step.outputs}

    @property
    def folder(self) -> Path:
        """The results folder, with any prefix that a workflow which imports ours has added."""
        return self.steps[0].log.parent.parent

    @cached_property
    def checksums(self) -> Checksums:
        return Checksums(self.folder)

    def without_folders(self, value: Any) -> Any:
        """Cut the user's paths down to file names, so that a moved study is the same study."""
        if isinstance(value, Mapping):
            return {key: self.without_folders(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.without_folders(item) for item in value]
        if isinstance(value, str) and value.startswith("/"):
            path = Path(value)
            if path in self._user_folders:
                return "a folder"
            # What follows a file is the name of a member of an archive.
            for file in self._user_paths.intersection([path, *path.parents]):
                return str(path.relative_to(file.parent))
        return value

    @cached_property
    def _user_paths(self) -> set[Path]:
        return {Path(path) for step in self.steps for path in step.user_files}

    @cached_property
    def _user_folders(self) -> set[Path]:
        return {folder for path in self._user_paths for folder in path.parents}

    def _jobs(self, pattern: str) -> list[dict[str, str]]:
        for _, name, _, _ in string.Formatter().parse(pattern):
            if name:
                return [{name: value} for value in self.wildcards[name]]
        return [{}]

    def _read(self, names: Iterable[str]) -> list[Step]:
        steps = []
        for name in names:
            try:
                rule = getattr(self.rules, name)
            except Exception:
                # This run has no such rule, or not yet.
                continue
            for uses in (each for each in rule.params if isinstance(each, Uses)):
                for job in self._jobs(str(rule.log[0])):
                    inputs, outputs = paths_in(rule.input, job), paths_in(rule.output, job)
                    log = Path(*paths_in(rule.log[0], job))
                    steps.append(Step(name, job, inputs, outputs, log, uses))
        return steps

    @staticmethod
    def _in_order(steps: list[Step]) -> list[Step]:
        makers = {path: step for step in steps for path in step.outputs}
        ordered: dict[Step, None] = {}

        def add(step: Step) -> None:
            if step not in ordered:
                for path in step.inputs:
                    if path in makers:
                        add(makers[path])
                ordered[step] = None

        for step in steps:
            add(step)
        return list(ordered)


def paths_in(files: Any, wildcards: Wildcards) -> list[str]:
    """List the paths that a path, a function or a list of those stands for in one job."""
    if isinstance(files, str):
        return [str.format_map(files, wildcards)]
    if callable(files):
        return paths_in(files(wildcards), wildcards)
    return [path for each in files for path in paths_in(each, wildcards)]


def _rule_names(root: Path) -> list[str]:
    files = sorted((root / "workflow" / "rules").glob("*.smk"))
    text = "".join(file.read_text(encoding="utf-8") for file in files)
    return re.findall(r"^ *rule (\w+):", text, re.MULTILINE)


def _chosen(values: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    """Pick the declared settings out of the configuration."""
    if EVERY_SETTING in names:
        # Results depend on neither.
        names = tuple(name for name in values if name not in ("output", "chunks"))
    chosen: dict[str, Any] = {}
    for section, _, key in (name.partition(".") for name in names):
        if key:
            chosen.setdefault(section, {})[key] = values[section][key]
        else:
            chosen[section] = values[section]
    # In one order of keys, so that the order in the user's file changes nothing.
    return dict(json.loads(json.dumps(chosen, sort_keys=True)))


def _plain(details: Mapping[str, Any]) -> dict[str, Any]:
    def convert(value: Any) -> Any:
        return asdict(value) if is_dataclass(value) and not isinstance(value, type) else str(value)

    return dict(json.loads(json.dumps(details, default=convert)))
