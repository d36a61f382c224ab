"""Every gene's results and values, packed for the page's script within a limit of size.

Columns of numbers travel as bytes in base 64. Those that the reader can filter by keep seven
digits, p and q as -log10; the others keep the decimals that are shown. Each gene's values in the
samples are steps between its least and its greatest.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from arrayvar.design.formula import mentions
from arrayvar.quality.covariates import sheet_columns
from arrayvar.report.gene_list import LABEL_COLUMNS, GeneList, evidence_of
from arrayvar.report.page import GENE_DATA
from arrayvar.report.palette import colours_of
from arrayvar.report.run_files import SampleValues
from arrayvar.types import Bools, Floats, Ints

LONGEST_ANNOTATION = 70
# The page stays under 10 MB, to go by email. The genes get what the rest leaves, or a minimum.
_MOST_BYTES, _LEAST_FOR_GENES = 9_700_000, 1_000_000
# Where all will not fit: the share of the room that the tables may take, and the genes that keep
# their descriptions once the others have lost theirs.
_TABLES_SHARE = 0.75
_ALWAYS_DESCRIBED = 3000
_STEPS = 254


def with_genes(page: str, lists: Sequence[GeneList], expression: SampleValues | None = None) -> str:
    """Put the genes into a rendered page. Lists that combine runs have no `expression`."""
    if not lists:
        return page
    room = max(_MOST_BYTES - len(page.encode()), _LEAST_FOR_GENES)
    genes = pack_genes(lists, expression, room)
    return page.replace(GENE_DATA.format("null"), GENE_DATA.format(genes))


def pack_genes(lists: Sequence[GeneList], expression: SampleValues | None, room: int) -> str:
    """Write JSON of about `room` bytes at most. The best genes of any contrast are kept first."""
    genes = _Union.of(lists)
    kept = len(genes.features)
    runs = sum(len(each.runs.scales) for each in lists if each.runs)
    # Base 64 makes four characters of three bytes. A run's estimate and error take four bytes, a
    # sample's value takes one, and a gene's least value and range take four.
    bytes_a_gene = 4 / 3 * (4 * runs + (len(expression.samples) + 4 if expression else 0))
    limit = max(_TABLES_SHARE * room, room - bytes_a_gene * kept)
    tables = genes.tables(kept, kept)
    if (size := _size(tables)) > limit:
        tables = genes.tables(kept, _ALWAYS_DESCRIBED)
        while (size := _size(tables)) > limit and kept > 1:
            kept = max(1, int(0.97 * kept * limit / size))
            tables = genes.tables(kept, _ALWAYS_DESCRIBED)
    plotted = min(kept, max(1, int((room - size) / max(bytes_a_gene, 1))))
    for each, rows, contrast in zip(lists, genes.rows, tables["contrasts"], strict=True):
        contrast["runs"] = _estimates(each, rows[:plotted])
    plots = expression and {
        **_values(expression, genes.features[:plotted]),
        "along": _along(lists, expression.samples),
    }
    return _json({"tables": tables, "plots": plots})


def packed(numbers: Floats | Ints, unit: float | None = None) -> dict[str, Any]:
    """Pack numbers as whole multiples of 1 / `unit` where two bytes hold them, else as floats."""
    flat = np.ravel(numbers).astype(float)
    known = np.isfinite(flat)
    if unit is not None:
        whole = np.rint(flat * unit)
        low, high = whole.min(where=known, initial=0), whole.max(where=known, initial=0)
        for kind in map(np.dtype, ("<u1", "<i2", "<u2")):
            if np.iinfo(kind).min <= low and high < (missing := np.iinfo(kind).max):
                return _column(np.where(known, whole, missing).astype(kind), unit, missing)
    return _column(np.where(known, flat, np.nan).astype("<f4"), 1, None)


def cut(text: str) -> str:
    """Shorten an annotation to what a cell of the table shows."""
    return text if len(text) <= LONGEST_ANNOTATION else f"{text[:LONGEST_ANNOTATION]}…"


@dataclass(frozen=True)
class _Union:
    """The features of all the lists, the best first, and their `rows` in each list, or -1."""

    lists: Sequence[GeneList]
    features: list[str]
    rows: Ints

    @classmethod
    def of(cls, lists: Sequence[GeneList]) -> _Union:
        own = [pd.Index(genes.features, dtype=object) for genes in lists]
        features = own[0].append(own[1:]).unique()
        rows = np.array([each.get_indexer(features) for each in own])
        order = np.argsort(rows.min(axis=0, where=rows >= 0, initial=rows.size), kind="stable")
        return cls(lists, features[order].tolist(), rows[:, order])

    def tables(self, kept: int, described: int) -> dict[str, Any]:
        """Pack the first genes, of which only the `described` have more than their symbol."""
        annotation = [
            {
                "name": name,
                "labels": name in LABEL_COLUMNS,
                "cells": self._text(name, min(kept, described) if number else kept),
            }
            for number, name in enumerate(self.lists[0].annotation)
        ]
        intensity = _at(self.lists[0].intensity, self.rows[0, :kept])
        return {
            "total": len(self.features),
            "features": self.features[:kept],
            "annotation": annotation,
            "otherNames": {name: self._text(name, kept) for name in self.lists[0].other_names},
            "controls": _marked(self.lists[0].controls, self.rows[0, :kept]),
            "contrasts": [
                _contrast(genes, rows[:kept], intensity if number else None)
                for number, (genes, rows) in enumerate(zip(self.lists, self.rows, strict=True))
            ],
        }

    def _text(self, name: str, kept: int) -> list[str]:
        """Take each gene's annotation from the first list that has the gene."""
        cells = np.full(kept, "", dtype=object)
        wanted = np.ones(kept, bool)
        for genes, rows in zip(self.lists, self.rows[:, :kept], strict=True):
            own = genes.other_names.get(name) or genes.annotation.get(name)
            if own and (here := wanted & (rows >= 0)).any():
                cells[here] = np.array(own, dtype=object)[rows[here]]
                wanted &= ~here
        # A pasted name is looked for among all of a feature's symbols.
        whole = name == "symbol" or name in self.lists[0].other_names
        return cells.tolist() if whole else list(map(cut, cells.tolist()))


