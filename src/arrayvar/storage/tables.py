"""Tables for other programs (matrices, and ranked lists for GSEA), and gene tables read back."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from isal import isal_zlib
from pyarrow import csv

from arrayvar.storage.store import ISAL_LEVEL, atomic, quoted, write_text
from arrayvar.storage.text_columns import end_to_end, joined
from arrayvar.types import Floats

_NUMBERS_AT_ONCE = 200_000
_UNFIT_FOR_RNK = re.compile(r"[\s#]")


@dataclass(frozen=True)
class ExportSummary:
    """What data/exports.json holds. Files are named from the folder of results."""

    # `log2`, `log-ratio` or `linear`.
    scale: str
    # What names the genes in ranked lists and gene tables: `symbol`, `entrez` or `feature`.
    identifier: str
    adjusted: str | None = None
    adjusted_for: list[str] = field(default_factory=list)
    ranked_lists: list[str] = field(default_factory=list)
    gene_tables: list[str] = field(default_factory=list)


def write_matrix(
    labels: Mapping[str, Sequence[str]], samples: Sequence[str], values: Floats, path: Path
) -> None:
    """Write columns of labels and then `values` (features, samples), as compressed text.

    Numbers keep about seven digits, and missing ones are empty.
    """
    columns = [pa.array(quoted(cells), pa.string()) for cells in labels.values()]
    starts = joined(*columns, separator="\t")
    step = max(1, _NUMBERS_AT_ONCE // len(samples))
    # wbits=31 asks for gzip's format.
    packer = isal_zlib.compressobj(ISAL_LEVEL, wbits=31)
    with atomic(path) as scratch, scratch.open("wb") as file:
        file.write(packer.compress("\t".join(quoted([*labels, *samples])).encode() + b"\n"))
        for first in range(0, len(values), step):
            numbers = np.asarray(values[first : first + step], np.float32).ravel()
            cells = pa.array(numbers, mask=~np.isfinite(numbers)).cast(pa.string()).fill_null("")
            lists = pa.ListArray.from_arrays(np.arange(0, len(cells) + 1, len(samples)), cells)
            rows = joined(starts[first : first + step], "\t", pc.binary_join(lists, "\t"), "\n")
            file.write(packer.compress(end_to_end(rows)))
        file.write(packer.flush())


def write_ranked_list(genes: Sequence[str], scores: Floats, path: Path) -> None:
    """Write GSEA's RNK format: a gene and its score on each line, highest first, and no heading."""
    order = np.argsort(-scores, kind="stable")[: np.isfinite(scores).sum()]
    # The format has no quoting, and takes a line that starts with # for a comment.
    names = [genes[gene] for gene in order.tolist()]
    if _UNFIT_FOR_RNK.search("".join(names)):
        names = [re.sub("^#", "_#", "_".join(name.split())) for name in names]
    lines = map("{}\t{:.10g}\n".format, names, scores[order].tolist())
    write_text("".join(lines), path)


_NOT_FLOATS = {
    "selected": pa.bool_(),
    **dict.fromkeys(("rank", "df_numerator", "runs"), pa.int64()),
}


def columns_of(path: Path) -> tuple[list[str], list[str]]:
    """List the table's columns of annotation, and then those of results."""
    names = list(pd.read_csv(path, sep="\t", nrows=0).columns)
    first = names.index("log2fc")
    return names[:first], names[first:]


def read_genes(
    path: Path, columns: Sequence[str] | None = None, not_text: Collection[str] = ()
) -> pd.DataFrame:
    """Read some columns, or all, in order of rank. Annotation is text, unless it is `not_text`."""
    return _as_frame(_parsed(path, columns, not_text))


def read_genes_in_order(
    path: Path, features: pd.Index, columns: Sequence[str] | None = None
) -> pd.DataFrame:
    """Read some columns, or all, with a row for each of `features`."""
    table = _parsed(path, columns and list(dict.fromkeys(["feature", *columns])))
    rows = pc.index_in(pa.array(features, pa.string()), table["feature"].combine_chunks())
    if rows.null_count:
        raise KeyError(f"{path} lacks {rows.null_count} of the study's features.")
    return _as_frame((table if columns is None else table.select(columns)).take(rows))


def _parsed(path: Path, columns: Sequence[str] | None, not_text: Collection[str] = ()) -> pa.Table:
    annotation, results = columns_of(path)
    types = {name: pa.string() for name in annotation if name not in not_text}
    types |= {name: _NOT_FLOATS.get(name, pa.float64()) for name in results}
    options = csv.ConvertOptions(
        column_types=types, include_columns=columns, null_values=[""], strings_can_be_null=True
    )
    parsing = csv.ParseOptions(delimiter="\t", newlines_in_values=True)
    return csv.read_csv(path, csv.ReadOptions(use_threads=False), parsing, options)


def _as_frame(table: pa.Table) -> pd.DataFrame:
    return table.to_pandas(use_threads=False, deduplicate_objects=False)
