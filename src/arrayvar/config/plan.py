"""The plan of a run: all that can be settled, or refused, before any job starts."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from arrayvar.aggregate.grouping import independent_samples
from arrayvar.combine.runs import Question, questions_in
from arrayvar.config.load import complete, paths_in
from arrayvar.config.schema import load_schema
from arrayvar.config.variance_methods import Request, plan_methods
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.design_matrix import design_of, with_groups
from arrayvar.design.model import Design
from arrayvar.distribution.subsets import why_inapplicable
from arrayvar.errors import InputError
from arrayvar.io.files.content import split_archive
from arrayvar.io.files.paths import Source, array_sources
from arrayvar.io.study.assembly import sheet_for
from arrayvar.io.study.preview import holds_log_ratios
from arrayvar.names import suggestion
from arrayvar.papers.study import ANALYSES, SIMULATIONS, simulation_named
from arrayvar.records import from_plain
from arrayvar.settings import Configuration
from arrayvar.variance.method import Replication

# Starting a job costs seconds on a laptop and a wait in the queue on a cluster.
_ARRAYS_A_JOB = 40
_SIMULATION_MINUTES_A_JOB = 1.5
_PACKED = (".gz", ".zip", ".tgz", ".bz2", ".xz", ".rda", ".rdata", ".rds", ".xlsx")
_READ_OF_A_RUN = ("data/aggregated.h5ad", "provenance.json")


@dataclass(frozen=True)
class Plan:
    """What a run will do. All that follows `minutes` is for a study on data."""

    config: Configuration
    # The same, as the map that the schema checked.
    values: dict[str, Any]
    chunks: int
    minutes: float = 0.0
    sources: list[Source] = field(default_factory=list)
    # The sheet and the files that the `data` section names.
    shared_files: list[Path] = field(default_factory=list)
    methods: dict[str, Request] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    contrast_stems: list[str] = field(default_factory=list)
    # Why the run can go no further than normalisation, if so.
    refusal: str | None = None
    # Each array's group, where the sheet has none and the model implies them.
    groups: list[str] = field(default_factory=list)
    kind: Literal["data", "simulation", "combination"] = "data"
    # For a combination, the runs' contrasts that belong together.
    questions: list[Question] = field(default_factory=list)

    @property
    def files(self) -> list[Path]:
        return list(
            dict.fromkeys(
                filter(Path.is_file, [*self.shared_files, *(Path(s.path) for s in self.sources)])
            )
        )

    @property
    def earlier_files(self) -> list[Path]:
        """List the files of earlier batches. The job refuses a folder that has none."""
        settings = self.config.variance
        named = map(Path, filter(None, [*settings.earlier_paths, settings.earlier_samples]))
        files = (
            file
            for path in named
            for file in (split_archive(path)[0], *(path / name for name in _READ_OF_A_RUN))
        )
        return list(filter(Path.is_file, files))

    @cached_property
    def megabytes(self) -> float:
        """Estimate the data's size in memory. Most of a scanner file's columns are not kept."""
        sizes = (f.stat().st_size * (4 if f.suffix.lower() in _PACKED else 1) for f in self.files)
        return sum(sizes) / 1e6 * (0.25 if self.sources else 1)

    def sources_of(self, chunk: int) -> list[Source]:
        return self.sources[chunk :: self.chunks]

    def files_of(self, chunk: int) -> list[Path]:
        """List the files that one share of the arrays is parsed from."""
        names = [
            *(source.path for source in self.sources_of(chunk)),
            *self.config.data.annotation_files,
        ]
        return list(filter(Path.is_file, (split_archive(Path(name))[0] for name in names)))


# The plan that the command has made, for the Snakefile that it runs in the same process.
_handed_over: list[Plan] = []


def hand_over(plan: Plan) -> Plan:
    """Keep a plan for `plan_for`, with the results in the working directory."""
    config, values = replace(plan.config, output="."), plan.values | {"output": "."}
    _handed_over[:] = [replace(plan, config=config, values=values)]
    return _handed_over[0]


def plan_for(values: Mapping[str, Any], folder: Path) -> Plan:
    """Give the plan that was handed over for this configuration, or else make it."""
    return next((p for p in _handed_over if p.values == values), None) or make_plan(values, folder)


def make_plan(values: Mapping[str, Any], folder: Path) -> Plan:
    """Check a configuration, whose relative paths start at `folder`, and plan its run."""
    values = complete(values, folder)
    config = from_plain(Configuration, values)
    _check_names(config)
    if config.reproduce in SIMULATIONS:
        minutes = 0.5 if config.quick else simulation_named(config.reproduce).minutes
        chunks = 2 * math.ceil(minutes / _SIMULATION_MINUTES_A_JOB / 2)
        chunks = chunks if config.chunks == "auto" else config.chunks
        return Plan(config, values, chunks, minutes, kind="simulation")
    if config.combine.runs:
        questions = questions_in(config)
        plan = Plan(config, values, 1, kind="combination", questions=questions)
        files = [file for question in questions for file in question.files]
        return replace(plan, shared_files=files, contrast_stems=[q.stem for q in questions])

    files = [
        *paths_in(values, load_schema("config")),
        *paths_in(values["data"], load_schema("data")),
    ]
    for file in [*files, *_other_paths(values)]:
        if not file.exists():
            raise InputError(f"The configuration names {file}, which does not exist.")
    if config.data.replicates or config.data.summaries:
        design, layout = _without_sheet(config)
        sources, groups, arrays, refusal = [], [], 1, None
    else:
        if not config.samples:
            raise InputError("The configuration needs `samples`, the path of the sample sheet.")
        sheet = sheet_for(Path(config.samples), config.data)
        if config.model.formula and "group" in sheet.attrs.get("stand_ins", ()):
            # The formula's factors make the groups, not one of them alone.
            sheet = sheet.drop(columns="group")
        sources = array_sources(sheet, Path(config.samples).parent, config.data)
        design, layout = _with_sheet(sheet, sources, config)
        groups = [] if "group" in sheet else list(with_groups(sheet, config.model).get("group", []))
        arrays, refusal = len(sheet), _no_replication(design)

    # A matrix is read whole, and only two-colour arrays are normalised one by one.
    chunks = math.ceil(arrays / _ARRAYS_A_JOB) if sources or design.two_colour else 1
    chunks = chunks if config.chunks == "auto" else min(config.chunks, arrays)
    plan = Plan(config, values, chunks, 0.0, sources, files, refusal=refusal, groups=groups)
    if refusal:
        return plan
    if config.distribution.enabled is True and (
        reason := why_inapplicable(layout, config.distribution)
    ):
        raise InputError(f"`distribution.enabled` is true, but {reason.rstrip('.')}.")
    methods, left_out = plan_methods(config.variance, layout)
    stems = [contrast.stem for contrast in contrasts_of(design, config.contrasts)]
    return replace(plan, methods=methods, left_out=left_out, contrast_stems=stems)


def _other_paths(values: Mapping[str, Any]) -> list[Path]:
    sections = load_schema("config")["properties"]
    others = (key for key, entry in sections.items() if "properties" in entry and key != "data")
    return [path for key in others for path in paths_in(values[key], sections[key])]


def _check_names(config: Configuration) -> None:
    studies = [*SIMULATIONS, *ANALYSES]
    if config.reproduce is not None and config.reproduce not in studies:
        raise InputError(
            f"`reproduce` is {config.reproduce!r}, which is not a bundled study. "
            + suggestion(config.reproduce, studies)
        )
    if config.normalise.method == "best" and not config.validate.candidates:
        raise InputError("`normalise.method: best` needs methods to try in `validate.candidates`.")


def _with_sheet(
    sheet: pd.DataFrame, sources: list[Source], config: Configuration
) -> tuple[Design, Replication]:
    log_ratios = holds_log_ratios(sheet, sources, config.data)
    design = design_of(independent_samples(sheet), config.model, log_ratios)
    sizes = tuple(np.bincount(design.cells).tolist())
    return design, Replication("log-ratio" if design.log_ratios else "log2", sizes)


def _without_sheet(config: Configuration) -> tuple[Design, Replication]:
    """Plan for one group, whose number of replicates is known only when the table is read."""
    summaries = bool(config.data.summaries)
    design = design_of(pd.DataFrame({"group": ["all"]}), config.model, log_ratios=summaries)
    if summaries:
        return design, Replication("log-ratio", (1,))
    linear = config.data.scale in ("auto", "linear")
    return design, Replication("linear" if linear else "log2", (np.iinfo(np.int32).max,))


def _no_replication(design: Design) -> str | None:
    if design.residual_df > 0:
        return None
    return (
        f"The study has no replication: its {len(design.matrix)} independent samples are all used "
        f"up by the {len(design.columns)} effects in the model, as with one array a group. "
        "Variances and p-values need at least one more. Normalised values and array quality can "
        "still be computed: add the word `normalised` to the end of the command."
    )
