"""Type aliases shared by the whole library."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

# One section of the configuration, with the schema's defaults filled in.
Settings: TypeAlias = Mapping[str, Any]