def _contrast(genes: GeneList, rows: Ints, shared_intensity: Floats | None) -> dict[str, Any]:
    intensity = _at(genes.intensity, rows)
    unit = 10.0**genes.decimals
    numbers = {
        "rank": packed(rows + 1, 1),
        "change": packed(_at(genes.change, rows)),
        "p": packed(_at(genes.evidence, rows)),
        "q": packed(evidence_of(_at(genes.q, rows))),
        **{
            name: packed(_at(values, rows), 1 if name == "runs" else unit)
            for name, values in genes.details.items()
        },
    }
    # Only a contrast of some of the samples has intensities of its own.
    if shared_intensity is None or not _alike(intensity, shared_intensity):
        numbers["intensity"] = packed(intensity, 100)
    return {
        "name": genes.contrast.name,
        "stem": genes.contrast.stem,
        "file": genes.file,
        "total": len(genes.features),
        "changeName": genes.change_name,
        "signed": genes.has_direction,
        "decimals": genes.decimals,
        "selected": _marked(genes.selected, rows),
        "numbers": numbers,
        "columnNames": genes.column_names,
    }


def _estimates(genes: GeneList, rows: Ints) -> dict[str, Any] | None:
    if (runs := genes.runs) is None:
        return None
    unit = 10.0**genes.decimals
    return {
        "names": list(runs.scales),
        "scales": [float(scale) for scale in runs.scales.values()],
        "change": packed(_at(runs.change, rows), unit),
        "se": packed(_at(runs.se, rows), 10 * unit),
    }


def _values(expression: SampleValues, features: Sequence[str]) -> dict[str, Any]:
    values = expression.of(features) * expression.signs
    low = np.floor(100 * np.fmin.reduce(values, axis=1)) / 100
    span = np.ceil(100 * (np.fmax.reduce(values, axis=1) - low)) / 100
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
        "withinArrays": bool(expression.changes_within_arrays),
        "valueName": "log2 ratio" if expression.log_ratios else "log2 expression",
        "low": packed(low, 100),
        "span": packed(span, 100),
        "steps": packed((values - low[:, None]) / np.fmax(span, 0.01)[:, None], _STEPS),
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


def _at(values: Floats, rows: Ints) -> Floats:
    """Take some rows, with NaN for -1."""
    taken = values[rows].astype(float)
    taken[rows < 0] = np.nan
    return taken


def _marked(flags: Bools, rows: Ints) -> list[int]:
    return np.flatnonzero(flags[rows] & (rows >= 0)).tolist()


def _alike(first: Floats, second: Floats) -> bool:
    return bool(np.allclose(first, second, atol=1e-3, equal_nan=True))


def _column(stored: np.ndarray, unit: float, missing: int | None) -> dict[str, Any]:
    content = base64.b64encode(stored.tobytes()).decode()
    return {"type": stored.dtype.name, "unit": unit, "missing": missing, "bytes": content}


def _size(content: Mapping[str, Any]) -> int:
    return len(_json(content).encode())


def _json(content: Mapping[str, Any]) -> str:
    # No "<" is left, so that no name can end the script element that holds this.
    return json.dumps(content, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
