"""What a variance method declares about itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.replicates import Replicates, Scale

Options = TypeVar("Options")
Value = TypeVar("Value")


def option(default: Value, description: str, **limits: float) -> Value:
    """Declare a field of a method's options. `limits` are JSON Schema keywords, such as `minimum`.

    The schema and the manual are generated from these fields and their type annotations, which
    may be bool, int, float, str, None, a Literal, or a union of those.
    """
    return field(default=default, metadata={"description": description, **limits})


@dataclass(frozen=True)
class Replication:
    """What is known of a study from its sheet and settings, before any value is read."""

    scale: Scale
    # Sizes of the sets of samples that measure exactly the same thing.
    group_sizes: tuple[int, ...]
    # None until the files are read.
    replicate_spots: bool | None = None

    @property
    def largest_group(self) -> int:
        return max(self.group_sizes, default=0)


@dataclass(frozen=True)
class Method(Generic[Options]):
    """An estimator. `fit` raises NotApplicableError when the values themselves rule it out."""

    summary: str
    options: type[Options]
    fit: Callable[[Replicates, Options, np.random.Generator], VarianceFunction]
    # Why the method cannot be used, as a clause such as "it needs 3 replicates"; else None.
    why_inapplicable: Callable[[Replication, Options], str | None]
    # Whether it can follow an annotation column, in strata, in place of intensity.
    takes_covariate: bool = False
    # Options that skip intervals and standard errors, for refits that need only the curve.
    curve_only: dict[str, Any] = field(default_factory=dict)
