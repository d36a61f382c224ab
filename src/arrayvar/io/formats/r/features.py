"""What identifies the rows of an R object, and where they lie on the slide."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from arrayvar.errors import warn
from arrayvar.io.annotation.features import features_from
from arrayvar.io.formats.r.classes import Experiment
from arrayvar.io.formats.r.values import is_numeric, labels, numbers
from arrayvar.io.reading import POSITION
from arrayvar.io.tables.table import FrameTable
from arrayvar.types import Floats

# Headings are compared in lower case, without spaces and punctuation.
_PROBE_COLUMNS = (
    *("probename", "probeid", "probesetid", "reporterid", "reporteridentifier", "cloneid", "clid"),
    *("imageid", "oligoid", "probe", "probeset", "clone", "reporter", "arrayaddressid"),
    *("idref", "probeuid", "transcriptclusterid", "affyid", "ilmnid"),
)
_GRID_COLUMNS = {
    "block": ("block",),
    "block_row": ("metarow", "gridr", "gridrow"),
    "block_column": ("metacolumn", "metacol", "gridc", "gridcol", "gridcolumn"),
    "row": ("row", "spotr", "spotrow"),
    "column": ("column", "col", "spotc", "spotcol", "spotcolumn"),
}
_GENE_TYPES = re.compile(r"|genes?|cdnas?|oligos?|probes?|regular|n|0|false", re.IGNORECASE)


def features_of(
    experiment: Experiment, row_names: list[str], size: int, name: str, id_column: str | None
) -> tuple[pd.DataFrame, str]:
    """Return the table of `size` features, and words for what identifies them."""
    counted = [str(row + 1) for row in range(size)]
    names = row_names if len(row_names) == size and row_names != counted else []
    annotation = experiment.features.copy()
    if len(annotation) != size:
        if len(annotation):
            warn(
                f"The feature table in {name} has {len(annotation):,} rows for {size:,} "
                "features, so its names cannot be matched to the values."
            )
        annotation = pd.DataFrame(index=range(size))
    annotation.insert(0, "", names or counted, allow_duplicates=True)
    table = FrameTable(annotation, name)

    identifier = table.require(id_column) if id_column else _identifier(table, names)
    grid = {key: n for key, words in _GRID_COLUMNS.items() if (n := _find(table, words))}
    place = _positions(table, grid, experiment)
    used = [identifier, *(grid[key] for key in POSITION if key in grid and key in place)]
    features = features_from(
        table, identifier, [n for n in range(1, len(table.names)) if n not in used]
    )
    if not (id_column or _are_row_numbers(names)):
        features["feature"] = features["feature"].where(features["feature"] != "", names)
    source = f"column `{table.names[identifier]}`" if identifier else "row names" if names else ""
    return features.assign(**place, **_controls(table, experiment)), source or "row numbers"


def _find(table: FrameTable, words: Iterable[str]) -> int:
    """Return the first of these columns, or else 0, which is that of the row names."""
    headings = [re.sub(r"[\W_]", "", heading).casefold() for heading in table.names]
    return next((headings.index(word) for word in words if word in headings), 0)


def _identifier(table: FrameTable, row_names: list[str]) -> int:
    """Choose the column that names the probe, since rows that share it are pooled as replicates."""
    # ImaGene has no other identifier than `Gene ID`. Elsewhere that heading means an Entrez gene.
    imagene = ("geneid",) if _find(table, ["metarow"]) else ()
    probe = next(filter(None, (_filled(table, w) for w in (*imagene, *_PROBE_COLUMNS))), 0)
    general = _filled(table, "id")
    if not _are_row_numbers(row_names):
        if probe:
            # If both tell all rows apart, the row names are those that the user knows.
            distinct = {len(set(table.text(column))) for column in (probe, 0)}
            return 0 if distinct == {len(row_names)} else probe
        if len(set(table.text(general))) > len(set(row_names)):
            return general
        # R's make.unique turns the replicate spots of A into A, A.1 and A.2.
        pairs = zip(row_names, table.text(general), strict=True)
        return general if all(i in (n, n.rpartition(".")[0]) for n, i in pairs) else 0
    if probe or general:
        return probe or general
    text = (n for n in range(1, len(table.names)) if not table.numeric_share(n))
    unique = (n for n in text if len({*table.text(n)} - {""}) == len(table.line_numbers))
    if _find(table, ["row", "block", "spotr"]) or not row_names:
        return next(unique, 0) or _filled(table, "name")
    return 0


def _filled(table: FrameTable, word: str) -> int:
    """Find a column that has a value on most rows."""
    column = _find(table, [word])
    cells = table.text(column) if column else []
    return column if cells.count("") < len(cells) / 2 else 0


def _are_row_numbers(names: list[str]) -> bool:
    """Say whether the names are absent, or could be what is left of 1, 2, 3 after a filter."""
    return all(name.isdecimal() and len(name) < 10 for name in names) and bool(
        (np.diff(np.array(list(map(int, names)))) > 0).all()
    )


def _positions(
    table: FrameTable, grid: dict[str, int], experiment: Experiment
) -> dict[str, Floats]:
    """Take each spot's block, row and column from the columns, and else from the printer."""
    found = {key: table.numbers(n) for key, n in grid.items() if table.numeric_share(n)}
    found = {key: values for key, values in found.items() if np.isfinite(values).all()}
    if "block" not in found and {"block_row", "block_column"} <= set(found):
        across = found["block_column"].max()
        found["block"] = (found["block_row"] - 1) * across + found["block_column"]
    if not set(POSITION) <= set(found):
        printed = _printed(experiment, len(table.line_numbers), table.name, "block" in found)
        found = printed | found
    if "block" not in found and {"row", "column"} <= set(found):
        # Rows and columns that recur are those of blocks which nothing names.
        if pd.MultiIndex.from_arrays([found["row"], found["column"]]).has_duplicates:
            return {}
        found["block"] = np.ones(len(table.line_numbers))
    keys = POSITION if set(POSITION) <= set(found) else {"block"} & set(found)
    return {key: found[key].astype(np.int64) for key in keys}


