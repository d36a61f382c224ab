"""What every reader returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from arrayvar.types import Floats

if TYPE_CHECKING:
    from anndata import AnnData

POSITION = ("block", "row", "column")


@dataclass(frozen=True)
class Reading:
    """`layers` are (arrays, features), and `values` is the one that becomes X.

    `arrays` is indexed by name, and holds whatever the file says of them. A file of annotation
    alone has no arrays.
    """

    format: str
    features: pd.DataFrame
    arrays: pd.DataFrame = field(default_factory=pd.DataFrame)
    layers: dict[str, Floats] = field(default_factory=dict)
    # `auto` when the format does not say.
    scale: str = "auto"
    kind: str = "arrays"

    @property
    def channels(self) -> int:
        return 2 if "red" in self.layers or "intensity" in self.layers else 1

    def to_anndata(self) -> AnnData:
        from anndata import AnnData

        layers = dict(self.layers)
        return AnnData(
            X=layers.pop("values", None),
            obs=self.arrays.rename_axis(None),
            var=self.features.set_axis([str(row) for row in range(len(self.features))]),
            layers=layers,
            uns={key: getattr(self, key) for key in ("format", "channels", "scale", "kind")},
        )


def named(names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(index=pd.Index(names, dtype=object))
