"""Every gene's results and values, packed for the page's script within a limit of size.

Numbers travel as whole ones: changes and intensities in units of their last decimal, p and q as
thousandths of -log10, and each gene's values as bytes between its least and its greatest.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from arrayvar.design.formula import mentions
from arrayvar.quality.covariates import sheet_columns
from arrayvar.report.gene_list import LABEL_COLUMNS, GeneList, evidence_of
from arrayvar.report.palette import colours_of
from arrayvar.report.run_files import SampleValues
from arrayvar.types import Floats, Ints

LONGEST_ANNOTATION = 70
# Where all will not fit: the share of the room that the tables may take, and the genes that keep
# their descriptions once the others have lost theirs.
_TABLES_SHARE = 0.7
_ALWAYS_DESCRIBED = 3000
_MISSING_BYTE = 255


def pack_genes(lists: Sequence[GeneList], expression: SampleValues, room: int) -> str:
    """Write JSON of about `room` bytes at most. The best genes of any contrast are kept first."""
    first = pd.Index(lists[0].features)
    ranks = np.array([pd.Index(genes.features).get_indexer(first) for genes in lists])
    order = np.argsort(ranks.min(axis=0), kind="stable")
    # Base 64 makes four characters of three bytes, and a gene's two ends take about twelve.
    bytes_a_gene = 4 * len(expression.samples) / 3 + 12
    limit = max(_TABLES_SHARE * room, room - bytes_a_gene * order.size)
    tables = _tables(lists, ranks, order, order.size)
    while (size := len(tables.encode())) > limit and order.size > 1:
        shorter = _tables(lists, ranks, order, _ALWAYS_DESCRIBED)
        if (size := len(shorter.encode())) > limit:
            order = order[: max(1, int(0.97 * order.size * limit / size))]
        tables = shorter
    plotted = order[: max(1, int((room - size) / bytes_a_gene))]
    values = {**_values(expression, first[plotted]), "along": _along(lists, expression.samples)}
    # No "<" is left, so that no name can end the script element that holds this.
    return f'{{"tables":{tables},"plots":{_json(values)}}}'.replace("<", "\\u003c")


def cut(text: str) -> str:
    """Shorten an annotation to what a cell of the table shows."""
    return text if len(text) <= LONGEST_ANNOTATION else f"{text[:LONGEST_ANNOTATION]}…"


def _tables(lists: Sequence[GeneList], ranks: Ints, order: Ints, described: int) -> str:
    first, rows = lists[0], order.tolist()
    annotation = [
        {
            "labels": name in LABEL_COLUMNS,
            "cells": [cut(cells[row]) for row in (rows[:described] if number else rows)],
        }
        for number, (name, cells) in enumerate(first.annotation.items())
    ]
    contrasts = [
        {
            "name": genes.contrast.name,
            "stem": genes.contrast.stem,
            "changeName": genes.change_name,
            "signed": genes.has_direction,
            "rank": (own + 1).tolist(),
            "decimals": genes.decimals,
            "change": _whole(10.0**genes.decimals * genes.change[own]),
            "p": _whole(1000 * genes.evidence[own]),
            "q": _whole(1000 * evidence_of(genes.q[own])),
            "selected": np.flatnonzero(genes.selected[own]).tolist(),
            # Only a contrast of some of the samples has intensities of its own.
            "intensity": None
            if genes is not first and _alike(genes.intensity[own], first.intensity[order])
            else _whole(100 * genes.intensity[own]),
        }
        for genes, own in zip(lists, ranks[:, order], strict=True)
    ]
    content = {
        "total": len(first.features),
        "features": [first.features[row] for row in rows],
        "annotation": annotation,
        "controls": np.flatnonzero(first.controls[order]).tolist(),
        "contrasts": contrasts,
    }
    return _json(content)


def _values(expression: SampleValues, features: Sequence[str]) -> dict[str, Any]:
    values = expression.of(features) * expression.signs
    low = np.floor(100 * np.fmin.reduce(values, axis=1))
    span = np.ceil(100 * np.fmax.reduce(values, axis=1)) - low
    steps = (100 * values - low[:, None]) * ((_MISSING_BYTE - 1) / np.fmax(span, 1))[:, None]
    packed = np.nan_to_num(np.rint(steps), nan=_MISSING_BYTE).astype(np.uint8)
    samples = expression.samples
    pairs = samples["pair"].fillna("").astype(str).tolist() if "pair" in samples else None
    colours = colours_of([*sheet_columns(samples)[0].labels, *expression.groups])
    return {
        "samples": list(samples.index),
        "groups": expression.groups,
        "colours": [colours[group] for group in expression.groups],
        "swapped": (expression.signs < 0).tolist(),
        "pairs": pairs,
        "ratios": bool(expression.log_ratios),
        "low": _whole(low),
        "span": _whole(span),
        "bytes": base64.b64encode(packed.tobytes()).decode(),
    }


def _along(lists: Sequence[GeneList], samples: pd.DataFrame) -> dict[str, Any] | None:
    """Find a column of numbers, such as a dose or a time, that a slope or a curve is tested on."""
    terms = [genes.contrast.test for genes in lists if genes.contrast.kind in ("slope", "f_test")]
    for name in (str(name) for name in samples if name not in ("group", "batch", "pair")):
        if any(mentions(term, name) for term in terms):
            numbers = pd.to_numeric(samples[name].astype(object), errors="coerce").to_numpy(float)
            if np.isfinite(numbers).all() and np.ptp(numbers) > 0:
                return {"name": name, "numbers": numbers.tolist()}
    return None


def _alike(first: Floats, second: Floats) -> bool:
    return bool(np.allclose(first, second, atol=1e-3, equal_nan=True))


def _whole(numbers: Floats) -> list[int | None]:
    known = np.isfinite(numbers)
    whole: list[int | None] = np.rint(np.where(known, numbers, 0)).astype(int).tolist()
    for place in np.flatnonzero(~known).tolist():
        whole[place] = None
    return whole


def _json(content: dict[str, Any]) -> str:
    return json.dumps(content, ensure_ascii=False, separators=(",", ":"))
