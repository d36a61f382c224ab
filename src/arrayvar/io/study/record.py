"""The last steps of reading a study: its scale is settled, and every decision put on record."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from arrayvar.errors import warn
from arrayvar.io.annotation.features import describe_identifiers
from arrayvar.io.annotation.symbols import symbol_decision
from arrayvar.io.decisions import Understanding
from arrayvar.io.reading import Reading
from arrayvar.io.scale.decision import Scale, on_scale, scale_of, with_scale_decisions
from arrayvar.io.scale.direction import oriented
from arrayvar.io.sheet.sample_sheet import has_dyes
from arrayvar.settings import DataSettings
from arrayvar.storage.store import record_step

if TYPE_CHECKING:
    from anndata import AnnData


_ROW_WARNINGS = {
    "centred": "The rows of {name} are centred on zero, so a gene's level is lost. Differences "
    "between groups still hold, but variance cannot be related to intensity, and no group can be "
    "tested against zero. Use the values from before centring if you have them.",
    "standardised": "The rows of {name} are standardised (z-scored) to an SD of 1, so log2fc is in "
    "SDs, not a fold change, and genes cannot share what they show of variance. Use the values "
    "from before standardising if you have them.",
}


def on_settled_scale(reading: Reading, settings: DataSettings, name: str) -> tuple[Reading, Scale]:
    """Settle the scale, convert logarithms to base 2, and make ratios Cy5 over Cy3."""
    scale = scale_of(reading, settings, name, has_dyes(reading.arrays))
    if rows := reading.details.get("rows"):
        warn(_ROW_WARNINGS[rows].format(name=name))
    reading = on_scale(with_scale_decisions(reading, scale), scale, name)
    if scale.ratio and has_dyes(reading.arrays):
        reading = oriented(reading, settings.ratio_direction, name)
    return reading, scale


def with_record(reading: Reading, scale: Scale, name: str) -> AnnData:
    """Make the AnnData, with the record of how it was read."""
    data = reading.to_anndata()
    data.uns.setdefault("arrays_left_out", np.array([], dtype=object))
    what = "arrays" if reading.kind == "arrays" else "columns"
    size = f"{data.n_obs:,} {what} of {data.n_vars:,} rows"
    changed = scale.base != "log2" and scale.analysed_as != "linear"
    converted = " They were converted to log2." * changed
    record_step(data, f"{size} were read as {scale.words} (format: {reading.format}).{converted}")
    notes = [
        f"{size} were read from {'their own files' if name == 'the arrays' else name} (format: "
        f"{reading.format}). They hold {scale.words}.{converted}"
    ]
    if "rows" in reading.details:
        notes.append(f"Each row had been {reading.details['rows']}.")
    if reading.kind == "arrays" and not reading.traits.probe_level:
        notes += describe_identifiers(reading.features)
    if "symbol" in reading.features:
        reading = reading.deciding(symbol_decision(reading.features))
    data.uns["reading"] = Understanding(
        tuple(dict.fromkeys([*notes, *reading.notes])),
        tuple(dict.fromkeys(reading.set_aside)),
        reading.decisions,
    ).stored()
    return data
