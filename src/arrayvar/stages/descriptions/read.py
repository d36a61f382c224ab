"""Reading the user's files."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

from arrayvar.stages.description import Stage, Wildcards, chunk_numbers

if TYPE_CHECKING:
    from arrayvar.config.plan import Plan
    from arrayvar.io.files.paths import Source


def _sources(plan: Plan, wildcards: Wildcards) -> list[Source]:
    return plan.sources_of(int(wildcards["chunk"]) - 1)


READ_FILES = Stage(
    name="read_files",
    message="Reading files, part {wildcards.chunk}",
    function="arrayvar.stages.read:run_chunk",
    # The parsed arrays go to a cache that outlives a change of the sheet.
    outputs={},
    settings=("data",),
    details=lambda plan, job: {"sources": [asdict(source) for source in _sources(plan, job)]},
    user_files=lambda plan, job: sorted({source.path for source in _sources(plan, job)}),
    wildcard="chunk",
    wildcard_values=chunk_numbers,
    wanted=lambda plan: plan.chunks > 1 and bool(plan.sources),
    group=None,
    copies=0.5,
)

READ = Stage(
    name="read",
    message="Reading the arrays",
    function="arrayvar.stages.read:run",
    inputs={"parts": READ_FILES.output("notes")},
    outputs={"raw": "work/raw.h5ad"},
    settings=("samples", "data"),
    details=lambda plan, _: {"groups": plan.groups},
    user_files=lambda plan, _: [str(path) for path in plan.files],
    group="prepare",
    copies=7,
    priority=3,
)

STAGES = [READ_FILES, READ]
