"""Which of the objects in a file of R data is the study, and plain tables among them."""

from __future__ import annotations

import re

import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.files.limits import check_shape
from arrayvar.io.formats.r import values
from arrayvar.io.formats.r.classes import assays_of, experiment_in, holds_experiment
from arrayvar.io.formats.r.containers import unpacked
from arrayvar.io.formats.r.unserialise import Node, read_objects
from arrayvar.io.tables import vocabulary as words
from arrayvar.io.tables.cells import MISSING
from arrayvar.io.tables.table import FrameTable, Table, texts

_NOT_STUDIES = {
    "AffyBatch": "raw cells without their layout: give the CEL files, or save the result of `rma`",
    "FeatureSet": "raw cells without their layout: give the CEL files, or save the result of `rma`",
    "MArrayLM": "a fitted model: save the object that was given to `lmFit`",
    "DGEList": "sequencing counts, and arrayvar is for microarrays",
    "DESeqDataSet": "sequencing counts, and arrayvar is for microarrays",
}
_RESULT_COLUMNS = {"logFC", "P.Value", "adj.P.Val"}
NEGATIVES = re.compile(r"neg(ative)?[\W_]?(control|ctrl)s?|negatives", re.IGNORECASE)
# Beside a study, a table this many times shorter is a design, a sheet or a list of genes.
_TIMES_SHORTER = 10
_DIGITS_OF_ROW_NUMBERS = 6


class SeveralObjectsError(InputError):
    def __init__(self, name: str, choices: list[str]) -> None:
        super().__init__(f"{name} holds {', '.join(choices)}. Name one in `data.object`.")
        self.choices = choices


def r_table(content: bytes, name: str, wanted: str | None) -> Table:
    """Return the one matrix or data frame of a file, or the one that `data.object` names."""
    objects = unnested(read_objects(content, name))
    node = objects[choose_object(objects, wanted, name)[0]]
    if not is_table(node):
        raise InputError(
            f"{name} holds a study of arrays, where a plain table is needed. Name it in "
            "`data.matrix`."
        )
    return table_of(node, name)


def unnested(objects: dict[str, Node], depth: int = 2) -> dict[str, Node]:
    """Put the elements of plain lists in their place, as for GEOquery's list of ExpressionSets."""
    found: dict[str, Node] = {}
    for key, node in objects.items():
        if depth and node.kind == "list" and not node.classes and not _can_be_read(node):
            inner = node.elements() or {str(n + 1): item for n, item in enumerate(node.value)}
            prefix = "" if key == "object" else f"{key}$"
            found |= unnested({prefix + name: item for name, item in inner.items()}, depth - 1)
        else:
            found[key] = unpacked(node)
    return found


def choose_object(
    objects: dict[str, Node], wanted: str | None, name: str
) -> tuple[str, str | None]:
    """Return the key of the object to read, and its assay if one was named."""
    usable = {key: node for key, node in objects.items() if _can_be_read(node)}
    if not usable:
        raise _nothing_to_read(objects, name)
    if wanted in usable:
        return str(wanted), None
    if wanted:
        for key, node in usable.items():
            for assay in assays_of(node):
                if wanted == f"{key}${assay}" or (wanted == assay and len(usable) == 1):
                    return key, assay
        raise SeveralObjectsError(name, list(usable))
    likely = _likely_studies(usable) or list(usable)
    if len(likely) > 1:
        raise SeveralObjectsError(name, likely)
    return likely[0], None


def _likely_studies(usable: dict[str, Node]) -> list[str]:
    """Leave out tables of text, results and controls, and those too short to be the study."""
    lengths = {}
    for key, node in usable.items():
        if holds_experiment(node):
            lengths[key] = max(map(values.length, experiment_in(node).layers.values()), default=0)
        elif is_array_cgh(node):
            lengths[key] = values.length(node["arrayValues"])
        elif not (NEGATIVES.search(key) or set(values.column_names(node)) >= _RESULT_COLUMNS):
            columns = node.value if values.is_frame(node) else [node]
            if any(map(values.is_numeric, columns)):
                lengths[key] = values.length(node)
    longest = max(lengths.values(), default=0)
    # A filtered object may be far shorter than the matrix that it was made from.
    kept = [
        k for k, n in lengths.items() if n * _TIMES_SHORTER > longest or not is_table(usable[k])
    ]
    return sorted(kept, key=lambda key: is_table(usable[key]))


