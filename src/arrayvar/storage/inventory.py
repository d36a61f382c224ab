"""Which files arrayvar wrote in a folder that has no record.

That is a folder of an earlier release, or one whose `work` was deleted. A file counts only if one
of arrayvar's own summaries names it.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from arrayvar.errors import InputError
from arrayvar.storage.record import checksum, has_record, list_as_written
from arrayvar.storage.store import read_json

# The files that stand or fall with a summary, which carries a format version.
_BESIDE = {
    "design/summary.json": ["hidden_factors.tsv"],
    "distribution/summary.json": ["quantiles.tsv"],
    "data/exports.json": ["expression.tsv.gz"],
    "figures/*/index.json": [".snakemake_timestamp"],
    "gene_sets/summary.json": [],
    "power/summary.json": ["power.tsv", "planning.tsv"],
    "quality/summary.json": [
        *("arrays.tsv", "components.tsv", "influence.tsv"),
        *("../data/normalised.h5ad", "../data/removed.tsv"),
    ],
    "reproduction.json": ["comparison.tsv"],
    "selection/summary.json": [
        *("counts.tsv", "calibration.tsv"),
        *("../data/aggregated.h5ad", "../results.xlsx"),
    ],
    "validation/choice.json": ["candidates.tsv"],
    "validation/summary.json": ["tests.tsv"],
    "variance/*/fit.json": ["curve.tsv"],
    "variance/summary.json": ["scores.tsv"],
    "work/figures/*/index.json": [".snakemake_timestamp"],
    "work/written/*.json": [],
}


def adopt_earlier_files(folder: Path) -> None:
    """Put such files on record, so that the run removes those that it does not write again."""
    if has_record(folder):
        return
    files = {}
    with suppress(OSError, InputError, KeyError, TypeError):
        results = read_json(folder / "provenance.json")["results"]
        files = {entry["path"]: entry["sha256"] for entry in results}
    # provenance.json is written before the report's figures, and has all else.
    for pattern in ["figures/results/index.json"] if files else _BESIDE:
        for summary in folder.glob(pattern):
            with suppress(OSError, InputError, KeyError, TypeError):
                beside = [summary.parent / name for name in _BESIDE.get(pattern, [])]
                for path in [summary, *beside, *_named_in(read_json(summary), summary, folder)]:
                    if path.is_file():
                        name = os.path.relpath(path, folder)
                        files[name] = checksum(path)
    if files:
        list_as_written(folder, "earlier", files)


def _named_in(content: dict[str, Any], summary: Path, folder: Path) -> Iterator[Path]:
    for figure in content.get("figures", []):
        yield from (summary.with_name(f"{figure['name']}.{kind}") for kind in ("png", "pdf"))
    if summary.parent.name in ("selection", "gene_sets"):
        yield from (summary.parent / f"{each['stem']}.tsv" for each in content["contrasts"])
    if summary.name == "reproduction.json":
        yield from (folder / "tables" / f"{name}.tsv" for name in content["tables"])
    if summary.name == "exports.json":
        names = [content["adjusted"], *content["ranked_lists"], *content["gene_tables"]]
        yield from (folder / name for name in names if name)
    if summary.parent.name == "written":
        yield from (folder / name for name in content["files"])
