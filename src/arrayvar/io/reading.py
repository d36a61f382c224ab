"""What every reader returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.format_traits import Traits, traits_of
from arrayvar.types import Floats

if TYPE_CHECKING:
    from anndata import AnnData

SCALE = "Scale"
POSITION = ("block", "row", "column")
# The base of a logarithm, or `linear` for none. `log` is a logarithm of unknown base.
Base = Literal["linear", "log2", "log10", "ln", "log"]


@dataclass(frozen=True)
class Reading:
    """The content of a file. `layers` are (arrays, features), and `values` becomes X.

    `arrays` is indexed by name, and holds whatever the file says of them, under the sheet's
    headings where there is one, such as `cy3`, `cy5` and `scan_date`. A file of annotation alone
    has no arrays.
    """

    format: str
    features: pd.DataFrame
    arrays: pd.DataFrame = field(default_factory=pd.DataFrame)
    layers: dict[str, Floats] = field(default_factory=dict)
    # `linear`, `log2` or `log-ratio` once it is certain. Until then `auto`, with what the file
    # does say in `ratio` and `base`.
    scale: str = "auto"
    kind: str = "arrays"
    ratio: bool | None = None
    base: Base | None = None
    # Each column, row or table that was not used, with the reason: "column `Mean` (an average)".
    set_aside: tuple[str, ...] = ()
    # Whole sentences for the report, on how the file was understood.
    notes: tuple[str, ...] = ()
    # Whether each array has a file of its own, which gives it its name.
    one_array: bool = False
    # What only this format knows, such as a chip type. It is kept in the raw data's `uns`.
    details: dict[str, Any] = field(default_factory=dict)
    decisions: tuple[Decision, ...] = ()

    def deciding(self, *decisions: Decision) -> Reading:
        """Put decisions on record, for `inspect`, `init` and the report."""
        return replace(self, decisions=(*self.decisions, *decisions))

    def revising(self, *decisions: Decision) -> Reading:
        """Put decisions in the place of any earlier ones on the same subjects."""
        subjects = {decision.subject for decision in decisions}
        kept = (decision for decision in self.decisions if decision.subject not in subjects)
        return replace(self, decisions=(*kept, *decisions))

    def decision(self, subject: str) -> Decision | None:
        """Find the last decision on a subject."""
        return next((d for d in reversed(self.decisions) if d.subject == subject), None)

    def stating(self, base: Base | None, basis: Basis, evidence: str) -> Reading:
        """Propose the base that the file gives its values. io/scale weighs it against them."""
        if base is None:
            return self
        return replace(self, base=base).revising(Decision(SCALE, base, basis, evidence))

    def noting(self, *notes: str, set_aside: Iterable[str] = ()) -> Reading:
        """Add sentences on how the file was understood, and things that were not used."""
        return replace(self, notes=(*self.notes, *notes), set_aside=(*self.set_aside, *set_aside))

    @property
    def traits(self) -> Traits:
        return traits_of(self.format)

    @property
    def channels(self) -> int:
        dyes = "cy3" in self.arrays and self.arrays["cy3"].ne("").any()
        return 2 if dyes or "red" in self.layers or "intensity" in self.layers else 1

    def to_anndata(self) -> AnnData:
        from anndata import AnnData

        layers = dict(self.layers)
        return AnnData(
            X=layers.pop("values", None),
            obs=self.arrays.rename_axis(None),
            var=self.features.set_axis([str(row) for row in range(len(self.features))]),
            layers=layers,
            uns=self.details
            | {key: getattr(self, key) for key in ("format", "channels", "scale", "kind")},
        )


def named(names: list[str]) -> pd.DataFrame:
    """Make a table of arrays that has only their names."""
    return pd.DataFrame(index=pd.Index(names, dtype=object))