def _can_be_read(node: Node) -> bool:
    return not _why_no_study(node) and (
        is_table(node) or is_array_cgh(node) or holds_experiment(node)
    )


def _why_no_study(node: Node) -> str:
    kind = "".join(node.classes[:1])
    return next((why for ending, why in _NOT_STUDIES.items() if kind.endswith(ending)), "")


def _nothing_to_read(objects: dict[str, Node], name: str) -> InputError:
    for node in objects.values():
        if why := _why_no_study(node):
            return InputError(f"{name} holds an object of class {node.classes[0]}, which is {why}.")
    kinds = dict.fromkeys(kind for node in objects.values() for kind in node.classes[:1])
    return InputError(
        f"{name} holds no numeric matrix, data frame or Bioconductor object that arrayvar knows"
        f"{' (its classes: ' + ', '.join(kinds) + ')' if kinds else ''}. Save the values as a "
        "plain matrix, with saveRDS."
    )


def is_table(node: Node) -> bool:
    return (values.is_frame(node) and len(node.value) > 0) or values.is_matrix(node)


def table_of(node: Node, name: str) -> Table:
    """Convert a data frame or matrix, with its row names as a first column that has no heading."""
    frame, names = values.frame(node), values.row_names(node)
    if frame.empty:
        raise InputError(f"The table in {name} has no rows of numbers or text.")
    named_rows = len(names) == len(frame)
    frame.index = pd.Index(names if named_rows else [str(n + 1) for n in range(len(frame))])
    own_identifiers = _first_column_identifies(frame, values.is_frame(node))
    headed = own_identifiers and words.SAMPLE_HEADING.fullmatch(frame.columns[0])
    numeric = any(dtype.kind == "f" for dtype in frame.dtypes)
    for n, dtype in enumerate(frame.dtypes):
        if numeric and dtype.kind == "O" and not (own_identifiers and n == 0):
            frame.isetitem(n, _as_measurements(frame.iloc[:, n]).to_numpy())
    if numeric and frame.shape[1] > (2 * len(frame) if headed else max(500, 10 * len(frame))):
        warn(f"{name} has far more columns than rows, so its rows are read as the arrays.")
        if own_identifiers:
            frame = frame.iloc[:, 1:].set_axis(texts(frame.iloc[:, 0]))
        frame, own_identifiers = frame.select_dtypes("number").T, False
    check_shape(len(frame), frame.shape[1], name)
    if not own_identifiers:
        frame = frame.rename_axis("").reset_index(allow_duplicates=True)
    table = FrameTable(frame, name) if numeric else _as_text(frame, name)
    table.set_aside = [
        f"column `{c}` (of a kind that is not read)" for c in values.unread_columns(node)
    ]
    return table


def _as_measurements(column: pd.Series) -> pd.Series:
    """Undo R's reading of measurements as text, which one cell such as `null` is enough for."""
    cells = column.astype("string").str.strip().fillna("")
    missing = cells.str.lower().isin(MISSING)
    numbers = pd.to_numeric(cells.astype(object).mask(missing), errors="coerce").astype(float)
    return numbers if (numbers.notna() | missing).all() and (numbers % 1 > 0).any() else column


def _first_column_identifies(frame: pd.DataFrame, is_data_frame: bool) -> bool:
    """Say whether the row names only number the rows, and the first column names them."""
    first, numbers = frame.iloc[:, 0], frame.index.str.isdecimal().all()
    if not numbers or (first.dtype.kind == "f" and not is_data_frame):
        return False
    if first.dtype.kind == "f":
        return str(first.name).lower().endswith("id") and bool((first % 1 == 0).all())
    # Probes such as Gene ST's 7892501 have larger numbers than rows do.
    probes = frame.index.str.len().max() > _DIGITS_OF_ROW_NUMBERS
    return not probes or first.is_unique or bool(words.PROBE_HEADING.fullmatch(str(first.name)))


def _as_text(frame: pd.DataFrame, name: str) -> Table:
    """Make a table of text, since one cell of text turns all of an R matrix's numbers to text."""
    rows = ["\t".join(re.sub(r"\s", " ", cell) for cell in row) for row in frame.to_numpy()]
    return Table(name, list(map(str, frame.columns)), rows, [*range(1, len(rows) + 1)])


def is_array_cgh(node: Node) -> bool:
    return values.is_frame(node["arrayValues"]) and bool(node["id.rep"].texts())
