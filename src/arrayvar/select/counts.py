"""Numbers of genes selected, by level and observed fold change (Fan et al. 2010, Table 6)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from arrayvar.select.significance import benjamini_hochberg
from arrayvar.types import Floats


def count_genes(
    log2fc: Floats, p: Floats, levels: Sequence[float], fold_changes: Sequence[float], fdr: float
) -> Iterator[tuple[str, float, float, int]]:
    """Rows of criterion (p or q), level, fold change and count; none if no gene was tested."""
    if not np.isfinite(p).any():
        return
    cuts = [*(("p", level, p) for level in levels), ("q", fdr, benjamini_hochberg(p))]
    for criterion, level, values in cuts:
        sizes = np.abs(log2fc[values < level])
        for fold_change in fold_changes:
            yield criterion, level, fold_change, int((sizes > np.log2(fold_change)).sum())