def _printed(experiment: Experiment, size: int, name: str, has_blocks: bool) -> dict[str, Floats]:
    """Lay out spots that are listed block by block and row by row, as limma and marray do."""
    sides = [numbers(side)[0] for side in experiment.printer if is_numeric(side)]
    if len(sides) != 4 or not all(side >= 1 for side in sides):
        return {}
    blocks, rows, columns = int(sides[0] * sides[1]), int(sides[2]), int(sides[3])
    spots, kept = blocks * rows * columns, experiment.kept_spots
    if spots == size:
        spot = np.arange(size)
    elif is_numeric(kept) and len(kept.value) == spots and (kept.value == 1).sum() == size:
        spot = np.flatnonzero(kept.value == 1)
    else:
        if blocks > 1 and not has_blocks:
            warn(
                f"The printer's layout in {name} has {spots:,} spots and the object {size:,}, so "
                "the print-tip blocks are unknown. Save the object before rows are removed, or "
                "give its table of genes a column `Block`."
            )
        return {}
    places = (spot // (rows * columns), spot // columns % rows, spot % columns)
    return {key: place + 1.0 for key, place in zip(POSITION, places, strict=True)}


def _controls(table: FrameTable, experiment: Experiment) -> dict[str, object]:
    """Read Illumina's `Status` and marray's `maControls`."""
    status = [word.lower() for word in table.text(_find(table, ["status"]))]
    if "regular" in status:
        return {"control_type": ["" if word == "regular" else word for word in status]}
    types = pd.Series(labels(experiment.spot_types), dtype=object)
    if len(types) != len(table.line_numbers):
        return {}
    ordinary = types.str.fullmatch(_GENE_TYPES) | (types == types.mode()[0])
    return {"control": ~ordinary.to_numpy(bool)}
