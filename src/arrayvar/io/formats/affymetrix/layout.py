"""Which cells of a chip are the perfect matches of each probe set, whatever file says so."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from arrayvar.types import Bools, Ints


@dataclass(frozen=True)
class ChipLayout:
    """`probe_set` and `cell` have one entry for each perfect-match probe."""

    file_name: str
    # Empty if the file does not name its chip, so that only `file_name` tells.
    chip_types: tuple[str, ...]
    # Columns and rows, if the file gives them.
    grid: tuple[int, int] | None
    probe_sets: list[str]
    probe_set: Ints
    cell: Ints
    # A probe table does not know the chip's width. It gives `row`, and `cell` counts within that.
    row: Ints | None = None
    # The probe sets that the file marks as controls, besides those named AFFX.
    controls: Bools | None = None

    @cached_property
    def probes(self) -> pd.DataFrame:
        """Return the features of raw data: one row for each perfect-match probe."""
        names = np.array(self.probe_sets, dtype=object)
        control = np.array([name.startswith("AFFX") for name in names])
        if self.controls is not None:
            control |= self.controls
        return pd.DataFrame({"feature": names[self.probe_set], "control": control[self.probe_set]})
